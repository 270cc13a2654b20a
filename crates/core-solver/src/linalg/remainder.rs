//! When the reduction to tridiagonal form can stop early.
//!
//! Let R be the rows not yet reduced, joined by the coupling b to the last that was. An eigenvector whose eigenvalue is above
//! the floor has `(λ − R) x_R = b x_last e`. So once `‖R‖` is under the floor, each step shrinks the part of every such
//! vector that lies in R by `|b| / (floor − ‖R‖)` at least. The Frobenius norm bounds `‖R‖`, and reflections keep it.

use super::householder::packed_row;
use crate::simd::Lanes;

/// The length that a unit eigenvector may lose. Its eigenvalue moves by the square of this.
const NEGLIGIBLE_PART: f32 = 5e-4;
/// Covers the rounding errors of the norm's square, which is kept up by subtraction.
const MARGIN: f32 = 1e-5;

pub(super) struct Remainder<L> {
    floor: L,
    /// Of the Frobenius norm, and too large if anything.
    square: L,
    /// The most of any wanted eigenvector that can lie in the remainder.
    part: L,
}

impl<L: Lanes> Remainder<L> {
    /// The first steps take the largest eigenvalues away, beside which the floor would be lost in rounding.
    pub(super) const MEASURED_AFTER: usize = 3;

    #[inline(always)]
    pub(super) fn new(floor: L) -> Self {
        Self { floor, square: L::splat(f32::INFINITY), part: L::splat(1.0) }
    }

    #[inline(always)]
    pub(super) fn measure(&mut self, packed: &[L], order: usize) {
        let mut diagonal = L::zero();
        for row in 0..order {
            let entry = packed[packed_row(row) + row];
            diagonal = diagonal.plus_product(entry, entry);
        }
        self.square = diagonal.subtracted_from_product(sum_of_squares(packed), L::splat(2.0 * (1.0 + MARGIN)));
    }

    /// Takes a reduced row away, and returns a mask of the lanes in which the rest still matters.
    #[inline(always)]
    pub(super) fn matters_after(&mut self, diagonal: L, coupling: L) -> L {
        self.square = self.square.minus_product(diagonal, diagonal).minus_product(coupling + coupling, coupling);
        let clearance = self.floor - self.square.max(L::zero()).sqrt();
        let shrunk = (self.part * coupling.abs() / clearance).min(self.part);
        self.part = L::zero().less(clearance).select(shrunk, self.part);
        L::splat(NEGLIGIBLE_PART).less(self.part)
    }
}

#[inline(always)]
pub(super) fn sum_of_squares<L: Lanes>(entries: &[L]) -> L {
    let (mut sums, (fours, rest)) = ([L::zero(); 4], entries.as_chunks::<4>());
    for entry in rest {
        sums[0] = sums[0].plus_product(*entry, *entry);
    }
    for entries in fours {
        for at in 0..4 {
            sums[at] = sums[at].plus_product(entries[at], entries[at]);
        }
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}
