//! The degradations, and the data steps that invert them.

mod blur;
mod impulse;
mod kernel;
mod mask;
mod quantisation;
mod recorded_blur;
mod sensing;
#[cfg(test)]
mod tests;

pub(crate) use blur::BlurTerm;
pub(crate) use impulse::trusted_pixels;
pub use kernel::{Boundary, Kernel};
pub(crate) use mask::MaskTerm;
pub(crate) use quantisation::Constraint;
pub use quantisation::QuantisationTable;
pub(crate) use recorded_blur::{RecordedBlurTerm, Recording};
pub use sensing::Sensing;
pub(crate) use sensing::{BLOCK, SensingTerm, from_blocks, to_blocks};

use crate::Image;

/// The misfit `‖Hx − y‖²` of a linear operator H and its observation y.
pub(crate) trait DataTerm {
    /// Sets `estimate` to the minimiser of `‖Hx − y‖² + μ‖x − target‖²`.
    fn proximal(&mut self, target: &Image, mu: f64, estimate: &mut Image);

    /// The same as the papers' programs compute it, starting from `estimate`.
    fn proximal_as_published(&mut self, target: &Image, mu: f64, estimate: &mut Image) {
        self.proximal(target, mu, estimate);
    }

    /// `x ← x + step · Hᵀ(y − Hx)`
    fn gradient_step(&mut self, estimate: &mut Image, step: f64);
}
