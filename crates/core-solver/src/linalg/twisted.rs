//! Eigenvectors of a tridiagonal matrix in each lane, by twisted factorisation (Parlett and Dhillon, 1997).

use super::householder::Tridiagonal;
use crate::simd::Lanes;
use std::cell::Cell;
use std::ops::Range;

/// Vectors are computed and stored this many at a time, entry by entry, to keep independent work in flight.
pub(super) const BUNDLE: usize = 4;
/// One entry of each vector of a bundle.
pub(super) type Bundle<L> = [L; BUNDLE];

/// Fills `vectors` with bundles of orthonormal eigenvectors, zero past each lane's count, and returns a bit for each
/// lane with a poor residual or a repeated eigenvalue. Rounding errors go with `noise`.
#[inline(always)]
pub(super) fn eigenvectors<L: Lanes>(
    matrix: &Tridiagonal<L>,
    values: &[L],
    counts: L,
    noise: L,
    vectors: &mut Vec<Bundle<L>>,
    multipliers: &mut Vec<Bundle<L>>,
) -> u32 {
    let order = matrix.skipped + matrix.rows.len();
    vectors.resize(values.len().div_ceil(BUNDLE) * order, [L::zero(); BUNDLE]);
    multipliers.resize(2 * order, [L::zero(); BUNDLE]);
    let mut doubtful = 0;
    for (index, chunk) in values.chunks(BUNDLE).enumerate() {
        let mut shifts = [chunk[0]; BUNDLE];
        shifts[..chunk.len()].copy_from_slice(chunk);
        let (skipped, bundle) = vectors[index * order..][..order].split_at_mut(matrix.skipped);
        skipped.fill([L::zero(); BUNDLE]);
        let residuals = factorise(matrix, &shifts, bundle, multipliers);
        let mut squares = [L::zero(); BUNDLE];
        for entries in &*bundle {
            for at in 0..BUNDLE {
                squares[at] = squares[at].plus_product(entries[at], entries[at]);
            }
        }
        for at in 0..BUNDLE {
            let rank = index * BUNDLE + at;
            let (wanted, norm) = (L::splat(rank as f32).less(counts), squares[at].sqrt());
            let allowed = norm * (shifts[at] * L::splat(1e-3)).plus_product(noise, L::splat(1e-6));
            let near = (shifts[at] * L::splat(1.05)).plus_product(noise, L::splat(1e-5));
            let mut left = squares[at];
            for earlier in (0..rank.min(values.len())).rev() {
                let is_near = wanted & values[earlier].less(near);
                if is_near.bits() == 0 {
                    break;
                }
                let overlap = remove_component(vectors, matrix.skipped..order, rank, earlier, is_near);
                left = left.minus_product(overlap, overlap);
            }
            let sound =
                residuals[at].less(allowed) & norm.less(L::splat(1e6)) & (squares[at] * L::splat(0.05)).less(left);
            doubtful |= wanted.bits() & !sound.bits();
            let (keep, scale) = (wanted & sound, L::splat(1.0) / left.sqrt());
            for entries in &mut vectors[index * order..][matrix.skipped..order] {
                entries[at] = keep & (entries[at] * scale);
            }
        }
    }
    doubtful
}

