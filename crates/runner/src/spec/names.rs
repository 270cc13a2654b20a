//! Finds the parts of the grid that tables, figures and labels name.

use super::yaml::{Fields, Node, Shape};
use super::{Part, Variant, axes};
use crate::error::{Error, Result, unknown};
use crate::model::{ANY_KEY, MEAN, Metric, Series, Setting};
use itertools::Itertools;
use nlbench_core::Value;

pub(super) fn dataset(typed: &str, parts: &[Part]) -> Result<String, String> {
    let names = parts.iter().map(|part| part.dataset.name.as_str()).unique().collect_vec();
    let exact = names.iter().find(|name| **name == typed);
    let found = exact.or_else(|| names.iter().find(|name| name.to_lowercase() == typed.trim().to_lowercase()));
    found.map(|&name| name.into()).ok_or_else(|| unknown("dataset of this experiment", typed, &names))
}

/// A mapping's entries, whose keys are a user's own names and so stay as they were typed.
pub(super) fn pairs(node: &Node) -> Result<&[(Node, Node)]> {
    if let Shape::Map(pairs) = &node.shape {
        Ok(pairs)
    } else {
        Err(node.fault("a mapping of `name: value` lines belongs here"))
    }
}

pub(super) fn metric(typed: &str, metrics: &[Metric]) -> Result<Metric, String> {
    let metric = Metric::among(typed, metrics)?;
    if metrics.contains(&metric) {
        Ok(metric)
    } else {
        Err(format!("`{typed}` is not scored; add it to the experiment's `metrics`"))
    }
}

/// The method that the terminal prints so, or else all that have this label, or else all of this name.
pub(super) fn methods<'a>(typed: &str, parts: impl IntoIterator<Item = &'a Part>) -> Result<Vec<Series>, String> {
    let variants = parts.into_iter().flat_map(|part| &part.variants).collect_vec();
    let folded = |name: &str| name.to_lowercase().replace(char::is_whitespace, "");
    let spellings: [fn(&Variant) -> Option<String>; 3] = [
        |variant| Some(variant.reported_series().to_string()),
        |variant| variant.label.clone(),
        |variant| Some(variant.solver.name().into()),
    ];
    let matching = |spelling: &fn(&Variant) -> Option<String>, is_it: &dyn Fn(&str) -> bool| {
        let found = variants.iter().filter(|variant| spelling(variant).is_some_and(|name| is_it(&name)));
        Some(found.map(|variant| variant.reported_series()).unique().collect_vec()).filter(|found| !found.is_empty())
    };
    let exactly = spellings.iter().find_map(|spelling| matching(spelling, &|name| name == typed));
    let loosely = || spellings.iter().find_map(|spelling| matching(spelling, &|name| folded(name) == folded(typed)));
    exactly.or_else(loosely).ok_or_else(|| {
        let known = variants
            .iter()
            .map(|variant| variant.label.clone().unwrap_or_else(|| variant.reported_series().to_string()));
        unknown("method of this experiment", typed, &known.unique().collect_vec())
    })
}

pub(super) fn settings<'a>(parts: impl IntoIterator<Item = &'a Part>) -> Vec<Setting> {
    parts.into_iter().flat_map(|part| &part.settings).map(|point| axes::setting_of(point)).unique().collect()
}

pub(super) fn is_mean(value: &Value) -> bool {
    value.to_string().eq_ignore_ascii_case(MEAN)
}

/// Some keys of one of the `known` settings, in that one's spelling. Any key may have the value `mean`.
pub(super) fn respelt(typed: &Setting, known: &[Setting]) -> Result<Setting, String> {
    let fixed = typed.filtered(|key| !typed.get(key).is_some_and(is_mean)).folded();
    let averaged: Setting =
        typed.keys().filter(|key| fixed.get(key).is_none()).map(|key| (key, Value::parse(MEAN))).collect();
    let fits = |setting: &&Setting| {
        setting.folded().includes(&fixed) && averaged.keys().all(|key| key == ANY_KEY || setting.get(key).is_some())
    };
    let found = known.iter().find(fits).filter(|_| !typed.is_empty()).ok_or_else(|| {
        let shown = known.iter().take(12).join(", ");
        format!(
            "the setting `{typed}` is none of this experiment's, which has {shown}{}",
            if known.len() > 12 { " and more" } else { "" }
        )
    })?;
    Ok(found.filtered(|key| fixed.get(key).is_some()).joined(&averaged))
}

/// What `{sigma: [15, 25]}`, `sigma=25` or a list of either names.
pub(super) fn partial_settings(node: &Node, known: &[Setting]) -> Result<Vec<Setting>> {
    let mut settings = Vec::new();
    for item in node.items()? {
        let typed = match item.text() {
            Ok(text) if text.contains('=') => vec![Setting::from_text(text)],
            Ok(text) => {
                return Err(item.fault(format_args!("the setting `{text}` lacks its key; write it like {{sigma: 25}}")));
            }
            Err(_) => axes::expand(item)?.iter().map(|point| axes::setting_of(point)).collect(),
        };
        for setting in typed {
            settings.push(respelt(&setting, known).map_err(|cause| item.fault(cause))?);
        }
    }
    Ok(settings)
}

/// Reads a key, and names it in any complaint about its value.
pub(super) fn under<'a, T>(
    fields: &Fields<'a>,
    key: &str,
    read: impl FnOnce(&'a Node) -> Result<T>,
) -> Result<Option<T>> {
    fields.read(key, read).map_err(|error| match error {
        Error::Line { path, line, cause } => Error::Line { path, line, cause: format!("under `{key}`: {cause}") },
        other => other,
    })
}

/// Whether a name is fit for a file that LaTeX is to include.
pub(super) fn is_plain(name: &str) -> bool {
    (1..=60).contains(&name.len()) && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter))
}
