//! Nuclear norm minimisation: our own stand-in for the RRC paper's NNM baseline, whose settings are not public.
//!
//! It is WNNM's scheme at reference step 4, with one threshold for all singular values of a group of m with noise s:
//!
//! ```text
//! δ̂ = max(δ − λ √m s, 0).
//! ```

use crate::filters::Shrinking;
use crate::methods::{Adapts, Definition};
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::{Conditions, Task};

pub(super) const METHOD: Definition = Definition {
    name: "nnm",
    title: "NNM",
    summary: "nuclear norm minimisation (our own stand-in; the papers' settings are not public)",
    tasks: &[Task::Denoise],
    adapts: Adapts::TO_NOTHING,
    plan,
};

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let lambda = parameters.weight("lambda", 1.0, "threshold, in units of the noise's singular values") as f32;
    let rule = move |value: f32, noise: f32, members: f32| (value - lambda * members.sqrt() * noise).max(0.0);
    Shrinking(rule).plan(conditions, parameters, Some(4))
}
