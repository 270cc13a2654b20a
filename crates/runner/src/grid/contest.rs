//! The choices that `tune` has to make: one for each tuned item in each setting.

use super::{Cell, Grid, Input};
use crate::error::Result;
use crate::model::{Label, Setting};
use crate::spec::{Role, Tune};
use crate::support::groups_by;
use crate::support::hash::Hasher;
use indexmap::IndexMap;
use itertools::Itertools;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Contest {
    pub(crate) tune: Arc<Tune>,
    /// The runs of every variant on the tuning set.
    pub(crate) trials: Vec<Cell>,
    /// Where the grid has the cells of every variant on the reported set.
    pub(crate) candidates: Vec<usize>,
}

impl Contest {
    /// A hash of all that the choice rests on, but the code of the method.
    pub(crate) fn inputs(&self) -> String {
        let metric = self.tune.metric;
        let code = metric.description().code.as_deref().filter(|_| metric.definition().is_none());
        let of_metric = Hasher::default().with(metric.name()).with(code.unwrap_or_default());
        let of_metric = of_metric.with(metric.merit(1.0).to_le_bytes());
        let with_trial =
            |hasher: Hasher, trial: &Cell| hasher.with(trial.key.inputs.digest()).with(trial.label.series.to_string());
        self.trials.iter().fold(of_metric, with_trial).finish_short()
    }
}

/// Moves the trials out of the grid's cells, and refuses a contest that is not fair.
pub(super) fn gather(grid: &mut Grid) -> Result<()> {
    let mut contests = IndexMap::<(*const Tune, Setting), Contest>::new();
    for cell in std::mem::take(&mut grid.cells) {
        let (Role::Trial(tune) | Role::Candidate(tune)) = &cell.variant.role else {
            grid.cells.push(cell);
            continue;
        };
        let new = || Contest { tune: Arc::clone(tune), trials: Vec::new(), candidates: Vec::new() };
        let contest = contests.entry((Arc::as_ptr(tune), cell.label.setting.clone())).or_insert_with(new);
        if cell.is_trial() {
            contest.trials.push(cell);
        } else {
            contest.candidates.push(grid.cells.len());
            grid.cells.push(cell);
        }
    }
    let mut names = HashSet::new();
    for contest in contests.into_values().filter(|contest| !contest.trials.is_empty()) {
        let name = |&index: &usize| Label {
            series: contest.tune.series.clone(),
            image: String::new(),
            seed: 0,
            ..grid.cells[index].label.clone()
        };
        if !contest.candidates.first().is_some_and(|first| names.insert(name(first))) {
            let cause =
                format!("two tuned items would both be `{}`; merge them, or split the experiment", contest.tune.series);
            return Err(contest.tune.place.fault(cause));
        }
        grid.contests.push(contest);
    }
    // The settings of one item share their images.
    for contests in groups_by(&grid.contests, |contest| Arc::as_ptr(&contest.tune)) {
        grid.notices.extend(check_overlap(contests[0], &grid.cells)?);
    }
    Ok(())
}

/// Refuses an image that is in both sets, and returns a notice of one that seems to be.
fn check_overlap(contest: &Contest, cells: &[Cell]) -> Result<Option<String>> {
    let name = |cell: &Cell| format!("{}/{}", cell.label.dataset, cell.label.image);
    let reported =
        contest.candidates.iter().map(|&index| &cells[index]).unique_by(|cell| &cell.label.image).collect_vec();
    let tuning = contest.trials.iter().unique_by(|cell| &cell.label.image).collect_vec();
    let by_pixels: HashMap<_, _> = reported.iter().map(|&cell| (&cell.input.pixels, cell)).collect();
    let shared = tuning.iter().filter_map(|&cell| Some((cell, *by_pixels.get(&cell.input.pixels)?))).collect_vec();
    if let Some(&(tuned_on, reported_on)) = shared.first() {
        return Err(contest.tune.place.fault(format_args!(
            "`tune` would choose on images that are also reported on ({} in both sets): {} has the pixels of {}; \
             tune on others, or leave these out with `images`",
            shared.len(),
            name(tuned_on),
            name(reported_on)
        )));
    }
    let mut pairs = tuning.iter().cartesian_product(&reported);
    Ok(pairs.find(|(a, b)| Input::looks_like(&a.input, &b.input)).map(|(tuned_on, reported_on)| {
        format!(
            "`tune` chooses on {}, which looks like {} that it reports on; if they are one picture, leave it out with `images`",
            name(tuned_on),
            name(reported_on)
        )
    }))
}
