//! Decides which charts a record gets, and what is in them.

use super::caveats::Clock;
use super::chart::{Axis, Body, Chart, Heat, Line, Tile};
use super::frame::summarise;
use super::naming::{Naming, Style, capitalised, symbol};
use super::sweeps::{self, Sweep, Values, text_of};
use crate::model::{Curve, DEGRADED, Figure, Metric, Plot, ProbeKind, Record, Row, Setting};
use crate::support::{files, groups_by};
use itertools::Itertools;
use std::collections::HashMap;

/// More lines than this cannot be told apart.
const MOST_LINES: usize = 10;
const MOST_CHARTS_OF_A_KIND: usize = 24;
/// A fitted tail can fall a hundred decades below the data.
const LEAST_DENSITY: f32 = 1e-6;

pub(super) struct Plots {
    pub(super) charts: Vec<Chart>,
    /// Says how many are left out, if any are.
    pub(super) omission: Option<String>,
}

pub(super) fn of(record: &Record) -> Plots {
    let (metric, naming, wants) =
        (record.main_metric(), Naming::journal(record), |plot| record.presentation.wants(plot, record.cells.len()));
    let mut kinds: Vec<Vec<Chart>> = vec![record.cells.iter().flat_map(|cell| probed(cell, naming)).collect()];
    if wants(Plot::Convergence) {
        kinds.push(convergence(record, naming));
    }
    if wants(Plot::Sweep) {
        kinds.push(sweeps::find(record).iter().flat_map(|sweep| swept(sweep, metric, naming)).collect());
        kinds.push(by_setting(record, metric, naming));
    }
    if wants(Plot::QualityTime) {
        kinds.push(quality_against_time(record, metric, naming));
    }
    let omitted: usize = kinds.iter().map(|charts| charts.len().saturating_sub(MOST_CHARTS_OF_A_KIND)).sum();
    let omission = (omitted > 0)
        .then(|| format!("At most {MOST_CHARTS_OF_A_KIND} plots of a kind are drawn, which leaves out {omitted}."));
    let (mut charts, mut uses) = (
        kinds.into_iter().flat_map(|charts| charts.into_iter().take(MOST_CHARTS_OF_A_KIND)).collect_vec(),
        HashMap::<_, usize>::new(),
    );
    for chart in &mut charts {
        let name = files::slug(&chart.name).to_lowercase();
        let count = uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        chart.name = if *count == 1 { name } else { format!("{name}-{count}") };
    }
    Plots { charts, omission }
}

fn line_of_series(cell: &Row, naming: Naming, points: impl IntoIterator<Item = (f64, f64)>) -> Line {
    Line::new(naming.series(&cell.label.series), points).of_method(&cell.label.series.method)
}

/// Logarithmic, where a user's few iterates would be crowded into a corner by a longer run.
fn iterations(cells: &[&Row]) -> Axis {
    let last = |cell: &&Row| cell.computed.trace.last().map_or(0, |point| point.iteration);
    let longest = cells.iter().map(last).max().unwrap_or(0);
    let users = cells.iter().filter(|cell| cell.is_of_user()).map(last).max();
    if users.is_some_and(|users| longest > 4 * users) {
        Axis::logarithmic("Iteration")
    } else {
        Axis::linear("Iteration")
    }
}

