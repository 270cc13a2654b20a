//! Recomputes a random sample of stored cells, never from the cache.

use super::comparison::movement;
use super::{Comparison, Finding, Runner};
use crate::data::Member;
use crate::error::{Error, Result};
use crate::execute::{Executor, Outcome};
use crate::grid::{Cell, Expansion, Grid};
use crate::model::{Metric, Record, Row};
use crate::spec::{Experiment, Location, Medium, Part};
use crate::store::{records, scores};
use crate::support::groups_by;
use crate::support::hash::Hasher;
use itertools::Itertools;
use std::time::{Duration, Instant};

/// The sample's stored times fill this share of the budget, and no cell takes more than the second share of its length.
const FILLED: f64 = 0.8;
const LONGEST_CELL: f64 = 0.5;
/// What reading, degrading and scoring add to a stored time.
const OVERHEAD_SECONDS: f64 = 0.1;

#[derive(Clone, Copy)]
struct Stored<'a> {
    experiment: &'a Experiment,
    row: &'a Row,
}

impl Runner {
    /// Recomputes as many of the cells in the folder of results as take about `budget`, spread over methods and tasks.
    /// The same seed draws the same sample. Scores may move as in [`check`](Self::check).
    ///
    /// Each record's experiment is looked for among `experiments`, then where it was when it ran, and then among the
    /// built-in ones.
    pub fn audit(&self, experiments: &[Experiment], budget: Duration, seed: u64, tolerance: f64) -> Result<Comparison> {
        let (records, began, mut findings) = (records::read_some(&self.results)?, Instant::now(), Vec::new());
        let on_disk: Vec<_> = records.iter().map(|record| self.source_of(record, experiments)).collect();
        let (built_in, mut stored) = (Experiment::all_built_in()?, Vec::new());
        for (record, on_disk) in records.iter().zip(&on_disk) {
            let name = record.presentation.name.as_str();
            if let Some(line) = scores::first_disagreement(record, &self.results.join(name))? {
                findings.push(Finding::new(
                    name,
                    format_args!("line {line} of cells.csv"),
                    Some("is not as in record.json".into()),
                ));
            }
            let is_named = |experiment: &&Experiment| experiment.name() == name;
            match experiments.iter().find(is_named).or(on_disk.as_ref()).or_else(|| built_in.iter().find(is_named)) {
                Some(experiment) => stored.extend(record.solved_cells().map(|row| Stored { experiment, row })),
                None => self.listener.notice(format_args!(
                    "`{name}` is not audited, since its experiment file is not to be found; name it as an argument"
                )),
            }
        }
        let sample = draw(&stored, budget, seed);
        if sample.is_empty() {
            return Err(Error::file(
                &self.results,
                "none of these results can be recomputed; name their experiment files as arguments",
            ));
        }
        let grids: Vec<_> = groups_by(sample.iter().copied(), |stored| std::ptr::from_ref(stored.experiment))
            .iter()
            .map(|rows| self.grid_of(rows))
            .try_collect()?;
        let mut pairs = Vec::new();
        for &stored @ Stored { experiment, row } in &sample {
            let cells =
                grids.iter().filter(|grid| std::ptr::eq(grid.experiment, experiment)).flat_map(|grid| &grid.cells);
            // A tuned cell is recomputed with the values that were chosen.
            let label = row.label_as_run();
            match cells.into_iter().find(|cell| cell.label.names_same_cell(&label)) {
                Some(cell) => pairs.push((stored, cell)),
                None => findings.push(Finding::new(
                    experiment.name(),
                    &row.label,
                    Some("is no longer in the experiment".into()),
                )),
            }
        }
        let executor = Executor { deadline: began.checked_add(budget), ..self.fresh_executor() };
        let outcomes = executor.run("audit", &pairs.iter().map(|(_, cell)| *cell).collect_vec(), &|_| true)?;
        let recomputed = outcomes.iter().filter(|outcome| !matches!(outcome, Outcome::Pending)).count();
        let all: usize = records.iter().map(|record| record.solved_cells().count()).sum();
        let skipped = match all - stored.len() {
            0 => String::new(),
            skipped => format!("; {skipped} were skipped, since their experiments cannot be read"),
        };
        self.listener.status(format_args!("recomputed {recomputed} of the {all} stored cells{skipped}"));
        findings.extend(
            pairs
                .into_iter()
                .zip(outcomes)
                .flat_map(|((stored, cell), outcome)| compare(stored, cell, outcome, tolerance)),
        );
        Ok(Comparison { findings })
    }

