//! The structural similarity index (Wang, Bovik, Sheikh and Simoncelli, 2004).

use crate::{MetricError, check_shapes, similarity};
use ndarray::{Array2, ArrayView2, Zip, s};

const WINDOW: usize = 11;
const LUMINANCE_STABILITY: f64 = 6.5025;
const CONTRAST_STABILITY: f64 = 58.5225;

/// Single-scale SSIM without downsampling, over the 11×11 Gaussian windows that lie wholly inside the image.
pub fn ssim(reference: ArrayView2<f64>, test: ArrayView2<f64>) -> Result<f64, MetricError> {
    check_shapes(reference.shape(), test.shape(), WINDOW)?;
    let (mean_x, mean_y) = (local_mean(reference), local_mean(test));
    let energy = local_mean((&reference * &reference + &test * &test).view());
    let cross = local_mean((&reference * &test).view());
    let total = Zip::from(&mean_x).and(&mean_y).and(&energy).and(&cross).fold(0.0, |sum, &x, &y, energy, cross| {
        let structure = (2.0 * (cross - x * y) + CONTRAST_STABILITY) / (energy - x * x - y * y + CONTRAST_STABILITY);
        sum + similarity(x, y, LUMINANCE_STABILITY) * structure
    });
    Ok(total / mean_x.len() as f64)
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
