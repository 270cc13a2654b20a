//! A rectangle of references, and the copy of the image around it.
//!
//! The copy is stored column by column. That is the order in which the papers break ties between candidates, and the
//! order of the pixels in a patch.

use super::Geometry;
use crate::base::image::mirror;
use crate::linalg::{store_tile, transposed_tile};
use crate::simd::{LANES, MOST_LANES, kernel};
use ndarray::{ArrayView1, ArrayView2};
use std::ops::Range;

/// References along a side of a tile: few enough to stay in cache, many enough to make the copy cheap.
const SIDE: usize = 16;

/// Stands for pixels outside the image, so that candidates there are farther than any inside.
pub(super) const OUTSIDE: f32 = 1e15;

pub(super) struct Tile {
    /// Image positions of the references.
    pub(super) rows: Vec<usize>,
    pub(super) columns: Vec<usize>,
    pub(super) frame: Frame,
}

/// The part of the plane that a tile's groups can reach. It may stick out of the image.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub(super) top: isize,
    pub(super) left: isize,
    pub(super) height: usize,
    pub(super) width: usize,
}

impl Tile {
    pub(super) fn cover(geometry: &Geometry, (rows, columns): (usize, usize)) -> Vec<Self> {
        let all_rows = geometry.references(rows, geometry.shift.0);
        let all_columns = geometry.references(columns, geometry.shift.1);
        let span = |positions: &[usize]| positions[positions.len() - 1] - positions[0] + geometry.patch;
        let mut tiles = Vec::new();
        for rows in even_parts(&all_rows) {
            for columns in even_parts(&all_columns) {
                let frame = Frame {
                    top: rows[0] as isize - geometry.radius as isize,
                    left: columns[0] as isize - geometry.radius as isize,
                    height: (span(rows) + geometry.window_stride()).next_multiple_of(LANES),
                    width: span(columns) + 2 * geometry.radius,
                };
                tiles.push(Self { rows: rows.to_vec(), columns: columns.to_vec(), frame });
            }
        }
        tiles
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len() * self.columns.len()
    }

    /// References are numbered down the columns.
    pub(super) fn position(&self, reference: usize) -> (usize, usize) {
        (self.rows[reference % self.rows.len()], self.columns[reference / self.rows.len()])
    }

    /// Where in the frame the search window of the reference at this position begins.
    pub(super) fn window_start(&self, (row, column): (usize, usize)) -> usize {
        (column - self.columns[0]) * self.frame.height + row - self.rows[0]
    }
}

fn even_parts(positions: &[usize]) -> impl Iterator<Item = &[usize]> {
    let parts = positions.len().div_ceil(SIDE);
    (0..parts).map(move |part| &positions[part * positions.len() / parts..(part + 1) * positions.len() / parts])
}

impl Frame {
    /// Entries of a buffer for this frame, with room for the widest vector at the last pixel.
    pub(super) fn len(&self) -> usize {
        self.height * self.padded_width() + MOST_LANES
    }

    fn padded_width(&self) -> usize {
        self.width.next_multiple_of(LANES)
    }

    /// The image rows and columns that lie in the frame.
    pub(super) fn inside(&self, (rows, columns): (usize, usize)) -> [Range<usize>; 2] {
        [(self.top, self.height, rows), (self.left, self.width, columns)]
            .map(|(start, extent, length)| start.max(0) as usize..length.min((start + extent as isize) as usize))
    }

    /// Where a pixel is in what [`Self::by_rows`] gives.
    #[inline]
    pub(super) fn index_by_rows(&self, row: usize, column: usize) -> usize {
        (row as isize - self.top) as usize * self.padded_width() + (column as isize - self.left) as usize
    }

    pub(super) fn by_rows(&self, by_columns: &[f32], out: &mut Vec<f32>) {
        out.resize(self.len(), 0.0);
        transpose(by_columns, self.padded_width(), self.height, out, self.padded_width());
    }

    pub(super) fn copy(&self, plane: ArrayView2<f64>, patch: usize, out: &mut Vec<f32>) {
        out.resize(self.len(), OUTSIDE);
        out[self.len() - MOST_LANES..].fill(OUTSIDE);
        let [rows, columns] = self.inside((plane.nrows().max(patch), plane.ncols().max(patch)));
        let (pitch, skipped) = (self.padded_width(), (columns.start as isize - self.left) as usize);
        let mut band = vec![OUTSIDE; LANES * pitch];
        for band_top in (0..self.height).step_by(LANES) {
            for (row, line) in (self.top + band_top as isize..).zip(band.chunks_exact_mut(pitch)) {
                let line = &mut line[skipped..][..columns.len()];
                if usize::try_from(row).is_ok_and(|row| rows.contains(&row)) {
                    copy_row(plane.row(mirror(row, plane.nrows())), columns.clone(), line);
                } else {
                    line.fill(OUTSIDE);
                }
            }
            transpose(&band, LANES, pitch, &mut out[band_top..], self.height);
        }
    }
}

fn copy_row(source: ArrayView1<f64>, columns: Range<usize>, line: &mut [f32]) {
    if let Some(samples) = source.as_slice().and_then(|samples| samples.get(columns.clone())) {
        line.iter_mut().zip(samples).for_each(|(target, &sample)| *target = sample as f32);
    } else {
        let mirrored = |column: usize| source[mirror(column as isize, source.len())];
        line.iter_mut().zip(columns).for_each(|(target, column)| *target = mirrored(column) as f32);
    }
}

kernel!(
    /// Both `lines` and their `length` are whole blocks.
    fn transpose<L>(source: &[f32], lines: usize, length: usize, target: &mut [f32], pitch: usize) {
        for line in (0..lines).step_by(LANES) {
            for along in (0..length).step_by(LANES) {
                let square = transposed_tile::<L>(&source[line * length + along..], length);
                store_tile(square, &mut target[along * pitch + line..], pitch);
            }
        }
    }
);
