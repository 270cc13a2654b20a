//! The peak signal-to-noise ratio: 10 log₁₀(255² / MSE).

use crate::definition::{Definition, Function};
use crate::error::MetricError;
use crate::planes::check_shapes;
use ndarray::{ArrayView, Dimension, Zip};

pub(crate) const METRIC: Definition = Definition {
    name: "psnr",
    title: "PSNR",
    convention: "peak 255, all samples, unclipped",
    function: Function::OfPair(|reference, test| psnr(reference, test)),
    ..Definition::DECIBELS
};

pub(super) fn mean_squared_error<D: Dimension>(
    reference: ArrayView<f64, D>,
    test: ArrayView<f64, D>,
) -> Result<f64, MetricError> {
    check_shapes(reference.shape(), test.shape(), 1)?;
    Ok(Zip::from(&reference).and(&test).fold(0.0, |sum, a, b| sum + (a - b) * (a - b)) / reference.len() as f64)
}

pub(super) fn below_peak(error: f64) -> f64 {
    10.0 * (255.0 * 255.0 / error).log10()
}

/// Peak signal-to-noise ratio over all samples; infinite for equal images.
pub fn psnr<D: Dimension>(reference: ArrayView<f64, D>, test: ArrayView<f64, D>) -> Result<f64, MetricError> {
    mean_squared_error(reference, test).map(below_peak)
}
