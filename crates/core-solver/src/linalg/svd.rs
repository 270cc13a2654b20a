//! Truncated singular value decompositions of a batch of groups, through the smaller of each group's Gram matrices.

use super::eigen::{Batch, Compute, Eigenproblem, Eigensolver};
use super::product::{lower_product, product};
use super::tail::common_gain;
use super::{Backend, Matrix, Weights};
use crate::simd::{Block, MOST_LANES, kernel};

/// Whether the patches still hold their common brightness.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Offset {
    Removed,
    /// A 32-bit Gram matrix would lose the small singular values beside it, so it is first reflected into the last
    /// coordinate, where it rounds no other entry.
    Present,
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
    problems: [Eigenproblem; MOST_LANES],
    /// Empty where the offset was removed.
    reflectors: [Vec<Block>; MOST_LANES],
    factors: Factors,
    /// Shared by the lanes, so that it stays in the nearest cache.
    spare: Matrix,
    products: Vec<f32>,
    gains: Vec<f32>,
    /// A group as it was loaded, while its head is rebuilt.
    original: Matrix,
}

/// Whether the Gram matrix is that of the patches, and not of the pixels.
fn is_wide(patches: &Matrix) -> bool {
    patches.rows() < patches.columns()
}

impl BatchedSvd {
    pub(crate) fn new(backend: Backend, batch: Batch) -> Self {
        let (problems, reflectors, factors, spare, products, gains, original) = Default::default();
        Self { solver: backend.solver(batch), problems, reflectors, factors, spare, products, gains, original }
    }

    /// How many groups can be loaded at once.
    pub(crate) fn capacity(&self) -> usize {
        self.solver.capacity()
    }

    /// Takes a group with a patch in each row. Singular values up to `floor` will not be computed.
    pub(crate) fn load(&mut self, lane: usize, patches: &Matrix, floor: f32, offset: Offset) {
        let (problem, reflector, tall) = (&mut self.problems[lane], &mut self.reflectors[lane], &mut self.spare);
        problem.floor = floor * floor;
        reflector.clear();
        if is_wide(patches) {
            patches.transpose_into(tall);
            if offset == Offset::Present {
                find_reflector(tall, reflector);
                reflect(tall, reflector, &mut self.products);
            }
        } else if offset == Offset::Present {
            find_reflector(patches, reflector);
            patches.add_to_rows_into(weights_of_reflection(patches, reflector, &mut self.products), reflector, tall);
        } else {
            return lower_product(patches, patches, &mut problem.matrix);
        }
        lower_product(tall, tall, &mut problem.matrix);
    }

    /// Decomposes the first `lanes` groups, which must have one shape.
    pub(crate) fn solve(&mut self, lanes: usize, compute: Compute) {
        self.solver.solve(&mut self.problems[..lanes], compute);
        for problem in &mut self.problems[..lanes] {
            problem.values.iter_mut().for_each(|value| *value = value.sqrt());
        }
    }

    /// Decomposes a group for each list of `targets`, to be finished by [`Self::replace_head_and_tail`]. The caller will
    /// replace every singular value that lies within `reach` of its target by that target, or by zero if it has none.
    pub(crate) fn solve_towards(&mut self, targets: &[Vec<f32>], reach: f32) {
        for (problem, targets) in self.problems.iter_mut().zip(targets) {
            problem.targets.values.clone_from(targets);
            problem.targets.reach = reach;
        }
        self.solve(targets.len(), Compute::HeadVectors);
    }

    pub(crate) fn singular_values(&self, lane: usize) -> &[f32] {
        &self.problems[lane].values
    }

    pub(super) fn vectors_found(&self, lane: usize) -> usize {
        self.problems[lane].vectors.rows()
    }

    /// The leading factors of a solved group. `how_many` chooses their number from the basis and the singular values.
    /// `patches` must be as they were loaded.
    pub(crate) fn factor(
        &mut self,
        lane: usize,
        patches: &Matrix,
        how_many: impl FnOnce(&Matrix, &[f32]) -> usize,
    ) -> &mut Factors {
        self.undo_reflection(lane);
        let Eigenproblem { values, vectors, .. } = &mut self.problems[lane];
        let Factors { basis, coefficients } = &mut self.factors;
        if is_wide(patches) {
            product(vectors.as_is(), patches, basis);
            std::mem::swap(vectors, coefficients);
            self.gains.clear();
            self.gains.extend(values.iter().map(|value| 1.0 / value));
            scale_rows(basis, &self.gains);
            scale_rows(coefficients, values);
            let rank = how_many(basis, values);
            basis.keep_rows(rank);
            coefficients.keep_rows(rank);
        } else {
            std::mem::swap(vectors, basis);
            basis.keep_rows(how_many(basis, values));
            project(patches, basis, &mut self.spare, coefficients);
        }
        &mut self.factors
    }

