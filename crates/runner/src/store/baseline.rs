//! The scores that `check` compares with. Version 2 adds the column `protocol`, and is written only where two cells
//! differ in nothing else.

use crate::error::{Error, Result};
use crate::model::{Label, Metric, Setting};
use crate::support::{files, sheet};
use itertools::Itertools;
use nlbench_core::Value;
use std::collections::BTreeMap;
use std::path::Path;

const FORMAT: u16 = 2;

/// A score's name, as text. The fields are in the order of the file's columns, by which its rows are sorted.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ScoreName {
    task: String,
    setting: String,
    dataset: String,
    image: String,
    seed: u16,
    method: String,
    params: String,
    protocol: String,
    pub(crate) metric: Metric,
}

/// Nothing, for an undefined score.
pub(crate) type Baseline = BTreeMap<ScoreName, Option<f64>>;

impl ScoreName {
    pub(crate) fn new(label: &Label, with_protocol: bool, metric: Metric) -> Self {
        let [task, setting, dataset, image, _, method, params] = label.printed().map(|text| text.trim().to_owned());
        let protocol = label.protocol.filter(|_| with_protocol).iter().join("");
        Self { task, setting, dataset, image, seed: label.seed, method, params, protocol, metric }
    }

    /// The same for all the ways in which a person or a spreadsheet may spell it.
    pub(crate) fn folded(&self) -> Self {
        let setting = |text: &str| Setting::from_text(text).folded().canonical();
        let name = |text: &str| Value::parse(text).to_string().to_lowercase();
        Self {
            task: name(&self.task),
            setting: setting(&self.setting),
            dataset: name(&self.dataset),
            image: name(&self.image),
            method: name(&self.method),
            params: setting(&self.params),
            protocol: name(&self.protocol),
            ..*self
        }
    }
}

impl std::fmt::Display for ScoreName {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { setting, dataset, image, seed, method, params, protocol, metric, .. } = self;
        let bracketed = |text: &str| if text.is_empty() { String::new() } else { format!(" ({text})") };
        write!(
            formatter,
            "{method}{} on {dataset}/{image}{}, {setting}, seed {seed}, {}",
            bracketed(params),
            bracketed(protocol),
            metric.name()
        )
    }
}

/// `metrics` are those of its experiment, which may be a user's own.
pub(crate) fn read(text: &str, path: &Path, metrics: &[Metric]) -> Result<Baseline> {
    #[derive(serde::Deserialize)]
    struct Row {
        format: String,
        task: String,
        setting: String,
        dataset: String,
        image: String,
        seed: String,
        method: String,
        params: String,
        #[serde(default)]
        protocol: String,
        metric: String,
        value: String,
    }
    let mut scores = Baseline::new();
    for sheet::Line { number, row } in sheet::parse::<Row>(text, "metric", path)? {
        let on_line = |cause: String| Error::Line { path: path.into(), line: number, cause };
        // A spreadsheet or pandas may have saved a whole number as `1.0`.
        let whole = |column: &str, text: &str| {
            let number = sheet::number(text).filter(|&number| f64::from(number as u16) == number);
            let unfit = || {
                on_line(format!(
                    "the column `{column}` has `{text}`, where a whole number belongs; restore the file, or use --update"
                ))
            };
            number.map(|number| number as u16).ok_or_else(unfit)
        };
        if whole("format", &row.format)? > FORMAT {
            return Err(Error::later_version(path));
        }
        let [task, setting, dataset, image, method, params, protocol] =
            [row.task, row.setting, row.dataset, row.image, row.method, row.params, row.protocol]
                .map(|text| sheet::as_typed(&text).to_owned());
        let name = ScoreName {
            task,
            setting,
            dataset,
            image,
            seed: whole("seed", &row.seed)?,
            method,
            params,
            protocol,
            metric: Metric::among(&row.metric, metrics)
                .map_err(|cause| on_line(format!("{cause}. If the experiment has dropped it, use --update")))?,
        };
        let score = sheet::number(&row.value);
        if score.is_none() && !row.value.is_empty() {
            return Err(on_line(format!(
                "`{}`, for {name}, is not a score; restore the file, or use --update",
                row.value
            )));
        }
        if scores.insert(name.clone(), score).is_some_and(|earlier| earlier != score) {
            return Err(on_line(format!("{name} has two different scores; remove one, or use --update")));
        }
    }
    Ok(scores)
}

pub(crate) fn write(path: &Path, scores: &Baseline) -> Result<()> {
    let has_protocols = scores.keys().any(|name| !name.protocol.is_empty());
    let header = ["format"]
        .into_iter()
        .chain(Label::COLUMNS)
        .chain(has_protocols.then_some("protocol"))
        .chain(["metric", "value"]);
    let row = |(name, value): (&ScoreName, &Option<f64>)| {
        let ScoreName { task, setting, dataset, image, seed, method, params, protocol, metric } = name;
        let (format, seed) = (if has_protocols { FORMAT } else { 1 }.to_string(), seed.to_string());
        let label = [&format, task, setting, dataset, image, &seed, method, params]
            .into_iter()
            .chain(has_protocols.then_some(protocol));
        label
            .map(|text| sheet::inert(text))
            .chain([metric.name().into(), value.map(|value| metric.stored_text(value)).unwrap_or_default()])
            .collect()
    };
    files::write(
        path,
        sheet::document(std::iter::once(header.map(String::from).collect()).chain(scores.iter().map(row))),
    )
}
