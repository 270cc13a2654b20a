//! GSR: J. Zhang, D. Zhao and W. Gao, "Group-based Sparse Representation for Image Restoration", IEEE Transactions on
//! Image Processing 23(8), 2014, as their program has it.
//!
//! A group of m patches, mean included, keeps its singular values δ above a threshold and loses the rest:
//!
//! ```text
//! θ = √(2 · 4m · λ/μ)                    (1)
//! δ̂ = δ if δ > θ, and otherwise 0        (2)
//! ```
//!
//! This filter is the prior of a split Bregman iteration. λ is `lambda`, μ is `mu`, and m is `group`.
//!
//! The variants are the paper's Figures 18 and 19, for which it gives no settings: `penalty=l1` subtracts θ/2 from
//! every singular value, and `solver=ist` alternates the filter with a unit gradient step.

use crate::engine::{Geometry, Reference};
use crate::methods::{Adapts, Definition};
use crate::solver::blur_cases::BlurCase;
use crate::solver::loops::{Order, Stopping, admm, ist};
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::starts::start_work;
use crate::{Conditions, Group, Image, LowRank, SingularValueRule, Task};
use std::f64::consts::SQRT_2;

pub(super) const METHOD: Definition = Definition {
    name: "gsr",
    title: "GSR",
    summary: "group-based sparse representation (Zhang, Zhao, Gao 2014)",
    tasks: &[Task::Inpaint, Task::Deblur, Task::Cs, Task::LINEAR],
    adapts: Adapts::TO_NOTHING,
    plan,
};

#[derive(Clone, Copy)]
struct Settings {
    mu: f64,
    lambda: f64,
    iterations: usize,
}

/// Those of compressive sensing. Inpainting differs only in its iterations.
const NOISELESS: Settings = Settings { mu: 0.0025, lambda: 0.082, iterations: 120 };
const TEXT_REMOVAL_ITERATIONS: usize = 200;

#[derive(Clone, Copy)]
struct Inpainting {
    kept: f64,
    iterations: usize,
}

const INPAINTING: [Inpainting; 4] = [
    Inpainting { kept: 0.2, iterations: 200 },
    Inpainting { kept: 0.3, iterations: 150 },
    Inpainting { kept: 0.5, iterations: 100 },
    Inpainting { kept: 0.8, iterations: 80 },
];

/// The first deblurring set, then the six scenarios. Scenario 3 sets σ by the image, from 0.41 to 0.56.
#[rustfmt::skip]
const DEBLURRING: [BlurCase<Settings>; 8] = [
    BlurCase { kernel: "uniform9", sigma: SQRT_2, settings: Settings { mu: 0.0075, lambda: 0.5532, iterations: 100 } },
    BlurCase { kernel: "gaussian1.6", sigma: SQRT_2, settings: Settings { mu: 0.0125, lambda: 0.4098, iterations: 100 } },
    BlurCase { kernel: "rational15", sigma: SQRT_2, settings: Settings { mu: 0.0125, lambda: 0.640, iterations: 80 } },
    BlurCase { kernel: "rational15", sigma: 2.0 * SQRT_2, settings: Settings { mu: 0.075, lambda: 1.383, iterations: 80 } },
    BlurCase { kernel: "uniform9", sigma: 0.48, settings: Settings { mu: 0.0025, lambda: 0.082, iterations: 80 } },
    BlurCase { kernel: "binomial5", sigma: 7.0, settings: Settings { mu: 0.375, lambda: 12.293, iterations: 80 } },
    BlurCase { kernel: "gaussian1.6", sigma: 2.0, settings: Settings { mu: 0.025, lambda: 0.819, iterations: 80 } },
    BlurCase { kernel: "gaussian0.4", sigma: 8.0, settings: Settings { mu: 0.625, lambda: 46.099, iterations: 80 } },
];

