//! The blurred signal-to-noise ratio: 10 log₁₀(variance of the blurred image / σ²).

use crate::definition::{Better, Definition, Function};
use ndarray::{ArrayView, Dimension};

pub(crate) const METRIC: Definition = Definition {
    name: "bsnr",
    title: "BSNR",
    better: Better::Neither,
    convention: "variance of the blurred image over that of the noise",
    function: Function::OfBlur(|blurred, sigma| bsnr(blurred, sigma)),
    ..Definition::DECIBELS
};

/// The variance of a blurred, noise-free image over that of the noise added to it; infinite without noise.
pub fn bsnr<D: Dimension>(blurred: ArrayView<f64, D>, sigma: f64) -> f64 {
    if sigma == 0.0 { f64::INFINITY } else { 10.0 * (blurred.var(0.0) / (sigma * sigma)).log10() }
}

/// The noise level at which [`bsnr`] is `decibels`.
pub fn sigma_for_bsnr<D: Dimension>(blurred: ArrayView<f64, D>, decibels: f64) -> f64 {
    (blurred.var(0.0) / 10f64.powf(decibels / 10.0)).sqrt()
}
