//! What a linear task's file declares.

use super::keys::Keys;
use crate::{CheckedOperator, Error, Image, Notice, Shape, Task};

/// What the measurements of a linear task are, as a file or an array holds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeasurementKind {
    /// A picture in the image's own units.
    Picture,
    /// Real numbers that are no picture.
    Real,
    /// Complex numbers, as a plane of real parts and a plane of imaginary parts.
    Complex,
}

pub(crate) struct Definition {
    pub(crate) task: Task,
    pub(crate) measurements: MeasurementKind,
    /// Arguments with which the tests check the adjoint, the norm and the proximal step. The first are the usual ones.
    pub(crate) examples: &'static [&'static [(&'static str, &'static str)]],
    pub(crate) read: fn(&mut Keys) -> Box<dyn Model>,
}

pub(crate) struct Registered {
    pub(crate) definition: Definition,
    pub(crate) fingerprint: &'static str,
}

/// Noise for an array of measurements of this shape.
pub(crate) type NoiseSource<'a> = &'a dyn Fn(Shape) -> Image;

/// A task with its keys read, which has an operator for images of any size.
pub(crate) trait Model: Send + Sync {
    /// The operator that measures an image of this shape.
    fn for_image(&self, shape: Shape) -> Result<CheckedOperator, Error>;

    /// The operator that took these measurements. It may put them into the form that the operator gives, and say what
    /// it assumed.
    fn for_measurements(&self, measurements: &mut Image, notices: &mut Vec<Notice>) -> Result<CheckedOperator, Error>;

    /// Simulates the measurements of an image.
    fn measure(&self, operator: &CheckedOperator, clean: &Image, noise: NoiseSource) -> Result<Image, Error> {
        Ok(operator.forward(clean)? + noise(operator.measurement_shape()))
    }

    /// The measurements, or some of them, as a picture in which their noise can be estimated.
    fn noise_sample(&self, _measurements: &Image) -> Option<Image> {
        None
    }

    /// The most white noise that the measurements can have, given how well they agree with each other.
    fn most_noise(&self, _measurements: &Image) -> Option<f64> {
        None
    }
}
