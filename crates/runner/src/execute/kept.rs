//! What `run --top-up` takes from stored records, so that results can be added to where there is no cache.

use crate::cache::{Entry, Key};
use crate::experiment::grid::Cell;
use crate::grouped;
use crate::record::Row;
use std::collections::HashMap;

/// Recorded results for a run's cells. They have no image, and other code may have made them.
#[derive(Default)]
pub(crate) struct Kept(HashMap<Key, Entry>);

impl Kept {
    /// Each cell comes with whether its experiment reads its trace.
    pub(crate) fn find<'a>(rows: impl Iterator<Item = &'a Row>, cells: impl Iterator<Item = (&'a Cell, bool)>) -> Self {
        let mut recorded = HashMap::<&str, Vec<Entry>>::new();
        for twins in grouped(rows.filter(|row| row.failure.is_none()), |row| (&row.inputs, &row.origin.code)) {
            recorded.entry(&twins[0].inputs).or_default().push(merged(&twins));
        }
        let choose = |twins: Vec<(&Cell, bool)>| {
            let key = &twins[0].0.key;
            let usable = |entry: &&Entry| twins.iter().all(|&(cell, traced)| suffices(entry, cell, traced));
            let entries = recorded.get(key.inputs().as_str())?.iter().filter(usable);
            Some((key.clone(), entries.max_by_key(|entry| entry.origin.code == key.code())?.clone()))
        };
        Self(grouped(cells, |(cell, _)| &cell.key).into_iter().filter_map(choose).collect())
    }

    pub(crate) fn get(&self, key: &Key) -> Option<&Entry> {
        self.0.get(key)
    }
}

/// Experiments that share a cell each record a part of what is known of it.
fn merged(twins: &[&Row]) -> Entry {
    let Row { origin, seconds, iterations, converged, findings, .. } = twins[0].clone();
    let trace = twins.iter().map(|row| &row.trace).max_by_key(|trace| trace.len()).cloned().unwrap_or_default();
    let scores = twins.iter().flat_map(|row| row.scores.clone()).collect();
    Entry { origin, seconds, iterations, converged, trace, findings, scores, ..Default::default() }
}

fn suffices(entry: &Entry, cell: &Cell, traced: bool) -> bool {
    let lacks_trace = traced && entry.iterations > 0 && entry.trace.is_empty();
    !lacks_trace && cell.variant.metrics.iter().all(|metric| entry.scores.contains_key(metric))
}
