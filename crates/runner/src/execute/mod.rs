//! Runs cells: from the cache where it can, and otherwise on all threads.

mod clock;
mod memory;
mod probe;
mod progress;
mod scored_view;
mod scoring;
pub(crate) mod shard;
pub(crate) mod slurm;
mod slurm_queue;
mod solve;
mod solve_clip;
mod trace;
mod workers;

pub(crate) use scored_view::{ScoredView, as_scored};

use crate::error::{Error, Result};
use crate::event::{Event, Listener};
use crate::grid::Cell;
use crate::model::Computed;
use crate::spec::Solver;
use crate::store::{Cache, Entry, StoredResults};
use crate::support::units;
use nlbench_core::{Backend, Control};
use progress::Progress;
use rayon::prelude::*;
use std::path::PathBuf;
use std::time::Instant;

#[derive(Clone)]
pub(crate) enum Outcome {
    Solved(Computed),
    Cached(Computed),
    /// Not in the cache under today's code, but among the stored results.
    Kept(Computed),
    Failed(String),
    /// Not to be found, and not asked to be solved.
    Pending,
}

impl Outcome {
    pub(crate) fn computed(&self) -> Option<&Computed> {
        if let Self::Solved(computed) | Self::Cached(computed) | Self::Kept(computed) = self {
            Some(computed)
        } else {
            None
        }
    }
}

pub(crate) struct Executor {
    /// The folder of the public sets.
    pub(crate) data: PathBuf,
    pub(crate) cache: Option<Cache>,
    pub(crate) top_up: Option<StoredResults>,
    /// A stored result of other code is kept only if its cell is not wanted.
    pub(crate) refreshes: bool,
    pub(crate) backend: Backend,
    pub(crate) listener: Listener,
    pub(crate) control: Control,
    /// No cell but the first is begun after this.
    pub(crate) deadline: Option<Instant>,
    /// The cache is its only output, so a cell that cannot be stored has failed.
    pub(crate) is_shard: bool,
}

impl Executor {
    pub(crate) fn stored_result(&self, cell: &Cell) -> Option<Computed> {
        self.top_up.as_ref()?.get(cell)
    }

    /// A quick look, which does not notice damage.
    pub(crate) fn seems_to_have(&self, cell: &Cell) -> bool {
        self.cache.as_ref().is_some_and(|cache| cache.seems_to_have(&cell.key))
            || self.stored_result(cell).is_some_and(|stored| !self.is_to_refresh(cell, &stored))
    }

    pub(crate) fn is_to_refresh(&self, cell: &Cell, stored: &Computed) -> bool {
        self.refreshes && stored.origin.code != cell.key.code()
    }

    /// Looks every cell up, solves those that are missing and `wanted`, and takes the scores that cached ones lack.
    pub(crate) fn run(&self, name: &str, cells: &[&Cell], wanted: &dyn Fn(&Cell) -> bool) -> Result<Vec<Outcome>> {
        let found: Vec<_> = cells.par_iter().map(|cell| self.look_up(cell)).collect();
        let needs_work = |&index: &usize| match &found[index] {
            None => true,
            Some(Outcome::Pending) => wanted(cells[index]),
            Some(Outcome::Kept(stored)) => self.is_to_refresh(cells[index], stored) && wanted(cells[index]),
            Some(_) => false,
        };
        let mut missing: Vec<_> = (0..cells.len()).filter(needs_work).collect();
        let mut outcomes: Vec<_> = found.into_iter().map(|found| found.unwrap_or(Outcome::Pending)).collect();
        // Longest first, so that no thread is left alone with a long cell at the end. Equal keys come together.
        missing.sort_by(|&a, &b| cells[b].cost.total_cmp(&cells[a].cost).then_with(|| cells[a].key.cmp(&cells[b].key)));
        let jobs: Vec<Vec<&Cell>> = missing
            .chunk_by(|&a, &b| cells[a].key == cells[b].key)
            .map(|job| job.iter().map(|&index| cells[index]).collect())
            .collect();
        let progress = Progress::begin(name, jobs.iter().map(|twins| twins[0]), &self.listener);
        let results = workers::in_parallel(&jobs, |twins| {
            let is_late =
                self.deadline.is_some_and(|deadline| Instant::now() > deadline) && !std::ptr::eq(twins, &jobs[0]);
            if is_late || self.control.is_cancelled() {
                return vec![Outcome::Pending; twins.len()];
            }
            let outcomes = self.work(twins);
            progress.finish_cell(twins[0], matches!(outcomes[0], Outcome::Failed(_)));
            outcomes
        })?;
        if self.control.is_cancelled() {
            return Err(nlbench_core::Error::Cancelled.into());
        }
        missing.iter().zip(results.into_iter().flatten()).for_each(|(&index, outcome)| outcomes[index] = outcome);
        Ok(outcomes)
    }

