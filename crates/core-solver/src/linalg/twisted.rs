//! Eigenvectors of eight tridiagonal matrices by twisted factorisation (Parlett and Dhillon, 1997).

use super::householder::Tridiagonal;
use crate::simd::{Block, LANES, Lanes, kernel};

/// Vectors are computed and stored this many at a time, entry by entry, to keep independent work in flight.
pub(super) const BUNDLE: usize = 4;
type Bundle = [[Block; BUNDLE]];

kernel!(
    /// Fills `vectors` with bundles of orthonormal eigenvectors, zero past each lane's count, and returns a bit for
    /// each lane with a poor residual or a repeated eigenvalue. Rounding errors go with `noise`.
    pub(super) fn eigenvectors<L>(
        matrix: &Tridiagonal,
        values: &[Block],
        counts: Block,
        noise: Block,
        vectors: &mut Vec<Block>,
        scratch: &mut Vec<Block>,
    ) -> u32 {
        let (order, noise) = (matrix.diagonal.len(), L::of(&noise));
        vectors.resize(values.len().next_multiple_of(BUNDLE) * order, Block::default());
        scratch.resize(2 * BUNDLE * order, Block::default());
        let vectors = vectors.as_chunks_mut::<BUNDLE>().0;
        let mut doubtful = 0;
        for (index, chunk) in values.chunks(BUNDLE).enumerate() {
            let mut shifts = [L::of(&chunk[0]); BUNDLE];
            for (shift, value) in shifts.iter_mut().zip(chunk) {
                *shift = L::of(value);
            }
            let bundle = &mut vectors[index * order..][..order];
            let residuals = factorise(matrix, &shifts, bundle, scratch.as_chunks_mut().0);
            let mut squares = [L::zero(); BUNDLE];
            for entries in &*bundle {
                for at in 0..BUNDLE {
                    squares[at] = squares[at].plus_product(L::of(&entries[at]), L::of(&entries[at]));
                }
            }
            for at in 0..BUNDLE {
                let rank = index * BUNDLE + at;
                let wanted = L::splat(rank as f32).less(L::of(&counts));
                let norm = squares[at].sqrt();
                let allowed = norm * (shifts[at] * L::splat(1e-3)).plus_product(noise, L::splat(1e-6));
                let mut sound = residuals[at].less(allowed) & norm.less(L::splat(1e6));
                let near = (shifts[at] * L::splat(1.1)).plus_product(noise, L::splat(1e-5));
                let mut left = squares[at];
                for earlier in (0..rank.min(values.len())).rev() {
                    if (wanted & L::of(&values[earlier]).less(near)).bits() == 0 {
                        break;
                    }
                    left = remove_component::<L>(vectors, order, rank, earlier);
                }
                sound = sound & (squares[at] * L::splat(0.05)).less(left);
                doubtful |= wanted.bits() & !sound.bits();
                let (keep, scale) = (wanted & sound, L::splat(1.0) / left.sqrt());
                for entries in &mut vectors[index * order..][..order] {
                    entries[at] = (keep & (L::of(&entries[at]) * scale)).block();
                }
            }
        }
        doubtful & ((1 << LANES) - 1)
    }
);

/// Makes vector `rank` orthogonal to the unit vector `earlier`, and returns its new squared length.
#[inline(always)]
fn remove_component<L: Lanes>(vectors: &mut Bundle, order: usize, rank: usize, earlier: usize) -> L {
    let (own, other) = (rank / BUNDLE * order, earlier / BUNDLE * order);
    let (own_slot, other_slot) = (rank % BUNDLE, earlier % BUNDLE);
    let (mut overlap, mut square) = (L::zero(), L::zero());
    for row in 0..order {
        overlap = overlap + L::of(&vectors[own + row][own_slot]) * L::of(&vectors[other + row][other_slot]);
    }
    for row in 0..order {
        let entry =
            L::of(&vectors[own + row][own_slot]).minus_product(overlap, L::of(&vectors[other + row][other_slot]));
        vectors[own + row][own_slot] = entry.block();
        square = square + entry * entry;
    }
    square
}

/// Factorises `T − shift` from both ends, and solves outwards from the row where the two agree best.
/// That entry is 1. Returns the residual's length.
#[inline(always)]
fn factorise<L: Lanes>(
    matrix: &Tridiagonal,
    shifts: &[L; BUNDLE],
    out: &mut Bundle,
    scratch: &mut Bundle,
) -> [L; BUNDLE] {
    let order = out.len();
    let (diagonal, coupling) = (&matrix.diagonal[..order], &matrix.coupling[..order]);
    // Entry i of `down` is the multiplier from row i to row i − 1; of `up`, from row i − 1 to row i.
    let (down, up) = scratch[..2 * order].split_at_mut(order);
    let mut pivots = [L::zero(); BUNDLE];
    for at in 0..BUNDLE {
        pivots[at] = L::of(&diagonal[0]) - shifts[at];
        out[0][at] = pivots[at].block();
    }
    for row in 1..order {
        let link = L::of(&coupling[row]);
        for at in 0..BUNDLE {
            let multiplier = link / away_from_zero(pivots[at], shifts[at]);
            pivots[at] = (L::of(&diagonal[row]) - shifts[at]).minus_product(multiplier, link);
            (down[row][at], out[row][at]) = (multiplier.block(), pivots[at].block());
        }
    }
    let (mut residuals, mut twists) = ([L::zero(); BUNDLE], [L::splat((order - 1) as f32); BUNDLE]);
    for at in 0..BUNDLE {
        residuals[at] = pivots[at].abs();
        pivots[at] = L::of(&diagonal[order - 1]) - shifts[at];
    }
    for row in (1..order).rev() {
        let link = L::of(&coupling[row]);
        for at in 0..BUNDLE {
            let multiplier = link / away_from_zero(pivots[at], shifts[at]);
            pivots[at] = (L::of(&diagonal[row - 1]) - shifts[at]).minus_product(multiplier, link);
            up[row][at] = multiplier.block();
            let residual = L::of(&out[row - 1][at]).minus_product(multiplier, link).abs();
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
            out[row][at] = entry.block();
            entries[at] = L::zero().minus_product(entry, L::of(&down[row][at]));
        }
    }
    for row in 0..order {
        let position = L::splat(row as f32);
        for at in 0..BUNDLE {
            let outward = flush(L::zero().minus_product(entries[at], L::of(&up[row][at])));
            entries[at] = twists[at].less(position).select(outward, L::of(&out[row][at]));
            out[row][at] = entries[at].block();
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
