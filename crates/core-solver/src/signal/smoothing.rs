//! Local means, and order statistics.

use crate::base::image::mirror;
use crate::base::samples::SHARE;
use crate::simd::kernel;
use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

/// The median of the magnitude of a standard normal draw.
pub(crate) const MEDIAN_MAGNITUDE: f64 = 0.6745;

/// A Gaussian blur, with mirrored edges.
pub(crate) fn gaussian(plane: ArrayView2<f64>, deviation: f64) -> Array2<f64> {
    let reach = (3.0 * deviation).ceil() as isize;
    let bell = |offset: isize| (-0.5 * (offset as f64 / deviation).powi(2)).exp();
    let total: f64 = (-reach..=reach).map(bell).sum();
    let taps: Vec<f64> = (-reach..=reach).map(|offset| bell(offset) / total).collect();
    let (rows, columns) = plane.dim();
    let along_rows = row_by_row((rows, columns), &|row, sums| {
        let line = plane.row(row);
        let padded: Vec<f64> = (-reach..columns as isize + reach).map(|at| line[mirror(at, columns)]).collect();
        weighted_sum(&Vec::from_iter(padded.windows(columns)), &taps, sums);
    });
    let smooth = row_by_row((rows, columns), &|row, sums| {
        let line = |offset: isize| &along_rows[mirror(row as isize + offset, rows) * columns..][..columns];
        weighted_sum(&Vec::from_iter((-reach..=reach).map(line)), &taps, sums);
    });
    Array2::from_shape_vec((rows, columns), smooth).expect("it has a sample for each pixel")
}

fn row_by_row((rows, columns): (usize, usize), fill: &(dyn Fn(usize, &mut [f64]) + Sync)) -> Vec<f64> {
    let (mut samples, columns) = (vec![0.0; rows * columns], columns.max(1));
    let lines = samples.par_chunks_mut(columns).with_min_len(SHARE.div_ceil(columns));
    lines.enumerate().for_each(|(row, line)| fill(row, line));
    samples
}

kernel!(
    fn weighted_sum<L>(lines: &[&[f64]], weights: &[f64], sums: &mut [f64]) {
        // As many sums as stay in registers.
        const RUN: usize = 32;
        let (runs, rest) = sums.as_chunks_mut::<RUN>();
        for (index, run) in runs.iter_mut().enumerate() {
            let mut sums = [0.0; RUN];
            for (line, weight) in lines.iter().zip(weights) {
                for (sum, sample) in sums.iter_mut().zip(&line[index * RUN..][..RUN]) {
                    *sum += weight * sample;
                }
            }
            *run = sums;
        }
        for (sum, column) in rest.iter_mut().zip(runs.len() * RUN..) {
            *sum = lines.iter().zip(weights).fold(0.0, |sum, (line, weight)| sum + weight * line[column]);
        }
    }
);

/// True within this reach of a true pixel, along the rows and the columns.
pub(crate) fn dilated(mut marks: Array2<bool>, reach: usize) -> Array2<bool> {
    for axis in [ndarray::Axis(1), ndarray::Axis(0)] {
        for mut lane in marks.lanes_mut(axis) {
            let marked: Vec<usize> = (0..lane.len()).filter(|&at| lane[at]).collect();
            let mut done_to = 0;
            for at in marked {
                let end = lane.len().min(at + reach + 1);
                (at.saturating_sub(reach).max(done_to)..end).for_each(|near| lane[near] = true);
                done_to = end;
            }
        }
    }
    marks
}

/// The value that this share of the others lies below; zero if there are none. It reorders them.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by(((share * values.len() as f64) as usize).min(last), f64::total_cmp).1
}

pub(crate) fn median(values: &mut [f64]) -> f64 {
    quantile(values, 0.5)
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0usize), |(sum, count), value| (sum + value, count + 1));
    sum / count.max(1) as f64
}