/// Makes vector `rank` orthogonal to the unit vector `earlier` in these lanes, and returns how much it has lost.
#[inline(always)]
fn remove_component<L: Lanes>(
    vectors: &mut [Bundle<L>],
    rows: Range<usize>,
    rank: usize,
    earlier: usize,
    lanes: L,
) -> L {
    let vectors = Cell::from_mut(vectors.as_flattened_mut()).as_slice_of_cells().as_chunks::<BUNDLE>().0;
    // Whole fours are skipped, so that the order of the sum does not depend on how many rows other lanes need.
    let (first, order) = (rows.start / 4 * 4, rows.end);
    let (own, other) =
        (&vectors[rank / BUNDLE * order..][first..order], &vectors[earlier / BUNDLE * order..][first..order]);
    let (own_slot, other_slot) = (rank % BUNDLE, earlier % BUNDLE);
    let ((own_fours, own_rest), (other_fours, other_rest)) = (own.as_chunks::<4>(), other.as_chunks::<4>());
    let mut sums = [L::zero(); 4];
    for (own, other) in own_rest.iter().zip(other_rest) {
        sums[0] = sums[0].plus_product(own[own_slot].get(), other[other_slot].get());
    }
    for (own, other) in own_fours.iter().zip(other_fours) {
        for at in 0..4 {
            sums[at] = sums[at].plus_product(own[at][own_slot].get(), other[at][other_slot].get());
        }
    }
    let overlap = lanes & ((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (own, other) in own.iter().zip(other) {
        own[own_slot].set(own[own_slot].get().minus_product(overlap, other[other_slot].get()));
    }
    overlap
}

/// Factorises `T − shift` from both ends, and solves outwards from the row where the two agree best.
/// That entry is 1. Returns the residual's length.
#[inline(always)]
fn factorise<L: Lanes>(
    matrix: &Tridiagonal<L>,
    shifts: &[L; BUNDLE],
    out: &mut [Bundle<L>],
    multipliers: &mut [Bundle<L>],
) -> [L; BUNDLE] {
    let order = out.len();
    let rows = &matrix.rows[..order];
    // Entry i of `down` is the multiplier from row i to row i − 1; of `up`, from row i − 1 to row i.
    let (down, up) = multipliers[..2 * order].split_at_mut(order);
    let mut pivots = [L::zero(); BUNDLE];
    for at in 0..BUNDLE {
        pivots[at] = rows[0].diagonal - shifts[at];
        out[0][at] = pivots[at];
    }
    for row in 1..order {
        let link = rows[row].coupling;
        for at in 0..BUNDLE {
            let multiplier = link / away_from_zero(pivots[at], shifts[at]);
            pivots[at] = (rows[row].diagonal - shifts[at]).minus_product(multiplier, link);
            (down[row][at], out[row][at]) = (multiplier, pivots[at]);
        }
    }
    let (mut residuals, mut twists) = ([L::zero(); BUNDLE], [L::splat((order - 1) as f32); BUNDLE]);
    for at in 0..BUNDLE {
        residuals[at] = pivots[at].abs();
        pivots[at] = rows[order - 1].diagonal - shifts[at];
    }
    for row in (1..order).rev() {
        let link = rows[row].coupling;
        for at in 0..BUNDLE {
            let multiplier = link / away_from_zero(pivots[at], shifts[at]);
            pivots[at] = (rows[row - 1].diagonal - shifts[at]).minus_product(multiplier, link);
            up[row][at] = multiplier;
            let residual = out[row - 1][at].minus_product(multiplier, link).abs();
            twists[at] = residual.less(residuals[at]).select(L::splat((row - 1) as f32), twists[at]);
            residuals[at] = residual.min(residuals[at]);
        }
    }
    let mut entries = [L::zero(); BUNDLE];
    for row in (0..order).rev() {
        let position = L::splat(row as f32);
        for at in 0..BUNDLE {
            let inside = position.less(twists[at]);
            let entry = inside.select(flush(entries[at]), L::splat(1.0));
            out[row][at] = entry;
            entries[at] = L::zero().minus_product(entry, down[row][at]);
        }
    }
    for row in 0..order {
        let position = L::splat(row as f32);
        for at in 0..BUNDLE {
            let outward = flush(L::zero().minus_product(entries[at], up[row][at]));
            entries[at] = twists[at].less(position).select(outward, out[row][at]);
            out[row][at] = entries[at];
        }
    }
    residuals
}

#[inline(always)]
fn away_from_zero<L: Lanes>(pivot: L, shift: L) -> L {
    pivot.sign_on(pivot.abs().max(shift * L::splat(1e-8)))
}

/// Entries decay geometrically away from the twist; cutting them off keeps their squares out of the denormals.
#[inline(always)]
fn flush<L: Lanes>(entry: L) -> L {
    L::splat(1e-18).less(entry.abs()) & entry
}
