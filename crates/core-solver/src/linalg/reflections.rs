//! Undoes the Householder reduction, which carries the tridiagonal matrices' eigenvectors back to the original basis.

use super::householder::packed_row;
use super::twisted::{BUNDLE, Bundle};
use crate::simd::Lanes;
use std::ops::Range;

/// Reflections that share two walks over a bundle. Their twelve factors and the operands fill the registers of AVX2.
const TOGETHER: usize = 3;

/// Applies the reflectors that lie in these rows of `packed`, the last of which is the matrix's, to each bundle.
#[inline(always)]
pub(super) fn undo<L: Lanes>(packed: &[L], rows: Range<usize>, vectors: &mut [Bundle<L>]) {
    let (first, order) = (rows.start + rows.len() % TOGETHER, rows.end);
    match rows.len() % TOGETHER {
        1 => reflect::<L, 1>(packed, rows.start, order, vectors),
        2 => reflect::<L, 2>(packed, rows.start, order, vectors),
        _ => {}
    }
    for top in (first..order).step_by(TOGETHER) {
        reflect::<L, TOGETHER>(packed, top, order, vectors);
    }
}

/// The reflector in row i has i entries, so all have the first `top`, and each has one more than the one before.
#[inline(always)]
fn reflect<L: Lanes, const COUNT: usize>(packed: &[L], top: usize, order: usize, vectors: &mut [Bundle<L>]) {
    let (mut heads, mut tails) = ([&packed[..0]; COUNT], [[L::zero(); TOGETHER - 1]; COUNT]);
    for at in 0..COUNT {
        let (head, tail) = packed[packed_row(top + at)..][..top + at].split_at(top);
        heads[at] = head;
        tails[at][..at].copy_from_slice(&tail[..at]);
    }
    let mut overlaps = [[L::zero(); COUNT]; COUNT];
    for row in 0..top {
        for later in 0..COUNT {
            for earlier in 0..later {
                overlaps[later][earlier] =
                    overlaps[later][earlier].plus_product(heads[later][row], heads[earlier][row]);
            }
        }
    }
    for later in 0..COUNT {
        for earlier in 0..later {
            for row in 0..earlier {
                overlaps[later][earlier] =
                    overlaps[later][earlier].plus_product(tails[later][row], tails[earlier][row]);
            }
        }
    }
    for bundle in vectors.chunks_exact_mut(order) {
        let (head, tail) = bundle.split_at_mut(top);
        let (tail, mut factors) = (&mut tail[..COUNT - 1], [[L::zero(); BUNDLE]; COUNT]);
        for row in 0..top {
            let reflectors = entries_in_row(&heads, row);
            for vector in 0..BUNDLE {
                let entry = head[row][vector];
                for at in 0..COUNT {
                    factors[at][vector] = factors[at][vector].plus_product(reflectors[at], entry).finished();
                }
            }
        }
        let mut finished = factors;
        for vector in 0..BUNDLE {
            let mut own = [L::zero(); COUNT];
            for at in 0..COUNT {
                own[at] = finished[at][vector];
                for row in 0..COUNT - 1 {
                    own[at] = if row < at { own[at].plus_product(tails[at][row], tail[row][vector]) } else { own[at] };
                }
                // Each reflection meets the vector as the earlier ones have left it.
                for earlier in 0..COUNT - 1 {
                    own[at] =
                        if earlier < at { own[at].minus_product(overlaps[at][earlier], own[earlier]) } else { own[at] };
                }
                finished[at][vector] = own[at];
            }
            for row in 0..COUNT - 1 {
                let mut entry = tail[row][vector];
                for at in 1..COUNT {
                    entry = if row < at { entry.minus_product(own[at], tails[at][row]) } else { entry };
                }
                tail[row][vector] = entry;
            }
        }
        let factors = finished;
        for row in 0..top {
            let reflectors = entries_in_row(&heads, row);
            for vector in 0..BUNDLE {
                let mut entry = head[row][vector];
                for at in 0..COUNT {
                    entry = entry.minus_product(factors[at][vector], reflectors[at]);
                }
                head[row][vector] = entry.finished();
            }
        }
    }
}

#[inline(always)]
fn entries_in_row<L: Lanes, const COUNT: usize>(reflectors: &[&[L]; COUNT], row: usize) -> [L; COUNT] {
    let mut entries = [L::zero(); COUNT];
    for at in 0..COUNT {
        entries[at] = reflectors[at][row];
    }
    entries
}
