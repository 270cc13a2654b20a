//! The keys of an experiment that say how its results are shown and judged.

use super::yaml::{Fields, Node};
use crate::error::{Result, unknown};
use crate::record::{Claim, Dimension, Layout, Presentation, Quote};
use crate::{distinct, files};
use std::path::Path;

pub(super) const KEYS: &[&str] = &["name", "title", "note", "table", "plots", "published", "claims"];

pub(super) fn read(fields: &Fields, path: &Path) -> Result<Presentation> {
    let name = match fields.get("name") {
        Some(node) => node.parse(folder_name)?,
        None => folder_name(&path.file_stem().unwrap_or_default().to_string_lossy())
            .map_err(|cause| crate::error::Error::file(path, cause))?,
    };
    let mut presentation = Presentation {
        title: fields.text("title")?.unwrap_or_else(|| name.clone()),
        name,
        note: fields.text("note")?,
        layout: fields.read("table", layout)?,
        plots: fields.names("plots")?,
        claims: fields.read("claims", |node| node.each(claim))?.unwrap_or_default(),
        ..Presentation::default()
    };
    if let Some(node) = fields.get("published") {
        published(node, files::folder_of(path), &mut presentation)?;
    }
    Ok(presentation)
}

fn folder_name(name: &str) -> Result<String, String> {
    let reserved = ["cache", "report.html", "scoreboard.md"].contains(&name.to_lowercase().as_str());
    if name.trim().is_empty()
        || name.len() > 200
        || name.starts_with('.')
        || name.contains(['/', '\\'])
        || name.contains(char::is_control)
        || reserved
    {
        return Err(format!(
            "`{name}` cannot name a folder of results; use a short name with no slash or leading dot, other than `cache`"
        ));
    }
    Ok(name.into())
}

fn layout(node: &Node) -> Result<Layout> {
    let fields = node.fields(&["rows", "columns", "split", "averages-only"])?;
    let list = |key| Ok::<Vec<Dimension>, crate::error::Error>(fields.names(key)?.unwrap_or_default());
    let (rows, columns, split) = (list("rows")?, list("columns")?, list("split")?);
    let all = [&rows[..], &columns, &split].concat();
    if rows.is_empty() || columns.is_empty() || distinct(all.iter()).len() < all.len() {
        return Err(node.fault("a table needs `rows` and `columns`, and each dimension can stand in one place only"));
    }
    Ok(Layout { rows, columns, split, averages_only: fields.read("averages-only", Node::flag)?.unwrap_or(false) })
}

fn claim(node: &Node) -> Result<Claim> {
    let fields = node.fields(&["says", "measure", "of", "over", "dataset", "setting", "at-least", "at-most"])?;
    let bound = |key| fields.read(key, |node| node.number(-1e9..=1e9));
    let claim = Claim {
        says: fields.require("says")?.text()?.into(),
        measure: fields.require("measure")?.parse(str::parse)?,
        of: fields.text("of")?,
        over: fields.text("over")?,
        dataset: fields.text("dataset")?,
        setting: fields.text("setting")?,
        at_least: bound("at-least")?,
        at_most: bound("at-most")?,
    };
    if claim.at_least.or(claim.at_most).is_none() {
        Err(node.fault("a claim needs `at-least` or `at-most`, or it could not fail"))
    } else {
        Ok(claim)
    }
}

fn published(node: &Node, folder: &Path, presentation: &mut Presentation) -> Result<()> {
    #[derive(serde::Deserialize)]
    struct Row {
        paper: String,
        table: String,
        setting: String,
        dataset: String,
        image: String,
        method: String,
        metric: String,
        value: String,
    }
    let fields = node.fields(&["file", "tables", "causes"])?;
    let rows: Vec<Row> = files::read_csv(&folder.join(fields.require("file")?.text()?))?;
    let known = distinct(rows.iter().map(|row| row.table.as_str()));
    let table =
        |text: &str| if known.contains(&text) { Ok(text.to_owned()) } else { Err(unknown("table", text, &known)) };
    let tables = fields.require("tables")?.each(|item| item.parse(table))?;
    for Row { paper, table, setting, dataset, image, method, metric, value } in
        rows.into_iter().filter(|row| tables.contains(&row.table))
    {
        let value = value.replace(',', ".");
        if !value.parse::<f64>().is_ok_and(f64::is_finite) {
            return Err(node.fault(format_args!(
                "the published value `{value}` of {method} on {image} is not a number; write it like 28.95"
            )));
        }
        presentation.paper = Some(paper);
        // A row of a metric that we do not have, such as a mean gain, belongs in no table.
        if let Ok(metric) = metric.parse() {
            presentation.quotes.push(Quote { table, setting, dataset, image, method, metric, value });
        }
    }
    for (method, _, cause) in fields.read("causes", Node::entries)?.unwrap_or_default() {
        presentation.causes.insert(method, cause.text()?.into());
    }
    Ok(())
}
