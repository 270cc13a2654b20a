//! `nlbench run --dry-run`: what a run would do.

use super::run::Grid;
use crate::cache::Cache;
use crate::execute::{duration, kept::Kept};
use crate::experiment::grid::Cell;
use crate::report::markup::Table;
use rayon::prelude::*;

/// How many solves these cells need, and their estimated processor seconds.
pub(super) fn workload<'a>(cells: impl Iterator<Item = &'a Cell>) -> (usize, f64) {
    let solves = crate::grouped(cells, |cell| &cell.key);
    (solves.len(), solves.iter().fold(0.0, |seconds, twins| seconds + twins[0].cost))
}

pub(super) fn list(grids: &[Grid], cache: &Cache, kept: &Kept, wanted: &dyn Fn(&Cell) -> bool) {
    let (mut to_solve, mut cached, mut total) = (Vec::new(), 0, 0);
    for (experiment, cells) in grids {
        let found: Vec<bool> = cells.par_iter().map(|cell| cache.load(&cell.key).is_some()).collect();
        let mut rows = Vec::new();
        for (cell, found) in cells.iter().zip(found) {
            let (state, estimate) = if found {
                cached += 1;
                ("cached".into(), String::new())
            } else if kept.get(cell).is_some() {
                ("kept from stored results".into(), String::new())
            } else if wanted(cell) {
                to_solve.push(cell);
                (format!("solve: {}", cache.explain_absence(&cell.key)), format!("{:.1} s", cell.cost))
            } else {
                ("left out".into(), String::new())
            };
            let label = &cell.label;
            rows.push(vec![
                format!("{}/{}", label.dataset, label.image),
                label.setting.clone(),
                label.seed.to_string(),
                label.series(),
                state,
                estimate,
            ]);
        }
        total += cells.len();
        say!(
            "{}",
            Table::new(
                &*experiment.presentation.name,
                &["image", "setting", "seed", "method", "state", "estimate"],
                rows,
                5
            )
            .plain()
        );
    }
    let ((solves, seconds), threads) = (workload(to_solve.into_iter()), rayon::current_num_threads());
    say!(
        "{total} cells: {solves} to solve, {cached} cached; an estimated {} on {threads} threads",
        duration(seconds / threads as f64)
    );
}
