//! Runs experiments on a Slurm cluster that shares the folder of results.

use super::tuning::Tuned;
use super::{RunOutcome, Runner, Selection};
use crate::error::{InFile, Result};
use crate::execute::slurm::{Account, Ending, Job, MOST_TASKS, Request};
use crate::execute::{Outcome, shard};
use crate::grid::{Cell, Grid, Key, workload};
use crate::spec::{Experiment, Medium, Solver};
use crate::store::try_folder;
use crate::support::groups_by;
use itertools::Itertools;
use std::collections::HashMap;
use std::ffi::OsString;
use std::path::Path;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// NFS may go on denying a file that it has once missed for a minute.
const GRACE: Duration = Duration::from_secs(75);
/// A task may take this many times our estimate, and these minutes more.
const TIME_MARGIN: f64 = 5.0;
const SPARE_MINUTES: u64 = 10;
/// For each sample of each cell that a task works on at once, and besides.
const BYTES_A_SAMPLE: u64 = 400;
const SPARE_MEGABYTES: u64 = 500;

pub(crate) struct Cluster<'a> {
    /// The command that starts nlbench.
    pub(crate) program: &'a [OsString],
    pub(crate) shards: usize,
    pub(crate) threads: u16,
    /// For `sbatch`.
    pub(crate) options: &'a [String],
}

impl Runner {
    /// Submits the shards that have cells missing, waits, and then reports from the cache. Nothing, after a test alone.
    pub(crate) fn run_on_cluster(
        &self,
        experiments: &[Experiment],
        selection: &Selection,
        cluster: &Cluster,
    ) -> Result<Option<RunOutcome>> {
        let executor = self.executor(selection)?;
        let grids = self.expand_all(experiments, selection.images())?;
        if let Some(cell) = grids.iter().flat_map(Grid::first_round).find(|cell| !cell.is_cacheable()) {
            return Err(cell.variant.place.fault(format_args!(
                "`{}` cannot be cached, and a cluster's results come back through the cache; mend that, or drop --executor",
                cell.label.series.method
            )));
        }
        let count = cluster.shards.min(grids.iter().flat_map(Grid::first_round).count()).max(1);
        if count > MOST_TASKS {
            self.listener.notice(format_args!(
                "Slurm allows {MOST_TASKS} tasks in an array by default, so there are no more shards than that"
            ));
        }
        let count = count.min(MOST_TASKS);
        let shards = shard::assign(&grids, count);
        let cache = self.cache();
        let mut jobs = HashMap::<Key, Rc<Job>>::new();
        // The second round is for the cells that have waited on tuning.
        for _ in 0..2 {
            let tuned = grids.iter().map(|grid| Tuned::from_cache(grid, &executor));
            let tuned: Vec<_> = tuned.try_collect()?;
            let cells = grids.iter().flat_map(Grid::first_round).chain(tuned.iter().flat_map(Tuned::chosen_cells));
            let is_missing = |cell: &&Cell| !jobs.contains_key(&cell.key) && cache.load(&cell.key).is_none();
            let missing = cells.unique_by(|cell| &cell.key).filter(is_missing).collect_vec();
            if missing.is_empty() {
                break;
            }
            self.make_folder()?;
            try_folder(&self.results)?;
            let tasks = groups_by(missing.iter().copied(), |cell| shards[&cell.key]);
            let mut request = Request {
                folder: absolute(&cache.scratch("slurm"))?.into(),
                command: self.command_of_a_task(experiments, selection, cluster)?,
                shards: tasks.iter().map(|cells| shards[&cells[0].key]).sorted().collect(),
                count,
                threads: cluster.threads,
                minutes: tasks.iter().map(|cells| minutes_for(cells)).max(),
                megabytes: megabytes_for(&missing, cluster.threads),
                options: cluster.options,
            };
            let job = loop {
                let Some(job) = request.submit(&self.listener)? else { return Ok(None) };
                match self.wait_for(&job, &missing)? {
                    Ending::Ran => break Rc::new(job),
                    Ending::Hopeless(reason) => request.give_way(&reason, &self.listener)?,
                }
            };
            self.wait_for_files(&job, &missing, &shards);
            jobs.extend(missing.iter().map(|cell| (cell.key.clone(), Rc::clone(&job))));
            if tuned.iter().all(|tuned| tuned.undecided.is_empty()) {
                break;
            }
        }
        let revise = |cell: &Cell, outcome: &mut Outcome| match (&*outcome, jobs.get(&cell.key)) {
            (Outcome::Cached(computed), Some(_)) => *outcome = Outcome::Solved(computed.clone()),
            (Outcome::Pending, Some(job)) => {
                *outcome = executor.fail(cell, job.explain(shards[&cell.key], &cell.label))
            }
            _ => {}
        };
        let reporting = Selection { cached_only: true, ..selection.clone() };
        let mut outcome = RunOutcome::default();
        self.run_grids(&grids, &reporting, &executor, &mut outcome, &revise).map(|()| Some(outcome))
    }

