//! What a linear operator provides.

use crate::{Error, Image, Shape};

/// A linear map A from images to measurements.
///
/// Both are real arrays with three axes. Measurements may be arranged in any way, with the two parts of a complex
/// number as two entries. The first four methods are enough; the others make a solver faster or better. An error, such
/// as [`Error::Operator`], ends the restoration.
pub trait Operator: Send + Sync {
    /// Channels, rows and columns of the image. Three channels are red, green and blue.
    fn image_shape(&self) -> Shape;

    /// The shape of the measurements.
    fn measurement_shape(&self) -> Shape;

    /// `Ax`
    fn forward(&self, image: &Image) -> Result<Image, Error>;

    /// `Aᵀy`, the exact transpose.
    fn adjoint(&self, measurements: &Image) -> Result<Image, Error>;

    /// The minimiser of `‖Ax − measurements‖² + μ‖x − target‖²`, if it has a closed form. Otherwise it is found by
    /// conjugate gradients.
    fn proximal(&self, _measurements: &Image, _target: &Image, _mu: f64) -> Option<Result<Image, Error>> {
        None
    }

    /// A symmetric, positive approximation of `(AᵀA + μ)⁻¹ residual`, with which conjugate gradients need fewer steps.
    fn precondition(&self, _residual: &Image, _mu: f64) -> Option<Result<Image, Error>> {
        None
    }

    /// A plain estimate of the image to start from. Otherwise the start is a smooth image that fits the measurements.
    fn start(&self, _measurements: &Image) -> Option<Result<Image, Error>> {
        None
    }

    /// An estimate by other means than patches, whose errors differ from theirs. This is not part of the stable interface.
    #[doc(hidden)]
    fn second_estimate(&self, _measurements: &Image) -> Option<Image> {
        None
    }

    /// Any text that changes whenever the operator does. Without one, an experiment's cells are never cached.
    fn identity(&self) -> Option<String> {
        None
    }
}
