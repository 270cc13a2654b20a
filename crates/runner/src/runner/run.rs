//! Solves experiments, and writes each one's results as it finishes.

use super::tuning::{Tuned, wanted_trials};
use super::{Results, RunOutcome, Runner, Selection, Tally};
use crate::error::{Error, Result};
use crate::event::Event;
use crate::execute::shard::{self, Shard};
use crate::execute::{Executor, Outcome};
use crate::grid::{Cell, Grid, workload};
use crate::model::CellNotice;
use crate::model::{Computed, Metric, Record, Row, TracePoint};
use crate::report::{self, ResultsFolder, Section};
use crate::spec::{Experiment, Medium};
use crate::store::{StoredResults, records, try_folder};
use crate::support::{duration, files, groups_by};
use itertools::Itertools;
use std::collections::HashSet;
use std::path::PathBuf;

impl Runner {
    /// Solves the selected cells, and writes each experiment's record, tables and plots into a folder of its name.
    ///
    /// Public images are fetched when an experiment needs them. If some cannot be, the other experiments are still run
    /// before the error is returned. A cell that fails is no error; it is counted in the tally.
    pub fn run(&self, experiments: &[Experiment], selection: &Selection) -> Result<RunOutcome> {
        let (executor, limit) = (self.executor(selection)?, selection.images());
        let missing_sets = |experiment: &Experiment| -> HashSet<&str> {
            experiment
                .listed_files(limit)
                .into_iter()
                .filter(|file| self.data.lacks(file))
                .map(|file| file.set.as_str())
                .collect()
        };
        let (ready, waiting): (Vec<_>, Vec<_>) =
            experiments.iter().partition(|experiment| missing_sets(experiment).is_empty());
        let (mut grids, mut outcome) = (self.expand_all(ready, limit)?, RunOutcome::default());
        if waiting.is_empty() {
            selection.check(&grids)?;
        }
        self.run_grids(&grids, selection, &executor, &mut outcome, &|_, _| {})?;

        let (mut out_of_reach, mut first_error) = (HashSet::new(), None);
        for experiment in waiting {
            let supply = || self.data.supply(experiment.listed_files(limit), &self.listener, &self.control);
            match missing_sets(experiment).is_disjoint(&out_of_reach).then(supply) {
                Some(Ok(())) => {
                    grids.push(self.expand(experiment, limit)?);
                    self.run_grids(&grids[grids.len() - 1..], selection, &executor, &mut outcome, &|_, _| {})?;
                    continue;
                }
                Some(Err(error)) => drop(first_error.get_or_insert(error)),
                None => {}
            }
            out_of_reach.extend(missing_sets(experiment));
            self.listener.notice(format_args!("`{}` is left out, since its images are missing", experiment.name()));
        }
        first_error.map_or_else(|| selection.check(&grids), Err)?;
        outcome
            .results
            .sort_by_key(|results| experiments.iter().position(|experiment| experiment.name() == results.name()));
        report::note_latest(&self.results, &experiments.iter().map(Experiment::name).collect_vec());
        Ok(outcome)
    }

    /// Solves one shard into the cache, and writes nothing else. It takes its share of a tuned method's cells only if
    /// the cache by then has all the trials.
    pub(crate) fn run_shard(&self, experiments: &[Experiment], selection: &Selection, shard: Shard) -> Result<Tally> {
        let executor = Executor { is_shard: true, ..self.executor(selection)? };
        let grids = self.expand_all(experiments, selection.images())?;
        selection.check(&grids)?;
        self.make_folder()?;
        try_folder(&self.cache().scratch(""))?;
        let shards = shard::assign(&grids, shard.count);
        let is_own = |cell: &&Cell| shards[&cell.key] == shard.index;
        let wanted = selection.wanted(&grids);
        let trials = grids.iter().flat_map(|grid| wanted_trials(grid, &executor, &wanted));
        let untuned = grids.iter().flat_map(Grid::first_round).filter(|cell| !cell.is_trial());
        let first_round = trials.chain(untuned).filter(is_own).collect_vec();
        let mut tally = Tally::default();
        tally.add(&executor.run("shard", &first_round, &|cell| cell.is_trial() || wanted(cell))?);
        for grid in grids.iter().filter(|grid| !grid.contests.is_empty()) {
            let tuned = Tuned::from_cache(grid, &executor)?;
            tally.add(&executor.run("shard", &tuned.chosen_cells().filter(is_own).collect_vec(), &wanted)?);
            if !tuned.undecided.is_empty() {
                self.listener.status(format_args!(
                    "`{}` is not tuned yet; once every shard is done, run them again for the cells that wait on that",
                    grid.experiment.name()
                ));
            }
        }
        Ok(tally)
    }

