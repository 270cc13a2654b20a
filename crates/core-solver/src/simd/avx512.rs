//! Sixteen lanes as one AVX-512 register. The compiler keeps most masks in the registers that the processor has for them.
//!
//! Safety: the intrinsics touch no memory, and are unsafe only because the processor may lack them. [`Avx512`] is named
//! only where `InstructionSet::Avx512` is current. Any bits are a valid register.
#![allow(unsafe_code)]

use super::avx2::Avx2;
use super::{Extension, Lanes, operators};
use std::arch::x86_64::*;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Avx512(__m512);

unsafe impl bytemuck::Zeroable for Avx512 {}
unsafe impl bytemuck::Pod for Avx512 {}

operators!(Avx512, |a, b| {
    Add::add => Self(unsafe { _mm512_add_ps(a.0, b.0) }),
    Sub::sub => Self(unsafe { _mm512_sub_ps(a.0, b.0) }),
    Mul::mul => Self(unsafe { _mm512_mul_ps(a.0, b.0) }),
    Div::div => Self(unsafe { _mm512_div_ps(a.0, b.0) }),
    BitAnd::bitand => Self(unsafe { _mm512_and_ps(a.0, b.0) }),
    BitOr::bitor => Self(unsafe { _mm512_or_ps(a.0, b.0) }),
});

impl Avx512 {
    #[inline(always)]
    fn of_integers(integers: __m512i) -> Self {
        Self(unsafe { _mm512_castsi512_ps(integers) })
    }
    #[inline(always)]
    fn integers(self) -> __m512i {
        unsafe { _mm512_castps_si512(self.0) }
    }
}

impl Lanes for Avx512 {
    type Narrow = Avx2;
    const EXTENSION: Extension = Extension::Avx512;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(unsafe { _mm512_set1_ps(value) })
    }
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        Self(unsafe { _mm512_fmadd_ps(a.0, b.0, self.0) })
    }
    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        Self(unsafe { _mm512_fnmadd_ps(a.0, b.0, self.0) })
    }
    #[inline(always)]
    fn subtracted_from_product(self, a: Self, b: Self) -> Self {
        Self(unsafe { _mm512_fmsub_ps(a.0, b.0, self.0) })
    }
    #[inline(always)]
    fn sign_differs(self, other: Self) -> Self {
        Self::of_integers(unsafe { _mm512_srai_epi32::<31>(_mm512_xor_si512(self.integers(), other.integers())) })
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(unsafe { _mm512_min_ps(self.0, other.0) })
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(unsafe { _mm512_max_ps(self.0, other.0) })
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(unsafe { _mm512_sqrt_ps(self.0) })
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self {
        Self::of_integers(unsafe { _mm512_movm_epi32(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, other.0)) })
    }
    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        Self(unsafe { _mm512_mask_blend_ps(_mm512_movepi32_mask(self.integers()), no.0, yes.0) })
    }
    #[inline(always)]
    fn bits(self) -> u32 {
        u32::from(unsafe { _mm512_movepi32_mask(self.integers()) })
    }
    #[inline(always)]
    fn minus_integer(self, other: Self) -> Self {
        Self::of_integers(unsafe { _mm512_sub_epi32(self.integers(), other.integers()) })
    }
    #[inline(always)]
    fn integers_as_floats(self) -> Self {
        Self(unsafe { _mm512_cvtepi32_ps(self.integers()) })
    }
    #[inline(always)]
    fn shifted_to_exponent(self) -> Self {
        Self::of_integers(unsafe { _mm512_slli_epi32::<23>(self.integers()) })
    }
}
