//! RRC: Zha et al., "From Rank Estimation to Rank Approximation: Rank Residual Constraint for Image Restoration", as
//! their program has it.
//!
//! A group A with singular values δ is compared with a reference matrix whose j-th patch is the partial sum
//! `Σ_{k≤j} w_k a_k` under nonlocal-means weights, and whose singular values are ψ. With d pixels in a patch and noise s:
//!
//! ```text
//! γ = δ − ψ,    φ = √max(γ²/d − s², 0),    δ̂ = ψ + soft(γ, √2 c s² / (φ + ε))
//! ```
//!
//! Denoising repeats this filter F with feedback. A deblocking iteration from the decoded image y, with noise σ, is
//!
//! ```text
//! z = F(z + 0.1 (x − z); s) five times from z = x,    s = η √|σ² − mean((z − y)²)|,
//! x = (10 σ² z + s² y) / (10 σ² + s²),    with each DCT coefficient then clamped to within w steps of y's.
//! ```

use crate::engine::{Geometry, Stage};
use crate::filters::similarity_weights;
use crate::image::mean_squared_difference;
use crate::linalg::{Offset, Want};
use crate::loops::{Feedback, Stopping};
use crate::method::Definition;
use crate::operators::Constraint;
use crate::parameters::{Parameters, row_up_to};
use crate::plan::Recipe;
use crate::{Conditions, Group, GroupFilter, QuantisationTable, Task, Workspace};

pub(super) const METHOD: Definition = Definition {
    name: "rrc",
    summary: "rank residual constraint (Zha et al.)",
    tasks: &[Task::Denoise, Task::Deblock],
    plan,
};

const EPSILON: f32 = 0.2;
/// Components this weak change a pixel by under a hundredth of a grey level.
const FLOOR: f32 = 0.05;

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    match conditions {
        Conditions::Deblock { table } => deblocking(table.clone(), parameters),
        _ => denoising(conditions.sigma(), parameters),
    }
}

fn denoising(sigma: f64, parameters: &mut Parameters) -> Recipe {
    let rows = [
        (20.0, (6, 60, 0.9, 0.9, 0.001)),
        (30.0, (7, 60, 0.9, 0.8, 0.001)),
        (40.0, (7, 70, 0.9, 0.8, 0.0006)),
        (50.0, (7, 80, 1.0, 0.8, 0.0006)),
        (75.0, (8, 90, 1.0, 0.8, 0.0005)),
        (f64::MAX, (9, 100, 1.0, 0.8, 0.002)),
    ];
    let (patch, group, c, rho, tolerance) = row_up_to(sigma, &rows);
    let stopping = parameters.stopping(25, tolerance);
    let geometry = parameters.geometry(Geometry::of(patch, 4, 25, group));
    let filter = RankResidual::read(parameters, c);
    let feedback = Feedback::read(parameters, sigma, 0.1, rho, stopping).returning_previous();
    Recipe::new(stopping.most.min(20) as f64 * geometry.svd_cost(1.7), move |run| {
        let engine = run.engine;
        feedback.run(run, |round| engine.filter(round.input, geometry, &filter.at(round.level)))
    })
}

fn deblocking(table: QuantisationTable, parameters: &mut Parameters) -> Recipe {
    let rows = [
        (1.0, (0.3, 0.3, 0.0015)),
        (5.0, (0.3, 0.9, 0.0008)),
        (10.0, (0.3, 0.9, 0.0007)),
        (15.0, (0.3, 1.1, 0.0005)),
        (20.0, (0.2, 1.3, 0.0005)),
        (30.0, (0.2, 1.3, 0.0003)),
        (100.0, (0.2, 1.5, 0.0003)),
    ];
    let quality = table.nearest_quality();
    if table != QuantisationTable::of_quality(quality) {
        parameters.borrowed_from(format_args!("quality {quality}"));
    }
    let (eta, c, tolerance) = row_up_to(f64::from(quality), &rows);
    let stopping = Stopping { least: 6, ..parameters.stopping(20, tolerance) };
    let geometry = parameters.geometry(Geometry::of(7, 4, 25, 60));
    let filter = RankResidual::read(parameters, c);
    let eta = parameters.weight("eta", eta, "scale of the estimate of the remaining noise");
    let half_width = parameters.weight("w", 0.2, "half-width of the quantisation constraint, in steps");
    let passes = parameters.count("passes", 5, 1..=100, "filter passes in an iteration");
    let sigma = 1.195 * table.coarseness().powf(0.6394) + 0.9673;
    let likely = stopping.most.min(if quality <= 30 { 13 } else { 7 });
    Recipe::new((likely * passes) as f64 * geometry.svd_cost(1.6), move |run| {
        let (decoded, mut estimate, mut level) = (run.observed(), run.start(), sigma);
        let constraint = Constraint::new(&decoded, &table, None);
        for index in 1.. {
            let mut next = estimate.clone();
            for _ in 0..passes {
                next.zip_mut_with(&estimate, |z, x| *z += 0.1 * (x - *z));
                next = run.engine.filter(&next, geometry, &filter.at(level));
            }
            level = eta * (sigma * sigma - mean_squared_difference(&next, &decoded)).abs().sqrt();
            let share = level * level / (10.0 * sigma * sigma + level * level);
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

    fn shrink(&self, value: f32, reference: f32, pixels: f32) -> f32 {
        let residual = value - reference;
        let spread = (residual * residual / pixels - self.variance).max(0.0).sqrt();
        let threshold = std::f32::consts::SQRT_2 * self.c * self.variance / (spread + EPSILON);
        reference + (residual.abs() - threshold).max(0.0).copysign(residual)
    }
}

impl GroupFilter for RankResidual {
    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace) {
        let Workspace { svd, stopwatch, matrix: reference, numbers, lane_numbers: targets, .. } = workspace;
        for (lane, group) in groups.iter().enumerate() {
            similarity_weights(&group.distances, self.bandwidth, numbers);
            group.patches.partial_sums(numbers, reference);
            svd.load(lane, reference, FLOOR, Offset::Present, Want::Values);
        }
        stopwatch.lap(Stage::Gram);
        svd.solve(groups.len(), Want::Values);
        stopwatch.lap(Stage::Eigenpairs);
        for (lane, group) in groups.iter().enumerate() {
            svd.singular_values(lane).clone_into(&mut targets[lane]);
            svd.load(lane, &group.patches, FLOOR, Offset::Present, Want::Vectors);
        }
        stopwatch.lap(Stage::Gram);
        svd.solve(groups.len(), Want::Vectors);
        stopwatch.lap(Stage::Eigenpairs);
        for (lane, (group, targets)) in groups.iter_mut().zip(targets).enumerate() {
            let (factors, values) = svd.factor(lane, &group.patches);
            targets.resize(values.len(), 0.0);
            targets
                .iter_mut()
                .zip(values)
                .for_each(|(target, &value)| *target = self.shrink(value, *target, group.pixels() as f32));
            factors.rescale(values, targets);
            factors.rebuild(&mut group.patches);
        }
    }
}
