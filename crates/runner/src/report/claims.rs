//! Tests what an experiment's file claims about its results.

use super::markup::Table;
use super::sweeps;
use crate::grouped;
use crate::metric::difference;
use crate::record::{Claim, Measure, Record, Row};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Held,
    Failed,
    Untested,
}

/// The measure on each case that it applies to.
fn measure(claim: &Claim, record: &Record) -> Vec<f64> {
    let metric = record.main_metric();
    let applies = |cell: &Row| {
        let fits = |wanted: &Option<String>, actual: &String| wanted.as_ref().is_none_or(|wanted| wanted == actual);
        fits(&claim.dataset, &cell.label.dataset) && fits(&claim.setting, &cell.label.setting) && cell.failure.is_none()
    };
    let of = |series: &Option<String>| -> Vec<&Row> {
        record
            .cells
            .iter()
            .filter(|cell| applies(cell) && series.as_ref().is_none_or(|series| *series == cell.label.series()))
            .collect()
    };
    let input = |cell: &Row| {
        (cell.label.dataset.clone(), cell.label.setting.clone(), cell.label.image.clone(), cell.label.seed)
    };
    let paired = || -> Vec<(&Row, &Row)> {
        let others: std::collections::HashMap<_, _> =
            of(&claim.over).into_iter().map(|cell| (input(cell), cell)).collect();
        of(&claim.of)
            .into_iter()
            .filter_map(|cell| Some((cell, *others.get(&input(cell))?)))
            .filter(|_| claim.over.is_some())
            .collect()
    };
    let mean = |values: Vec<f64>| {
        Vec::<f64>::from_iter((!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64))
    };
    let traces = || {
        of(&claim.of)
            .into_iter()
            .map(|cell| cell.trace.iter().map(|point| point.1.0).collect::<Vec<f64>>())
            .filter(|trace| trace.len() > 1)
    };
    match claim.measure {
        Measure::Mean => mean(of(&claim.of).iter().filter_map(|cell| cell.score(metric)).collect()),
        Measure::Lead => {
            mean(paired().iter().filter_map(|(a, b)| Some(difference(a.score(metric)?, b.score(metric)?))).collect())
        }
        Measure::SpeedUp => {
            let (own, other) =
                paired().iter().fold((0.0f64, 0.0f64), |sums, (a, b)| (sums.0 + a.seconds, sums.1 + b.seconds));
            Vec::<f64>::from_iter((own > 0.0).then(|| other / own))
        }
        Measure::BestValue => {
            let sweeps = sweeps::find(record).into_iter().filter(|sweep| applies(sweep.cells[0]));
            let best = |sweep: &sweeps::Sweep, image: &String| {
                sweeps::best(sweep.curve(sweep.axes[0][0], metric, |cell| cell.label.image == *image), metric)
            };
            sweeps
                .flat_map(|sweep| {
                    sweep.images().into_iter().filter_map(|image| Some(best(&sweep, image)?.0)).collect::<Vec<_>>()
                })
                .collect()
        }
        Measure::Spread => {
            let ranges = grouped(of(&None), input).into_iter().filter(|cells| cells.len() > 1);
            ranges
                .filter_map(|cells| extremes(cells.iter().filter_map(|cell| cell.score(metric))))
                .map(|(low, high)| difference(high, low))
                .collect()
        }
        Measure::Dip => traces()
            .map(|trace| {
                trace
                    .iter()
                    .fold((f64::MIN, 0.0f64), |(peak, dip), &psnr| (peak.max(psnr), f64::max(dip, peak - psnr)))
                    .1
            })
            .collect(),
        Measure::LateGain => {
            traces().map(|trace| difference(trace[trace.len() - 1], trace[(trace.len() - 1) * 9 / 10])).collect()
        }
        Measure::CatchUp => {
            let share = |(own, other): &(&Row, &Row)| {
                let &(iterations, goal) = other.trace.last()?;
                Some(
                    own.trace
                        .iter()
                        .find(|point| point.1.0 >= goal.0)
                        .map_or(f64::INFINITY, |point| point.0 as f64 / iterations.max(1) as f64),
                )
            };
            paired().iter().filter_map(share).collect()
        }
        Measure::Statistic => of(&claim.over)
            .iter()
            .filter_map(|cell| cell.findings.as_ref()?.statistics.get(claim.of.as_ref()?).copied())
            .collect(),
    }
}

fn extremes(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    values.into_iter().map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn short(value: f64) -> String {
    if value.abs() >= 0.01 || value == 0.0 {
        format!("{value:.3}").trim_end_matches('0').trim_end_matches('.').into()
    } else {
        format!("{value:.1e}")
    }
}

/// The verdict, and the claim, its test, what was measured and the verdict as text.
pub(super) fn judge(claim: &Claim, record: &Record) -> (Verdict, Vec<String>) {
    let range = extremes(measure(claim, record));
    let holds = |(low, high): (f64, f64)| {
        claim.at_least.is_none_or(|least| low >= least) && claim.at_most.is_none_or(|most| high <= most)
    };
    let verdict = range.map_or(Verdict::Untested, |range| if holds(range) { Verdict::Held } else { Verdict::Failed });
    let bounds = [("at least", claim.at_least), ("at most", claim.at_most)]
        .map(|(words, bound)| bound.map(|bound| format!("{words} {bound}")));
    let test = format!("{} {}", claim.measure.name(), bounds.into_iter().flatten().collect::<Vec<_>>().join(" and "));
    let measured =
        range.map_or(
            "–".into(),
            |(low, high)| if low == high { short(low) } else { format!("{} to {}", short(low), short(high)) },
        );
    let word = match verdict {
        Verdict::Held => "held",
        Verdict::Failed => "did not hold",
        Verdict::Untested => "not computed",
    };
    let caveat = if verdict != Verdict::Untested && !record.is_whole() { ", on a subset" } else { "" };
    (verdict, vec![claim.says.clone(), test, measured, format!("{word}{caveat}")])
}

pub(super) const HEADER: [&str; 4] = ["claim", "test", "measured", "verdict"];

pub(super) fn table(record: &Record) -> Option<Table> {
    let rows: Vec<_> = record.presentation.claims.iter().map(|claim| judge(claim, record).1).collect();
    (!rows.is_empty()).then(|| Table::new("Claims", &HEADER, rows, HEADER.len()))
}
