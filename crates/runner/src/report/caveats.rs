//! What a reader must know of the cells behind a table, as its footnotes.

use super::naming::Naming;
use crate::model::{DEGRADED, Metric, Row, Tuning};
use crate::support::groups_by;
use itertools::Itertools;
use std::collections::HashSet;

/// What the times of some cells measure. We cannot see the processor time of a user's method, which may run on a GPU.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clock {
    Processor,
    Elapsed,
    Mixed,
}

impl Clock {
    pub(super) fn of<'a>(cells: impl IntoIterator<Item = &'a Row>) -> Self {
        let methods = cells.into_iter().filter(|cell| cell.label.series.method != DEGRADED && !cell.elsewhere);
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
    let mut footnotes = tunings(&cells, naming);
    let elsewhere = names(cells.iter().copied().filter(|cell| cell.elsewhere), naming);
    if !elsewhere.is_empty() {
        footnotes.push(format!("Computed elsewhere, and only scored here: {elsewhere}."));
    }
    if shows_times && Clock::of(cells.iter().copied()) == Clock::Mixed {
        footnotes.push(format!(
            "The times of {} are elapsed and the others are processor time, so they compare only roughly.",
            names(cells.iter().copied().filter(|cell| cell.is_of_user() && !cell.elsewhere), naming)
        ));
    }
    footnotes
}

/// What was chosen for each tuned method, and on what.
fn tunings(cells: &[&Row], naming: Naming) -> Vec<String> {
    let shown: HashSet<_> =
        cells.iter().map(|Row { label, .. }| (&label.series, &label.dataset, &label.setting)).collect();
    let tunings = naming
        .record
        .tunings
        .iter()
        .filter(|tuning| shown.contains(&(&tuning.series, &tuning.dataset, &tuning.setting)));
    let footnote = |tunings: Vec<&Tuning>| {
        let Tuning { series, chosen, on, images, is_limited, metric, .. } = tunings[0];
        let choices = if tunings.iter().all(|tuning| tuning.chosen == *chosen) {
            naming.setting(chosen)
        } else {
            let choice = |tuning: &&Tuning| {
                format!("{} for {}", naming.setting(&tuning.chosen), naming.setting(&tuning.setting))
            };
            tunings.iter().map(choice).unique().join("; ")
        };
        format!(
            "{} was tuned by {} on {}{images} image{} of {}, which gave {choices}.",
            naming.series(series),
            metric.description().title,
            if *is_limited { "only " } else { "" },
            if *images == 1 { "" } else { "s" },
            naming.dataset(on)
        )
    };
    groups_by(tunings, |tuning| (&tuning.series, &tuning.on, tuning.images)).into_iter().map(footnote).collect()
}
