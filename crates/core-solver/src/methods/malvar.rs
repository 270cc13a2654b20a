//! H. Malvar, L. He and R. Cutler, "High-Quality Linear Interpolation for Demosaicing of Bayer-Patterned Color Images",
//! ICASSP 2004. It is the start of `demosaic`, whose file has the filters.

use crate::Task;
use crate::methods::{Adapts, Definition};
use crate::solver::plan::Recipe;

pub(super) const METHOD: Definition = Definition {
    name: "malvar",
    title: "Malvar",
    summary: "linear interpolation of a Bayer mosaic (Malvar, He, Cutler 2004)",
    tasks: &[Task::Linear("demosaic")],
    adapts: Adapts::TO_NOTHING,
    plan: |_, _| Recipe::usual_start(),
};
