//! The keys `table` and `tables`: what each table shows, and where.

use super::Part;
use super::names::{self, under};
use super::yaml::{Field, Fields, Node};
use crate::error::{Error, Result, unknown};
use crate::model::{
    ANY_KEY, Dimension, Layout, MEAN, MeanOverSettings, NamedTable, Presentation, Series, Setting, Subgrid,
};
use crate::support::groups_by;
use itertools::Itertools;
use nlbench_core::Value;

const KEYS: &[&str] =
    &["rows", "columns", "split", "averages-only", "methods", "metrics", "dataset", "setting", "mean-over", "against"];

/// Comes after the published rows, which a table may name.
pub(super) fn read(fields: &Fields, parts: &[Part], presentation: &mut Presentation) -> Result<()> {
    presentation.layout = fields.read("table", |node| layout(node, &node.fields(KEYS)?, parts, presentation))?;
    for Field { key: name, place, value, .. } in fields.read("tables", Node::entries)?.unwrap_or_default() {
        // It becomes part of a LaTeX label, which must not be that of another table.
        if !name.starts_with(char::is_alphabetic)
            || !names::is_plain(&name)
            || ["agreement", "significance"].iter().any(|taken| name.starts_with(taken))
        {
            return Err(place.fault(format_args!(
                "`{name}` cannot name one of the `tables`; use a word of Latin letters, digits and hyphens, other than `agreement` and `significance`"
            )));
        }
        let fields = value.fields(&[KEYS, &["title"]].concat())?;
        let layout = layout(value, &fields, parts, presentation)?;
        presentation.tables.push(NamedTable { name, title: fields.text("title")?, layout });
    }
    Ok(())
}

fn layout(node: &Node, fields: &Fields, parts: &[Part], presentation: &Presentation) -> Result<Layout> {
    let list = |key| Ok::<Vec<Dimension>, Error>(fields.names(key)?.unwrap_or_default());
    let (rows, columns, split) = (list("rows")?, list("columns")?, list("split")?);
    let all = [&rows[..], &columns, &split].concat();
    if (!all.is_empty() && (rows.is_empty() || columns.is_empty())) || !all.iter().all_unique() {
        return Err(node.fault("a table needs `rows` and `columns`, and each dimension can stand in one place only"));
    }
    let datasets = under(fields, "dataset", |node| node.each(|item| item.parse(|name| names::dataset(name, parts))))?;
    let parts = parts
        .iter()
        .filter(|part| datasets.as_ref().is_none_or(|names| names.contains(&part.dataset.name)))
        .collect_vec();
    let metrics = under(fields, "metrics", |node| {
        node.each(|item| item.parse(|name| names::metric(name, &presentation.metrics)))
    })?;
    let methods = under(fields, "methods", |node| {
        node.each(|item| item.parse(|name| shown_methods(name, &parts, presentation)))
    })?;
    let methods = methods.map(|lists| lists.concat().into_iter().unique().collect_vec());

    let known = names::settings(parts.iter().copied());
    let wanted = under(fields, "setting", |node| names::partial_settings(node, &known))?;
    let means = under(fields, "mean-over", |node| means(node, &parts, wanted.as_deref()))?.unwrap_or_default();
    let is_wanted = |setting: &Setting| wanted.iter().flatten().any(|part| setting.includes(part));
    let settings = wanted.is_some().then(|| known.into_iter().filter(is_wanted).collect_vec());
    if settings.as_ref().is_some_and(Vec::is_empty) && means.is_empty() {
        return Err(node.fault("`setting` asks for a mean, so the table needs `mean-over` too"));
    }
    Ok(Layout {
        rows,
        columns,
        split,
        averages_only: fields.read("averages-only", Node::flag)?.unwrap_or(false),
        against: under(fields, "against", |node| node.parse(|name| against(name, &parts, methods.as_deref())))?,
        only: Subgrid {
            methods,
            metrics: metrics.map(|metrics| metrics.into_iter().unique().collect()),
            datasets,
            settings,
        },
        means,
    })
}

/// Those that are run, or else one that is quoted.
fn shown_methods(typed: &str, parts: &[&Part], presentation: &Presentation) -> Result<Vec<Series>, String> {
    names::methods(typed, parts.iter().copied()).or_else(|cause| {
        let quote =
            presentation.quotes.iter().find(|quote| quote.method.eq_ignore_ascii_case(typed.trim())).ok_or(cause)?;
        Ok(vec![Series { method: quote.method.clone(), params: Setting::default() }])
    })
}

fn against(typed: &str, parts: &[&Part], shown: Option<&[Series]>) -> Result<Series, String> {
    let against = names::methods(typed, parts.iter().copied())?.into_iter().exactly_one().map_err(|several| {
        format!(
            "`{typed}` could be any of {}; name one of them, or give it a `label`",
            several.take(6).map(|series| format!("`{series}`")).join(", ")
        )
    })?;
    let mut all = parts.iter().flat_map(|part| &part.variants).map(|variant| variant.reported_series());
    if all.any(|series| series != against && shown.is_none_or(|shown| shown.contains(&series))) {
        Ok(against)
    } else {
        Err(format!("there is no other method to test against `{typed}`; add one"))
    }
}

/// Over the values of some keys, or over all settings. Only the `wanted` settings count.
fn means(node: &Node, parts: &[&Part], wanted: Option<&[Setting]>) -> Result<Vec<MeanOverSettings>> {
    let all = names::settings(parts.iter().copied());
    let known = all.iter().flat_map(Setting::keys).chain([ANY_KEY]).unique().collect_vec();
    let key = |typed: &str| {
        let typed = typed.trim().to_lowercase();
        let is_it = |key: &&&str| typed == **key || typed.strip_suffix('s') == Some(key);
        known.iter().find(is_it).copied().ok_or_else(|| unknown("key of the degradation", &typed, &known))
    };
    let keys = node.each(|item| item.parse(key))?;
    let counts = |setting: &Setting| {
        let fixed = |part: &Setting| part.filtered(|key| !part.get(key).is_some_and(names::is_mean));
        wanted.is_none_or(|wanted| wanted.iter().any(|part| setting.includes(&fixed(part))))
    };
    let mut means = Vec::new();
    for parts in groups_by(parts.iter().copied(), |part| &part.dataset.name) {
        let settings = names::settings(parts.iter().copied()).into_iter().filter(counts).collect_vec();
        let shown_as = |setting: &Setting| {
            if keys.contains(&ANY_KEY) {
                let shared = setting.filtered(|key| settings.iter().map(|other| other.get(key)).all_equal());
                return shared.joined(&Setting::from_iter([(ANY_KEY, Value::parse(MEAN))]));
            }
            let mean = Value::parse(MEAN);
            setting.iter().map(|(key, value)| (key, if keys.contains(&key) { &mean } else { value }.clone())).collect()
        };
        means.extend(groups_by(&settings, shown_as).into_iter().filter(|group| group.len() > 1).map(|group| {
            MeanOverSettings {
                dataset: parts[0].dataset.name.clone(),
                shown_as: shown_as(group[0]),
                settings: group.into_iter().cloned().collect(),
            }
        }));
    }
    if means.is_empty() {
        return Err(node.fault(format_args!(
            "no two settings differ in {} alone, so there is nothing to average",
            keys.join(" and ")
        )));
    }
    Ok(means)
}
