//! Decides which charts a record gets, and what is in them.

use super::chart::{Axis, Body, Chart, Line};
use super::statistics::summarise;
use super::sweeps::{self, Sweep, value_of};
use crate::execute::probe::Kind;
use crate::metric::Metric;
use crate::record::{Plot, Record, Row, pairs};
use crate::{distinct, grouped};

/// More lines than this cannot be told apart.
const MOST_LINES: usize = 10;
const MOST_CHARTS_OF_A_KIND: usize = 24;

pub(super) fn charts(record: &Record) -> Vec<Chart> {
    let (metric, wants) = (record.main_metric(), |plot| record.presentation.wants(plot, record.cells.len()));
    let mut kinds: Vec<Vec<Chart>> = vec![record.cells.iter().flat_map(probed).collect()];
    if wants(Plot::Convergence) {
        kinds.push(convergence(record));
    }
    if wants(Plot::Sweep) {
        kinds.push(sweeps::find(record).iter().filter_map(|sweep| swept(sweep, metric)).collect());
        kinds.push(by_setting(record, metric));
    }
    if wants(Plot::QualityTime) {
        kinds.push(quality_against_time(record, metric));
    }
    let mut charts: Vec<_> =
        kinds.into_iter().flat_map(|charts| charts.into_iter().take(MOST_CHARTS_OF_A_KIND)).collect();
    let mut uses = std::collections::HashMap::<_, usize>::new();
    for chart in &mut charts {
        let name = crate::files::slug(&chart.name).to_lowercase();
        let count = uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        chart.name = if *count == 1 { name } else { format!("{name}-{count}") };
    }
    charts
}

/// A chart for each setting, or for each image of it when the curves are many or the methods several.
fn convergence(record: &Record) -> Vec<Chart> {
    let first_seed = record.cells.first().map(|cell| cell.label.seed);
    let traced = record.cells.iter().filter(|cell| cell.trace.len() > 1 && Some(cell.label.seed) == first_seed);
    let mut charts = Vec::new();
    for cells in grouped(traced, |cell| (&cell.label.dataset, &cell.label.setting)) {
        let by_image = cells.len() > MOST_LINES || distinct(cells.iter().map(|cell| cell.label.series())).len() > 1;
        for cells in grouped(cells, |cell| by_image.then_some(&cell.label.image)) {
            let label = &cells[0].label;
            let title = format!(
                "{}, {}",
                if by_image {
                    format!("{}/{}", label.dataset, label.image)
                } else {
                    format!("{}, {}", label.series(), label.dataset)
                },
                label.setting
            );
            let line = |cell: &&Row| {
                Line::new(
                    if by_image { cell.label.series() } else { cell.label.image.clone() },
                    cell.trace.iter().map(|&(index, psnr)| (index as f64, psnr.0)),
                )
            };
            let body = Body::Lines { lines: cells.iter().take(MOST_LINES).map(line).collect(), markers: false };
            charts.push(Chart {
                name: format!("convergence {title}"),
                title,
                x: Axis::linear("iteration"),
                y: Axis::linear(Metric::Psnr.title()),
                body,
            });
        }
    }
    charts
}

fn swept(sweep: &Sweep, metric: Metric) -> Option<Chart> {
    let best = sweep.best(metric)?.0;
    let varied: Vec<_> = pairs(best)
        .filter(|pair| sweep.axes.concat().contains(&pair.0))
        .map(|(key, value)| format!("{key}={value}"))
        .collect();
    let (name, title) = (
        format!("sweep {} {}", sweep.axes.concat().join(" "), sweep.title()),
        format!("{}: best at {}", sweep.title(), varied.join(", ")),
    );
    match &sweep.axes[..] {
        [axis] => {
            let curve = |label: &str, include: &dyn Fn(&Row) -> bool| {
                Line::new(
                    label.into(),
                    sweep.curve(axis[0], metric, include).into_iter().map(|(x, summary)| (x, summary.mean)),
                )
            };
            let (images, mean) = (sweep.images(), curve("mean", &|_| true));
            let x = Axis::fitting(&axis.join(" with "), mean.points.iter().map(|point| point.0));
            let each = images
                .iter()
                .filter(|_| images.len() < MOST_LINES)
                .map(|&image| curve(image, &|cell| cell.label.image == *image));
            let lines: Vec<_> = (images.len() > 1).then_some(mean).into_iter().chain(each).collect();
            (lines[0].points.len() > 1).then(|| Chart {
                name,
                title,
                x,
                y: Axis::linear(metric.title()),
                body: Body::Lines { lines, markers: true },
            })
        }
        [across, up] => {
            let ticks =
                |key: &str| -> Vec<String> { distinct(sweep.cells.iter().map(|cell| value_of(cell, key).to_owned())) };
            let (columns, rows) = (ticks(across[0]), ticks(up[0]));
            let place = |cell: &Row| {
                Some((
                    columns.iter().position(|tick| tick == value_of(cell, across[0]))?,
                    rows.iter().position(|tick| tick == value_of(cell, up[0]))?,
                ))
            };
            let values = summarise(sweep.cells.iter().filter_map(|cell| Some((place(cell)?, cell.score(metric)?))))
                .into_iter()
                .map(|(at, summary)| (at, summary.mean))
                .collect();
            let best = place(sweep.cells.iter().find(|cell| cell.label.params == best)?)?;
            let (x, y) = (
                Axis::linear(&format!("{} (colour: mean {})", across.join(" with "), metric.title())),
                Axis::linear(&up.join(" with ")),
            );
            Some(Chart { name, title, x, y, body: Body::Heat { columns, rows, values, best, digits: metric.digits() } })
        }
        _ => None,
    }
}

