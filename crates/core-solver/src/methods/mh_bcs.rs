//! MH-BCS-SPL: C. Chen, E. Tramel and J. Fowler, "Compressed-Sensing Recovery of Images and Video Using Multihypothesis
//! Predictions", Asilomar Conference on Signals, Systems and Computers, 2011, as the papers bundle it. The other
//! compressive-sensing methods start from its result.
//!
//! After BCS-SPL, each round predicts a block from displaced windows B of the current image, with A = ΦB:
//!
//! ```text
//! x = B (AᵀA + η diag ‖aⱼ − y‖²)⁻¹ Aᵀ y    (1)
//! ```

use crate::methods::{Adapts, Definition};
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::starts::{MH_ROUNDS, mh_bcs, start_work};
use crate::{Conditions, Problem, Task};

pub(super) const METHOD: Definition = Definition {
    name: "mh-bcs",
    title: "MH-BCS",
    summary: "multihypothesis block compressive sensing (Chen, Tramel, Fowler 2011)",
    tasks: &[Task::Cs],
    adapts: Adapts::TO_NOTHING,
    plan,
};

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let rounds = parameters.count("iterations", MH_ROUNDS, 0..=1000, "most rounds of prediction; 0 is BCS-SPL alone");
    Recipe::new(start_work(conditions), move |run| {
        let Problem::Cs { sensing, .. } = run.problem else { unreachable!("the only task") };
        let image = mh_bcs(&run.observed(), sensing, run.extent(), rounds, &run.engine.control);
        run.report(1, &image, None);
        image
    })
    .without_start()
}
