//! Where the panels of a figure stand, each with its inset, its residual and its caption.

use crate::report::chart::plate::{Plate, Raster, Rectangle};
use crate::report::chart::{LINE_SPACING, WIDTH, units};
use crate::spec::Region;
use itertools::Itertools;
use nlbench_core::Image;

/// In points. The width is that of both columns of LaTeX's two-column article.
const PAGE_WIDTH: f64 = 468.0;
const GAP: f64 = 2.0;
const FRAME_THICKNESS: f64 = 0.6;
const FRAME: [u8; 3] = [230, 30, 30];
const OUTLINE: [u8; 3] = [90, 90, 90];
/// So many panels fit one column of a journal, and so many its page.
const MOST_IN_A_COLUMN: usize = 3;
const MOST_IN_A_ROW: usize = 6;
/// Of the panel's width or height, whichever the inset reaches first.
const INSET_SHARE: f64 = 0.5;
/// No panel is higher than so many times its width.
const TALLEST: f64 = 2.0;
/// A larger image is reduced, which still leaves print more than 600 pixels to the inch.
const MOST_PIXELS_A_SIDE: usize = 1024;

/// An image as a panel shows it.
pub(super) struct View {
    whole: Raster,
    detail: Option<Raster>,
}

impl View {
    /// `level` maps a sample to the scale of 0 to 255.
    pub(super) fn of(image: &Image, inset: Option<Region>, level: &dyn Fn(f64) -> f64) -> Self {
        let (channels, rows, columns) = image.dim();
        let raster = |Region { left, top, width, height }| {
            let raster = Raster::new(width, height, &|channel, row, column| {
                level(image[(channel % channels, top + row, left + column)])
            });
            let factor = width.max(height).div_ceil(MOST_PIXELS_A_SIDE);
            if factor == 1 { raster } else { raster.resized(width.div_ceil(factor), height.div_ceil(factor)) }
        };
        Self { whole: raster(Region { left: 0, top: 0, width: columns, height: rows }), detail: inset.map(raster) }
    }
}

pub(super) struct Panel {
    /// Nothing, for a method that failed.
    pub(super) image: Option<View>,
    pub(super) residual: Option<View>,
    pub(super) name: String,
    pub(super) scores: Vec<String>,
}

pub(super) struct Arrangement {
    /// Of the images, as rows and columns.
    pub(super) shape: (usize, usize),
    pub(super) inset: Option<Region>,
    pub(super) panels_in_a_row: Option<usize>,
    /// The error that is white, if residuals are shown.
    pub(super) residual_range: Option<f64>,
}

impl Arrangement {
    /// The first panel is the clean image, under which the residuals' scale stands.
    pub(super) fn plate(&self, panels: Vec<Panel>) -> Plate {
        let in_even_rows = panels.len().div_ceil(panels.len().div_ceil(MOST_IN_A_ROW));
        let across = self.panels_in_a_row.unwrap_or(in_even_rows).min(panels.len());
        let gap = units(GAP);
        let page = units(if across <= MOST_IN_A_COLUMN { WIDTH } else { PAGE_WIDTH });
        let pitch = (page + gap) / across as i32;
        let aspect = self.shape.0 as f64 / self.shape.1 as f64;
        let room = pitch - gap;
        let width = ((f64::from(room) * (TALLEST / aspect).min(1.0)) as i32).max(1);
        let height = ((f64::from(width) * aspect).round() as i32).max(1);

        let mut plate = Plate::default();
        let mut top = 0;
        for row in &panels.into_iter().enumerate().chunks(across) {
            let slot =
                |index: usize, top: i32| Rectangle { left: (index % across) as i32 * pitch, top, width: room, height };
            let centred = |slot: Rectangle| Rectangle { left: slot.left + (room - width) / 2, width, ..slot };
            let mut residuals = Vec::new();
            let mut bottom = top;
            for (index, Panel { image, residual, name, scores }) in row {
                let slot = slot(index, top);
                match image {
                    Some(view) => self.show(&mut plate, view, centred(slot)),
                    None => plate.frame(centred(slot), OUTLINE, FRAME_THICKNESS / 2.0),
                }
                let lines = std::iter::once(&name).chain(&scores);
                bottom = bottom
                    .max(lines.fold(top + height + gap / 2, |top, line| plate.caption(line, slot.left, top, room)));
                residuals.push((index, residual));
            }
            top = bottom + gap;
            let Some(range) = self.residual_range else { continue };
            bottom = top + height;
            for (index, residual) in residuals {
                match residual {
                    Some(view) => self.show(&mut plate, view, centred(slot(index, top))),
                    None if index == 0 => bottom = bottom.max(scale_of_residuals(&mut plate, range, slot(index, top))),
                    None => {}
                }
            }
            top = bottom + 3 * gap;
        }
        plate
    }

    /// The inset stands in the corner that is furthest from what it magnifies.
    fn show(&self, plate: &mut Plate, View { whole, detail }: View, place: Rectangle) {
        plate.picture(whole, place);
        let Some((detail, region)) = detail.zip(self.inset) else { return };
        let (rows, columns) = self.shape;
        let scale = f64::from(place.width) / columns as f64;
        let length = |pixels: usize, scale: f64| ((pixels as f64 * scale) as i32).max(1);
        let marked = Rectangle {
            left: place.left + (region.left as f64 * scale) as i32,
            top: place.top + (region.top as f64 * scale) as i32,
            width: length(region.width, scale),
            height: length(region.height, scale),
        };
        plate.frame(marked, FRAME, FRAME_THICKNESS);
        let zoom = INSET_SHARE
            * (f64::from(place.width) / region.width as f64).min(f64::from(place.height) / region.height as f64);
        let (width, height) = (length(region.width, zoom), length(region.height, zoom));
        let inset = Rectangle {
            left: place.left + if 2 * region.left + region.width > columns { 0 } else { place.width - width },
            top: place.top + if 2 * region.top + region.height > rows { 0 } else { place.height - height },
            width,
            height,
        };
        plate.picture(detail, inset);
        plate.frame(inset, FRAME, FRAME_THICKNESS);
    }
}

/// Returns where it ends.
fn scale_of_residuals(plate: &mut Plate, range: f64, Rectangle { left, top, width, height }: Rectangle) -> i32 {
    let line = units(LINE_SPACING);
    let top = plate.caption("Residual", left, top + (height - 3 * line).max(0) / 2, width);
    let bar = Rectangle { left: left + width / 6, top: top + line / 6, width: width * 2 / 3, height: line * 2 / 3 };
    plate.picture(Raster::new(256, 1, &|_, _, column| column as f64), bar);
    plate.frame(bar, OUTLINE, FRAME_THICKNESS / 2.0);
    let ticks = [format!("−{range}"), "0".into(), format!("+{range}")];
    (0..)
        .zip(ticks)
        .map(|(third, tick)| plate.caption(&tick, left + third * width / 3, top + line, width / 3))
        .fold(top, i32::max)
}
