//! A page of pictures, frames and captions, as PDF and PNG. Lengths are in the charts' units, which are the PNG's pixels.

use super::text::{text_style, text_width, wrapped};
use super::{Area, Drawn, LINE_SPACING, drawing_failed, pdf, units};
use crate::error::Result;
use nlbench_formats::internal::png_of_rgb;
use plotters::prelude::{BitMapBackend, DrawingBackend, IntoDrawingArea, RGBColor};
use plotters::style::Color;
use plotters::style::text_anchor::{HPos, Pos, VPos};

#[derive(Clone, Copy)]
pub(in crate::report) struct Rectangle {
    pub(in crate::report) left: i32,
    pub(in crate::report) top: i32,
    pub(in crate::report) width: i32,
    pub(in crate::report) height: i32,
}

/// Eight-bit pixels, row by row.
pub(in crate::report) struct Raster {
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) rgb: Vec<u8>,
}

impl Raster {
    /// `sample` takes a channel, a row and a column, and gives a value on the scale of 0 to 255.
    pub(in crate::report) fn new(width: usize, height: usize, sample: &dyn Fn(usize, usize, usize) -> f64) -> Self {
        let value = |index: usize| sample(index % 3, index / 3 / width, index / 3 % width).round() as u8;
        Self { width, height, rgb: (0..3 * width * height).map(value).collect() }
    }

    /// Each new pixel is the mean of those that it covers, so an enlarged picture shows its own pixels as squares.
    pub(in crate::report) fn resized(&self, width: usize, height: usize) -> Self {
        let spans = |old: usize, new: usize| -> Vec<_> {
            (0..new).map(|at| at * old / new..((at + 1) * old / new).max(at * old / new + 1)).collect()
        };
        let across = spans(self.width, width);
        let mut rgb = Vec::with_capacity(3 * width * height);
        let mut previous = 0..0;
        for rows in spans(self.height, height) {
            if std::mem::replace(&mut previous, rows.clone()) == rows {
                rgb.extend_from_within(rgb.len() - 3 * width..);
                continue;
            }
            for columns in &across {
                let count = rows.len() * columns.len();
                rgb.extend([0, 1, 2].map(|channel| {
                    let of_row = |row: usize| {
                        columns
                            .clone()
                            .map(move |column| usize::from(self.rgb[3 * (row * self.width + column) + channel]))
                    };
                    ((rows.clone().flat_map(of_row).sum::<usize>() + count / 2) / count) as u8
                }));
            }
        }
        Self { width, height, rgb }
    }
}

enum Mark {
    Picture(Raster, Rectangle),
    /// It lies just inside the rectangle.
    Frame {
        around: Rectangle,
        colour: RGBColor,
        thickness: i32,
    },
    Text {
        text: String,
        centre: (i32, i32),
    },
}

/// Later marks cover earlier ones.
#[derive(Default)]
pub(in crate::report) struct Plate {
    marks: Vec<Mark>,
    width: i32,
    height: i32,
}

impl Plate {
    fn add(&mut self, mark: Mark, within: Rectangle) {
        self.width = self.width.max(within.left + within.width);
        self.height = self.height.max(within.top + within.height);
        self.marks.push(mark);
    }

    pub(in crate::report) fn picture(&mut self, raster: Raster, place: Rectangle) {
        self.add(Mark::Picture(raster, place), place);
    }

    /// `thickness` is in points.
    pub(in crate::report) fn frame(&mut self, around: Rectangle, [red, green, blue]: [u8; 3], thickness: f64) {
        self.add(Mark::Frame { around, colour: RGBColor(red, green, blue), thickness: units(thickness) }, around);
    }

    /// Centred in a width, in as many lines as it needs. Returns where they end.
    pub(in crate::report) fn caption(&mut self, text: &str, left: i32, mut top: i32, width: i32) -> i32 {
        let height = units(LINE_SPACING);
        for text in wrapped(text, &|line| text_width(line) <= width) {
            self.add(
                Mark::Text { text, centre: (left + width / 2, top + height / 2) },
                Rectangle { left, top, width, height },
            );
            top += height;
        }
        top
    }

    fn size(&self) -> (u32, u32) {
        (self.width as u32, self.height as u32)
    }

    pub(in crate::report) fn pdf(&self) -> Result<Vec<u8>> {
        // Readers blur a picture that they enlarge a little, so its pixels are made squares here.
        const SHARP_WIDTH: usize = 400;
        let mut page = pdf::Page::new(self.size());
        for mark in &self.marks {
            if let Mark::Picture(raster, place) = mark {
                let zoom = SHARP_WIDTH.div_ceil(raster.width.max(raster.height));
                page.draw_picture(&raster.resized(zoom * raster.width, zoom * raster.height), *place);
            }
            mark.draw_vectors(&(&mut page).into_drawing_area()).map_err(drawing_failed)?;
        }
        Ok(page.finish())
    }

    pub(in crate::report) fn png(&self) -> Result<Vec<u8>> {
        let size @ (width, height) = self.size();
        nlbench_core::check_memory(4 * u64::from(width) * u64::from(height))?;
        let mut pixels = vec![255; 3 * width as usize * height as usize];
        for mark in &self.marks {
            if let Mark::Picture(raster, place) = mark {
                let raster = raster.resized(place.width as usize, place.height as usize);
                for (row, line) in raster.rgb.chunks(3 * raster.width).enumerate() {
                    let start = 3 * ((place.top as usize + row) * width as usize + place.left as usize);
                    pixels[start..start + line.len()].copy_from_slice(line);
                }
            }
            mark.draw_vectors(&BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area())
                .map_err(drawing_failed)?;
        }
        png_of_rgb(&pixels, width, height).map_err(drawing_failed)
    }
}

impl Mark {
    fn draw_vectors<B: DrawingBackend>(&self, area: &Area<B>) -> Drawn<B> {
        match self {
            Self::Picture(..) => Ok(()),
            Self::Text { text, centre } => {
                area.draw_text(text, &text_style(text).pos(Pos::new(HPos::Center, VPos::Center)), *centre)
            }
            &Self::Frame { around: Rectangle { left, top, width, height }, colour, thickness } => {
                let (right, bottom) = (left + width, top + height);
                let sides = [
                    [(left, top), (right, top + thickness)],
                    [(left, bottom - thickness), (right, bottom)],
                    [(left, top), (left + thickness, bottom)],
                    [(right - thickness, top), (right, bottom)],
                ];
                sides
                    .into_iter()
                    .try_for_each(|corners| area.draw(&plotters::element::Rectangle::new(corners, colour.filled())))
            }
        }
    }
}
