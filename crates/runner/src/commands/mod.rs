//! The commands, and the flags that several share.

mod cache;
mod check;
mod data;
mod deblock;
mod degrade;
mod dry_run;
mod measurements;
mod methods;
mod restore;
mod run;
mod score;

use crate::error::{Error, Result, choose};
use crate::report;
use clap::{Args, Parser, Subcommand};
use nlbench_core::{Backend, Value};
use std::path::PathBuf;

/// The name of the bundled experiment.
pub(crate) const DEMO: &str = "demo";

pub(crate) enum Status {
    Success,
    Failures,
}

impl Status {
    fn of(failures: usize) -> Self {
        if failures == 0 { Self::Success } else { Self::Failures }
    }
}

/// Training-free, nonlocal image restoration, and the experiments that measure it.
#[derive(Parser)]
#[command(name = "nlbench", version)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The eigensolver: fast, faer, or mkl in a build with that feature
    #[arg(long, global = true, value_name = "NAME", default_value = "fast", value_parser = |text: &str| choose("back end", text, Backend::ALL, Backend::name))]
    backend: Backend,
}

#[derive(Subcommand)]
enum Command {
    /// Restore the bundled photographs; needs no checkout and no network
    Demo(ResultsFolder),
    /// Run experiment files, solving only what is not cached
    Run(run::Arguments),
    /// Make the tables, plots, scoreboard and HTML page from stored results; solves nothing
    Report(ResultsFolder),
    /// Recompute experiments and compare them with their baselines
    Check(check::Arguments),
    /// Restore an image, or every image in a folder
    Restore(restore::Arguments),
    /// Damage an image as experiments do
    Degrade(degrade::Arguments),
    /// Score an image against a reference
    Score(score::Arguments),
    /// List, download or verify the papers' images
    Data(data::Arguments),
    /// Show every method with its tasks, parameters and defaults
    Methods(methods::Arguments),
    /// Show the size of the cache, or prune it
    Cache(cache::Arguments),
}

#[derive(Args)]
struct ResultsFolder {
    /// The folder of results and their cache
    #[arg(long, value_name = "DIR", default_value = "results", global = true)]
    results: PathBuf,
}

#[derive(Args, Default)]
struct DataFolder {
    /// The folder of the papers' sets [default: datasets/ in a checkout, else the user's cache folder]
    #[arg(long, value_name = "DIR", env = "NLBENCH_DATA", global = true)]
    data: Option<std::ffi::OsString>,
    /// Fetch missing images from this folder or address, which holds <set>/<file>
    #[arg(long, value_name = "DIR|URL", env = "NLBENCH_MIRROR", global = true)]
    mirror: Option<String>,
}

impl DataFolder {
    fn root(&self) -> PathBuf {
        crate::data::root(self.data.as_deref().filter(|folder| !folder.is_empty()).map(std::path::Path::new))
    }

    fn fetch(&self, entries: &[&crate::data::manifest::Entry]) -> Result<()> {
        crate::data::fetch::fetch(entries, &self.root(), self.mirror.as_deref().filter(|mirror| !mirror.is_empty()))
    }

    /// Gets whichever of the experiments' images are not there yet.
    fn supply(&self, experiments: &[crate::experiment::Experiment], limit: usize) -> Result<()> {
        let (root, needed) = (self.root(), experiments.iter().flat_map(|experiment| experiment.published_files(limit)));
        let missing = crate::grouped(needed.filter(|entry| !entry.path(&root).is_file()), |entry| &entry.file);
        self.fetch(&missing.iter().map(|twins| twins[0]).collect::<Vec<_>>())
    }
}

fn parse_pair(text: &str) -> Result<(String, Value), String> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE")?;
    Ok((key.trim().to_lowercase().replace('_', "-"), Value::parse(value)))
}

/// Refuses to write over an input.
fn check_distinct(input: &std::path::Path, output: &std::path::Path) -> Result<()> {
    match (input.canonicalize(), output.canonicalize()) {
        (Ok(a), Ok(b)) if a == b => {
            Err(Error::file(output, "this is an input, which is never overwritten; choose another output"))
        }
        _ => Ok(()),
    }
}

pub(crate) fn dispatch(Cli { command, threads, backend }: Cli) -> Result<Status> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0).into()).use_current_thread();
    pool.build_global().map_err(|error| Error::Usage(format!("cannot start threads ({error}); lower --threads")))?;
    match command {
        Command::Demo(folder) => run::demo(folder, backend),
        Command::Run(arguments) => run::run(&arguments, threads, backend),
        Command::Report(ResultsFolder { results }) => {
            let summary = report::write_all(&results)?;
            say!("{summary}The report is {}", results.join(report::PAGE).display());
            Ok(Status::Success)
        }
        Command::Check(arguments) => check::run(&arguments, backend),
        Command::Restore(arguments) => restore::run(&arguments, backend),
        Command::Degrade(arguments) => degrade::run(&arguments).map(|()| Status::Success),
        Command::Score(arguments) => score::run(&arguments).map(|()| Status::Success),
        Command::Data(arguments) => data::run(&arguments),
        Command::Methods(arguments) => methods::run(&arguments).map(|()| Status::Success),
        Command::Cache(arguments) => cache::run(&arguments).map(|()| Status::Success),
    }
}
