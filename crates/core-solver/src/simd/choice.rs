//! Which instruction set the kernels run on.

use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "aarch64")]
    Neon,
    Portable,
    /// Sixteen portable lanes, so that every machine tests what the kernels do at the width of AVX-512.
    #[cfg(test)]
    PortableWide,
}

static CHOSEN: LazyLock<InstructionSet> = LazyLock::new(|| {
    let (available, wanted) = (InstructionSet::available(), std::env::var("NLBENCH_SIMD").unwrap_or_default());
    available.iter().copied().find(|set| set.name() == wanted).unwrap_or(available[0])
});

#[cfg(test)]
thread_local! {
    static UNDER_TEST: std::cell::Cell<Option<InstructionSet>> = const { std::cell::Cell::new(None) };
}

impl InstructionSet {
    /// Those that this processor has, the fastest first. No other is ever current, which the kernels' safety rests on.
    fn available() -> Vec<Self> {
        let mut sets = vec![Self::Portable];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") && is_x86_feature_detected!("popcnt") {
            sets.insert(0, Self::Avx2);
            if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq") {
                sets.insert(0, Self::Avx512);
            }
        }
        #[cfg(target_arch = "aarch64")]
        if std::arch::is_aarch64_feature_detected!("neon") {
            sets.insert(0, Self::Neon);
        }
        #[cfg(test)]
        sets.push(Self::PortableWide);
        sets
    }

    #[inline]
    pub(crate) fn current() -> Self {
        #[cfg(test)]
        if let Some(set) = UNDER_TEST.get() {
            return set;
        }
        *CHOSEN
    }

    fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon => "neon",
            Self::Portable => "portable",
            #[cfg(test)]
            Self::PortableWide => "portable-wide",
        }
    }

    /// Whether a multiply-add is rounded once.
    #[cfg(test)]
    pub(crate) fn fuses(self) -> bool {
        cfg!(target_arch = "aarch64") || !matches!(self, Self::Portable | Self::PortableWide)
    }
}

/// The instruction set of the engine's kernels: the first of `avx512`, `avx2`, `neon` and `portable` that the processor
/// has, unless the environment variable `NLBENCH_SIMD` names another that it has.
pub fn instruction_set() -> &'static str {
    InstructionSet::current().name()
}

/// Runs `test` once for each instruction set of this processor, on threads that use it, and returns what each gave.
#[cfg(test)]
pub(crate) fn on_every_instruction_set<R: Send>(test: impl Fn() -> R + Sync) -> Vec<R> {
    let run = |set: InstructionSet| {
        println!("on {}", set.name());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).start_handler(move |_| UNDER_TEST.set(Some(set)));
        pool.build().unwrap().install(&test)
    };
    InstructionSet::available().into_iter().map(run).collect()
}
