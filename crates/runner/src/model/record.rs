//! What a run leaves behind, from which every table and plot can be made again.

use super::{CellNotice, Findings, Label, Metric, Presentation, Setting, StoredScore, Tuning};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What computed a cell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub(crate) version: String,
    /// The fingerprints of the shared code and of the method's own, with a hyphen between.
    pub(crate) code: String,
    pub(crate) cpu: String,
}

impl Origin {
    pub(crate) fn engine(&self) -> &str {
        self.code.split('-').next().unwrap_or_default()
    }
}

/// It is stored as a pair.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "(usize, StoredScore)", into = "(usize, StoredScore)")]
pub(crate) struct TracePoint {
    pub(crate) iteration: usize,
    pub(crate) psnr: f64,
}

impl From<(usize, StoredScore)> for TracePoint {
    fn from((iteration, StoredScore(psnr)): (usize, StoredScore)) -> Self {
        Self { iteration, psnr }
    }
}

impl From<TracePoint> for (usize, StoredScore) {
    fn from(point: TracePoint) -> Self {
        (point.iteration, StoredScore(point.psnr))
    }
}

/// All that is known of a solved cell but its image.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Computed {
    /// Nothing, for a score that is undefined on this image.
    pub(crate) scores: BTreeMap<Metric, Option<StoredScore>>,
    /// Processor time, or for a user's method, elapsed time.
    pub(crate) seconds: f64,
    pub(crate) iterations: usize,
    pub(crate) converged: bool,
    pub(crate) origin: Origin,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) trace: Vec<TracePoint>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) findings: Option<Findings>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) notices: Vec<CellNotice>,
    /// The one that was estimated. Like the image, it is in the cache and in no record.
    #[serde(skip)]
    pub(crate) kernel: Option<ndarray::Array2<f64>>,
    /// Of a clip or a volume.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) frames: Option<usize>,
}

impl Computed {
    pub(crate) fn score(&self, metric: Metric) -> Option<f64> {
        self.scores.get(&metric).copied().flatten().map(|StoredScore(score)| score)
    }
}

/// A cell of a record.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Row {
    #[serde(flatten)]
    pub(crate) label: Label,
    /// A hash of the pixels, the degradation, the seed, the method's name and its parameters.
    pub(crate) inputs: String,
    /// Of a tuned series: its parameters, with the values that were chosen for this setting.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) tuned_params: Option<Setting>,
    /// Which item of `methods` it comes from; the variants of one item form a sweep.
    pub(crate) sweep: usize,
    /// It is set beside its method's published scores, although it overrides parameters.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) compare: bool,
    /// Its image was computed elsewhere and read from a folder, so its time means nothing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) elsewhere: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) failure: Option<String>,
    #[serde(flatten)]
    pub(crate) computed: Computed,
}

impl Row {
    /// What the method was run with.
    pub(crate) fn params(&self) -> &Setting {
        self.tuned_params.as_ref().unwrap_or(&self.label.series.params)
    }

    /// Its label, with the values that `tune` chose.
    pub(crate) fn label_as_run(&self) -> Label {
        let mut label = self.label.clone();
        label.series.params.clone_from(self.params());
        label
    }

    /// Whether its method is a user's, whose time is elapsed time.
    pub(crate) fn is_of_user(&self) -> bool {
        let Label { task, series, .. } = &self.label;
        let is_built_in = nlbench_core::Method::named(&series.method).is_ok_and(|method| method.tasks().contains(task));
        series.method != super::DEGRADED && !is_built_in
    }

    pub(crate) fn score(&self, metric: Metric) -> Option<f64> {
        self.computed.score(metric)
    }

    pub(crate) fn status(&self, metric: Metric) -> &'static str {
        match (&self.failure, self.score(metric)) {
            (Some(_), _) => "failed",
            (None, None) => "undefined",
            (None, Some(_)) => "ok",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SetSize {
    pub(crate) dataset: String,
    /// The images that the file asks for, before any limit.
    pub(crate) chosen: usize,
    pub(crate) whole: usize,
}

/// Cells that are yet to be solved. Version 1 of the record holds these two as a pair.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Pending {
    pub(crate) cells: usize,
    /// Estimated processor time.
    pub(crate) seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    #[serde(flatten)]
    pub(crate) presentation: Presentation,
    /// The way from the folder of results to the experiment's file; nothing, if that is built in or is no file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) source: Option<String>,
    pub(crate) sets: Vec<SetSize>,
    pub(crate) pending: Pending,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) tunings: Vec<Tuning>,
    pub(crate) cells: Vec<Row>,
}

impl Record {
    /// The metric that plots and claims use.
    pub(crate) fn main_metric(&self) -> Metric {
        self.presentation.metrics.first().copied().unwrap_or(Metric::Psnr)
    }

    /// Each cell with each metric that it was asked for, in the order of `cells.csv`.
    pub(crate) fn scores(&self) -> impl Iterator<Item = (&Row, Metric)> {
        self.cells
            .iter()
            .cartesian_product(self.presentation.metrics.iter().copied())
            .filter(|(cell, metric)| cell.computed.scores.contains_key(metric))
    }

    pub(crate) fn solved_cells(&self) -> impl Iterator<Item = &Row> {
        self.cells.iter().filter(|cell| cell.failure.is_none())
    }

    /// Whether every cell that the file asks for has been computed.
    pub(crate) fn is_whole(&self) -> bool {
        let images = |set: &SetSize| {
            self.cells
                .iter()
                .filter(|cell| cell.label.dataset == set.dataset)
                .unique_by(|cell| &cell.label.image)
                .count()
        };
        self.pending.cells == 0
            && self.tunings.iter().all(|tuning| !tuning.is_limited)
            && self.sets.iter().all(|set| images(set) == set.chosen)
            && self.solved_cells().count() == self.cells.len()
    }
}
