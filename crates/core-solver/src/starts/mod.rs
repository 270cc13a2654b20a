//! The images that iterations start from.

mod bcs_spl;
mod delaunay;
mod dual_tree;
mod multihypothesis;

pub(crate) use delaunay::{Outside, interpolate};
pub(crate) use multihypothesis::{MH_ROUNDS, mh_bcs};

use crate::Conditions;
use crate::engine::Work;

/// Roughly what the task's usual start takes.
pub(crate) fn start_work(conditions: &Conditions) -> Work {
    Work::aside(if let Conditions::Cs { ratio } = conditions { 10.0 + 60.0 * ratio } else { 0.2 })
}
