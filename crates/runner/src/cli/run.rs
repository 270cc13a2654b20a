//! `nlbench run` and `nlbench demo`.

use super::{DataFlags, Machine, ResultsFolder, Status, note, parse_pair, say};
use crate::error::Result;
use crate::execute::shard::{MOST_SHARDS, Shard};
use crate::report::{self, DEMO};
use crate::runner::Cluster;
use crate::spec::{Location, Medium};
use crate::support::names::Named;
use crate::{DataFolder, Experiment, Selection, Tally};
use clap::builder::RangedU64ValueParser;
use nlbench_core::Value;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, strum::VariantArray, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
enum Where {
    Local,
    Slurm,
}

impl Named for Where {
    const WHAT: &str = "executor";
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Experiment files, folders of them, or built-in names such as gsr/table4 or rrc
    #[arg(required = true, value_name = "EXPERIMENT.yaml|DIR")]
    experiments: Vec<PathBuf>,
    #[command(flatten)]
    results: ResultsFolder,
    #[command(flatten)]
    data: DataFlags,
    /// Take only the first N images of each set
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    limit: Option<usize>,
    /// List the cells, which are cached, why the others are not, and the estimated time
    #[arg(long)]
    dry_run: bool,
    /// Solve only the cells that match, such as method=rrc or sigma=50; repeat a key to allow several values
    #[arg(long, value_name = "KEY=VALUE", value_parser = parse_pair)]
    only: Vec<(String, Value)>,
    /// Solve nothing, and report whichever cells are cached
    #[arg(long, conflicts_with_all = ["only", "shard"])]
    cached_only: bool,
    /// Keep the cells that the stored results have, whatever code made them, and solve only the others
    #[arg(long, conflicts_with = "executor")]
    top_up: bool,
    /// As --top-up, but also solve the stored cells that other code made; --only and --limit narrow it
    #[arg(long, conflicts_with_all = ["executor", "cached_only"])]
    refresh: bool,
    /// Solve part I of N, split by estimated cost, into the cache; a run without it then writes the tables
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Where cells are solved: local, or slurm for a job array that shares the results folder
    #[arg(long, value_name = "NAME", default_value = "local", value_parser = Where::parse, conflicts_with_all = ["shard", "cached_only", "only"])]
    executor: Where,
    /// Tasks in the Slurm array
    #[arg(long, value_name = "N", default_value = "16", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MOST_SHARDS as u64))]
    shards: usize,
    /// An option for sbatch, such as --sbatch=--partition=short; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
}

fn conclude(tally: Tally) -> Status {
    say(tally);
    Status::of(tally.failed)
}

pub(super) fn demo(ResultsFolder { results }: &ResultsFolder, machine: Machine) -> Result<Status> {
    let experiment =
        Experiment::at(Location { path: Path::new(DEMO).with_extension("yaml"), medium: Medium::BuiltIn })?;
    report::check_room_for_demo(results, &experiment.presentation)?;
    let outcome = machine.runner(results, DataFolder::default()).run(&[experiment], &Selection::default())?;
    report::update_report(results)?.notices.iter().for_each(note);
    say(format_args!(
        "Plots and before/after pictures are in {}, and on the page {}",
        results.join(DEMO).display(),
        results.join(report::PAGE).display()
    ));
    Ok(conclude(outcome.tally))
}

pub(super) fn run(arguments: &Arguments, machine: Machine, program: &[OsString]) -> Result<Status> {
    let &Arguments { limit, cached_only, top_up, refresh, shard, shards, .. } = arguments;
    let (experiments, selection) = (
        Experiment::open(&arguments.experiments)?,
        Selection { limit, only: arguments.only.clone(), cached_only, top_up, refresh },
    );
    let runner = machine.runner(&arguments.results.results, arguments.data.folder());
    let tally = match (shard, arguments.executor) {
        _ if arguments.dry_run => runner.forecast(&experiments, &selection, shard).map(say).map(|()| None)?,
        (Some(shard), _) => {
            let tally = runner.run_shard(&experiments, &selection, shard)?;
            note("once every shard is done, the same command without --shard writes the tables");
            Some(tally)
        }
        (None, Where::Local) => Some(runner.run(&experiments, &selection)?.tally),
        (None, Where::Slurm) => {
            let cluster =
                Cluster { program, shards, threads: machine.threads.unwrap_or(1), options: &arguments.sbatch };
            runner.run_on_cluster(&experiments, &selection, &cluster)?.map(|outcome| outcome.tally)
        }
    };
    Ok(tally.map_or(Status::Success, conclude))
}
