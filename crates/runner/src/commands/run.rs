//! `nlbench run` and `nlbench demo`.

use super::{DEMO, DataFolder, ResultsFolder, Status, dry_run, parse_pair};
use crate::cache::Cache;
use crate::distinct;
use crate::error::{Error, InFile, Result, named, unknown};
use crate::execute::kept::Kept;
use crate::execute::shard::{self, MOST_SHARDS, Shard};
use crate::execute::{Executor, Outcome, duration, slurm};
use crate::experiment::grid::Cell;
use crate::experiment::{self, Experiment};
use crate::record::{Label, Record, Row, pairs};
use crate::report::{self, Section};
use clap::builder::RangedU64ValueParser;
use nlbench_core::{Backend, Value};
use std::collections::{BTreeSet, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

named! {
    Where, "executor" {
        Local = "local",
        Slurm = "slurm",
    }
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Experiment files, or folders of them
    #[arg(required = true, value_name = "EXPERIMENT.yaml|DIR")]
    experiments: Vec<PathBuf>,
    #[command(flatten)]
    results: ResultsFolder,
    #[command(flatten)]
    data: DataFolder,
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
    /// Solve part I of N, split by estimated cost, into the cache; a run without it then writes the tables
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Where cells are solved: local, or slurm for a job array that shares the results folder
    #[arg(long, value_name = "NAME", default_value = "local", conflicts_with_all = ["shard", "cached_only", "only"])]
    executor: Where,
    /// Tasks in the Slurm array
    #[arg(long, value_name = "N", default_value = "16", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MOST_SHARDS as u64))]
    shards: usize,
    /// An option for sbatch, such as --sbatch=--partition=short; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
}

/// An experiment with its cells.
pub(super) type Grid<'a> = (&'a Experiment, Vec<Cell>);

pub(super) fn expand<'a>(experiments: &'a [Experiment], executor: &Executor, limit: usize) -> Result<Vec<Grid<'a>>> {
    experiments
        .iter()
        .map(|experiment| Ok((experiment, experiment.cells(&executor.root, limit, executor.backend)?)))
        .collect()
}

fn all_cells<'a>(grids: &'a [Grid]) -> impl Iterator<Item = &'a Cell> + Clone {
    grids.iter().flat_map(|grid| &grid.1)
}

#[derive(Default)]
struct Tally {
    solved: usize,
    cached: usize,
    kept: usize,
    failed: usize,
    pending: usize,
}

impl Tally {
    fn add(&mut self, outcomes: &[Outcome]) {
        for outcome in outcomes {
            *match outcome {
                Outcome::Solved(_) => &mut self.solved,
                Outcome::Cached(_) => &mut self.cached,
                Outcome::Kept(_) => &mut self.kept,
                Outcome::Failed(_) => &mut self.failed,
                Outcome::Pending => &mut self.pending,
            } += 1;
        }
    }

    fn conclude(&self) -> Status {
        let Self { solved, cached, kept, failed, pending } = *self;
        let total = solved + cached + kept + failed + pending;
        let if_any = |count: usize, words: &str| if count > 0 { format!(", {count} {words}") } else { String::new() };
        let (kept, pending) = (if_any(kept, "kept from stored results"), if_any(pending, "not computed"));
        say!("{total} cells: {solved} solved, {cached} cached, {failed} failed{kept}{pending}");
        Status::of(failed)
    }
}

pub(super) fn demo(ResultsFolder { results }: ResultsFolder, backend: Backend) -> Result<Status> {
    let experiments = [Experiment::bundled(include_str!("../../../../experiments/demo.yaml"), DEMO)?];
    let executor = Executor::new(PathBuf::new(), Some(Cache::of_results(&results)), backend);
    let tally = run_grids(&expand(&experiments, &executor, usize::MAX)?, &executor, &results, &|_| true, &|_, _| {})?;
    report::write_all(&results)?;
    say!(
        "Plots and before/after pictures are in {}, and on the page {}",
        results.join(DEMO).display(),
        results.join(report::PAGE).display()
    );
    Ok(tally.conclude())
}

