//! `nlbench check` and `nlbench audit`.

use super::{DataFlags, Machine, ResultsFolder, Status, say};
use crate::error::Result;
use crate::store::try_folder;
use crate::support::files;
use crate::{Comparison, Experiment};
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
struct Tolerance {
    /// How far a score may move, in dB; SSIM and FSIM may move a twentieth of it
    #[arg(long, value_name = "DB", default_value = "0.01", allow_negative_numbers = true, value_parser = parse_tolerance)]
    tolerance: f64,
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Experiment files, or folders of them; NAME.yaml is compared with NAME.baseline.csv beside it
    #[arg(required = true, value_name = "EXPERIMENT.yaml|DIR")]
    experiments: Vec<PathBuf>,
    #[command(flatten)]
    data: DataFlags,
    #[command(flatten)]
    allowed: Tolerance,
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

#[derive(clap::Args)]
pub(super) struct AuditArguments {
    /// The experiment files of the results, if they are not built in and have moved since they ran
    #[arg(value_name = "EXPERIMENT.yaml|DIR")]
    experiments: Vec<PathBuf>,
    #[command(flatten)]
    results: ResultsFolder,
    #[command(flatten)]
    data: DataFlags,
    /// About how long to take
    #[arg(long, value_name = "N", default_value = "5", allow_negative_numbers = true, value_parser = parse_minutes)]
    minutes: Duration,
    /// Which sample to draw
    #[arg(long, value_name = "S", default_value = "0")]
    seed: u64,
    #[command(flatten)]
    allowed: Tolerance,
}

fn parse_minutes(text: &str) -> Result<Duration, &'static str> {
    let minutes = text.parse().ok().filter(|minutes: &f64| *minutes > 0.0 && *minutes <= 1e6);
    minutes.map(|minutes| Duration::from_secs_f64(60.0 * minutes)).ok_or("give a number of minutes above zero")
}

fn conclude(comparison: &Comparison, tolerance: f64, advice: &str) -> Status {
    let wrong = comparison.complaints().inspect(|finding| say(finding)).count();
    say(format_args!(
        "{} scores checked at {tolerance} dB: {wrong} moved or failed{}",
        comparison.findings.len(),
        if wrong > 0 { advice } else { "" }
    ));
    Status::of(wrong)
}

pub(super) fn check(arguments: &Arguments, machine: Machine) -> Result<Status> {
    let (experiments, runner) =
        (Experiment::open(&arguments.experiments)?, machine.runner(PathBuf::new(), arguments.data.folder()));
    if arguments.update {
        return Ok(Status::of(
            runner.update_baselines(&experiments)?.complaints().inspect(|finding| say(finding)).count(),
        ));
    }
    arguments.junit.iter().filter(|path| !path.exists()).try_for_each(|path| try_folder(files::folder_of(path)))?;
    let comparison = runner.check(&experiments, arguments.allowed.tolerance)?;
    let status = conclude(&comparison, arguments.allowed.tolerance, "; if that is intended, run again with --update");
    arguments.junit.iter().try_for_each(|path| files::write(path, comparison.to_junit()))?;
    Ok(status)
}

pub(super) fn audit(
    AuditArguments { experiments, results, data, minutes, seed, allowed }: &AuditArguments,
    machine: Machine,
) -> Result<Status> {
    let comparison = machine.runner(&results.results, data.folder()).audit(
        &Experiment::open(experiments)?,
        *minutes,
        *seed,
        allowed.tolerance,
    )?;
    Ok(conclude(&comparison, allowed.tolerance, ""))
}
