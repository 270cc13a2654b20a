//! RRC: Z. Zha, X. Yuan, B. Wen, J. Zhou, J. Zhang and C. Zhu, "From Rank Estimation to Rank Approximation: Rank Residual
//! Constraint for Image Restoration", IEEE Transactions on Image Processing 29, 2020, as their program has it. The
//! numbers are those of the paper's equations, from which the program departs as `docs/methods/rrc.md` lists.
//!
//! A group A with singular values δ is compared with a reference matrix whose j-th patch is the partial sum
//! `Σ_{k≤j} w_k a_k` under nonlocal-means weights (7), and whose singular values are ψ. With d pixels in a patch and
//! noise s:
//!
//! ```text
//! γ = δ − ψ,    φ = √max(γ²/d − s², 0),    δ̂ = ψ + soft(γ, √2 c s² / (φ + ε))      (13)
//! ```
//!
//! Denoising repeats this filter F with feedback (12) until the change is small (45). A deblocking iteration from the
//! decoded image y, with quantisation noise σ (19), is
//!
//! ```text
//! z = F(z + 0.1 (x − z); s) five times from z = x
//! s = η √|σ² − mean((z − y)²)|                                                    (36)
//! x = (10 σ² z + s² y) / (10 σ² + s²)                                             (33)
//! each DCT coefficient of x is clamped to within w steps of y's                   (23)
//! ```

use crate::base::image::mean_squared_difference;
use crate::engine::{Geometry, Stage};
use crate::filters::similarity_weights;
use crate::linalg::{Compute, Offset};
use crate::methods::{Adapts, Definition};
use crate::operators::Constraint;
use crate::solver::loops::{Feedback, FeedbackGains, Stopping};
use crate::solver::parameters::{Parameters, row_up_to};
use crate::solver::plan::Recipe;
use crate::{Conditions, Group, GroupFilter, QuantisationTable, Task, Workspace};

pub(super) const METHOD: Definition = Definition {
    name: "rrc",
    title: "RRC",
    summary: "rank residual constraint (Zha et al.)",
    tasks: &[Task::Denoise, Task::Deblock],
    adapts: Adapts::TO_NOTHING,
    plan,
};

const EPSILON: f32 = 0.2;
/// Components this weak change a pixel by under a hundredth of a grey level.
const FLOOR: f32 = 0.05;
const STEP: usize = 4;
const RADIUS: usize = 25;
const FEEDBACK: f64 = 0.1;
/// The 10 of equation (33).
const TRUST_IN_FILTER: f64 = 10.0;

#[derive(Clone, Copy)]
struct Denoising {
    up_to_sigma: f64,
    patch: usize,
    group: usize,
    c: f64,
    rho: f64,
    tolerance: f64,
}

const DENOISING: [Denoising; 6] = [
    Denoising { up_to_sigma: 20.0, patch: 6, group: 60, c: 0.9, rho: 0.9, tolerance: 0.001 },
    Denoising { up_to_sigma: 30.0, patch: 7, group: 60, c: 0.9, rho: 0.8, tolerance: 0.001 },
    Denoising { up_to_sigma: 40.0, patch: 7, group: 70, c: 0.9, rho: 0.8, tolerance: 0.0006 },
    Denoising { up_to_sigma: 50.0, patch: 7, group: 80, c: 1.0, rho: 0.8, tolerance: 0.0006 },
    Denoising { up_to_sigma: 75.0, patch: 8, group: 90, c: 1.0, rho: 0.8, tolerance: 0.0005 },
    Denoising { up_to_sigma: f64::MAX, patch: 9, group: 100, c: 1.0, rho: 0.8, tolerance: 0.002 },
];

#[derive(Clone, Copy)]
struct Deblocking {
    up_to_quality: f64,
    eta: f64,
    c: f64,
    tolerance: f64,
}

