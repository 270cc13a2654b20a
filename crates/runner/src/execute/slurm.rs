//! Runs shards as a Slurm job array. The tasks and this process meet only in the shared cache.

use super::slurm_queue::{self, Queue};
use crate::error::{Error, InFile, Result};
use crate::event::Listener;
use crate::support::files;
use crate::support::hash::Hasher;
use itertools::Itertools;
use std::ffi::OsString;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

/// Slurm's default `MaxArraySize` allows no higher index.
pub(crate) const MOST_TASKS: usize = 1000;
const SCRIPT_NAME: &str = "nlbench-task.sh";
/// The command arrives as the script's arguments, so that no path is ever read by a shell.
const SCRIPT: &str = "#!/bin/sh\ncount=$1\nshift\nexec \"$@\" --shard \"$SLURM_ARRAY_TASK_ID/$count\"\n";
/// A busy controller may fail to answer this many times in a row before waiting is given up.
const PATIENCE: u32 = 20;
/// A job is given up when it has been hopeless at so many looks in a row.
const HOPELESS_LOOKS: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

/// `COMMAND --shard I/COUNT` for each I of `shards`.
pub(crate) struct Request<'a> {
    /// For the script and the logs.
    pub(crate) folder: PathBuf,
    pub(crate) command: Vec<OsString>,
    pub(crate) shards: Vec<usize>,
    pub(crate) count: usize,
    pub(crate) threads: u16,
    /// What we ask for, unless the user's options say otherwise.
    pub(crate) minutes: Option<u64>,
    pub(crate) megabytes: Option<u64>,
    pub(crate) options: &'a [String],
}

pub(crate) struct Job {
    id: String,
    cluster: Option<String>,
    folder: PathBuf,
    /// Names the job while it may be in the queue, so that the same run can find it again.
    ticket: PathBuf,
}

struct Reply {
    has_succeeded: bool,
    output: String,
    complaint: String,
}

fn ask(command: &mut Command) -> Result<Reply> {
    let name = command.get_program().to_string_lossy().into_owned();
    let missing = |error| {
        Error::System(format!(
            "cannot run {name} ({error}); use a machine that can submit to Slurm, or drop --executor"
        ))
    };
    let (output, text) =
        (command.output().map_err(missing)?, |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned());
    Ok(Reply {
        has_succeeded: output.status.success(),
        output: text(&output.stdout),
        complaint: format!("{name}: {}", text(&output.stderr)),
    })
}

