//! Scores a cell's result. A new metric, or a change to one, takes the stored image and solves nothing.

use super::as_scored;
use crate::degradation::Observation;
use crate::error::Result;
use crate::grid::{Cell, Loaded};
use crate::model::{Computed, Metric, StoredScore};
use crate::store::Entry;
use crate::support::hash::Hasher;
use itertools::Itertools;
use nlbench_core::{Image, Problem};
use nlbench_metrics::Function;
use std::path::Path;

/// The name of a score in the cache: that of its metric, and a hash of all the code behind it.
fn stored_name(metric: Metric) -> Option<String> {
    let code = Hasher::default().with(metric.description().code.as_ref()?).with(env!("SCORING_FINGERPRINT"));
    Some(format!("{} {}", metric.name(), code.finish_short()))
}

/// The outer option is whether today's code has scored it, and the inner whether the score is defined.
fn stored_score(metric: Metric, entry: &Entry) -> Option<Option<StoredScore>> {
    entry.scores_by_code.get(&stored_name(metric)?).copied()
}

/// The cell with its scores, if the entry has them all.
pub(super) fn look_up(cell: &Cell, entry: &Entry) -> Option<Computed> {
    let scores = cell.variant.metrics.iter().map(|&metric| Some((metric, stored_score(metric, entry)?)));
    Some(Computed { scores: scores.collect::<Option<_>>()?, ..entry.computed.clone() })
}

/// The same, after adding to the entry the scores that it lacks.
pub(super) fn complete(cell: &Cell, data: &Path, entry: &mut Entry) -> Result<Computed> {
    if let Some(computed) = look_up(cell, entry) {
        return Ok(computed);
    }
    let images = Images::new(cell, data, &entry.image)?;
    let mut computed = Computed { scores: Default::default(), ..entry.computed.clone() };
    for &metric in &cell.variant.metrics {
        let score = match stored_score(metric, entry) {
            Some(score) => score,
            None => images.score(metric, &computed)?.map(StoredScore),
        };
        entry.scores_by_code.extend(stored_name(metric).map(|name| (name, score)));
        // For topping up, which takes a built-in score whatever code made it.
        entry.computed.scores.extend(metric.definition().map(|_| (metric, score)));
        computed.scores.insert(metric, score);
    }
    Ok(computed)
}

/// What a cell's scores are taken from.
struct Images<'a> {
    cell: &'a Cell,
    clean: Image,
    /// It is made only for the metrics that need it.
    observation: Option<Observation>,
    reference: Image,
    result: Image,
}

impl<'a> Images<'a> {
    fn new(cell: &'a Cell, data: &Path, restored: &Image) -> Result<Self> {
        let Loaded { clean, capture, .. } = cell.input.load(data)?;
        let mut functions = cell.variant.metrics.iter().filter_map(|metric| metric.function());
        let needs_observation = functions.any(|function| matches!(function, Function::OfGain(_) | Function::OfBlur(_)));
        let observation = needs_observation.then(|| cell.degradation.observe(&clean, capture, cell.label.seed));
        Ok(Self {
            cell,
            observation: observation.transpose()?,
            reference: cell.input.protocol.inside_border(&clean),
            result: as_scored(restored, &clean, &cell.input.protocol),
            clean,
        })
    }

    /// Nothing, if the metric is undefined here.
    fn score(&self, metric: Metric, computed: &Computed) -> Result<Option<f64>> {
        let Some(function) = metric.function() else { return Ok(None) };
        let (reference, result) = (self.reference.view(), self.result.view());
        Ok(match function {
            Function::OfPair(function) => function(reference, result).ok(),
            Function::OfGain(function) => {
                let Some(observation) = &self.observation else { return Ok(None) };
                let degraded = as_scored(&observation.picture(0.0)?, &self.clean, &self.cell.input.protocol);
                function(reference, result, degraded.view()).ok()
            }
            Function::OfBlur(function) => {
                let Some(Observation::Known(Problem::Deblur { kernel, sigma, boundary, .. })) = &self.observation
                else {
                    return Ok(None);
                };
                Some(function(kernel.blur(&self.clean, *boundary)?.view(), *sigma))
            }
            Function::OfTrace(function) => {
                function(&computed.trace.iter().map(|point| (point.iteration, point.psnr)).collect_vec())
            }
            Function::Time => Some(computed.seconds),
        })
    }
}
