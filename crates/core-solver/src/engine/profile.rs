//! Where the time of a pass goes. The clock is read a few times per batch, which costs too little to switch off.

use std::time::{Duration, Instant};

/// A part of a pass.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Matching,
    Gram,
    Eigenpairs,
    Rebuilding,
    Aggregation,
}

/// Time spent in each [`Stage`], summed over threads.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct StageTimes([Duration; 5]);

impl StageTimes {
    pub fn of(&self, stage: Stage) -> Duration {
        self.0[stage as usize]
    }
}

impl std::ops::AddAssign for StageTimes {
    fn add_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(total, time)| *total += time);
    }
}

pub(crate) struct Stopwatch {
    last: Instant,
    pub(super) times: StageTimes,
}

impl Stopwatch {
    pub(super) fn start() -> Self {
        Self { last: Instant::now(), times: StageTimes::default() }
    }

    /// Books the time since the previous lap.
    pub(crate) fn lap(&mut self, stage: Stage) {
        let now = Instant::now();
        self.times.0[stage as usize] += now - self.last;
        self.last = now;
    }
}
