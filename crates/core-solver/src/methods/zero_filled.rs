//! Zero-filling, `x = F⁻¹y`, or its real part for a real image. It is the start of `mri`.

use crate::Task;
use crate::methods::{Adapts, Definition};
use crate::solver::plan::Recipe;

pub(super) const METHOD: Definition = Definition {
    name: "zero-filled",
    title: "Zero-filled",
    summary: "the inverse Fourier transform, with zeros for what was not measured",
    tasks: &[Task::Linear("mri")],
    adapts: Adapts::TO_NOTHING,
    plan: |_, _| Recipe::usual_start(),
};
