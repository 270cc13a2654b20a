//! Draws charts as SVG and PNG, with a font that is built in.

use crate::error::{Error, Result};
use crate::picture::png_of_rgb;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::ops::Range;

const SIZE: (u32, u32) = (860, 460);
const LEGEND_WIDTH: u32 = 230;
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which stay apart for colour-blind readers, and three more.
const COLOURS: [(u8, u8, u8); 10] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (230, 159, 0),
    (86, 180, 233),
    (0, 0, 0),
    (136, 136, 136),
    (110, 60, 160),
    (140, 110, 40),
];

pub(super) struct Chart {
    /// Of its files.
    pub(super) name: String,
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) body: Body,
}

pub(super) enum Body {
    Lines {
        lines: Vec<Line>,
        markers: bool,
    },
    Heat {
        columns: Vec<String>,
        rows: Vec<String>,
        values: Vec<((usize, usize), f64)>,
        best: (usize, usize),
        digits: usize,
    },
}

pub(super) struct Line {
    label: String,
    pub(super) points: Vec<(f64, f64)>,
}

impl Line {
    pub(super) fn new(label: String, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { label, points: points.into_iter().collect() }
    }
}

pub(super) struct Axis {
    label: String,
    pub(super) logarithmic: bool,
}

impl Axis {
    pub(super) fn linear(label: &str) -> Self {
        Self { label: label.into(), logarithmic: false }
    }

    pub(super) fn logarithmic(label: &str) -> Self {
        Self { label: label.into(), logarithmic: true }
    }

    /// Logarithmic, if the values are positive and span more than a decade.
    pub(super) fn fitting(label: &str, values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = bounds(values);
        Self { label: label.into(), logarithmic: low > 0.0 && high > 10.0 * low }
    }

    fn place(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    fn tick(&self, place: f64) -> String {
        let rounded = if self.logarithmic { format!("{:.1e}", 10f64.powf(place)) } else { format!("{place:.8}") };
        nlbench_core::Value::parse(&rounded).to_string()
    }
}

fn bounds(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values
        .filter(|value| value.is_finite())
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

fn padded(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = Some(bounds(values)).filter(|(low, high)| low <= high).unwrap_or((0.0, 1.0));
    let margin = if high - low > 1e-7 { 0.04 * (high - low) } else { 0.5 };
    low - margin..high + margin
}

fn shorten(text: &str, most: usize) -> String {
    let text = text.replace(char::is_control, " ");
    if text.chars().count() <= most { text } else { format!("{text:.0$}…", most - 1) }
}

/// Must come before any text is drawn or measured.
pub(super) fn font(size: f64) -> TextStyle<'static> {
    static REGISTERED: std::sync::Once = std::sync::Once::new();
    REGISTERED.call_once(|| {
        assert!(
            plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()).is_ok(),
            "the bundled font is sound"
        )
    });
    (FONT, size).into_font().color(&BLACK)
}

pub(super) fn drawing_failed(cause: impl std::fmt::Display) -> Error {
    Error::Usage(format!("cannot draw a picture ({cause}); `plots: none` in the experiment turns plots off"))
}

type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

