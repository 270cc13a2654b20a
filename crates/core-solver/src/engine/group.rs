//! What a group filter sees.

use super::profile::Stopwatch;
use crate::linalg::{BatchedSvd, Matrix};
use crate::simd::{Block, LANES};
use ndarray::ArrayViewMut2;

/// Similar patches of one channel, nearest to the reference first.
#[derive(Default)]
pub struct Group {
    pub(crate) patches: Matrix,
    /// The same patches of the pass's pilot image, if it has one.
    pub(crate) pilot: Matrix,
    /// Mean squared differences from the reference. Empty when matches are reused.
    pub(crate) distances: Vec<f32>,
    /// Channel, row and column of the reference's top-left pixel.
    pub(crate) position: (usize, usize, usize),
    pub(crate) weight: f32,
}

impl Group {
    /// One patch in each row, its pixels column by column.
    pub fn patches(&mut self) -> ArrayViewMut2<'_, f32> {
        self.patches.view_mut()
    }

    /// How many patches the group has.
    pub fn members(&self) -> usize {
        self.patches.rows()
    }

    /// How many pixels a patch has.
    pub fn pixels(&self) -> usize {
        self.patches.columns()
    }

    /// Sets how much this group counts where groups overlap. It is 1 unless set.
    pub fn set_weight(&mut self, weight: f32) {
        self.weight = weight;
    }

    /// Keeps only the nearest members.
    pub(crate) fn truncate(&mut self, members: usize) {
        for matrix in [&mut self.patches, &mut self.pilot] {
            matrix.reshape(members.min(matrix.rows()), matrix.columns());
        }
    }
}

/// Replaces the patches of groups by better estimates. For a rule on singular values, see [`LowRank`](crate::LowRank).
pub trait GroupFilter: Sync {
    /// Filters up to eight groups of one shape.
    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace);

    /// The weights of a patch's rows, and of its columns, where patches overlap.
    fn window(&self, side: usize) -> Vec<f32> {
        vec![1.0; side]
    }
}

/// A thread's working memory, which a filter hands on to the built-in filters that it calls.
pub struct Workspace {
    pub(crate) svd: BatchedSvd,
    pub(crate) stopwatch: Stopwatch,
    /// Free for a filter's own use, so that it need not allocate.
    pub(crate) matrix: Matrix,
    pub(crate) numbers: Vec<f32>,
    pub(crate) lane_patches: [[Vec<Block>; 2]; LANES],
    pub(crate) lane_numbers: [Vec<f32>; LANES],
}

impl Workspace {
    pub(crate) fn new(backend: crate::Backend) -> Self {
        let (matrix, numbers, lane_patches, lane_numbers) = Default::default();
        Self {
            svd: BatchedSvd::new(backend),
            stopwatch: Stopwatch::start(),
            matrix,
            numbers,
            lane_patches,
            lane_numbers,
        }
    }
}
