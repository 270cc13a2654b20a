//! Householder reduction of eight packed symmetric matrices, from the last row to the first.
//!
//! Row i gives way to its reflector v, scaled so that the reflection is `I − vvᵀ`. Starting at the last row keeps the
//! small eigenvalues accurate when that row dominates the matrix.

use super::twisted::BUNDLE;
use crate::simd::{Block, Lanes, kernel};

/// A row with less energy than this is taken as zero, before rounding errors can decay into denormals.
const NEGLIGIBLE_SQUARE: f32 = 1e-15;

/// Where a row of a packed lower triangle begins.
#[inline(always)]
pub(super) fn packed_row(row: usize) -> usize {
    row * (row + 1) / 2
}

#[derive(Default)]
pub(super) struct Tridiagonal {
    pub(super) diagonal: Vec<Block>,
    /// Entry i joins rows i − 1 and i; entry 0 is unused.
    pub(super) coupling: Vec<Block>,
    /// The couplings squared, and kept above zero so that a Sturm sequence never dies out.
    pub(super) squares: Vec<Block>,
}

kernel!(
    pub(super) fn reduce<L>(packed: &mut [Block], order: usize, out: &mut Tridiagonal, scratch: &mut Vec<Block>) {
        for list in [&mut out.diagonal, &mut out.coupling, &mut out.squares] {
            list.resize(order, Block::default());
        }
        scratch.clear();
        scratch.resize(3 * order, Block::default());
        // The update `A −= vwᵀ + wvᵀ` of one step is put off to the next, to share its walk over the matrix.
        let (v, rest) = scratch.split_at_mut(order);
        let (w, image) = rest.split_at_mut(order);
        for row in (0..order).rev() {
            let (above, current) = packed.split_at_mut(packed_row(row));
            let (v_row, w_row) = (L::of(&v[row]), L::of(&w[row]));
            for ((entry, v), w) in current[..=row].iter_mut().zip(&*v).zip(&*w) {
                *entry = L::of(entry).minus_product(v_row, L::of(w)).minus_product(w_row, L::of(v)).block();
            }
            out.diagonal[row] = current[row];
            if row == 0 {
                break;
            }
            let next = &mut current[..row];
            let coupling = make_reflector::<L>(next);
            out.coupling[row] = coupling.block();
            out.squares[row] = (coupling * coupling).max(L::splat(NEGLIGIBLE_SQUARE)).block();
            update_and_multiply::<L>(above, &v[..row], &w[..row], next, &mut image[..row]);
            let half = dot::<L>(next, image) * L::splat(0.5);
            for (((v, w), next), image) in v.iter_mut().zip(w.iter_mut()).zip(&*next).zip(&*image) {
                (*v, *w) = (*next, L::of(image).minus_product(half, L::of(next)).block());
            }
        }
    }
);

#[inline(always)]
fn dot<L: Lanes>(a: &[Block], b: &[Block]) -> L {
    let ((fours, rest), b) = (a.as_chunks::<4>(), &b[..a.len()]);
    let mut sums = [L::zero(); 4];
    for (a, b) in fours.iter().zip(b.as_chunks::<4>().0) {
        for at in 0..4 {
            sums[at] = sums[at].plus_product(L::of(&a[at]), L::of(&b[at]));
        }
    }
    for (a, b) in rest.iter().zip(b.as_chunks::<4>().1) {
        sums[0] = sums[0].plus_product(L::of(a), L::of(b));
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

/// Turns `row` into the reflector that maps it onto its last axis, and returns what it is mapped to.
#[inline(always)]
fn make_reflector<L: Lanes>(row: &mut [Block]) -> L {
    let (square, last) = (dot::<L>(row, row), row.len() - 1);
    let worthwhile = L::splat(NEGLIGIBLE_SQUARE).less(square);
    let pivot = L::of(&row[last]);
    let norm = pivot.sign_on(square.sqrt());
    let scale = worthwhile & (L::splat(1.0) / square.plus_product(norm, pivot).sqrt());
    row[last] = (pivot + norm).block();
    for entry in row {
        *entry = (L::of(entry) * scale).block();
    }
    worthwhile & (L::zero() - norm)
}

/// Applies the pending update to the leading rows, and sets `image` to the updated matrix times `next`.
#[inline(always)]
fn update_and_multiply<L: Lanes>(packed: &mut [Block], v: &[Block], w: &[Block], next: &[Block], image: &mut [Block]) {
    let order = v.len();
    if order % 2 == 1 {
        let (v, w) = (L::of(&v[0]), L::of(&w[0]));
        let corner = L::of(&packed[0]).minus_product(v + v, w);
        (packed[0], image[0]) = (corner.block(), (corner * L::of(&next[0])).block());
    }
    for row in (order % 2..order).step_by(2) {
        let (upper, lower) = packed[packed_row(row)..][..2 * row + 3].split_at_mut(row + 1);
        let (v0, w0, next0) = (L::of(&v[row]), L::of(&w[row]), L::of(&next[row]));
        let (v1, w1, next1) = (L::of(&v[row + 1]), L::of(&w[row + 1]), L::of(&next[row + 1]));
        let (mut sum0, mut sum1) = (L::zero(), L::zero());
        {
            let (upper, lower, image) = (&mut upper[..row], &mut lower[..row], &mut image[..row]);
            let (v, w, next) = (&v[..row], &w[..row], &next[..row]);
            for at in 0..row {
                let (v, w, next) = (L::of(&v[at]), L::of(&w[at]), L::of(&next[at]));
                let a = L::of(&upper[at]).minus_product(v0, w).minus_product(w0, v);
                let b = L::of(&lower[at]).minus_product(v1, w).minus_product(w1, v);
                (upper[at], lower[at]) = (a.block(), b.block());
                (sum0, sum1) = (sum0.plus_product(a, next), sum1.plus_product(b, next));
                image[at] = L::of(&image[at]).plus_product(a, next0).plus_product(b, next1).block();
            }
        }
        let first = L::of(&upper[row]).minus_product(v0 + v0, w0);
        let between = L::of(&lower[row]).minus_product(v1, w0).minus_product(w1, v0);
        let second = L::of(&lower[row + 1]).minus_product(v1 + v1, w1);
        (upper[row], lower[row], lower[row + 1]) = (first.block(), between.block(), second.block());
        image[row] = sum0.plus_product(first, next0).plus_product(between, next1).block();
        image[row + 1] = sum1.plus_product(between, next0).plus_product(second, next1).block();
    }
}

kernel!(
    /// Carries bundles of the tridiagonal matrices' eigenvectors back to the original basis.
    pub(super) fn undo<L>(packed: &[Block], order: usize, vectors: &mut [Block]) {
        for bundle in vectors.as_chunks_mut::<BUNDLE>().0.chunks_exact_mut(order) {
            // Each walk applies one reflector and takes the products with the next.
            let mut products = [L::zero(); BUNDLE];
            for row in 0..order {
                let reflector = &packed[packed_row(row)..][..row];
                let following = &packed[packed_row((row + 1).min(order - 1))..][..=row];
                let mut sums = [L::zero(); BUNDLE];
                for ((entries, v), next) in bundle.iter_mut().zip(reflector).zip(following) {
                    for at in 0..BUNDLE {
                        let entry = L::of(&entries[at]).minus_product(products[at], L::of(v));
                        entries[at] = entry.block();
                        sums[at] = sums[at].plus_product(entry, L::of(next));
                    }
                }
                for at in 0..BUNDLE {
                    products[at] = sums[at].plus_product(L::of(&bundle[row][at]), L::of(&following[row]));
                }
            }
        }
    }
);
