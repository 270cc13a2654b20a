//! Training-free, nonlocal image restoration: degradation operators, the patch-group engine, and the methods on it.
//!
//! [`Restorer`] restores an array in one call. Beneath it, for experiments and for methods of your own:
//! a [`Problem`] holds what was observed and how. A [`Method`] turns its [`Conditions`] and any overrides into a
//! [`Plan`], which solves it. No solver is ever given the clean image.
//!
//! ```
//! use nlbench_core::{Engine, Image, Method, Problem, Random};
//!
//! let clean = Image::from_shape_fn((1, 32, 32), |(_, row, _)| if row < 16 { 60.0 } else { 180.0 });
//! let noisy = &clean + &(Random::new(0).normal_field(clean.dim()) * 20.0);
//! let problem = Problem::Denoise { noisy, sigma: 20.0 };
//! let plan = Method::named("rrc")?.plan(&problem.conditions(), &[])?;
//! let restored = plan.solve(&problem, &Engine::default())?.image;
//! assert!((&restored - &clean).std(0.0) < 5.0);
//! # Ok::<(), nlbench_core::Error>(())
//! ```

mod cosine;
mod engine;
mod error;
mod filters;
mod image;
mod jpeg;
mod linalg;
mod loops;
mod method;
mod methods;
mod noise;
mod operators;
mod parameters;
mod plan;
mod problem;
mod random;
mod resample;
mod restore;
mod run;
mod simd;
mod smoothing;
mod starts;
mod views;

#[doc(hidden)]
pub mod inspect;

pub use engine::{Control, Engine, Geometry, Group, GroupFilter, Position, Workspace};
pub use error::Error;
pub use filters::{LowRank, SingularValueRule};
pub use image::{Image, LARGEST_SAMPLE};
pub use jpeg::{Jpeg, JpegComponent};
pub use linalg::Backend;
pub use loops::FeedbackGains;
pub use method::Method;
pub use noise::{Estimator, Noise, NoiseKind, NoiseModel, immerkaer_sigma, impulse_robust_sigma, patch_pca_sigma};
pub use operators::{Boundary, Kernel, QuantisationTable, Sensing};
pub use parameters::{Parameter, Value};
pub use plan::{Options, Plan, Solution, Stop};
pub use problem::{Conditions, Problem, Task};
pub use random::Random;
pub use restore::{Damage, Restored, Restorer, check_memory};
pub use run::Iterate;
pub use simd::instruction_set;
