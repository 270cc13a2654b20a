//! Refuses work that cannot fit, before it begins. Failing to get memory later would abort the process.

use crate::Error;

/// Less than this is not worth the look.
const SMALL: u64 = 16 << 20;

/// Checks that the process may take so many more bytes: that the system grants them, and that the limit of a container
/// or of a batch job leaves room.
pub fn check_memory(bytes: u64) -> Result<(), Error> {
    // The reserved pages are never touched, so this costs nothing.
    let is_granted = || {
        usize::try_from(bytes)
            .is_ok_and(|bytes| std::hint::black_box(Vec::<u8>::new().try_reserve_exact(bytes)).is_ok())
    };
    if bytes < SMALL || (is_granted() && room_in_control_group().is_none_or(|room| bytes <= room)) {
        return Ok(());
    }
    Err(Error::OutOfMemory { megabytes: bytes.div_ceil(1_000_000) })
}

/// Under Linux's control groups of version 2, the tightest limit on this process, less what it has taken.
fn room_in_control_group() -> Option<u64> {
    let read = |path: &std::path::Path| std::fs::read_to_string(path).ok();
    let own =
        read("/proc/self/cgroup".as_ref())?.lines().find_map(|line| line.strip_prefix("0::/").map(String::from))?;
    let limit_of = |group: &std::path::Path| {
        read(&std::path::Path::new("/sys/fs/cgroup").join(group).join("memory.max"))?.trim().parse::<u64>().ok()
    };
    let limit = std::path::Path::new(&own).ancestors().filter_map(limit_of).min()?;
    let status = read("/proc/self/status".as_ref())?;
    let kilobytes: u64 =
        status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?.split_whitespace().next()?.parse().ok()?;
    Some(limit.saturating_sub(kilobytes << 10))
}
