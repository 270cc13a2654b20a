//! The structural similarity index (Wang, Bovik, Sheikh and Simoncelli, 2004).
//!
//! From the means μ, variances v and covariance of each window come its luminance (2 μx μy + C₁) / (μx² + μy² + C₁)
//! and its structure (2 vxy + C₂) / (vx + vy + C₂). SSIM is the mean of their product.

use crate::definition::{Definition, Function};
use crate::error::MetricError;
use crate::planes::{check_shapes, mean_over_channels, similarity};
use ndarray::{Array2, ArrayView2, ArrayView3, Zip, s};

pub(crate) const METRIC: Definition = Definition {
    name: "ssim",
    title: "SSIM",
    convention: "11x11 Gaussian window, no downsampling",
    in_colour: Some("mean of the channels"),
    function: Function::OfPair(of_image),
    working_samples: |_, columns| 8 * (BAND + WINDOW) * columns,
    ..Definition::INDEX
};

pub(super) const WINDOW: usize = 11;
const LUMINANCE_STABILITY: f64 = 6.5025;
const CONTRAST_STABILITY: f64 = 58.5225;
/// So many rows of windows are taken at a time, which keeps the memory small.
const BAND: usize = 64;

/// The mean of the channels' [`ssim`](crate::ssim).
pub fn of_image(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> Result<f64, MetricError> {
    mean_over_channels(ssim, reference, test)
}

/// Single-scale SSIM without downsampling, over the 11×11 Gaussian windows that lie wholly inside the image.
pub fn ssim(reference: ArrayView2<f64>, test: ArrayView2<f64>) -> Result<f64, MetricError> {
    mean_over_windows(reference, test, |luminance, structure| luminance * structure)
}

/// The mean of a function of each window's luminance and structure.
pub(super) fn mean_over_windows(
    reference: ArrayView2<f64>,
    test: ArrayView2<f64>,
    combine: impl Fn(f64, f64) -> f64,
) -> Result<f64, MetricError> {
    check_shapes(reference.shape(), test.shape(), WINDOW)?;
    let (rows, columns) = (reference.nrows() + 1 - WINDOW, reference.ncols() + 1 - WINDOW);
    let mut total = 0.0;
    for top in (0..rows).step_by(BAND) {
        let band = s![top..(top + BAND).min(rows) + WINDOW - 1, ..];
        let (reference, test) = (reference.slice(band), test.slice(band));
        let (mean_x, mean_y) = (local_mean(reference), local_mean(test));
        let energy = local_mean((&reference * &reference + &test * &test).view());
        let cross = local_mean((&reference * &test).view());
        total = Zip::from(&mean_x).and(&mean_y).and(&energy).and(&cross).fold(total, |sum, &x, &y, energy, cross| {
            let structure =
                (2.0 * (cross - x * y) + CONTRAST_STABILITY) / (energy - x * x - y * y + CONTRAST_STABILITY);
            sum + combine(similarity(x, y, LUMINANCE_STABILITY), structure)
        });
    }
    Ok(total / (rows * columns) as f64)
}

fn local_mean(plane: ArrayView2<f64>) -> Array2<f64> {
    let taps: [f64; WINDOW] = std::array::from_fn(|at| (-(at as f64 - 5.0).powi(2) / (2.0 * 1.5 * 1.5)).exp());
    let total: f64 = taps.iter().sum();
    let (rows, columns) = (plane.nrows() + 1 - WINDOW, plane.ncols() + 1 - WINDOW);
    let mut vertical = Array2::zeros((rows, plane.ncols()));
    let mut both = Array2::zeros((rows, columns));
    for (at, tap) in taps.iter().enumerate() {
        vertical.scaled_add(tap / total, &plane.slice(s![at..at + rows, ..]));
    }
    for (at, tap) in taps.iter().enumerate() {
        both.scaled_add(tap / total, &vertical.slice(s![.., at..at + columns]));
    }
    both
}
