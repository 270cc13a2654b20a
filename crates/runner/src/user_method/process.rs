//! Runs a command so that nothing it starts outlives its time limit, or an interrupted nlbench.

use nlbench_core::Control;
use std::io::Result;
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};
use wait_timeout::ChildExt;

/// How often a cancellation is looked for.
const GLANCE: Duration = Duration::from_millis(100);

/// Nothing, if the time ran out or the work was cancelled.
pub(super) fn run_within(command: &mut Command, limit: Duration, control: &Control) -> Result<Option<ExitStatus>> {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let mut child = command.spawn()?;
    // Without a watchdog the command still runs as it should.
    #[cfg(unix)]
    let _watchdog = Watchdog::over(child.id()).ok();
    let (began, mut status) = (Instant::now(), None);
    while status.is_none() && began.elapsed() < limit && !control.is_cancelled() {
        status = child.wait_timeout(GLANCE.min(limit.saturating_sub(began.elapsed())))?;
    }
    if status.is_none() {
        // With whatever it started. Either call may find it gone already.
        #[cfg(unix)]
        rustix::process::kill_process_group(rustix::process::Pid::from_child(&child), rustix::process::Signal::KILL)
            .ok();
        child.kill().ok();
        child.wait()?;
    }
    Ok(status)
}

/// Kills a process group, which Ctrl-C does not reach, if nlbench dies before this is dropped.
///
/// It waits for the end of a pipe from us. That comes however we die, and needs no signal handler.
#[cfg(unix)]
struct Watchdog(std::process::Child);

#[cfg(unix)]
impl Watchdog {
    fn over(group: u32) -> Result<Self> {
        use std::os::unix::process::CommandExt;
        use std::process::Stdio;
        Command::new("/bin/sh")
            .args(["-c", &format!("read -r never; kill -s KILL -- -{group}")])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .map(Self)
    }
}

#[cfg(unix)]
impl Drop for Watchdog {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}
