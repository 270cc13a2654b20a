//! Restoring, degrading and scoring files.

mod batch;
mod damage;
mod degrade;
mod methods;
mod missing;
mod restore;
mod score;

pub(crate) use damage::read_spectrum;
pub use damage::{FileDamage, GivenAcquisition, GivenKernel, acquisition_from, kernel_from, mask_notices, noise_from};
pub(crate) use degrade::FileDegrader;
pub(crate) use methods::parameter_table;
pub use methods::typical_plans;
pub use restore::{FileRestorer, deblock_file};
pub use score::score_arrays;
pub(crate) use score::{FileScorer, Scores};
