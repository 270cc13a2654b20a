//! Eigenvalues of eight tridiagonal matrices by bisection on Sturm counts.
//!
//! Intervals are halved on a logarithmic scale, so a small eigenvalue gets as many digits as a large one.

use super::batched::TRACE;
use super::eigen::Compute;
use super::householder::Tridiagonal;
use crate::simd::{Block, Lanes, kernel};

/// Counts run side by side, to hide each one's latency.
const ABREAST: usize = 3;
/// A vector is only as accurate as its eigenvalue is relative to the gap to the next, so brackets are narrowed further
/// until they are this share of it.
const GAP_SHARE: f32 = 2e-3;
/// With the trace scaled as it is, this many steps of the recurrence neither overflow nor underflow.
const STEPS_UNSCALED: usize = 5;

/// How many eigenvalues lie above each shift: the sign changes in the leading minors of `shift − T`. Their three-term
/// recurrence needs no division, which takes several times longer than all the rest of a step.
#[inline(always)]
fn count_above<L: Lanes>(matrix: &Tridiagonal, shifts: &[L; ABREAST]) -> [L; ABREAST] {
    let (mut minors, mut earlier, mut counts) = ([L::splat(1.0); ABREAST], [L::zero(); ABREAST], [L::zero(); ABREAST]);
    let (diagonal, squares) =
        (matrix.diagonal.as_chunks::<STEPS_UNSCALED>(), matrix.squares.as_chunks::<STEPS_UNSCALED>());
    for (diagonal, squares) in diagonal.0.iter().zip(squares.0) {
        for at in 0..ABREAST {
            for step in 0..STEPS_UNSCALED {
                advance(
                    shifts[at] - L::of(&diagonal[step]),
                    &squares[step],
                    [&mut minors[at], &mut earlier[at], &mut counts[at]],
                );
            }
            let scale = minors[at].abs().max(earlier[at].abs()).inverse_power_of_two();
            (minors[at], earlier[at]) = (minors[at] * scale, earlier[at] * scale);
        }
    }
    for (diagonal, square) in diagonal.1.iter().zip(squares.1) {
        for at in 0..ABREAST {
            advance(shifts[at] - L::of(diagonal), square, [&mut minors[at], &mut earlier[at], &mut counts[at]]);
        }
    }
    for count in &mut counts {
        *count = count.counts_as_floats();
    }
    counts
}

#[inline(always)]
fn advance<L: Lanes>(shifted: L, square: &Block, [minor, earlier, count]: [&mut L; 3]) {
    let next = (*earlier * L::of(square)).subtracted_from_product(shifted, *minor);
    (*count, *earlier, *minor) = (count.count_where(next.sign_differs(*minor)), *minor, next);
}

kernel!(
    /// Fills `values` with the eigenvalues above `floors`, descending, and returns how many each lane has.
    /// A lane's entries past its count mean nothing.
    pub(super) fn eigenvalues<L>(
        matrix: &Tridiagonal,
        floors: Block,
        compute: Compute,
        values: &mut Vec<Block>,
        uppers: &mut Vec<Block>,
    ) -> Block {
        let (floor, ceiling) = (L::of(&floors), L::splat(TRACE * 1.001));
        let counts = count_above(matrix, &[floor; ABREAST])[0];
        let most = counts.array().into_iter().fold(0.0, f32::max) as usize;
        let (lowers, padded) = (values, most.next_multiple_of(ABREAST));
        for (bounds, start) in [(&mut *lowers, floor), (&mut *uppers, ceiling)] {
            bounds.clear();
            bounds.resize(padded, start.block());
        }
        // A grid of as many shifts as eigenvalues narrows every bracket for the price of one halving.
        let mut growth = (ceiling / floor).array();
        for ratio in &mut growth {
            *ratio = ratio.powf(1.0 / (padded + 1) as f32);
        }
        let mut shift = floor;
        for _ in 0..padded / ABREAST {
            let mut shifts = [shift; ABREAST];
            for slot in &mut shifts {
                shift = shift * L::new(growth);
                *slot = shift;
            }
            let above = count_above(matrix, &shifts);
            for (rank, (lower, upper)) in lowers.iter_mut().zip(uppers.iter_mut()).enumerate() {
                for at in 0..ABREAST {
                    let is_above = L::splat(rank as f32).less(above[at]);
                    *lower = is_above.select(shifts[at], L::of(lower)).block();
                    *upper = is_above.select(L::of(upper), shifts[at].min(L::of(upper))).block();
                }
            }
        }
        let tolerance = if compute == Compute::Vectors { 3e-5 } else { 3e-4 };
        let widest = growth.into_iter().fold(1.0, f32::max).ln();
        let halvings = (widest / tolerance).log2().ceil().max(0.0) as usize;
        let bundles = padded / ABREAST;
        for bundle in 0..bundles {
            halve::<L>(matrix, bundle, halvings, lowers, uppers);
        }
        for bundle in 0..if compute == Compute::Vectors { bundles } else { 0 } {
            let mut gap = L::splat(1.0);
            for rank in (bundle * ABREAST).max(1)..most.min((bundle + 1) * ABREAST + 1) {
                let relative = L::of(&lowers[rank - 1]) / L::of(&lowers[rank]) - L::splat(1.0);
                gap = L::splat(rank as f32).less(counts).select(relative.min(gap), gap);
            }
            let narrowest = gap.array().into_iter().fold(1.0, f32::min);
            let more = (tolerance / (GAP_SHARE * narrowest).max(f32::EPSILON)).log2().ceil().max(0.0);
            halve::<L>(matrix, bundle, more as usize, lowers, uppers);
        }
        lowers.truncate(most);
        for (lower, upper) in lowers.iter_mut().zip(&*uppers) {
            *lower = ((L::of(lower) + L::of(upper)) * L::splat(0.5)).block();
        }
        counts.block()
    }
);

#[inline(always)]
fn halve<L: Lanes>(matrix: &Tridiagonal, bundle: usize, times: usize, lowers: &mut [Block], uppers: &mut [Block]) {
    let (lower, upper) =
        (&mut lowers.as_chunks_mut::<ABREAST>().0[bundle], &mut uppers.as_chunks_mut::<ABREAST>().0[bundle]);
    for _ in 0..times {
        let mut middles = [L::zero(); ABREAST];
        for at in 0..ABREAST {
            middles[at] = (L::of(&lower[at]) * L::of(&upper[at])).sqrt();
        }
        let above = count_above(matrix, &middles);
        for at in 0..ABREAST {
            let is_above = L::splat((bundle * ABREAST + at) as f32).less(above[at]);
            lower[at] = is_above.select(middles[at], L::of(&lower[at])).block();
            upper[at] = is_above.select(L::of(&upper[at]), middles[at]).block();
        }
    }
}
