//! Macros that compile one body for several instruction sets, or for several numbers of registers.

/// Evaluates a call in a function of its own, which has the instruction set of the given vector. That function is made
/// here, under `$name`, so that a profile tells the kernels apart.
///
/// Safety: a function with an instruction set is unsafe only because the processor may lack it, and a vector is named
/// only where its set is current.
macro_rules! enabled {
    ($lanes:ident, $name:ident, $call:expr) => {{
        mod $name {
            #[cfg(target_arch = "x86_64")]
            #[inline(never)]
            #[target_feature(enable = "avx512f,avx512dq,avx2,fma,popcnt")]
            fn avx512<R>(work: impl FnOnce() -> R) -> R {
                work()
            }

            #[cfg(target_arch = "x86_64")]
            #[inline(never)]
            #[target_feature(enable = "avx2,fma,popcnt")]
            fn avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }

            #[inline(never)]
            fn baseline<R>(work: impl FnOnce() -> R) -> R {
                work()
            }

            #[inline(always)]
            #[allow(unsafe_code, clippy::extra_unused_type_parameters)]
            pub(super) fn enter<L: $crate::simd::Lanes, R>(work: impl FnOnce() -> R) -> R {
                // With a constant condition, the body is compiled only for the set that is taken.
                #[cfg(target_arch = "x86_64")]
                if const { matches!(L::EXTENSION, $crate::simd::Extension::Avx512) } {
                    return unsafe { avx512(work) };
                } else if const { matches!(L::EXTENSION, $crate::simd::Extension::Avx2) } {
                    return unsafe { avx2(work) };
                }
                baseline(work)
            }
        }
        $name::enter::<$lanes, _>(
            #[inline(always)]
            || $call,
        )
    }};
}
pub(crate) use enabled;

/// Defines a function over eight lanes whose body is compiled once for each instruction set, and which picks one when
/// called. The first form is also the plumbing of [`wide_kernel!`], which names other vectors.
macro_rules! kernel {
    ($(#[$doc:meta])* $vis:vis fn $name:ident<$lanes:ident>($($arg:ident: $type:ty),* $(,)?) $(-> $out:ty)? $body:block) => {
        $crate::simd::kernel!(
            bound: EightLanes, avx512: $crate::simd::avx2::Avx2, portable_wide: $crate::simd::Block,
            $(#[$doc])* $vis fn $name<$lanes>($($arg: $type),*) $(-> $out)? $body
        );
    };
    (
        bound: $bound:ident, avx512: $avx512:ty, portable_wide: $portable_wide:ty,
        $(#[$doc:meta])* $vis:vis fn $name:ident<$lanes:ident>($($arg:ident: $type:ty),*) $(-> $out:ty)? $body:block
    ) => {
        $(#[$doc])*
        $vis fn $name($($arg: $type),*) $(-> $out)? {
            #[inline(always)]
            #[allow(clippy::extra_unused_type_parameters, reason = "some bodies leave the vectors to the compiler")]
            fn generic<$lanes: $crate::simd::$bound>($($arg: $type),*) $(-> $out)? $body

            #[inline(always)]
            fn on<$lanes: $crate::simd::$bound>($($arg: $type),*) $(-> $out)? {
                $crate::simd::enabled!($lanes, compiled, generic::<$lanes>($($arg),*))
            }

            use $crate::simd::InstructionSet;
            match InstructionSet::current() {
                #[cfg(target_arch = "x86_64")]
                InstructionSet::Avx512 => on::<$avx512>($($arg),*),
                #[cfg(target_arch = "x86_64")]
                InstructionSet::Avx2 => on::<$crate::simd::avx2::Avx2>($($arg),*),
                #[cfg(target_arch = "aarch64")]
                InstructionSet::Neon => on::<$crate::simd::neon::Neon>($($arg),*),
                InstructionSet::Portable => on::<$crate::simd::Block>($($arg),*),
                #[cfg(test)]
                InstructionSet::PortableWide => on::<$portable_wide>($($arg),*),
            }
        }
    };
}
pub(crate) use kernel;

/// A [`kernel!`] over the widest vectors that the processor has.
macro_rules! wide_kernel {
    ($(#[$doc:meta])* $vis:vis fn $name:ident<$lanes:ident>($($arg:ident: $type:ty),* $(,)?) $(-> $out:ty)? $body:block) => {
        $crate::simd::kernel!(
            bound: Lanes, avx512: $crate::simd::avx512::Avx512, portable_wide: $crate::simd::pair::Pair,
            $(#[$doc])* $vis fn $name<$lanes>($($arg: $type),*) $(-> $out)? $body
        );
    };
}
pub(crate) use wide_kernel;

/// Covers `0..count` by runs of the listed lengths, which go from 1 to the longest. The body sees where its run starts,
/// and the run's length as a constant, so that it can keep that many vectors in registers.
macro_rules! in_runs {
    ($count:expr, [$($shorter:literal),*; $longest:literal], |$start:ident, $length:ident| $body:expr) => {{
        let (count, mut $start): (usize, usize) = ($count, 0);
        while $start < count {
            let left = count - $start;
            // The last two runs share what is left evenly, since a short run hides no latency.
            $start += match if left > $longest { left.div_ceil(2) } else { left } {
                $($shorter => {
                    const $length: usize = $shorter;
                    $body;
                    $length
                })*
                _ => {
                    const $length: usize = $longest;
                    $body;
                    $length
                }
            };
        }
    }};
}
pub(crate) use in_runs;
