//! GSRC-NLP: Z. Zha, X. Yuan, B. Wen, J. Zhou and C. Zhu, "Group Sparsity Residual Constraint With Non-Local Priors for
//! Image Restoration", IEEE Transactions on Image Processing 29, 2020, as their program has it.
//!
//! Patches shrink towards their nonlocal mean q, in the group's principal components. For a component whose
//! coefficients r of `patch − q` have mean square v, with noise s and groups of m:
//!
//! ```text
//! λ = √2 c s² / (√max(v − s², 0) + ε)                      (1)
//! θ = λ in denoising, and √(2 · 4m · λ/μ) in ADMM          (2)
//! r̂ = soft(r, θ)                                           (3)
//! ```
//!
//! Denoising repeats the filter with feedback. `solver=ist` is the paper's Figure 15, for which it gives no settings:
//! the filter, with μ = 1 in θ, alternates with a unit gradient step.

use crate::engine::Geometry;
use crate::filters::{ComponentRule, Components, similarity_weights, soft};
use crate::methods::{Adapts, Definition};
use crate::simd::Block;
use crate::solver::loops::{Feedback, FeedbackGains, Order, admm, ist};
use crate::solver::parameters::{Parameters, row_up_to};
use crate::solver::plan::Recipe;
use crate::starts::start_work;
use crate::{Conditions, Group, Image, Task};

pub(super) const METHOD: Definition = Definition {
    name: "gsrc-nlp",
    title: "GSRC-NLP",
    summary: "group sparsity residual constraint with nonlocal priors (Zha et al. 2020)",
    tasks: &[Task::Denoise, Task::Inpaint, Task::Cs, Task::LINEAR],
    adapts: Adapts::TO_NOTHING,
    plan,
};

/// For inpainting or compressive sensing, at a share of pixels or measurements.
#[derive(Clone, Copy)]
struct Inverting {
    share: f64,
    mu: f64,
    c: f64,
    tolerance: f64,
}

const TEXT_REMOVAL: Inverting = Inverting { share: 1.0, mu: 0.003, c: 1e-4, tolerance: 4.15e-5 };
const INPAINTING: [Inverting; 5] = [
    Inverting { share: 0.1, mu: 0.009, c: 1e-3, tolerance: 1.62e-4 },
    Inverting { share: 0.2, mu: 0.007, c: 5e-4, tolerance: 1.06e-4 },
    Inverting { share: 0.3, mu: 0.003, c: 1e-4, tolerance: 7.25e-5 },
    Inverting { share: 0.4, mu: 0.009, c: 1e-4, tolerance: 5.14e-5 },
    Inverting { share: 0.5, mu: 0.05, c: 5e-4, tolerance: 4.40e-5 },
];
const SENSING: [Inverting; 4] = [
    Inverting { share: 0.1, mu: 0.009, c: 3e-4, tolerance: 1.18e-4 },
    Inverting { share: 0.2, mu: 0.3, c: 1e-3, tolerance: 4.45e-5 },
    Inverting { share: 0.3, mu: 0.3, c: 7e-4, tolerance: 3.29e-5 },
    Inverting { share: 0.4, mu: 0.3, c: 3e-4, tolerance: 2.39e-5 },
];

#[derive(Clone, Copy)]
struct Denoising {
    up_to_sigma: f64,
    patch: usize,
    group: usize,
    c: f64,
    gain: f64,
    rho: f64,
    h: f64,
    tolerance: f64,
}

