//! Processor time, which other work on the machine does not lengthen as it does elapsed time.

use std::time::Duration;

/// What the threads of the current pool have used so far. Each cell has a pool to itself.
pub(super) fn processor_time() -> Duration {
    rayon::broadcast(|_| of_this_thread()).into_iter().sum()
}

#[cfg(unix)]
fn of_this_thread() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}

/// Without a clock for each thread, every thread counts as always busy.
#[cfg(not(unix))]
fn of_this_thread() -> Duration {
    static START: std::sync::LazyLock<std::time::Instant> = std::sync::LazyLock::new(std::time::Instant::now);
    START.elapsed()
}

/// The processor's name, and the instruction set in use.
pub(super) fn processor() -> String {
    static NAME: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| {
        let facts = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let name = facts.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()));
        format!("{}, {}", name.unwrap_or(std::env::consts::ARCH), nlbench_core::instruction_set())
    });
    NAME.clone()
}