pub(super) fn run(arguments: &Arguments, threads: Option<u16>, backend: Backend) -> Result<Status> {
    let (experiments, results) = (experiment::read_all(&arguments.experiments)?, &arguments.results.results);
    // Topping up drops no stored cell, so there a limit bounds only what is solved.
    let limit = arguments.limit.filter(|_| !arguments.top_up).unwrap_or(usize::MAX);
    arguments.data.supply(&experiments, limit)?;
    let mut executor = Executor::new(arguments.data.root(), Some(Cache::of_results(results)), backend);
    let (grids, mut first_images) = (expand(&experiments, &executor, limit)?, None::<HashSet<_>>);
    if arguments.top_up {
        executor.kept = Kept::of(Record::read_all(results)?.iter().flat_map(|record| &record.cells));
        if let Some(limit) = arguments.limit {
            first_images =
                Some(all_cells(&expand(&experiments, &executor, limit)?).map(|cell| cell.key.clone()).collect());
        }
    }
    check_filters(&arguments.only, &grids)?;
    distinct(all_cells(&grids).flat_map(|cell| &cell.notices)).iter().for_each(|notice| note!("notice: {notice}"));
    let shards = arguments.shard.map(|shard| (shard.index, shard::assign(all_cells(&grids), shard.count)));
    let in_shard = |cell: &Cell| shards.as_ref().is_none_or(|(index, shards)| shards[&cell.key] == *index);
    let in_limit = |cell: &Cell| first_images.as_ref().is_none_or(|keys| keys.contains(&cell.key));
    let wanted = |cell: &Cell| {
        !arguments.cached_only && in_shard(cell) && in_limit(cell) && matches(&arguments.only, &cell.label)
    };
    if arguments.dry_run {
        dry_run::list(&grids, &Cache::of_results(results), &executor.kept, &wanted);
        return Ok(Status::Success);
    }
    std::fs::create_dir_all(results).map_err(|cause| {
        Error::file(results, format_args!("cannot make this folder ({cause}); give another with --results"))
    })?;
    if shards.is_some() {
        let mut tally = Tally::default();
        tally.add(&executor.run(
            "shard",
            &all_cells(&grids).filter(|cell| in_shard(cell)).collect::<Vec<_>>(),
            &wanted,
        )?);
        note!("once every shard is done, the same command without --shard writes the tables");
        return Ok(tally.conclude());
    }
    let tally = match arguments.executor {
        Where::Local => run_grids(&grids, &executor, results, &wanted, &|_, _| {})?,
        Where::Slurm => on_slurm(arguments, threads, &grids, &executor)?,
    };
    Ok(tally.conclude())
}

/// The columns of a label, and the pairs of its setting and parameters.
fn attributes(label: &Label) -> Vec<(&str, Value)> {
    let columns = Label::COLUMNS.into_iter().zip(label.fields()).map(|(key, text)| (key, Value::parse(&text)));
    columns
        .chain(pairs(&label.setting).chain(pairs(&label.params)).map(|(key, text)| (key, Value::parse(text))))
        .collect()
}

fn matches(filters: &[(String, Value)], label: &Label) -> bool {
    let holds = |(key, value): &(String, Value)| attributes(label).contains(&(key, value.clone()));
    filters.iter().all(|(key, _)| filters.iter().filter(|filter| filter.0 == *key).any(holds))
}

fn check_filters(filters: &[(String, Value)], grids: &[Grid]) -> Result<()> {
    let Some((key, value)) =
        filters.iter().find(|&filter| !all_cells(grids).any(|cell| matches(std::slice::from_ref(filter), &cell.label)))
    else {
        return Ok(());
    };
    let known = distinct(
        all_cells(grids).flat_map(|cell| attributes(&cell.label)).map(|(key, value)| format!("{key}={value}")),
    );
    Err(Error::Usage(unknown("filter", &format!("{key}={value}"), &known)))
}

/// Runs the cheapest experiment first, and writes and prints each as it finishes. `revise` may correct an outcome.
fn run_grids(
    grids: &[Grid],
    executor: &Executor,
    results: &Path,
    wanted: &dyn Fn(&Cell) -> bool,
    revise: &dyn Fn(&Cell, &mut Outcome),
) -> Result<Tally> {
    let to_solve = |cell: &&Cell| wanted(cell) && !executor.seems_to_have(cell);
    let (count, seconds) = dry_run::workload(all_cells(grids).filter(to_solve));
    if count > 0 {
        note!(
            "{count} cells to solve, in an estimated {} on {} threads",
            duration(seconds / rayon::current_num_threads() as f64),
            rayon::current_num_threads()
        );
    }
    let (mut order, mut tally) = (grids.iter().collect::<Vec<_>>(), Tally::default());
    order.sort_by_cached_key(|grid| (dry_run::workload(grid.1.iter().filter(to_solve)).1 * 1e3) as u64);
    for (experiment, cells) in order {
        let (name, cells) = (&experiment.presentation.name, cells.iter().collect::<Vec<_>>());
        let mut outcomes = executor.run(name, &cells, wanted)?;
        cells.iter().zip(&mut outcomes).for_each(|(cell, outcome)| revise(cell, outcome));
        tally.add(&outcomes);
        let record = record(experiment, &cells, outcomes);
        record.write(&results.join(name))?;
        say!("{}", Section::write(&record, results)?.plain());
        report::panels::write(&results.join(name), &experiment.presentation, &cells, executor)?;
    }
    Ok(tally)
}

