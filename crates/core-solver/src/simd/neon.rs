//! Eight lanes as two NEON registers.
//!
//! Safety: the intrinsics touch no memory, and are unsafe only because the processor may lack them. [`Neon`] is named
//! only where `InstructionSet::Neon` is current. Any bits are a valid register.
#![allow(unsafe_code)]

use super::{EightLanes, LANES, Lanes, operators};
use std::arch::aarch64::*;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Neon([float32x4_t; 2]);

unsafe impl bytemuck::Zeroable for Neon {}
unsafe impl bytemuck::Pod for Neon {}

/// Applies an intrinsic to each half of its operands, taking their bits as whichever types it has.
macro_rules! each_half {
    ($intrinsic:expr, $($operand:expr),*) => {
        Neon(unsafe { [recast($intrinsic($(recast($operand.0[0])),*)), recast($intrinsic($(recast($operand.0[1])),*))] })
    };
}

/// Only for registers.
#[inline(always)]
fn recast<From: Copy, To: Copy>(register: From) -> To {
    const { assert!(size_of::<From>() == size_of::<To>()) };
    unsafe { std::mem::transmute_copy(&register) }
}

operators!(Neon, |a, b| {
    Add::add => each_half!(vaddq_f32, a, b),
    Sub::sub => each_half!(vsubq_f32, a, b),
    Mul::mul => each_half!(vmulq_f32, a, b),
    Div::div => each_half!(vdivq_f32, a, b),
    BitAnd::bitand => each_half!(vandq_u32, a, b),
    BitOr::bitor => each_half!(vorrq_u32, a, b),
});

impl Lanes for Neon {
    type Narrow = Self;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([unsafe { vdupq_n_f32(value) }; 2])
    }
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        each_half!(vfmaq_f32, self, a, b)
    }
    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        each_half!(vfmsq_f32, self, a, b)
    }
    #[inline(always)]
    fn subtracted_from_product(self, a: Self, b: Self) -> Self {
        each_half!(vnegq_f32, self).plus_product(a, b)
    }
    #[inline(always)]
    fn sign_differs(self, other: Self) -> Self {
        let differing = each_half!(veorq_u32, self, other);
        each_half!(vcltzq_s32, differing)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        each_half!(vminnmq_f32, self, other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        each_half!(vmaxnmq_f32, self, other)
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        each_half!(vsqrtq_f32, self)
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self {
        each_half!(vcltq_f32, self, other)
    }
    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        each_half!(vbslq_f32, self, yes, no)
    }
    #[inline(always)]
    fn bits(self) -> u32 {
        let [low, high] = (self & bytemuck::cast([1u32, 2, 4, 8, 16, 32, 64, 128])).0;
        unsafe { vaddvq_u32(vorrq_u32(recast(low), recast(high))) }
    }
    #[inline(always)]
    fn minus_integer(self, other: Self) -> Self {
        each_half!(vsubq_u32, self, other)
    }
    #[inline(always)]
    fn integers_as_floats(self) -> Self {
        each_half!(vcvtq_f32_s32, self)
    }
    #[inline(always)]
    fn shifted_to_exponent(self) -> Self {
        each_half!(vshlq_n_u32::<23>, self)
    }
}

impl EightLanes for Neon {
    #[inline(always)]
    fn transpose(rows: [Self; LANES]) -> [Self; LANES] {
        let mut columns = rows;
        for (half, &[a, b, c, d]) in rows.as_chunks::<4>().0.iter().enumerate() {
            let (ab_even, ab_odd) = (each_half!(vtrn1q_f32, a, b), each_half!(vtrn2q_f32, a, b));
            let (cd_even, cd_odd) = (each_half!(vtrn1q_f32, c, d), each_half!(vtrn2q_f32, c, d));
            let quarters = [
                each_half!(vtrn1q_f64, ab_even, cd_even),
                each_half!(vtrn1q_f64, ab_odd, cd_odd),
                each_half!(vtrn2q_f64, ab_even, cd_even),
                each_half!(vtrn2q_f64, ab_odd, cd_odd),
            ];
            for (at, Self([left, right])) in quarters.into_iter().enumerate() {
                (columns[at].0[half], columns[at + 4].0[half]) = (left, right);
            }
        }
        columns
    }
}
