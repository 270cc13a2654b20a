//! What a run leaves behind: `record.json`, from which every table and plot can be made again, and `cells.csv`.

use crate::error::{Error, InFile, Result, named};
use crate::execute::probe::Findings;
use crate::files;
use crate::metric::{Metric, Score};
use crate::report::markup::{csv_document, inert};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

const FORMAT: u32 = 1;
const FILE: &str = "record.json";
/// The `image` of a published mean over a set.
pub(crate) const AVERAGE: &str = "average";

/// Which cell a score belongs to.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Label {
    pub(crate) task: String,
    pub(crate) setting: String,
    pub(crate) dataset: String,
    pub(crate) image: String,
    pub(crate) seed: u16,
    pub(crate) method: String,
    pub(crate) params: String,
}

impl Label {
    pub(crate) const COLUMNS: [&str; 7] = ["task", "setting", "dataset", "image", "seed", "method", "params"];

    /// In the order of [`Self::COLUMNS`].
    pub(crate) fn fields(&self) -> [String; 7] {
        [&self.task, &self.setting, &self.dataset, &self.image, &self.seed.to_string(), &self.method, &self.params]
            .map(String::clone)
    }

    pub(crate) fn series(&self) -> String {
        series(&self.method, &self.params)
    }
}

/// A method with its overrides, as tables name it.
pub(crate) fn series(method: &str, params: &str) -> String {
    if params.is_empty() { method.into() } else { format!("{method} ({params})") }
}

/// The pairs of a setting, or of parameters.
pub(crate) fn pairs(spelt: &str) -> impl Iterator<Item = (&str, &str)> {
    spelt.split(';').filter_map(|pair| pair.split_once('='))
}

impl std::fmt::Display for Label {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} on {}/{}, {}, seed {}", self.series(), self.dataset, self.image, self.setting, self.seed)
    }
}

/// What computed a cell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub(crate) version: String,
    /// The fingerprints of the shared code and of the method's own.
    pub(crate) code: String,
    pub(crate) cpu: String,
}

named! {
    Dimension, "dimension of a table" {
        Dataset = "dataset",
        Setting = "setting",
        Image = "image",
        Method = "method",
        Metric = "metric",
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub(crate) rows: Vec<Dimension>,
    pub(crate) columns: Vec<Dimension>,
    /// One table for each value of these.
    pub(crate) split: Vec<Dimension>,
    pub(crate) averages_only: bool,
}

named! {
    Plot, "plot" {
        None = "none",
        Convergence = "convergence",
        Sweep = "sweep",
        QualityTime = "quality-time",
    }
}

named! {
    /// What a claim is tested on.
    Measure, "measure" {
        /// The mean score of `of`.
        Mean = "mean",
        /// The mean of `of` minus `over`, on the cells that both have.
        Lead = "lead",
        /// The time of `over` divided by that of `of`, on the cells that both have.
        SpeedUp = "speed-up",
        /// The best value of the swept parameter, for each image.
        BestValue = "best-value",
        /// The range of the scores of all methods, for each image.
        Spread = "spread",
        /// The furthest that a trace falls below its earlier best.
        Dip = "dip",
        /// What a trace gains in its last tenth.
        LateGain = "late-gain",
        /// The iteration at which `of` reaches the final PSNR of `over`, as a share of the iterations of `over`.
        CatchUp = "catch-up",
        /// The probe's figure that `of` names, in the cells of `over`.
        Statistic = "statistic",
    }
}

impl Measure {
    fn needs_traces(self) -> bool {
        matches!(self, Self::Dip | Self::LateGain | Self::CatchUp)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Claim {
    pub(crate) says: String,
    pub(crate) measure: Measure,
    pub(crate) of: Option<String>,
    pub(crate) over: Option<String>,
    pub(crate) dataset: Option<String>,
    pub(crate) setting: Option<String>,
    pub(crate) at_least: Option<f64>,
    pub(crate) at_most: Option<f64>,
}

/// A published number, as printed.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Quote {
    pub(crate) table: String,
    pub(crate) setting: String,
    pub(crate) dataset: String,
    pub(crate) image: String,
    pub(crate) method: String,
    pub(crate) metric: Metric,
    pub(crate) value: String,
}

/// All that an experiment file says besides its grid.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Presentation {
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) note: Option<String>,
    pub(crate) metrics: Vec<Metric>,
    pub(crate) layout: Option<Layout>,
    pub(crate) plots: Option<Vec<Plot>>,
    pub(crate) claims: Vec<Claim>,
    pub(crate) paper: Option<String>,
    /// Why a method misses its published scores.
    pub(crate) causes: BTreeMap<String, String>,
    pub(crate) quotes: Vec<Quote>,
}

impl Presentation {
    /// Without a `plots` key, sweeps are always drawn, and convergence if the curves are few.
    pub(crate) fn wants(&self, plot: Plot, cells: usize) -> bool {
        self.plots
            .as_ref()
            .map_or(plot == Plot::Sweep || (plot == Plot::Convergence && cells <= 24), |plots| plots.contains(&plot))
    }

