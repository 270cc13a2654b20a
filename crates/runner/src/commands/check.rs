//! `nlbench check`: recomputes experiments, never from the cache, and compares them with committed baselines.

use super::run::expand;
use super::{DataFolder, Status};
use crate::error::{Error, Result};
use crate::execute::{Executor, Outcome};
use crate::experiment::{self, grid::Cell};
use crate::files;
use crate::metric::{Metric, difference};
use crate::record::Label;
use crate::report::markup::{csv_document, html, inert};
use nlbench_core::Backend;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const FORMAT: u32 = 1;
/// SSIM and FSIM move about this many times less than decibels do.
const DECIBELS_PER_INDEX: f64 = 20.0;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Experiment files, or folders of them; NAME.yaml is compared with NAME.baseline.csv beside it
    #[arg(required = true, value_name = "EXPERIMENT.yaml|DIR")]
    experiments: Vec<PathBuf>,
    #[command(flatten)]
    data: DataFolder,
    /// How far a score may move, in dB; SSIM and FSIM may move a twentieth of it
    #[arg(long, value_name = "DB", default_value = "0.01", allow_negative_numbers = true, value_parser = parse_tolerance)]
    tolerance: f64,
    /// Write the baselines instead of comparing with them
    #[arg(long)]
    update: bool,
    /// Also write the comparison as JUnit XML
    #[arg(long, value_name = "FILE", conflicts_with = "update")]
    junit: Option<PathBuf>,
    /// Accepted so that scripts can pass the same flags as to `run`; nothing is read from it or written to it
    #[arg(long, value_name = "DIR", hide = true)]
    results: Option<PathBuf>,
}

fn parse_tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|tolerance: &f64| tolerance.is_finite() && *tolerance >= 0.0)
        .ok_or("give a number of decibels, zero or more")
}

/// Scores by cell and metric; nothing for an undefined one. The labels are as CSV holds them.
type Scores = BTreeMap<(Label, Metric), Option<f64>>;

fn stored_label(label: &Label) -> Label {
    let [task, setting, dataset, image, _, method, params] = label.fields().map(|text| inert(text.trim()));
    Label { task, setting, dataset, image, seed: label.seed, method, params }
}

fn read_baseline(path: &Path) -> Result<Scores> {
    #[derive(serde::Deserialize)]
    struct Row {
        format: u32,
        task: String,
        setting: String,
        dataset: String,
        image: String,
        seed: u16,
        method: String,
        params: String,
        metric: Metric,
        value: String,
    }
    if !path.exists() {
        return Err(Error::file(
            path,
            "there is no baseline yet; make one with `nlbench check --update`, and commit it",
        ));
    }
    let mut scores = Scores::new();
    for Row { format, task, setting, dataset, image, seed, method, params, metric, value } in files::read_csv(path)? {
        let (label, number) = (
            Label { task, setting, dataset, image, seed, method, params },
            value.replace(',', ".").parse::<f64>().ok(),
        );
        if format > FORMAT {
            return Err(Error::file(path, "a later nlbench wrote this; upgrade to read it"));
        } else if !value.is_empty() && number.is_none_or(f64::is_nan) {
            return Err(Error::file(
                path,
                format_args!("`{value}`, for {label}, is not a score; restore the file, or use --update"),
            ));
        } else if scores.insert((label.clone(), metric), number).is_some_and(|earlier| earlier != number) {
            return Err(Error::file(
                path,
                format_args!("{label} has two different scores; remove one, or use --update"),
            ));
        }
    }
    Ok(scores)
}

fn write_baseline(path: &Path, scores: &Scores) -> Result<()> {
    let header =
        [&["format"], &Label::COLUMNS[..], &["metric", "value"]].concat().into_iter().map(String::from).collect();
    let row = |((label, metric), value): (&(Label, Metric), &Option<f64>)| {
        [
            &[FORMAT.to_string()],
            &label.fields()[..],
            &[metric.name().into(), value.map(|value| format!("{value:.6}")).unwrap_or_default()],
        ]
        .concat()
    };
    files::write(path, csv_document(&std::iter::once(header).chain(scores.iter().map(row)).collect::<Vec<_>>()))
}

/// One comparison, and what is wrong with it if anything is.
struct Case {
    name: String,
    complaint: Option<String>,
}

fn scores_of(cells: &[Cell], outcomes: &[Outcome]) -> Scores {
    let solved = cells.iter().zip(outcomes).filter_map(|(cell, outcome)| Some((cell, outcome.entry()?)));
    let scores = solved.flat_map(|(cell, entry)| {
        let metrics = cell.variant.metrics.iter().filter(|&&metric| metric != Metric::Seconds);
        // Rounded as a baseline is, so that a tolerance of zero can be met.
        metrics.map(move |&metric| {
            (
                (stored_label(&cell.label), metric),
                entry.scores[&metric].and_then(|score| format!("{:.6}", score.0).parse().ok()),
            )
        })
    });
    scores.collect()
}