    pub(super) fn executor(&self, selection: &Selection) -> Result<Executor> {
        let records = selection.keeps_stored_cells().then(|| records::read_all(&self.results)).transpose()?;
        Ok(Executor {
            cache: Some(self.cache()),
            top_up: records.map(|records| StoredResults::new(&records, self.cache())),
            refreshes: selection.refresh,
            ..self.fresh_executor()
        })
    }

    pub(super) fn make_folder(&self) -> Result<()> {
        let refused = |cause| {
            Error::file(&self.results, format_args!("cannot make this folder ({cause}); give another with --results"))
        };
        std::fs::create_dir_all(&self.results).map_err(refused)
    }

    /// Runs the cheapest experiment first. `revise` may correct an outcome.
    pub(super) fn run_grids(
        &self,
        grids: &[Grid],
        selection: &Selection,
        executor: &Executor,
        outcome: &mut RunOutcome,
        revise: &dyn Fn(&Cell, &mut Outcome),
    ) -> Result<()> {
        for grid in grids {
            self.make_folder()?;
            let folder = self.results.join(grid.experiment.name());
            try_folder(&folder)?;
            ResultsFolder::claim(&folder)?;
        }
        let (wanted, threads) = (selection.wanted(grids), rayon::current_num_threads());
        let unsolved = grids.iter().map(|grid| unsolved(grid, executor, &wanted)).collect_vec();
        let all = workload(unsolved.concat());
        if all.cells > 0 {
            self.listener.status(format_args!(
                "{} cells to solve, in an estimated {} on {threads} threads",
                all.cells,
                duration(all.seconds / threads as f64)
            ));
        }
        let costs = unsolved.into_iter().map(|cells| workload(cells).seconds);
        for (grid, _) in grids.iter().zip(costs).sorted_by(|(_, a), (_, b)| a.total_cmp(b)) {
            let mut tuned = Tuned::solve(grid, executor, &wanted)?;
            tuned.trials.iter_mut().for_each(|(trial, outcome)| revise(trial, outcome));
            let grid = &*tuned.grid;
            let mut outcomes = executor.run(grid.experiment.name(), &grid.cells.iter().collect_vec(), &wanted)?;
            grid.cells.iter().zip(&mut outcomes).for_each(|(cell, outcome)| revise(cell, outcome));
            outcomes.extend(tuned.undecided.iter().map(|(_, outcome)| outcome.clone()));
            outcome.tally.add(tuned.trials.iter().map(|(_, outcome)| outcome).chain(&outcomes));
            let record = self.record(&tuned, outcomes);
            let folder = ResultsFolder::with_record(&self.folder_for(&record, selection));
            let section = Section::of(&record);
            // Before anything is written, so that the scores are seen even if that fails.
            self.listener.tell(Event::Tables(&section.plain()));
            records::write(&record, folder.path())?;
            section.write(&folder)?.iter().for_each(|notice| self.listener.notice(notice));
            report::figures::write(&folder, &record, grid, executor)?;
            report::pictures::write(&folder, &record, grid, executor)?;
            outcome.results.push(Results(record));
        }
        Ok(())
    }

    /// A run of a part of an experiment does not replace fuller results.
    fn folder_for(&self, record: &Record, selection: &Selection) -> PathBuf {
        let (name, folder) = (&record.presentation.name, self.results.join(&record.presentation.name));
        let is_partial = selection.is_restricted() && !record.is_whole();
        let stored = is_partial
            .then(|| records::read(&folder).ok().flatten())
            .flatten()
            .map_or(0, |stored| stored.solved_cells().count());
        if stored <= record.solved_cells().count() {
            return folder;
        }
        let aside = self.cache().scratch("partial").join(name);
        self.listener.notice(format_args!(
            "{} holds fuller results and is left as it is; this run's are in {}",
            folder.display(),
            aside.display()
        ));
        aside
    }

