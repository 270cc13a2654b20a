//! What a run would do.

use super::tuning::{Tuned, wanted_trials};
use super::{Runner, Selection};
use crate::error::Result;
use crate::execute::Outcome;
use crate::execute::shard::{self, Shard};
use crate::grid::{Cell, workload};
use crate::report::Table;
use crate::spec::Experiment;
use crate::support::duration;
use itertools::Itertools;
use rayon::prelude::*;
use std::collections::HashSet;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Cached,
    /// Its image is cached, but not all of its scores.
    ToScore,
    Kept,
    ToSolve,
    /// The stored results have it, but by other code.
    ToRefresh,
    /// Which variant it will be is not known yet.
    AfterTuning,
    LeftOut,
}

impl State {
    fn is_work(self) -> bool {
        matches!(self, Self::ToSolve | Self::ToRefresh | Self::AfterTuning)
    }
}

impl Runner {
    /// Lists each cell with what would become of it, and estimates the time of the whole.
    pub(crate) fn forecast(
        &self,
        experiments: &[Experiment],
        selection: &Selection,
        shard: Option<Shard>,
    ) -> Result<String> {
        let (executor, grids) = (self.executor(selection)?, self.expand_all(experiments, selection.images())?);
        selection.check(&grids)?;
        let (wanted, shards) =
            (selection.wanted(&grids), shard.map(|shard| (shard.index, shard::assign(&grids, shard.count))));
        let tuned: Vec<_> = grids.iter().map(|grid| Tuned::foreseen(grid, &executor)).try_collect()?;
        let trials = grids.iter().flat_map(|grid| wanted_trials(grid, &executor, &wanted));
        let trials: HashSet<_> = trials.map(|trial| &trial.key).collect();
        let wanted = |cell: &Cell| if cell.is_trial() { trials.contains(&cell.key) } else { wanted(cell) };
        let is_own =
            |cell: &Cell| wanted(cell) && shards.as_ref().is_none_or(|(index, shards)| shards[&cell.key] == *index);
        let state = |cell: &Cell| match executor.look_up(cell) {
            None => State::ToScore,
            Some(Outcome::Cached(_)) => State::Cached,
            Some(Outcome::Kept(stored)) if executor.is_to_refresh(cell, &stored) && is_own(cell) => State::ToRefresh,
            Some(Outcome::Kept(_)) => State::Kept,
            Some(_) if is_own(cell) => State::ToSolve,
            Some(_) => State::LeftOut,
        };
        let row = |&(cell @ Cell { label, .. }, state): &(&Cell, State)| {
            let words = match state {
                State::Cached => "cached".into(),
                State::ToScore => "cached, and to be scored".into(),
                State::Kept => "kept from stored results".into(),
                State::ToSolve => {
                    format!("solve: {}", self.cache().explain_absence(&cell.key, &cell.first_release_inputs))
                }
                State::ToRefresh => "solve: other code made the stored result".into(),
                State::AfterTuning => "after tuning".into(),
                State::LeftOut => "left out".into(),
            };
            let estimate = if state.is_work() { format!("{:.1} s", cell.cost) } else { String::new() };
            vec![
                format!("{}/{}", label.dataset, label.image),
                label.setting.to_string(),
                label.seed.to_string(),
                format!("{}{}", label.series, if cell.is_trial() { ", for tuning" } else { "" }),
                words,
                estimate,
            ]
        };
        let mut tables = Vec::new();
        let mut states = Vec::new();
        for Tuned { grid, trials, undecided, .. } in &tuned {
            let cells = trials.iter().map(|&(trial, _)| trial).chain(&grid.cells).collect_vec();
            let mut own: Vec<_> = cells.into_par_iter().map(|cell| (cell, state(cell))).collect();
            let waiting = |cell| if shard.is_none() && wanted(cell) { State::AfterTuning } else { State::LeftOut };
            own.extend(undecided.iter().map(|(cell, _)| (cell, waiting(cell))));
            let header = ["image", "setting", "seed", "method", "state", "estimate"];
            tables.push(Table::new(grid.experiment.name(), &header, own.iter().map(row).collect(), 5).plain());
            states.extend(own);
        }
        let listing = tables.join("\n");
        let threads = rayon::current_num_threads();
        let work = workload(states.iter().filter(|(_, state)| state.is_work()).map(|&(cell, _)| cell));
        let cached = states.iter().filter(|(_, state)| matches!(state, State::Cached | State::ToScore)).count();
        let time = duration(work.seconds / threads as f64);
        Ok(format!(
            "{listing}\n{} cells: {} to solve, {cached} cached; an estimated {time} on {threads} threads",
            states.len(),
            work.cells
        ))
    }
}
