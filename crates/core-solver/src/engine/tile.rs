//! A rectangle of references, and the copy of the image around it.
//!
//! The copy is stored column by column. That is the order in which the papers break ties between candidates, and the
//! order of the pixels in a patch.

use super::Geometry;
use crate::base::image::mirror;
use crate::simd::{LANES, MOST_LANES};
use ndarray::ArrayView2;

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
        self.height * self.width + MOST_LANES
    }

    /// The image rows and columns that lie in the frame.
    pub(super) fn inside(&self, (rows, columns): (usize, usize)) -> [std::ops::Range<usize>; 2] {
        [(self.top, self.height, rows), (self.left, self.width, columns)]
            .map(|(start, extent, length)| start.max(0) as usize..length.min((start + extent as isize) as usize))
    }

    #[inline]
    pub(super) fn index(&self, row: usize, column: usize) -> usize {
        (column as isize - self.left) as usize * self.height + (row as isize - self.top) as usize
    }

    pub(super) fn copy(&self, plane: ArrayView2<f64>, patch: usize, out: &mut Vec<f32>) {
        out.clear();
        out.resize(self.len(), OUTSIDE);
        let [rows, columns] = self.inside((plane.nrows().max(patch), plane.ncols().max(patch)));
        for row in rows {
            let (source, start) = (plane.row(mirror(row as isize, plane.nrows())), self.index(row, columns.start));
            if let Some(samples) = source.as_slice().and_then(|samples| samples.get(columns.clone())) {
                samples.iter().enumerate().for_each(|(at, &sample)| out[start + at * self.height] = sample as f32);
            } else {
                for (at, column) in columns.clone().enumerate() {
                    out[start + at * self.height] = source[mirror(column as isize, plane.ncols())] as f32;
                }
            }
        }
    }
}