const DENOISING: [Denoising; 7] = [
    Denoising { up_to_sigma: 10.0, patch: 6, group: 60, c: 0.8, gain: 0.2, rho: 0.5, h: 45.0, tolerance: 3e-4 },
    Denoising { up_to_sigma: 20.0, patch: 6, group: 60, c: 0.7, gain: 0.2, rho: 0.6, h: 45.0, tolerance: 8e-4 },
    Denoising { up_to_sigma: 30.0, patch: 7, group: 60, c: 0.6, gain: 0.1, rho: 0.6, h: 60.0, tolerance: 2e-3 },
    Denoising { up_to_sigma: 40.0, patch: 7, group: 70, c: 0.7, gain: 0.1, rho: 0.5, h: 80.0, tolerance: 2e-3 },
    Denoising { up_to_sigma: 50.0, patch: 7, group: 80, c: 0.7, gain: 0.1, rho: 0.5, h: 115.0, tolerance: 1e-3 },
    Denoising { up_to_sigma: 75.0, patch: 8, group: 90, c: 0.7, gain: 0.1, rho: 0.5, h: 160.0, tolerance: 5e-4 },
    Denoising { up_to_sigma: f64::MAX, patch: 9, group: 100, c: 1.0, gain: 0.1, rho: 0.5, h: 160.0, tolerance: 5e-4 },
];

const STEP: usize = 4;
const RADIUS: usize = 25;
const MOST_DENOISING_ITERATIONS: usize = 30;
const MOST_INPAINTING_ITERATIONS: usize = 400;
const MOST_SENSING_ITERATIONS: usize = 300;

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let (most, Inverting { mu, c, tolerance, .. }) = match *conditions {
        Conditions::Inpaint { scattered: false, .. } => (MOST_INPAINTING_ITERATIONS, TEXT_REMOVAL),
        Conditions::Inpaint { kept, .. } => {
            (MOST_INPAINTING_ITERATIONS, parameters.nearest_row("keep", kept, &INPAINTING, |row| row.share))
        }
        Conditions::Cs { ratio } => {
            (MOST_SENSING_ITERATIONS, parameters.nearest_row("ratio", ratio, &SENSING, |row| row.share))
        }
        Conditions::Linear { .. } => {
            parameters.borrowed_from(format_args!("compressive sensing at ratio {}", SENSING[0].share));
            (MOST_SENSING_ITERATIONS, SENSING[0])
        }
        Conditions::Denoise { sigma } | Conditions::Stabilised { sigma } | Conditions::Whitened { sigma } => {
            return denoising(sigma, parameters);
        }
        Conditions::Deblur { .. } | Conditions::Deblock { .. } | Conditions::MixedNoise { .. } => {
            unreachable!("it is not among the method's tasks")
        }
    };
    let (stopping, mu) = (parameters.stopping(most, tolerance), parameters.mu(mu));
    let geometry = parameters.geometry(Geometry::of(8, STEP, RADIUS, 60));
    let splits = parameters.choice("solver", &[("admm", true), ("ist", false)], "admm or ist");
    let coupling = Some((2.0 * 4.0 * geometry.group as f64 / if splits { mu } else { 1.0 }) as f32);
    let filter = Components(Residual { variance: 2.0, epsilon: 0.4, coupling, ..Residual::read(parameters, c, 80.0) });
    Recipe::new(start_work(conditions) + geometry.svd_pass(0.9).times(stopping.likely(270)), move |run| {
        let engine = run.engine;
        let prior = &mut |image: &Image, _| engine.filter(image, geometry, &filter);
        if splits {
            admm(run, &mut [(1.0, prior)], mu, stopping)
        } else {
            ist(run, prior, 1.0, Order::PriorFirst, stopping)
        }
    })
}

fn denoising(sigma: f64, parameters: &mut Parameters) -> Recipe {
    let Denoising { patch, group, c, gain, rho, h, tolerance, .. } =
        row_up_to(sigma, &DENOISING, |row| row.up_to_sigma);
    let stopping = parameters.stopping(MOST_DENOISING_ITERATIONS, tolerance);
    let geometry = parameters.geometry(Geometry::of(patch, STEP, RADIUS, group));
    let rule = Residual::read(parameters, c, h);
    let feedback = Feedback::read(parameters, sigma, FeedbackGains { gain, rho }, stopping).returning_previous();
    Recipe::new(geometry.svd_pass(0.9).times(stopping.likely(if sigma > 50.0 { 30 } else { 13 })), move |run| {
        let engine = run.engine;
        feedback.run(run, |round| {
            engine.filter(
                round.input,
                geometry,
                &Components(Residual { variance: round.level().powi(2) as f32, ..rule }),
            )
        })
    })
}

