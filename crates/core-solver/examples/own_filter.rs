//! Adds a group filter through the library, and runs it as the prior of an inpainting.
//!
//! Run it with `cargo run --release --example own_filter`.

use ndarray::Axis;
use nlbench_core::{Engine, Error, Geometry, Group, Image, LowRank, Plan, Problem, Random, SingularValueRule, Task};

/// Breiman's garrote, which lies between hard and soft thresholding: `δ − t²/δ` above the threshold t.
struct Garrote {
    threshold: f32,
}

impl SingularValueRule for Garrote {
    fn centred(&self) -> bool {
        true
    }

    fn floor(&self, _: &Group) -> f32 {
        self.threshold
    }

    fn shrink(&self, _: &mut Group, values: &mut [f32]) {
        values.iter_mut().for_each(|value| *value -= self.threshold * self.threshold / *value);
    }
}

/// The PSNR after so many iterations, on a woven pattern with 30% of its pixels.
fn inpaint(iterations: usize) -> Result<f64, Error> {
    let weave = |(_, row, column)| 128.0 + 90.0 * (0.9 * row as f64).sin() * (0.7 * column as f64).cos();
    let clean = Image::from_shape_fn((1, 64, 64), weave);
    let known = Random::new(0).uniform_field(clean.dim()).remove_axis(Axis(0)).mapv(|draw| draw < 0.3);
    let problem = Problem::Inpaint { damaged: &clean * &known.mapv(f64::from), known };

    let (geometry, filter) = (Geometry::new(8, 4, 20, 40)?, LowRank(Garrote { threshold: 150.0 }));
    let plan = Plan::admm(Task::Inpaint, geometry, filter, 0.0025, iterations)?;
    let restored = plan.solve(&problem, &Engine::default())?.image;
    Ok(nlbench_metrics::psnr(clean.view(), restored.view()).expect("the shapes are equal"))
}

fn main() -> Result<(), Error> {
    for iterations in [1, 10, 40] {
        println!("{iterations:2} iterations: {:.2} dB", inpaint(iterations)?);
    }
    Ok(())
}

#[test]
fn the_filter_recovers_the_pattern() {
    assert!(inpaint(40).unwrap() > inpaint(1).unwrap() + 10.0);
}
