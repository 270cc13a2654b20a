//! A record as a row for each score. Neither file holds anything that differs between two runs of the same code, unless
//! times are asked for.

use crate::error::Result;
use crate::model::{Label, Metric, Protocol, Record, Row, Setting};
use crate::support::ledger::Output;
use crate::support::{files, sheet};
use itertools::Itertools;
use nlbench_core::Value;
use std::path::Path;

const CELLS: &str = "cells.csv";
const TIDY: &str = "tidy.csv";
/// polars judges a column's type by so many rows.
const ROWS_INSPECTED: usize = 100;

pub(crate) fn outputs(record: &Record) -> [Output; 2] {
    [Output::new(CELLS, cells_csv(record)), Output::new(TIDY, tidy_csv(&columns(record)))]
}

fn cells_csv(record: &Record) -> String {
    let header = [&Label::COLUMNS[..], &["metric", "value", "status", "code"], &Protocol::COLUMNS].concat();
    let row = |(cell, metric): (&Row, Metric)| {
        let value = cell.score(metric).map(|score| metric.stored_text(score)).unwrap_or_default();
        let rest = [metric.name().into(), value, cell.status(metric).into(), cell.computed.origin.code.clone()];
        cell.label_as_run()
            .printed()
            .iter()
            .map(|text| sheet::inert(text))
            .chain(rest)
            .chain(Protocol::printed(cell.label.protocol))
            .collect()
    };
    sheet::document(std::iter::once(header.into_iter().map(String::from).collect()).chain(record.scores().map(row)))
}

/// The number of the first line of `cells.csv` whose score is not the record's.
pub(crate) fn first_disagreement(record: &Record, folder: &Path) -> Result<Option<u64>> {
    #[derive(serde::Deserialize)]
    struct Stored {
        value: String,
    }
    let path = folder.join(CELLS);
    if !path.exists() {
        return Ok(None);
    }
    let lines: Vec<sheet::Line<Stored>> = sheet::parse(&files::read_text(&path, sheet::LARGEST)?, "metric", &path)?;
    let recorded = record
        .scores()
        .map(|(cell, metric)| cell.score(metric).and_then(|score| sheet::number(&metric.stored_text(score))))
        .collect_vec();
    let differing = lines
        .iter()
        .zip(&recorded)
        .find(|(line, score)| sheet::number(&line.row.value) != **score)
        .map(|(line, _)| line.number);
    Ok(differing.or((lines.len() != recorded.len()).then(|| lines.len().min(recorded.len()) as u64 + 2)))
}

/// A column of the tidy table. This is not part of the stable interface.
#[doc(hidden)]
pub struct Column {
    pub name: String,
    pub values: Values,
}

/// This is not part of the stable interface.
#[doc(hidden)]
pub enum Values {
    Whole(Vec<Option<i64>>),
    Real(Vec<Option<f64>>),
    Text(Vec<Option<String>>),
}

impl Values {
    /// In the narrowest type that holds them all.
    fn of(values: Vec<Option<&Value>>) -> Self {
        let number = |value: &Value| if let Value::Number(number) = *value { Some(number) } else { None };
        let numbers = values.iter().map(|value| value.and_then(number));
        if values.iter().flatten().any(|value| number(value).is_none()) {
            Self::Text(values.iter().map(|value| value.map(Value::to_string)).collect())
        } else if numbers.clone().flatten().all(|number| f64::from(number as i32) == number) {
            Self::Whole(numbers.map(|number| number.map(|number| number as i64)).collect())
        } else {
            Self::Real(numbers.collect())
        }
    }

    fn printed(&self) -> Vec<String> {
        match self {
            Self::Whole(values) => values.iter().map(|value| value.iter().join("")).collect(),
            // With a decimal point even where it is whole, so that a reader takes the column for real from its first row.
            Self::Real(values) => {
                values.iter().map(|value| value.map(|value| format!("{value:?}")).unwrap_or_default()).collect()
            }
            Self::Text(values) => {
                values.iter().map(|value| value.as_deref().map(sheet::inert).unwrap_or_default()).collect()
            }
        }
    }
}

