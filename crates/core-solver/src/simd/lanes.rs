//! What a kernel can do with a vector.

use super::{Block, LANES};
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Sub};

/// A tally may count in bytes.
pub(crate) const MOST_TALLIED: usize = 255;

/// What a function must be compiled with to use a vector, beyond what every function has.
#[cfg(target_arch = "x86_64")]
pub(crate) enum Extension {
    None,
    Avx2,
    Avx512,
}

/// Comparisons give masks, with all bits of a lane set or clear.
pub(crate) trait Lanes:
    bytemuck::Pod
    + Send
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
{
    const WIDTH: usize = size_of::<Self>() / size_of::<f32>();
    const BLOCKS: usize = Self::WIDTH / LANES;
    /// One block, on the same processor.
    type Narrow: EightLanes;
    #[cfg(target_arch = "x86_64")]
    const EXTENSION: Extension = Extension::None;

    fn splat(value: f32) -> Self;
    /// `self + a * b`
    fn plus_product(self, a: Self, b: Self) -> Self;
    /// `self - a * b`
    fn minus_product(self, a: Self, b: Self) -> Self;
    /// `a * b - self`
    fn subtracted_from_product(self, a: Self, b: Self) -> Self;
    /// A mask of the lanes whose sign bits differ.
    fn sign_differs(self, other: Self) -> Self;
    /// `other`, where `self` is not a number.
    fn min(self, other: Self) -> Self;
    /// `other`, where `self` is not a number.
    fn max(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    fn less(self, other: Self) -> Self;
    /// Takes `yes` where `self` is set and `no` elsewhere.
    fn select(self, yes: Self, no: Self) -> Self;
    /// One bit for each set lane of a mask.
    fn bits(self) -> u32;
    /// Subtracts the lanes' bits as integers, wrapping round.
    fn minus_integer(self, other: Self) -> Self;
    /// Takes the lanes' bits as signed integers, and turns those into floats.
    fn integers_as_floats(self) -> Self;
    /// Moves the lowest bits of each lane to where a float has its exponent.
    fn shifted_to_exponent(self) -> Self;

    /// Notes in a tally, which starts as zeros, the lanes whose sign has changed in one step of four sequences. These must
    /// start positive, and the tally must be emptied within [`MOST_TALLIED`] steps.
    #[inline(always)]
    fn tally_sign_changes(tally: &mut [Self; 4], before: [Self; 4], after: [Self; 4]) {
        for at in 0..4 {
            tally[at] = tally[at].count_where(before[at].sign_differs(after[at]));
        }
    }
    /// Empties a tally, and returns each sequence's counts as integers.
    #[inline(always)]
    fn empty_tally(tally: &mut [Self; 4]) -> [Self; 4] {
        std::mem::replace(tally, [Self::zero(); 4])
    }
    /// The vector itself, which the compiler must finish before it starts a later load. That keeps a loop that needs every
    /// register from running ahead and spilling one.
    #[inline(always)]
    fn finished(self) -> Self {
        self
    }
    #[inline(always)]
    fn zero() -> Self {
        bytemuck::Zeroable::zeroed()
    }
    #[inline(always)]
    fn from_bits(bits: u32) -> Self {
        Self::splat(f32::from_bits(bits))
    }
    #[inline(always)]
    fn lanes(&self) -> &[f32] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }
    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))
    }
    #[inline(always)]
    fn load(values: &[f32]) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..Self::WIDTH]))
    }
    #[inline(always)]
    fn store(self, values: &mut [f32]) {
        values[..Self::WIDTH].copy_from_slice(self.lanes());
    }
    /// Treats the lanes as integers, and adds one where `mask` is set.
    #[inline(always)]
    fn count_where(self, mask: Self) -> Self {
        self.minus_integer(mask)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        self & Self::from_bits(0x7fff_ffff)
    }
    /// `magnitude`, which must not be negative, with the sign of `self`.
    #[inline(always)]
    fn sign_on(self, magnitude: Self) -> Self {
        (self & Self::splat(-0.0)) | magnitude
    }
}

/// A vector of one block.
pub(crate) trait EightLanes: Lanes {
    fn transpose(rows: [Self; LANES]) -> [Self; LANES];

    #[inline(always)]
    fn of(block: &Block) -> Self {
        bytemuck::cast(*block)
    }
    #[inline(always)]
    fn block(self) -> Block {
        bytemuck::cast(self)
    }
    #[inline(always)]
    fn sum(self) -> f32 {
        let v = self.block().0;
        ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
    }
}

/// Implements operators of `std::ops` for a vector, each by an expression of its two operands.
macro_rules! operators {
    ($vector:ty, |$a:ident, $b:ident| { $($name:ident::$method:ident => $result:expr,)* }) => {$(
        impl std::ops::$name for $vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self, other);
                $result
            }
        }
    )*};
}
pub(super) use operators;
