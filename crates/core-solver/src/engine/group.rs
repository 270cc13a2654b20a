//! What a group filter sees.

use super::profile::Stopwatch;
use crate::linalg::{Batch, BatchedSvd, Compute, Matrix, Offset};
use crate::simd::{Block, MOST_LANES};
use ndarray::{Array2, ArrayViewMut2};

/// Where a group's reference patch has its top-left pixel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Position {
    /// Of the image that is filtered. Colour is filtered as brightness and two opponent colours.
    pub channel: usize,
    /// Counted from the top.
    pub row: usize,
    /// Counted from the left.
    pub column: usize,
}

/// Similar patches of one channel, nearest to the reference first.
#[derive(Default)]
pub struct Group {
    pub(crate) patches: Matrix,
    /// The same patches of the pass's pilot image, if it has one.
    pub(crate) pilot: Matrix,
    /// Mean squared differences from the reference. Empty when matches are reused.
    pub(crate) distances: Vec<f32>,
    pub(crate) position: Position,
    pub(crate) weight: f32,
    /// What the filter's `noise_at` gave for the position.
    pub(crate) noise: f32,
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

    /// The mean squared difference of each patch from the reference, in the channel that patches were matched on.
    pub fn distances(&self) -> &[f32] {
        &self.distances
    }

    /// Where the reference patch lies.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Sets how much this group counts where groups overlap. It is 1 unless set.
    pub fn set_weight(&mut self, weight: f32) {
        self.weight = weight;
    }

    /// Keeps only the nearest members.
    pub(crate) fn truncate(&mut self, members: usize) {
        self.patches.keep_rows(members);
        self.pilot.keep_rows(members);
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

    /// Whether `filter` puts its groups through the batched eigensolver. It then gets as many as that has lanes, and
    /// groups of like rank together.
    #[doc(hidden)]
    fn is_batched(&self) -> bool {
        false
    }

    /// The noise level of a group, for a batched filter in which that varies.
    #[doc(hidden)]
    fn noise_at(&self, _position: Position) -> f32 {
        1.0
    }
}

/// A thread's working memory, which a filter hands on to the built-in filters that it calls.
pub struct Workspace {
    pub(crate) svd: BatchedSvd,
    pub(crate) stopwatch: Stopwatch,
    /// Free for a filter's own use, so that it need not allocate.
    pub(crate) matrix: Matrix,
    pub(crate) numbers: Vec<f32>,
    pub(crate) lane_patches: [[Vec<Block>; 2]; MOST_LANES],
    pub(crate) lane_numbers: [Vec<f32>; MOST_LANES],
}

impl Workspace {
    /// The singular values of each matrix, largest first, without those that are mere rounding error. Neighbours of
    /// one shape share the batched eigensolver, so give it a matrix for each group of a call at once.
    pub fn singular_values(&mut self, matrices: &[Array2<f32>]) -> Vec<Vec<f32>> {
        let (mut all, capacity) = (Vec::with_capacity(matrices.len()), self.svd.capacity());
        for batch in matrices.chunk_by(|a, b| a.dim() == b.dim()).flat_map(|alike| alike.chunks(capacity)) {
            if batch[0].is_empty() {
                all.resize(all.len() + batch.len(), Vec::new());
                continue;
            }
            for (lane, matrix) in batch.iter().enumerate() {
                let rows = Matrix::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)]);
                self.svd.load(lane, &rows, 0.0, Offset::Present);
            }
            self.svd.solve(batch.len(), Compute::Values);
            all.extend((0..batch.len()).map(|lane| self.svd.singular_values(lane).to_vec()));
        }
        all
    }

    pub(crate) fn new(backend: crate::Backend, batch: Batch) -> Self {
        let (matrix, numbers, lane_patches, lane_numbers) = Default::default();
        Self {
            svd: BatchedSvd::new(backend, batch),
            stopwatch: Stopwatch::start(),
            matrix,
            numbers,
            lane_patches,
            lane_numbers,
        }
    }
}
