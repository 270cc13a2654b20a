//! Shows events: results on standard output, and all else on standard error. Progress is a bar on a terminal, and a
//! line for each cell in a log.

use crate::error::{Error, Result};
use crate::event::Event;
use crate::support::{duration, lock};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::Write;
use std::sync::Mutex;
use std::time::{Duration, Instant};

const STEPS: u64 = 1000;
/// In a log, long work on one thing gets a line this often.
const SIGN_OF_LIFE: Duration = Duration::from_secs(20);

/// Why something could not be printed. The work goes on, and the command then ends with this error.
static FAILED_WRITE: Mutex<Option<Error>> = Mutex::new(None);

/// Keeps the first failure, but for a broken pipe: a reader such as `head` has then seen all that it wants.
pub(super) fn watch_write(stream: &str, written: std::io::Result<()>) {
    if let Some(cause) = written.err().filter(|cause| cause.kind() != std::io::ErrorKind::BrokenPipe) {
        lock(&FAILED_WRITE).get_or_insert(Error::System(format!("cannot write to standard {stream}: {cause}")));
    }
}

/// Whether all that has been printed since the last call has arrived.
pub(super) fn check_writes() -> Result<()> {
    watch_write("output", std::io::stdout().flush());
    lock(&FAILED_WRITE).take().map_or(Ok(()), Err)
}

/// A line on standard output. Unlike `println!`, it never panics.
pub(super) fn say(text: impl std::fmt::Display) {
    watch_write("output", std::io::stdout().write_all(format!("{text}\n").as_bytes()));
}

/// The same on standard error.
pub(super) fn note(text: impl std::fmt::Display) {
    watch_write("error", std::io::stderr().write_all(format!("{text}\n").as_bytes()));
}

struct Work {
    bar: ProgressBar,
    began: Instant,
    last_line: Instant,
}

pub(super) fn printer() -> impl Fn(Event) + Send + Sync + 'static {
    let current = Mutex::new(None::<Work>);
    move |event| {
        let mut current = lock(&current);
        let bar = current.as_ref().map_or_else(ProgressBar::hidden, |work| work.bar.clone());
        match event {
            Event::Notice(notice) => bar.suspend(|| note(format_args!("notice: {notice}"))),
            Event::Status(line) | Event::Failure(line) => bar.suspend(|| note(line)),
            Event::Written(path) => bar.suspend(|| say(path.display())),
            Event::Tables(text) => bar.suspend(|| say(text)),
            Event::Begun { name } => {
                let style =
                    ProgressStyle::with_template("{prefix} {wide_bar} {msg}").expect("the template is well formed");
                let bar = ProgressBar::new(STEPS).with_style(style).with_prefix(name.to_owned());
                *current = Some(Work { bar, began: Instant::now(), last_line: Instant::now() });
            }
            Event::Progress { share, summary, item } => {
                current.iter_mut().for_each(|work| work.advance(share, summary, item))
            }
            Event::Ended => current.take().iter().for_each(|work| work.bar.finish_and_clear()),
        }
    }
}

impl Work {
    fn advance(&mut self, share: f64, summary: &str, item: Option<&str>) {
        let has_estimate = item.is_some() || summary.ends_with("left") || share < 0.02;
        let left = if has_estimate {
            String::new()
        } else {
            format!(", {} left", duration(self.began.elapsed().as_secs_f64() * (1.0 - share) / share))
        };
        self.bar.set_position((STEPS as f64 * share) as u64);
        self.bar.set_message(format!("{summary}{left}"));
        if self.bar.is_hidden() && (item.is_some() || self.last_line.elapsed() > SIGN_OF_LIFE) {
            note(format_args!("[{summary}{left}] {}", item.unwrap_or(&self.bar.prefix())));
            self.last_line = Instant::now();
        }
    }
}
