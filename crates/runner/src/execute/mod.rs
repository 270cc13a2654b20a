//! Runs cells: from the cache where it can, and otherwise on all threads.

mod clock;
pub(crate) mod external;
pub(crate) mod kept;
pub(crate) mod probe;
mod process;
mod progress;
mod scoring;
pub(crate) mod shard;
pub(crate) mod slurm;
pub(crate) mod solve;

pub(crate) use progress::duration;

use crate::cache::{Cache, Entry};
use crate::error::{Error, Result};
use crate::experiment::grid::Cell;
use kept::Kept;
use nlbench_core::{Backend, Engine, Image};
use progress::Progress;
use rayon::prelude::*;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

#[derive(Clone)]
pub(crate) enum Outcome {
    Solved(Entry),
    Cached(Entry),
    /// Not in the cache, but in a stored record.
    Kept(Entry),
    Failed(String),
    /// Not in the cache, and not asked to be solved.
    Pending,
}

impl Outcome {
    pub(crate) fn entry(&self) -> Option<&Entry> {
        if let Self::Solved(entry) | Self::Cached(entry) | Self::Kept(entry) = self { Some(entry) } else { None }
    }
}

pub(crate) struct Executor {
    /// The folder of the papers' sets.
    pub(crate) root: PathBuf,
    pub(crate) cache: Option<Cache>,
    pub(crate) kept: Kept,
    pub(crate) backend: Backend,
}

impl Executor {
    pub(crate) fn new(root: PathBuf, cache: Option<Cache>, backend: Backend) -> Self {
        Self { root, cache, kept: Kept::default(), backend }
    }

    /// A quick look, which does not notice damage.
    pub(crate) fn seems_to_have(&self, cell: &Cell) -> bool {
        self.kept.get(cell).is_some() || self.cache.as_ref().is_some_and(|cache| cache.seems_to_have(&cell.key))
    }

    /// Looks every cell up, and solves those that are missing and `wanted`.
    pub(crate) fn run(&self, name: &str, cells: &[&Cell], wanted: &dyn Fn(&Cell) -> bool) -> Result<Vec<Outcome>> {
        let mut outcomes: Vec<_> = cells.par_iter().map(|cell| self.look_up(cell)).collect();
        let mut missing: Vec<_> = (0..cells.len())
            .filter(|&index| matches!(outcomes[index], Outcome::Pending) && wanted(cells[index]))
            .collect();
        // Longest first, so that no thread is left alone with a long cell at the end. Equal keys come together.
        missing.sort_by(|&a, &b| cells[b].cost.total_cmp(&cells[a].cost).then_with(|| cells[a].key.cmp(&cells[b].key)));
        let jobs: Vec<&[usize]> = missing.chunk_by(|&a, &b| cells[a].key == cells[b].key).collect();
        let progress = Progress::new(name, jobs.iter().map(|job| cells[job[0]].cost));
        let results = in_parallel(&jobs, |job| {
            let outcomes = self.solve(&job.iter().map(|&index| cells[index]).collect::<Vec<_>>(), &progress);
            progress.finish_cell(cells[job[0]], &outcomes[0]);
            outcomes
        })?;
        missing.iter().zip(results.into_iter().flatten()).for_each(|(&index, outcome)| outcomes[index] = outcome);
        Ok(outcomes)
    }

    fn look_up(&self, cell: &Cell) -> Outcome {
        let Some((mut entry, image)) = self.cache.as_ref().and_then(|cache| cache.load(&cell.key)) else {
            return self.kept.get(cell).cloned().map_or(Outcome::Pending, Outcome::Kept);
        };
        if !scoring::is_complete(cell, &entry) {
            if let Err(error) =
                cell.input.load(&self.root).and_then(|clean| scoring::complete(cell, &clean, &image, &mut entry))
            {
                note!("failed: {}: {error}", cell.label);
                return Outcome::Failed(error.to_string());
            }
            // If this fails, the next run merely scores again.
            self.store(cell, &entry, &image).ok();
        }
        Outcome::Cached(entry)
    }

    fn store(&self, cell: &Cell, entry: &Entry, image: &Image) -> Result<()> {
        self.cache.as_ref().map_or(Ok(()), |cache| cache.store(&cell.key, entry, image))
    }

    /// Solves once for cells that share a key.
    fn solve(&self, cells: &[&Cell], progress: &Progress) -> Vec<Outcome> {
        // Another run on the same folder may have got here first.
        if self.cache.as_ref().is_some_and(|cache| cache.load(&cells[0].key).is_some()) {
            return cells.iter().map(|cell| self.look_up(cell)).collect();
        }
        let attempt = || -> Result<Entry> {
            let clean = cells[0].input.load(&self.root)?;
            let (mut entry, image) = solve::solve(cells[0], &clean, &Engine::new(self.backend))?;
            cells.iter().try_for_each(|cell| scoring::complete(cell, &clean, &image, &mut entry))?;
            if let Err(error) = self.store(cells[0], &entry, &image) {
                progress.warn(format_args!("warning: a finished cell is in the tables but not in the cache: {error}"));
            }
            Ok(entry)
        };
        let crashed = |_| Err(Error::Usage("the solver crashed, which is a bug in nlbench; please report it".into()));
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(attempt)).unwrap_or_else(crashed) {
            Ok(entry) => (0..cells.len())
                .map(|twin| if twin == 0 { Outcome::Solved } else { Outcome::Cached }(entry.clone()))
                .collect(),
            Err(error) => vec![Outcome::Failed(error.to_string()); cells.len()],
        }
    }
}

/// Gives each job a thread if there are enough jobs, and otherwise several. Each worker has a pool of its own, since a
/// thread that waits in a shared pool would take up another whole job meanwhile.
fn in_parallel<J: Sync, R: Send + Sync>(jobs: &[J], work: impl Fn(&J) -> R + Sync) -> Result<Vec<R>> {
    let (threads, next) = (rayon::current_num_threads(), AtomicUsize::new(0));
    let workers = threads.min(jobs.len());
    let pools =
        (0..workers).map(|worker| rayon::ThreadPoolBuilder::new().num_threads((threads + worker) / workers).build());
    let pools: Vec<_> = pools
        .collect::<Result<_, _>>()
        .map_err(|error| Error::Usage(format!("cannot start threads ({error}); lower --threads")))?;
    let results: Vec<OnceLock<R>> = jobs.iter().map(|_| OnceLock::new()).collect();
    std::thread::scope(|scope| {
        for pool in &pools {
            scope.spawn(|| {
                while let Some((job, result)) = jobs.iter().zip(&results).nth(next.fetch_add(1, Ordering::Relaxed)) {
                    result.get_or_init(|| pool.install(|| work(job)));
                }
            });
        }
    });
    Ok(results.into_iter().filter_map(OnceLock::into_inner).collect())
}

/// The processor's name, and the instruction set in use.
fn processor() -> String {
    static NAME: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| {
        let facts = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let name = facts.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()));
        format!("{}, {}", name.unwrap_or(std::env::consts::ARCH), nlbench_core::instruction_set())
    });
    NAME.clone()
}
