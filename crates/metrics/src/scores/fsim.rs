//! The feature similarity index (Zhang, Zhang, Mou and Zhang, 2011).
//!
//! With sim(a, b; c) = (2ab + c) / (a² + b² + c), it is the mean of sim(phase congruencies; 0.85) · sim(gradient
//! magnitudes; 160), weighted by the greater phase congruency.

use crate::definition::{Definition, Function};
use crate::error::MetricError;
use crate::phase_congruency::FilterBank;
use crate::planes::{check_shapes, mean_over_channels, similarity};
use ndarray::{Array2, ArrayView2, ArrayView3, Axis};

pub(crate) const METRIC: Definition = Definition {
    name: "fsim",
    title: "FSIM",
    convention: "downsampled to a short side near 256",
    in_colour: Some("on the Y of YIQ"),
    function: Function::OfPair(of_image),
    working_samples,
    ..Definition::INDEX
};

/// The weights of red, green and blue in the Y of YIQ.
const BRIGHTNESS: [f64; 3] = [0.299, 0.587, 0.114];
/// The filters, their responses and the maps hold about so many shrunken planes.
const SMALL_PLANES: usize = 48;

pub(super) fn working_samples(rows: usize, columns: usize) -> usize {
    2 * rows * columns + SMALL_PLANES * rows * columns / shrinking_factor(rows, columns).pow(2)
}

pub(super) fn are_colour(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> bool {
    reference.len_of(Axis(0)) == 3 && test.len_of(Axis(0)) == 3
}

fn brightness(rgb: ArrayView3<f64>) -> Array2<f64> {
    rgb.map_axis(Axis(0), |pixel| BRIGHTNESS[0] * pixel[0] + BRIGHTNESS[1] * pixel[1] + BRIGHTNESS[2] * pixel[2])
}

/// The [`fsim`](crate::fsim) of a colour image's brightness; for any other number of channels, their mean.
pub fn of_image(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> Result<f64, MetricError> {
    if are_colour(reference, test) {
        fsim(brightness(reference).view(), brightness(test).view())
    } else {
        mean_over_channels(fsim, reference, test)
    }
}

/// FSIM of two planes. As in its authors' program, an image whose short side is 384 or more is shrunk first.
pub fn fsim(reference: ArrayView2<f64>, test: ArrayView2<f64>) -> Result<f64, MetricError> {
    check_shapes(reference.shape(), test.shape(), 2)?;
    pool(&shrink(reference), &shrink(test), None)
}

pub(super) fn pool(x: &Array2<f64>, y: &Array2<f64>, chroma: Option<&Array2<f64>>) -> Result<f64, MetricError> {
    let bank = FilterBank::new(x.dim());
    let (phase_x, phase_y) = (bank.phase_congruency(x), bank.phase_congruency(y));
    let (mut score, mut weights) = (0.0, 0.0);
    for (at, &phase) in phase_x.indexed_iter() {
        let weight = phase.max(phase_y[at]);
        let local = similarity(phase, phase_y[at], 0.85) * similarity(gradient(x, at), gradient(y, at), 160.0);
        score += local * weight * chroma.map_or(1.0, |chroma| chroma[at]);
        weights += weight;
    }
    if weights > 0.0 { Ok(score / weights) } else { Err(MetricError::Featureless) }
}

fn zero_extended(plane: ArrayView2<f64>, row: isize, column: isize) -> f64 {
    if row < 0 || column < 0 { 0.0 } else { plane.get((row as usize, column as usize)).copied().unwrap_or(0.0) }
}

/// The Scharr gradient magnitude.
fn gradient(plane: &Array2<f64>, (row, column): (usize, usize)) -> f64 {
    let at = |down: isize, right: isize| zero_extended(plane.view(), row as isize + down, column as isize + right);
    let (mut across, mut down) = (0.0, 0.0);
    for (offset, weight) in [(-1, 3.0 / 16.0), (0, 10.0 / 16.0), (1, 3.0 / 16.0)] {
        across += weight * (at(offset, 1) - at(offset, -1));
        down += weight * (at(1, offset) - at(-1, offset));
    }
    f64::hypot(across, down)
}

fn shrinking_factor(rows: usize, columns: usize) -> usize {
    ((rows.min(columns) + 128) / 256).max(1)
}

/// Averages blocks so that the short side comes near 256.
pub(super) fn shrink(plane: ArrayView2<f64>) -> Array2<f64> {
    let factor = shrinking_factor(plane.nrows(), plane.ncols());
    let span = |at: usize| (0..factor).map(move |step| (factor * at + step) as isize - (factor as isize - 1) / 2);
    Array2::from_shape_fn((plane.nrows().div_ceil(factor), plane.ncols().div_ceil(factor)), |(row, column)| {
        let block = span(row).flat_map(|row| span(column).map(move |column| zero_extended(plane, row, column)));
        block.sum::<f64>() / (factor * factor) as f64
    })
}
