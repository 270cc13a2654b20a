//! Progress on standard error: a bar on a terminal, and a line for each cell in a log.

use super::Outcome;
use crate::experiment::grid::Cell;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::sync::Mutex;
use std::time::Instant;

pub(super) struct Progress {
    bar: ProgressBar,
    began: Instant,
    /// Cells, and their estimated seconds.
    total: (usize, f64),
    done: Mutex<(usize, f64)>,
}

pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{seconds:.0} s"),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

impl Progress {
    pub(super) fn new(name: &str, costs: impl Iterator<Item = f64>) -> Self {
        let total = costs.fold((0, 0.0), |(cells, seconds), cost| (cells + 1, seconds + cost));
        let style = ProgressStyle::with_template("{prefix} {wide_bar} {msg}").expect("the template is well formed");
        let bar =
            ProgressBar::new(1000).with_style(style).with_prefix(name.to_owned()).with_finish(ProgressFinish::AndClear);
        bar.set_message(format!("0/{}", total.0));
        Self { bar, began: Instant::now(), total, done: Mutex::default() }
    }

    pub(super) fn warn(&self, message: std::fmt::Arguments) {
        self.bar.suspend(|| note!("{message}"));
    }

    pub(super) fn finish_cell(&self, cell: &Cell, outcome: &Outcome) {
        let mut done = self.done.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        *done = (done.0 + 1, done.1 + cell.cost);
        // The estimates only weigh the cells; the pace is measured.
        let left = self.began.elapsed().as_secs_f64() * (self.total.1 - done.1).max(0.0) / done.1;
        let status = format!("{}/{}, {} left", done.0, self.total.0, duration(left));
        if let Outcome::Failed(cause) = outcome {
            self.warn(format_args!("failed: {}: {cause}", cell.label));
        } else if self.bar.is_hidden() {
            note!("[{status}] {}", cell.label);
        }
        self.bar.set_position((1000.0 * done.1 / self.total.1) as u64);
        self.bar.set_message(status);
    }
}
