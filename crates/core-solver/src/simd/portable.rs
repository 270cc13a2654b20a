//! Eight lanes as a plain array, which the compiler vectorises as it can. It is also how lanes are stored.

use super::{EightLanes, LANES, Lanes, operators};

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Block(pub(crate) [f32; LANES]);

impl Block {
    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }
    /// `own_sign · self + product_sign · a · b`. Every 64-bit ARM fuses that in one instruction, and so rounds as AVX2 does.
    #[inline(always)]
    fn fused(mut self, a: Self, b: Self, own_sign: f32, product_sign: f32) -> Self {
        for lane in 0..LANES {
            let (own, a, b) = (own_sign * self.0[lane], product_sign * a.0[lane], b.0[lane]);
            self.0[lane] = if cfg!(target_arch = "aarch64") { a.mul_add(b, own) } else { a * b + own };
        }
        self
    }
    #[inline(always)]
    fn zip_bits(self, other: Self, combine: impl Fn(u32, u32) -> u32) -> Self {
        self.zip(other, |a, b| f32::from_bits(combine(a.to_bits(), b.to_bits())))
    }
}

operators!(Block, |a, b| {
    Add::add => a.zip(b, |a, b| a + b),
    Sub::sub => a.zip(b, |a, b| a - b),
    Mul::mul => a.zip(b, |a, b| a * b),
    Div::div => a.zip(b, |a, b| a / b),
    BitAnd::bitand => a.zip_bits(b, |a, b| a & b),
    BitOr::bitor => a.zip_bits(b, |a, b| a | b),
});

impl Lanes for Block {
    type Narrow = Self;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; LANES])
    }
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        self.fused(a, b, 1.0, 1.0)
    }
    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        self.fused(a, b, 1.0, -1.0)
    }
    #[inline(always)]
    fn subtracted_from_product(self, a: Self, b: Self) -> Self {
        self.fused(a, b, -1.0, 1.0)
    }
    #[inline(always)]
    fn sign_differs(self, other: Self) -> Self {
        self.zip_bits(other, |a, b| ((a ^ b) as i32 >> 31) as u32)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        self.zip(self, |a, _| a.sqrt())
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self {
        self.zip(other, |a, b| f32::from_bits(if a < b { u32::MAX } else { 0 }))
    }
    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        (self & yes) | self.zip_bits(no, |mask, value| !mask & value)
    }
    #[inline(always)]
    fn bits(self) -> u32 {
        (0..LANES).fold(0, |bits, lane| bits | (self.0[lane].to_bits() >> 31) << lane)
    }
    #[inline(always)]
    fn minus_integer(self, other: Self) -> Self {
        self.zip_bits(other, u32::wrapping_sub)
    }
    #[inline(always)]
    fn integers_as_floats(self) -> Self {
        self.zip(self, |a, _| a.to_bits() as i32 as f32)
    }
    #[inline(always)]
    fn shifted_to_exponent(self) -> Self {
        self.zip_bits(self, |bits, _| bits << 23)
    }
}

impl EightLanes for Block {
    #[inline(always)]
    fn transpose(rows: [Self; LANES]) -> [Self; LANES] {
        std::array::from_fn(|column| Self(std::array::from_fn(|row| rows[row].0[column])))
    }
}
