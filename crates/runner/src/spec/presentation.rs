//! The keys of an experiment that say how its results are shown and judged.

use super::yaml::{Fields, Node};
use super::{Part, names};
use crate::error::{Error, Result};
use crate::model::{Basis, Claim, DisplayName, Labels, Measure, Metric, Presentation, Setting, SettingLabel};
use crate::support::groups_by;
use crate::support::names::Named;
use itertools::Itertools;
use std::path::Path;

pub(super) const KEYS: &[&str] =
    &["name", "title", "note", "table", "tables", "labels", "figures", "plots", "published", "claims"];

pub(super) fn read(fields: &Fields, path: &Path, parts: &[Part]) -> Result<Presentation> {
    let name = match fields.get("name") {
        Some(node) => node.parse(folder_name)?,
        None => folder_name(&path.file_stem().unwrap_or_default().to_string_lossy())
            .map_err(|cause| Error::file(path, cause))?,
    };
    let variants = parts.iter().flat_map(|part| &part.variants);
    let metrics = variants.flat_map(|variant| variant.metrics.iter().copied()).unique().collect_vec();
    Ok(Presentation {
        title: fields.text("title")?.unwrap_or_else(|| name.clone()),
        name,
        note: fields.text("note")?,

        labels: fields.read("labels", |node| labels(node, parts))?.unwrap_or_default(),
        plots: fields.names("plots")?,
        claims: fields.read("claims", |node| node.each(|item| claim(item, parts, &metrics)))?.unwrap_or_default(),
        display_names: parts.iter().flat_map(display_names).unique_by(|name| name.series.clone()).collect(),
        metrics,
        ..Presentation::default()
    })
}

fn folder_name(name: &str) -> Result<String, String> {
    let is_reserved = ["cache", "report.html", "scoreboard.md"].contains(&name.to_lowercase().as_str());
    let is_unfit = name.trim().is_empty()
        || name.len() > 200
        || name.starts_with('.')
        || name.contains(['/', '\\'])
        || name.contains(char::is_control);
    if is_unfit || is_reserved {
        return Err(format!(
            "`{name}` cannot name a folder of results; use a short name with no slash or leading dot, other than `cache`"
        ));
    }
    Ok(name.into())
}

fn display_names(part: &Part) -> Vec<DisplayName> {
    let mut names = Vec::new();
    for variants in groups_by(&part.variants, |variant| variant.sweep) {
        let first = variants[0].reported_series().params;
        let is_swept =
            |key: &str| variants.iter().any(|variant| variant.reported_series().params.get(key) != first.get(key));
        let swept_keys = first.keys().filter(|key| variants[0].label.is_some() && is_swept(key)).collect_vec();
        names.extend(variants.iter().filter_map(|variant| {
            Some(DisplayName {
                label: variant.label.clone()?,
                series: variant.reported_series(),
                swept: variant.params().filtered(|key| swept_keys.contains(&key)),
            })
        }));
    }
    names
}

/// Each key is a dataset, an image, or a setting such as `sigma=25`.
fn labels(node: &Node, parts: &[Part]) -> Result<Labels> {
    let mut labels = Labels::default();
    for (key, value) in names::pairs(node)? {
        let (typed, label) = (key.text()?, value.text()?.to_owned());
        let image = parts.iter().find_map(|part| Some(&part.dataset.members[part.dataset.find(typed).ok()?].name));
        if let Ok(dataset) = names::dataset(typed, parts) {
            labels.datasets.insert(dataset, label);
        } else if let Some(image) = image {
            labels.images.insert(image.clone(), label);
        } else if typed.contains('=') {
            let of = names::respelt(&Setting::from_text(typed), &names::settings(parts))
                .map_err(|cause| key.fault(cause))?;
            labels.settings.push(SettingLabel { of, label });
        } else {
            return Err(key.fault(format_args!(
                "`labels` has `{typed}`, which is no dataset or image of this experiment, nor a setting such as sigma=25; a method takes its `label` under `methods`"
            )));
        }
    }
    Ok(labels)
}

fn claim(node: &Node, parts: &[Part], metrics: &[Metric]) -> Result<Claim> {
    let fields = node
        .fields(&["says", "measure", "basis", "of", "over", "dataset", "setting", "metric", "at-least", "at-most"])?;
    let bound = |key| fields.read(key, |node| node.number(-1e9..=1e9));
    // Cells are found by the name that the terminal prints, so a label is turned into that.
    let method = |typed: String| match names::methods(&typed, parts).as_deref() {
        Ok([only]) if !typed.eq_ignore_ascii_case(&only.method) => only.to_string(),
        _ => typed,
    };
    let claim = Claim {
        says: fields.require("says")?.text()?.into(),
        measure: fields.require("measure")?.parse(Measure::parse)?,
        basis: fields.read("basis", |node| node.parse(Basis::parse))?.unwrap_or_default(),
        of: fields.text("of")?.map(method),
        over: fields.text("over")?.map(method),
        dataset: fields.text("dataset")?,
        setting: fields.text("setting")?.map(|text| Setting::from_text(&text)),
        metric: fields.read("metric", |node| node.parse(|name| Metric::among(name, metrics)))?,
        at_least: bound("at-least")?,
        at_most: bound("at-most")?,
    };
    if claim.at_least.or(claim.at_most).is_none() {
        Err(node.fault("a claim needs `at-least` or `at-most`, or it could not fail"))
    } else {
        Ok(claim)
    }
}
