//! The patches that dictionaries are learnt from: all those of a plane, and of three smaller copies of it.

use crate::linalg::Matrix;
use crate::signal::resample::along_with_triangle;
use ndarray::{Array2, ArrayView2, Axis};

const REDUCTIONS: [f64; 3] = [0.64, 0.4096, 0.262_144];

/// Where a patch lies in the pyramid.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    level: u8,
    /// Of its first pixel, in a plane that is stored column by column.
    offset: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Content {
    Pixels,
    /// The pixels less their low frequencies.
    Detail,
}

struct Level {
    rows: usize,
    columns: usize,
    pixels: Vec<f32>,
    detail: Vec<f32>,
}

pub(super) struct Pyramid {
    patch: usize,
    levels: Vec<Level>,
}

impl Pyramid {
    /// `detail` is that of the plane itself.
    pub(super) fn new(plane: ArrayView2<f64>, detail: ArrayView2<f64>, patch: usize, low_pass_deviation: f64) -> Self {
        let level = |plane: ArrayView2<f64>, detail: ArrayView2<f64>| {
            let by_columns = |plane: ArrayView2<f64>| plane.t().iter().map(|&value| value as f32).collect();
            Level { rows: plane.nrows(), columns: plane.ncols(), pixels: by_columns(plane), detail: by_columns(detail) }
        };
        let mut levels = vec![level(plane, detail)];
        for scale in REDUCTIONS {
            let length = |axis: usize| (scale * plane.len_of(Axis(axis)) as f64).ceil() as usize;
            let shorter = along_with_triangle(&plane.insert_axis(Axis(0)).to_owned(), 1, length(0), scale);
            let reduced = along_with_triangle(&shorter, 2, length(1), scale).remove_axis(Axis(0));
            levels.push(level(reduced.view(), detail_of(reduced.view(), patch, low_pass_deviation).view()));
        }
        Self { patch, levels }
    }

    pub(super) fn pixels_in_a_patch(&self) -> usize {
        self.patch * self.patch
    }

    /// The largest level first, and each column by column.
    pub(super) fn samples(&self) -> impl Iterator<Item = Sample> {
        let positions = |length: usize| 0..(length + 1).saturating_sub(self.patch);
        (0..).zip(&self.levels).flat_map(move |(level, &Level { rows, columns, .. })| {
            let in_column =
                move |column| positions(rows).map(move |row| Sample { level, offset: (column * rows + row) as u32 });
            positions(columns).flat_map(in_column)
        })
    }

    fn columns_of(&self, sample: Sample, content: Content) -> impl Iterator<Item = &[f32]> {
        let level = &self.levels[usize::from(sample.level)];
        let plane = match content {
            Content::Pixels => &level.pixels,
            Content::Detail => &level.detail,
        };
        (0..self.patch).map(move |across| &plane[sample.offset as usize + across * level.rows..][..self.patch])
    }

    pub(super) fn mean_square_of_detail(&self, sample: Sample) -> f32 {
        let squares = self.columns_of(sample, Content::Detail).flatten().map(|value| value * value);
        squares.sum::<f32>() / self.pixels_in_a_patch() as f32
    }

    /// A sample in each row, its pixels column by column as in a group.
    pub(super) fn gather(&self, samples: &[Sample], content: Content, out: &mut Matrix) {
        out.reshape(samples.len(), self.pixels_in_a_patch());
        for (index, &sample) in samples.iter().enumerate() {
            let (row, padding) =
                bytemuck::cast_slice_mut(out.row_blocks_mut(index)).split_at_mut(self.pixels_in_a_patch());
            for (target, column) in row.chunks_exact_mut(self.patch).zip(self.columns_of(sample, content)) {
                target.copy_from_slice(column);
            }
            padding.fill(0.0f32);
        }
    }
}

/// The plane less its blur by a Gaussian on `patch + 2` taps, with zeros outside it.
pub(super) fn detail_of(plane: ArrayView2<f64>, patch: usize, deviation: f64) -> Array2<f64> {
    let count = patch + 2;
    let bell = |tap: usize| (-0.5 * ((tap as f64 - (count - 1) as f64 / 2.0) / deviation).powi(2)).exp();
    let total: f64 = (0..count).map(bell).sum();
    let down_the_columns = |plane: ArrayView2<f64>| {
        let mut blurred = Array2::zeros(plane.dim());
        for (row, mut sums) in blurred.rows_mut().into_iter().enumerate() {
            for tap in 0..count {
                if let Some(source) = (row + count / 2).checked_sub(tap).filter(|&source| source < plane.nrows()) {
                    sums.scaled_add(bell(tap) / total, &plane.row(source));
                }
            }
        }
        blurred
    };
    &plane - &down_the_columns(down_the_columns(plane).t()).t()
}
