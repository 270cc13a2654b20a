//! GSR: Zhang, Zhao and Gao, "Group-based Sparse Representation for Image Restoration" (2014).
//!
//! Each group, mean included, keeps the singular values above `θ = √(2 · 4m · λ/μ)` unchanged and loses the rest;
//! m is the group size. This filter is the prior of a split Bregman iteration.
//!
//! The variants are the paper's Figures 18 and 19, for which it gives no settings: `penalty=l1` subtracts θ/2 from
//! every singular value, and `solver=ist` alternates the filter with a unit gradient step.

use crate::engine::{Geometry, Reference};
use crate::loops::{Order, Stopping, admm, ist};
use crate::method::Definition;
use crate::parameters::Parameters;
use crate::plan::Recipe;
use crate::starts::start_cost;
use crate::{Conditions, Group, Image, Kernel, LowRank, SingularValueRule, Task};
use std::f64::consts::SQRT_2;

pub(super) const METHOD: Definition = Definition {
    name: "gsr",
    summary: "group-based sparse representation (Zhang, Zhao, Gao 2014)",
    tasks: &[Task::Inpaint, Task::Deblur, Task::Cs],
    plan,
};

/// μ, λ and the number of iterations.
type Settings = (f64, f64, usize);

/// The first deblurring set, then the six scenarios. Scenario 3 sets σ by the image, from 0.41 to 0.56.
const DEBLURRING: [(&str, f64, Settings); 8] = [
    ("uniform9", SQRT_2, (0.0075, 0.5532, 100)),
    ("gaussian1.6", SQRT_2, (0.0125, 0.4098, 100)),
    ("rational15", SQRT_2, (0.0125, 0.640, 80)),
    ("rational15", 2.0 * SQRT_2, (0.075, 1.383, 80)),
    ("uniform9", 0.48, (0.0025, 0.082, 80)),
    ("binomial5", 7.0, (0.375, 12.293, 80)),
    ("gaussian1.6", 2.0, (0.025, 0.819, 80)),
    ("gaussian0.4", 8.0, (0.625, 46.099, 80)),
];

fn deblurring(kernel: &Kernel, sigma: f64, parameters: &mut Parameters) -> Settings {
    let apart = |(name, own_sigma, _): &(&str, f64, Settings)| {
        let strength = Kernel::named(name).map_or(f64::INFINITY, |own| own.effective_taps() / kernel.effective_taps());
        (0.5 * strength.ln().abs(), (sigma.max(0.01) / own_sigma).ln().abs())
    };
    let total = |row| apart(row).0 + apart(row).1;
    let row = DEBLURRING.iter().min_by(|a, b| total(a).total_cmp(&total(b))).unwrap_or(&DEBLURRING[0]);
    if apart(row).0 > 1e-3 || apart(row).1 > if row.1 < 1.0 { 0.18 } else { 0.01 } {
        parameters.borrowed_from(format_args!("kernel {} with sigma {:.2}", row.0, row.1));
    }
    row.2
}

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let (mu, lambda, iterations) = match *conditions {
        Conditions::Deblur { ref kernel, sigma } => deblurring(kernel, sigma, parameters),
        Conditions::Inpaint { scattered: false, .. } => (0.0025, 0.082, 200),
        Conditions::Inpaint { kept, .. } => {
            (0.0025, 0.082, parameters.nearest_row("keep", kept, &[(0.2, 200), (0.3, 150), (0.5, 100), (0.8, 80)]))
        }
        _ => (0.0025, 0.082, 120),
    };
    let stopping = Stopping::after(parameters.iterations(iterations));
    let (mu, lambda) = (parameters.mu(mu), parameters.weight("lambda", lambda, "weight of the sparsity prior"));
    let geometry = parameters.geometry(Geometry::of(8, 4, 20, 60).with_reference(Reference::ReplacesFirst));
    let soft = parameters.choice("penalty", &[("l0", false), ("l1", true)], "l0, or l1 for soft thresholding");
    let bregman = parameters.choice("solver", &[("sbi", true), ("ist", false)], "sbi (split Bregman) or ist");
    let theta = (2.0 * 4.0 * geometry.group as f64 * lambda / mu).sqrt() as f32;
    let filter = LowRank(Threshold { level: if soft { theta / 2.0 } else { theta }, soft });
    Recipe::new(start_cost(conditions) + stopping.most as f64 * geometry.svd_cost(0.15), move |run| {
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
