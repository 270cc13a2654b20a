//! Total variation: L. Rudin, S. Osher and E. Fatemi, "Nonlinear Total Variation Based Noise Removal Algorithms",
//! Physica D 60, 1992. It is the classical baseline, here by ADMM for
//!
//! ```text
//! minimise ½‖Hx − y‖² + λ TV(x)    (1)
//! ```
//!
//! with isotropic TV and periodic differences. In a linear task, H and y are divided by the norm of H. The defaults are our own
//! rules of thumb, not a paper's.

use crate::engine::Work;
use crate::filters::total_variation;
use crate::methods::{Adapts, Definition};
use crate::solver::loops::{Stopping, admm_with};
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::{Conditions, Problem, Task};

pub(super) const METHOD: Definition = Definition {
    name: "tv",
    title: "TV",
    summary: "total variation, the classical baseline",
    tasks: &[Task::Denoise, Task::Deblur, Task::Inpaint, Task::MixedNoise, Task::Cs, Task::LINEAR],
    adapts: Adapts::TO_NOTHING,
    plan,
};

const DUAL_STEPS: usize = 20;

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let sigma = conditions.sigma();
    let (lambda, iterations) = match conditions {
        Conditions::Denoise { .. } | Conditions::Stabilised { .. } | Conditions::Whitened { .. } => {
            (0.33 * sigma.powf(1.25), 30)
        }
        Conditions::MixedNoise { .. } => (0.01 + 0.25 * sigma.powf(1.25), 50),
        Conditions::Deblur { .. } => (0.002 + 0.03 * sigma.powf(1.5), 50),
        Conditions::Inpaint { .. } | Conditions::Cs { .. } => (0.01, 150),
        Conditions::Linear { .. } => (0.002 + 0.08 * sigma.powf(1.5), 100),
        Conditions::Deblock { .. } => unreachable!("it is not among the method's tasks"),
    };
    let stopping = Stopping::after(parameters.iterations(iterations));
    let lambda = parameters.weight("lambda", lambda, "weight of the total variation");
    // The filter's own weight is λ/μ, and its few dual steps are enough up to about 5.
    let mu = parameters.mu((lambda / 5.0).max(1e-6));
    Recipe::new(Work::pass(0.06).times(stopping.most), move |run| {
        if let Problem::Cs { sensing, measurements, shape } = run.problem {
            // The usual start is a stronger method than this one.
            run.default_start(sensing.back_project(measurements, *shape).ok());
        }
        let control = &run.engine.control;
        let prior = &mut |image: &crate::Image, _| {
            control.advance(image.len());
            total_variation(image, lambda / mu, DUAL_STEPS)
        };
        admm_with(run, &mut [(1.0, prior)], stopping, &|data, target, _, estimate| data.proximal(target, mu, estimate))
    })
}
