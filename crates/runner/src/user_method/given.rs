//! What each task hands to a user besides the degraded image. The placeholders of commands, the arguments of functions
//! and the files of an export all follow from here.

use super::Literal;
use crate::degradation::Observation;
use crate::error::Error;
use crate::model::Strip;
use crate::support::names::boundary_name;
use crate::support::unlisted_variant;
use ndarray::{Array2, ArrayD, Axis};
use nlbench_core::inspect::MeasurementKind;
use nlbench_core::{Acquisition, CheckedOperator, Image, KeyValue, Problem, Task, Value};

/// A linear task's operator, which only a function can be given.
pub(crate) const OPERATOR: &str = "operator";
/// The plain estimate of a linear task. It takes time, and so is not in [`given`].
pub(crate) const START: &str = "start";

/// One thing that is known of the damage.
pub enum Datum {
    /// A number on the image's scale.
    Level(f64),
    /// A word, a switch, or a number that has no scale.
    Plain(Literal),
    /// Samples on the image's scale, indexed as an image.
    Samples(Image),
    /// The same, as a real and an imaginary plane for each channel.
    Complex(Image),
    /// Numbers that have no scale.
    Array(ArrayD<f64>),
    /// True where a sample is known. Any channels come last.
    Mask(ArrayD<bool>),
    /// A JPEG's steps of quantisation.
    Steps(Array2<u16>),
    /// The maps of a linear task.
    Operator(CheckedOperator),
}

/// What a task offers.
pub struct Names {
    /// In the order in which a function gets them without asking.
    pub by_position: Vec<&'static str>,
    /// The others.
    pub by_name: Vec<&'static str>,
}

/// Deblurring with impulses and inpainting with noise are solved as linear tasks, but are handed over as the plain ones.
fn as_users_know(task: Task) -> Task {
    [Task::Deblur, Task::Inpaint].into_iter().find(|plain| plain.name() == task.name()).unwrap_or(task)
}

/// The names in [`given`] for any problem of this task. Inpainting has `sigma` only where it has noise.
#[warn(clippy::wildcard_enum_match_arm)]
pub fn names(task: Task) -> Names {
    let (by_position, by_name) = match as_users_know(task) {
        Task::Denoise | Task::MixedNoise => (vec!["sigma"], vec![]),
        Task::Deblur => (vec!["kernel", "sigma"], vec!["boundary"]),
        Task::Inpaint => (vec!["mask"], vec!["sigma"]),
        Task::Deblock => (vec!["table"], vec![]),
        Task::Cs => (vec!["matrix", "measurements"], vec![]),
        Task::Linear(_) => {
            let keys = task.operator_keys().into_iter().map(|key| key.name);
            (vec![OPERATOR, "sigma"], keys.chain([START]).collect())
        }
        unlisted => unlisted_variant(unlisted),
    };
    Names { by_position, by_name }
}

/// What is known of the damage, by name.
#[warn(clippy::wildcard_enum_match_arm)]
pub fn given(problem: &Problem) -> Result<Vec<(&'static str, Datum)>, Error> {
    Ok(match problem {
        Problem::Denoise { sigma, .. } | Problem::MixedNoise { sigma, .. } => vec![("sigma", Datum::Level(*sigma))],
        Problem::Deblur { kernel, sigma, boundary, .. } => vec![
            ("kernel", Datum::Array(kernel.taps().into_dyn().to_owned())),
            ("sigma", Datum::Level(*sigma)),
            ("boundary", Datum::Plain(Literal::Text(boundary_name(*boundary).into()))),
        ],
        Problem::Inpaint { known, .. } => vec![("mask", Datum::Mask(known.clone().into_dyn()))],
        Problem::Deblock { table, .. } => {
            vec![("table", Datum::Steps(ndarray::aview2(table.steps().as_chunks::<8>().0).to_owned()))]
        }
        Problem::Cs { measurements, sensing, .. } => vec![
            ("matrix", Datum::Array(sensing.matrix().view().into_dyn().to_owned())),
            ("measurements", Datum::Samples(measurements.clone())),
        ],
        Problem::Linear { operator, sigma, .. } => {
            let mut data = vec![("sigma", Datum::Level(*sigma))];
            data.extend(operator.parts().iter().map(|(name, part)| (*name, part_of_operator(name, part))));
            let task = as_users_know(operator.task());
            if matches!(task, Task::Linear(_)) {
                data.push((OPERATOR, Datum::Operator(operator.clone())));
            } else if task == Task::Inpaint && operator.parts().is_empty() {
                let kept = operator.forward(&Image::ones(operator.image_shape()))?;
                data.push(("mask", Datum::Mask(channels_last(kept).mapv(|kept| kept > 0.0))));
            }
            data
        }
        unlisted => unlisted_variant(unlisted),
    })
}

fn part_of_operator(name: &str, part: &KeyValue) -> Datum {
    match part {
        KeyValue::Array(mask) if name == "mask" => Datum::Mask(mask.mapv(|known| known > 0.0).into_dyn()),
        KeyValue::Array(array) => Datum::Array(array.clone().into_dyn()),
        &KeyValue::Value(Value::Number(number)) if number.fract() == 0.0 => {
            Datum::Plain(Literal::Whole(number as i128))
        }
        &KeyValue::Value(Value::Number(number)) => Datum::Plain(Literal::Real(number)),
        KeyValue::Value(word) => {
            let word = word.to_string();
            Datum::Plain(word.parse().map_or(Literal::Text(word), Literal::Flag))
        }
    }
}

/// Two axes for one channel, and otherwise three.
pub(crate) fn channels_last(image: Image) -> ArrayD<f64> {
    if image.dim().0 == 1 { image.remove_axis(Axis(0)).into_dyn() } else { image.permuted_axes([1, 2, 0]).into_dyn() }
}

/// What the input of this task is.
pub fn measurement_kind(task: Task) -> MeasurementKind {
    let argument = |(key, text): &(&str, &str)| (key.to_string(), KeyValue::Value(Value::parse(text)));
    let usual: Vec<_> = task.example_arguments().iter().take(1).copied().flatten().map(argument).collect();
    let otherwise = if task == Task::LINEAR { MeasurementKind::Real } else { MeasurementKind::Picture };
    Acquisition::new(task, &usual).map_or(otherwise, |acquisition| acquisition.measurement_kind())
}

/// The degraded image. Missing pixels are 0, and compressive measurements are projected back. Linear ones stay as they are.
pub fn input(problem: &Problem) -> Result<Datum, Error> {
    let Problem::Linear { measurements, operator, .. } = problem else { return start(problem) };
    let is_complex = measurement_kind(operator.task()) == MeasurementKind::Complex;
    Ok(if is_complex { Datum::Complex } else { Datum::Samples }(measurements.clone()))
}

/// An estimate in the image's own shape.
pub(crate) fn start(problem: &Problem) -> Result<Datum, Error> {
    Observation::Known(problem.clone()).picture(0.0).map(Datum::Samples)
}

/// One frame of the problem of a clip, which has holes or else noise.
pub(crate) fn frame_of(problem: &Problem, strip: Strip, frame: usize) -> Problem {
    let image = strip.frame(problem.observed(), frame).into_owned();
    if let Problem::Inpaint { known, .. } = problem {
        let known = known.slice_axis(Axis(0), strip.rows_of(frame, known.nrows()).into()).to_owned();
        return Problem::Inpaint { damaged: image, known };
    }
    let Problem::Denoise { sigma, .. } = *problem else { unreachable!("a grid gives a clip only noise or holes") };
    Problem::Denoise { noisy: image, sigma }
}
