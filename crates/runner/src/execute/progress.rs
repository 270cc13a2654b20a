//! How far a run has come, and how long the rest will take.

use crate::event::{Event, Listener};
use crate::grid::{Cell, workload};
use crate::model::Pending;
use crate::support::{duration, lock};
use std::sync::Mutex;
use std::time::Instant;

pub(super) struct Progress<'a> {
    listener: &'a Listener,
    began: Instant,
    total: Pending,
    done: Mutex<Pending>,
}

impl<'a> Progress<'a> {
    pub(super) fn begin<'b>(name: &str, cells: impl Iterator<Item = &'b Cell>, listener: &'a Listener) -> Self {
        listener.tell(Event::Begun { name });
        Self { listener, began: Instant::now(), total: workload(cells), done: Mutex::default() }
    }

    pub(super) fn finish_cell(&self, cell: &Cell, has_failed: bool) {
        let mut done = lock(&self.done);
        *done = Pending { cells: done.cells + 1, seconds: done.seconds + cell.cost };
        // The estimates only weigh the cells; the pace is measured.
        let left = self.began.elapsed().as_secs_f64() * (self.total.seconds - done.seconds).max(0.0) / done.seconds;
        let summary = format!("{}/{}, {} left", done.cells, self.total.cells, duration(left));
        let item = (!has_failed).then(|| cell.label.to_string());
        self.listener.tell(Event::Progress {
            share: done.seconds / self.total.seconds,
            summary: &summary,
            item: item.as_deref(),
        });
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.listener.tell(Event::Ended);
    }
}
