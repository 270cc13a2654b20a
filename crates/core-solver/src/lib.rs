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

// Each of these uses only those above it, which a test checks.
mod base;

mod simd;

mod linalg;

mod signal;

mod engine;

mod operators;

mod linear;

mod problem;

mod starts;

mod linear_tasks;

mod solver;

mod filters;

mod methods;

mod scene;

mod noise;

mod jpeg;

mod frames;

mod blind;

mod restore;

#[doc(hidden)]
pub mod inspect;

#[doc(hidden)]
pub mod fingerprints;

pub use base::error::Error;
pub use base::image::{Image, LARGEST_SAMPLE, Shape};
pub use base::notice::{Notice, NoticeKind};
pub use base::random::Random;
pub use base::task::Task;
pub use base::value::Value;
pub use engine::{Control, Engine, Geometry, Group, GroupFilter, Position, Workspace};
pub use filters::{LowRank, SingularValueRule};
pub use jpeg::{Jpeg, JpegComponent};
pub use linalg::Backend;
pub use linear::{CheckedOperator, KeyValue, Operator};
pub use linear_tasks::acquisition::Acquisition;
pub use methods::Method;
pub use noise::{
    Estimator, Noise, NoiseKind, NoiseModel, Region, immerkaer_sigma, impulse_robust_sigma, patch_pca_sigma,
};
pub use operators::{Boundary, Kernel, QuantisationTable, Sensing};
pub use problem::{Conditions, Problem};
pub use restore::{ClipRestorer, Damage, Encoding, Frames, KernelEstimate, Restored, Restorer, check_memory};
#[doc(hidden)]
pub use signal::alignment::aligned;
pub use simd::instruction_set;
pub use solver::loops::FeedbackGains;
pub use solver::parameters::Parameter;
pub use solver::plan::{Options, Plan, Solution};
pub use solver::run::{Iterate, Stop};
