//! GSRC-NLP: Zha et al., "Group Sparsity Residual Constraint With Non-Local Priors for Image Restoration" (2020), as
//! their program has it.
//!
//! Patches shrink towards their nonlocal mean q, in the group's principal components. For a component whose
//! coefficients r of `patch − q` have mean square v, with noise s and groups of m:
//!
//! ```text
//! λ = √2 c s² / (√max(v − s², 0) + ε),    r̂ = soft(r, θ),    θ = λ in denoising, and √(2 · 4m · λ/μ) in ADMM.
//! ```
//!
//! Denoising repeats the filter with feedback. `solver=ist` is the paper's Figure 15, for which it gives no settings:
//! the filter, with μ = 1 in θ, alternates with a unit gradient step.

use crate::engine::Geometry;
use crate::filters::{ComponentRule, Components, similarity_weights, soft};
use crate::loops::{Feedback, Order, admm, ist};
use crate::method::Definition;
use crate::parameters::{Parameters, row_up_to};
use crate::plan::Recipe;
use crate::simd::Block;
use crate::starts::start_cost;
use crate::{Conditions, Group, Image, Task};

pub(super) const METHOD: Definition = Definition {
    name: "gsrc-nlp",
    summary: "group sparsity residual constraint with nonlocal priors (Zha et al. 2020)",
    tasks: &[Task::Denoise, Task::Inpaint, Task::Cs],
    plan,
};

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let (cap, (mu, c, tolerance)) = match *conditions {
        Conditions::Inpaint { scattered: false, .. } => (400, (0.003, 1e-4, 4.15e-5)),
        Conditions::Inpaint { kept, .. } => {
            let rows = [
                (0.1, (0.009, 1e-3, 1.62e-4)),
                (0.2, (0.007, 5e-4, 1.06e-4)),
                (0.3, (0.003, 1e-4, 7.25e-5)),
                (0.4, (0.009, 1e-4, 5.14e-5)),
                (0.5, (0.05, 5e-4, 4.40e-5)),
            ];
            (400, parameters.nearest_row("keep", kept, &rows))
        }
        Conditions::Cs { ratio } => {
            let rows = [
                (0.1, (0.009, 3e-4, 1.18e-4)),
                (0.2, (0.3, 1e-3, 4.45e-5)),
                (0.3, (0.3, 7e-4, 3.29e-5)),
                (0.4, (0.3, 3e-4, 2.39e-5)),
            ];
            (300, parameters.nearest_row("ratio", ratio, &rows))
        }
        _ => return denoising(conditions.sigma(), parameters),
    };
    let (stopping, mu) = (parameters.stopping(cap, tolerance), parameters.mu(mu));
    let geometry = parameters.geometry(Geometry::of(8, 4, 25, 60));
    let splits = parameters.choice("solver", &[("admm", true), ("ist", false)], "admm or ist");
    let coupling = Some((2.0 * 4.0 * geometry.group as f64 / if splits { mu } else { 1.0 }) as f32);
    let filter = Components(Residual { variance: 2.0, epsilon: 0.4, coupling, ..Residual::read(parameters, c, 80.0) });
    Recipe::new(start_cost(conditions) + stopping.most.min(270) as f64 * geometry.svd_cost(0.9), move |run| {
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
    let rows = [
        (10.0, (6, 60, 0.8, 0.2, 0.5, 45.0, 3e-4)),
        (20.0, (6, 60, 0.7, 0.2, 0.6, 45.0, 8e-4)),
        (30.0, (7, 60, 0.6, 0.1, 0.6, 60.0, 2e-3)),
        (40.0, (7, 70, 0.7, 0.1, 0.5, 80.0, 2e-3)),
        (50.0, (7, 80, 0.7, 0.1, 0.5, 115.0, 1e-3)),
        (75.0, (8, 90, 0.7, 0.1, 0.5, 160.0, 5e-4)),
        (f64::MAX, (9, 100, 1.0, 0.1, 0.5, 160.0, 5e-4)),
    ];
    let (patch, group, c, gain, rho, bandwidth, tolerance) = row_up_to(sigma, &rows);
    let stopping = parameters.stopping(30, tolerance);
    let geometry = parameters.geometry(Geometry::of(patch, 4, 25, group));
    let rule = Residual::read(parameters, c, bandwidth);
    let feedback = Feedback::read(parameters, sigma, gain, rho, stopping).returning_previous();
    Recipe::new(stopping.most.min(if sigma > 50.0 { 30 } else { 13 }) as f64 * geometry.svd_cost(0.9), move |run| {
        let engine = run.engine;
        feedback.run(run, |round| {
            engine.filter(round.input, geometry, &Components(Residual { variance: round.level.powi(2) as f32, ..rule }))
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
        if weights.iter().sum::<f32>() < 0.9999 {
            return 0.0;
        }
        let kappa = weights.iter().map(|weight| (weight - equal).powi(2)).sum::<f32>().sqrt();
        let (mut vanishes, mut unsure) = (0.0, self.threshold(0.0) / (1.0 + kappa));
        for _ in 0..6 {
            let value = (vanishes + unsure) / 2.0;
            let certain = (1.0 + kappa) * value <= self.threshold((equal + kappa * kappa) * value * value);
            *(if certain { &mut vanishes } else { &mut unsure }) = value;
        }
        vanishes
    }

    fn shrink(&self, coefficients: &mut [Block], mean_square: f32) {
        soft(coefficients, self.threshold(mean_square));
    }
}
