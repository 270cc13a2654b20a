//! Shares the threads out among jobs.

use crate::error::{Error, Result};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Gives each job a thread if there are enough jobs, and otherwise several. Each worker has a pool of its own, since a
/// thread that waits in a shared pool would take up another whole job meanwhile.
pub(super) fn in_parallel<J: Sync, R: Send + Sync>(jobs: &[J], work: impl Fn(&J) -> R + Sync) -> Result<Vec<R>> {
    let (threads, next) = (rayon::current_num_threads(), AtomicUsize::new(0));
    let workers = threads.min(jobs.len());
    let pools =
        (0..workers).map(|worker| rayon::ThreadPoolBuilder::new().num_threads((threads + worker) / workers).build());
    let pools: Vec<_> = pools
        .collect::<Result<_, _>>()
        .map_err(|error| Error::System(format!("cannot start threads ({error}); lower --threads")))?;
    let results: Vec<OnceLock<R>> = jobs.iter().map(|_| OnceLock::new()).collect();
    std::thread::scope(|scope| {
        for pool in &pools {
            scope.spawn(|| {
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                for index in indices.take_while(|&index| index < jobs.len()) {
                    results[index].get_or_init(|| pool.install(|| work(&jobs[index])));
                }
            });
        }
    });
    Ok(results.into_iter().filter_map(OnceLock::into_inner).collect())
}
