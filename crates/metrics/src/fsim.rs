//! The feature similarity index (Zhang, Zhang, Mou and Zhang, 2011).

use crate::phase_congruency::FilterBank;
use crate::{MetricError, check_shapes, similarity};
use ndarray::{Array2, ArrayView2, ArrayView3, Axis, Zip};

/// FSIM of two planes. As in its authors' program, an image whose short side is 384 or more is shrunk first.
pub fn fsim(reference: ArrayView2<f64>, test: ArrayView2<f64>) -> Result<f64, MetricError> {
    check_shapes(reference.shape(), test.shape(), 2)?;
    pool(&shrink(reference), &shrink(test), None)
}

/// FSIM with a chrominance term, for RGB images indexed `[channel, row, column]`.
pub fn fsimc(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> Result<f64, MetricError> {
    if reference.len_of(Axis(0)) != 3 {
        return Err(MetricError::NotColour);
    }
    check_shapes(reference.shape(), test.shape(), 2)?;
    let ([y1, i1, q1], [y2, i2, q2]) = (small_yiq(reference), small_yiq(test));
    let chroma = Zip::from(&i1).and(&i2).and(&q1).and(&q2).map_collect(|&i1, &i2, &q1, &q2| {
        let product = similarity(i1, i2, 200.0) * similarity(q1, q2, 200.0);
        // The real part of the principal power, since the product can be negative.
        product.abs().powf(0.03) * if product < 0.0 { (0.03 * std::f64::consts::PI).cos() } else { 1.0 }
    });
    pool(&y1, &y2, Some(&chroma))
}

fn small_yiq(rgb: ArrayView3<f64>) -> [Array2<f64>; 3] {
    [[0.299, 0.587, 0.114], [0.596, -0.274, -0.322], [0.211, -0.523, 0.312]]
        .map(|mix| shrink(rgb.map_axis(Axis(0), |pixel| pixel.iter().zip(mix).map(|(v, w)| v * w).sum()).view()))
}

fn pool(x: &Array2<f64>, y: &Array2<f64>, chroma: Option<&Array2<f64>>) -> Result<f64, MetricError> {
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

/// Averages blocks so that the short side comes near 256.
fn shrink(plane: ArrayView2<f64>) -> Array2<f64> {
    let factor = ((plane.nrows().min(plane.ncols()) + 128) / 256).max(1);
    let span = |at: usize| (0..factor).map(move |step| (factor * at + step) as isize - (factor as isize - 1) / 2);
    Array2::from_shape_fn((plane.nrows().div_ceil(factor), plane.ncols().div_ceil(factor)), |(row, column)| {
        let block = span(row).flat_map(|row| span(column).map(move |column| zero_extended(plane, row, column)));
        block.sum::<f64>() / (factor * factor) as f64
    })
}
