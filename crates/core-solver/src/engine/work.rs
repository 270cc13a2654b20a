//! Rough estimates of how long a method takes, for progress, for ordering cells, and for splitting them into shards.

use super::Geometry;
use std::ops::{Add, Mul};

/// Measured on a recent x86-64 core, in microseconds: one squared difference in matching, and the parts of a group's
/// decomposition that go with the cube of its size, without and with all singular vectors.
const PER_DIFFERENCE: f64 = 4e-5;
const PER_CUBE: f64 = 2e-5;
const PER_CUBE_WITH_VECTORS: f64 = 8e-5;
/// Selecting among the candidates costs as much as this many differences each.
const SELECTION: usize = 12;
const GATHER_AND_SCATTER: f64 = 2.0;

#[derive(Clone, Copy, Default)]
pub(crate) struct Work {
    pub(crate) passes: f64,
    pub(crate) microseconds_per_sample: f64,
}

impl Work {
    pub(crate) fn pass(microseconds_per_sample: f64) -> Self {
        Self { passes: 1.0, microseconds_per_sample }
    }

    /// Work that reports no progress.
    pub(crate) fn aside(microseconds_per_sample: f64) -> Self {
        Self { passes: 0.0, microseconds_per_sample }
    }

    pub(crate) fn times(self, count: usize) -> Self {
        self * count as f64
    }
}

impl Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let microseconds_per_sample = self.microseconds_per_sample + other.microseconds_per_sample;
        Self { passes: self.passes + other.passes, microseconds_per_sample }
    }
}

impl Mul<f64> for Work {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { passes: self.passes * factor, microseconds_per_sample: self.microseconds_per_sample * factor }
    }
}

impl std::iter::Sum for Work {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

impl Geometry {
    /// One pass whose filter takes `per_group` microseconds.
    pub(crate) fn pass(&self, per_group: f64) -> Work {
        let candidates = (2 * self.radius + 1) * self.window_stride();
        let matching = (candidates * (self.patch * self.step + SELECTION)) as f64 * PER_DIFFERENCE;
        Work::pass((matching + per_group) / (self.step * self.step) as f64)
    }

    /// One pass whose filter computes `share` of each group's singular vectors.
    pub(crate) fn svd_pass(&self, share: f64) -> Work {
        let (pixels, members) = ((self.patch * self.patch) as f64, self.group as f64);
        let order = pixels.min(members);
        let cube = order * order * (order + pixels.max(members));
        self.pass(GATHER_AND_SCATTER + cube * (PER_CUBE + PER_CUBE_WITH_VECTORS * share))
    }
}
