//! The commands: their flags and what they print. The work is the library's.

mod blur_flags;
mod cache;
mod check;
mod data;
mod degrade;
mod export;
mod noise_flags;
mod operator_flags;
mod progress;
mod restore;
mod run;
mod score;

use crate::error::{Error, Result};
use crate::support::names::choose;
use crate::user_method::{Interpreter, with_interpreter};
use crate::{DataFolder, Runner, pipelines, report};
use clap::{Args, Parser, Subcommand};
use nlbench_core::{Backend, Method, Value};
use progress::{note, printer, say};
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

#[derive(Clone, Copy)]
enum Status {
    Success = 0,
    Failures = 1,
    Refused = 2,
}

impl Status {
    fn of(failures: usize) -> Self {
        if failures == 0 { Self::Success } else { Self::Failures }
    }
}

/// Training-free, nonlocal image restoration, and the experiments that measure it.
#[derive(Parser)]
#[command(name = "nlbench", bin_name = "nlbench", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    machine: Machine,
}

#[derive(Args, Clone, Copy)]
struct Machine {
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
    /// Run experiments, solving only what is not cached
    Run(run::Arguments),
    /// Make the tables, plots, scoreboard and HTML page from stored results; solves nothing
    Report(ResultsFolder),
    /// Recompute experiments and compare them with their baselines
    Check(check::Arguments),
    /// Recompute a random sample of stored results, and compare it with them
    Audit(check::AuditArguments),
    /// Write an experiment's inputs, operators, clean images and results as files, with an index
    Export(export::Arguments),
    /// Restore an image, a stack, or every image in a folder
    Restore(restore::Arguments),
    /// Damage an image as experiments do
    Degrade(degrade::Arguments),
    /// Score an image against a reference, or a folder against another
    Score(score::Arguments),
    /// List, download or verify the public images
    Data(data::Arguments),
    /// Show every method with its tasks, parameters and defaults
    Methods {
        /// Only these methods
        names: Vec<String>,
    },
    /// Show the size of the cache, or prune it
    Cache(cache::Arguments),
}

#[derive(Args)]
struct ResultsFolder {
    /// The folder of results and their cache
    #[arg(long, value_name = "DIR", default_value = "results", global = true)]
    results: PathBuf,
}

#[derive(Args)]
struct DataFlags {
    /// The folder of the public sets [default: datasets/ in a checkout, else the user's cache folder]
    #[arg(long, value_name = "DIR", env = "NLBENCH_DATA", global = true)]
    data: Option<OsString>,
    /// Fetch missing images from this folder or address, which holds SET/FILE
    #[arg(long, value_name = "DIR|URL", env = "NLBENCH_MIRROR", global = true)]
    mirror: Option<String>,
}

impl DataFlags {
    fn folder(&self) -> DataFolder {
        DataFolder::new(self.data.clone().map(PathBuf::from), self.mirror.clone())
    }
}

impl Machine {
    fn runner(self, results: impl Into<PathBuf>, data: DataFolder) -> Runner {
        Runner::new(results).data(data).backend(self.backend).listen(printer())
    }
}

fn parse_pair(text: &str) -> Result<(String, Value), String> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE")?;
    Ok((key.trim().to_lowercase().replace('_', "-"), Value::parse(value)))
}

/// Runs the command in the process's arguments. The code is 0 for success, 1 for failed cells or a regression, and 2
/// for bad usage or input.
pub fn main() -> ExitCode {
    let program = std::env::current_exe().map_or("nlbench".into(), OsString::from);
    run_command(&[program], std::env::args_os().skip(1)).into()
}

/// The same for any arguments. `program` is how a cluster's tasks are to start nlbench. This is not part of the stable
/// interface.
#[doc(hidden)]
pub fn run_command(program: &[OsString], arguments: impl IntoIterator<Item = OsString>) -> u8 {
    run_command_with(program, arguments, None)
}

/// The same, where experiments may name the functions of an interpreter.
pub fn run_command_with(
    program: &[OsString],
    arguments: impl IntoIterator<Item = OsString>,
    interpreter: Option<Arc<dyn Interpreter>>,
) -> u8 {
    let cli = match Cli::try_parse_from(std::iter::once("nlbench".into()).chain(arguments)) {
        Ok(cli) => cli,
        Err(error) => {
            progress::watch_write("output", error.print());
            return exit_code(Ok(if error.use_stderr() { Status::Refused } else { Status::Success }));
        }
    };
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(cli.machine.threads.unwrap_or(0).into())
        .stack_size(STACK_SIZE)
        .build();
    let pool = pool.map_err(|error| Error::System(format!("cannot start threads ({error}); lower --threads")));
    let status = pool.and_then(|pool| pool.install(|| with_interpreter(interpreter, || dispatch(cli, program))));
    exit_code(status)
}

fn exit_code(status: Result<Status>) -> u8 {
    let written = progress::check_writes();
    let status = status.and_then(|status| written.map(|()| status));
    status.inspect_err(|error| note(format_args!("error: {error}"))).unwrap_or(Status::Refused) as u8
}

/// That of a main thread, since one of the pool's does a main thread's work.
const STACK_SIZE: usize = 8 << 20;

fn dispatch(Cli { command, machine }: Cli, program: &[OsString]) -> Result<Status> {
    match command {
        Command::Demo(folder) => return run::demo(&folder, machine),
        Command::Run(arguments) => return run::run(&arguments, machine, program),
        Command::Check(arguments) => return check::check(&arguments, machine),
        Command::Audit(arguments) => return check::audit(&arguments, machine),
        Command::Export(arguments) => return export::run(&arguments, machine),
        Command::Restore(arguments) => return restore::run(&arguments, machine.backend),
        Command::Data(arguments) => return data::run(&arguments),
        Command::Report(ResultsFolder { results }) => say(format_args!(
            "{}The report is {}",
            report::write_report(&results)?,
            results.join(report::PAGE).display()
        )),
        Command::Degrade(arguments) => degrade::run(&arguments)?,
        Command::Score(arguments) => score::run(&arguments)?,
        Command::Cache(arguments) => cache::run(&arguments)?,
        Command::Methods { names } => {
            let named: Vec<_> = names.iter().map(|name| Method::named(name)).collect::<Result<_, _>>()?;
            for method in if names.is_empty() { Method::all().iter().collect() } else { named } {
                say(pipelines::parameter_table(method)?.plain());
            }
        }
    }
    Ok(Status::Success)
}
