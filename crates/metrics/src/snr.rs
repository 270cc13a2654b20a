//! Signal-to-noise ratios, in decibels.

use crate::{MetricError, check_shapes};
use ndarray::{ArrayView, ArrayView2, Axis, Dimension, Zip};

fn mean_squared_error<D: Dimension>(reference: ArrayView<f64, D>, test: ArrayView<f64, D>) -> Result<f64, MetricError> {
    check_shapes(reference.shape(), test.shape(), 1)?;
    Ok(Zip::from(&reference).and(&test).fold(0.0, |sum, a, b| sum + (a - b) * (a - b)) / reference.len() as f64)
}

fn below_peak(error: f64) -> f64 {
    10.0 * (255.0 * 255.0 / error).log10()
}

/// Peak signal-to-noise ratio over all samples; infinite for equal images.
pub fn psnr<D: Dimension>(reference: ArrayView<f64, D>, test: ArrayView<f64, D>) -> Result<f64, MetricError> {
    mean_squared_error(reference, test).map(below_peak)
}

/// The PSNR of `test` minus that of `degraded`; zero when both equal the reference.
pub fn isnr<D: Dimension>(
    reference: ArrayView<f64, D>,
    test: ArrayView<f64, D>,
    degraded: ArrayView<f64, D>,
) -> Result<f64, MetricError> {
    let (after, before) = (psnr(reference.view(), test.view())?, psnr(reference.view(), degraded.view())?);
    Ok(if after == before { 0.0 } else { after - before })
}

/// The variance of a blurred, noise-free image over that of the noise added to it; infinite without noise.
pub fn bsnr<D: Dimension>(blurred: ArrayView<f64, D>, sigma: f64) -> f64 {
    if sigma == 0.0 { f64::INFINITY } else { 10.0 * (blurred.var(0.0) / (sigma * sigma)).log10() }
}

/// The noise level at which [`bsnr`] is `decibels`.
pub fn sigma_for_bsnr<D: Dimension>(blurred: ArrayView<f64, D>, decibels: f64) -> f64 {
    (blurred.var(0.0) / 10f64.powf(decibels / 10.0)).sqrt()
}

/// PSNR with a penalty for steps at the 8×8 block boundaries of `test` (after Yim and Bovik, 2011).
pub fn psnr_b(reference: ArrayView2<f64>, test: ArrayView2<f64>) -> Result<f64, MetricError> {
    check_shapes(reference.shape(), test.shape(), 9)?;
    let (mut on_boundaries, mut elsewhere) = (0.0, 0.0);
    for line in test.lanes(Axis(0)).into_iter().chain(test.lanes(Axis(1))) {
        for at in 1..line.len() {
            *(if at % 8 == 0 { &mut on_boundaries } else { &mut elsewhere }) += (line[at] - line[at - 1]).powi(2);
        }
    }
    let (height, width) = (test.nrows() as f64, test.ncols() as f64);
    // A real division, as in the program behind the published figures, even where a side is no multiple of 8.
    let boundary_pairs = height * (width / 8.0 - 1.0) + width * (height / 8.0 - 1.0);
    let other_pairs = height * (width - 1.0) + width * (height - 1.0) - boundary_pairs;
    let excess = (on_boundaries / boundary_pairs - elsewhere / other_pairs).max(0.0);
    Ok(below_peak(mean_squared_error(reference, test)? + excess * 3.0 / height.min(width).log2()))
}
