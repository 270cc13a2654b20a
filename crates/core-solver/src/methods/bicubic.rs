//! Bicubic interpolation: R. Keys, "Cubic Convolution Interpolation for Digital Image Processing", IEEE Transactions on
//! ASSP 29, 1981, with a = −½ and mirrored edges, between the places of the samples. It is the start of `super-resolve`.

use crate::Task;
use crate::methods::{Adapts, Definition};
use crate::solver::plan::Recipe;

pub(super) const METHOD: Definition = Definition {
    name: "bicubic",
    title: "Bicubic",
    summary: "bicubic interpolation, the baseline of super-resolution (Keys 1981)",
    tasks: &[Task::Linear("super-resolve")],
    adapts: Adapts::TO_NOTHING,
    plan: |_, _| Recipe::usual_start(),
};
