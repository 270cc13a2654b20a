//! The families of group filters. A method supplies the rule that sets its own apart.

mod coloured;
mod components;
mod low_rank;
#[cfg(test)]
pub(crate) mod tests;
mod total_variation;
mod transform;
mod two_stage;
mod two_stage_deblurring;
mod weighted_nuclear;

pub(crate) use components::{ComponentRule, Components, similarity_weights, soft};
pub use low_rank::{LowRank, SingularValueRule};
pub(crate) use total_variation::total_variation;
pub(crate) use transform::{GroupTransform, HaarTransforms, PatchTransform};
pub(crate) use two_stage::{TwoStages, threshold_hard};
pub(crate) use two_stage_deblurring::DeblurringStages;
pub(crate) use weighted_nuclear::Shrinking;
