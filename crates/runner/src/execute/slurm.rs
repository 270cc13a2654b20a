//! Runs shards as a Slurm job array. The tasks and this process meet only in the shared cache.

use crate::error::{Error, InFile, Result};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

/// The command arrives as the script's arguments, so that no path is ever read by a shell.
const SCRIPT: &str = "#!/bin/sh\ncount=$1\nshift\nexec \"$@\" --shard \"$SLURM_ARRAY_TASK_ID/$count\"\n";
/// A busy controller may fail to answer this many times in a row before waiting is given up.
const PATIENCE: u32 = 20;

pub(crate) struct Job {
    id: String,
    folder: PathBuf,
}

fn output(command: &mut Command) -> Result<Result<String, String>> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| {
        Error::Usage(format!("cannot run {name} ({error}); use a machine that can submit to Slurm, or drop --executor"))
    })?;
    let text = |bytes| String::from_utf8_lossy(bytes).trim().to_owned();
    Ok(if output.status.success() {
        Ok(text(&output.stdout))
    } else {
        Err(format!("{name}: {}", text(&output.stderr)))
    })
}

impl Job {
    /// Submits `nlbench ARGUMENTS --shard I/COUNT` for each I of `shards`. The script and the logs go to `folder`.
    pub(crate) fn submit(
        folder: &Path,
        shards: &[usize],
        count: usize,
        options: &[String],
        arguments: &[OsString],
    ) -> Result<Self> {
        let folder = std::path::absolute(folder).in_file(folder)?;
        crate::files::write(&folder.join("task.sh"), SCRIPT)?;
        let array = shards.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
        let logs = format!("--output={}/%A_%a.log", folder.to_string_lossy().replace('%', "%%"));
        let mut command = Command::new("sbatch");
        command.args(["--parsable", "--job-name=nlbench", &format!("--array={array}"), &logs]).args(options);
        command
            .arg(folder.join("task.sh"))
            .arg(count.to_string())
            .arg(std::env::current_exe().in_file(Path::new("nlbench"))?)
            .args(arguments);
        let answer = output(&mut command)?.map_err(Error::Usage)?;
        let id = answer.lines().last().and_then(|line| line.split(';').next()).unwrap_or_default().to_owned();
        note!("submitted Slurm job {id} with {} of {count} tasks; to stop it, run `scancel {id}`", shards.len());
        Ok(Self { id, folder })
    }

    /// Calls `progress` now and then until every task has left the queue.
    pub(crate) fn wait(&self, mut progress: impl FnMut(usize)) -> Result<()> {
        let (mut pause, mut silences) = (Duration::from_millis(500), 0);
        loop {
            std::thread::sleep(pause);
            pause = pause.mul_f64(1.2).min(Duration::from_secs(30));
            match output(Command::new("squeue").args(["--noheader", "--array", "--format=%i", "--jobs", &self.id]))? {
                Ok(tasks) if tasks.is_empty() => return Ok(()),
                Err(complaint) if complaint.contains("Invalid job id") => return Ok(()),
                Ok(tasks) => {
                    silences = 0;
                    progress(tasks.lines().count());
                }
                Err(complaint) if silences == PATIENCE => {
                    return Err(Error::Usage(format!(
                        "{complaint}; job {} may still be running, so run again later",
                        self.id
                    )));
                }
                Err(_) => silences += 1,
            }
        }
    }

    /// Why a task left this cell unsolved: the cell's own failure if its log has one, and otherwise that it was lost.
    pub(crate) fn explain(&self, shard: usize, cell: &crate::record::Label) -> String {
        let path = self.folder.join(format!("{}_{shard}.log", self.id));
        let (log, start) = (std::fs::read_to_string(&path).unwrap_or_default(), format!("failed: {cell}: "));
        match log.lines().find_map(|line| line.strip_prefix(&start)) {
            Some(cause) => cause.into(),
            None => format!(
                "Slurm task {}_{shard} was lost before it finished this cell; see {}, and run again to resubmit",
                self.id,
                path.display()
            ),
        }
    }
}
