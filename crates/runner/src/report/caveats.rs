//! What a reader must know of the cells behind a table, as its footnotes.

use super::naming::Naming;
use crate::model::{CellNotice, DEGRADED, Label, Metric, Row, Tuning};
use crate::support::groups_by;
use itertools::Itertools;
use nlbench_core::Notice;
use std::collections::HashSet;

/// Notices about the noise differ from image to image, and would bury a table.
const MOST_NOTICES_OF_A_KIND: usize = 4;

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
    let mut footnotes = notices(&cells, naming);
    footnotes.extend(tunings(&cells, naming));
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
        let Tuning { series, on, images, is_limited, metric, .. } = tunings[0];
        let varies = |key: &str| !tunings.iter().map(|tuning| tuning.setting.get(key)).all_equal();
        let by_choice = groups_by(tunings.iter().copied(), |tuning| &tuning.chosen);
        let choice = |alike: &Vec<&Tuning>| {
            let mut settings = alike.iter().map(|tuning| naming.setting(&tuning.setting.filtered(varies))).unique();
            let values = naming.choice(series, &alike[0].chosen);
            if by_choice.len() == 1 { values } else { format!("{values} ({})", settings.join("; ")) }
        };
        let choices = by_choice.iter().map(choice).join(" or ");
        format!(
            "{}: {choices}, chosen by {} on {}{images} image{} of {}.",
            naming.series(series),
            metric.description().title,
            if *is_limited { "only " } else { "" },
            if *images == 1 { "" } else { "s" },
            naming.dataset(on)
        )
    };
    groups_by(tunings, |tuning| (&tuning.series, &tuning.on, tuning.images)).into_iter().map(footnote).collect()
}

/// Each text once, after the methods that it is about, and their settings and images unless it is about all.
fn notices(cells: &[&Row], naming: Naming) -> Vec<String> {
    let noticed =
        cells.iter().flat_map(|&cell| cell.computed.notices.iter().map(move |CellNotice(notice)| (notice, cell)));
    let by_text = groups_by(noticed, |(notice, _)| notice);
    let footnote = |group: &&Vec<(&Notice, &Row)>| {
        let (notice, first) = group[0];
        let concerned = group.iter().map(|&(_, cell)| cell).collect_vec();
        let among = |name: &dyn Fn(&Label) -> String| {
            let distinct = |cells: &[&Row]| cells.iter().map(|cell| name(&cell.label)).unique().collect_vec();
            let own = distinct(&concerned);
            let rest = if own.len() > 3 { format!(" and {} more", own.len() - 3) } else { String::new() };
            (own.len() < distinct(cells).len()).then(|| own.iter().take(3).join(" or ") + &rest)
        };
        let setting = among(&|label| naming.setting(&label.setting)).map(|settings| format!(" with {settings}"));
        let image =
            among(&|label| naming.image(&label.dataset, Some(&label.image))).map(|images| format!(" on {images}"));
        let text = notice.text.strip_prefix(&format!("{}: ", first.label.series.method)).unwrap_or(&notice.text);
        format!(
            "{}{}{}: {text}.",
            names(concerned.iter().copied(), naming),
            setting.unwrap_or_default(),
            image.unwrap_or_default()
        )
    };
    let of_kind = |texts: Vec<&Vec<(&Notice, &Row)>>| {
        let more = texts.len().saturating_sub(MOST_NOTICES_OF_A_KIND);
        let rest = (more > 0).then(|| format!("record.json has {more} more notices of this kind."));
        texts.iter().take(MOST_NOTICES_OF_A_KIND).map(footnote).chain(rest).collect_vec()
    };
    groups_by(&by_text, |group| group[0].0.kind).into_iter().flat_map(of_kind).collect()
}
