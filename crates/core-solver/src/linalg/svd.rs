//! Truncated singular value decompositions of a batch of groups, through the smaller of each group's Gram matrices.

use super::eigen::{Compute, Eigenproblem, Eigensolver};
use super::product::{gram, product};
use super::{Backend, Matrix, Weights};
use crate::simd::{Block, LANES, kernel};

/// Whether the patches still hold their common brightness.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Offset {
    Removed,
    /// A 32-bit Gram matrix would lose the small singular values beside it, so it is first reflected into the last
    /// coordinate, where it rounds no other entry.
    Present,
}

#[derive(Default)]
struct Lane {
    transposed: Matrix,
    /// Empty where the offset was removed.
    reflector: Vec<Block>,
}

/// A group as `coefficientsᵀ · basis`, with a row of each for every singular value, largest first.
#[derive(Default)]
pub(crate) struct Factors {
    /// Orthonormal patches.
    pub(crate) basis: Matrix,
    /// How much of that basis patch each member holds. The length of a row is the singular value.
    pub(crate) coefficients: Matrix,
}

pub(crate) struct BatchedSvd {
    solver: Box<dyn Eigensolver>,
    problems: [Eigenproblem; LANES],
    lanes: [Lane; LANES],
    factors: Factors,
    spare: Matrix,
    products: Vec<f32>,
}

impl BatchedSvd {
    pub(crate) fn new(backend: Backend) -> Self {
        let (problems, lanes, factors, spare, products) = Default::default();
        Self { solver: backend.solver(), problems, lanes, factors, spare, products }
    }

    /// Takes a group with a patch in each row. Singular values up to `floor` will not be computed.
    pub(crate) fn load(&mut self, lane: usize, patches: &Matrix, floor: f32, offset: Offset, compute: Compute) {
        let (problem, Lane { transposed, reflector }) = (&mut self.problems[lane], &mut self.lanes[lane]);
        let wide = patches.rows() < patches.columns();
        if wide || compute == Compute::Vectors {
            patches.transpose_into(transposed);
        }
        problem.floor = floor * floor;
        reflector.clear();
        if offset == Offset::Removed {
            return gram(if wide { transposed } else { patches }, &mut problem.matrix);
        }
        // A wide group's transpose is not needed again, so it can be reflected where it lies.
        let tall = if wide { transposed } else { &mut self.spare };
        if !wide {
            tall.copy_from(patches);
        }
        tall.mix_rows(Weights::All(1.0), reflector);
        onto_last_axis(&mut bytemuck::cast_slice_mut(reflector)[..tall.columns()]);
        reflect(tall, reflector, &mut self.products);
        gram(tall, &mut problem.matrix);
    }

    /// Decomposes the first `lanes` groups, which must have one shape.
    pub(crate) fn solve(&mut self, lanes: usize, compute: Compute) {
        self.solver.solve(&mut self.problems[..lanes], compute);
        for problem in &mut self.problems[..lanes] {
            problem.values.iter_mut().for_each(|value| *value = value.sqrt());
        }
    }

    pub(crate) fn singular_values(&self, lane: usize) -> &[f32] {
        &self.problems[lane].values
    }

    /// The factors and singular values of a solved group. `patches` must be as they were loaded.
    pub(crate) fn factor(&mut self, lane: usize, patches: &Matrix) -> (&mut Factors, &[f32]) {
        let (Eigenproblem { values, vectors, .. }, lane) = (&mut self.problems[lane], &self.lanes[lane]);
        if !lane.reflector.is_empty() {
            reflect(vectors, &lane.reflector, &mut self.products);
        }
        vectors.transpose_into(&mut self.spare);
        let factors = &mut self.factors;
        if patches.rows() < patches.columns() {
            product(&self.spare, patches, &mut factors.basis);
            std::mem::swap(vectors, &mut factors.coefficients);
            for (rank, &value) in values.iter().enumerate() {
                scale(factors.basis.row_blocks_mut(rank), 1.0 / value);
                scale(factors.coefficients.row_blocks_mut(rank), value);
            }
        } else {
            product(&self.spare, &lane.transposed, &mut factors.coefficients);
            std::mem::swap(vectors, &mut factors.basis);
        }
        (factors, values)
    }
}

impl Factors {
    /// Changes the singular values from `old` to `new`.
    pub(crate) fn rescale(&mut self, old: &[f32], new: &[f32]) {
        for (rank, (old, new)) in old.iter().zip(new).enumerate().filter(|(_, (old, new))| old != new) {
            scale(self.coefficients.row_blocks_mut(rank), new / old);
        }
    }

    /// Multiplies the factors out, leaving aside components that have vanished.
    pub(crate) fn rebuild(&mut self, patches: &mut Matrix) {
        let mut kept = 0;
        for rank in 0..self.basis.rows() {
            if self.coefficients.row(rank).iter().any(|&entry| entry != 0.0) {
                if kept < rank {
                    for matrix in [&mut self.basis, &mut self.coefficients] {
                        let stride = matrix.stride();
                        matrix.blocks_mut().copy_within(rank * stride..(rank + 1) * stride, kept * stride);
                    }
                }
                kept += 1;
            }
        }
        for matrix in [&mut self.basis, &mut self.coefficients] {
            matrix.reshape(kept, matrix.columns());
        }
        product(&self.coefficients, &self.basis, patches);
    }
}

kernel!(
    fn scale<L>(row: &mut [Block], gain: f32) {
        for entry in row {
            *entry = (L::of(entry) * L::splat(gain)).block();
        }
    }
);

/// Turns a direction into the v for which `I − vvᵀ` maps it onto the last axis.
fn onto_last_axis(direction: &mut [f32]) {
    let (square, last) = (direction.iter().map(|entry| entry * entry).sum::<f32>(), direction.len() - 1);
    let norm = square.sqrt().copysign(direction[last]);
    let scale = if square > 1e-20 { 1.0 / (square + norm * direction[last]).sqrt() } else { 0.0 };
    direction[last] += norm;
    direction.iter_mut().for_each(|entry| *entry *= scale);
}

fn reflect(rows: &mut Matrix, reflector: &[Block], products: &mut Vec<f32>) {
    rows.times(reflector, products);
    products.iter_mut().for_each(|product| *product = -*product);
    rows.add_to_rows(Weights::Each(products), reflector);
}
