//! The noise of a magnitude, as in MRI: |x + n₁ + i n₂|. Its mean is above x, and is σ√(π/2) where there is only air:
//!
//! ```text
//! m(x) = σ √(π/2) · ₁F₁(−½; 1; −x² / 2σ²)
//! ```
//!
//! A denoiser finds m, which is then inverted (Koay and Basser, 2006).

use super::bins::interpolate;
use super::curve::Curve;
use super::evidence::Sample;
use crate::Image;
use crate::base::samples::update;
use crate::signal::smoothing::{mean, quantile};
use ndarray::Axis;
use std::ops::Range;

/// The mean of air, in σ.
const FLOOR: f64 = 1.253_314_137_315_500_3;
/// Air has at least this share of the blocks, and so many.
const LEAST_AIR: f64 = 0.04;
const FEWEST_BLOCKS: usize = 12;
/// Air is a level of its own, and not the dim end of a slope, so there are few blocks just above it.
const MOST_NEARLY_AIR: f64 = 0.5;
/// Around those of Rayleigh's law, which are 1.91, 0.63 and none.
const MEAN_OVER_DEVIATION: Range<f64> = 1.8..2.06;
const SKEWNESS: Range<f64> = 0.42..0.95;
const MOST_AT_BLACK: f64 = 0.008;
/// Tissue is at least this bright, in σ. Photon noise on a ground that looks like air would be 1.24 σ or more there.
const LEAST_TISSUE: f64 = 4.5;
/// The deviation in tissue against the σ of the air.
const SIGMAS_AGREE: Range<f64> = 0.6..1.15;
const SIDE: usize = 8;
/// m is flat at 0, so what is left of the noise there would be blown up. In σ, x fades in over this range.
const FADE: Range<f64> = 0.3..0.8;

/// On the working scale.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rician {
    black: f64,
    pub(super) sigma: f64,
}

/// The σ of the darkest blocks, if their values follow Rayleigh's law.
fn sigma_of_air(sample: &Sample, black: f64) -> Option<f64> {
    if *sample.limits.start() < black - 1e-6 {
        return None;
    }
    let mut blocks = Vec::new();
    for window in &sample.windows {
        let plane = window.image.index_axis(Axis(0), 0);
        for (top, left) in ndarray::indices((plane.nrows() / SIDE, plane.ncols() / SIDE)) {
            let area = ndarray::s![top * SIDE..(top + 1) * SIDE, left * SIDE..(left + 1) * SIDE];
            if !window.ignored.slice(area).iter().any(|&ignored| ignored) {
                blocks.push(plane.slice_move(area));
            }
        }
    }
    let means: Vec<f64> = blocks.iter().map(|block| block.mean().unwrap_or_default() - black).collect();
    // The means of air's blocks spread by 6.5%.
    let brightest_air = 1.35 * quantile(&mut means.clone(), LEAST_AIR / 2.0);
    // Air's own samples stay below this, and a block at its edge may hold a few bright ones.
    let has_no_tissue =
        |block: &ndarray::ArrayView2<f64>| block.iter().all(|value| value - black < 3.3 * brightest_air);
    let air: Vec<_> =
        blocks.iter().zip(&means).filter(|&(block, &mean)| mean < brightest_air && has_no_tissue(block)).collect();
    let values = || air.iter().flat_map(|(block, _)| block.iter().map(|value| value - black));
    let centre = mean(values());
    let moment = |power: i32| mean(values().map(|value| (value - centre).powi(power)));
    let deviation = moment(2).sqrt();
    let nearly_air = means.iter().filter(|mean| (brightest_air..1.5 * brightest_air).contains(mean)).count();
    let is_air = (nearly_air as f64) < MOST_NEARLY_AIR * air.len() as f64
        && air.len() >= FEWEST_BLOCKS.max((LEAST_AIR * blocks.len() as f64) as usize)
        && MEAN_OVER_DEVIATION.contains(&(centre / deviation))
        && SKEWNESS.contains(&(moment(3) / deviation.powi(3)))
        && mean(values().map(|value| f64::from(value < 0.02 * centre))) < MOST_AT_BLACK;
    is_air.then_some(centre / FLOOR)
}