    /// Gives a solved group these singular values in place of its own, and adds `mean` to each patch unless it is empty.
    /// `patches` must be as they were loaded.
    pub(crate) fn replace_values(&mut self, lane: usize, patches: &mut Matrix, replacements: &[f32], mean: &[Block]) {
        let rank = replacements.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1);
        let order = self.problems[lane].vectors.columns();
        self.problems[lane].vectors.keep_rows(rank);
        self.undo_reflection(lane);
        let (Eigenproblem { values, vectors, .. }, spare) = (&self.problems[lane], &mut self.spare);
        let Factors { basis: scaled, coefficients: between } = &mut self.factors;
        self.gains.clear();
        self.gains.extend(replacements[..rank].iter().zip(values).map(|(replacement, value)| replacement / value));
        scaled.copy_from(vectors);
        scale_rows(scaled, &self.gains);
        // At a high rank it is cheaper to multiply the vectors together first, since that product is symmetric.
        let length = patches.rows().max(patches.columns());
        if rank * order / 2 + length * order < 2 * length * rank {
            lower_product(scaled, vectors, between);
            between.mirror_lower_blocks();
            if is_wide(patches) {
                product(between.as_is(), patches, spare);
            } else {
                product(patches.as_is(), between, spare);
            }
            std::mem::swap(patches, spare);
            if !mean.is_empty() {
                patches.add_to_rows(Weights::All(1.0), mean);
            }
        } else if is_wide(patches) {
            product(vectors.as_is(), patches, between);
            multiply_out(scaled, between, mean, patches);
        } else {
            project(patches, vectors, spare, between);
            multiply_out(between, scaled, mean, patches);
        }
    }

    /// As [`Self::replace_values`], where the components without a vector share one gain. It overwrites `replacements`.
    pub(crate) fn replace_head_and_tail(&mut self, lane: usize, patches: &mut Matrix, replacements: &mut [f32]) {
        let (values, (head, tail)) = (self.singular_values(lane), replacements.split_at_mut(self.vectors_found(lane)));
        let gain = common_gain(&values[head.len()..], tail);
        head.iter_mut().zip(values).for_each(|(replacement, value)| *replacement -= gain * value);
        self.original.copy_from(patches);
        self.replace_values(lane, patches, head, &[]);
        add_multiple(self.original.blocks(), gain, patches.blocks_mut());
    }

    fn undo_reflection(&mut self, lane: usize) {
        if !self.reflectors[lane].is_empty() {
            reflect(&mut self.problems[lane].vectors, &self.reflectors[lane], &mut self.products);
        }
    }
}

impl Factors {
    /// Multiplies the factors out, leaving aside components that have vanished, and adds `mean` to each patch.
    pub(crate) fn rebuild(&mut self, mean: &[Block], patches: &mut Matrix) {
        let mut kept = 0;
        for rank in 0..self.basis.rows() {
            if self.coefficients.row(rank).iter().fold(false, |survives, &entry| survives | (entry != 0.0)) {
                if kept < rank {
                    for matrix in [&mut self.basis, &mut self.coefficients] {
                        let stride = matrix.stride();
                        matrix.blocks_mut().copy_within(rank * stride..(rank + 1) * stride, kept * stride);
                    }
                }
                kept += 1;
            }
        }
        self.basis.keep_rows(kept);
        self.coefficients.keep_rows(kept);
        multiply_out(&mut self.coefficients, &mut self.basis, mean, patches);
    }
}

/// `coefficients = basis · patchesᵀ`
fn project(patches: &Matrix, basis: &Matrix, spare: &mut Matrix, coefficients: &mut Matrix) {
    if basis.rows() == 0 {
        return coefficients.reshape(0, patches.rows());
    }
    patches.transpose_into(spare);
    product(basis.as_is(), spare, coefficients);
}

/// A mean, unless it is empty, joins the basis as one more patch, of which each member holds one.
fn multiply_out(coefficients: &mut Matrix, basis: &mut Matrix, mean: &[Block], patches: &mut Matrix) {
    if !mean.is_empty() {
        basis.push_row().copy_from_slice(mean);
        coefficients.push_row_of_ones();
    }
    product(coefficients.transposed(), basis, patches);
}

kernel!(
    fn scale_rows<L>(rows: &mut Matrix, gains: &[f32]) {
        for (row, &gain) in gains.iter().enumerate() {
            for entry in rows.row_blocks_mut(row) {
                *entry = (L::of(entry) * L::splat(gain)).block();
            }
        }
    }
);

kernel!(
    fn add_multiple<L>(entries: &[Block], gain: f32, sums: &mut [Block]) {
        for (sum, entry) in sums.iter_mut().zip(entries) {
            *sum = L::of(sum).plus_product(L::of(entry), L::splat(gain)).block();
        }
    }
);

/// The v for which `I − vvᵀ` maps the sum of the rows onto the last axis.
fn find_reflector(rows: &Matrix, reflector: &mut Vec<Block>) {
    rows.mix_rows(Weights::All(1.0), reflector);
    let direction: &mut [f32] = &mut bytemuck::cast_slice_mut(reflector)[..rows.columns()];
    let (square, last) = (direction.iter().map(|entry| entry * entry).sum::<f32>(), direction.len() - 1);
    let norm = square.sqrt().copysign(direction[last]);
    let scale = if square > 1e-20 { 1.0 / (square + norm * direction[last]).sqrt() } else { 0.0 };
    direction[last] += norm;
    direction.iter_mut().for_each(|entry| *entry *= scale);
}

/// How much of the reflector each row gains.
fn weights_of_reflection<'a>(rows: &Matrix, reflector: &[Block], products: &'a mut Vec<f32>) -> Weights<'a> {
    rows.times(reflector, products);
    products.iter_mut().for_each(|product| *product = -*product);
    Weights::Each(products)
}

fn reflect(rows: &mut Matrix, reflector: &[Block], products: &mut Vec<f32>) {
    rows.add_to_rows(weights_of_reflection(rows, reflector, products), reflector);
}
