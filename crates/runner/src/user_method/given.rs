//! What each task hands to a user besides the degraded image. The placeholders of commands, the arguments of functions
//! and the files of an export all follow from here.

use crate::degradation::Observation;
use crate::support::names::boundary_name;
use crate::support::unlisted_variant;
use ndarray::{Array2, ArrayD};
use nlbench_core::{Image, KeyValue, Problem, Task};

/// One thing that is known of the damage.
pub enum Datum {
    /// A number on the image's scale.
    Level(f64),
    /// One of a few choices. A function gets it only by name.
    Word(String),
    /// Samples on the image's scale, indexed as an image.
    Samples(Image),
    /// Numbers that have no scale.
    Array(ArrayD<f64>),
    /// True where a sample is known.
    Mask(Array2<bool>),
    /// A JPEG's steps of quantisation.
    Steps(Array2<u16>),
}

/// The names in [`given`] for any problem of this task, in the same order.
#[warn(clippy::wildcard_enum_match_arm)]
pub fn names(task: Task) -> Vec<&'static str> {
    match task {
        Task::Denoise | Task::MixedNoise => vec!["sigma"],
        Task::Deblur => vec!["kernel", "sigma", "boundary"],
        Task::Inpaint => vec!["mask"],
        Task::Deblock => vec!["table"],
        Task::Cs => vec!["matrix", "measurements"],
        Task::Linear(_) => {
            ["sigma", "start"].into_iter().chain(task.operator_keys().iter().map(|key| key.name)).collect()
        }
        unlisted => unlisted_variant(unlisted),
    }
}

/// What is known of the damage, by name, in the order in which a function gets it by position.
#[warn(clippy::wildcard_enum_match_arm)]
pub fn given(problem: &Problem) -> Vec<(&'static str, Datum)> {
    match problem {
        Problem::Denoise { sigma, .. } | Problem::MixedNoise { sigma, .. } => vec![("sigma", Datum::Level(*sigma))],
        Problem::Deblur { kernel, sigma, boundary, .. } => vec![
            ("kernel", Datum::Array(kernel.taps().into_dyn().to_owned())),
            ("sigma", Datum::Level(*sigma)),
            ("boundary", Datum::Word(boundary_name(*boundary).into())),
        ],
        Problem::Inpaint { known, .. } => vec![("mask", Datum::Mask(known.clone()))],
        Problem::Deblock { table, .. } => {
            vec![("table", Datum::Steps(ndarray::aview2(table.steps().as_chunks::<8>().0).to_owned()))]
        }
        Problem::Cs { measurements, sensing, .. } => vec![
            ("matrix", Datum::Array(sensing.matrix().view().into_dyn().to_owned())),
            ("measurements", Datum::Samples(measurements.clone())),
        ],
        Problem::Linear { measurements, operator, sigma } => {
            let start = operator.start(measurements).map(|start| ("start", Datum::Samples(start)));
            let part = |(name, part): &(&'static str, KeyValue)| match part {
                KeyValue::Value(value) => (*name, Datum::Word(value.to_string())),
                KeyValue::Array(array) => (*name, Datum::Array(array.clone().into_dyn())),
            };
            [("sigma", Datum::Level(*sigma))]
                .into_iter()
                .chain(start)
                .chain(operator.parts().iter().map(part))
                .collect()
        }
        unlisted => unlisted_variant(unlisted),
    }
}

/// The degraded image. Missing pixels are 0, and compressive measurements are projected back. Linear ones stay as they are.
pub fn input(problem: &Problem) -> Result<Image, crate::error::Error> {
    if let Problem::Linear { measurements, .. } = problem {
        return Ok(measurements.clone());
    }
    Observation::Known(problem.clone()).picture(0.0)
}
