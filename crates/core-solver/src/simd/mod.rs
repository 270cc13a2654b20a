//! Vectors of `f32`, on an instruction set chosen at run time.
//!
//! Memory is laid out in [`Block`]s of eight on every machine. A [`kernel!`] works on one block at a time, and a
//! [`wide_kernel!`] on as many as a register holds. No lane's result depends on the width, so all instruction sets that
//! fuse their multiply-adds give the same bits.
//!
//! Code inside a kernel must be `#[inline(always)]` and free of closures over lanes: a function that is not inlined is
//! compiled without the instruction set, and each operation in it becomes a call.

#[cfg(test)]
mod agreement;
mod aligned;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
mod choice;
mod dispatch;
mod lanes;
mod logarithms;
#[cfg(target_arch = "aarch64")]
pub(crate) mod neon;
#[cfg(test)]
pub(crate) mod pair;
mod portable;
mod strided;
#[cfg(test)]
mod tests;

pub(crate) use aligned::Aligned;
pub(crate) use choice::InstructionSet;
pub use choice::instruction_set;
#[cfg(test)]
pub(crate) use choice::on_every_instruction_set;
pub(crate) use dispatch::{enabled, in_runs, kernel, wide_kernel};
#[cfg(target_arch = "x86_64")]
pub(crate) use lanes::Extension;
use lanes::operators;
pub(crate) use lanes::{EightLanes, Lanes, MOST_TALLIED};
pub(crate) use logarithms::{exp2, log2};
pub(crate) use portable::Block;
pub(crate) use strided::{Strided, StridedMut};

/// The lanes of a [`Block`].
pub(crate) const LANES: usize = 8;
/// The lanes of the widest register.
pub(crate) const MOST_LANES: usize = 16;

wide_kernel!(
    /// Runs `rounds` of twelve independent multiply-adds, the most that a core can do, and returns how many that was.
    pub(crate) fn multiply_adds<W>(rounds: u64) -> u64 {
        let factor = W::splat(std::hint::black_box(1e-9));
        let mut sums = [W::zero(); 12];
        for (at, sum) in sums.iter_mut().enumerate() {
            *sum = W::splat(1.0 + at as f32);
        }
        for _ in 0..rounds {
            for sum in &mut sums {
                *sum = sum.plus_product(factor, factor);
            }
        }
        rounds * (std::hint::black_box(sums).len() * W::WIDTH) as u64
    }
);