/// A chart for each setting, or for each image of it when the curves are many or the methods several.
fn convergence(record: &Record, naming: Naming) -> Vec<Chart> {
    let first_seed = record.cells.first().map(|cell| cell.label.seed);
    let traced =
        record.cells.iter().filter(|cell| cell.computed.trace.len() > 1 && Some(cell.label.seed) == first_seed);
    let mut charts = Vec::new();
    for cells in groups_by(traced, |cell| cell.label.trial()) {
        let trial = cells[0].label.trial();
        // A result that was computed elsewhere has no iterates, and is drawn as a level.
        let is_level =
            |cell: &&Row| cell.elsewhere && cell.label.trial() == trial && Some(cell.label.seed) == first_seed;
        let levels = record.cells.iter().filter(is_level).collect_vec();
        let by_image =
            !levels.is_empty() || cells.len() > MOST_LINES || !cells.iter().map(|cell| &cell.label.series).all_equal();
        for cells in groups_by(cells, |cell| by_image.then_some(&cell.label.image)) {
            let (label, image) =
                (&cells[0].label, |cell: &Row| naming.image(&cell.label.dataset, Some(&cell.label.image)));
            let (name, subject) = match by_image {
                true => (format!("{} {}", label.dataset, label.image), format!("on {}", image(cells[0]))),
                false => {
                    (format!("{} {}", label.series, label.dataset), format!("of {}", naming.series(&label.series)))
                }
            };
            let line = |cell: &&Row| {
                let points = cell.computed.trace.iter().map(|point| (point.iteration as f64, point.psnr));
                if by_image { line_of_series(cell, naming, points) } else { Line::new(image(cell), points) }
            };
            let levels = levels.iter().filter(|cell| cell.label.image == label.image).filter_map(|cell| {
                Some(
                    Line::level(naming.series(&cell.label.series), cell.score(Metric::Psnr)?)
                        .of_method(&cell.label.series.method),
                )
            });
            let omission = if cells.len() > MOST_LINES {
                format!("; the first {MOST_LINES} of {} curves", cells.len())
            } else {
                String::new()
            };
            charts.push(Chart {
                name: format!("convergence {name} {}", label.setting),
                title: format!("Convergence {subject}; {}{omission}", naming.setting(&label.setting)),
                x: iterations(&cells),
                y: Axis::linear(Metric::Psnr.title()),
                body: Body::Lines(cells.iter().take(MOST_LINES).map(line).chain(levels).collect()),
            });
        }
    }
    charts
}

/// One axis gets curves and two get a heat map. With more, each gets its curves with the others at their best.
fn swept(sweep: &Sweep, metric: Metric, naming: Naming) -> Vec<Chart> {
    let Some((best, _)) = sweep.best(metric) else { return Vec::new() };
    let swept_keys = sweep.axes.concat();
    let title = format!(
        "{}: best at {}",
        sweep.title(naming),
        naming.parameters(&best.filtered(|key| swept_keys.contains(&key)))
    );
    match &sweep.axes[..] {
        [_] => Vec::from_iter(sensitivity(sweep, title, metric, naming)),
        [_, _] => Vec::from_iter(heat_map(sweep, best, title, metric, naming)),
        _ => {
            let title = format!("{title}, where the other parameters are held");
            sweep
                .profiles(best)
                .iter()
                .filter_map(|profile| sensitivity(profile, title.clone(), metric, naming))
                .collect()
        }
    }
}

fn name_of_sweep(sweep: &Sweep, naming: Naming) -> String {
    format!("sweep {} {}", sweep.axes.concat().join(" "), sweep.title(Naming { style: Style::Typed, ..naming }))
}

fn axis_name(keys: &[&str]) -> String {
    keys.iter().map(|key| symbol(key)).join(" with ")
}

fn sensitivity(sweep: &Sweep, title: String, metric: Metric, naming: Naming) -> Option<Chart> {
    let line = |image: Option<&str>| {
        let points = sweep.curve(metric, image).into_iter().map(|(x, summary)| (x, summary.mean));
        Line::new(naming.image(&sweep.cells[0].label.dataset, image), points)
    };
    let images = sweep.images();
    let each = images.iter().filter(|_| images.len() < MOST_LINES).map(|image| line(Some(image)));
    let lines = (images.len() > 1).then(|| line(None)).into_iter().chain(each).collect_vec();
    let name = axis_name(&sweep.axes[0]);
    let places = lines[0].points.iter().map(|&(x, _)| x);
    let x = match sweep.values() {
        Values::Numbers => Axis::fitting(&name, places),
        Values::Multiples => Axis::fitting(&format!("{name}, as a multiple of its default"), places),
        Values::Words(words) => Axis::of_categories(&name, words),
    };
    (lines[0].points.len() > 1).then(|| Chart {
        name: name_of_sweep(sweep, naming),
        title,
        x,
        y: Axis::linear(naming.metric(metric)),
        body: Body::Lines(lines),
    })
}

