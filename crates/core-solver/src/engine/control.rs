//! Watching and stopping a restoration from another thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// A handle on running work. Its clones share one state, so one thread can restore while another watches or cancels.
#[derive(Clone, Debug, Default)]
pub struct Control(Arc<State>);

#[derive(Debug, Default)]
struct State {
    cancelled: AtomicBool,
    /// Both count samples, once for each pass over them.
    filtered: AtomicU64,
    expected: AtomicU64,
}

impl Control {
    /// Ends the work within a moment, with [`Error::Cancelled`](crate::Error::Cancelled). It cannot be undone.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    /// The share of the current restoration that is done, from 0 to 1. It is an estimate, since some methods stop early.
    pub fn progress(&self) -> f64 {
        (self.0.filtered.load(Relaxed) as f64 / self.0.expected.load(Relaxed).max(1) as f64).min(1.0)
    }

    pub(crate) fn begin(&self, samples: f64) {
        self.0.filtered.store(0, Relaxed);
        self.0.expected.store(samples as u64, Relaxed);
    }

    pub(crate) fn advance(&self, samples: usize) {
        self.0.filtered.fetch_add(samples as u64, Relaxed);
    }

    pub(crate) fn finish(&self) {
        self.0.filtered.store(self.0.expected.load(Relaxed).max(1), Relaxed);
    }
}
