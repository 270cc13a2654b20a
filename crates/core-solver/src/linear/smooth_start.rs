//! The start for an operator that has none of its own: the minimiser of
//!
//! ```text
//! ‖Ax − y‖² / ‖A‖² + α‖∇x‖².
//! ```
//!
//! The adjoint alone would leave holes black and projections blurred, and would depend on the operator's scale.

use super::CheckedOperator;
use super::conjugate_gradients::{ConjugateGradients, dot};
use crate::{Error, Image};
use ndarray::{Axis, Slice};

/// α
const SMOOTHNESS: f64 = 2e-3;
const REDUCTION: f64 = 3e-4;
const MOST_STEPS: usize = 100;
/// An operator that passes less than this share of a constant, by its norm, is taken not to see one.
const LEAST_GAIN_ON_CONSTANTS: f64 = 1e-6;

impl CheckedOperator {
    /// A plain estimate of the image: the operator's own, or else a smooth image that fits the measurements.
    pub fn start(&self, measurements: &Image) -> Result<Image, Error> {
        self.check_measurements(measurements)?;
        self.own_start(measurements).unwrap_or_else(|| self.smooth_start(measurements))
    }

    fn smooth_start(&self, measurements: &Image) -> Result<Image, Error> {
        let power = self.norm().powi(2);
        let ones = Image::ones(self.image_shape());
        let of_ones = self.forward(&ones)?;
        let energy = dot(&of_ones, &of_ones);
        let sees_constants = energy > LEAST_GAIN_ON_CONSTANTS.powi(2) * power * ones.len() as f64;
        let level = if sees_constants { dot(&of_ones, measurements) / energy } else { 0.0 };
        let solver = ConjugateGradients {
            matrix: &|image| Ok(self.adjoint(&self.forward(image)?)? / power + laplacian(image) * SMOOTHNESS),
            preconditioner: &|residual| Ok(residual.clone()),
            reduction: REDUCTION,
            most_steps: MOST_STEPS,
        };
        Ok(solver.solve(self.adjoint(&(of_ones * -level + measurements))? / power, None)? + level)
    }
}

/// `∇ᵀ∇x`, with no differences across the edges.
fn laplacian(image: &Image) -> Image {
    let mut result = Image::zeros(image.dim());
    for axis in [Axis(1), Axis(2)] {
        let (earlier, later) = (Slice::from(..-1), Slice::from(1..));
        let differences = &image.slice_axis(axis, later) - &image.slice_axis(axis, earlier);
        result.slice_axis_mut(axis, later).scaled_add(1.0, &differences);
        result.slice_axis_mut(axis, earlier).scaled_add(-1.0, &differences);
    }
    result
}