const DEBLOCKING: [Deblocking; 7] = [
    Deblocking { up_to_quality: 1.0, eta: 0.3, c: 0.3, tolerance: 0.0015 },
    Deblocking { up_to_quality: 5.0, eta: 0.3, c: 0.9, tolerance: 0.0008 },
    Deblocking { up_to_quality: 10.0, eta: 0.3, c: 0.9, tolerance: 0.0007 },
    Deblocking { up_to_quality: 15.0, eta: 0.3, c: 1.1, tolerance: 0.0005 },
    Deblocking { up_to_quality: 20.0, eta: 0.2, c: 1.3, tolerance: 0.0005 },
    Deblocking { up_to_quality: 30.0, eta: 0.2, c: 1.3, tolerance: 0.0003 },
    Deblocking { up_to_quality: 100.0, eta: 0.2, c: 1.5, tolerance: 0.0003 },
];

/// Equation (19), with the program's constants.
fn quantisation_noise(table: &QuantisationTable) -> f64 {
    1.195 * table.coarseness().powf(0.6394) + 0.9673
}

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    match conditions {
        Conditions::Deblock { table } => deblocking(table.clone(), parameters),
        Conditions::Denoise { sigma } | Conditions::Stabilised { sigma } | Conditions::Whitened { sigma } => {
            denoising(*sigma, parameters)
        }
        Conditions::Deblur { .. }
        | Conditions::Inpaint { .. }
        | Conditions::MixedNoise { .. }
        | Conditions::Cs { .. }
        | Conditions::Linear { .. } => unreachable!("it is not among the method's tasks"),
    }
}

fn denoising(sigma: f64, parameters: &mut Parameters) -> Recipe {
    let Denoising { patch, group, c, rho, tolerance, .. } = row_up_to(sigma, &DENOISING, |row| row.up_to_sigma);
    let stopping = parameters.stopping(25, tolerance);
    let geometry = parameters.geometry(Geometry::of(patch, STEP, RADIUS, group));
    let filter = RankResidual::read(parameters, c);
    let feedback =
        Feedback::read(parameters, sigma, FeedbackGains { gain: FEEDBACK, rho }, stopping).returning_previous();
    Recipe::new(geometry.svd_pass(1.7).times(stopping.likely(20)), move |run| {
        let engine = run.engine;
        feedback.run(run, |round| engine.filter(round.input, geometry, &filter.at(round.level())))
    })
}

fn deblocking(table: QuantisationTable, parameters: &mut Parameters) -> Recipe {
    let quality = table.nearest_quality();
    if table != QuantisationTable::of_quality(quality) {
        parameters.borrowed_from(format_args!("quality {quality}"));
    }
    let Deblocking { eta, c, tolerance, .. } = row_up_to(f64::from(quality), &DEBLOCKING, |row| row.up_to_quality);
    let stopping = Stopping { least: 6, ..parameters.stopping(20, tolerance) };
    let geometry = parameters.geometry(Geometry::of(7, STEP, RADIUS, 60));
    let filter = RankResidual::read(parameters, c);
    let eta = parameters.weight("eta", eta, "scale of the estimate of the remaining noise");
    let half_width = parameters.weight("w", 0.2, "half-width of the quantisation constraint, in steps");
    let passes = parameters.count("passes", 5, 1..=100, "filter passes in an iteration");
    let sigma = quantisation_noise(&table);
    let likely = stopping.likely(if quality <= 30 { 13 } else { 7 });
    Recipe::new(geometry.svd_pass(1.6).times(likely * passes), move |run| {
        let (decoded, mut estimate, mut level) = (run.observed(), run.start(), sigma);
        let constraint = Constraint::new(&decoded, &table, None);
        for index in 1.. {
            let mut next = estimate.clone();
            for _ in 0..passes {
                next.zip_mut_with(&estimate, |z, x| *z += FEEDBACK * (x - *z));
                next = run.engine.filter(&next, geometry, &filter.at(level));
            }
            level = eta * (sigma * sigma - mean_squared_difference(&next, &decoded)).abs().sqrt();
            let share = level * level / (TRUST_IN_FILTER * sigma * sigma + level * level);
            next.zip_mut_with(&**decoded, |z, y| *z += share * (y - *z));
            constraint.project(&mut next, half_width);
            run.report(index, &next, None);
            if stopping.ends(run, index, Some(&std::mem::replace(&mut estimate, next)), &estimate) {
                break;
            }
        }
        estimate
    })
}

