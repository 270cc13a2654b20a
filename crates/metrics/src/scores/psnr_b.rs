//! PSNR with a penalty for blocking (after Yim and Bovik, 2011): 10 log₁₀(255² / (MSE + Δ · 3 / log₂ of the short side)).
//!
//! Δ is how far the mean squared step across the boundaries of 8×8 blocks exceeds that elsewhere.

use super::psnr::{below_peak, mean_squared_error};
use crate::definition::{Definition, Function};
use crate::error::MetricError;
use crate::planes::{check_shapes, mean_over_channels};
use ndarray::{ArrayView2, ArrayView3, Axis};

pub(crate) const METRIC: Definition = Definition {
    name: "psnr-b",
    title: "PSNR-B",
    convention: "with the blocking of the test image on the 8x8 grid",
    function: Function::OfPair(of_image),
    ..Definition::DECIBELS
};

/// The mean of the channels' [`psnr_b`](crate::psnr_b).
pub fn of_image(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> Result<f64, MetricError> {
    mean_over_channels(psnr_b, reference, test)
}

/// PSNR with a penalty for steps at the 8×8 block boundaries of `test`.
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
