//! The quantities that an experiment's claims are about.

use super::frame::summarise;
use super::sweeps;
use crate::model::{Claim, Measure, Metric, Record, Row, TracePoint, difference};
use crate::support::groups_by;
use itertools::Itertools;
use std::collections::HashMap;

/// The cells that a claim applies to.
struct Scope<'a> {
    claim: &'a Claim,
    cells: Vec<&'a Row>,
    metric: Metric,
}

/// The measure on each case that it applies to.
pub(super) fn measure(claim: &Claim, record: &Record) -> Vec<f64> {
    let applies = |cell: &&Row| {
        let is_of_setting =
            claim.setting.as_ref().is_none_or(|setting| setting.folded() == cell.label.setting.folded());
        is_of_setting
            && claim.dataset.as_ref().is_none_or(|dataset| *dataset == cell.label.dataset)
            && cell.failure.is_none()
    };
    let scope = Scope {
        claim,
        cells: record.cells.iter().filter(applies).collect(),
        metric: claim.metric.unwrap_or(record.main_metric()),
    };
    let (metric, own) = (scope.metric, scope.of(claim.of.as_ref()));
    let (scores, traces) = (
        own.iter().filter_map(|cell| cell.score(metric)),
        own.iter().map(|cell| &cell.computed.trace[..]).filter(|trace| trace.len() > 1),
    );
    match claim.measure {
        Measure::Mean => means(scores.map(|score| ((), score))),
        Measure::Each => scores.collect(),
        Measure::Lead => means(scope.leads().map(|(_, lead)| ((), lead))),
        Measure::EachLead => means(scope.leads().map(|(cell, lead)| (cell.label.trial(), lead))),
        Measure::Shortfall => {
            groups_by(own, |cell| cell.label.trial()).iter().filter_map(|cells| scope.shortfall(cells)).collect()
        }
        Measure::SpeedUp => {
            let (own, other): (Vec<f64>, Vec<f64>) = scope
                .pairs()
                .filter(|(own, other)| !own.elsewhere && !other.elsewhere)
                .map(|(own, other)| (own.computed.seconds, other.computed.seconds))
                .unzip();
            Some(other.iter().sum::<f64>() / own.iter().sum::<f64>())
                .filter(|ratio| ratio.is_finite())
                .into_iter()
                .collect()
        }
        Measure::BestValue => {
            let best_values = |sweep: sweeps::Sweep| {
                sweep
                    .images()
                    .into_iter()
                    .filter_map(|image| sweeps::best(sweep.curve(metric, Some(image)), metric))
                    .map(|(value, _)| value)
                    .collect_vec()
            };
            sweeps::find(record)
                .into_iter()
                .filter(|sweep| applies(&sweep.cells[0]) && !matches!(sweep.values(), sweeps::Values::Words(_)))
                .flat_map(best_values)
                .collect()
        }
        Measure::Spread => {
            let draws =
                groups_by(scope.cells.iter().copied(), |cell| (cell.label.trial(), &cell.label.image, cell.label.seed));
            let ranges = draws
                .iter()
                .filter(|cells| cells.len() > 1)
                .filter_map(|cells| cells.iter().filter_map(|cell| cell.score(metric)).minmax().into_option());
            ranges.map(|(low, high)| difference(high, low)).collect()
        }
        Measure::Dip => traces.map(dip).collect(),
        Measure::LateGain => traces
            .map(|trace| difference(trace[trace.len() - 1].psnr, trace[(trace.len() - 1) * 9 / 10].psnr))
            .collect(),
        Measure::CatchUp => scope
            .pairs()
            .filter_map(|(own, other)| Some(catch_up(&own.computed.trace, *other.computed.trace.last()?)))
            .collect(),
        Measure::Statistic => {
            let statistic = |cell: &Row| cell.computed.findings.as_ref()?.statistics.get(claim.of.as_ref()?).copied();
            scope.of(claim.over.as_ref()).into_iter().filter_map(statistic).collect()
        }
    }
}

fn means<K: std::hash::Hash + Eq>(samples: impl Iterator<Item = (K, f64)>) -> Vec<f64> {
    summarise(samples).into_iter().map(|(_, summary)| summary.mean).collect()
}

fn dip(trace: &[TracePoint]) -> f64 {
    let below_peak =
        trace.iter().scan(f64::MIN, |peak, point| Some(std::mem::replace(peak, peak.max(point.psnr)) - point.psnr));
    below_peak.fold(0.0, f64::max)
}

fn catch_up(trace: &[TracePoint], goal: TracePoint) -> f64 {
    trace
        .iter()
        .find(|point| point.psnr >= goal.psnr)
        .map_or(f64::INFINITY, |point| point.iteration as f64 / goal.iteration.max(1) as f64)
}

impl<'a> Scope<'a> {
    /// The cells of the series that prints so; all, if none is named.
    fn of(&self, series: Option<&String>) -> Vec<&'a Row> {
        self.cells
            .iter()
            .copied()
            .filter(|cell| series.is_none_or(|series| *series == cell.label.series.to_string()))
            .collect()
    }

    /// Each cell of `of` with that of `over` on the same observation.
    fn pairs(&self) -> impl Iterator<Item = (&'a Row, &'a Row)> {
        let draw = |cell: &'a Row| (cell.label.trial(), &cell.label.image, cell.label.seed);
        let others: HashMap<_, _> =
            self.claim.over.iter().flat_map(|over| self.of(Some(over))).map(|cell| (draw(cell), cell)).collect();
        self.of(self.claim.of.as_ref()).into_iter().filter_map(move |cell| Some((cell, *others.get(&draw(cell))?)))
    }

    fn leads(&self) -> impl Iterator<Item = (&'a Row, f64)> {
        self.pairs()
            .filter_map(|(own, other)| Some((own, difference(own.score(self.metric)?, other.score(self.metric)?))))
    }

    /// `cells` are those of one series on one dataset and setting.
    fn shortfall(&self, cells: &[&Row]) -> Option<f64> {
        let (label, own) = (&cells[0].label, &cells[0].label.series);
        let is_variant = |cell: &&&Row| {
            let params = &cell.label.series.params;
            let extends = params.filtered(|key| own.params.get(key).is_some()) == own.params
                && params.keys().count() <= own.params.keys().count() + 1;
            cell.label.trial() == label.trial() && cell.label.series.method == own.method && extends
        };
        let means = summarise(
            self.cells
                .iter()
                .filter(is_variant)
                .filter_map(|cell| Some((&cell.label.series, cell.score(self.metric)?))),
        );
        let (_, default) = *means.iter().find(|(series, _)| *series == own).filter(|_| means.len() > 1)?;
        sweeps::best(means, self.metric).map(|(_, best)| difference(best.mean, default.mean).abs())
    }
}
