//! `nlbench score`.

use super::{printer, say};
use crate::error::Result;
use crate::event::Listener;
use crate::model::{Metric, Plane, StoredScore};
use crate::pipelines::{FileScorer, Scores};
use crate::report::Table;
use crate::support::sheet;
use crate::support::units::parse_peak;
use itertools::Itertools;
use nlbench_metrics::Function;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = metrics_help())]
pub(super) struct Arguments {
    /// The clean image, or a folder of them
    reference: PathBuf,
    /// The image to score, or a folder of images with the same names
    test: PathBuf,
    /// The image before restoration, for ISNR
    #[arg(long, value_name = "FILE")]
    degraded: Option<PathBuf>,
    /// The reference blurred but without noise, for BSNR; the noise is --degraded minus this
    #[arg(long, value_name = "FILE", requires = "degraded")]
    blurred: Option<PathBuf>,
    /// What to score of colour images: grey, luma or rgb [default: rgb if both are in colour, else grey]
    #[arg(long)]
    plane: Option<Plane>,
    /// Print one JSON object; an infinite score is "inf", and an undefined one null
    #[arg(long)]
    json: bool,
    /// Print CSV, with a row for each image and for a folder a last one of their means
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// The value that is white in the files, such as 1 or 4095 [default: by the sample type]
    #[arg(long, value_name = "VALUE", value_parser = parse_peak)]
    peak: Option<f64>,
}

fn convention(metric: Metric, is_colour: bool) -> String {
    let parts = metric.definition().map(|own| [Some(own.convention), own.in_colour.filter(|_| is_colour)]);
    parts.into_iter().flatten().flatten().join(", ")
}

/// Lists the metrics that files can be scored by.
fn metrics_help() -> String {
    let line = |metric: &Metric| {
        let needs = match metric.function()? {
            Function::OfPair(_) => "",
            Function::OfGain(_) => "; with --degraded",
            Function::OfBlur(_) => "; with --blurred",
            Function::OfKnownKernel(_) | Function::OfTrace(_) | Function::Time => return None,
        };
        Some(format!("\n  {:9}{}: {}{needs}", metric.name(), metric.title(), convention(*metric, false)))
    };
    format!("Metrics:{}", Metric::built_in().iter().filter_map(line).join(""))
}

fn json_of(scores: &Scores) -> serde_json::Value {
    scores
        .values
        .iter()
        .map(|(metric, score)| {
            (metric.name().replace('-', "_"), serde_json::json!(score.clone().ok().map(StoredScore)))
        })
        .collect()
}

fn caption(all: &[Scores]) -> String {
    let plane = |scores: &Scores| {
        if scores.plane == Plane::Rgb {
            "rgb".into()
        } else {
            format!("{} (from colour, rounded to whole levels)", scores.plane.name())
        }
    };
    format!("Plane: {}, on the 0..255 scale, with no border removed", all.iter().map(plane).unique().join(" or "))
}

fn table_of_one(scores: &Scores) -> Table {
    let row = |(&metric, score): (&Metric, &Result<f64, nlbench_metrics::MetricError>)| match score {
        Ok(score) => vec![
            metric.title().into(),
            format!("{score:.*}", metric.digits() + 2),
            convention(metric, scores.plane == Plane::Rgb),
        ],
        Err(cause) => vec![metric.title().into(), "undefined".into(), cause.to_string()],
    };
    Table::new(
        caption(std::slice::from_ref(scores)),
        &["metric", "score", "convention"],
        scores.values.iter().map(row).collect(),
        3,
    )
}

/// The header, and then a row for each image.
fn lines(all: &[Scores]) -> Vec<Vec<String>> {
    let metrics = all.iter().flat_map(|scores| scores.values.keys()).unique().collect_vec();
    let row = |scores: &Scores| {
        let value = |&metric: &&Metric| {
            scores
                .values
                .get(metric)
                .cloned()
                .and_then(Result::ok)
                .map(|score| format!("{score:.*}", metric.digits() + 2))
        };
        [scores.name.clone(), scores.plane.name().into()]
            .into_iter()
            .chain(metrics.iter().map(value).map(Option::unwrap_or_default))
            .collect()
    };
    let header =
        ["image", "plane"].into_iter().chain(metrics.iter().map(|metric| metric.name())).map(String::from).collect();
    std::iter::once(header).chain(all.iter().map(row)).collect()
}

pub(super) fn run(Arguments { reference, test, degraded, blurred, plane, json, csv, peak }: &Arguments) -> Result<()> {
    let listener = &Listener::new(printer());
    let mut all = FileScorer {
        reference,
        test,
        degraded: degraded.as_deref(),
        blurred: blurred.as_deref(),
        plane: *plane,
        peak: *peak,
        listener,
    }
    .score()?;
    let mean = reference.is_dir().then(|| Scores::mean("mean", &all));
    match mean {
        None if *json => say(json_of(&all[0])),
        None if !csv => say(table_of_one(&all[0]).plain().trim_end()),
        Some(mean) if *json => {
            let images: serde_json::Value = all.iter().map(|scores| (scores.name.clone(), json_of(scores))).collect();
            say(serde_json::json!({ "images": images, "mean": json_of(&mean) }));
        }
        _ => {
            all.extend(mean);
            let mut lines = lines(&all);
            if *csv {
                say(sheet::document(lines.iter().map(|line| line.iter().map(|text| sheet::inert(text)).collect()))
                    .trim_end());
            } else {
                say(Table::new(caption(&all), &lines.remove(0), lines, 2).plain().trim_end());
            }
        }
    }
    Ok(())
}
