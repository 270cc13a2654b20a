//! What `run --top-up` takes from stored records, so that results can be added to where there is no cache.

use crate::cache::Entry;
use crate::experiment::grid::Cell;
use crate::grouped;
use crate::record::Row;
use std::collections::HashMap;

/// Recorded results by their inputs, one for each code that made them. They have no image.
#[derive(Default)]
pub(crate) struct Kept(HashMap<String, Vec<Entry>>);

impl Kept {
    pub(crate) fn of<'a>(rows: impl Iterator<Item = &'a Row>) -> Self {
        let mut recorded = HashMap::<String, Vec<Entry>>::new();
        for twins in grouped(rows.filter(|row| row.failure.is_none()), |row| (&row.inputs, &row.origin.code)) {
            recorded.entry(twins[0].inputs.clone()).or_default().push(merged(&twins));
        }
        Self(recorded)
    }

    /// A result that has all that this cell's experiment reads, by today's code if there is one.
    pub(crate) fn get(&self, cell: &Cell) -> Option<&Entry> {
        let usable = self.0.get(&cell.key.inputs())?.iter().filter(|entry| suffices(entry, cell));
        usable.max_by_key(|entry| entry.origin.code == cell.key.code())
    }
}

/// Experiments that share a cell each record a part of what is known of it.
fn merged(twins: &[&Row]) -> Entry {
    let Row { origin, seconds, iterations, converged, findings, .. } = twins[0].clone();
    let trace = twins.iter().map(|row| &row.trace).max_by_key(|trace| trace.len()).cloned().unwrap_or_default();
    let scores = twins.iter().flat_map(|row| row.scores.clone()).collect();
    Entry { origin, seconds, iterations, converged, trace, findings, scores, ..Default::default() }
}

fn suffices(entry: &Entry, cell: &Cell) -> bool {
    let lacks_trace = cell.traced && entry.iterations > 0 && entry.trace.is_empty();
    !lacks_trace && cell.variant.metrics.iter().all(|metric| entry.scores.contains_key(metric))
}