impl Request<'_> {
    fn limits(&self) -> Vec<String> {
        let is_given = |prefixes: &[&str], variable: &str| {
            let in_environment = std::env::vars_os().any(|(name, _)| name.to_string_lossy().starts_with(variable));
            in_environment || self.options.iter().any(|option| prefixes.iter().any(|prefix| option.starts_with(prefix)))
        };
        let time = self.minutes.filter(|_| !is_given(&["--time", "-t"], "SBATCH_TIMELIMIT"));
        let time = time.map(|minutes| format!("--time={minutes}"));
        let memory = self.megabytes.filter(|_| !is_given(&["--mem"], "SBATCH_MEM_PER"));
        time.into_iter().chain(memory.map(|megabytes| format!("--mem={megabytes}M"))).collect()
    }

    fn send(&self, limits: &[String]) -> Result<Reply> {
        let logs = format!("--output={}/%A_%a.log", self.folder.to_string_lossy().replace('%', "%%"));
        let mut command = Command::new("sbatch");
        command.args(["--parsable", "--job-name=nlbench", &format!("--array={}", self.shards.iter().join(",")), &logs]);
        command.arg(format!("--cpus-per-task={}", self.threads)).args(limits).args(self.options);
        ask(command.arg(self.folder.join(SCRIPT_NAME)).arg(self.count.to_string()).args(&self.command))
    }

    /// After a job could never start, leaves to Slurm the limits that we had estimated, if they may be the cause.
    pub(crate) fn give_way(&mut self, reason: &str, listener: &Listener) -> Result<()> {
        let limits = self.limits();
        if limits.is_empty() || !["Time", "Wall", "Mem", "Config"].iter().any(|word| reason.contains(word)) {
            return Err(Error::System(format!(
                "Slurm would never start the job ({reason}), so it has been cancelled; change what --sbatch asks for"
            )));
        }
        listener.notice(format_args!(
            "Slurm would never start the job with {} ({reason}), so it is submitted again with Slurm's defaults",
            limits.join(" ")
        ));
        self.minutes = None;
        self.megabytes = None;
        Ok(())
    }

    /// Submits the array, unless an interrupted run has left the same in the queue. Nothing, if Slurm was only to test it.
    pub(crate) fn submit(&self, listener: &Listener) -> Result<Option<Job>> {
        let identity = self
            .command
            .iter()
            .fold(Hasher::default().with(self.count.to_string()), |hasher, part| hasher.with(part.as_encoded_bytes()));
        let ticket = self.folder.join(identity.finish_short()).with_extension("job");
        let earlier = std::fs::read_to_string(&ticket).ok().and_then(|answer| Job::new(&answer, &self.folder, &ticket));
        if let Some(job) = earlier
            && job.queue()?.is_ok_and(|queue| queue.tasks > 0)
        {
            listener
                .status(format_args!("Slurm job {} of an earlier run is still in the queue; waiting for it", job.id));
            return Ok(Some(job));
        }
        files::write(&self.folder.join(SCRIPT_NAME), SCRIPT)?;
        let (limits, mut reply) = (self.limits(), self.send(&self.limits())?);
        let is_about_limits = ["time limit", "memory", "node configuration"]
            .iter()
            .any(|words| reply.complaint.to_lowercase().contains(words));
        if !reply.has_succeeded && is_about_limits && !limits.is_empty() {
            listener.notice(format_args!("Slurm does not grant {}, so its defaults are taken", limits.join(" ")));
            reply = self.send(&[])?;
        }
        let job = reply.output.lines().last().and_then(|answer| Job::new(answer, &self.folder, &ticket));
        match job.filter(|_| reply.has_succeeded) {
            _ if reply.has_succeeded && self.options.iter().any(|option| option == "--test-only") => {
                listener.status(format_args!("{}\nnothing was submitted", reply.complaint));
                Ok(None)
            }
            None => Err(Error::System(reply.complaint)),
            Some(job) => {
                files::write(&ticket, reply.output.lines().last().unwrap_or_default())?;
                let (id, cluster) = (&job.id, job.cluster_option().map(|option| option + " ").unwrap_or_default());
                let tasks = format!("{} of {} tasks", self.shards.len(), self.count);
                listener.status(format_args!(
                    "submitted Slurm job {id} with {tasks}; to stop it, run `scancel {cluster}{id}`"
                ));
                Ok(Some(job))
            }
        }
    }
}

/// How a job has left the queue.
pub(crate) enum Ending {
    Ran,
    /// We have cancelled it, since for this reason it would never have started.
    Hopeless(String),
}

/// What a task's log says of one of its cells.
pub(crate) enum Account {
    Finished,
    /// The log itself has not shown.
    Unreadable,
    Failed(String),
    Lost,
}

impl Job {
    /// From what `sbatch --parsable` prints.
    fn new(answer: &str, folder: &Path, ticket: &Path) -> Option<Self> {
        let mut parts = answer.trim().split(';').map(String::from);
        let id = parts.next().filter(|id| id.parse::<u64>().is_ok())?;
        Some(Self { id, cluster: parts.next(), folder: folder.into(), ticket: ticket.into() })
    }

    fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|cluster| format!("--clusters={cluster}"))
    }

    /// The inner error is the controller's.
    fn queue(&self) -> Result<Result<Queue, String>> {
        let mut command = Command::new("squeue");
        // A user's defaults would hide tasks that are running, or show those that have ended.
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_")) {
            command.env_remove(name);
        }
        let reply = ask(command
            .args(["--noheader", "--array", slurm_queue::FORMAT, "--jobs", &self.id])
            .args(self.cluster_option()))?;
        Ok(match reply.has_succeeded {
            true => Ok(Queue::parse(&reply.output)),
            false if reply.complaint.contains("Invalid job id") => Ok(Queue::default()),
            false => Err(reply.complaint),
        })
    }

    /// Shows `progress` the queue now and then, until the job has left it.
    pub(crate) fn wait(&self, mut progress: impl FnMut(&Queue)) -> Result<Ending> {
        let mut pause = FIRST_PAUSE;
        let mut silences = 0;
        let mut hopeless_looks = 0;
        let ending = loop {
            std::thread::sleep(pause);
            pause = pause.mul_f64(1.2).min(LONGEST_PAUSE);
            match self.queue()? {
                Ok(queue) if queue.tasks == 0 => break Ending::Ran,
                Ok(queue) => {
                    silences = 0;
                    progress(&queue);
                    match queue.hopeless_reason() {
                        Some(reason) if hopeless_looks + 1 == HOPELESS_LOOKS => break self.cancel(reason)?,
                        Some(_) => hopeless_looks += 1,
                        None => hopeless_looks = 0,
                    }
                }
                Err(complaint) if silences == PATIENCE => {
                    let id = &self.id;
                    return Err(Error::System(format!(
                        "{complaint}; job {id} may still be running, so run again later"
                    )));
                }
                Err(_) => silences += 1,
            }
        };
        let removed = std::fs::remove_file(&self.ticket);
        removed.or_else(|error| if self.ticket.exists() { Err(error) } else { Ok(()) }).in_file(&self.ticket)?;
        Ok(ending)
    }

    fn cancel(&self, reason: &str) -> Result<Ending> {
        let complaint = match ask(Command::new("scancel").args(self.cluster_option()).arg(&self.id)) {
            Ok(reply) if reply.has_succeeded => return Ok(Ending::Hopeless(reason.into())),
            Ok(reply) => reply.complaint,
            Err(_) => "scancel cannot be run".into(),
        };
        Err(Error::System(format!(
            "Slurm will never start job {} ({reason}), and {complaint}; cancel it, and change what --sbatch asks for",
            self.id
        )))
    }

    fn log(&self, shard: usize) -> PathBuf {
        self.folder.join(format!("{}_{shard}.log", self.id))
    }

    pub(crate) fn account(&self, shard: usize, cell: &impl Display) -> Account {
        let Ok(log) = std::fs::read_to_string(self.log(shard)) else { return Account::Unreadable };
        let (failed, finished) = (format!("failed: {cell}: "), format!("] {cell}"));
        match log.lines().find_map(|line| line.strip_prefix(&failed)) {
            Some(cause) => Account::Failed(cause.into()),
            None if log.lines().any(|line| line.ends_with(&finished)) => Account::Finished,
            None => Account::Lost,
        }
    }

    /// Why a task left this cell unsolved.
    pub(crate) fn explain(&self, shard: usize, cell: &impl Display) -> String {
        let (task, log) = (format!("Slurm task {}_{shard}", self.id), self.log(shard));
        match self.account(shard, cell) {
            Account::Failed(cause) => cause,
            Account::Finished => format!(
                "{task} finished this cell, but its result is not to be found; either nlbench or a file of the method \
                 changed after the submission, or the folder of results is not shared; see {}, and run again",
                log.display()
            ),
            Account::Unreadable | Account::Lost => format!(
                "{task} was lost before it finished this cell; see {}, and run again to resubmit",
                log.display()
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_that_its_task_finished_is_not_called_lost() {
        let folder = tempfile::tempdir().unwrap();
        let (job, cell) = (Job::new("7", folder.path(), folder.path()).unwrap(), "tv on sample/camera");
        files::write(&job.log(1), format!("[1/2, 0 s left] {cell}\n")).unwrap();
        files::write(&job.log(2), "").unwrap();
        assert!(job.explain(1, &cell).contains("changed after the submission"));
        assert!(job.explain(2, &cell).contains("was lost"));
    }
}