/// The authors ran no other operator, so their row with the nearest noise serves.
fn linear(sigma: f64, parameters: &mut Parameters) -> Settings {
    const NEXT_TO_NO_NOISE: f64 = 0.25;
    let nearest = DEBLURRING.iter().min_by(|a, b| a.distance_in_noise(sigma).total_cmp(&b.distance_in_noise(sigma)));
    match nearest.filter(|_| sigma > NEXT_TO_NO_NOISE) {
        Some(row) => {
            parameters.borrowed_from(row);
            row.settings
        }
        None => {
            parameters.borrowed_from("compressive sensing");
            NOISELESS
        }
    }
}

/// Equation (1). The 4 is how many patches of 8×8 cover a pixel at a step of 4.
fn threshold(lambda: f64, mu: f64, members: usize) -> f32 {
    (2.0 * 4.0 * members as f64 * lambda / mu).sqrt() as f32
}

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let Settings { mu, lambda, iterations } = match *conditions {
        Conditions::Deblur { ref kernel, sigma } => parameters.nearest_blur(kernel, sigma, &DEBLURRING),
        Conditions::Inpaint { scattered: false, .. } => Settings { iterations: TEXT_REMOVAL_ITERATIONS, ..NOISELESS },
        Conditions::Inpaint { kept, .. } => Settings {
            iterations: parameters.nearest_row("keep", kept, &INPAINTING, |row| row.kept).iterations,
            ..NOISELESS
        },
        Conditions::Cs { .. } => NOISELESS,
        Conditions::Linear { sigma, .. } => linear(sigma, parameters),
        Conditions::Denoise { .. }
        | Conditions::Stabilised { .. }
        | Conditions::Whitened { .. }
        | Conditions::Deblock { .. }
        | Conditions::MixedNoise { .. } => unreachable!("it is not among the method's tasks"),
    };
    let stopping = Stopping::after(parameters.iterations(iterations));
    let (mu, lambda) = (parameters.mu(mu), parameters.weight("lambda", lambda, "weight of the sparsity prior"));
    let geometry = parameters.geometry(Geometry::of(8, 4, 20, 60).with_reference(Reference::ReplacesFirst));
    let soft = parameters.choice("penalty", &[("l0", false), ("l1", true)], "l0, or l1 for soft thresholding");
    let bregman = parameters.choice("solver", &[("sbi", true), ("ist", false)], "sbi (split Bregman) or ist");
    let theta = threshold(lambda, mu, geometry.group);
    let filter = LowRank(Threshold { level: if soft { theta / 2.0 } else { theta }, soft });
    Recipe::new(start_work(conditions) + geometry.svd_pass(0.15).times(stopping.most), move |run| {
        let engine = run.engine;
        let prior = &mut |image: &Image, _| engine.filter(image, geometry, &filter);
        if bregman {
            admm(run, &mut [(1.0, prior)], mu, stopping)
        } else {
            ist(run, prior, 1.0, Order::GradientFirst, stopping)
        }
    })
}

struct Threshold {
    level: f32,
    soft: bool,
}

impl SingularValueRule for Threshold {
    fn centred(&self) -> bool {
        false
    }

    fn floor(&self, _: &Group) -> f32 {
        self.level
    }

    fn shrink(&self, _: &mut Group, values: &mut [f32]) {
        if self.soft {
            values.iter_mut().for_each(|value| *value -= self.level);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filters::tests::filtered_singular_values;

    #[test]
    fn singular_values_above_the_threshold_are_kept_and_the_rest_lost() {
        // 2 · 4 · 50 · 0.25 / 0.01 = 100².
        let level = threshold(0.25, 0.01, 50);
        assert_eq!(level, 100.0);
        let values = [300.0, 101.0, 99.0];
        assert_eq!(filtered_singular_values(&LowRank(Threshold { level, soft: false }), values), [300.0, 101.0, 0.0]);
        assert_eq!(filtered_singular_values(&LowRank(Threshold { level, soft: true }), values), [200.0, 1.0, 0.0]);
    }
}
