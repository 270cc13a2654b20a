//! What `tune` chose, and on what.

use super::{Metric, Series, Setting, StoredScore};
use serde::{Deserialize, Serialize};

/// The choice for one tuned item of `methods`, in one setting.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tuning {
    /// The cells that were run with the choice have this series, dataset and setting.
    pub(crate) series: Series,
    pub(crate) dataset: String,
    pub(crate) setting: Setting,
    /// The parameters that were swept, at their best values.
    pub(crate) chosen: Setting,
    /// The set that they were chosen on, with how many of its images and how many seeds.
    pub(crate) on: String,
    pub(crate) images: usize,
    pub(crate) seeds: usize,
    /// A limit left out some of the images that the file asks for.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_limited: bool,
    pub(crate) metric: Metric,
    pub(crate) candidates: Vec<Candidate>,
    /// A hash of the inputs of every run that the choice rests on.
    pub(crate) inputs: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Candidate {
    pub(crate) params: Setting,
    /// Over the images and seeds; nothing, if any of them has no score.
    pub(crate) mean: Option<StoredScore>,
}
