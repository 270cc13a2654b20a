//! WNNM: Gu, Zhang, Zuo and Feng, "Weighted Nuclear Norm Minimization with Application to Image Denoising" (2014), as
//! version 1.0 of their program has it.
//!
//! Each singular value δ of a centred group of m patches, with noise s, is reweighted three times:
//!
//! ```text
//! ξ = √max(δ² − m s², 0),    then    ξ ← max(δ − c √m s² / ξ, 0).
//! ```
//!
//! A JPEG image is denoised once, with no constraint, at a noise level taken from its table.

use crate::filters::Shrinking;
use crate::method::Definition;
use crate::parameters::Parameters;
use crate::plan::Recipe;
use crate::{Conditions, Task};

pub(super) const METHOD: Definition = Definition {
    name: "wnnm",
    summary: "weighted nuclear norm minimisation (Gu, Zhang, Zuo, Feng 2014)",
    tasks: &[Task::Denoise, Task::Deblock],
    plan,
};

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let c = parameters.positive("c", 2.0 * std::f64::consts::SQRT_2, "strength of the shrinkage") as f32;
    let rule = move |value: f32, noise: f32, members: f32| {
        let pull = c * members.sqrt() * noise * noise;
        let first = (value * value - members * noise * noise).max(0.0).sqrt();
        (0..3).fold(first, |estimate, _| (value - pull / (estimate + f64::EPSILON as f32)).max(0.0))
    };
    Shrinking { floor: 1.0, rule }.plan(conditions, parameters, None)
}
