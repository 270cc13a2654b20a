//! WNNM: S. Gu, L. Zhang, W. Zuo and X. Feng, "Weighted Nuclear Norm Minimization with Application to Image Denoising",
//! IEEE Conference on Computer Vision and Pattern Recognition, 2014, as version 1.0 of their program has it.
//!
//! Each singular value δ of a centred group of m patches, with noise s, is reweighted three times:
//!
//! ```text
//! ξ = √max(δ² − m s², 0),    then    ξ ← max(δ − c √m s² / ξ, 0)    (1)
//! ```
//!
//! A JPEG image is denoised once, with no constraint, at a noise level taken from its table.

use crate::filters::Shrinking;
use crate::methods::{Adapts, Definition};
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::{Conditions, Task};

pub(super) const METHOD: Definition = Definition {
    name: "wnnm",
    title: "WNNM",
    summary: "weighted nuclear norm minimisation (Gu, Zhang, Zuo, Feng 2014)",
    tasks: &[Task::Denoise, Task::Deblock],
    adapts: Adapts::TO_NOTHING,
    plan,
};

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let c = parameters.positive("c", 2.0 * std::f64::consts::SQRT_2, "strength of the shrinkage") as f32;
    let rule = move |value, noise, members| reweighted(value, noise, members, c);
    Shrinking(rule).plan(conditions, parameters, None)
}

const REWEIGHTINGS: usize = 3;

/// Equation (1).
fn reweighted(value: f32, noise: f32, members: f32, c: f32) -> f32 {
    let pull = c * members.sqrt() * noise * noise;
    let first = (value * value - members * noise * noise).max(0.0).sqrt();
    (0..REWEIGHTINGS).fold(first, |estimate, _| (value - pull / (estimate + f64::EPSILON as f32)).max(0.0))
}

#[cfg(test)]
mod tests {
    #[test]
    fn reweighting_follows_the_hand_result() {
        // δ = 10, m s² = 36 and a pull of 16 give ξ = 8, which is the fixed point 10 − 16/8.
        assert!((super::reweighted(10.0, 2.0, 9.0, 4.0 / 3.0) - 8.0).abs() < 1e-5);
        // With a pull of 24 it goes 8, 7, 46/7, 146/23.
        assert!((super::reweighted(10.0, 2.0, 9.0, 2.0) - 146.0 / 23.0).abs() < 1e-5);
        assert_eq!(super::reweighted(6.0, 2.0, 9.0, 2.0), 0.0);
    }
}
