//! Charts at the width of a journal's column, as SVG, PNG and PDF, with a font that is built in.

mod axis;
mod heat;
mod labels;
mod line_style;
mod lines;
mod pdf;
pub(super) mod plate;
mod text;

use crate::error::{Error, Result};
pub(super) use axis::Axis;
pub(super) use heat::{Heat, Tile};
use nlbench_formats::internal::png_of_rgb;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;
pub(super) use text::{font, notice_of_missing_letters, wrapped};

/// plotters draws on whole units, so each is a small part of a printer's point.
const UNITS_A_POINT: f64 = 6.0;
/// In points. The width fits a column of LaTeX's two-column article, and of any journal.
pub(super) const WIDTH: f64 = 228.0;
const PLOT_HEIGHT: f64 = 165.0;

pub(super) const LINE_SPACING: f64 = 9.5;

pub(super) struct Chart {
    /// Of its files.
    pub(super) name: String,
    /// It is the figure's caption, and is not drawn.
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) body: Body,
}

pub(super) enum Body {
    Lines(Vec<Line>),
    /// Each line is a point, and is named where it lies.
    LabelledPoints(Vec<Line>),
    /// Points that are not joined, over a band of this half-width around zero.
    Scatter {
        clouds: Vec<Line>,
        band: f64,
    },
    Heat(Heat),
}

pub(super) struct Line {
    label: String,
    /// Gives it the colour that this method has in every chart of several methods.
    method: Option<String>,
    pub(super) points: Vec<(f64, f64)>,
    /// It runs across the plot at the height of its one point, for a result that has no curve.
    is_level: bool,
}

impl Line {
    pub(super) fn new(label: String, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { label, method: None, points: points.into_iter().collect(), is_level: false }
    }

    pub(super) fn level(label: String, height: f64) -> Self {
        Self { is_level: true, ..Self::new(label, [(1.0, height)]) }
    }

    pub(super) fn of_method(self, method: &str) -> Self {
        Self { method: Some(method.into()), ..self }
    }
}

fn bounds(values: impl Iterator<Item = f64>) -> Range<f64> {
    values
        .filter(|value| value.is_finite())
        .fold(f64::INFINITY..f64::NEG_INFINITY, |range, value| range.start.min(value)..range.end.max(value))
}

pub(super) fn units(points: f64) -> i32 {
    (points * UNITS_A_POINT).round() as i32
}

pub(super) fn drawing_failed(cause: impl std::fmt::Display) -> Error {
    Error::System(format!("cannot draw a picture ({cause}); `plots: none` in the experiment turns plots off"))
}

type Area<B> = DrawingArea<B, Shift>;
type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

fn frame<'a, 'b, B: DrawingBackend>(area: &'a Area<B>) -> ChartBuilder<'a, 'b, B> {
    let mut builder = ChartBuilder::on(area);
    builder
        .margin(units(2.0))
        .margin_top(units(5.0))
        .margin_right(units(8.0))
        .x_label_area_size(units(24.0))
        .y_label_area_size(units(38.0));
    builder
}

impl Chart {
    /// The texts in it that a user may have chosen.
    pub(super) fn names(&self) -> Vec<&str> {
        let inner = match &self.body {
            Body::Lines(lines) | Body::LabelledPoints(lines) | Body::Scatter { clouds: lines, .. } => {
                lines.iter().map(|line| &line.label).collect()
            }
            Body::Heat(heat) => heat.columns.iter().chain(&heat.rows).collect::<Vec<_>>(),
        };
        inner.into_iter().chain([&self.x.label, &self.y.label]).chain(&self.x.categories).map(String::as_str).collect()
    }

    fn axis_names(&self) -> [String; 2] {
        [text::shortened(&self.x.label, WIDTH - 40.0), text::shortened(&self.y.label, PLOT_HEIGHT - 20.0)]
    }

    fn size(&self) -> (u32, u32) {
        let legend = if let Body::Lines(lines) | Body::Scatter { clouds: lines, .. } = &self.body {
            lines::Legend::of(lines).height()
        } else {
            0.0
        };
        (units(WIDTH) as u32, units(PLOT_HEIGHT + legend) as u32)
    }

    pub(super) fn svg(&self) -> Result<String> {
        let (mut svg, size @ (width, height)) = (String::new(), self.size());
        self.draw(&SVGBackend::with_string(&mut svg, size).into_drawing_area()).map_err(drawing_failed)?;
        // On a screen, at twice its size in print.
        let shown = |length: u32| (2.0 * f64::from(length) / UNITS_A_POINT).round();
        Ok(text::with_letters(&svg).replacen(
            &format!("width=\"{width}\" height=\"{height}\""),
            &format!("width=\"{}\" height=\"{}\"", shown(width), shown(height)),
            1,
        ))
    }

    pub(super) fn png(&self) -> Result<Vec<u8>> {
        let size @ (width, height) = self.size();
        let mut pixels = vec![0; 3 * (width * height) as usize];
        self.draw(&BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area()).map_err(drawing_failed)?;
        png_of_rgb(&pixels, width, height).map_err(drawing_failed)
    }

    pub(super) fn pdf(&self) -> Result<Vec<u8>> {
        let mut page = pdf::Page::new(self.size());
        self.draw(&(&mut page).into_drawing_area()).map_err(drawing_failed)?;
        Ok(page.finish())
    }

    fn draw<B: DrawingBackend>(&self, area: &Area<B>) -> Drawn<B> {
        area.fill(&WHITE)?;
        match &self.body {
            Body::Lines(lines) | Body::LabelledPoints(lines) | Body::Scatter { clouds: lines, .. } => {
                lines::draw(self, lines, area)?
            }
            Body::Heat(heat) => heat.draw(self, area)?,
        }
        area.present()
    }
}