    pub(crate) fn fail(&self, cell: &Cell, cause: impl ToString) -> Outcome {
        let cause = cause.to_string();
        if !self.control.is_cancelled() {
            self.listener.tell(Event::Failure(&format!("failed: {}: {cause}", cell.label)));
        }
        Outcome::Failed(cause)
    }

    /// Nothing, if the cache has the cell's image but not all of its scores.
    pub(crate) fn look_up(&self, cell: &Cell) -> Option<Outcome> {
        match self.cache.as_ref().and_then(|cache| cache.load(&cell.key)) {
            Some(entry) => scoring::look_up(cell, &entry).map(Outcome::Cached),
            None => Some(self.stored_result(cell).map_or(Outcome::Pending, Outcome::Kept)),
        }
    }

    /// Solves at most once for cells that share a key, and scores each.
    fn work(&self, twins: &[&Cell]) -> Vec<Outcome> {
        let attempt = std::panic::AssertUnwindSafe(|| self.try_work(twins));
        let crashed = |_| Err(Error::Bug("the solver crashed".into()));
        let outcomes = std::panic::catch_unwind(attempt).unwrap_or_else(crashed);
        outcomes.unwrap_or_else(|error| vec![self.fail(twins[0], error); twins.len()])
    }

    fn try_work(&self, twins: &[&Cell]) -> Result<Vec<Outcome>> {
        let cell = twins[0];
        let _memory = memory::Reservation::for_cell(cell)?;
        // Another run on the same folder may have solved it meanwhile.
        let cached = self.cache.as_ref().and_then(|cache| cache.load(&cell.key));
        let is_new = cached.is_none();
        let mut entry = cached.map_or_else(|| self.compute(cell), Ok)?;
        let scores_before = entry.scores_by_code.len();
        let outcome = |(index, twin): (usize, &&Cell)| match scoring::complete(twin, self, &mut entry) {
            Ok(computed) if is_new && index == 0 => Outcome::Solved(computed),
            Ok(computed) => Outcome::Cached(computed),
            Err(error) => self.fail(twin, error),
        };
        let outcomes = twins.iter().enumerate().map(outcome).collect();
        match self.cache.as_ref() {
            Some(cache) if is_new => self.store_new(cache, cell, &entry)?,
            // If this fails, the next run merely scores again.
            Some(cache) if entry.scores_by_code.len() > scores_before => drop(cache.store(&cell.key, &entry)),
            _ => {}
        }
        Ok(outcomes)
    }

    fn store_new(&self, cache: &Cache, cell: &Cell, entry: &Entry) -> Result<()> {
        if let Some(doubt) = cell.variant.solver.doubt() {
            self.listener.notice(format_args!("`{}` is not cached, since {doubt}", cell.label.series.method));
            return Ok(());
        }
        match cache.store(&cell.key, entry) {
            Err(error) if !self.is_shard => {
                self.listener.notice(format_args!("a finished cell is in the tables but not in the cache: {error}"));
                Ok(())
            }
            stored => stored,
        }
    }

    fn compute(&self, cell: &Cell) -> Result<Entry> {
        let loaded = cell.input.load(&self.data)?;
        let observation = cell.degradation.observe(&loaded.clean, loaded.capture, cell.label.seed)?;
        let (computed, image) = solve::solve(cell, observation, &loaded.clean, self.backend, &self.control)?;
        if let (Solver::User(method), Some(ratio)) = (&cell.variant.solver, units::evident_ratio(&loaded.clean, &image))
        {
            let way_out = "if it works on 0..1, say so with `peak: 1`, or in Python `data_range=1`";
            self.listener.notice(format_args!(
                "`{}` returns values about {ratio:.0e} times those of the 0..255 scale; {way_out}",
                method.name()
            ));
        }
        Ok(Entry { computed, scores_by_code: Default::default(), image })
    }
}
