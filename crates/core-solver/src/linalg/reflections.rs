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
        1 => Reflectors::<L, 1>::from_row(packed, rows.start).apply(order, vectors),
        2 => Reflectors::<L, 2>::from_row(packed, rows.start).apply(order, vectors),
        _ => {}
    }
    for top in (first..order).step_by(TOGETHER) {
        Reflectors::<L, TOGETHER>::from_row(packed, top).apply(order, vectors);
    }
}

/// Those of neighbouring rows. All have a head of `top` entries, and each has a tail that is one longer than the last.
struct Reflectors<'a, L, const COUNT: usize> {
    top: usize,
    heads: [&'a [L]; COUNT],
    tails: [[L; TOGETHER - 1]; COUNT],
    /// The product of each with each earlier one.
    overlaps: [[L; COUNT]; COUNT],
}

impl<'a, L: Lanes, const COUNT: usize> Reflectors<'a, L, COUNT> {
    #[inline(always)]
    fn from_row(packed: &'a [L], top: usize) -> Self {
        let (mut heads, mut tails) = ([&packed[..0]; COUNT], [[L::zero(); TOGETHER - 1]; COUNT]);
        for at in 0..COUNT {
            let (head, tail) = packed[packed_row(top + at)..][..top + at].split_at(top);
            heads[at] = head;
            tails[at][..at].copy_from_slice(&tail[..at]);
        }
        let mut overlaps = [[L::zero(); COUNT]; COUNT];
        for row in 0..top {
            add_overlaps(&mut overlaps, entries_in_row(&heads, row));
        }
        let mut in_tail = [L::zero(); COUNT];
        for at in 0..COUNT {
            in_tail[at] = tails[at][0];
        }
        // No two tails share more than their first entry.
        add_overlaps(&mut overlaps, in_tail);
        Self { top, heads, tails, overlaps }
    }

    #[inline(always)]
    fn apply(&self, order: usize, vectors: &mut [Bundle<L>]) {
        for bundle in vectors.chunks_exact_mut(order) {
            let (head, tail) = bundle.split_at_mut(self.top);
            let mut products = [[L::zero(); COUNT]; BUNDLE];
            for row in 0..self.top {
                let reflectors = entries_in_row(&self.heads, row);
                for vector in 0..BUNDLE {
                    let entry = head[row][vector];
                    for at in 0..COUNT {
                        products[vector][at] = products[vector][at].plus_product(reflectors[at], entry).finished();
                    }
                }
            }
            let mut factors = products;
            for vector in 0..BUNDLE {
                factors[vector] = self.reflect_tail(factors[vector], &mut tail[..COUNT - 1], vector);
            }
            for row in 0..self.top {
                let reflectors = entries_in_row(&self.heads, row);
                for vector in 0..BUNDLE {
                    let mut entry = head[row][vector];
                    for at in 0..COUNT {
                        entry = entry.minus_product(factors[vector][at], reflectors[at]);
                    }
                    head[row][vector] = entry.finished();
                }
            }
        }
    }

    /// Takes a vector's products with the heads, and returns how much of each reflector it loses. The loops have fixed
    /// bounds so that they are unrolled.
    #[inline(always)]
    fn reflect_tail(&self, mut factors: [L; COUNT], tail: &mut [Bundle<L>], vector: usize) -> [L; COUNT] {
        for at in 0..COUNT {
            for row in 0..COUNT - 1 {
                if row < at {
                    factors[at] = factors[at].plus_product(self.tails[at][row], tail[row][vector]);
                }
            }
            // Each reflection meets the vector as the earlier ones have left it.
            for earlier in 0..COUNT - 1 {
                if earlier < at {
                    factors[at] = factors[at].minus_product(self.overlaps[at][earlier], factors[earlier]);
                }
            }
        }
        for row in 0..COUNT - 1 {
            for at in 1..COUNT {
                if row < at {
                    tail[row][vector] = tail[row][vector].minus_product(factors[at], self.tails[at][row]);
                }
            }
        }
        factors
    }
}

#[inline(always)]
fn add_overlaps<L: Lanes, const COUNT: usize>(overlaps: &mut [[L; COUNT]; COUNT], entries: [L; COUNT]) {
    for later in 0..COUNT {
        for earlier in 0..later {
            overlaps[later][earlier] = overlaps[later][earlier].plus_product(entries[later], entries[earlier]);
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
