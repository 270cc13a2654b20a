//! Filters that shrink each patch's coefficients in the group's own principal components.

use crate::engine::Stage;
use crate::linalg::{Compute, Offset, Weights};
use crate::simd::{Block, kernel};
use crate::{Group, GroupFilter, Workspace};

pub(crate) trait ComponentRule: Sync {
    /// Fills `weights` if patches shrink towards that weighted sum of them; otherwise they shrink to their mean.
    fn anchor(&self, _group: &Group, _weights: &mut Vec<f32>) {}

    /// A singular value of the centred group below which all of a component's coefficients become zero.
    fn floor(&self, group: &Group, weights: &[f32]) -> f32;

    /// Shrinks one component's coefficients, measured from the anchor, given their mean square. Zeros pad them.
    fn shrink(&self, coefficients: &mut [Block], mean_square: f32);
}

pub(crate) struct Components<R>(pub(crate) R);

impl<R: ComponentRule> GroupFilter for Components<R> {
    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace) {
        let Workspace { svd, stopwatch, numbers: offsets, lane_patches, lane_numbers, .. } = workspace;
        for (lane, group) in groups.iter_mut().enumerate() {
            let ([mean, anchor], weights) = (&mut lane_patches[lane], &mut lane_numbers[lane]);
            weights.clear();
            self.0.anchor(group, weights);
            if !weights.is_empty() {
                group.patches.mix_rows(Weights::Each(weights), anchor);
            }
            group.patches.subtract_mean_row(mean);
            svd.load(lane, &group.patches, self.0.floor(group, weights), Offset::Removed, Compute::Vectors);
        }
        stopwatch.lap(Stage::Gram);
        svd.solve(groups.len(), Compute::Vectors);
        stopwatch.lap(Stage::Eigenpairs);
        for (lane, group) in groups.iter_mut().enumerate() {
            let ([mean, anchor], members) = (&mut lane_patches[lane], group.members() as f32);
            let (factors, values) = svd.factor(lane, &group.patches);
            if lane_numbers[lane].is_empty() {
                anchor.clone_from(mean);
            }
            mean.iter_mut().zip(&*anchor).for_each(|(mean, &anchor)| *mean = *mean - anchor);
            factors.basis.times(mean, offsets);
            for (rank, (value, &offset)) in values.iter().zip(&*offsets).enumerate() {
                if offset != 0.0 {
                    factors.coefficients.row_mut(rank).iter_mut().for_each(|coefficient| *coefficient += offset);
                }
                self.0.shrink(factors.coefficients.row_blocks_mut(rank), value * value / members + offset * offset);
            }
            factors.rebuild(&mut group.patches);
            group.patches.add_to_rows(Weights::All(1.0), anchor);
        }
    }
}

/// The nonlocal-means weights of RRC and GSRC-NLP: `exp(−d/h)` over its sum, the reference being given its nearest
/// neighbour's distance.
///
/// The 2⁻⁵² in the denominator is part of both methods. Under heavy noise it outweighs the sum, and the weights fade.
pub(crate) fn similarity_weights(distances: &[f32], bandwidth: f32, weights: &mut Vec<f32>) {
    weights.clear();
    // Beyond 60 a weight is nothing even beside 2⁻⁵², and would soon be denormal.
    let exponents = distances.iter().map(|distance| distance / bandwidth);
    weights.extend(exponents.map(|exponent| if exponent < 60.0 { (-exponent).exp() } else { 0.0 }));
    if let [first, second, ..] = &mut weights[..] {
        *first = *second;
    }
    let total = weights.iter().sum::<f32>() + f64::EPSILON as f32;
    weights.iter_mut().for_each(|weight| *weight = if *weight > 1e-10 * total { *weight / total } else { 0.0 });
}

kernel!(
    /// Moves each value towards zero by the threshold, and no further.
    pub(crate) fn soft<L>(values: &mut [Block], threshold: f32) {
        for block in values {
            *block = L::of(block).sign_on((L::of(block).abs() - L::splat(threshold)).max(L::zero())).block();
        }
    }
);
