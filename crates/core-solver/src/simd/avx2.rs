//! The lanes as one AVX2 register.
//!
//! Safety: the intrinsics touch no memory, and are unsafe only because the processor may lack them. [`Avx2`] is named
//! nowhere but in `kernel!`, behind the run-time check.
#![allow(unsafe_code)]

use super::{LANES, Lanes};
use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Sub};

#[derive(Clone, Copy)]
pub(crate) struct Avx2(__m256);

macro_rules! operators {
    ($($name:ident::$method:ident => $intrinsic:ident),*) => {$(
        impl $name for Avx2 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        }
    )*};
}
operators!(Add::add => _mm256_add_ps, Sub::sub => _mm256_sub_ps, Mul::mul => _mm256_mul_ps, Div::div => _mm256_div_ps);
operators!(BitAnd::bitand => _mm256_and_ps, BitOr::bitor => _mm256_or_ps);

impl Lanes for Avx2 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(unsafe { _mm256_set1_ps(value) })
    }
    #[inline(always)]
    fn new(values: [f32; LANES]) -> Self {
        Self(bytemuck::cast(values))
    }
    #[inline(always)]
    fn array(self) -> [f32; LANES] {
        bytemuck::cast(self.0)
    }
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        Self(unsafe { _mm256_fmadd_ps(a.0, b.0, self.0) })
    }
    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        Self(unsafe { _mm256_fnmadd_ps(a.0, b.0, self.0) })
    }
    #[inline(always)]
    fn subtracted_from_product(self, a: Self, b: Self) -> Self {
        Self(unsafe { _mm256_fmsub_ps(a.0, b.0, self.0) })
    }
    #[inline(always)]
    fn sign_differs(self, other: Self) -> Self {
        Self(unsafe {
            _mm256_castsi256_ps(_mm256_srai_epi32::<31>(_mm256_castps_si256(_mm256_xor_ps(self.0, other.0))))
        })
    }
    #[inline(always)]
    fn inverse_power_of_two(self) -> Self {
        let exponent = self & Self::splat(f32::INFINITY);
        Self(unsafe {
            _mm256_castsi256_ps(_mm256_sub_epi32(_mm256_set1_epi32(254 << 23), _mm256_castps_si256(exponent.0)))
        })
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(unsafe { _mm256_min_ps(self.0, other.0) })
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(unsafe { _mm256_max_ps(self.0, other.0) })
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(unsafe { _mm256_sqrt_ps(self.0) })
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self {
        Self(unsafe { _mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0) })
    }
    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        Self(unsafe { blend(self.0, yes.0, no.0) })
    }
    #[inline(always)]
    fn bits(self) -> u32 {
        unsafe { _mm256_movemask_ps(self.0) as u32 }
    }
    #[inline(always)]
    fn count_where(self, mask: Self) -> Self {
        Self(unsafe { _mm256_castsi256_ps(_mm256_sub_epi32(_mm256_castps_si256(self.0), _mm256_castps_si256(mask.0))) })
    }
    #[inline(always)]
    fn counts_as_floats(self) -> Self {
        Self(unsafe { _mm256_cvtepi32_ps(_mm256_castps_si256(self.0)) })
    }
    #[inline(always)]
    fn transpose(rows: [Self; LANES]) -> [Self; LANES] {
        let (mut quads, mut columns) = (rows, rows);
        unsafe {
            for half in [0, 4] {
                let (a, b, c, d) = (rows[half].0, rows[half + 1].0, rows[half + 2].0, rows[half + 3].0);
                let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
                let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
                quads[half].0 = _mm256_shuffle_ps::<0x44>(ab_low, cd_low);
                quads[half + 1].0 = _mm256_shuffle_ps::<0xee>(ab_low, cd_low);
                quads[half + 2].0 = _mm256_shuffle_ps::<0x44>(ab_high, cd_high);
                quads[half + 3].0 = _mm256_shuffle_ps::<0xee>(ab_high, cd_high);
            }
            for at in 0..4 {
                columns[at].0 = _mm256_permute2f128_ps::<0x20>(quads[at].0, quads[at + 4].0);
                columns[at + 4].0 = _mm256_permute2f128_ps::<0x31>(quads[at].0, quads[at + 4].0);
            }
        }
        columns
    }
}

/// Given the intrinsic, the compiler turns a blend into memory into a masked store, which takes 18 cycles on AMD.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn blend(mask: __m256, yes: __m256, no: __m256) -> __m256 {
    let blended;
    unsafe {
        std::arch::asm!(
            "vblendvps {}, {}, {}, {}",
            lateout(ymm_reg) blended, in(ymm_reg) no, in(ymm_reg) yes, in(ymm_reg) mask,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    blended
}