fn record(experiment: &Experiment, cells: &[&Cell], outcomes: Vec<Outcome>) -> Record {
    let pending =
        cells.iter().zip(&outcomes).filter(|(_, outcome)| matches!(outcome, Outcome::Pending)).map(|(cell, _)| *cell);
    let pending = dry_run::workload(pending);
    let row = |(cell, outcome): (&&Cell, Outcome)| {
        let (entry, failure) = match outcome {
            Outcome::Solved(entry) | Outcome::Cached(entry) | Outcome::Kept(entry) => (entry, None),
            Outcome::Failed(cause) => (Default::default(), Some(cause)),
            Outcome::Pending => return None,
        };
        let scores =
            cell.variant.metrics.iter().map(|&metric| (metric, entry.scores.get(&metric).copied().flatten())).collect();
        let trace = entry
            .trace
            .iter()
            .filter(|_| cell.traced)
            .map(|&(index, psnr)| (index, crate::metric::Score((psnr.0 * 1e4).round() / 1e4)))
            .collect();
        let (seconds, sweep, compare) = ((entry.seconds * 1e3).round() / 1e3, cell.variant.sweep, cell.variant.compare);
        Some(Row {
            label: cell.label.clone(),
            inputs: cell.key.inputs(),
            sweep,
            compare,
            scores,
            failure,
            seconds,
            iterations: entry.iterations,
            converged: entry.converged,
            origin: entry.origin,
            trace,
            findings: entry.findings,
        })
    };
    Record::new(
        experiment.presentation.clone(),
        experiment.set_sizes(),
        (pending.0, pending.1.round()),
        cells.iter().zip(outcomes).filter_map(row).collect(),
    )
}

/// Submits the shards that have cells missing, waits, and then reports from the cache.
fn on_slurm(arguments: &Arguments, threads: Option<u16>, grids: &[Grid], executor: &Executor) -> Result<Tally> {
    let (results, cache) = (&arguments.results.results, Cache::of_results(&arguments.results.results));
    let count = arguments.shards.min(all_cells(grids).count()).max(1);
    let shards = shard::assign(all_cells(grids), count);
    let missing: HashSet<_> = shards.keys().copied().filter(|key| cache.load(key).is_none()).collect();
    if missing.is_empty() {
        return run_grids(grids, executor, results, &|_| false, &|_, _| {});
    }
    let absolute = |path: &Path| std::path::absolute(path).map(OsString::from).in_file(path);
    let threads = threads.unwrap_or(1);
    let mut command: Vec<OsString> =
        vec!["run".into(), "--results".into(), absolute(results)?, "--data".into(), absolute(&executor.root)?];
    command
        .extend([format!("--threads={threads}"), format!("--backend={}", executor.backend.name())].map(OsString::from));
    command.extend(arguments.limit.map(|limit| format!("--limit={limit}").into()));
    command.extend(grids.iter().map(|grid| absolute(&grid.0.path)).collect::<Result<Vec<_>>>()?);
    let tasks: BTreeSet<_> = missing.iter().map(|key| shards[key]).collect();
    let options = [&[format!("--cpus-per-task={threads}")], &arguments.sbatch[..]].concat();
    let job = slurm::Job::submit(&results.join("cache/slurm"), &Vec::from_iter(tasks), count, &options, &command)?;
    let mut last = None;
    job.wait(|tasks| {
        let done = missing.iter().filter(|key| cache.seems_to_have(key)).count();
        if last.replace((tasks, done)) != Some((tasks, done)) {
            note!("{done} of {} cells solved, {tasks} tasks in the queue", missing.len());
        }
    })?;
    run_grids(grids, executor, results, &|_| false, &|cell, outcome| match outcome {
        Outcome::Cached(entry) if missing.contains(&cell.key) => *outcome = Outcome::Solved(entry.clone()),
        Outcome::Pending => {
            let cause = job.explain(shards[&cell.key], &cell.label);
            note!("failed: {}: {cause}", cell.label);
            *outcome = Outcome::Failed(cause);
        }
        _ => {}
    })
}
