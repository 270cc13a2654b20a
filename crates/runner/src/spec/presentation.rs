//! The keys of an experiment that say how its results are shown and judged.

use super::Part;
use super::yaml::{Fields, Node};
use crate::error::{Error, Result};
use crate::model::{Basis, Claim, Dimension, DisplayName, Layout, Measure, Metric, Presentation, Setting};
use crate::support::groups_by;
use crate::support::names::Named;
use itertools::Itertools;
use std::path::Path;

pub(super) const KEYS: &[&str] = &["name", "title", "note", "table", "plots", "published", "claims"];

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

        layout: fields.read("table", layout)?,
        plots: fields.names("plots")?,
        claims: fields.read("claims", |node| node.each(|item| claim(item, &metrics)))?.unwrap_or_default(),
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

fn layout(node: &Node) -> Result<Layout> {
    let fields = node.fields(&["rows", "columns", "split", "averages-only"])?;
    let list = |key| Ok::<Vec<Dimension>, Error>(fields.names(key)?.unwrap_or_default());
    let (rows, columns, split) = (list("rows")?, list("columns")?, list("split")?);
    let all = [&rows[..], &columns, &split].concat();
    if (!all.is_empty() && (rows.is_empty() || columns.is_empty())) || !all.iter().all_unique() {
        return Err(node.fault("a table needs `rows` and `columns`, and each dimension can stand in one place only"));
    }
    Ok(Layout { rows, columns, split, averages_only: fields.read("averages-only", Node::flag)?.unwrap_or(false) })
}

fn claim(node: &Node, metrics: &[Metric]) -> Result<Claim> {
    let fields = node
        .fields(&["says", "measure", "basis", "of", "over", "dataset", "setting", "metric", "at-least", "at-most"])?;
    let bound = |key| fields.read(key, |node| node.number(-1e9..=1e9));
    let claim = Claim {
        says: fields.require("says")?.text()?.into(),
        measure: fields.require("measure")?.parse(Measure::parse)?,
        basis: fields.read("basis", |node| node.parse(Basis::parse))?.unwrap_or_default(),
        of: fields.text("of")?,
        over: fields.text("over")?,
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
