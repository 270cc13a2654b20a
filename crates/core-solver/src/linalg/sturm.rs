//! Sturm sequences of a tridiagonal matrix T in each lane: the leading minors of `shift − T`. Their three-term recurrence
//! needs no division, which takes several times longer than all the rest of a step.

use super::householder::{Row, Tridiagonal};
use crate::simd::{Lanes, MOST_TALLIED, log2};

/// Sequences run side by side, to hide each one's latency.
pub(super) const ABREAST: usize = 4;
/// With the trace scaled as it is, this many steps of the recurrence neither overflow nor underflow.
const STEPS_UNSCALED: usize = 5;
const EXPONENT: u32 = 0x7f80_0000;
/// Taking a power of two's bits from these gives its reciprocal.
const RECIPROCAL: u32 = 254 << 23;

/// What a sequence tells of its shift.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Probe<L> {
    pub(super) shift: L,
    /// How many eigenvalues lie above the shift, which is how often the minors change sign.
    pub(super) above: L,
    /// The binary logarithm of the determinant's magnitude.
    pub(super) height: L,
}

struct Sequences<L> {
    shifts: [L; ABREAST],
    minors: [L; ABREAST],
    earlier: [L; ABREAST],
    tally: [L; ABREAST],
    /// The sums of the exponent fields that the minors have been divided by.
    exponents: [L; ABREAST],
}

impl<L: Lanes> Sequences<L> {
    #[inline(always)]
    fn advance(&mut self, row: Row<L>) {
        let mut next = self.minors;
        for at in 0..ABREAST {
            // A row that is left out multiplies the minor by exactly 1.
            let shifted = row.diagonal.subtracted_from_product(self.shifts[at], row.presence);
            next[at] = (self.earlier[at] * row.square).subtracted_from_product(shifted, self.minors[at]);
        }
        L::tally_sign_changes(&mut self.tally, self.minors, next);
        self.tally[0] = self.tally[0].finished();
        (self.earlier, self.minors) = (self.minors, next);
    }

    #[inline(always)]
    fn rescale(&mut self) {
        for at in 0..ABREAST {
            let exponent = (self.minors[at] & L::from_bits(EXPONENT)).max(self.earlier[at] & L::from_bits(EXPONENT));
            let scale = L::from_bits(RECIPROCAL).minus_integer(exponent);
            (self.minors[at], self.earlier[at]) = (self.minors[at] * scale, self.earlier[at] * scale);
            self.exponents[at] = self.exponents[at] + exponent.integers_as_floats();
        }
    }

    #[inline(always)]
    fn add_sign_changes(&mut self, probes: &mut [Probe<L>; ABREAST]) {
        let counts = L::empty_tally(&mut self.tally);
        for at in 0..ABREAST {
            probes[at].above = probes[at].above + counts[at].integers_as_floats();
        }
    }
}

#[inline(always)]
pub(super) fn probe<L: Lanes>(matrix: &Tridiagonal<L>, shifts: [L; ABREAST]) -> [Probe<L>; ABREAST] {
    let ((first_rows, runs), one) = (matrix.rows.as_rchunks::<STEPS_UNSCALED>(), L::splat(1.0));
    // Each exponent field has the bias that 1 has.
    let biases = one.integers_as_floats() * L::splat(-(runs.len() as f32 + 1.0));
    let (minors, zeros) = ([one; ABREAST], [L::zero(); ABREAST]);
    let mut sequences = Sequences { shifts, minors, earlier: zeros, tally: zeros, exponents: [biases; ABREAST] };
    let mut probes: [Probe<L>; ABREAST] = bytemuck::Zeroable::zeroed();
    for &row in first_rows {
        sequences.advance(row);
    }
    sequences.rescale();
    for runs in runs.chunks(MOST_TALLIED / STEPS_UNSCALED) {
        sequences.add_sign_changes(&mut probes);
        for rows in runs {
            for &row in rows {
                sequences.advance(row);
            }
            sequences.rescale();
        }
    }
    sequences.add_sign_changes(&mut probes);
    for at in 0..ABREAST {
        let (minor, exponents) = (sequences.minors[at], sequences.exponents[at]);
        probes[at].height = log2(minor.abs()).plus_product(exponents, L::splat(1.0 / (1 << 23) as f32));
        probes[at].shift = shifts[at];
    }
    probes
}
