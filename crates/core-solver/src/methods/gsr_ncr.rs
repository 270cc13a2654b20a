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
use crate::loops::{Order, ist};
use crate::method::Definition;
use crate::parameters::Parameters;
use crate::plan::Recipe;
use crate::simd::{Block, kernel};
use crate::starts::start_work;
use crate::{Conditions, Group, Task};

pub(super) const METHOD: Definition = Definition {
    name: "gsr-ncr",
    summary: "GSR with non-convex regularisation (Zha, Zhang, Wang, Tang, Liu), with a blind stop",
    tasks: &[Task::Cs],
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

    fn shrink(&self, coefficients: &mut [Block], mean_square: f32) {
        let (p, weight) = (self.p, 2.0 * VARIANCE / (mean_square - VARIANCE).max(1e-20).sqrt());
        let least = power((2.0 * weight * (1.0 - p)).max(1e-20), 1.0 / (2.0 - p));
        shrink(
            bytemuck::cast_slice_mut(coefficients),
            least + weight * p * power(least.max(1e-20), p - 1.0),
            weight * p,
            p - 1.0,
        );
    }
}

kernel!(
    fn shrink<L>(coefficients: &mut [f32], threshold: f32, pull: f32, exponent: f32) {
        if !coefficients.iter().fold(false, |survives, value| survives | (value.abs() > threshold)) {
            return coefficients.fill(0.0);
        }
        for value in coefficients {
            // Raising the small ones to the threshold keeps their discarded powers finite.
            let magnitude = value.abs().max(threshold);
            let once = magnitude - pull * power(magnitude, exponent);
            let twice = magnitude - pull * power(once.max(1e-20), exponent);
            *value = if value.abs() > threshold { twice.copysign(*value) } else { 0.0 };
        }
    }
);

/// `base` to the `exponent` within about 1e-6, for results in the normal range. Unlike `powf`, it vectorises.
#[inline(always)]
fn power(base: f32, exponent: f32) -> f32 {
    let octave = (base.to_bits() as i32 - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits((base.to_bits() as i32 - (octave << 23)) as u32);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let series = 1.0 + ratio * ratio * (1.0 / 3.0 + ratio * ratio * (1.0 / 5.0 + ratio * ratio * (1.0 / 7.0)));
    let log2 = exponent * (octave as f32 + 2.0 * std::f32::consts::LOG2_E * ratio * series);
    // Adding 1.5 · 2²³ rounds to an integer, which is then found in the low bits.
    let rounded = log2 + 12_582_912.0;
    let x = (log2 - (rounded - 12_582_912.0)) * std::f32::consts::LN_2;
    let growth =
        1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0 + x * (1.0 / 720.0))))));
    f32::from_bits(growth.to_bits().wrapping_add(rounded.to_bits() << 23))
}

#[cfg(test)]
mod tests {
    use super::{Block, ComponentRule, Generalised};

    #[test]
    fn generalised_soft_thresholding_follows_the_hand_result() {
        // v = 18 gives w = 1. With p = ½, κ = 1 and T = 1.5; and F(4) = 3.75, so â = 4 − 0.5 / √3.75.
        let mut coefficients = [Block([4.0, -4.0, 1.49, -1.49, 0.0, 0.0, 0.0, 1.51])];
        Generalised { p: 0.5 }.shrink(&mut coefficients, 18.0);
        let [above, negative, below, negative_below, .., just_above] = coefficients[0].0;
        assert!((above - 3.741_801).abs() < 1e-5 && negative == -above);
        assert!(below == 0.0 && negative_below == 0.0 && just_above > 1.0);
    }

    #[test]
    fn the_vectorised_power_agrees_with_the_library() {
        for exponent in [-0.99, -0.5, -0.05, 0.0] {
            for base in (-300..500).map(|step| 1.03f32.powi(step)) {
                assert!((super::power(base, exponent) / base.powf(exponent) - 1.0).abs() < 2e-6, "{base}^{exponent}");
            }
        }
    }
}
