//! The deviation of the noise against brightness, and the change of grey scale that makes it even:
//!
//! ```text
//! T(x) = ∫ dx / d(x)                 (1)
//! z = T(p) + (y − p) / d(p)          (2)
//! ```
//!
//! d is the deviation as a multiple of its root mean square over the image. For a variance that is linear in x, (1) is
//! the generalised Anscombe transform (Starck, Murtagh and Bijaoui, 1998). With few photons one sample y says little
//! of the brightness, so (2) linearises T about a blurred copy p.

use crate::Image;
use crate::base::samples::update;
use crate::signal::smoothing::gaussian;

/// Between two knots, d is a staircase of so many steps. T is then a broken line, with an exact inverse.
const STEPS: usize = 8;

/// There are few photons if the noise exceeds this share of the mean's height above black.
const FEW_PHOTONS: f64 = 0.5;
/// In pixels, at one photon a pixel or more, and at the fewest.
const PILOT_WIDTHS: [f64; 2] = [1.5, 8.0];

/// The width of a blur that gathers enough photons to tell the brightness; nothing, if each pixel has enough.
/// `sparseness` is the noise over the mean's height above black.
pub(super) fn pilot_width(sparseness: f64) -> Option<f64> {
    let [least, most] = PILOT_WIDTHS;
    (sparseness > FEW_PHOTONS).then(|| (least * sparseness).clamp(least, most))
}

#[derive(Clone, Debug)]
pub(crate) struct Curve {
    /// The brightness at each corner of T, ascending.
    corners: Vec<f64>,
    /// T at each corner.
    stabilised: Vec<f64>,
    /// d before each corner, and after the last.
    deviations: Vec<f64>,
    /// The width in pixels of the blur in (2), if there are few photons.
    pub(super) pilot_width: Option<f64>,
}

impl Curve {
    /// ln d is linear between the knots, which ascend, and level beyond them.
    pub(super) fn through(knots: &[f64], log_deviations: &[f64], pilot_width: Option<f64>) -> Self {
        let mut curve = Self {
            corners: vec![knots[0]],
            stabilised: vec![knots[0]],
            deviations: vec![log_deviations[0].exp()],
            pilot_width,
        };
        let mut total = knots[0];
        for (ends, logs) in knots.windows(2).zip(log_deviations.windows(2)) {
            let width = (ends[1] - ends[0]) / STEPS as f64;
            for step in 1..=STEPS {
                let deviation = (logs[0] + (logs[1] - logs[0]) * (step as f64 - 0.5) / STEPS as f64).exp();
                total += width / deviation;
                curve.corners.push(ends[0] + width * step as f64);
                curve.stabilised.push(total);
                curve.deviations.push(deviation);
            }
        }
        curve.deviations.push(log_deviations[log_deviations.len() - 1].exp());
        curve
    }

    pub(super) fn deviation(&self, value: f64) -> f64 {
        self.deviations[self.corners.partition_point(|&corner| corner <= value)]
    }

    /// d², which beyond the brightest knot goes on rising as it did before.
    pub(super) fn variance(&self, value: f64) -> f64 {
        let beyond = (value - self.corners[self.corners.len() - 1]).max(0.0);
        self.deviation(value).powi(2) + beyond * self.slope_of_variance()
    }

    /// Of d², from the darkest knot to the brightest; zero, if it falls.
    pub(super) fn slope_of_variance(&self) -> f64 {
        let rise = self.deviations[self.corners.len()].powi(2) - self.deviations[0].powi(2);
        if rise > 0.0 { rise / (self.corners[self.corners.len() - 1] - self.corners[0]).max(1e-3) } else { 0.0 }
    }

    pub(super) fn inverse(&self, stabilised: f64) -> f64 {
        let piece = self.stabilised.partition_point(|&corner| corner <= stabilised);
        let corner = piece.saturating_sub(1);
        self.corners[corner] + (stabilised - self.stabilised[corner]) * self.deviations[piece]
    }

    /// T(pilot), continued along its tangent to `value`.
    pub(super) fn tangent(&self, pilot: f64, value: f64) -> f64 {
        let piece = self.corners.partition_point(|&corner| corner <= pilot);
        let corner = piece.saturating_sub(1);
        self.stabilised[corner] + (value - self.corners[corner]) / self.deviations[piece]
    }

    pub(super) fn stabilise(&self, image: &mut Image) {
        let Some(width) = self.pilot_width else {
            return update(image, [], |value, []| *value = self.tangent(*value, *value));
        };
        for mut plane in image.outer_iter_mut() {
            let pilot = gaussian(plane.view(), width);
            plane.zip_mut_with(&pilot, |value, &pilot| *value = self.tangent(pilot, *value));
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_transform_has_the_slope_that_evens_the_noise_and_inverts() {
        let curve = super::Curve::through(&[10.0, 50.0, 200.0], &[-1.0, 0.0, 0.5], None);
        let forward = |value: f64| curve.tangent(value, value);
        for (value, log_deviation) in [(-20.0, -1.0), (32.5, -0.4375), (134.375, 0.28125), (900.0, 0.5f64)] {
            assert!(((forward(value + 0.001) - forward(value)) / 0.001 * log_deviation.exp() - 1.0).abs() < 1e-6);
            assert!((curve.inverse(forward(value)) - value).abs() < 1e-9);
        }
    }
}
