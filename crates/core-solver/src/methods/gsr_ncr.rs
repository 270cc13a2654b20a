//! GSR-NCR: Z. Zha, X. Zhang, Q. Wang, L. Tang and X. Liu, "Group-based Sparse Representation for Image Compressive
//! Sensing Reconstruction with Non-Convex Regularization", Neurocomputing 296, 2018, as their program has it.
//!
//! Each coefficient a of a centred group, in its principal components, goes through generalised soft-thresholding for
//! the penalty `w|a|ᵖ`. For a component with mean square v, and σ² = 2:
//!
//! ```text
//! w = 2σ² / √max(v − σ², 0)                                                           (1)
//! T = κ^(1/(2−p)) + w p κ^((p−1)/(2−p)),    with κ = 2w(1 − p)                        (2)
//! â = 0 if |a| ≤ T, and otherwise sign(a) F(F(|a|)) with F(u) = |a| − w p u^(p−1)     (3)
//! ```
//!
//! The filter alternates with a gradient step of length ρ. The authors stop when the true PSNR first falls, which no
//! user can do. The tolerances of the blind rule here are ours, fitted on House at ratios 0.2 and 0.3 and Straw at 0.4.

use crate::engine::Geometry;
use crate::filters::{ComponentRule, Components};
use crate::methods::{Adapts, Definition};
use crate::simd::{Block, LANES, Lanes, exp2, in_runs, log2, wide_kernel};
use crate::solver::loops::{Order, ist};
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::starts::start_work;
use crate::{Conditions, Group, Task};

pub(super) const METHOD: Definition = Definition {
    name: "gsr-ncr",
    title: "GSR-NCR",
    summary: "GSR with non-convex regularisation (Zha, Zhang, Wang, Tang, Liu), with a blind stop",
    tasks: &[Task::Cs],
    adapts: Adapts::TO_NOTHING,
    plan,
};

/// σ²
const VARIANCE: f32 = 2.0;
const MOST_ITERATIONS: usize = 600;

#[derive(Clone, Copy)]
struct Settings {
    ratio: f64,
    rho: f64,
    p: f64,
    tolerance: f64,
}

const SETTINGS: [Settings; 4] = [
    Settings { ratio: 0.1, rho: 0.5, p: 0.65, tolerance: 4e-5 },
    Settings { ratio: 0.2, rho: 0.3, p: 0.5, tolerance: 4e-5 },
    Settings { ratio: 0.3, rho: 1.5, p: 0.95, tolerance: 8e-5 },
    Settings { ratio: 0.4, rho: 1.5, p: 0.95, tolerance: 8e-5 },
];

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let &Conditions::Cs { ratio } = conditions else { unreachable!("the only task") };
    let Settings { rho, p, tolerance, .. } = parameters.nearest_row("ratio", ratio, &SETTINGS, |row| row.ratio);
    let stopping = parameters.stopping(MOST_ITERATIONS, tolerance);
    let geometry = parameters.geometry(Geometry::of(7, 4, 20, 60));
    let rho = parameters.real("rho", rho, 1e-9..=2.0, "length of the gradient step");
    let filter = Components(Generalised { p: parameters.real("p", p, 0.01..=1.0, "exponent of the penalty") as f32 });
    let likely = stopping.likely(if ratio < 0.25 { 550 } else { 200 });
    Recipe::new(start_work(conditions) + geometry.svd_pass(0.7).times(likely), move |run| {
        let engine = run.engine;
        ist(run, &mut |image, _| engine.filter(image, geometry, &filter), rho, Order::PriorFirst, stopping)
    })
}

struct Generalised {
    p: f32,
}

impl ComponentRule for Generalised {
    /// A component with no more than the noise's variance has an infinite weight.
    fn floor(&self, group: &Group, _: &[f32]) -> f32 {
        (VARIANCE * group.members() as f32).sqrt()
    }

    /// Equation (1).
    fn strength(&self, mean_square: f32) -> f32 {
        2.0 * VARIANCE / (mean_square - VARIANCE).max(1e-20).sqrt()
    }

    fn shrink(&self, coefficients: &mut [Block], weight: f32) {
        let p = self.p;
        // Equation (2), whose second power is the first over κ.
        let kappa = (2.0 * weight * (1.0 - p)).max(1e-20);
        let threshold = kappa.powf(1.0 / (2.0 - p)) * (1.0 + weight * p / kappa);
        shrink(bytemuck::cast_slice_mut(coefficients), Thresholding { threshold, pull: weight * p, exponent: p - 1.0 });
    }
}