/// A typed column for each part of a label, each key of a setting and each parameter.
pub(crate) fn columns(record: &Record) -> Vec<Column> {
    let scores = record.scores().collect_vec();
    let text = |name: &str, of: &dyn Fn(&Row, Metric) -> String| Column {
        name: name.into(),
        values: Values::Text(
            scores.iter().map(|&(cell, metric)| Some(of(cell, metric)).filter(|text| !text.is_empty())).collect(),
        ),
    };
    let seeds = scores.iter().map(|(cell, _)| Some(cell.label.seed.into())).collect();
    let values = scores
        .iter()
        .map(|(cell, metric)| cell.score(*metric).and_then(|score| metric.stored_text(score).parse().ok()))
        .collect();
    let mut columns = vec![
        text("task", &|cell, _| cell.label.task.name().into()),
        text("dataset", &|cell, _| cell.label.dataset.clone()),
    ];
    columns.extend(
        Protocol::COLUMNS
            .iter()
            .enumerate()
            .map(|(at, name)| text(name, &|cell, _| Protocol::printed(cell.label.protocol)[at].clone())),
    );
    let protocols = || scores.iter().map(|(cell, _)| cell.label.protocol);
    if protocols().flatten().any(|protocol| protocol.multiple_of.is_some()) {
        let factors = protocols().map(|protocol| Some(protocol?.multiple_of? as i64)).collect();
        columns.push(Column { name: "multiple-of".into(), values: Values::Whole(factors) });
    }
    if protocols().flatten().any(|protocol| protocol.score_plane.is_some()) {
        let planes = protocols().map(|protocol| protocol.map(|own| own.score_plane.unwrap_or(own.plane).name().into()));
        columns.push(Column { name: "score-plane".into(), values: Values::Text(planes.collect()) });
    }
    columns.extend([
        text("image", &|cell, _| cell.label.image.clone()),
        Column { name: "seed".into(), values: Values::Whole(seeds) },
        text("method", &|cell, _| cell.label.series.method.clone()),
    ]);
    let last = [
        text("metric", &|_, metric| metric.name().into()),
        Column { name: "value".into(), values: Values::Real(values) },
        text("status", &|cell, metric| cell.status(metric).into()),
    ];
    let sources: [fn(&Row) -> &Setting; 2] = [|cell| &cell.label.setting, Row::params];
    for source in sources {
        for key in record.cells.iter().flat_map(|cell| source(cell).keys()).unique() {
            let mut name = key.to_owned();
            while columns.iter().chain(&last).any(|column| column.name == name) {
                name.insert_str(0, "param-");
            }
            columns.push(Column {
                name,
                values: Values::of(scores.iter().map(|(cell, _)| source(cell).get(key)).collect()),
            });
        }
    }
    columns.into_iter().chain(last).collect()
}

fn tidy_csv(columns: &[Column]) -> String {
    let texts = columns.iter().map(|column| column.values.printed()).collect_vec();
    // The row that shows a column's type is moved to the top, if a reader would not get as far as it.
    let telling_row = |texts: &Vec<String>| {
        let first_word = texts.iter().position(|text| !text.is_empty() && text.parse::<f64>().is_err());
        first_word.or_else(|| texts.iter().position(|text| !text.is_empty()))
    };
    let telling = texts.iter().filter_map(telling_row).sorted().collect_vec();
    let moved = if telling.last().is_some_and(|&last| last >= ROWS_INSPECTED) { telling } else { Vec::new() };
    let rows = moved
        .into_iter()
        .chain(0..texts[0].len())
        .unique()
        .map(|row| texts.iter().map(|column| column[row].clone()).collect());
    sheet::document(std::iter::once(columns.iter().map(|column| sheet::inert(&column.name)).collect()).chain(rows))
}
