//! Charts of curves and points.

use super::line_style::{LineStyle, Point};
use super::text::{text_style, text_width, told_apart, wrapped_to};
use super::{Area, Body, Chart, Drawn, LINE_SPACING, Line, PLOT_HEIGHT, WIDTH, bounds, frame, labels, units};
use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::ops::Range;

/// In points.
const SAMPLE_LENGTH: f64 = 18.0;
const LEGEND_MARGIN: f64 = 6.0;
const MARKER_RADIUS: f64 = 1.7;
const DOT_RADIUS: f64 = 1.2;
/// A curve of more points has a marker on only some.
const MOST_MARKERS: usize = 14;
const MOST_TICKS_ACROSS: usize = 6;
const MOST_TICKS_UP: usize = 7;
const FAINT: RGBColor = RGBColor(228, 228, 228);

/// It stands under the plot, in as many columns as fit.
pub(super) struct Legend {
    /// Each in as many lines of text as it needs.
    labels: Vec<Vec<String>>,
    columns: usize,
}

impl Legend {
    pub(super) fn of(lines: &[Line]) -> Self {
        let room = WIDTH - 3.0 * LEGEND_MARGIN - SAMPLE_LENGTH;
        let label = |line: &Line| match line.points.iter().any(|(_, y)| y.is_infinite()) {
            true => wrapped_to(&format!("{} (∞ not drawn)", line.label), room),
            false => wrapped_to(&line.label, room),
        };
        let labels = lines.iter().map(label).collect_vec();
        let widest = labels.iter().flatten().map(|text| text_width(text)).max().unwrap_or(0)
            + units(SAMPLE_LENGTH + 1.5 * LEGEND_MARGIN);
        Self { columns: ((units(WIDTH - LEGEND_MARGIN) / widest) as usize).clamp(1, labels.len().max(1)), labels }
    }

    /// In points.
    pub(super) fn height(&self) -> f64 {
        self.lines_above(self.labels.len().div_ceil(self.columns)) as f64 * LINE_SPACING + 2.0
    }

    fn lines_above(&self, row: usize) -> usize {
        self.labels.chunks(self.columns).take(row).map(|row| row.iter().map(Vec::len).fold(1, usize::max)).sum()
    }

    fn draw<B: DrawingBackend>(
        &self,
        area: &Area<B>,
        lines: &[Line],
        styles: &[LineStyle],
        with_strokes: bool,
    ) -> Drawn<B> {
        for (index, (label, line_style)) in self.labels.iter().zip(styles).enumerate() {
            let left = LEGEND_MARGIN + (index % self.columns) as f64 * (WIDTH - LEGEND_MARGIN) / self.columns as f64;
            let middle = PLOT_HEIGHT + (self.lines_above(index / self.columns) as f64 + 0.5) * LINE_SPACING;
            let at = |offset: f64| (units(left + offset), units(middle));
            if with_strokes {
                line_style.stroke(area, &[at(0.0), at(SAMPLE_LENGTH)])?;
            }
            if !lines[index].is_level {
                line_style.mark(area, at(SAMPLE_LENGTH / 2.0), MARKER_RADIUS)?;
            }
            for (number, text) in label.iter().enumerate() {
                let start = (at(SAMPLE_LENGTH + 3.0).0, units(middle + number as f64 * LINE_SPACING));
                area.draw_text(text, &text_style(text).pos(Pos::new(HPos::Left, VPos::Center)), start)?;
            }
        }
        Ok(())
    }
}

fn padded(values: impl Iterator<Item = f64>, share: f64) -> Range<f64> {
    let Range { start, end } = Some(bounds(values)).filter(|range| range.start <= range.end).unwrap_or(0.0..1.0);
    let margin = if end - start > 1e-7 { share * (end - start) } else { 0.5 };
    start - margin..end + margin
}

