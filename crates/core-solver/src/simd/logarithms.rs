//! Binary logarithms and powers to about seven digits. Unlike the library's, they work on all lanes at once.

use super::Lanes;
use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

const SIGN_AND_EXPONENT: u32 = 0xff80_0000;
const MANTISSA_STEPS: f32 = (1 << 23) as f32;
/// Adding to this rounds a small number to an integer, which is then found in the low bits.
const ROUNDER: f32 = 1.5 * MANTISSA_STEPS;

/// For lanes that are not negative. Zero and denormals give about −127.
#[inline(always)]
pub(crate) fn log2<L: Lanes>(value: L) -> L {
    let octave = value.minus_integer(L::splat(FRAC_1_SQRT_2)) & L::from_bits(SIGN_AND_EXPONENT);
    let (mantissa, one) = (value.minus_integer(octave), L::splat(1.0));
    // ln m = 2 artanh((m − 1) / (m + 1))
    let ratio = (mantissa - one) / (mantissa + one);
    let series = polynomial(ratio * ratio, [1.0, 1.0 / 3.0, 1.0 / 5.0, 1.0 / 7.0], 2.0 * LOG2_E);
    (ratio * series).plus_product(octave.integers_as_floats(), L::splat(1.0 / MANTISSA_STEPS))
}

/// For lanes within ±125.
#[inline(always)]
pub(crate) fn exp2<L: Lanes>(exponent: L) -> L {
    let negated_whole = L::splat(ROUNDER) - exponent;
    let rest = (exponent + (negated_whole - L::splat(ROUNDER))) * L::splat(LN_2);
    let series = polynomial(rest, [1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0], 1.0);
    series.minus_integer(negated_whole.shifted_to_exponent())
}

/// The constant term comes first.
#[inline(always)]
fn polynomial<L: Lanes, const TERMS: usize>(argument: L, coefficients: [f32; TERMS], gain: f32) -> L {
    let mut sum = L::splat(gain * coefficients[TERMS - 1]);
    for coefficient in coefficients[..TERMS - 1].iter().rev() {
        sum = L::splat(gain * coefficient).plus_product(sum, argument);
    }
    sum
}
