//! Scores a cell's result. A new metric, or a change to one, takes the stored image and solves nothing.

use super::as_scored;
use crate::degradation::Observation;
use crate::error::Result;
use crate::grid::{Cell, Loaded};
use crate::model::{Metric, StoredScore, TracePoint};
use crate::store::Entry;
use crate::support::hash::Hasher;
use nlbench_core::Problem;
use std::path::Path;
use std::sync::LazyLock;

static CODE: LazyLock<String> = LazyLock::new(|| {
    Hasher::default().with(nlbench_metrics::FINGERPRINT.to_le_bytes()).with(env!("SCORING_FINGERPRINT")).finish()
});

pub(super) fn is_complete(cell: &Cell, entry: &Entry) -> bool {
    entry.scored_by == *CODE && cell.variant.metrics.iter().all(|metric| entry.computed.scores.contains_key(metric))
}

pub(super) fn complete(cell: &Cell, data: &Path, entry: &mut Entry) -> Result<()> {
    if is_complete(cell, entry) {
        return Ok(());
    }
    let Entry { computed, scored_by, image } = entry;
    if std::mem::replace(scored_by, CODE.clone()) != *CODE {
        computed.scores.clear();
    }
    let (Loaded { clean, capture, .. }, protocol) = (cell.input.load(data)?, &cell.input.protocol);
    let needs_observation = cell.variant.metrics.iter().any(|metric| matches!(metric, Metric::Isnr | Metric::Bsnr));
    let observation =
        needs_observation.then(|| cell.degradation.observe(&clean, capture, cell.label.seed)).transpose()?;
    let (reference, result) = (protocol.inside_border(&clean), as_scored(image, &clean, protocol));
    for &metric in &cell.variant.metrics {
        let score = match (metric, &observation) {
            _ if computed.scores.contains_key(&metric) => continue,
            (Metric::Seconds, _) => Some(computed.seconds),
            (Metric::PsnrOracle, _) => at_first_fall(&computed.trace),
            (Metric::Isnr, Some(observation)) => nlbench_metrics::isnr(
                reference.view(),
                result.view(),
                as_scored(&observation.picture(0.0)?, &clean, protocol).view(),
            )
            .ok(),
            (Metric::Bsnr, Some(Observation::Known(Problem::Deblur { kernel, sigma, boundary, .. }))) => {
                Some(nlbench_metrics::bsnr(kernel.blur(&clean, *boundary)?.view(), *sigma))
            }
            _ => metric.compare(&reference, &result).and_then(Result::ok),
        };
        computed.scores.insert(metric, score.map(StoredScore));
    }
    Ok(())
}

/// The first iterate from the second on that is worse than the one before, or else the last.
fn at_first_fall(trace: &[TracePoint]) -> Option<f64> {
    let fallen = trace
        .array_windows()
        .find(|[before, point]| point.iteration >= 2 && point.psnr < before.psnr)
        .map(|[_, point]| point);
    fallen.or(trace.last()).map(|point| point.psnr)
}
