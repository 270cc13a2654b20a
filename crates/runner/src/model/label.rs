//! Which cell a score belongs to.

use super::{Protocol, Setting};
use nlbench_core::{Task, Value};
use serde::{Deserialize, Serialize};

/// The name under which the observation itself is scored, as if it were a result.
pub(crate) const DEGRADED: &str = "degraded";

/// A method with its overrides: one row of a table, or one line of a plot.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Series {
    pub(crate) method: String,
    pub(crate) params: Setting,
}

impl std::fmt::Display for Series {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.params.is_empty() {
            formatter.write_str(&self.method)
        } else {
            write!(formatter, "{} ({})", self.method, self.params)
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Label {
    #[serde(with = "task_name")]
    pub(crate) task: Task,
    pub(crate) setting: Setting,
    pub(crate) dataset: String,
    /// Version 1 of the record did not keep it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) protocol: Option<Protocol>,
    pub(crate) image: String,
    pub(crate) seed: u16,
    #[serde(flatten)]
    pub(crate) series: Series,
}

impl Label {
    /// The columns that `cells.csv` and baselines begin with.
    pub(crate) const COLUMNS: [&str; 7] = ["task", "setting", "dataset", "image", "seed", "method", "params"];

    /// In the order of [`Self::COLUMNS`].
    pub(crate) fn printed(&self) -> [String; 7] {
        let Self { task, setting, dataset, image, seed, series: Series { method, params }, .. } = self;
        [
            task.name().into(),
            setting.to_string(),
            dataset.clone(),
            image.clone(),
            seed.to_string(),
            method.clone(),
            params.to_string(),
        ]
    }

    /// All that a filter such as `sigma=50` can ask about.
    pub(crate) fn attributes(&self) -> Vec<(&str, Value)> {
        let columns = Self::COLUMNS.into_iter().zip(self.printed()).map(|(key, text)| (key, Value::parse(&text)));
        let plane = self.protocol.map(|protocol| ("plane", Value::parse(protocol.plane.name())));
        columns
            .chain(plane)
            .chain(self.setting.iter().chain(self.series.params.iter()).map(|(key, value)| (key, value.clone())))
            .collect()
    }

    /// Whether the two name one cell. A label without a protocol fits any.
    pub(crate) fn names_same_cell(&self, other: &Self) -> bool {
        self.without_protocol() == other.without_protocol()
            && self.protocol.zip(other.protocol).is_none_or(|(own, other)| own == other)
    }

    pub(crate) fn without_protocol(&self) -> Self {
        Self { protocol: None, ..self.clone() }
    }

    /// The images and the damage that methods are compared on.
    pub(crate) fn trial(&self) -> (&str, Option<Protocol>, &Setting) {
        (&self.dataset, self.protocol, &self.setting)
    }
}

impl std::fmt::Display for Label {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} on {}/{}, {}, seed {}", self.series, self.dataset, self.image, self.setting, self.seed)
    }
}

mod task_name {
    use nlbench_core::Task;
    use serde::Deserialize;

    pub(super) fn serialize<S: serde::Serializer>(task: &Task, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(task.name())
    }

    pub(super) fn deserialize<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Task, D::Error> {
        crate::support::names::parse_task(&String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
