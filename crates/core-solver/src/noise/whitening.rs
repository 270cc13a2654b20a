//! The change that makes a part's noise white, for a method that takes several frames at once.

use super::Part;
use crate::Image;

impl Part {
    pub(crate) fn whitened(&self, noisy: &Image) -> Image {
        let mut image = noisy.clone();
        self.photons.iter().zip(image.outer_iter_mut()).for_each(|(photon, plane)| photon.stabilise(plane));
        self.basis.inspect(|basis| basis.balance(&mut image));
        image
    }

    pub(crate) fn whitened_sigma(&self) -> f64 {
        self.sigma()
    }

    pub(crate) fn unwhitened(&self, mut denoised: Image, _noisy: &Image) -> Image {
        self.basis.inspect(|basis| basis.restore(&mut denoised));
        for (photon, plane) in self.photons.iter().zip(denoised.outer_iter_mut()) {
            photon.restore(plane, (self.sigma() / photon.even_level).powi(2));
        }
        denoised
    }
}