#[derive(Clone, Copy)]
struct Thresholding {
    threshold: f32,
    pull: f32,
    exponent: f32,
}

impl Thresholding {
    /// Equation (3), on whole vectors. Each step is a loop of its own, so that the vectors overlap their long latencies.
    #[inline(always)]
    fn apply<L: Lanes>(self, coefficients: &mut [f32]) {
        let (threshold, pull, exponent) = (L::splat(self.threshold), L::splat(self.pull), L::splat(self.exponent));
        in_runs!(coefficients.len() / L::WIDTH, [1, 2, 3; 4], |first, VECTORS| {
            let coefficients = &mut coefficients[first * L::WIDTH..][..VECTORS * L::WIDTH];
            let mut magnitudes = [threshold; VECTORS];
            for at in 0..VECTORS {
                // Raising the small ones to the threshold keeps their discarded powers finite.
                magnitudes[at] = L::load(&coefficients[at * L::WIDTH..]).abs().max(threshold);
            }
            let mut shrunk = magnitudes;
            for _ in 0..2 {
                for value in &mut shrunk {
                    *value = exponent * log2(value.max(L::splat(1e-20)));
                }
                for (value, magnitude) in shrunk.iter_mut().zip(magnitudes) {
                    *value = magnitude.minus_product(pull, exp2(*value));
                }
            }
            for at in 0..VECTORS {
                let target = &mut coefficients[at * L::WIDTH..];
                (threshold.less(magnitudes[at]) & L::load(target).sign_on(shrunk[at].abs())).store(target);
            }
        });
    }
}

wide_kernel!(
    fn shrink<W>(coefficients: &mut [f32], thresholding: Thresholding) {
        if !coefficients.iter().fold(false, |survives, value| survives | (value.abs() > thresholding.threshold)) {
            return coefficients.fill(0.0);
        }
        let (whole, rest) = coefficients.split_at_mut(coefficients.len() / W::WIDTH * W::WIDTH);
        thresholding.apply::<W>(whole);
        if W::WIDTH > LANES {
            thresholding.apply::<W::Narrow>(rest);
        }
    }
);

#[cfg(test)]
mod tests {
    use super::{Block, ComponentRule, Generalised};

    #[test]
    fn generalised_soft_thresholding_follows_the_hand_result() {
        crate::simd::on_every_instruction_set(|| {
            // v = 18 gives w = 1. With p = ½, κ = 1 and T = 1.5; and F(4) = 3.75, so â = 4 − 0.5 / √3.75.
            let mut coefficients = [Block([4.0, -4.0, 1.49, -1.49, 0.0, 0.0, 0.0, 1.51])];
            let rule = Generalised { p: 0.5 };
            rule.shrink(&mut coefficients, rule.strength(18.0));
            let [above, negative, below, negative_below, .., just_above] = coefficients[0].0;
            assert!((above - 3.741_801).abs() < 1e-5 && negative == -above);
            assert!(below == 0.0 && negative_below == 0.0 && just_above > 1.0);
        });
    }

    #[test]
    fn any_number_of_blocks_agrees_with_the_librarys_powers() {
        crate::simd::on_every_instruction_set(|| {
            for (blocks, p) in (1..12).zip([0.01f32, 0.5, 0.95, 1.0].into_iter().cycle()) {
                let values: Vec<f32> = (0..8 * blocks).map(|at| (-1.12f32).powi(at)).collect();
                let mut coefficients: Vec<_> = values.as_chunks().0.iter().copied().map(Block).collect();
                Generalised { p }.shrink(&mut coefficients, 1.0);
                let kappa = 2.0 * (1.0 - p);
                let threshold = kappa.powf(1.0 / (2.0 - p)) + p * kappa.powf((p - 1.0) / (2.0 - p));
                for (value, found) in values.iter().zip(coefficients.iter().flat_map(|block| block.0)) {
                    let step = |estimate: f32| value.abs() - p * estimate.powf(p - 1.0);
                    let expected = if value.abs() > threshold { step(step(value.abs())).copysign(*value) } else { 0.0 };
                    assert!((found - expected).abs() <= 2e-6 * value.abs(), "{value} at p = {p}: {found}");
                }
            }
        });
    }
}
