//! Finds the parameter sweeps in a record, and the best setting of each.

use super::markup::Table;
use super::statistics::{Summary, summarise};
use super::tables::format_score;
use crate::metric::Metric;
use crate::record::{Record, Row, pairs};
use crate::{distinct, grouped};

/// The cells of one item of `methods`, on one dataset and setting.
pub(super) struct Sweep<'a> {
    pub(super) cells: Vec<&'a Row>,
    /// The parameters that vary. Those that move together are one axis.
    pub(super) axes: Vec<Vec<&'a str>>,
}

pub(super) fn value_of<'a>(cell: &'a Row, key: &str) -> &'a str {
    pairs(&cell.label.params).find(|pair| pair.0 == key).map_or("", |pair| pair.1)
}

pub(super) fn find(record: &Record) -> Vec<Sweep<'_>> {
    let scored = record.cells.iter().filter(|cell| cell.score(record.main_metric()).is_some());
    let groups = grouped(scored, |cell| (&cell.label.dataset, &cell.label.setting, &cell.label.method, cell.sweep));
    groups.into_iter().map(Sweep::new).filter(|sweep| !sweep.axes.is_empty()).collect()
}

/// The highest score wins, or the shortest time.
pub(super) fn best<K>(candidates: impl IntoIterator<Item = (K, Summary)>, metric: Metric) -> Option<(K, Summary)> {
    let merit = |summary: &Summary| if metric == Metric::Seconds { -summary.mean } else { summary.mean };
    // A setting that failed on some images does not compete with those that did them all.
    candidates.into_iter().max_by(|a, b| a.1.count.cmp(&b.1.count).then(merit(&a.1).total_cmp(&merit(&b.1))))
}

impl<'a> Sweep<'a> {
    fn new(cells: Vec<&'a Row>) -> Self {
        let combinations =
            |a: &str, b: &str| distinct(cells.iter().map(|cell| (value_of(cell, a), value_of(cell, b)))).len();
        let mut axes: Vec<Vec<&str>> = Vec::new();
        for (key, _) in pairs(&cells[0].label.params).filter(|(key, _)| combinations(key, key) > 1) {
            let in_step = |other: &str| {
                combinations(key, other) == combinations(key, key)
                    && combinations(key, key) == combinations(other, other)
            };
            match axes.iter_mut().find(|axis| in_step(axis[0])) {
                Some(axis) => axis.push(key),
                None => axes.push(vec![key]),
            }
        }
        Self { cells, axes }
    }

    pub(super) fn title(&self) -> String {
        let label = &self.cells[0].label;
        format!("{}, {}, {}", label.method, label.dataset, label.setting)
    }

    /// The parameters whose mean over images and seeds is best.
    pub(super) fn best(&self, metric: Metric) -> Option<(&'a str, Summary)> {
        let means =
            summarise(self.cells.iter().filter_map(|cell| Some((cell.label.params.as_str(), cell.score(metric)?))));
        best(means, metric).map(|(params, summary)| (params, Summary { interval: None, ..summary }))
    }

    /// Against a numeric axis, the scores of the cells that `include` accepts, in ascending order of that axis.
    pub(super) fn curve(&self, key: &str, metric: Metric, include: impl Fn(&Row) -> bool) -> Vec<(f64, Summary)> {
        let means = summarise(
            self.cells
                .iter()
                .filter(|cell| include(cell))
                .filter_map(|cell| Some((value_of(cell, key), cell.score(metric)?))),
        );
        let mut points: Vec<(f64, Summary)> =
            means.into_iter().filter_map(|(value, summary)| Some((value.parse().ok()?, summary))).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    }

    pub(super) fn images(&self) -> Vec<&'a String> {
        distinct(self.cells.iter().map(|cell| &cell.label.image))
    }
}

pub(super) fn best_settings(record: &Record) -> Option<Table> {
    let metric = record.main_metric();
    let row = |sweep: &Sweep| {
        let (params, summary) = sweep.best(metric)?;
        let settings = grouped(&sweep.cells, |cell| &cell.label.params);
        let rivals = settings.iter().filter(|cells| cells.len() == summary.count).count();
        let mut best = params.to_owned();
        if rivals < settings.len() {
            best += &format!(" ({rivals} of {} settings compared)", settings.len());
        }
        let images =
            distinct(sweep.cells.iter().filter(|cell| cell.label.params == params).map(|cell| &cell.label.image)).len();
        let due = record.sets.iter().find(|set| set.dataset == sweep.cells[0].label.dataset).map(|set| set.chosen);
        let subset = due.filter(|&due| images < due).map(|due| format!(" ({images} of {due})")).unwrap_or_default();
        Some(vec![sweep.title(), best, format_score(summary, metric, false) + &subset])
    };
    let rows: Vec<_> = find(record).iter().filter_map(row).collect();
    (!rows.is_empty()).then(|| Table::new("Best settings", &["sweep", "best", metric.title()], rows, 2))
}
