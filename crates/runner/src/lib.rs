//! Training-free, nonlocal image restoration, and the experiments that measure it.
//!
//! - [`Restorer`] restores an array, and [`Picture`] reads and writes one. [`FileRestorer`] does both for files, stacks
//!   and folders.
//! - [`Degradation`] damages an image as experiments do, and [`Metric`] scores it.
//! - [`Experiment`] is a grid of methods, settings and images. A [`Runner`] solves it into [`Results`], checks it
//!   against a baseline, or audits what is stored. A [`UserMethod`] puts a method of your own into the grid.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! use nlbench::{Experiment, Metric, Runner};
//!
//! let text = "{task: denoise, dataset: sample, first: 1, degradation: {sigma: 25}, methods: [degraded, bm3d]}";
//! let experiment = Experiment::parse(text, "study.yaml", &[])?;
//! let outcome = Runner::new(folder.path()).run(&[experiment], &Default::default())?;
//! let psnr: Vec<_> = outcome.results[0].scores().filter(|score| score.metric == Metric::Psnr).collect();
//! assert!(psnr[1].value > psnr[0].value);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The library prints nothing; it tells a listener of [`Event`]s.

// Each of these uses only those above it, which a test checks.
mod error;

mod support;

mod model;

mod event;

mod data;

mod degradation;

mod user_method;

mod spec;

mod grid;

mod store;

mod execute;

mod report;

mod runner;

mod pipelines;

mod cli;

pub use cli::{main, run_command};
pub use data::{DataFolder, DatasetImage};
pub use degradation::{Degradation, Observation};
pub use error::Error;
pub use event::Event;
pub use model::{Metric, OtherMetric, Plane, Setting};
pub use nlbench_core::{
    Acquisition, Backend, Boundary, CheckedOperator, Control, Damage, Encoding, Error as SolverError, Estimator, Image,
    Kernel, KernelEstimate, KeyValue, Method, Noise, NoiseKind, NoiseModel, Notice, NoticeKind, Operator, Problem,
    Region, Restored, Restorer, Sensing, Shape, Task, Value,
};
pub use nlbench_core::{ClipRestorer, Frames};
pub use nlbench_formats::{Form, ImageFile, ImageWriter, Metadata, Picture, read_kernel, read_mask};
pub use pipelines::{FileDamage, FileRestorer};
pub use report::write_report;
pub use runner::{
    Comparison, Export, ExportFormat, Exported, Finding, ResultImages, Results, RunOutcome, Runner, Score, Selection,
    Tally,
};
pub use spec::Experiment;
pub use user_method::{Call, UserMethod};

/// What the Python package needs besides. This is not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::cli::run_command_with;
    pub use crate::pipelines::score_arrays;
    pub use crate::pipelines::{
        GivenAcquisition, GivenKernel, acquisition_from, deblock_file, kernel_from, mask_notices, noise_from,
        typical_plans,
    };
    pub use crate::store::scores::{Column, Values};
    pub use crate::support::names::{
        NoiseChoice, boundary_name, parse_boundary, parse_encoding, parse_noise, parse_task,
    };
    pub use crate::support::units::{evident_white, scale_mismatch};
    pub use crate::support::unlisted_variant;
    pub use crate::user_method::given::{Datum, given, input as given_input, measurement_kind, names as given_names};
    pub use crate::user_method::{Argument, Literal, LoadedMetric, UserMetric};
    pub use crate::user_method::{Interpreter, LoadedMethod, MethodOptions, Reference, with_interpreter};
    pub use nlbench_core::inspect::{HugePages, MeasurementKind, NoiseProbe};
}
