//! Householder reduction of a packed symmetric matrix in each lane, from the last row to the first.
//!
//! Row i gives way to its reflector v, scaled so that the reflection is `I − vvᵀ`. Starting at the last row keeps the
//! small eigenvalues accurate when that row dominates the matrix.

use super::remainder::{Remainder, sum_of_squares};
use crate::simd::Lanes;

/// A row with less energy than this is taken as zero, before rounding errors can decay into denormals.
const NEGLIGIBLE_SQUARE: f32 = 1e-15;
/// Rows that share one walk over the vectors of a step.
const ROWS_ABREAST: usize = 3;

/// Where a row of a packed lower triangle begins.
#[inline(always)]
pub(super) fn packed_row(row: usize) -> usize {
    row * (row + 1) / 2
}

/// The last rows of the tridiagonal form, as many as any lane needs. Where a lane needs fewer, the others are left out by
/// a diagonal of −1, no couplings and no presence.
pub(super) struct Tridiagonal<L> {
    /// How many rows of the matrix come before these.
    pub(super) skipped: usize,
    pub(super) rows: Vec<Row<L>>,
}

#[derive(Clone, Copy)]
pub(super) struct Row<L> {
    pub(super) diagonal: L,
    /// With the row above.
    pub(super) coupling: L,
    /// Of the coupling, kept above zero so that a Sturm sequence never dies out.
    pub(super) square: L,
    /// 1 or 0.
    pub(super) presence: L,
}

impl<L> Tridiagonal<L> {
    pub(super) fn new() -> Self {
        Self { skipped: 0, rows: Vec::new() }
    }
}

/// Entry i of the vectors of a step. The update `A −= vwᵀ + wvᵀ` of one step is put off to the next, to share its walk
/// over the matrix with `image = A · next`.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct StepEntry<L> {
    v: L,
    w: L,
    next: L,
    image: L,
}

/// Stops where the rows that are left have no part in any eigenpair above `floor`.
#[inline(always)]
pub(super) fn reduce<L: Lanes>(
    packed: &mut [L],
    order: usize,
    floor: L,
    out: &mut Tridiagonal<L>,
    step: &mut Vec<StepEntry<L>>,
) {
    out.rows.clear();
    step.clear();
    step.resize(order, bytemuck::Zeroable::zeroed());
    let (mut remainder, mut present) = (Remainder::new(floor), L::from_bits(u32::MAX));
    for row in (0..order).rev() {
        let (above, current) = packed.split_at_mut(packed_row(row));
        let StepEntry { v, w, .. } = step[row];
        for (entry, other) in current[..=row].iter_mut().zip(&*step) {
            *entry = entry.minus_product(v, other.w).minus_product(w, other.v);
        }
        let (diagonal, reflector, step) = (current[row], &mut current[..row], &mut step[..row]);
        let coupling = if row > 0 { make_reflector(reflector, step, present) } else { L::zero() };
        let continues = present & remainder.matters_after(diagonal, coupling);
        out.rows.push(Row {
            diagonal: present.select(diagonal, L::splat(-1.0)),
            coupling: continues & coupling,
            square: continues & (coupling * coupling).max(L::splat(NEGLIGIBLE_SQUARE)),
            presence: present & L::splat(1.0),
        });
        present = continues;
        if present.bits() == 0 {
            break;
        }
        let mut half_form = L::zero();
        for top in 0..row % ROWS_ABREAST {
            half_form = half_form + update_and_multiply::<L, 1>(above, top, step);
        }
        for top in (row % ROWS_ABREAST..row).step_by(ROWS_ABREAST) {
            half_form = half_form + update_and_multiply::<L, ROWS_ABREAST>(above, top, step);
        }
        for entry in step {
            (entry.v, entry.w) = (entry.next, entry.image.minus_product(half_form, entry.next));
        }
        if out.rows.len() == Remainder::<L>::MEASURED_AFTER {
            remainder.measure(above, row);
        }
    }
    out.rows.reverse();
    out.skipped = order - out.rows.len();
}

/// Turns `row` into the reflector that maps it onto its last axis, which is the step's next, and returns what it is
/// mapped to.
#[inline(always)]
fn make_reflector<L: Lanes>(row: &mut [L], step: &mut [StepEntry<L>], present: L) -> L {
    let (square, last) = (sum_of_squares(row), row.len() - 1);
    let (worthwhile, pivot) = (present & L::splat(NEGLIGIBLE_SQUARE).less(square), row[last]);
    let norm = pivot.sign_on(square.sqrt());
    let scale = worthwhile & (L::splat(1.0) / square.plus_product(norm, pivot).sqrt());
    row[last] = pivot + norm;
    for (entry, step) in row.iter_mut().zip(step) {
        *entry = *entry * scale;
        step.next = *entry;
    }
    worthwhile & (L::zero() - norm)
}

/// Applies the pending update to some rows, and adds what they give to the image. Rows must come from the top down.
/// Returns their share of `½ nextᵀ · A · next`.
#[inline(always)]
fn update_and_multiply<L: Lanes, const ROWS: usize>(packed: &mut [L], top: usize, step: &mut [StepEntry<L>]) -> L {
    let (before, own) = step.split_at_mut(top);
    let own: &mut [StepEntry<L>; ROWS] = own.first_chunk_mut().expect("the rows are in the matrix");
    let factors = *own;
    let (mut rest, mut sums) = (&mut packed[packed_row(top)..], [L::zero(); ROWS]);
    let mut lefts: [&mut [L]; ROWS] = std::array::from_fn(|_| Default::default());
    let mut corners: [&mut [L]; ROWS] = std::array::from_fn(|_| Default::default());
    for row in 0..ROWS {
        (lefts[row], rest) = rest.split_at_mut(top);
        (corners[row], rest) = rest.split_at_mut(row + 1);
    }
    for at in 0..top {
        let StepEntry { v, w, next, mut image } = before[at];
        for row in 0..ROWS {
            let entry = lefts[row][at].minus_product(factors[row].v, w).minus_product(factors[row].w, v);
            lefts[row][at] = entry;
            sums[row] = sums[row].plus_product(entry, next);
            image = image.plus_product(entry, factors[row].next);
        }
        before[at].image = image;
    }
    let mut share = L::zero();
    for row in 0..ROWS {
        let StepEntry { v, w, next, .. } = factors[row];
        for column in 0..row {
            let other = factors[column];
            let entry = corners[row][column].minus_product(v, other.w).minus_product(w, other.v);
            corners[row][column] = entry;
            sums[row] = sums[row].plus_product(entry, other.next);
            sums[column] = sums[column].plus_product(entry, next);
        }
        let entry = corners[row][row].minus_product(v + v, w);
        corners[row][row] = entry;
        share = share.plus_product(sums[row].plus_product(entry * L::splat(0.5), next), next);
        sums[row] = sums[row].plus_product(entry, next);
    }
    for row in 0..ROWS {
        own[row].image = sums[row];
    }
    share
}
