//! Eight lanes as one AVX2 register.
//!
//! Safety: the intrinsics touch no memory, and are unsafe only because the processor may lack them. [`Avx2`] is named
//! only where `InstructionSet::Avx2` or `Avx512` is current. Any bits are a valid register.
#![allow(unsafe_code)]

use super::{EightLanes, Extension, LANES, Lanes, operators};
use std::arch::x86_64::*;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Avx2(__m256);

unsafe impl bytemuck::Zeroable for Avx2 {}
unsafe impl bytemuck::Pod for Avx2 {}

operators!(Avx2, |a, b| {
    Add::add => Self(unsafe { _mm256_add_ps(a.0, b.0) }),
    Sub::sub => Self(unsafe { _mm256_sub_ps(a.0, b.0) }),
    Mul::mul => Self(unsafe { _mm256_mul_ps(a.0, b.0) }),
    Div::div => Self(unsafe { _mm256_div_ps(a.0, b.0) }),
    BitAnd::bitand => Self(unsafe { _mm256_and_ps(a.0, b.0) }),
    BitOr::bitor => Self(unsafe { _mm256_or_ps(a.0, b.0) }),
});

impl Lanes for Avx2 {
    type Narrow = Self;
    const EXTENSION: Extension = Extension::Avx2;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(unsafe { _mm256_set1_ps(value) })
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
    fn minus_integer(self, other: Self) -> Self {
        Self(unsafe {
            _mm256_castsi256_ps(_mm256_sub_epi32(_mm256_castps_si256(self.0), _mm256_castps_si256(other.0)))
        })
    }
    #[inline(always)]
    fn integers_as_floats(self) -> Self {
        Self(unsafe { _mm256_cvtepi32_ps(_mm256_castps_si256(self.0)) })
    }
    #[inline(always)]
    fn shifted_to_exponent(self) -> Self {
        Self(unsafe { _mm256_castsi256_ps(_mm256_slli_epi32::<23>(_mm256_castps_si256(self.0))) })
    }
    /// Packing keeps signs, so all four sequences fit one register as bytes. The tally has the counts and the last signs.
    #[inline(always)]
    fn tally_sign_changes([counts, last_signs, ..]: &mut [Self; 4], _: [Self; 4], after: [Self; 4]) {
        let [a, b, c, d]: [__m256i; 4] = bytemuck::cast(after);
        unsafe {
            let signs = _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
            let changes =
                _mm256_cmpgt_epi8(_mm256_setzero_si256(), _mm256_xor_si256(signs, bytemuck::cast(*last_signs)));
            (*counts, *last_signs) =
                (bytemuck::cast(_mm256_sub_epi8(bytemuck::cast(*counts), changes)), bytemuck::cast(signs));
        }
    }
    #[inline(always)]
    fn empty_tally([counts, ..]: &mut [Self; 4]) -> [Self; 4] {
        let bytes = bytemuck::cast(std::mem::replace(counts, Self::zero()));
        bytemuck::cast(unsafe {
            let zero = _mm256_setzero_si256();
            let (ab, cd) = (_mm256_unpacklo_epi8(bytes, zero), _mm256_unpackhi_epi8(bytes, zero));
            [
                _mm256_unpacklo_epi16(ab, zero),
                _mm256_unpackhi_epi16(ab, zero),
                _mm256_unpacklo_epi16(cd, zero),
                _mm256_unpackhi_epi16(cd, zero),
            ]
        })
    }
    #[inline(always)]
    fn finished(self) -> Self {
        Self(unsafe { barrier(self.0) })
    }
}

impl EightLanes for Avx2 {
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

#[inline]
#[target_feature(enable = "avx2,fma")]
fn barrier(mut register: __m256) -> __m256 {
    unsafe { std::arch::asm!("/* {} */", inout(ymm_reg) register, options(nostack, preserves_flags)) };
    register
}
