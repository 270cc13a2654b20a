//! Filtered back-projection: G. Ramachandran and A. Lakshminarayanan, Proceedings of the National Academy of Sciences 68,
//! 1971. Each view is filtered by |ν| and smeared over the image. It is the start of `ct`.

use crate::Task;
use crate::methods::{Adapts, Definition};
use crate::solver::plan::Recipe;

pub(super) const METHOD: Definition = Definition {
    name: "fbp",
    title: "FBP",
    summary: "filtered back-projection with the Ram-Lak filter",
    tasks: &[Task::Linear("ct")],
    adapts: Adapts::TO_NOTHING,
    plan: |_, _| Recipe::usual_start(),
};