/// Each method against a degradation that has one number and at least three values of it.
fn by_setting(record: &Record, metric: Metric) -> Vec<Chart> {
    fn only_number(cell: &Row) -> Option<(&str, f64)> {
        let (key, value) = cell.label.setting.split_once('=')?;
        Some((key, value.parse().ok().filter(|_| key != "scenario")?))
    }
    let chart = |cells: Vec<&Row>| {
        let (key, dataset) = (only_number(cells[0])?.0, &cells[0].label.dataset);
        let line = |cells: Vec<&Row>| {
            let means =
                summarise(cells.iter().filter_map(|cell| Some((only_number(cell)?.1.to_bits(), cell.score(metric)?))));
            // Means over different images do not belong on one line.
            let most = means.iter().map(|mean| mean.1.count).max().unwrap_or(0);
            let mut points: Vec<_> = means
                .into_iter()
                .filter(|mean| mean.1.count == most)
                .map(|(x, summary)| (f64::from_bits(x), summary.mean))
                .collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            (most, Line::new(cells[0].label.series(), points))
        };
        let lines: Vec<_> = grouped(cells.iter().copied(), |cell| cell.label.series()).into_iter().map(line).collect();
        let most = lines.iter().map(|line| line.0).max()?;
        let lines: Vec<_> =
            lines.into_iter().filter(|line| line.0 == most && line.1.points.len() > 2).map(|line| line.1).collect();
        let (name, title) = (format!("against {key} {dataset}"), format!("{dataset}, mean of {most} runs"));
        (1..=MOST_LINES).contains(&lines.len()).then(|| Chart {
            name,
            title,
            x: Axis::linear(key),
            y: Axis::linear(metric.title()),
            body: Body::Lines { lines, markers: true },
        })
    };
    let numbered = record.cells.iter().filter(|cell| only_number(cell).is_some());
    grouped(numbered, |cell| (&cell.label.dataset, only_number(cell).map(|pair| pair.0)))
        .into_iter()
        .filter_map(chart)
        .collect()
}

/// On the images that every method has.
fn quality_against_time(record: &Record, metric: Metric) -> Vec<Chart> {
    let chart = |cells: Vec<&Row>| {
        let (label, methods) = (&cells[0].label, distinct(cells.iter().map(|cell| cell.label.series())).len());
        let common = grouped(cells.iter().copied(), |cell| (&cell.label.image, cell.label.seed))
            .into_iter()
            .filter(|cells| cells.len() == methods)
            .collect::<Vec<_>>();
        let mean_of = |value: &dyn Fn(&Row) -> f64| {
            summarise(common.iter().flatten().map(|cell| (cell.label.series(), value(cell))))
        };
        let points =
            mean_of(&|cell| cell.seconds).into_iter().zip(mean_of(&|cell| cell.score(metric).unwrap_or_default()));
        let lines = points.map(|((series, time), (_, score))| Line::new(series, [(time.mean, score.mean)])).collect();
        let (name, title) = (
            format!("quality time {} {}", label.dataset, label.setting),
            format!("{}, {}, mean of {} runs", label.dataset, label.setting, common.len()),
        );
        Chart {
            name,
            title,
            x: Axis::logarithmic("processor seconds an image"),
            y: Axis::linear(metric.title()),
            body: Body::Lines { lines, markers: true },
        }
    };
    let timed = record
        .cells
        .iter()
        .filter(|cell| cell.score(metric).is_some() && cell.label.method != crate::experiment::methods::DEGRADED);
    grouped(timed, |cell| (&cell.label.dataset, &cell.label.setting)).into_iter().map(chart).collect()
}

fn probed(cell: &Row) -> Vec<Chart> {
    let (label, figures) = (&cell.label, cell.findings.as_ref().map_or(&[][..], |findings| &findings.figures));
    let line = |name: String, points: &[(f32, f32)]| Line::new(name, points.iter().map(|&(x, y)| (x.into(), y.into())));
    let chart = |kind: Kind, at: String, x: &str, y: Axis, lines| {
        let title = format!("{}, {}, {}{at}", label.series(), label.image, label.setting);
        Chart {
            name: format!("{} {title}{}", kind.name(), if y.logarithmic { " log" } else { "" }),
            title,
            x: Axis::linear(x),
            y,
            body: Body::Lines { lines, markers: false },
        }
    };
    if figures.first().is_some_and(|figure| figure.kind == Kind::Residual) {
        let lines = figures.iter().flat_map(|figure| {
            figure.curves.iter().map(|curve| line(format!("iteration {}", figure.iteration), &curve.1))
        });
        return vec![chart(
            Kind::Residual,
            String::new(),
            "clean image minus filter input",
            Axis::linear("density"),
            lines.collect(),
        )];
    }
    let mut charts = Vec::new();
    for figure in figures {
        let (x, ys) = match figure.kind {
            Kind::Spectrum => ("rank", vec![Axis::logarithmic("singular value")]),
            Kind::ComponentResidual => {
                ("coefficient minus the clean group's", vec![Axis::linear("density"), Axis::logarithmic("density")])
            }
            _ => ("singular value minus the clean group's", vec![Axis::linear("density")]),
        };
        for y in ys {
            // A fitted tail can fall a hundred decades below the data.
            let shown = |points: &[(f32, f32)]| {
                points.iter().copied().filter(|point| !y.logarithmic || point.1 > 1e-6).collect::<Vec<_>>()
            };
            let lines = figure.curves.iter().map(|curve| line(curve.0.clone(), &shown(&curve.1))).collect();
            charts.push(chart(figure.kind, format!(", iteration {}", figure.iteration), x, y, lines));
        }
    }
    charts
}
