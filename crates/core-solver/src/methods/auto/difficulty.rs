//! How hard a blur is to undo, judged by what a Wiener filter would make of a typical photograph.
//!
//! With the photograph's spectrum P = 30 / (f² + 10⁻⁴) and the kernel's K, that filter lets the share
//! w = |K|²P / (|K|²P + σ²) of each frequency through.

use crate::Kernel;
use ndarray::Array2;

/// The spectra are sampled at so many frequencies along each axis.
const SIDE: usize = 64;
const PHOTOGRAPH_POWER: f64 = 30.0;
const LOWEST_FREQUENCY: f64 = 0.01;

pub(super) struct Difficulty {
    /// The mean of w.
    pub(super) passed: f64,
    /// |K| where w is near ½, which is where the prior and the data compete.
    pub(super) border_gain: f64,
    /// The deviation of the noise that the filter lets through, in grey levels.
    pub(super) amplified_noise: f64,
    /// The deviation of its whole error.
    pub(super) lost_detail: f64,
}

impl Difficulty {
    pub(super) fn of(kernel: &Kernel, sigma: f64) -> Self {
        let frequency = |index: usize| index.min(SIDE - index) as f64 / SIDE as f64;
        let photograph = Array2::from_shape_fn((SIDE, SIDE), |(down, across)| {
            PHOTOGRAPH_POWER / (frequency(down).powi(2) + frequency(across).powi(2) + LOWEST_FREQUENCY.powi(2))
        });
        let gain = kernel.power_spectrum(SIDE);
        let observed = &gain * &photograph + sigma * sigma;
        let passed = &gain * &photograph / &observed;
        let (contested, mean) = (&passed * (1.0 - &passed), |values: Array2<f64>| values.mean().unwrap_or_default());
        Self {
            border_gain: (mean(&contested * &gain) / contested.mean().unwrap_or(1.0)).sqrt(),
            amplified_noise: mean(&contested * &photograph).sqrt(),
            lost_detail: mean((1.0 - &passed) * &photograph).sqrt(),
            passed: mean(passed),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_blur_faint_noise_passes_as_it_is() {
        let found = Difficulty::of(&Kernel::named("uniform1").unwrap(), 0.1);
        assert!((found.amplified_noise - 0.1).abs() < 1e-3 && (found.lost_detail - 0.1).abs() < 1e-3);
        assert!((found.passed - 1.0).abs() < 1e-3 && (found.border_gain - 1.0).abs() < 1e-9);
    }

    #[test]
    fn the_spectrum_of_two_equal_taps_is_a_squared_cosine() {
        let spectrum = Kernel::new(ndarray::arr2(&[[1.0, 1.0]])).unwrap().power_spectrum(8);
        for ((_, across), power) in spectrum.indexed_iter() {
            assert!((power - (std::f64::consts::PI * across as f64 / 8.0).cos().powi(2)).abs() < 1e-12);
        }
    }
}
