//! `nlbench export`.

use super::{DataFlags, Machine, ResultsFolder, Status, parse_pair, say};
use crate::error::{Error, Result};
use crate::{Experiment, Export, ExportFormat, Selection};
use clap::builder::RangedU64ValueParser;
use nlbench_core::Value;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// An experiment file, or a built-in name such as gsr/table4
    #[arg(value_name = "EXPERIMENT.yaml")]
    experiment: PathBuf,
    /// The folder for inputs/, operators/, clean/, results/ and index.csv
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The kind of the files: npy, png, tif or mat
    #[arg(long, value_name = "NAME", default_value = "npy")]
    format: ExportFormat,
    /// Solve nothing, and write no results
    #[arg(long)]
    inputs_only: bool,
    /// Solve nothing, and write whichever results are cached
    #[arg(long, conflicts_with_all = ["inputs_only", "only"])]
    cached_only: bool,
    /// Take only the first N images of each set
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    limit: Option<usize>,
    /// Take only the cells that match, such as method=rrc or sigma=50; repeat a key to allow several values
    #[arg(long, value_name = "KEY=VALUE", value_parser = parse_pair)]
    only: Vec<(String, Value)>,
    #[command(flatten)]
    results: ResultsFolder,
    #[command(flatten)]
    data: DataFlags,
}

pub(super) fn run(arguments: &Arguments, machine: Machine) -> Result<Status> {
    let &Arguments { format, inputs_only, cached_only, limit, .. } = arguments;
    let experiments = Experiment::open(&[&arguments.experiment])?;
    let [experiment] = &experiments[..] else {
        return Err(Error::file(&arguments.experiment, "these are several experiments; export each by itself"));
    };
    let selection = Selection { limit, only: arguments.only.clone(), cached_only, ..Selection::default() };
    let export = Export { format, inputs_only, ..Export::new(&arguments.output) };
    let runner = machine.runner(&arguments.results.results, arguments.data.folder());
    let exported = runner.export(experiment, &selection, &export)?;
    if !inputs_only {
        say(exported.tally);
    }
    say(format_args!("{} files are listed in {}", exported.files, exported.index.display()));
    Ok(Status::of(exported.tally.failed))
}
