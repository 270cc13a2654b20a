//! Filters that shrink each patch's coefficients in the group's own principal components.

use crate::engine::Stage;
use crate::linalg::{Compute, Offset, Weights};
use crate::simd::{Block, LANES, exp2, kernel};
use crate::{Group, GroupFilter, Workspace};

pub(crate) trait ComponentRule: Sync {
    /// Fills `weights` if patches shrink towards that weighted sum of them; otherwise they shrink to their mean.
    fn anchor(&self, _group: &Group, _weights: &mut Vec<f32>) {}

    /// A singular value of the centred group below which all of a component's coefficients become zero.
    fn floor(&self, group: &Group, weights: &[f32]) -> f32;

    /// What [`Self::shrink`] needs to know of a component whose coefficients have this mean square.
    fn strength(&self, mean_square: f32) -> f32;

    /// Whether every coefficient up to this magnitude becomes zero. It may say no where that is costly to know.
    fn removes(&self, _strength: f32, _magnitude: f32) -> bool {
        false
    }

    /// Shrinks one component's coefficients, measured from the anchor. Zeros pad them.
    fn shrink(&self, coefficients: &mut [Block], strength: f32);
}

pub(crate) struct Components<R>(pub(crate) R);

impl<R: ComponentRule> GroupFilter for Components<R> {
    fn is_batched(&self) -> bool {
        true
    }

    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace) {
        let Workspace { svd, stopwatch, matrix: ones, numbers: offsets, lane_patches, lane_numbers, .. } = workspace;
        for (lane, group) in groups.iter_mut().enumerate() {
            let ([mean, anchor], weights) = (&mut lane_patches[lane], &mut lane_numbers[lane]);
            weights.clear();
            self.0.anchor(group, weights);
            if !weights.is_empty() {
                group.patches.mix_rows(Weights::Each(weights), anchor);
            }
            group.patches.subtract_mean_row(mean);
            svd.load(lane, &group.patches, self.0.floor(group, weights), Offset::Removed);
        }
        stopwatch.lap(Stage::Gram);
        svd.solve(groups.len(), Compute::Vectors);
        stopwatch.lap(Stage::Eigenpairs);
        ones.reshape(0, groups[0].members());
        ones.push_row_of_ones();
        for (lane, group) in groups.iter_mut().enumerate() {
            let ([mean, anchor], members) = (&mut lane_patches[lane], group.members() as f32);
            if lane_numbers[lane].is_empty() {
                anchor.clone_from(mean);
            }
            mean.iter_mut().zip(&*anchor).for_each(|(mean, &anchor)| *mean = *mean - anchor);
            let strengths = &mut lane_numbers[lane];
            let factors = svd.factor(lane, &group.patches, |basis, values| {
                basis.times(mean, offsets);
                let components = values.iter().zip(&*offsets);
                strengths.clear();
                strengths.extend(
                    components.map(|(value, offset)| self.0.strength(value * value / members + offset * offset)),
                );
                // No coefficient of a centred group is larger than its component's singular value.
                let may_survive = |&rank: &usize| !self.0.removes(strengths[rank], values[rank] + offsets[rank].abs());
                strengths.truncate((0..values.len()).rfind(may_survive).map_or(0, |last| last + 1));
                strengths.len()
            });
            factors.coefficients.add_to_rows(Weights::Each(offsets), ones.blocks());
            for (rank, &strength) in strengths.iter().enumerate() {
                self.0.shrink(factors.coefficients.row_blocks_mut(rank), strength);
            }
            factors.rebuild(anchor, &mut group.patches);
        }
    }
}

/// The nonlocal-means weights of RRC and GSRC-NLP: `exp(−d/h)` over its sum, the reference being given its nearest
/// neighbour's distance.
///
/// The 2⁻⁵² in the denominator is part of both methods. Under heavy noise it outweighs the sum, and the weights fade.
pub(crate) fn similarity_weights(distances: &[f32], bandwidth: f32, weights: &mut Vec<f32>) {
    distances.clone_into(weights);
    if let [first, second, ..] = &mut weights[..] {
        *first = *second;
    }
    weights.resize(distances.len().next_multiple_of(LANES), f32::INFINITY);
    weigh(weights.as_chunks_mut().0, bandwidth);
    weights.truncate(distances.len());
}

kernel!(
    fn weigh<L>(distances: &mut [[f32; LANES]], bandwidth: f32) {
        // Beyond this exponent a weight is nothing even beside 2⁻⁵², and would soon be denormal.
        let (farthest, mut sums) = (L::splat(60.0), L::zero());
        for block in &mut *distances {
            let exponent = (L::load(block) / L::splat(bandwidth)).min(farthest);
            let weight = exponent.less(farthest) & exp2(exponent * L::splat(-std::f32::consts::LOG2_E));
            weight.store(block);
            sums = sums + weight;
        }
        let total = L::splat(sums.sum() + f64::EPSILON as f32);
        for block in distances {
            let weight = L::load(block);
            (((total * L::splat(1e-10)).less(weight) & weight) / total).store(block);
        }
    }
);

kernel!(
    /// Moves each value towards zero by the threshold, and no further.
    pub(crate) fn soft<L>(values: &mut [Block], threshold: f32) {
        for block in values {
            *block = L::of(block).sign_on((L::of(block).abs() - L::splat(threshold)).max(L::zero())).block();
        }
    }
);

#[cfg(test)]
mod tests {
    #[test]
    fn similarity_weights_match_the_formula_in_double_precision() {
        crate::simd::on_every_instruction_set(|| {
            // The second list fades, and the third is beyond every weight.
            for nearest in [3.0, 1500.0, 1e30] {
                let (distances, mut weights) = (Vec::from_iter((0..13).map(|k| nearest + 17.0 * k as f32)), Vec::new());
                super::similarity_weights(&distances, 40.0, &mut weights);
                let raw = |k: usize| (-f64::from(distances[k.max(1)]) / 40.0).exp();
                let total = (0..13).map(raw).sum::<f64>() + f64::EPSILON;
                assert_eq!(weights.len(), 13);
                assert!((0..13).all(|k| (f64::from(weights[k]) - raw(k) / total).abs() < 1e-6), "{weights:?}");
            }
        });
    }
}