/// The deviation in the smoother blocks that are brighter than `least`, by their diagonal detail; nothing, if they are few.
fn sigma_in_tissue(sample: &Sample, least: f64) -> Option<f64> {
    /// A quarter of the means of sixteen squared normal draws lie below this.
    const LOWER_QUARTILE: f64 = 0.745;
    let mut powers = Vec::new();
    for window in &sample.windows {
        let plane = window.image.index_axis(Axis(0), 0);
        for block in plane.exact_chunks((SIDE, SIDE)) {
            let power = |square: ndarray::ArrayView2<f64>| {
                (square[(0, 0)] - square[(0, 1)] - square[(1, 0)] + square[(1, 1)]).powi(2) / 4.0
            };
            let is_clipped = block.iter().filter(|&value| value == sample.limits.end()).count() > 1;
            if block.mean().unwrap_or_default() > least && !is_clipped {
                powers.push(mean(block.exact_chunks((2, 2)).into_iter().map(power)));
            }
        }
    }
    (powers.len() >= FEWEST_BLOCKS).then(|| (quantile(&mut powers, 0.25) / LOWER_QUARTILE).sqrt())
}

/// m(x) for σ = 1.
fn mean_magnitude(signal: f64) -> f64 {
    // By Kummer's transformation, whose terms are all positive.
    let half_square = signal * signal / 2.0;
    let terms = (0..120).scan(1.0, |term, order| {
        let (own, order) = (*term, f64::from(order));
        *term *= (order + 1.5) * half_square / (order + 1.0).powi(2);
        Some(own)
    });
    FLOOR * (-half_square).exp() * terms.sum::<f64>()
}

impl Rician {
    /// Only where a grey image has air, and bright tissue with the same σ. A microscope's dark ground can follow
    /// Rayleigh's law too, so air alone does not show it.
    pub(super) fn found(sample: &Sample, black: f64) -> Option<Self> {
        let sigma = (sample.channels() == 1).then(|| sigma_of_air(sample, black))??;
        let in_tissue = sigma_in_tissue(sample, black + LEAST_TISSUE * sigma)?;
        SIGMAS_AGREE.contains(&(in_tissue / sigma)).then_some(Self { black, sigma })
    }

    pub(super) fn given(sample: &Sample, black: f64, sigma_in_tissue: f64) -> Self {
        let of_air = sigma_of_air(sample, black).filter(|sigma| SIGMAS_AGREE.start * sigma < sigma_in_tissue);
        Self { black, sigma: of_air.unwrap_or(sigma_in_tissue).max(1e-6) }
    }

    /// The deviation against the mean magnitude m, as a multiple of σ: its square is x² + 2 − m².
    pub(super) fn curve(self) -> Curve {
        let signals = [0.0, 1.0, 2.0, 4.0, 8.0];
        let log_deviation = |signal: f64| 0.5 * (signal * signal + 2.0 - mean_magnitude(signal).powi(2)).ln();
        let knots = signals.map(|signal| self.black + self.sigma * mean_magnitude(signal));
        Curve::through(&knots, &signals.map(log_deviation), None)
    }

    /// Makes this share of the correction.
    pub(super) fn remove_floor(self, denoised: &mut Image, share: f64) {
        const STEP: f64 = 0.1;
        const STEPS: u32 = 80;
        let signals = (0..=STEPS).map(|step| STEP * f64::from(step));
        let means: Vec<f64> = signals.clone().map(mean_magnitude).collect();
        let faded = |signal: f64| signal * ((signal - FADE.start) / (FADE.end - FADE.start)).clamp(0.0, 1.0);
        let signals: Vec<f64> = signals.map(faded).collect();
        update(denoised, [], |value, []| {
            let magnitude = (*value - self.black) / self.sigma;
            let is_bright = magnitude > means[means.len() - 1];
            let signal =
                if is_bright { (magnitude * magnitude - 1.0).sqrt() } else { interpolate(&means, &signals, magnitude) };
            *value += share * self.sigma * (signal - magnitude);
        });
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_mean_magnitude_is_that_of_simulated_ones() {
        let mut random = crate::Random::new(1);
        for signal in [0.0, 1.0, 3.0, 8.0] {
            let simulated = super::mean((0..40_000).map(|_| (signal + random.normal()).hypot(random.normal())));
            assert!((simulated - super::mean_magnitude(signal)).abs() < 0.015, "{signal}");
        }
    }
}