#[derive(Clone, Copy)]
struct Residual {
    c: f32,
    bandwidth: f32,
    variance: f32,
    epsilon: f32,
    /// `2 · 4m / μ`, outside denoising.
    coupling: Option<f32>,
}

impl Residual {
    fn read(parameters: &mut Parameters, c: f64, bandwidth: f64) -> Self {
        let c = parameters.weight("c", c, "strength of the shrinkage") as f32;
        let bandwidth = parameters.positive("h", bandwidth, "bandwidth of the nonlocal-means weights") as f32;
        Self { c, bandwidth, variance: 0.0, epsilon: 0.2, coupling: None }
    }

    /// Equations (1) and (2).
    fn threshold(&self, mean_square: f32) -> f32 {
        let spread = (mean_square - self.variance).max(0.0).sqrt();
        let lambda = std::f32::consts::SQRT_2 * self.c * self.variance / (spread + self.epsilon);
        self.coupling.map_or(lambda, |coupling| (coupling * lambda).sqrt())
    }
}

impl ComponentRule for Residual {
    fn anchor(&self, group: &Group, weights: &mut Vec<f32>) {
        similarity_weights(&group.distances, self.bandwidth, weights);
    }

    /// A component with singular value δ has coefficients of at most `(1 + κ)δ` and a mean square of at most
    /// `(1/m + κ²)δ²`, where κ is the weights' distance from equal ones. That holds only while they sum to 1.
    fn floor(&self, group: &Group, weights: &[f32]) -> f32 {
        let equal = 1.0 / group.members() as f32;
        let add = |(sum, squares): (f32, f32), weight: &f32| (sum + weight, squares + (weight - equal).powi(2));
        let (sum, squares) = weights.iter().fold((0.0, 0.0), add);
        if sum < 0.9999 {
            return 0.0;
        }
        let kappa = squares.sqrt();
        let (mut vanishes, mut unsure) = (0.0, self.threshold(0.0) / (1.0 + kappa));
        for _ in 0..6 {
            let value = (vanishes + unsure) / 2.0;
            let certain = (1.0 + kappa) * value <= self.threshold((equal + kappa * kappa) * value * value);
            *(if certain { &mut vanishes } else { &mut unsure }) = value;
        }
        vanishes
    }

    fn strength(&self, mean_square: f32) -> f32 {
        self.threshold(mean_square)
    }

    fn removes(&self, threshold: f32, magnitude: f32) -> bool {
        magnitude <= threshold
    }

    fn shrink(&self, coefficients: &mut [Block], threshold: f32) {
        soft(coefficients, threshold);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn residuals_are_soft_thresholded_by_the_hand_result() {
        crate::simd::on_every_instruction_set(|| {
            // s² = 16 and v = 25 leave a spread of 3, so λ = √2 · c · 16 / 3.2 = 5 for c = 1/√2.
            let c = std::f32::consts::FRAC_1_SQRT_2;
            let denoising = Residual { c, bandwidth: 45.0, variance: 16.0, epsilon: 0.2, coupling: None };
            let in_admm = Residual { coupling: Some(0.8), ..denoising };
            for (rule, expected) in [(denoising, [7.0, -1.0, 0.0]), (in_admm, [10.0, -4.0, 2.0])] {
                let mut coefficients = [Block([12.0, -6.0, 4.0, 0.0, 0.0, 0.0, 0.0, 0.0])];
                rule.shrink(&mut coefficients, rule.strength(25.0));
                assert!(coefficients[0].0.iter().zip(expected).all(|(ours, expected)| (ours - expected).abs() < 1e-5));
            }
        });
    }
}