    pub(crate) fn reads_traces(&self, cells: usize) -> bool {
        self.wants(Plot::Convergence, cells) || self.claims.iter().any(|claim| claim.measure.needs_traces())
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SetSize {
    pub(crate) dataset: String,
    /// The images that the file asks for, before any limit.
    pub(crate) chosen: usize,
    pub(crate) whole: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Row {
    #[serde(flatten)]
    pub(crate) label: Label,
    /// A hash of the pixels, the degradation, the seed, the method's name and its parameters.
    pub(crate) inputs: String,
    pub(crate) sweep: usize,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) compare: bool,
    pub(crate) scores: BTreeMap<Metric, Option<Score>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) failure: Option<String>,
    pub(crate) seconds: f64,
    pub(crate) iterations: usize,
    pub(crate) converged: bool,
    pub(crate) origin: Origin,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) trace: Vec<(usize, Score)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) findings: Option<Findings>,
}

impl Row {
    pub(crate) fn score(&self, metric: Metric) -> Option<f64> {
        Some(self.scores.get(&metric).copied()??.0)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    format: u32,
    #[serde(flatten)]
    pub(crate) presentation: Presentation,
    pub(crate) sets: Vec<SetSize>,
    /// Cells of the grid that were left uncomputed, and their estimated processor seconds.
    pub(crate) pending: (usize, f64),
    pub(crate) cells: Vec<Row>,
}

impl Record {
    pub(crate) fn new(presentation: Presentation, sets: Vec<SetSize>, pending: (usize, f64), cells: Vec<Row>) -> Self {
        Self { format: FORMAT, presentation, sets, pending, cells }
    }

    /// The metric that plots and claims use.
    pub(crate) fn main_metric(&self) -> Metric {
        self.presentation.metrics.first().copied().unwrap_or(Metric::Psnr)
    }

    /// Whether every cell that the file asks for has been computed.
    pub(crate) fn is_whole(&self) -> bool {
        let images = |set: &SetSize| {
            crate::distinct(
                self.cells.iter().filter(|cell| cell.label.dataset == set.dataset).map(|cell| &cell.label.image),
            )
            .len()
        };
        self.pending.0 == 0
            && self.sets.iter().all(|set| images(set) == set.chosen)
            && self.cells.iter().all(|cell| cell.failure.is_none())
    }

    /// Every record in a folder of results, by name.
    pub(crate) fn read_all(results: &Path) -> Result<Vec<Self>> {
        let mut paths: Vec<_> = std::fs::read_dir(results)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path().join(FILE))
            .filter(|path| path.is_file())
            .collect();
        paths.sort_by_cached_key(|path| files::natural_order(&path.to_string_lossy()));
        paths.iter().map(|path| Self::read(path)).collect()
    }

    fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let text = files::read_text(path, 1 << 30)?;
        let damaged = |error: serde_json::Error| {
            Error::file(path, format_args!("the record is damaged ({error}); run its experiment again"))
        };
        if serde_json::from_str::<Version>(&text).map_err(damaged)?.format > FORMAT {
            return Err(Error::file(path, "a later nlbench wrote this; upgrade to read it"));
        }
        let mut record: Self = serde_json::from_str(&text).map_err(damaged)?;
        // The folder may have been renamed, and files must go where the record is.
        record.presentation.name = files::folder_of(path).file_name().unwrap_or_default().to_string_lossy().into();
        Ok(record)
    }

    pub(crate) fn write(&self, folder: &Path) -> Result<()> {
        let path = folder.join(FILE);
        // A line for each cell and quote keeps diffs readable. Quotation marks in strings are escaped, so only
        // structure matches.
        let json = serde_json::to_string(self)
            .in_file(&path)?
            .replace("{\"task\":\"", "\n{\"task\":\"")
            .replace("{\"table\":\"", "\n{\"table\":\"");
        files::write(&path, json + "\n")
    }

    /// One row for each score. It holds nothing that differs between two runs of the same code, unless asked for times.
    pub(crate) fn cells_csv(&self) -> String {
        let header = [&Label::COLUMNS[..], &["metric", "value", "status", "code"]].concat();
        let mut rows = vec![header.into_iter().map(String::from).collect()];
        for cell in &self.cells {
            for &metric in self.presentation.metrics.iter().filter(|metric| cell.scores.contains_key(metric)) {
                let value = cell.score(metric).map(|score| format!("{score:.6}"));
                let status = if cell.failure.is_some() {
                    "failed"
                } else if value.is_none() {
                    "undefined"
                } else {
                    "ok"
                };
                let rest = [metric.name().into(), value.unwrap_or_default(), status.into(), cell.origin.code.clone()];
                rows.push(cell.label.fields().iter().map(|text| inert(text)).chain(rest).collect());
            }
        }
        csv_document(&rows)
    }
}
