//! Fixed three-dimensional transforms of a group: one within each patch, and one across the patches.

use crate::Group;
use crate::linalg::{Matrix, product};
use crate::simd::{Block, EightLanes, LANES, kernel};
use faer::linalg::solvers::DenseSolveCore;
use ndarray::Array2;

/// `X → T X Tᵀ` on each patch, and its inverse. T need not be orthogonal.
pub(crate) struct PatchTransform {
    forward: Separable,
    inverse: Separable,
}

enum Separable {
    /// A column of an 8×8 patch is one vector. Each entry fills a block, to be multiplied straight from memory.
    Eight(Box<[[Block; LANES]; LANES]>),
    /// Any other size goes through the Kronecker product, transposed.
    Dense(Matrix),
}

impl PatchTransform {
    pub(crate) fn from_analysis(analysis: &Array2<f64>) -> Self {
        let side = analysis.nrows();
        let inverse = faer::Mat::from_fn(side, side, |i, j| analysis[(i, j)]).partial_piv_lu().inverse();
        Self {
            forward: Separable::new(side, &|i, j| analysis[(i, j)]),
            inverse: Separable::new(side, &|i, j| inverse[(i, j)]),
        }
    }

    pub(crate) fn from_synthesis(synthesis: &Array2<f64>) -> Self {
        let Self { forward, inverse } = Self::from_analysis(synthesis);
        Self { forward: inverse, inverse: forward }
    }

    /// The patch that each coefficient stands for, one in each row.
    pub(super) fn basis(&self, pixels: usize) -> Matrix {
        let mut patches = Matrix::from_fn(pixels, pixels, |row, column| f32::from(row == column));
        self.inverse.apply(&mut patches, &mut Matrix::default());
        patches
    }
}

impl Separable {
    fn new(side: usize, entry: &dyn Fn(usize, usize) -> f64) -> Self {
        if side == LANES {
            return Self::Eight(Box::new(std::array::from_fn(|i| {
                std::array::from_fn(|j| Block([entry(i, j) as f32; LANES]))
            })));
        }
        Self::Dense(Matrix::from_fn(side * side, side * side, |from, to| {
            (entry(to / side, from / side) * entry(to % side, from % side)) as f32
        }))
    }

    fn apply(&self, patches: &mut Matrix, spare: &mut Matrix) {
        match self {
            Self::Eight(transform) => sandwich(transform, patches.blocks_mut()),
            Self::Dense(kronecker) => {
                product(patches.as_is(), kronecker, spare);
                std::mem::swap(patches, spare);
            }
        }
    }
}

/// An orthonormal transform across the members of a group.
pub(crate) struct GroupTransform(Matrix);

impl GroupTransform {
    pub(crate) fn new(analysis: &Array2<f64>) -> Self {
        let size = analysis.nrows();
        Self(Matrix::from_fn(size, size, |i, j| analysis[(i, j)] as f32))
    }

    pub(crate) fn forward(&self, within: &PatchTransform, patches: &mut Matrix, spare: &mut Matrix) {
        within.forward.apply(patches, spare);
        product(self.0.as_is(), patches, spare);
        std::mem::swap(patches, spare);
    }

    pub(crate) fn inverse(&self, within: &PatchTransform, coefficients: &mut Matrix, spare: &mut Matrix) {
        product(self.0.transposed(), coefficients, spare);
        std::mem::swap(coefficients, spare);
        within.inverse.apply(coefficients, spare);
    }
}

/// Those of groups of 1, 2, 4 and up to 32 patches.
pub(crate) struct HaarTransforms([GroupTransform; 6]);

impl HaarTransforms {
    pub(crate) fn new() -> Self {
        Self(std::array::from_fn(|level| GroupTransform::new(&haar(1 << level))))
    }

    /// Cuts a group to a power of two of at most so many members, and returns the transform of that size.
    pub(crate) fn fit(&self, group: &mut Group, most: usize) -> &GroupTransform {
        let level = (most.max(1).ilog2() as usize).min(self.0.len() - 1);
        group.truncate(1 << level);
        &self.0[level]
    }
}

fn haar(size: usize) -> Array2<f64> {
    Array2::from_shape_fn((size, size), |(row, at)| {
        let Some(level) = row.checked_ilog2() else { return (size as f64).sqrt().recip() };
        let length = size >> level;
        let sign = if at / length != row - (1 << level) {
            0.0
        } else if at % length < length / 2 {
            1.0
        } else {
            -1.0
        };
        sign / (length as f64).sqrt()
    })
}

kernel!(
    /// Leaves each result transposed, which the way back undoes.
    fn sandwich<L>(transform: &[[Block; LANES]; LANES], patches: &mut [Block]) {
        for patch in patches.as_chunks_mut::<LANES>().0 {
            let mut columns = [L::zero(); LANES];
            for (column, block) in columns.iter_mut().zip(&*patch) {
                *column = L::of(block);
            }
            let columns = mix(transform, L::transpose(mix(transform, columns)));
            for (block, column) in patch.iter_mut().zip(columns) {
                *block = column.block();
            }
        }
    }
);

#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "it indexes register arrays in step")]
fn mix<L: EightLanes>(transform: &[[Block; LANES]; LANES], columns: [L; LANES]) -> [L; LANES] {
    let mut mixed = [L::zero(); LANES];
    for from in 0..LANES {
        for to in 0..LANES {
            mixed[to] = mixed[to].plus_product(L::of(&transform[to][from]), columns[from]).finished();
        }
    }
    mixed
}
