//! Eight `f32` lanes, on an instruction set chosen at run time.
//!
//! The width is eight on every machine, so that a batch of groups and the padding of a matrix mean the same everywhere.
//! Code inside a [`kernel!`] must be `#[inline(always)]` and free of closures over lanes: a function that is not
//! inlined is compiled without AVX2, and each operation in it becomes a call.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
mod portable;

pub(crate) use portable::Block;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Sub};
use std::sync::LazyLock;

pub(crate) const LANES: usize = 8;

/// Comparisons give masks, with all bits of a lane set or clear.
pub(crate) trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
{
    fn splat(value: f32) -> Self;
    fn new(values: [f32; LANES]) -> Self;
    fn array(self) -> [f32; LANES];
    /// `self + a * b`
    fn plus_product(self, a: Self, b: Self) -> Self;
    /// `self - a * b`
    fn minus_product(self, a: Self, b: Self) -> Self;
    /// `a * b - self`
    fn subtracted_from_product(self, a: Self, b: Self) -> Self;
    /// A mask of the lanes whose sign bits differ.
    fn sign_differs(self, other: Self) -> Self;
    /// The power of two that brings a positive number to between 1 and 2.
    fn inverse_power_of_two(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    fn less(self, other: Self) -> Self;
    /// Takes `yes` where `self` is set and `no` elsewhere.
    fn select(self, yes: Self, no: Self) -> Self;
    /// One bit for each set lane of a mask.
    fn bits(self) -> u32;
    /// Treats the lanes as integers, and adds one where `mask` is set.
    fn count_where(self, mask: Self) -> Self;
    /// Turns integer lanes into floats.
    fn counts_as_floats(self) -> Self;
    fn transpose(rows: [Self; LANES]) -> [Self; LANES];

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }
    #[inline(always)]
    fn of(block: &Block) -> Self {
        Self::new(block.0)
    }
    #[inline(always)]
    fn block(self) -> Block {
        Block(self.array())
    }
    #[inline(always)]
    fn load(values: &[f32]) -> Self {
        Self::new(*values.first_chunk().expect("buffers are padded to whole vectors"))
    }
    #[inline(always)]
    fn store(self, values: &mut [f32]) {
        values[..LANES].copy_from_slice(&self.array());
    }
    #[inline(always)]
    fn abs(self) -> Self {
        self & Self::splat(f32::from_bits(0x7fff_ffff))
    }
    /// `magnitude`, which must not be negative, with the sign of `self`.
    #[inline(always)]
    fn sign_on(self, magnitude: Self) -> Self {
        (self & Self::splat(-0.0)) | magnitude
    }
    #[inline(always)]
    fn sum(self) -> f32 {
        let v = self.array();
        ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
    }
}

static AVX2: LazyLock<bool> = LazyLock::new(|| {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") && is_x86_feature_detected!("popcnt") {
        return std::env::var_os("NLBENCH_SIMD").is_none_or(|choice| choice != "portable");
    }
    false
});

#[inline]
pub(crate) fn has_avx2() -> bool {
    *AVX2
}

/// The instruction set of the engine's kernels: `avx2` where the processor has it, unless the environment sets
/// `NLBENCH_SIMD=portable`; otherwise `portable`.
pub fn instruction_set() -> &'static str {
    if has_avx2() { "avx2" } else { "portable" }
}

/// Defines a function whose body is compiled once for each instruction set, and which picks one when called.
macro_rules! kernel {
    ($(#[$doc:meta])* $vis:vis fn $name:ident<$lanes:ident>($($arg:ident: $type:ty),* $(,)?) $(-> $out:ty)? $body:block) => {
        $(#[$doc])*
        $vis fn $name($($arg: $type),*) $(-> $out)? {
            #[inline(always)]
            #[allow(clippy::extra_unused_type_parameters, reason = "some bodies leave the vectors to the compiler")]
            fn generic<$lanes: $crate::simd::Lanes>($($arg: $type),*) $(-> $out)? $body

            #[cfg(target_arch = "x86_64")]
            if $crate::simd::has_avx2() {
                #[target_feature(enable = "avx2,fma,popcnt")]
                fn avx2($($arg: $type),*) $(-> $out)? {
                    generic::<$crate::simd::avx2::Avx2>($($arg),*)
                }
                #[allow(unsafe_code, reason = "the features were detected just above")]
                return unsafe { avx2($($arg),*) };
            }
            generic::<$crate::simd::Block>($($arg),*)
        }
    };
}
pub(crate) use kernel;

kernel!(
    /// Runs `rounds` of twelve independent multiply-adds, the most that a core can do, and returns their sum.
    pub(crate) fn multiply_adds<L>(rounds: u64) -> f32 {
        let factor = L::splat(std::hint::black_box(1e-9));
        let mut sums = [L::zero(); 12];
        for (at, sum) in sums.iter_mut().enumerate() {
            *sum = L::splat(1.0 + at as f32);
        }
        for _ in 0..rounds {
            for sum in &mut sums {
                *sum = sum.plus_product(factor, factor);
            }
        }
        let mut total = L::zero();
        for sum in sums {
            total = total + sum;
        }
        total.sum()
    }
);