fn heat_map(sweep: &Sweep, best: &Setting, title: String, metric: Metric, naming: Naming) -> Option<Chart> {
    let [across, up] = &sweep.axes[..] else { return None };
    let [columns, rows] =
        [across[0], up[0]].map(|key| sweep.cells.iter().map(|cell| text_of(cell, key)).unique().collect_vec());
    let index = |ticks: &[String], text: String| ticks.iter().position(|tick| *tick == text);
    let tile = |cell: &Row| {
        Some(Tile { column: index(&columns, text_of(cell, across[0]))?, row: index(&rows, text_of(cell, up[0]))? })
    };
    let means = summarise(sweep.cells.iter().filter_map(|cell| Some((tile(cell)?, cell.score(metric)?))));
    let best = tile(sweep.cells.iter().find(|cell| cell.label.series.params == *best)?)?;
    let values = means.into_iter().map(|(tile, summary)| (tile, summary.mean)).collect();
    Some(Chart {
        name: name_of_sweep(sweep, naming),
        title,
        x: Axis::linear(&format!("{} (shade: mean {})", axis_name(across), naming.metric(metric))),
        y: Axis::linear(&axis_name(up)),
        body: Body::Heat(Heat { values, columns, rows, best, digits: metric.digits() }),
    })
}

/// Each method against a degradation that has one number and at least three values of it.
fn by_setting(record: &Record, metric: Metric, naming: Naming) -> Vec<Chart> {
    fn only_key(cell: &Row) -> Option<&str> {
        cell.label
            .setting
            .keys()
            .exactly_one()
            .ok()
            .filter(|&key| key != "scenario" && cell.label.setting.number(key).is_some())
    }
    let chart = |cells: Vec<&Row>| {
        let (key, label) = (only_key(cells[0])?, &cells[0].label);
        let means = summarise(cells.iter().filter_map(|cell| {
            Some(((&cell.label.series, cell.label.setting.number(key)?.to_bits()), cell.score(metric)?))
        }));
        // Means over different images do not belong in one chart.
        let runs = means.iter().map(|(_, summary)| summary.count).max()?;
        let whole = means.iter().filter(|(_, summary)| summary.count == runs);
        let lines =
            groups_by(whole, |((series, _), _)| series).into_iter().filter(|means| means.len() > 2).map(|means| {
                let ((series, _), points) =
                    (means[0].0, means.iter().map(|((_, x), summary)| (f64::from_bits(*x), summary.mean)));
                Line::new(naming.series(series), points.sorted_by(|(a, _), (b, _)| a.total_cmp(b)))
                    .of_method(&series.method)
            });
        let lines = Some(lines.collect_vec()).filter(|lines| (1..=MOST_LINES).contains(&lines.len()))?;
        let title =
            format!("{}, mean of {runs} runs", capitalised(&naming.prepared_dataset(&label.dataset, label.protocol)));
        Some(Chart {
            name: format!("against {key} {}", label.dataset),
            title,
            x: Axis::linear(symbol(key)),
            y: Axis::linear(naming.metric(metric)),
            body: Body::Lines(lines),
        })
    };
    let numbered = record.cells.iter().filter(|cell| only_key(cell).is_some());
    groups_by(numbered, |cell| (&cell.label.dataset, cell.label.protocol, only_key(cell)))
        .into_iter()
        .filter_map(chart)
        .collect()
}

