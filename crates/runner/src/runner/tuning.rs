//! Decides a grid's contests from their trials, and keeps only the cells of the variants that are chosen.

use crate::error::Result;
use crate::execute::{Executor, Outcome};
use crate::grid::{Cell, Contest, Grid};
use crate::model::{Candidate, StoredScore, Tuning};
use crate::support::groups_by;
use itertools::Itertools;
use std::borrow::Cow;
use std::collections::HashSet;

/// A grid after tuning.
pub(super) struct Tuned<'g, 'a> {
    /// The cells to report.
    pub(super) grid: Cow<'g, Grid<'a>>,
    pub(super) tunings: Vec<Tuning>,
    /// Without those of the contests that stored results have decided.
    pub(super) trials: Vec<(&'g Cell, Outcome)>,
    /// For each contest that has no winner, the cells of one variant. They are pending, or have failed.
    pub(super) undecided: Vec<(Cell, Outcome)>,
}

impl<'g, 'a> Tuned<'g, 'a> {
    /// Solves the trials that are missing, of each contest that has a `wanted` cell.
    pub(super) fn solve(grid: &'g Grid<'a>, executor: &Executor, wanted: &dyn Fn(&Cell) -> bool) -> Result<Self> {
        let keys: HashSet<_> = wanted_trials(grid, executor, wanted).map(|trial| &trial.key).collect();
        let name = format!("{}, tuning", grid.experiment.name());
        Self::new(grid, executor, &|trials| executor.run(&name, trials, &|trial| keys.contains(&trial.key)))
    }

    pub(super) fn chosen_cells(&self) -> impl Iterator<Item = &Cell> {
        self.grid.cells.iter().filter(|cell| cell.is_tuned())
    }

    /// Solves nothing, but may score what is cached.
    pub(super) fn from_cache(grid: &'g Grid<'a>, executor: &Executor) -> Result<Self> {
        Self::solve(grid, executor, &|_| false)
    }

    /// Computes nothing at all.
    pub(super) fn foreseen(grid: &'g Grid<'a>, executor: &Executor) -> Result<Self> {
        let look_up = |trial: &&Cell| executor.look_up(trial).unwrap_or(Outcome::Pending);
        Self::new(grid, executor, &|trials| Ok(trials.iter().map(look_up).collect()))
    }

    fn new(grid: &'g Grid<'a>, executor: &Executor, run: &dyn Fn(&[&Cell]) -> Result<Vec<Outcome>>) -> Result<Self> {
        let mut tuned =
            Self { grid: Cow::Borrowed(grid), tunings: Vec::new(), trials: Vec::new(), undecided: Vec::new() };
        if grid.contests.is_empty() {
            return Ok(tuned);
        }
        let open = grid.contests.iter().filter(|contest| stored_choice(contest, executor).is_none());
        let trials = open.flat_map(|contest| &contest.trials).collect_vec();
        let mut outcomes = run(&trials)?.into_iter();
        let mut cells = grid.cells.iter().cloned().map(Some).collect_vec();
        for contest in &grid.contests {
            let candidates = match stored_choice(contest, executor) {
                Some(stored) => Some(stored.to_vec()),
                None => {
                    let trials = contest.trials.iter().zip(outcomes.by_ref()).collect_vec();
                    let means = means(contest, &trials);
                    tuned.trials.extend(trials);
                    means
                }
            };
            let is_pending = candidates.is_none();
            let first = &grid.cells[contest.candidates[0]];
            let tuning = candidates.and_then(|candidates| choose(contest, first, candidates));
            let kept =
                tuning.as_ref().map_or_else(|| contest.tune.swept(&first.variant), |tuning| tuning.chosen.clone());
            for &index in &contest.candidates {
                let Some(mut cell) = cells[index].take().filter(|cell| contest.tune.swept(&cell.variant) == kept)
                else {
                    continue;
                };
                cell.label.series = contest.tune.series.clone();
                if tuning.is_some() {
                    cells[index] = Some(cell);
                } else {
                    let cause = "`tune` found no values that have a score on every image of its set";
                    let outcome = if is_pending { Outcome::Pending } else { executor.fail(&cell, cause) };
                    tuned.undecided.push((cell, outcome));
                }
            }
            tuned.tunings.extend(tuning);
        }
        tuned.grid = Cow::Owned(grid.with_cells(cells.into_iter().flatten().collect()));
        Ok(tuned)
    }
}

/// The trials on which a `wanted` cell waits.
pub(super) fn wanted_trials<'g>(
    grid: &'g Grid,
    executor: &Executor,
    wanted: &dyn Fn(&Cell) -> bool,
) -> impl Iterator<Item = &'g Cell> {
    let is_wanted = move |contest: &&Contest| {
        contest.candidates.iter().any(|&index| wanted(&grid.cells[index])) && stored_choice(contest, executor).is_none()
    };
    grid.contests.iter().filter(is_wanted).flat_map(|contest| &contest.trials)
}

/// In topping up, what a record holds of the same contest.
fn stored_choice<'e>(contest: &Contest, executor: &'e Executor) -> Option<&'e [Candidate]> {
    executor.top_up.as_ref()?.candidates(contest)
}

/// Nothing, while any trial is pending.
fn means(contest: &Contest, trials: &[(&Cell, Outcome)]) -> Option<Vec<Candidate>> {
    if trials.iter().any(|(_, outcome)| matches!(outcome, Outcome::Pending)) {
        return None;
    }
    let candidate = |runs: &Vec<&(&Cell, Outcome)>| {
        let sum: Option<f64> = runs.iter().map(|(_, outcome)| outcome.computed()?.score(contest.tune.metric)).sum();
        let mean = sum.map(|sum| sum / runs.len() as f64).filter(|mean| !mean.is_nan());
        Candidate { params: contest.tune.swept(&runs[0].0.variant), mean: mean.map(StoredScore) }
    };
    Some(groups_by(trials, |(trial, _)| &trial.label.series).iter().map(candidate).collect())
}

/// The best mean wins, and of equal ones the first.
fn choose(contest: &Contest, reported: &Cell, candidates: Vec<Candidate>) -> Option<Tuning> {
    let Contest { tune, trials, .. } = contest;
    let merits = candidates.iter().filter_map(|candidate| Some((candidate, tune.metric.merit(candidate.mean?.0))));
    let (best, _) = merits.rev().max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    let images = trials.iter().unique_by(|trial| &trial.label.image).count();
    Some(Tuning {
        series: tune.series.clone(),
        dataset: reported.label.dataset.clone(),
        setting: reported.label.setting.clone(),
        chosen: best.params.clone(),
        on: trials[0].label.dataset.clone(),
        images,
        seeds: trials.iter().unique_by(|trial| trial.label.seed).count(),
        is_limited: images < tune.images,
        metric: tune.metric,
        candidates,
        inputs: contest.inputs(),
    })
}
