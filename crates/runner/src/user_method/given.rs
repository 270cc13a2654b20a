//! What each task hands to a user besides the degraded image. The placeholders of commands, the arguments of functions
//! and the files of an export all follow from here.

use crate::degradation::Observation;
use crate::support::names::boundary_name;
use ndarray::{Array2, ArrayD};
use nlbench_core::{Image, Problem, Task};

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
pub fn names(task: Task) -> Vec<&'static str> {
    match task {
        Task::Denoise | Task::MixedNoise => vec!["sigma"],
        Task::Deblur => vec!["kernel", "sigma", "boundary"],
        Task::Inpaint => vec!["mask"],
        Task::Deblock => vec!["table"],
        Task::Cs => vec!["matrix", "measurements"],
        _ => Vec::new(),
    }
}

/// What is known of the damage, by name, in the order in which a function gets it by position.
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
        _ => Vec::new(),
    }
}

/// The degraded image. Missing pixels are 0, and measurements are projected back.
pub fn input(problem: &Problem) -> Result<Image, crate::error::Error> {
    Observation::Known(problem.clone()).picture(0.0)
}
