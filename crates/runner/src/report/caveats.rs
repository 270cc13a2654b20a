//! What a reader must know of the cells behind a table, as its footnotes.

use super::naming::Naming;
use crate::model::{DEGRADED, Metric, Row};
use itertools::Itertools;

/// What the times of some cells measure. We cannot see the processor time of a user's method, which may run on a GPU.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clock {
    Processor,
    Elapsed,
    Mixed,
}

impl Clock {
    pub(super) fn of<'a>(cells: impl IntoIterator<Item = &'a Row>) -> Self {
        let methods = cells.into_iter().filter(|cell| cell.label.series.method != DEGRADED);
        match methods.map(Row::is_of_user).minmax().into_option() {
            Some((true, true)) => Self::Elapsed,
            Some((false, true)) => Self::Mixed,
            Some((_, false)) | None => Self::Processor,
        }
    }

    pub(super) fn title(self) -> &'static str {
        match self {
            Self::Processor => Metric::Seconds.title(),
            Self::Elapsed => "elapsed seconds",
            Self::Mixed => "processor or elapsed seconds",
        }
    }
}

fn names<'a>(cells: impl Iterator<Item = &'a Row>, naming: Naming) -> String {
    cells.map(|cell| &cell.label.series).unique().map(|series| naming.series(series)).join(", ")
}

/// For a table of these cells, which may show their times.
pub(super) fn footnotes<'a>(cells: impl Iterator<Item = &'a Row>, shows_times: bool, naming: Naming) -> Vec<String> {
    let cells = cells.unique_by(|&cell| std::ptr::from_ref(cell)).collect_vec();
    let mut footnotes = Vec::new();
    if shows_times && Clock::of(cells.iter().copied()) == Clock::Mixed {
        footnotes.push(format!(
            "The times of {} are elapsed and the others are processor time, so they compare only roughly.",
            names(cells.iter().copied().filter(|cell| cell.is_of_user()), naming)
        ));
    }
    footnotes
}