impl Chart {
    pub(super) fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, SIZE).into_drawing_area(), 1).map_err(drawing_failed)?;
        Ok(svg)
    }

    /// Drawn at twice the size, for print and for sharp screens.
    pub(super) fn png(&self) -> Result<Vec<u8>> {
        let size = (2 * SIZE.0, 2 * SIZE.1);
        let mut pixels = vec![0; 3 * (size.0 * size.1) as usize];
        self.draw(&BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area(), 2).map_err(drawing_failed)?;
        png_of_rgb(&pixels, size).map_err(drawing_failed)
    }

    fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, scale: u32) -> Drawn<B> {
        area.fill(&WHITE)?;
        let area = area.margin(8 * scale, 0, 0, 0).titled(&shorten(&self.title, 95), font(18.0 * f64::from(scale)))?;
        match &self.body {
            Body::Lines { lines, markers } => self.draw_lines(&area, scale, lines, *markers)?,
            Body::Heat { .. } => self.draw_heat(&area, scale)?,
        }
        area.present()
    }

    fn frame<'a, 'b, B: DrawingBackend>(area: &'a DrawingArea<B, Shift>, scale: u32) -> ChartBuilder<'a, 'b, B> {
        let mut builder = ChartBuilder::on(area);
        builder.margin(12 * scale).x_label_area_size(44 * scale).y_label_area_size(76 * scale);
        builder
    }

    fn draw_lines<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        scale: u32,
        lines: &[Line],
        markers: bool,
    ) -> Drawn<B> {
        let (plot, legend) = area.split_horizontally((SIZE.0 - LEGEND_WIDTH) * scale);
        let placed = |line: &Line| {
            line.points
                .iter()
                .map(|&(x, y)| (self.x.place(x), self.y.place(y)))
                .filter(|(x, y)| (x + y).is_finite())
                .collect()
        };
        let (curves, text): (Vec<Vec<_>>, _) = (lines.iter().map(placed).collect(), font(15.0 * f64::from(scale)));
        let all = || curves.iter().flatten();
        let mut chart = Self::frame(&plot, scale)
            .build_cartesian_2d(padded(all().map(|point| point.0)), padded(all().map(|point| point.1)))?;
        let (x_tick, y_tick) = (|x: &f64| self.x.tick(*x), |y: &f64| self.y.tick(*y));
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(shorten(&self.x.label, 60))
            .y_desc(&self.y.label)
            .x_label_formatter(&x_tick)
            .y_label_formatter(&y_tick)
            .x_labels(8)
            .y_labels(8);
        mesh.max_light_lines(0)
            .bold_line_style(RGBColor(228, 228, 228))
            .label_style(text.clone())
            .axis_desc_style(text.clone())
            .draw()?;
        for (index, (line, curve)) in lines.iter().zip(&curves).enumerate() {
            let (red, green, blue) = COLOURS[index % COLOURS.len()];
            let (colour, unit) = (RGBColor(red, green, blue), scale as i32);
            chart.draw_series(LineSeries::new(curve.iter().copied(), colour.stroke_width(2 * scale)))?;
            let radius = if curve.len() == 1 { 6 } else { 3 } * unit;
            chart.draw_series(
                curve.iter().filter(|_| markers).map(|&point| Circle::new(point, radius, colour.filled())),
            )?;
            let top = (24 + 24 * index as i32) * unit;
            legend.draw(&Rectangle::new([(0, top - 4 * unit), (14 * unit, top + 4 * unit)], colour.filled()))?;
            let label = if line.points.iter().any(|point| point.1.is_infinite()) {
                format!("{} (∞ not drawn)", shorten(&line.label, 16))
            } else {
                shorten(&line.label, 32)
            };
            legend.draw_text(
                &label,
                &font(14.0 * f64::from(scale)).pos(Pos::new(HPos::Left, VPos::Center)),
                (20 * unit, top),
            )?;
        }
        Ok(())
    }

    fn draw_heat<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, scale: u32) -> Drawn<B> {
        let Body::Heat { columns, rows, values, best, digits } = &self.body else { return Ok(()) };
        let mut chart = Self::frame(area, scale)
            .build_cartesian_2d(-0.5..columns.len() as f64 - 0.5, -0.5..rows.len() as f64 - 0.5)?;
        let tick = |ticks: &[String], at: f64| {
            ticks
                .get(at.round() as usize)
                .filter(|_| (at - at.round()).abs() < 1e-6)
                .map_or(String::new(), |tick| shorten(tick, 10))
        };
        let (x_tick, y_tick, text) =
            (|x: &f64| tick(columns, *x), |y: &f64| tick(rows, *y), font(15.0 * f64::from(scale)));
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .x_label_formatter(&x_tick)
            .y_label_formatter(&y_tick)
            .x_labels(columns.len().min(10) + 1)
            .y_labels(rows.len().min(16) + 1);
        mesh.disable_mesh().label_style(text.clone()).axis_desc_style(text.clone()).draw()?;
        let (low, high) = bounds(values.iter().map(|value| value.1));
        let corners = |(x, y): (usize, usize)| [(x as f64 - 0.5, y as f64 + 0.5), (x as f64 + 0.5, y as f64 - 0.5)];
        for &(at, value) in values {
            let share = if high > low { ((value - low) / (high - low)).clamp(0.0, 1.0) } else { 1.0 };
            let blend = |pale: f64, deep: f64| (pale + share * (deep - pale)) as u8;
            chart.plotting_area().draw(&Rectangle::new(
                corners(at),
                RGBColor(blend(244.0, 8.0), blend(248.0, 69.0), blend(253.0, 148.0)).filled(),
            ))?;
            if columns.len() <= 12 && rows.len() <= 18 {
                let style =
                    text.color(if share > 0.55 { &WHITE } else { &BLACK }).pos(Pos::new(HPos::Center, VPos::Center));
                chart.plotting_area().draw(&Text::new(
                    format!("{value:.digits$}"),
                    (at.0 as f64, at.1 as f64),
                    style,
                ))?;
            }
        }
        chart.plotting_area().draw(&Rectangle::new(corners(*best), RGBColor(230, 159, 0).stroke_width(3 * scale)))
    }
}
