//! Charts at the width of a journal's column, as SVG, PNG and PDF, with a font that is built in.

mod heat;
mod labels;
mod line_style;
mod lines;
mod pdf;

use crate::error::{Error, Result};
pub(super) use heat::{Heat, Tile};
use nlbench_formats::internal::png_of_rgb;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;

/// plotters draws on whole units, so each is a small part of a printer's point.
const UNITS_A_POINT: f64 = 6.0;
/// In points. The width fits a column of LaTeX's two-column article, and of any journal.
const WIDTH: f64 = 228.0;
const PLOT_HEIGHT: f64 = 165.0;
const TEXT_SIZE: f64 = 7.0;
const LINE_SPACING: f64 = 9.5;
/// plotters sizes a font by the height of its line, which is so many times its size in print.
const LINE_OVER_SIZE: f64 = 1.164;
const FONT: &str = "sans-serif";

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
}

impl Line {
    pub(super) fn new(label: String, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { label, method: None, points: points.into_iter().collect() }
    }

    pub(super) fn of_method(self, method: &str) -> Self {
        Self { method: Some(method.into()), ..self }
    }
}

pub(super) struct Axis {
    label: String,
    pub(super) is_logarithmic: bool,
}

impl Axis {
    pub(super) fn linear(label: &str) -> Self {
        Self { label: label.into(), is_logarithmic: false }
    }

    pub(super) fn logarithmic(label: &str) -> Self {
        Self { label: label.into(), is_logarithmic: true }
    }

    /// Logarithmic, if the values are positive and span more than a decade.
    pub(super) fn fitting(label: &str, values: impl Iterator<Item = f64>) -> Self {
        let range = bounds(values);
        Self { label: label.into(), is_logarithmic: range.start > 0.0 && range.end > 10.0 * range.start }
    }

    fn place(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.log10() } else { value }
    }

    fn tick(&self, place: f64) -> String {
        let rounded = if self.is_logarithmic { format!("{:.1e}", 10f64.powf(place)) } else { format!("{place:.8}") };
        let plain = nlbench_core::Value::parse(&rounded).to_string();
        if plain.len() > 6 && self.is_logarithmic { rounded.replace(".0e", "e") } else { plain }.replace('-', "−")
    }
}

fn bounds(values: impl Iterator<Item = f64>) -> Range<f64> {
    values
        .filter(|value| value.is_finite())
        .fold(f64::INFINITY..f64::NEG_INFINITY, |range, value| range.start.min(value)..range.end.max(value))
}

fn units(points: f64) -> i32 {
    (points * UNITS_A_POINT).round() as i32
}

/// Must come before any text is drawn or measured.
pub(super) fn font(line_height: f64) -> TextStyle<'static> {
    static REGISTERED: std::sync::Once = std::sync::Once::new();
    REGISTERED.call_once(|| {
        assert!(
            plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()).is_ok(),
            "the bundled font is sound"
        )
    });
    (FONT, line_height).into_font().color(&BLACK)
}

fn text_style() -> TextStyle<'static> {
    font(TEXT_SIZE * LINE_OVER_SIZE * UNITS_A_POINT)
}

fn text_width(text: &str) -> i32 {
    text_style().font.box_size(text).map_or(0, |(width, _)| width as i32)
}

/// Cut to a width in points.
fn shortened(text: &str, most: f64) -> String {
    let text = text.replace(|letter: char| letter.is_control() || letter >= '\u{fffe}', " ");
    let cuts = (0..text.chars().count().min(120)).rev().map(|letters| format!("{text:.letters$}…"));
    std::iter::once(text.clone()).chain(cuts).find(|cut| text_width(cut) <= units(most)).unwrap_or_default()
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
        Ok(svg.replacen(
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
