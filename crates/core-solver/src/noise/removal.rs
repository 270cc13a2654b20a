//! Puts the changes that make a noise white around a method for white noise.

use super::{Part, Shape, bias, pyramid};
use crate::{Conditions, Error, Image};

/// Removes white noise of the level that the conditions give.
pub(crate) type WhiteDenoiser<'a> = &'a dyn Fn(Image, &Conditions) -> Result<Image, Error>;

/// Below this, on the working scale, there is nothing to remove, and dividing by it would overflow.
const NEGLIGIBLE: f64 = 1e-4;

impl Part {
    /// What the method will be asked on the whole image, and how many times its samples it will be given in all.
    pub(crate) fn workload(&self, strength: f64) -> (Conditions, f64) {
        let sigma = strength * self.sigma();
        match self.shape {
            Shape::White { .. } => (Conditions::Denoise { sigma }, 1.0),
            Shape::Correlated(_) => (Conditions::Whitened { sigma }, pyramid::TOTAL_SHARE),
        }
    }
}

/// `image` has the part's channels alone. The noise is taken to be `strength` times the model's.
pub(crate) fn remove(mut image: Image, part: &Part, strength: f64, denoise: WhiteDenoiser) -> Result<Image, Error> {
    if strength * part.sigma() < NEGLIGIBLE {
        return Ok(image);
    }
    // The mean of photons is right as it is, and their median is not.
    let may_be_biased = part.photons.is_empty() && (part.is_clipped || matches!(part.shape, Shape::Correlated(_)));
    let noisy = may_be_biased.then(|| image.clone());
    part.photons.iter().zip(image.outer_iter_mut()).for_each(|(photon, plane)| photon.stabilise(plane));
    part.basis.inspect(|basis| basis.balance(&mut image));
    let mut denoised = match &part.shape {
        Shape::White { sigma } => denoise(image, &Conditions::Denoise { sigma: strength * sigma })?,
        Shape::Correlated(spectra) => pyramid::remove(
            image,
            &spectra.iter().map(|spectrum| spectrum.scaled(strength)).collect::<Vec<_>>(),
            denoise,
        )?,
    };
    part.basis.inspect(|basis| basis.restore(&mut denoised));
    for (photon, plane) in part.photons.iter().zip(denoised.outer_iter_mut()) {
        // The gain was measured at high frequencies, and the bias goes with the whole variance that has been removed.
        photon.restore(plane, (strength.min(1.0) * part.sigma() / photon.even_level).powi(2));
    }
    noisy.inspect(|noisy| bias::correct(noisy, &mut denoised));
    Ok(denoised)
}