#[derive(Clone, Copy)]
struct RankResidual {
    c: f32,
    bandwidth: f32,
    variance: f32,
}

impl RankResidual {
    fn read(parameters: &mut Parameters, c: f64) -> Self {
        let c = parameters.weight("c", c, "strength of the shrinkage") as f32;
        Self {
            c,
            bandwidth: parameters.positive("h", 40.0, "bandwidth of the nonlocal-means weights") as f32,
            variance: 0.0,
        }
    }

    fn at(self, level: f64) -> Self {
        Self { variance: (level * level) as f32, ..self }
    }

    /// Equation (13).
    fn shrink(&self, value: f32, reference: f32, pixels: f32) -> f32 {
        let residual = value - reference;
        let spread = (residual * residual / pixels - self.variance).max(0.0).sqrt();
        let threshold = std::f32::consts::SQRT_2 * self.c * self.variance / (spread + EPSILON);
        reference + (residual.abs() - threshold).max(0.0).copysign(residual)
    }

    /// Equation (13) takes the whole of a residual up to this.
    fn reach(&self, pixels: f32) -> f32 {
        (pixels * self.variance).sqrt().min(std::f32::consts::SQRT_2 * self.c * self.variance / EPSILON)
    }
}

impl GroupFilter for RankResidual {
    fn is_batched(&self) -> bool {
        true
    }

    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace) {
        let Workspace { svd, stopwatch, matrix: reference, numbers, lane_numbers: targets, .. } = workspace;
        for (lane, group) in groups.iter().enumerate() {
            similarity_weights(&group.distances, self.bandwidth, numbers);
            group.patches.partial_sums(numbers, reference);
            svd.load(lane, reference, FLOOR, Offset::Present);
        }
        stopwatch.lap(Stage::Gram);
        svd.solve(groups.len(), Compute::Values);
        stopwatch.lap(Stage::Eigenpairs);
        for (lane, group) in groups.iter().enumerate() {
            svd.singular_values(lane).clone_into(&mut targets[lane]);
            svd.load(lane, &group.patches, FLOOR, Offset::Present);
        }
        stopwatch.lap(Stage::Gram);
        svd.solve_towards(&targets[..groups.len()], self.reach(groups[0].pixels() as f32));
        stopwatch.lap(Stage::Eigenpairs);
        for (lane, (group, targets)) in groups.iter_mut().zip(targets).enumerate() {
            let values = svd.singular_values(lane);
            targets.resize(values.len(), 0.0);
            targets
                .iter_mut()
                .zip(values)
                .for_each(|(target, &value)| *target = self.shrink(value, *target, group.pixels() as f32));
            svd.replace_head_and_tail(lane, &mut group.patches, targets);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_rank_residual_is_soft_thresholded_by_the_hand_result() {
        let rule = super::RankResidual { c: std::f32::consts::FRAC_1_SQRT_2, bandwidth: 40.0, variance: 16.0 };
        // |γ| = 30 over 36 pixels gives φ = √(25 − 16) = 3, and a threshold of 16 / 3.2 = 5.
        assert!((rule.shrink(130.0, 100.0, 36.0) - 125.0).abs() < 1e-4);
        assert!((rule.shrink(70.0, 100.0, 36.0) - 75.0).abs() < 1e-4);
        // A residual within the noise has φ = 0 and a threshold of 80, so the reference's value is taken.
        assert_eq!(rule.shrink(120.0, 100.0, 36.0), 100.0);
    }

    #[test]
    fn a_residual_within_reach_is_taken_whole() {
        for (c, variance, pixels) in [(0.9, 900.0, 49.0), (1.5, 0.04, 49.0), (0.01, 16.0, 36.0), (0.0, 16.0, 81.0)] {
            let rule = super::RankResidual { c, bandwidth: 40.0, variance };
            for share in [-0.999, -0.5, 0.5, 0.999] {
                assert_eq!(rule.shrink(500.0 + share * rule.reach(pixels), 500.0, pixels), 500.0);
            }
        }
    }
}
