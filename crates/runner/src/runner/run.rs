//! Solves experiments, and writes each one's results as it finishes.

use super::{Results, RunOutcome, Runner, Selection, Tally};
use crate::error::{Error, Result};
use crate::event::Event;
use crate::execute::shard::{self, Shard};
use crate::execute::{Executor, Outcome};
use crate::grid::{Cell, Grid, workload};
use crate::model::{Computed, Record, Row, TracePoint};
use crate::report::{self, ResultsFolder, Section};
use crate::spec::{Experiment, Medium};
use crate::store::{StoredResults, records};
use crate::support::{duration, files};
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

    /// Solves one shard into the cache, and writes nothing else.
    pub(crate) fn run_shard(&self, experiments: &[Experiment], selection: &Selection, shard: Shard) -> Result<Tally> {
        let (executor, grids) = (self.executor(selection)?, self.expand_all(experiments, selection.images())?);
        selection.check(&grids)?;
        self.make_folder()?;
        let (shards, mut tally) = (shard::assign(all_cells(&grids), shard.count), Tally::default());
        let cells = all_cells(&grids).filter(|cell| shards[&cell.key] == shard.index).collect_vec();
        tally.add(&executor.run("shard", &cells, &selection.wanted(&grids))?);
        Ok(tally)
    }

    pub(super) fn executor(&self, selection: &Selection) -> Result<Executor> {
        let records = selection.top_up.then(|| records::read_all(&self.results)).transpose()?;
        Ok(Executor {
            cache: Some(self.cache()),
            top_up: records.map(|records| StoredResults::new(&records, self.cache())),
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
            ResultsFolder::claim(&self.results.join(grid.experiment.name()))?;
        }
        let (wanted, threads) = (selection.wanted(grids), rayon::current_num_threads());
        let unsolved = grids
            .iter()
            .map(|grid| grid.cells.iter().filter(|cell| wanted(cell) && !executor.seems_to_have(cell)).collect_vec())
            .collect_vec();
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
            let mut outcomes = executor.run(grid.experiment.name(), &grid.cells.iter().collect_vec(), &wanted)?;
            grid.cells.iter().zip(&mut outcomes).for_each(|(cell, outcome)| revise(cell, outcome));
            outcome.tally.add(&outcomes);
            let record = self.record(grid, outcomes);
            let folder = ResultsFolder::with_record(&self.folder_for(&record, selection));
            let section = Section::of(&record);
            records::write(&record, folder.path())?;
            section.write(&folder)?.iter().for_each(|notice| self.listener.notice(notice));
            self.listener.tell(Event::Tables(&section.plain()));
            report::pictures::write(&folder, grid, executor)?;
            outcome.results.push(Results(record));
        }
        Ok(())
    }

    /// A run of a part of an experiment does not replace fuller results.
    fn folder_for(&self, record: &Record, selection: &Selection) -> PathBuf {
        let (name, folder) = (&record.presentation.name, self.results.join(&record.presentation.name));
        let is_partial = selection.is_restricted() && !selection.top_up && !record.is_whole();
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

    fn record(&self, Grid { experiment, cells, .. }: &Grid, outcomes: Vec<Outcome>) -> Record {
        let pending = workload(
            cells
                .iter()
                .zip(&outcomes)
                .filter(|(_, outcome)| matches!(outcome, Outcome::Pending))
                .map(|(cell, _)| cell),
        );
        let location = Some(&experiment.location).filter(|location| location.medium == Medium::Disk);
        Record {
            presentation: experiment.presentation.clone(),
            source: location.and_then(|location| files::relative(&location.path, &self.results)),
            sets: experiment.set_sizes(),
            tunings: Vec::new(),
            pending: crate::model::Pending { seconds: pending.seconds.round(), ..pending },
            cells: cells.iter().zip(outcomes).filter_map(|(cell, outcome)| row(cell, outcome)).collect(),
        }
    }
}

pub(super) fn all_cells<'a>(grids: &'a [Grid]) -> impl Iterator<Item = &'a Cell> + Clone {
    grids.iter().flat_map(|grid| &grid.cells)
}

/// With no more than the experiment reads, and no more digits than mean anything.
fn row(cell: &Cell, outcome: Outcome) -> Option<Row> {
    let (computed, failure) = match outcome {
        Outcome::Solved(computed) | Outcome::Cached(computed) | Outcome::Kept(computed) => (computed, None),
        Outcome::Failed(cause) => (Computed::default(), Some(cause)),
        Outcome::Pending => return None,
    };
    let computed = Computed {
        scores: cell
            .variant
            .metrics
            .iter()
            .map(|&metric| (metric, computed.scores.get(&metric).copied().flatten()))
            .collect(),
        trace: computed
            .trace
            .iter()
            .filter(|_| cell.is_traced)
            .map(|&point| TracePoint { psnr: (point.psnr * 1e4).round() / 1e4, ..point })
            .collect(),
        seconds: (computed.seconds * 1e3).round() / 1e3,
        ..computed
    };
    Some(Row {
        label: cell.label.clone(),
        inputs: cell.key.inputs.digest(),
        sweep: cell.variant.sweep,
        compare: cell.variant.compare,
        elsewhere: cell.variant.solver.folder().is_some(),
        failure,
        computed,
    })
}
