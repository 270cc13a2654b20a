//! The images that iterations start from.

mod bcs_spl;
mod delaunay;
mod dual_tree;
mod multihypothesis;

pub(crate) use delaunay::{Outside, interpolate};
pub(crate) use multihypothesis::{MH_ROUNDS, mh_bcs};

/// Rough processor microseconds per pixel for the start.
pub(crate) fn start_cost(conditions: &crate::Conditions) -> f64 {
    if let crate::Conditions::Cs { ratio } = conditions { 10.0 + 60.0 * ratio } else { 0.2 }
}
