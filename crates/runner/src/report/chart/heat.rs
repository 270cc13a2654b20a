//! A score against two parameters.

use super::text::{text_style, text_width, told_apart};
use super::{Area, Chart, Drawn, bounds, frame, units};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// In points.
const WIDEST_TICK: f64 = 60.0;
const TICK_GAP: f64 = 2.0;
const AXIS_NAME_ROOM: f64 = 14.0;
const MOST_WRITTEN_ROWS: usize = 14;
const PALE: [f64; 3] = [244.0, 248.0, 253.0];
const DEEP: [f64; 3] = [8.0, 69.0, 148.0];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::report) struct Tile {
    pub(in crate::report) column: usize,
    pub(in crate::report) row: usize,
}

pub(in crate::report) struct Heat {
    pub(in crate::report) columns: Vec<String>,
    pub(in crate::report) rows: Vec<String>,
    pub(in crate::report) values: Vec<(Tile, f64)>,
    pub(in crate::report) best: Tile,
    pub(in crate::report) digits: usize,
}

/// The labels of the rows or of the columns.
struct Ticks {
    labels: Vec<String>,
    widest: i32,
}

impl Ticks {
    fn of(values: &[String]) -> Self {
        let labels = told_apart(values, WIDEST_TICK);
        Self { widest: labels.iter().map(|label| text_width(label)).max().unwrap_or(0), labels }
    }

    /// Keeps as many as fit side by side. A number that was cut to fit would no longer tell its column from the next.
    fn thinned(mut self, width: u32) -> Self {
        let count = self.labels.len();
        let needed = (self.widest + units(TICK_GAP)) as usize * count;
        let stride = needed.div_ceil(width as usize).clamp(1, count.max(1));
        let in_whole_strides = count - count % stride;
        for (index, label) in self.labels.iter_mut().enumerate() {
            if index % stride != (stride - 1) / 2 || index >= in_whole_strides {
                label.clear();
            }
        }
        self
    }

    fn at(&self, place: f64) -> String {
        let is_on_a_tile = (place - place.round()).abs() < 1e-6;
        self.labels.get(place.round() as usize).filter(|_| is_on_a_tile).cloned().unwrap_or_default()
    }
}

impl Heat {
    pub(super) fn draw<B: DrawingBackend>(&self, chart: &Chart, area: &Area<B>) -> Drawn<B> {
        let Self { columns, rows, values, best, digits } = self;
        let (across, up) = (Ticks::of(columns), Ticks::of(rows));
        let mut axes = frame(area)
            .y_label_area_size(up.widest + units(AXIS_NAME_ROOM))
            .build_cartesian_2d(-0.5..columns.len() as f64 - 0.5, -0.5..rows.len() as f64 - 0.5)?;
        let across = across.thinned(axes.plotting_area().dim_in_pixel().0);
        let (x_tick, y_tick) = (|x: &f64| across.at(*x), |y: &f64| up.at(*y));
        let [x_name, y_name] = chart.axis_names();
        let mut mesh = axes.configure_mesh();
        mesh.x_desc(&x_name).y_desc(&y_name).x_label_formatter(&x_tick).y_label_formatter(&y_tick);
        mesh.x_labels(columns.len() + 1)
            .y_labels(rows.len().min(MOST_WRITTEN_ROWS) + 1)
            .set_all_tick_mark_size(units(1.5));
        mesh.disable_mesh()
            .label_style(text_style(&(across.labels.concat() + &up.labels.concat())))
            .axis_desc_style(text_style(&format!("{x_name}{y_name}")))
            .draw()?;
        let (range, plot) = (bounds(values.iter().map(|&(_, value)| value)), axes.plotting_area());
        let corners = |Tile { column, row }: Tile| {
            [(column as f64 - 0.5, row as f64 + 0.5), (column as f64 + 0.5, row as f64 - 0.5)]
        };
        for &(tile, value) in values {
            let share = if range.end > range.start {
                ((value - range.start) / (range.end - range.start)).clamp(0.0, 1.0)
            } else {
                1.0
            };
            let [red, green, blue] =
                [0, 1, 2].map(|channel| (PALE[channel] + share * (DEEP[channel] - PALE[channel])) as u8);
            plot.draw(&Rectangle::new(corners(tile), RGBColor(red, green, blue).filled()))?;
            let text = format!("{value:.digits$}");
            if text_width(&text) * (columns.len() as i32) < plot.dim_in_pixel().0 as i32
                && rows.len() <= MOST_WRITTEN_ROWS
            {
                let style = text_style(&text)
                    .color(if share > 0.55 { &WHITE } else { &BLACK })
                    .pos(Pos::new(HPos::Center, VPos::Center));
                plot.draw(&Text::new(text, (tile.column as f64, tile.row as f64), style))?;
            }
        }
        plot.draw(&Rectangle::new(corners(*best), RGBColor(230, 159, 0).stroke_width(units(1.2) as u32)))
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Axis, Body};
    use super::*;

    fn written_ticks(columns: &[String], rows: &[String]) -> Vec<String> {
        let best = Tile { column: 0, row: 0 };
        let heat = Heat { columns: columns.into(), rows: rows.into(), values: vec![(best, 30.0)], best, digits: 2 };
        let (x, y) = (Axis::linear("λ"), Axis::linear("μ"));
        let svg = Chart { name: "heat".into(), title: "Heat".into(), x, y, body: Body::Heat(heat) }.svg().unwrap();
        svg.lines().filter(|line| line.starts_with("0.")).map(String::from).collect()
    }

    #[test]
    fn long_numbers_are_written_whole_and_crowded_columns_lose_labels_rather_than_digits() {
        let rows = ["0.001875", "0.00375", "0.0000125"].map(String::from);
        let columns: Vec<_> = (10..22).map(|step| format!("0.0001{step}")).collect();
        assert_eq!(written_ticks(&columns[..3], &rows), [&rows, &columns[..3]].concat());
        let every_third: Vec<_> = columns.iter().skip(1).step_by(3).cloned().collect();
        assert_eq!(written_ticks(&columns, &rows), [&rows[..], &every_third].concat());
    }
}
