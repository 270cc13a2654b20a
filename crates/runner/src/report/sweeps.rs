//! Finds the parameter sweeps in a record, and the best setting of each.

use super::caveats;
use super::frame::{Summary, summarise};
use super::markup::Table;
use super::naming::{self, Naming};
use crate::model::{Metric, Record, Row, Series, Setting};
use crate::support::groups_by;
use itertools::Itertools;

/// The cells of one item of `methods`, on one dataset and setting.
pub(super) struct Sweep<'a> {
    pub(super) cells: Vec<&'a Row>,
    /// The parameters that vary. Those that move together are one axis.
    pub(super) axes: Vec<Vec<&'a str>>,
}

/// What the values of a swept parameter are.
pub(super) enum Values {
    Numbers,
    /// Of a built-in method's default, such as `x0.5`.
    Multiples,
    /// Anything else, or a mixture. Each stands for its place in this list.
    Words(Vec<String>),
}

impl Values {
    fn place(&self, cell: &Row, key: &str) -> Option<f64> {
        match self {
            Self::Numbers => cell.label.series.params.number(key),
            Self::Multiples => text_of(cell, key).strip_prefix(['x', 'X'])?.parse().ok().filter(|_| !cell.is_of_user()),
            Self::Words(words) => words.iter().position(|word| *word == text_of(cell, key)).map(|index| index as f64),
        }
    }
}

pub(super) fn text_of(cell: &Row, key: &str) -> String {
    cell.label.series.params.get(key).map(ToString::to_string).unwrap_or_default()
}

pub(super) fn find(record: &Record) -> Vec<Sweep<'_>> {
    let scored = record.cells.iter().filter(|cell| cell.score(record.main_metric()).is_some());
    let groups = groups_by(scored, |cell| (cell.label.trial(), &cell.label.series.method, cell.sweep));
    groups.into_iter().map(Sweep::new).filter(|sweep| !sweep.axes.is_empty()).collect()
}

/// A candidate that failed on some images does not compete with those that did them all.
pub(super) fn best<K>(candidates: impl IntoIterator<Item = (K, Summary)>, metric: Metric) -> Option<(K, Summary)> {
    candidates
        .into_iter()
        .max_by(|(_, a), (_, b)| a.count.cmp(&b.count).then(metric.merit(a.mean).total_cmp(&metric.merit(b.mean))))
}

impl<'a> Sweep<'a> {
    fn new(cells: Vec<&'a Row>) -> Self {
        let combinations =
            |a: &str, b: &str| cells.iter().unique_by(|cell| (text_of(cell, a), text_of(cell, b))).count();
        let mut axes: Vec<Vec<&str>> = Vec::new();
        for key in cells[0].label.series.params.keys().filter(|key| combinations(key, key) > 1) {
            let is_in_step = |other: &str| {
                [combinations(key, other), combinations(key, key), combinations(other, other)].iter().all_equal()
            };
            match axes.iter_mut().find(|axis| is_in_step(axis[0])) {
                Some(axis) => axis.push(key),
                None => axes.push(vec![key]),
            }
        }
        Self { cells, axes }
    }

    pub(super) fn title(&self, naming: Naming) -> String {
        let label = &self.cells[0].label;
        let method = Series { method: label.series.method.clone(), params: Setting::default() };
        format!("{}, {}, {}", naming.series(&method), naming.dataset(&label.dataset), naming.setting(&label.setting))
    }

    /// The parameters whose mean over images and seeds is best.
    pub(super) fn best(&self, metric: Metric) -> Option<(&'a Setting, Summary)> {
        best(
            summarise(self.cells.iter().filter_map(|cell| Some((&cell.label.series.params, cell.score(metric)?)))),
            metric,
        )
    }

    /// Those of the first axis.
    pub(super) fn values(&self) -> Values {
        let key = self.axes[0][0];
        let fits = |values: &Values| self.cells.iter().all(|cell| values.place(cell, key).is_some());
        let words = || Values::Words(self.cells.iter().map(|cell| text_of(cell, key)).unique().collect());
        [Values::Numbers, Values::Multiples].into_iter().find(fits).unwrap_or_else(words)
    }

    /// For each axis, the sweep along it alone, with the other parameters as in `held`.
    pub(super) fn profiles(&self, held: &Setting) -> Vec<Self> {
        let along = |axis: &Vec<&'a str>| {
            let others = |params: &Setting| params.filtered(|key| !axis.contains(&key));
            let cells = self.cells.iter().copied().filter(|cell| others(&cell.label.series.params) == others(held));
            Self { cells: cells.collect(), axes: vec![axis.clone()] }
        };
        self.axes.iter().map(along).collect()
    }

    /// Against the first axis, the mean scores on one image or all, in ascending order of that axis.
    pub(super) fn curve(&self, metric: Metric, image: Option<&str>) -> Vec<(f64, Summary)> {
        let cells = self.cells.iter().filter(|cell| image.is_none_or(|image| cell.label.image == image));
        let values = self.values();
        let means = summarise(
            cells.filter_map(|cell| Some((values.place(cell, self.axes[0][0])?.to_bits(), cell.score(metric)?))),
        );
        means
            .into_iter()
            .map(|(value, summary)| (f64::from_bits(value), summary))
            .sorted_by(|(a, _), (b, _)| a.total_cmp(b))
            .collect()
    }

    pub(super) fn images(&self) -> Vec<&'a str> {
        self.cells.iter().map(|cell| cell.label.image.as_str()).unique().collect()
    }
}

pub(super) fn best_settings(record: &Record, naming: Naming) -> Option<Table> {
    let metric = record.main_metric();
    let row = |sweep: &Sweep| {
        let (params, summary) = sweep.best(metric)?;
        let settings = groups_by(&sweep.cells, |cell| &cell.label.series.params);
        let rivals = settings.iter().filter(|cells| cells.len() == summary.count).count();
        let compared = if rivals < settings.len() {
            format!(" ({rivals} of {} settings compared)", settings.len())
        } else {
            String::new()
        };
        let images = sweep
            .cells
            .iter()
            .filter(|cell| cell.label.series.params == *params)
            .unique_by(|cell| &cell.label.image)
            .count();
        let due = record.sets.iter().find(|set| set.dataset == sweep.cells[0].label.dataset).map(|set| set.chosen);
        let subset = due.filter(|&due| images < due).map(|due| format!(" ({images} of {due})")).unwrap_or_default();
        Some(vec![
            sweep.title(naming),
            naming.parameters(params) + &compared,
            naming::score(summary.mean, metric) + &subset,
        ])
    };
    let header = ["sweep", "best", naming.metric(metric)].map(|name| naming.heading(name));
    let sweeps = find(record);
    let cells = sweeps.iter().flat_map(|sweep| &sweep.cells).copied();
    let table = Table::new("Best settings", &header, sweeps.iter().filter_map(row).collect(), 2);
    (!table.rows.is_empty()).then(|| Table { footnotes: caveats::footnotes(cells, false, naming), ..table })
}
