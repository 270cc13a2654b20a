//! Measurements of which a share p are impulses, spread evenly over their range R or lying at its ends.
//!
//! A measurement with the residual r counts by the chance that it is no impulse (as in Cho, Wang and Lee, 2011):
//!
//! ```text
//! w = g / (g + p/R),    g = (1 − p) Normal(r; σ),    and then p = 1 − mean(w).
//! ```
//!
//! The residuals of early estimates are large at every edge, so σ starts wide and narrows to that of the noise. Meanwhile
//! the data counts for less, by the square of the ratio.

use crate::Image;
use crate::base::image::{extremes, mirror};
use crate::signal::smoothing::{MEDIAN_MAGNITUDE, median};
use ndarray::Zip;

/// An end of the range that holds this share of the measurements is salt or pepper.
const CROWDED: f64 = 0.002;
const MEDIAN_RADIUS: isize = 2;
/// At first, a measurement may be so many deviations from the median around it, and this share of the range more.
const FIRST_DEVIATIONS: f64 = 3.0;
const FIRST_ALLOWANCE: f64 = 0.04;
/// As a share of the range. With less noise than this, the estimate's own errors would be taken for impulses.
const LEAST_DEVIATION: f64 = 0.012;

/// σ starts at this share of the range. Each step narrows it by this factor, but not below the residuals that count.
const FIRST_DEVIATION: f64 = 0.1;
const NARROWING: f64 = 0.7;

/// 0 at salt and pepper, and 1 elsewhere. Noise that was not clipped reaches past them, so they are the commonest
/// values of the lowest and of the highest quarter of the range.
fn not_salt_or_pepper(measurements: &Image) -> Image {
    let mut sorted: Vec<f64> = measurements.iter().copied().collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let (lowest, highest) = (sorted[0], sorted[sorted.len() - 1]);
    let quarter = (highest - lowest) / 4.0;
    let runs: Vec<&[f64]> = sorted.chunk_by(|a, b| a == b).collect();
    let spike_within = |range: std::ops::RangeInclusive<f64>| {
        let (index, run) =
            runs.iter().enumerate().filter(|(_, run)| range.contains(&run[0])).max_by_key(|(_, run)| run.len())?;
        // In a rounded picture every value is common, but only an impulse is far commoner than its neighbours.
        let neighbours = [index.wrapping_sub(1), index + 1].map(|other| runs.get(other).map_or(0, |run| run.len()));
        let is_spike =
            run.len() as f64 > CROWDED * sorted.len() as f64 && run.len() > 4 * neighbours[0].max(neighbours[1]);
        (is_spike && quarter > 0.0).then_some(run[0])
    };
    let spikes = [spike_within(lowest..=lowest + quarter), spike_within(highest - quarter..=highest)];
    measurements.mapv(|value| f64::from(!spikes.contains(&Some(value))))
}

/// 1 where a pixel is neither salt nor pepper, nor far from the median of the others around it; and 0 elsewhere.
pub(crate) fn evident_inliers(measurements: &Image) -> Image {
    let (_, rows, columns) = measurements.dim();
    let candidates = not_salt_or_pepper(measurements);
    let mut window = Vec::new();
    let distances = Image::from_shape_fn(measurements.dim(), |(channel, row, column)| {
        window.clear();
        for down in -MEDIAN_RADIUS..=MEDIAN_RADIUS {
            for across in -MEDIAN_RADIUS..=MEDIAN_RADIUS {
                let at = (channel, mirror(row as isize + down, rows), mirror(column as isize + across, columns));
                window.extend((candidates[at] > 0.0).then(|| measurements[at]));
            }
        }
        (measurements[(channel, row, column)] - median(&mut window)).abs()
    });
    let mut of_candidates: Vec<f64> =
        distances.iter().zip(&candidates).filter(|(_, weight)| **weight > 0.0).map(|(distance, _)| *distance).collect();
    let most = FIRST_DEVIATIONS * median(&mut of_candidates) / MEDIAN_MAGNITUDE + FIRST_ALLOWANCE * span(measurements);
    Zip::from(&candidates).and(&distances).map_collect(|&weight, &distance| if distance <= most { weight } else { 0.0 })
}

fn span(measurements: &Image) -> f64 {
    let range = extremes(measurements);
    range.end() - range.start()
}

pub(super) struct Outliers {
    /// w
    weights: Image,
    candidates: Image,
    span: f64,
    /// σ, and where it ends.
    deviation: f64,
    last_deviation: f64,
}

impl Outliers {
    pub(super) fn new(measurements: &Image, sigma: f64) -> Self {
        let span = Some(span(measurements)).filter(|&span| span > 0.0).unwrap_or(1.0);
        let last_deviation = sigma.max(LEAST_DEVIATION * span);
        Self {
            weights: evident_inliers(measurements),
            candidates: not_salt_or_pepper(measurements),
            span,
            deviation: last_deviation.max(FIRST_DEVIATION * span),
            last_deviation,
        }
    }

    pub(super) fn weights(&self) -> &Image {
        &self.weights
    }

    /// How many times less the data counts than it will in the end.
    pub(super) fn distrust(&self) -> f64 {
        (self.deviation / self.last_deviation).powi(2)
    }

    pub(super) fn reweigh(&mut self, residuals: &Image) {
        let total = self.weights.sum().max(1.0);
        let share = (1.0 - total / self.candidates.sum().max(1.0)).clamp(1e-6, 0.95);
        let spread = ((residuals.pow2() * &self.weights).sum() / total).sqrt();
        self.deviation = (NARROWING * self.deviation).max(spread).max(self.last_deviation);
        let peak = (1.0 - share) / (self.deviation * std::f64::consts::TAU.sqrt());
        let (deviation, impulse_density) = (self.deviation, share / self.span);
        Zip::from(&mut self.weights).and(residuals).and(&self.candidates).for_each(|weight, residual, candidate| {
            let density = peak * (-0.5 * (residual / deviation).powi(2)).exp();
            *weight = candidate * density / (density + impulse_density);
        });
    }
}