/// On the images that every method has.
fn quality_against_time(record: &Record, metric: Metric, naming: Naming) -> Vec<Chart> {
    let chart = |cells: Vec<&Row>| {
        let (label, methods) = (&cells[0].label, cells.iter().unique_by(|cell| &cell.label.series).count());
        let common = groups_by(cells.iter().copied(), |cell| (&cell.label.image, cell.label.seed))
            .into_iter()
            .filter(|cells| cells.len() == methods)
            .collect_vec();
        let mean_of = |value: &dyn Fn(&Row) -> f64| {
            summarise(common.iter().flatten().map(|cell| (&cell.label.series, value(cell))))
        };
        let means = mean_of(&|cell| cell.computed.seconds)
            .into_iter()
            .zip(mean_of(&|cell| cell.score(metric).unwrap_or_default()));
        let clock = Clock::of(cells.iter().copied());
        let points = means.map(|((series, time), (_, score))| {
            let is_marked =
                clock == Clock::Mixed && cells.iter().any(|cell| cell.label.series == *series && cell.is_of_user());
            let name = naming.series(series) + if is_marked { " (elapsed)" } else { "" };
            Line::new(name, [(time.mean, score.mean)]).of_method(&series.method)
        });
        Chart {
            name: format!("quality time {} {}", label.dataset, label.setting),
            title: format!(
                "Quality against time on {}; {}; mean of {} runs",
                naming.dataset(&label.dataset),
                naming.setting(&label.setting),
                common.len()
            ),
            x: Axis::logarithmic(&format!("{} for an image", capitalised(clock.title()))),
            y: Axis::linear(naming.metric(metric)),
            body: Body::LabelledPoints(points.collect()),
        }
    };
    let timed = record
        .cells
        .iter()
        .filter(|cell| cell.score(metric).is_some() && cell.label.series.method != DEGRADED && !cell.elsewhere);
    groups_by(timed, |cell| cell.label.trial()).into_iter().map(chart).collect()
}

fn probed(cell: &Row, naming: Naming) -> Vec<Chart> {
    let (label, figures) = (&cell.label, cell.computed.findings.as_ref().map_or(&[][..], |findings| &findings.figures));
    let chart = |figure: &Figure, at: &str, x: &str, y: Axis, curves: Vec<(String, &Curve)>| {
        let line = |(name, curve): (String, &Curve)| {
            Line::new(
                name,
                curve
                    .points
                    .iter()
                    .filter(|(_, value)| !y.is_logarithmic || *value > LEAST_DENSITY)
                    .map(|&(x, y)| (x.into(), y.into())),
            )
        };
        Chart {
            name: format!(
                "{} {} {} {}{at}{}",
                <&str>::from(figure.kind),
                label.series,
                label.image,
                label.setting,
                if y.is_logarithmic { " log" } else { "" }
            ),
            title: format!(
                "{} on {}; {}{at}",
                naming.series(&label.series),
                naming.image(&label.dataset, Some(&label.image)),
                naming.setting(&label.setting)
            ),
            body: Body::Lines(curves.into_iter().map(line).collect()),
            x: Axis::linear(x),
            y,
        }
    };
    let mut charts = Vec::new();
    for figure in figures {
        let (x, ys) = match figure.kind {
            ProbeKind::Residual => {
                let curves = figures.iter().flat_map(|figure| {
                    figure.curves.iter().map(|curve| (format!("Iteration {}", figure.iteration), curve))
                });
                return vec![chart(
                    figure,
                    "",
                    "Clean image minus filter input",
                    Axis::linear("Density"),
                    curves.collect(),
                )];
            }
            ProbeKind::Spectrum => ("Rank", vec![Axis::logarithmic("Singular value")]),
            ProbeKind::ComponentResidual => {
                ("Coefficient minus the clean group's", vec![Axis::linear("Density"), Axis::logarithmic("Density")])
            }
            ProbeKind::RankResidual | ProbeKind::EstimateRankResidual => {
                ("Singular value minus the clean group's", vec![Axis::linear("Density")])
            }
        };
        let curves = || figure.curves.iter().map(|curve| (curve.name.clone(), curve)).collect();
        charts.extend(
            ys.into_iter().map(|y| chart(figure, &format!(", iteration {}", figure.iteration), x, y, curves())),
        );
    }
    charts
}
