//! What `run --top-up` takes from stored results, whatever code made them.

use super::Cache;
use crate::grid::{Cell, Contest};
use crate::model::{Candidate, Computed, Record, Row};
use crate::spec::Solver;
use crate::support::groups_by;
use std::collections::HashMap;

pub(crate) struct StoredResults {
    /// By the hash of their inputs, one for each code that made them.
    recorded: HashMap<String, Vec<Row>>,
    /// The means on the tuning set, by the hash of their contest's inputs.
    contests: HashMap<String, Vec<Candidate>>,
    cache: Cache,
}

impl StoredResults {
    pub(crate) fn new(records: &[Record], cache: Cache) -> Self {
        let mut recorded = HashMap::<String, Vec<Row>>::new();
        for twins in groups_by(records.iter().flat_map(Record::solved_cells), |row| {
            (&row.inputs, &row.label.series.method, &row.computed.origin.code)
        }) {
            recorded.entry(twins[0].inputs.clone()).or_default().push(merged(&twins));
        }
        let tunings = records.iter().flat_map(|record| &record.tunings);
        let whole = tunings.filter(|tuning| tuning.candidates.iter().all(|candidate| candidate.mean.is_some()));
        let contests = whole.map(|tuning| (tuning.inputs.clone(), tuning.candidates.clone())).collect();
        Self { recorded, contests, cache }
    }

    pub(crate) fn candidates(&self, contest: &Contest) -> Option<&[Candidate]> {
        let can_be_kept = contest.trials.iter().all(can_be_kept);
        self.contests.get(&contest.inputs()).filter(|_| can_be_kept).map(Vec::as_slice)
    }

    /// A result that has all that this cell's experiment reads, by today's code if there is one.
    pub(crate) fn get(&self, cell: &Cell) -> Option<Computed> {
        let names = [&cell.key.inputs, &cell.first_release_inputs];
        let rows = names.iter().filter_map(|inputs| self.recorded.get(&inputs.digest())).flatten();
        let rows =
            rows.filter(|row| row.label.series.method == cell.label.series.method && suffices(&row.computed, cell));
        let recorded =
            rows.rev().max_by_key(|row| row.computed.origin.code == cell.key.code()).map(|row| row.computed.clone());
        // The cache may hold the results of many versions of a user's method, and cannot say which is meant.
        let cached = names
            .iter()
            .filter(|_| !matches!(cell.variant.solver, Solver::User(_)))
            .filter_map(|inputs| self.cache.load_of_any_code(inputs));
        recorded
            .into_iter()
            .chain(cached.map(|entry| entry.computed))
            .find(|computed| can_be_kept(cell) && suffices(computed, cell))
    }
}

/// Not if its method or one of its metrics may have changed unseen.
fn can_be_kept(cell: &Cell) -> bool {
    let has_codes = cell.variant.metrics.iter().all(|metric| metric.description().code.is_some());
    has_codes && cell.is_cacheable() && cell.variant.solver.folder().is_none()
}

/// Experiments that share a cell each record a part of what is known of it.
fn merged(twins: &[&Row]) -> Row {
    let trace =
        twins.iter().map(|row| &row.computed.trace).max_by_key(|trace| trace.len()).cloned().unwrap_or_default();
    let scores = twins.iter().flat_map(|row| row.computed.scores.clone()).collect();
    Row { computed: Computed { trace, scores, ..twins[0].computed.clone() }, ..twins[0].clone() }
}

fn suffices(computed: &Computed, cell: &Cell) -> bool {
    let lacks_trace = cell.is_traced && computed.iterations > 0 && computed.trace.is_empty();
    !lacks_trace && cell.variant.metrics.iter().all(|metric| computed.scores.contains_key(metric))
}