pub(super) fn draw<B: DrawingBackend>(chart: &Chart, lines: &[Line], area: &Area<B>) -> Drawn<B> {
    let placed = |line: &Line| {
        line.points
            .iter()
            .map(|&(x, y)| (chart.x.place(x), chart.y.place(y)))
            .filter(|(x, y)| (x + y).is_finite())
            .collect_vec()
    };
    let (curves, (plot, _)) = (lines.iter().map(placed).collect_vec(), area.split_vertically(units(PLOT_HEIGHT)));
    let band = if let Body::Scatter { band, .. } = chart.body { vec![band, -band] } else { Vec::new() };
    let are_points = matches!(chart.body, Body::LabelledPoints(_));
    let padding = if are_points { 0.12 } else { 0.04 };
    let categories = &chart.x.categories;
    let across = match categories.len() {
        0 => padded(curves.iter().flatten().map(|&(x, _)| x), padding),
        count => -0.5..count as f64 - 0.5,
    };
    let up = padded(curves.iter().flatten().map(|&(_, y)| y).chain(band.iter().copied()), padding);
    let is_counted = curves.iter().flatten().all(|(x, _)| x.fract() == 0.0);
    let x_scale = chart.x.scale(across.clone(), MOST_TICKS_ACROSS, is_counted);
    let mut axes = frame(&plot).build_cartesian_2d(x_scale, chart.y.scale(up, MOST_TICKS_UP, false))?;
    if let [top, bottom] = band[..] {
        axes.plotting_area()
            .draw(&Rectangle::new([(across.start, top), (across.end, bottom)], RGBColor(236, 242, 236).filled()))?;
    }
    let words = told_apart(categories, (WIDTH - 50.0) / categories.len().clamp(1, MOST_TICKS_ACROSS) as f64 - 2.0);
    let x_tick = |x: &f64| words.get(*x as usize).cloned().unwrap_or_else(|| chart.x.tick(*x));
    let y_tick = |y: &f64| chart.y.tick(*y);
    let [x_name, y_name] = chart.axis_names();
    let mut mesh = axes.configure_mesh();
    mesh.x_desc(&x_name).y_desc(&y_name).x_label_formatter(&x_tick).y_label_formatter(&y_tick);
    mesh.max_light_lines(0)
        .bold_line_style(FAINT.stroke_width(2))
        .axis_style(BLACK.stroke_width(3))
        .set_all_tick_mark_size(units(1.5));
    mesh.label_style(text_style(&words.concat())).axis_desc_style(text_style(&format!("{x_name}{y_name}"))).draw()?;

    let path = |(line, curve): (&Line, &Vec<(f64, f64)>)| match curve[..] {
        [(_, height)] if line.is_level => [across.start, across.end].map(|x| axes.backend_coord(&(x, height))).into(),
        _ => curve.iter().map(|point| axes.backend_coord(point)).collect(),
    };
    let paths: Vec<Vec<Point>> = lines.iter().zip(&curves).map(path).collect();
    let styles = (0..lines.len()).map(|index| LineStyle::of(lines, index)).collect_vec();
    let is_joined = matches!(chart.body, Body::Lines(_));
    for (index, (line_style, path)) in styles.iter().zip(&paths).enumerate() {
        let stride = if is_joined && path.len() > MOST_MARKERS { path.len().div_ceil(MOST_MARKERS / 2) } else { 1 };
        if is_joined {
            line_style.stroke(area, path)?;
        }
        if lines[index].is_level {
            continue;
        }
        // Each curve begins its markers elsewhere, so that those of curves that coincide do not.
        let radius = if band.is_empty() { MARKER_RADIUS } else { DOT_RADIUS };
        path.iter()
            .skip(index * stride / paths.len())
            .step_by(stride)
            .try_for_each(|&point| line_style.mark(area, point, radius))?;
    }
    if are_points {
        let names = told_apart(&lines.iter().map(|line| line.label.clone()).collect_vec(), WIDTH / 2.0);
        let named = names.into_iter().zip(&paths).filter_map(|(name, path)| Some((name, *path.first()?)));
        return labels::draw(area, &named.collect_vec(), axes.plotting_area().get_pixel_range());
    }
    Legend::of(lines).draw(area, lines, &styles, is_joined)
}