fn compare(baseline: &Scores, scores: &Scores, failed: &[Label], tolerance: f64) -> Vec<Case> {
    let keys: std::collections::BTreeSet<_> =
        baseline.keys().filter(|key| !failed.contains(&key.0)).chain(scores.keys()).collect();
    let shown = |score: &Option<f64>| score.map_or("undefined".into(), |score| format!("{score:.4}"));
    let case = |key @ (label, metric): &(Label, Metric)| {
        let allowed = if metric.is_index() { tolerance / DECIBELS_PER_INDEX } else { tolerance };
        let complaint = match (baseline.get(key), scores.get(key)) {
            (Some(Some(old)), Some(Some(new))) => Some(difference(*new, *old))
                .filter(|moved| moved.abs() > allowed)
                .map(|moved| format!("moved by {moved:+.4}, from {old:.4} to {new:.4}")),
            (Some(old), Some(new)) => (old != new).then(|| format!("moved from {} to {}", shown(old), shown(new))),
            (None, _) => Some("is not in the baseline".into()),
            (_, None) => Some("is in the baseline, but no longer in the experiment".into()),
        };
        Case { name: format!("{label}, {}", metric.name()), complaint }
    };
    keys.into_iter().map(case).collect()
}

fn junit(suites: &[(&str, Vec<Case>)]) -> String {
    let suite = |(name, cases): &(&str, Vec<Case>)| {
        let case = |case: &Case| {
            let failure = case
                .complaint
                .as_ref()
                .map(|complaint| format!("<failure message=\"{}\"/>", html(complaint)))
                .unwrap_or_default();
            format!("    <testcase classname=\"{}\" name=\"{}\">{failure}</testcase>\n", html(name), html(&case.name))
        };
        let failures = cases.iter().filter(|case| case.complaint.is_some()).count();
        format!(
            "  <testsuite name=\"{}\" tests=\"{}\" failures=\"{failures}\">\n{}  </testsuite>\n",
            html(name),
            cases.len(),
            cases.iter().map(case).collect::<String>()
        )
    };
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n{}</testsuites>\n",
        suites.iter().map(suite).collect::<String>()
    )
}

pub(super) fn run(arguments: &Arguments, backend: Backend) -> Result<Status> {
    let experiments = experiment::read_all(&arguments.experiments)?;
    let paths: Vec<_> = experiments.iter().map(|experiment| experiment.path.with_extension("baseline.csv")).collect();
    if let Some(timed) = experiments.iter().find(|experiment| experiment.presentation.metrics == [Metric::Seconds]) {
        return Err(Error::file(
            &timed.path,
            "times are not compared, so there is nothing to check; add a metric such as psnr",
        ));
    }
    let baselines: Vec<_> =
        paths.iter().map(|path| (!arguments.update).then(|| read_baseline(path)).transpose()).collect::<Result<_>>()?;
    arguments.data.supply(&experiments, usize::MAX)?;
    let (executor, mut suites) = (Executor::new(arguments.data.root(), None, backend), Vec::new());
    for (((experiment, cells), path), baseline) in
        expand(&experiments, &executor, usize::MAX)?.into_iter().zip(&paths).zip(baselines)
    {
        let name = experiment.presentation.name.as_str();
        let outcomes = executor.run(name, &cells.iter().collect::<Vec<_>>(), &|_| true)?;
        let failures = cells.iter().zip(&outcomes).filter_map(|(cell, outcome)| {
            if let Outcome::Failed(cause) = outcome { Some((stored_label(&cell.label), cause)) } else { None }
        });
        let (failed, mut cases): (Vec<_>, Vec<_>) = failures
            .map(|(label, cause)| {
                (label.clone(), Case { name: label.to_string(), complaint: Some(format!("failed: {cause}")) })
            })
            .unzip();
        let scores = scores_of(&cells, &outcomes);
        match baseline {
            Some(baseline) => cases.extend(compare(&baseline, &scores, &failed, arguments.tolerance)),
            None if failed.is_empty() => write_baseline(path, &scores)
                .inspect(|()| say!("{}: {} scores written", path.display(), scores.len()))?,
            None => say!("{}: left as it was, since cells failed", path.display()),
        }
        cases
            .iter()
            .filter_map(|case| Some((&case.name, case.complaint.as_ref()?)))
            .for_each(|(case, complaint)| say!("{name}: {case} {complaint}"));
        suites.push((name, cases));
    }
    if let Some(path) = &arguments.junit {
        files::write(path, junit(&suites))?;
    }
    let cases = || suites.iter().flat_map(|suite| &suite.1);
    let wrong = cases().filter(|case| case.complaint.is_some()).count();
    if !arguments.update {
        let advice = if wrong > 0 { "; if that is intended, run again with --update" } else { "" };
        say!("{} scores checked at {} dB: {wrong} moved or failed{advice}", cases().count(), arguments.tolerance);
    }
    Ok(Status::of(wrong))
}