    fn command_of_a_task(
        &self,
        experiments: &[Experiment],
        selection: &Selection,
        cluster: &Cluster,
    ) -> Result<Vec<OsString>> {
        let mut command = cluster.program.to_vec();
        command.extend([
            "run".into(),
            "--results".into(),
            absolute(&self.results)?,
            "--data".into(),
            absolute(&self.data.root)?,
        ]);
        let flags = [
            Some(format!("--threads={}", cluster.threads)),
            Some(format!("--backend={}", self.backend.name())),
            selection.limit.map(|limit| format!("--limit={limit}")),
        ];
        command.extend(flags.into_iter().flatten().map(OsString::from));
        for location in experiments.iter().map(|experiment| &experiment.location) {
            command.push(if location.medium == Medium::BuiltIn {
                location.path.with_extension("").into()
            } else {
                absolute(&location.path)?
            });
        }
        Ok(command)
    }

    fn wait_for(&self, job: &Job, cells: &[&Cell]) -> Result<Ending> {
        let (cache, mut last_told) = (self.cache(), String::new());
        job.wait(|queue| {
            let status = format!(
                "{} of {} cells solved, {queue}",
                cells.iter().filter(|cell| cache.seems_to_have(&cell.key)).count(),
                cells.len()
            );
            if std::mem::replace(&mut last_told, status.clone()) != status {
                self.listener.status(status);
            }
        })
    }

    fn wait_for_files(&self, job: &Job, cells: &[&Cell], shards: &HashMap<&Key, usize>) {
        let cache = self.cache();
        let ended = Instant::now();
        let mut awaited = cells.to_vec();
        for round in 0.. {
            awaited.retain(|cell| {
                !cache.seems_to_have(&cell.key)
                    && matches!(job.account(shards[&cell.key], &cell.label), Account::Finished | Account::Unreadable)
            });
            if awaited.is_empty() || ended.elapsed() > GRACE {
                break;
            }
            if round == 0 {
                self.listener.status(format_args!(
                    "waiting up to {} s for {} cells to show on the shared file system",
                    GRACE.as_secs(),
                    awaited.len()
                ));
            }
            std::thread::sleep(Duration::from_secs(1));
        }
    }
}

fn absolute(path: &Path) -> Result<OsString> {
    std::path::absolute(path).map(OsString::from).in_file(path)
}

fn minutes_for(cells: &[&Cell]) -> u64 {
    let time_limit =
        |cell: &&Cell| if let Solver::User(method) = &cell.variant.solver { method.time_limit } else { None };
    let seconds = TIME_MARGIN * workload(cells.iter().copied()).seconds
        + cells.iter().filter_map(time_limit).sum::<Duration>().as_secs_f64();
    (seconds / 60.0).ceil() as u64 + SPARE_MINUTES
}

/// Nothing, if a user's method or metric is among the cells, since its needs are not known.
fn megabytes_for(cells: &[&Cell], threads: u16) -> Option<u64> {
    let samples = cells.iter().map(|cell| cell.input.samples as u64).max()?;
    let are_ours = cells
        .iter()
        .all(|cell| !matches!(cell.variant.solver, Solver::User(_)) && cell.variant.user_metrics.is_empty());
    are_ours.then(|| samples * BYTES_A_SAMPLE * u64::from(threads) / 1_000_000 + SPARE_MEGABYTES)
}
