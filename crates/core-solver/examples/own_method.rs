//! Writes RRC again with nothing but the public interface: a filter that sees each group's distances and position, and
//! the feedback loop around it.
//!
//! Run it with `cargo run --release --example own_method`.

use ndarray::{Array2, Axis};
use nlbench_core::{
    Engine, Error, FeedbackGains, Geometry, Group, GroupFilter, Image, LowRank, Method, Plan, Position, Problem,
    Random, SingularValueRule, Value, Workspace,
};
use std::collections::HashMap;

const BANDWIDTH: f32 = 40.0;
const STRENGTH: f32 = 0.9;
const PASSES: usize = 4;

struct RankResidual {
    variance: f32,
}

/// Patch j is the sum of the first j patches, under nonlocal-means weights.
fn reference_matrix(group: &mut Group) -> Array2<f32> {
    let mut weights =
        ndarray::Array1::from_iter(group.distances().iter().map(|distance| (-distance / BANDWIDTH).exp()));
    weights[0] = weights[1];
    let total = weights.sum() + f64::EPSILON as f32;
    let mut matrix = &group.patches() * &(weights / total).insert_axis(Axis(1));
    matrix.accumulate_axis_inplace(Axis(0), |&above, sum| *sum += above);
    matrix
}

impl GroupFilter for RankResidual {
    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace) {
        let references: Vec<_> = groups.iter_mut().map(reference_matrix).collect();
        let targets = groups.iter().map(Group::position).zip(workspace.singular_values(&references)).collect();
        LowRank(TowardsTargets { variance: self.variance, targets }).filter(groups, workspace);
    }
}

/// Shrinks each group's singular values towards those of its reference matrix.
struct TowardsTargets {
    variance: f32,
    targets: HashMap<Position, Vec<f32>>,
}

impl SingularValueRule for TowardsTargets {
    fn centred(&self) -> bool {
        false
    }

    fn floor(&self, _: &Group) -> f32 {
        0.05
    }

    fn shrink(&self, group: &mut Group, values: &mut [f32]) {
        let targets = self.targets[&group.position()].iter().copied().chain(std::iter::repeat(0.0));
        for (value, target) in values.iter_mut().zip(targets) {
            let residual = *value - target;
            let spread = (residual * residual / group.pixels() as f32 - self.variance).max(0.0).sqrt();
            let threshold = std::f32::consts::SQRT_2 * STRENGTH * self.variance / (spread + 0.2);
            *value = target + (residual.abs() - threshold).max(0.0).copysign(residual);
        }
    }
}

/// The PSNR of this file's method, and of the built-in RRC, on a woven pattern.
fn scores() -> Result<[f64; 2], Error> {
    let weave = |(_, row, column)| 128.0 + 90.0 * (0.3 * row as f64).sin() * (0.2 * column as f64).cos();
    let clean = Image::from_shape_fn((1, 64, 64), weave);
    let problem = Problem::Denoise { noisy: &clean + Random::new(0).normal_field(clean.dim()) * 20.0, sigma: 20.0 };

    let filter_at = |level: f64| RankResidual { variance: (level * level) as f32 };
    let own = Plan::feedback(Geometry::new(6, 4, 25, 60)?, filter_at, FeedbackGains { gain: 0.1, rho: 0.9 }, PASSES)?;
    // The authors return the iterate before the last.
    let one_more = [("iterations".into(), Value::Number(PASSES as f64 + 1.0))];
    let built_in = Method::named("rrc")?.plan(&problem.conditions(), &one_more)?;
    let score = |plan: Plan| -> Result<f64, Error> {
        let restored = plan.solve(&problem, &Engine::default())?.image;
        Ok(nlbench_metrics::psnr(clean.view(), restored.view()).expect("the shapes are equal"))
    };
    Ok([score(own)?, score(built_in)?])
}

fn main() -> Result<(), Error> {
    let [own, built_in] = scores()?;
    println!("this file: {own:.2} dB; the built-in RRC: {built_in:.2} dB");
    Ok(())
}

#[test]
fn an_outside_crate_can_write_rrc() {
    let [own, built_in] = scores().unwrap();
    assert!(own > 26.0 && (own - built_in).abs() < 0.02, "{own} against {built_in}");
}
