//! Deblurring with a known kernel.

use super::noisy::least_noise;
use super::{Job, MOST_SIGMA};
use crate::{Boundary, Error, Image, Kernel, NoiseModel, Problem};

/// A kernel without symmetry, such as a camera's shake, can only have been measured. Its error acts as about this much
/// noise on the working scale, which no estimate from the image shows. This is fitted on Levin's captures.
const KERNEL_ERROR: f64 = 1.1;

impl Job<'_> {
    pub(super) fn deblur(
        &self,
        image: &mut Image,
        model: &NoiseModel,
        kernel: &Kernel,
        boundary: Boundary,
    ) -> Result<(), Error> {
        let strength = self.restorer.strength;
        let groups: Vec<_> = model.parts.iter().map(|part| part.channels.clone()).collect();
        let least = if model.is_estimated { least_noise(image, model.working_scale) } else { 0.0 };
        let is_measured = !kernel.is_symmetric() && model.is_estimated && self.restorer.method.adapts().to_noise;
        let kernel_error = if is_measured { strength * KERNEL_ERROR } else { 0.0 };
        let sigma = |part: usize| strength * model.parts[part].sigma_for_deblurring().max(least);
        self.solve_groups(image, &groups, model.working_scale, |part, blurred| Problem::Deblur {
            blurred,
            kernel: kernel.clone(),
            sigma: sigma(part).hypot(kernel_error).min(MOST_SIGMA),
            boundary,
        })
    }
}