    fn source_of(&self, record: &Record, given: &[Experiment]) -> Option<Experiment> {
        let is_given = given.iter().any(|experiment| experiment.name() == record.presentation.name);
        let path =
            record.source.as_ref().map(|source| self.results.join(source)).filter(|path| !is_given && path.is_file());
        // One that names a Python function cannot be read here.
        let opened = Experiment::at(Location { path: path?, medium: Medium::Disk });
        opened.inspect_err(|error| self.listener.notice(error)).ok()
    }

    /// Fetches and expands only the images that these rows need.
    fn grid_of<'a>(&self, rows: &[Stored<'a>]) -> Result<Grid<'a>> {
        let members: &dyn Fn(&Part) -> Vec<&Member> = &|part| {
            let is_needed = |member: &&Member| {
                rows.iter()
                    .any(|Stored { row, .. }| row.label.dataset == part.dataset.name && row.label.image == member.name)
            };
            part.members(usize::MAX).filter(|_| !part.is_trials()).filter(is_needed).collect()
        };
        let parts = rows[0].experiment.parts.iter().filter(|part| !members(part).is_empty());
        self.data.supply(
            parts.flat_map(|part| part.listed_files(members(part).into_iter())),
            &self.listener,
            &self.control,
        )?;
        Grid::expand(rows[0].experiment, &Expansion { data: &self.data.root, backend: self.backend, members })
    }
}

/// Takes a cell of each method and task in turn, for as long as their stored times fit.
fn draw<'a>(stored: &[Stored<'a>], budget: Duration, seed: u64) -> Vec<Stored<'a>> {
    let lot = |stored: &Stored| {
        Hasher::default()
            .with(seed.to_le_bytes())
            .with(stored.experiment.name())
            .with(stored.row.label.to_string())
            .finish()
    };
    let seconds = |stored: &Stored| stored.row.computed.seconds.max(0.0) + OVERHEAD_SECONDS;
    let kinds = groups_by(stored.iter().copied().sorted_by_cached_key(lot), |stored| {
        (stored.row.label.task, &stored.row.label.series.method)
    });
    let short = kinds
        .iter()
        .map(|kind| kind.iter().filter(|stored| seconds(stored) <= LONGEST_CELL * budget.as_secs_f64()).enumerate());
    let mut left = FILLED * budget.as_secs_f64() * rayon::current_num_threads() as f64;
    let fits = |stored: &&Stored| (seconds(stored) <= left).then(|| left -= seconds(stored)).is_some();
    let sample =
        short.flatten().sorted_by_key(|(turn, _)| *turn).map(|(_, stored)| stored).filter(fits).copied().collect_vec();
    if sample.is_empty() {
        Vec::from_iter(stored.iter().copied().min_by(|a, b| seconds(a).total_cmp(&seconds(b))))
    } else {
        sample
    }
}

fn compare(Stored { experiment, row }: Stored, cell: &Cell, outcome: Outcome, tolerance: f64) -> Vec<Finding> {
    if let Outcome::Failed(cause) = outcome {
        return vec![Finding::new(experiment.name(), &row.label, Some(format!("failed: {cause}")))];
    }
    // By name, so that a user's metric is compared although its code has changed.
    let finding = |(&stored, _): (&Metric, _)| {
        let metric =
            *cell.variant.metrics.iter().find(|metric| metric.name() == stored.name() && metric.is_checked())?;
        let complaint = movement(row.score(stored), outcome.computed()?.score(metric), metric, tolerance);
        Some(Finding::new(experiment.name(), format_args!("{}, {}", row.label, metric.name()), complaint))
    };
    row.computed.scores.iter().filter_map(finding).collect()
}
