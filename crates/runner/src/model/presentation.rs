//! All that an experiment file says besides its grid: how its results are shown and judged.

use super::{Metric, Protocol, Series, Setting};
use crate::support::names::Named;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The `image` of a published mean over a set.
pub(crate) const AVERAGE: &str = "average";
/// The value of a key that a table has averaged over.
pub(crate) const MEAN: &str = "mean";
/// The key of a mean over all of a dataset's settings, whatever keys they have.
pub(crate) const ANY_KEY: &str = "setting";
/// Without a `plots` key, convergence is drawn for up to so many cells.
const FEW_CELLS: usize = 24;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, strum::VariantArray, strum::IntoStaticStr,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Dimension {
    Dataset,
    Setting,
    Image,
    Method,
    Metric,
}

impl Named for Dimension {
    const WHAT: &str = "dimension of a table";
}

/// What a table shows, and where. With no rows, the arrangement is the default one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub(crate) rows: Vec<Dimension>,
    pub(crate) columns: Vec<Dimension>,
    /// One table for each value of these.
    pub(crate) split: Vec<Dimension>,
    pub(crate) averages_only: bool,
    #[serde(default, skip_serializing_if = "Subgrid::is_whole")]
    pub(crate) only: Subgrid,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) means: Vec<MeanOverSettings>,
    /// The method whose scores the others' are tested against.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) against: Option<Series>,
}

/// A part of the grid. Where there is no list, it has all.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Subgrid {
    /// In the order in which they are shown. One that is only quoted has no parameters.
    pub(crate) methods: Option<Vec<Series>>,
    pub(crate) metrics: Option<Vec<Metric>>,
    pub(crate) datasets: Option<Vec<String>>,
    pub(crate) settings: Option<Vec<Setting>>,
}

impl Subgrid {
    fn is_whole(&self) -> bool {
        *self == Self::default()
    }
}

/// A mean over some settings of a dataset, which a table shows as one more setting.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct MeanOverSettings {
    pub(crate) dataset: String,
    /// Such as `kernel=mean;sigma=2`.
    pub(crate) shown_as: Setting,
    pub(crate) settings: Vec<Setting>,
}

/// A further table, with files of its own.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct NamedTable {
    pub(crate) name: String,
    pub(crate) title: Option<String>,
    pub(crate) layout: Layout,
}

/// What a user would have things called in tables and plots.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Labels {
    pub(crate) datasets: BTreeMap<String, String>,
    pub(crate) images: BTreeMap<String, String>,
    pub(crate) settings: Vec<SettingLabel>,
}

impl Labels {
    fn is_empty(&self) -> bool {
        self.datasets.is_empty() && self.images.is_empty() && self.settings.is_empty()
    }
}

/// It stands for these keys in any setting that has them with these values.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SettingLabel {
    pub(crate) of: Setting,
    pub(crate) label: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::VariantArray, strum::IntoStaticStr)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Plot {
    None,
    Convergence,
    Sweep,
    QualityTime,
}

impl Named for Plot {
    const WHAT: &str = "plot";
}

/// What a claim is tested on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::VariantArray, strum::IntoStaticStr)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Measure {
    /// The mean score of `of`.
    Mean,
    /// Each score of `of`.
    Each,
    /// The mean of `of` minus `over`, on the cells that both have.
    Lead,
    /// The same, for each dataset and setting alone.
    EachLead,
    /// For each dataset and setting, the best mean among `of` and its variants with one more override, minus that of `of`.
    Shortfall,
    /// The time of `over` divided by that of `of`, on the cells that both have.
    SpeedUp,
    /// The best value of the swept parameter, for each image.
    BestValue,
    /// The range of the scores of all methods, for each image.
    Spread,
    /// The furthest that a trace falls below its earlier best.
    Dip,
    /// What a trace gains in its last tenth.
    LateGain,
    /// The iteration at which `of` reaches the final PSNR of `over`, as a share of the iterations of `over`.
    CatchUp,
    /// The probe's figure that `of` names, in the cells of `over`.
    Statistic,
}

impl Named for Measure {
    const WHAT: &str = "measure";
}

/// Whose the test of a claim is. Only a claim that is tested as it was stated can be said not to hold.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, strum::VariantArray, strum::IntoStaticStr,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Basis {
    /// The source gives both the figure and the set-up.
    #[default]
    Stated,
    /// The source says it in words, and the bound is ours.
    OurBound,
    /// The source leaves out part of the set-up, which we had to guess.
    GuessedSetUp,
}

impl Named for Basis {
    const WHAT: &str = "basis";
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Claim {
    pub(crate) says: String,
    pub(crate) measure: Measure,
    #[serde(default)]
    pub(crate) basis: Basis,
    /// These two name a series as it prints, or a probe's statistic.
    pub(crate) of: Option<String>,
    pub(crate) over: Option<String>,
    pub(crate) dataset: Option<String>,
    pub(crate) setting: Option<Setting>,
    /// In place of the experiment's first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) metric: Option<Metric>,
    pub(crate) at_least: Option<f64>,
    pub(crate) at_most: Option<f64>,
}

/// A published number.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Quote {
    pub(crate) table: String,
    pub(crate) setting: Setting,
    pub(crate) dataset: String,
    pub(crate) image: String,
    pub(crate) method: String,
    pub(crate) metric: Metric,
    /// With the digits that were printed.
    pub(crate) value: String,
}

impl Quote {
    /// Nothing, for the mean over a set.
    pub(crate) fn image(&self) -> Option<&str> {
        (self.image != AVERAGE).then_some(&self.image)
    }

    pub(crate) fn number(&self) -> f64 {
        self.value.parse().unwrap_or_default()
    }
}

/// The name that a user gives to an item of `methods`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct DisplayName {
    pub(crate) series: Series,
    pub(crate) label: String,
    /// The overrides that tell the item's variants apart, and so are still shown.
    pub(crate) swept: Setting,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Presentation {
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) note: Option<String>,
    pub(crate) metrics: Vec<Metric>,
    pub(crate) layout: Option<Layout>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) tables: Vec<NamedTable>,
    #[serde(default, skip_serializing_if = "Labels::is_empty")]
    pub(crate) labels: Labels,
    pub(crate) plots: Option<Vec<Plot>>,
    pub(crate) claims: Vec<Claim>,
    pub(crate) paper: Option<String>,
    /// Why a method misses its published scores.
    pub(crate) causes: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) display_names: Vec<DisplayName>,
    /// By dataset, wherever it is known.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) published_protocols: BTreeMap<String, Protocol>,
    pub(crate) quotes: Vec<Quote>,
}

impl Presentation {
    /// Without a `plots` key, sweeps are always drawn, and convergence if the curves are few.
    pub(crate) fn wants(&self, plot: Plot, cells: usize) -> bool {
        let by_default = plot == Plot::Sweep || (plot == Plot::Convergence && cells <= FEW_CELLS);
        self.plots.as_ref().map_or(by_default, |plots| plots.contains(&plot))
    }

    pub(crate) fn reads_traces(&self, cells: usize) -> bool {
        let needs_traces = |claim: &Claim| matches!(claim.measure, Measure::Dip | Measure::LateGain | Measure::CatchUp);
        self.wants(Plot::Convergence, cells) || self.claims.iter().any(needs_traces)
    }
}
