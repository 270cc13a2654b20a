//! Scores of grey or colour images, indexed `[channel, row, column]`, with the usual conventions for colour.

use crate::MetricError;
use ndarray::{Array2, ArrayView2, ArrayView3, Axis};

type PlaneMetric = fn(ArrayView2<f64>, ArrayView2<f64>) -> Result<f64, MetricError>;

/// The weights of red, green and blue in the Y of YIQ.
const BRIGHTNESS: [f64; 3] = [0.299, 0.587, 0.114];

fn mean_over_channels(
    metric: PlaneMetric,
    reference: ArrayView3<f64>,
    test: ArrayView3<f64>,
) -> Result<f64, MetricError> {
    crate::check_shapes(reference.shape(), test.shape(), 1)?;
    let scores = reference.outer_iter().zip(test.outer_iter()).map(|(reference, test)| metric(reference, test));
    Ok(scores.sum::<Result<f64, _>>()? / reference.len_of(Axis(0)) as f64)
}

fn are_colour(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> bool {
    reference.len_of(Axis(0)) == 3 && test.len_of(Axis(0)) == 3
}

fn brightness(rgb: ArrayView3<f64>) -> Array2<f64> {
    rgb.map_axis(Axis(0), |pixel| BRIGHTNESS[0] * pixel[0] + BRIGHTNESS[1] * pixel[1] + BRIGHTNESS[2] * pixel[2])
}

/// The mean of the channels' [`ssim`](crate::ssim).
pub fn ssim(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> Result<f64, MetricError> {
    mean_over_channels(crate::ssim, reference, test)
}

/// The mean of the channels' [`psnr_b`](crate::psnr_b).
pub fn psnr_b(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> Result<f64, MetricError> {
    mean_over_channels(crate::psnr_b, reference, test)
}

/// The [`fsim`](crate::fsim) of a colour image's brightness; for any other number of channels, their mean.
pub fn fsim(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> Result<f64, MetricError> {
    if are_colour(reference, test) {
        crate::fsim(brightness(reference).view(), brightness(test).view())
    } else {
        mean_over_channels(crate::fsim, reference, test)
    }
}

/// The [`fsimc`](crate::fsimc) of a colour image, and otherwise [`fsim`].
pub fn fsimc(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> Result<f64, MetricError> {
    if are_colour(reference, test) { crate::fsimc(reference, test) } else { fsim(reference, test) }
}
