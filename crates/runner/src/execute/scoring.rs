//! Scores a cell's result. A new metric, or a change to one, takes the stored image and solves nothing.

use crate::cache::Entry;
use crate::degradation::as_picture;
use crate::error::Result;
use crate::experiment::grid::Cell;
use crate::files::Hasher;
use crate::metric::{Metric, Score};
use nlbench_core::{Image, Problem};
use std::sync::LazyLock;

static CODE: LazyLock<String> = LazyLock::new(|| {
    Hasher::default()
        .with(nlbench_metrics::FINGERPRINT.to_le_bytes())
        .with_source(&[include_str!("scoring.rs"), include_str!("../metric.rs")])
        .finish()
});

pub(super) fn is_complete(cell: &Cell, entry: &Entry) -> bool {
    entry.scored_by == *CODE && cell.variant.metrics.iter().all(|metric| entry.scores.contains_key(metric))
}

pub(super) fn complete(cell: &Cell, clean: &Image, image: &Image, entry: &mut Entry) -> Result<()> {
    if entry.scored_by != *CODE {
        entry.scores.clear();
        entry.scored_by.clone_from(&CODE);
    }
    for &metric in &cell.variant.metrics {
        if !entry.scores.contains_key(&metric) {
            let score = score(metric, cell, clean, image, entry)?;
            entry.scores.insert(metric, score.map(Score));
        }
    }
    Ok(())
}

fn score(metric: Metric, cell: &Cell, clean: &Image, image: &Image, entry: &Entry) -> Result<Option<f64>> {
    let problem = || cell.degradation.apply(clean, cell.label.seed);
    Ok(match metric {
        Metric::Seconds => Some(entry.seconds),
        Metric::Isnr => nlbench_metrics::isnr(clean.view(), image.view(), as_picture(&problem()?, 0.0)?.view()).ok(),
        Metric::Bsnr => match problem()? {
            Problem::Deblur { kernel, sigma, boundary, .. } => {
                Some(nlbench_metrics::bsnr(kernel.blur(clean, boundary)?.view(), sigma))
            }
            _ => None,
        },
        Metric::PsnrOracle => {
            let first_fall =
                entry.trace.windows(2).find(|pair| pair[1].0 >= 2 && pair[1].1.0 < pair[0].1.0).map(|pair| &pair[1]);
            first_fall.or(entry.trace.last()).map(|(_, psnr)| psnr.0)
        }
        _ => metric.compare(clean, image).and_then(Result::ok),
    })
}