    /// The outcomes are those of the grid's cells, and then of the undecided ones.
    fn record(&self, tuned: &Tuned, outcomes: Vec<Outcome>) -> Record {
        let experiment = tuned.grid.experiment;
        let cells = || tuned.grid.cells.iter().chain(tuned.undecided.iter().map(|(cell, _)| cell));
        let trials = tuned.trials.iter().map(|(trial, outcome)| (*trial, outcome));
        let pending = workload(
            cells()
                .zip(&outcomes)
                .chain(trials)
                .filter(|(_, outcome)| matches!(outcome, Outcome::Pending))
                .map(|(cell, _)| cell),
        );
        let location = Some(&experiment.location).filter(|location| location.medium == Medium::Disk);
        Record {
            presentation: experiment.presentation.clone(),
            source: location.and_then(|location| files::relative(&location.path, &self.results)),
            sets: experiment.set_sizes(),
            tunings: tuned.tunings.clone(),
            pending: crate::model::Pending { seconds: pending.seconds.round(), ..pending },
            cells: cells().zip(outcomes).filter_map(|(cell, outcome)| row(cell, outcome)).collect(),
        }
    }
}

/// About the cells that a run will solve. For a tuned method, those of one variant stand for the chosen one's.
fn unsolved<'g>(grid: &'g Grid, executor: &Executor, wanted: &dyn Fn(&Cell) -> bool) -> Vec<&'g Cell> {
    let is_missing = |cell: &&Cell| !executor.seems_to_have(cell);
    let untuned = grid.cells.iter().filter(|cell| !cell.is_tuned() && wanted(cell));
    let mut cells = wanted_trials(grid, executor, wanted).chain(untuned).filter(is_missing).collect_vec();
    for contest in &grid.contests {
        let candidates = contest.candidates.iter().map(|&index| &grid.cells[index]).filter(|cell| wanted(cell));
        let by_variant = groups_by(candidates, |cell| &cell.label.series).into_iter();
        let missing = by_variant.map(|cells| cells.into_iter().filter(is_missing).collect_vec());
        cells.extend(missing.min_by_key(Vec::len).unwrap_or_default());
    }
    cells
}

/// With no more than the experiment reads, and no more digits than mean anything.
fn row(cell: &Cell, outcome: Outcome) -> Option<Row> {
    let (computed, failure) = match outcome {
        Outcome::Solved(computed) | Outcome::Cached(computed) | Outcome::Kept(computed) => (computed, None),
        Outcome::Failed(cause) => (Computed::default(), Some(cause)),
        Outcome::Pending => return None,
    };
    let elsewhere = cell.variant.solver.folder().is_some();
    // We do not know how long a result took that was computed elsewhere.
    let is_known = |metric| !(elsewhere && metric == Metric::Seconds);
    let computed = Computed {
        scores: cell
            .variant
            .metrics
            .iter()
            .map(|&metric| (metric, computed.scores.get(&metric).copied().flatten().filter(|_| is_known(metric))))
            .collect(),
        trace: computed
            .trace
            .iter()
            .filter(|_| cell.is_traced)
            .map(|&point| TracePoint { psnr: (point.psnr * 1e4).round() / 1e4, ..point })
            .collect(),
        seconds: (computed.seconds * 1e3).round() / 1e3,
        notices: cell
            .notices
            .iter()
            .cloned()
            .map(CellNotice)
            .chain(computed.notices.iter().cloned())
            .unique()
            .collect(),
        ..computed
    };
    Some(Row {
        label: cell.label.clone(),
        inputs: cell.key.inputs.digest(),
        tuned_params: (cell.is_tuned() && failure.is_none()).then(|| cell.variant.series_in_grid().params),
        sweep: cell.variant.sweep,
        compare: cell.variant.compare,
        elsewhere,
        failure,
        computed,
    })
}
