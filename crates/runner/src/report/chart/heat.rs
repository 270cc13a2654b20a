//! A score against two parameters.

use super::{Area, Chart, Drawn, WIDTH, bounds, frame, shortened, text_style, text_width, units};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const MOST_TICKS: usize = 8;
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

impl Heat {
    pub(super) fn draw<B: DrawingBackend>(&self, chart: &Chart, area: &Area<B>) -> Drawn<B> {
        let Self { columns, rows, values, best, digits } = self;
        let mut axes =
            frame(area).build_cartesian_2d(-0.5..columns.len() as f64 - 0.5, -0.5..rows.len() as f64 - 0.5)?;
        let tick = |ticks: &[String], at: f64| {
            ticks
                .get(at.round() as usize)
                .filter(|_| (at - at.round()).abs() < 1e-6)
                .map_or(String::new(), |tick| shortened(tick, 26.0))
        };
        let (x_tick, y_tick) = (|x: &f64| tick(columns, *x), |y: &f64| tick(rows, *y));
        let mut mesh = axes.configure_mesh();
        mesh.x_desc(shortened(&chart.x.label, WIDTH - 50.0))
            .y_desc(&chart.y.label)
            .x_label_formatter(&x_tick)
            .y_label_formatter(&y_tick);
        mesh.x_labels(columns.len().min(MOST_TICKS) + 1)
            .y_labels(rows.len().min(MOST_WRITTEN_ROWS) + 1)
            .set_all_tick_mark_size(units(1.5));
        mesh.disable_mesh().label_style(text_style()).axis_desc_style(text_style()).draw()?;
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
                let style = text_style()
                    .color(if share > 0.55 { &WHITE } else { &BLACK })
                    .pos(Pos::new(HPos::Center, VPos::Center));
                plot.draw(&Text::new(text, (tile.column as f64, tile.row as f64), style))?;
            }
        }
        plot.draw(&Rectangle::new(corners(*best), RGBColor(230, 159, 0).stroke_width(units(1.2) as u32)))
    }
}
