//! Line integrals by the method of P. Joseph (IEEE Transactions on Medical Imaging 1, 1982): a ray takes from each row
//! that it crosses, or from each column if it is nearer to the horizontal, the value between the two nearest pixels.

use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

/// A parallel beam. Pixels and bins are one unit wide. At the angle θ, the point (row, column) falls on the bin
/// `bin_centre + (column − column_centre) cos θ − (row − row_centre) sin θ`.
#[derive(Clone)]
pub(super) struct Projector {
    pub(super) rows: usize,
    pub(super) columns: usize,
    pub(super) bins: usize,
    pub(super) row_centre: f64,
    pub(super) column_centre: f64,
    pub(super) bin_centre: f64,
    /// In radians.
    pub(super) angles: Vec<f64>,
}

/// Where the rays of one view cross the lines of pixels: ray b crosses line l at `first + b·per_bin + l·per_line`.
/// Each line has a zero before and after it, which this counts.
struct Crossings {
    are_lines_rows: bool,
    first: f64,
    per_bin: f64,
    per_line: f64,
}

impl Crossings {
    /// Calls `visit` with each bin whose ray meets the line, the pixel before the crossing, and how far past it that is.
    #[inline(always)]
    fn along(&self, line: usize, padded_length: usize, bins: usize, mut visit: impl FnMut(usize, usize, f64)) {
        let (start, last) = (self.first + line as f64 * self.per_line, (padded_length - 1) as f64);
        let ends = [-start / self.per_bin, (last - start) / self.per_bin];
        for bin in
            ends[0].min(ends[1]).ceil().max(0.0) as usize..bins.min((ends[0].max(ends[1]) + 1.0).max(0.0) as usize)
        {
            let position = start + f64::from(bin as u32) * self.per_bin;
            let before = (position as u32 as usize).min(padded_length - 2);
            visit(bin, before, position - f64::from(before as u32));
        }
    }

    /// The length of a ray between two lines.
    fn step(&self) -> f64 {
        self.per_bin.abs()
    }
}

fn padded(lines: ArrayView2<f64>) -> Array2<f64> {
    let mut padded = Array2::zeros((lines.nrows(), lines.ncols() + 2));
    padded.slice_mut(s![.., 1..=lines.ncols()]).assign(&lines);
    padded
}

fn rows_of(array: &mut Array2<f64>) -> impl IndexedParallelIterator<Item = &mut [f64]> {
    let length = array.ncols();
    array.as_slice_mut().expect("it was made in row order").par_chunks_mut(length)
}

impl Projector {
    fn crossings(&self, angle: f64) -> Crossings {
        let (sine, cosine) = angle.sin_cos();
        let are_lines_rows = cosine.abs() >= sine.abs();
        let (along, across, centre, line_centre) = match are_lines_rows {
            true => (cosine, -sine, self.column_centre, self.row_centre),
            false => (-sine, cosine, self.row_centre, self.column_centre),
        };
        let first = 1.0 + centre + (line_centre * across - self.bin_centre) / along;
        Crossings { are_lines_rows, first, per_bin: 1.0 / along, per_line: -across / along }
    }

    /// A view in each row.
    pub(super) fn project(&self, plane: ArrayView2<f64>) -> Array2<f64> {
        let (by_rows, by_columns) = (padded(plane), padded(plane.t()));
        let mut views = Array2::zeros((self.angles.len(), self.bins));
        rows_of(&mut views).zip(&self.angles).for_each(|(view, &angle)| {
            let crossings = self.crossings(angle);
            let lines = if crossings.are_lines_rows { &by_rows } else { &by_columns };
            for (index, line) in lines.as_slice().expect("it was made in row order").chunks(lines.ncols()).enumerate() {
                crossings.along(index, line.len(), view.len(), |bin, before, past| {
                    view[bin] += line[before] + past * (line[before + 1] - line[before]);
                });
            }
            view.iter_mut().for_each(|sum| *sum *= crossings.step());
        });
        views
    }

    /// The exact transpose of [`Self::project`].
    pub(super) fn back_project(&self, views: ArrayView2<f64>) -> Array2<f64> {
        let all: Vec<_> = self.angles.iter().map(|&angle| self.crossings(angle)).collect();
        let scaled: Vec<Vec<f64>> =
            views.axis_iter(Axis(0)).zip(&all).map(|(view, crossings)| (&view * crossings.step()).to_vec()).collect();
        let onto = |are_lines_rows: bool, count: usize, length: usize| {
            let mut lines = Array2::zeros((count, length + 2));
            rows_of(&mut lines).enumerate().for_each(|(index, line)| {
                for (crossings, view) in all.iter().zip(&scaled).filter(|(own, _)| own.are_lines_rows == are_lines_rows)
                {
                    crossings.along(index, line.len(), view.len(), |bin, before, past| {
                        line[before] += (1.0 - past) * view[bin];
                        line[before + 1] += past * view[bin];
                    });
                }
            });
            lines.slice_move(s![.., 1..=length])
        };
        &onto(true, self.rows, self.columns) + &onto(false, self.columns, self.rows).t()
    }

    /// Smears each view over the image, between its two nearest bins.
    pub(super) fn smear(&self, views: ArrayView2<f64>) -> Array2<f64> {
        let (views, mut plane) = (padded(views), Array2::zeros((self.rows, self.columns)));
        rows_of(&mut plane).enumerate().for_each(|(row, line)| {
            for (view, angle) in views.axis_iter(Axis(0)).zip(&self.angles) {
                let (sine, cosine) = angle.sin_cos();
                let first = 1.0 + self.bin_centre - self.column_centre * cosine - (row as f64 - self.row_centre) * sine;
                for (column, sum) in line.iter_mut().enumerate() {
                    let position = (first + column as f64 * cosine).clamp(0.0, (self.bins + 1) as f64);
                    let before = (position as usize).min(self.bins);
                    *sum += view[before] + (position - before as f64) * (view[before + 1] - view[before]);
                }
            }
        });
        plane
    }

    /// The same beam, with pixels and bins of half the width.
    pub(super) fn twice_as_fine(&self) -> Self {
        let finer = |centre: f64| 2.0 * centre + 0.5;
        Self {
            rows: 2 * self.rows,
            columns: 2 * self.columns,
            bins: 2 * self.bins,
            row_centre: finer(self.row_centre),
            column_centre: finer(self.column_centre),
            bin_centre: finer(self.bin_centre),
            angles: self.angles.clone(),
        }
    }
}
