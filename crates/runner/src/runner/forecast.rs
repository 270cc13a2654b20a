//! What a run would do.

use super::run::all_cells;
use super::{Runner, Selection};
use crate::error::Result;
use crate::execute::shard::{self, Shard};
use crate::grid::{Cell, workload};
use crate::report::Table;
use crate::spec::Experiment;
use crate::support::duration;
use itertools::Itertools;
use rayon::prelude::*;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Cached,
    Kept,
    ToSolve,
    LeftOut,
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
            (selection.wanted(&grids), shard.map(|shard| (shard.index, shard::assign(all_cells(&grids), shard.count))));
        let state = |cell: &Cell| match () {
            () if executor.cache_for(cell).is_some_and(|cache| cache.load(&cell.key).is_some()) => State::Cached,
            () if executor.stored_result(cell).is_some() => State::Kept,
            () if wanted(cell) && shards.as_ref().is_none_or(|(index, shards)| shards[&cell.key] == *index) => {
                State::ToSolve
            }
            () => State::LeftOut,
        };
        let row = |(cell @ Cell { label, .. }, state): (&Cell, &State)| {
            let words = match state {
                State::Cached => "cached".into(),
                State::Kept => "kept from stored results".into(),
                State::ToSolve => {
                    format!("solve: {}", self.cache().explain_absence(&cell.key, &cell.first_release_inputs))
                }
                State::LeftOut => "left out".into(),
            };
            let estimate = if *state == State::ToSolve { format!("{:.1} s", cell.cost) } else { String::new() };
            vec![
                format!("{}/{}", label.dataset, label.image),
                label.setting.to_string(),
                label.seed.to_string(),
                label.series.to_string(),
                words,
                estimate,
            ]
        };
        let states = grids.iter().map(|grid| grid.cells.par_iter().map(state).collect::<Vec<_>>()).collect_vec();
        let header = ["image", "setting", "seed", "method", "state", "estimate"];
        let mut tables = grids.iter().zip(&states).map(|(grid, states)| {
            Table::new(grid.experiment.name(), &header, grid.cells.iter().zip(states).map(row).collect(), 5).plain()
        });
        let (listing, states, threads) = (tables.join("\n"), states.concat(), rayon::current_num_threads());
        let work = workload(
            all_cells(&grids).zip(&states).filter(|(_, state)| **state == State::ToSolve).map(|(cell, _)| cell),
        );
        let (cached, time) =
            (states.iter().filter(|&&state| state == State::Cached).count(), duration(work.seconds / threads as f64));
        Ok(format!(
            "{listing}\n{} cells: {} to solve, {cached} cached; an estimated {time} on {threads} threads",
            states.len(),
            work.cells
        ))
    }
}
