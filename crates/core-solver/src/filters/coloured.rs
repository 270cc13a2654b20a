//! Collaborative filtering of noise that is not white. A coefficient with the basis patch ψ has the variance
//!
//! ```text
//! v = ψᵀCψ,    where C holds the noise's autocovariance at the lags between a patch's pixels.
//! ```
//!
//! The patches of a group are taken to have independent noise, so v holds at every index across them.

use super::transform::{HaarTransforms, PatchTransform};
use crate::linalg::Matrix;
use crate::simd::{Block, kernel};
use crate::{Group, GroupFilter, Workspace};
use ndarray::{Array2, ArrayView2};

/// Keeps gains and weights finite where the inverse filter passes no noise at all.
const LEAST_VARIANCE: f64 = 1e-12;

/// The noise of one channel, as an orthonormal transform of its patches sees it.
pub(super) struct ColouredNoise {
    within: PatchTransform,
    /// A basis patch in each row.
    basis: Matrix,
    /// One row, with v for each coefficient.
    variances: Matrix,
}

impl ColouredNoise {
    /// The autocovariance wraps around, with the lag of zero at its first entry.
    pub(super) fn new(analysis: &Array2<f64>, autocovariance: ArrayView2<f64>) -> Self {
        let side = analysis.nrows();
        let within = PatchTransform::from_analysis(analysis);
        let basis = within.basis(side * side);
        let (rows, columns) = autocovariance.dim();
        let lag =
            |from: usize, to: usize, length: usize| (to as isize - from as isize).rem_euclid(length as isize) as usize;
        let covariance = Array2::from_shape_fn((side * side, side * side), |(from, to)| {
            autocovariance[(lag(from % side, to % side, rows), lag(from / side, to / side, columns))]
        });
        let variances = Matrix::from_fn(1, side * side, |_, coefficient| {
            let patch = ndarray::aview1(basis.row(coefficient)).mapv(f64::from);
            patch.dot(&covariance.dot(&patch)).max(LEAST_VARIANCE) as f32
        });
        Self { within, basis, variances }
    }

    /// Maps a patch to its coefficients, each scaled so that its noise has this deviation.
    pub(super) fn equalising_map(&self, sigma: f64) -> Matrix {
        Matrix::from_fn(self.basis.columns(), self.basis.rows(), |pixel, coefficient| {
            self.basis.row(coefficient)[pixel] * sigma as f32 / self.variances.row(0)[coefficient].sqrt()
        })
    }
}

#[derive(Clone, Copy)]
pub(super) enum ColouredShrinkage {
    /// Zeroes the coefficients under so many of their own deviations.
    Hard(f32),
    /// By the gains that the pilot's coefficients give.
    Wiener,
}

pub(super) struct ColouredFilter<'a> {
    pub(super) channels: &'a [ColouredNoise],
    pub(super) across: HaarTransforms,
    /// The largest distance of a member from the reference.
    pub(super) limit: f32,
    pub(super) shrinkage: ColouredShrinkage,
}

impl GroupFilter for ColouredFilter<'_> {
    fn filter(&self, groups: &mut [Group], Workspace { matrix: spare, .. }: &mut Workspace) {
        for group in groups {
            let ColouredNoise { within, variances, .. } = &self.channels[group.position.channel];
            let near_enough = group.distances.partition_point(|&distance| distance < self.limit);
            let across = self.across.fit(group, near_enough);
            across.forward(within, &mut group.patches, spare);
            let noise_left = match self.shrinkage {
                ColouredShrinkage::Hard(deviations) => {
                    threshold(group.patches.blocks_mut(), variances.blocks(), deviations)
                }
                ColouredShrinkage::Wiener => {
                    across.forward(within, &mut group.pilot, spare);
                    wiener(group.patches.blocks_mut(), group.pilot.blocks(), variances.blocks())
                }
            };
            group.weight = if noise_left > LEAST_VARIANCE as f32 { 1.0 / noise_left } else { 1.0 };
            across.inverse(within, &mut group.patches, spare);
        }
    }
}

kernel!(
    /// Returns the sum of the variances of the coefficients that are left.
    fn threshold<L>(coefficients: &mut [Block], variances: &[Block], deviations: f32) -> f32 {
        let mut left = L::zero();
        for (block, variance) in coefficients.iter_mut().zip(variances.iter().cycle()) {
            let (value, variance) = (L::of(block), L::of(variance));
            let is_kept = (variance * L::splat(deviations * deviations)).less(value * value);
            *block = (is_kept & value).block();
            left = left + (is_kept & variance);
        }
        left.sum()
    }
);

kernel!(
    /// Returns the sum of the variances, each times its squared gain.
    fn wiener<L>(coefficients: &mut [Block], pilot: &[Block], variances: &[Block]) -> f32 {
        let mut left = L::zero();
        for ((block, pilot), variance) in coefficients.iter_mut().zip(pilot).zip(variances.iter().cycle()) {
            let power = L::of(pilot) * L::of(pilot);
            let gain = power / (power + L::of(variance)).max(L::splat(LEAST_VARIANCE as f32));
            *block = (gain * L::of(block)).block();
            left = left + gain * gain * L::of(variance);
        }
        left.sum()
    }
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filters::transform::GroupTransform;
    use crate::signal::cosine::dst_matrix;

    #[test]
    fn the_variances_are_those_of_simulated_noise() {
        const DRAWS: usize = 4000;
        // Each pixel less half of the one below and to its right, which no transposed or mirrored patch would match.
        let mut autocovariance = Array2::zeros((16, 20));
        (autocovariance[(0, 0)], autocovariance[(1, 2)], autocovariance[(15, 18)]) = (1.25, -0.5, -0.5);
        let white = crate::Random::new(1).normal_field((DRAWS, 9, 10));
        let noise = ColouredNoise::new(&dst_matrix(8), autocovariance.view());
        let mut sums = [0.0; 64];
        for draw in white.outer_iter() {
            let mut patch = Matrix::from_fn(1, 64, |_, pixel| {
                let (row, column) = (pixel % 8, pixel / 8);
                (draw[(row, column)] - 0.5 * draw[(row + 1, column + 2)]) as f32
            });
            GroupTransform::new(&Array2::eye(1)).forward(&noise.within, &mut patch, &mut Matrix::default());
            sums.iter_mut().zip(patch.row(0)).for_each(|(sum, coefficient)| *sum += coefficient * coefficient);
        }
        for (sum, variance) in sums.iter().zip(noise.variances.row(0)) {
            assert!((sum / DRAWS as f32 / variance - 1.0).abs() < 0.1, "{sum} for {variance}");
        }
    }
}
