//! Puts the changes that make a noise white around a method for white noise.

use super::painted::painted_pixels;
use super::spectrum::Spectrum;
use super::whitening::Whitening;
use super::{Part, pyramid};
use crate::{Conditions, Error, Image};
use ndarray::{Array2, Zip};

/// Removes white noise of the level that the conditions give.
pub(crate) type WhiteDenoiser<'a> = &'a dyn Fn(Image, &Conditions) -> Result<Image, Error>;

/// Below this, on the working scale, there is nothing to remove, and dividing by it would overflow.
const NEGLIGIBLE: f64 = 1e-4;

/// On the working scale. Stronger white noise wants the white filter's larger groups, however smooth the picture.
const MOST_FOR_SMOOTH_FILTER: f64 = 20.0;

/// How a noise is to be removed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Treatment {
    /// The noise of brightness is taken to be so many times the model's.
    pub(crate) strength: f64,
    pub(crate) chroma_strength: f64,
    /// The method fuses several sizes of the image itself, so that white noise needs no pyramid.
    pub(crate) is_multiscale: bool,
}

impl Part {
    fn spectra_for(&self, treatment: Treatment) -> Vec<Spectrum> {
        let factors = [treatment.strength, treatment.chroma_strength, treatment.chroma_strength];
        self.spectra.iter().zip(factors).map(|(spectrum, factor)| spectrum.scaled(factor)).collect()
    }

    pub(crate) fn needs_pyramid(&self, treatment: Treatment) -> bool {
        let is_white = self.spectra.iter().all(|spectrum| spectrum.white_level().is_some());
        !is_white || (self.is_mostly_noise && !treatment.is_multiscale)
    }

    fn conditions(&self, sigma: f64, treatment: Treatment) -> Conditions {
        let is_strong_and_white = self.spectra[0].is_nearly_white() && self.sigma() > MOST_FOR_SMOOTH_FILTER;
        // The white filter has groups that span the colours, where one that is told of little noise would swamp the rest.
        let has_two_strengths = self.channels.len() == 3 && treatment.strength != treatment.chroma_strength;
        if has_two_strengths || (self.is_mostly_noise && self.needs_pyramid(treatment) && !is_strong_and_white) {
            Conditions::Whitened { sigma }
        } else if self.curve.is_some() {
            Conditions::Stabilised { sigma }
        } else {
            Conditions::Denoise { sigma }
        }
    }

    /// What the method will be asked on the whole image, and how many times its samples it will be given in all.
    /// Nothing, if there is no noise to remove.
    pub(crate) fn workload(&self, treatment: Treatment) -> Option<(Conditions, f64)> {
        let sigma = super::deviation_of(&self.spectra_for(treatment));
        let share = if self.needs_pyramid(treatment) { pyramid::TOTAL_SHARE } else { 1.0 };
        (sigma >= NEGLIGIBLE).then(|| (self.conditions(sigma, treatment), share))
    }

    /// Nothing, if there are no pixels to give back as they were.
    pub(super) fn painted_in(&self, noisy: &Image) -> Option<Array2<bool>> {
        self.keeps_painted.then(|| painted_pixels(noisy)).filter(|painted| painted.iter().any(|&painted| painted))
    }

    /// Takes a denoised image that is still stabilised back to the noisy one's grey scale.
    pub(super) fn finish(&self, denoised: &mut Image, noisy: &Image, painted: Option<&Array2<bool>>, strength: f64) {
        if self.needs_light_restored() {
            self.restore_light(denoised, noisy, painted);
        }
        self.counts.inspect(|counts| counts.blur_faint_parts(denoised, noisy, strength));
        self.rician.inspect(|rician| rician.remove_floor(denoised, strength.min(1.0)));
        if let Some(painted) = painted {
            Zip::from(denoised).and(noisy).and_broadcast(painted).for_each(|denoised, &noisy, &is_painted| {
                *denoised = if is_painted { noisy } else { *denoised };
            });
        }
    }
}

/// `image` has the part's channels alone.
pub(crate) fn remove(
    mut image: Image,
    part: &Part,
    treatment: Treatment,
    denoise: WhiteDenoiser,
) -> Result<Image, Error> {
    let painted = part.painted_in(&image);
    let noisy = (part.needs_light_restored() || part.rician.is_some() || painted.is_some()).then(|| image.clone());
    part.curve.iter().for_each(|curve| curve.stabilise(&mut image));
    let spectra = part.spectra_for(treatment);
    let denoise = |image: Image, sigma: f64| denoise(image, &part.conditions(sigma, treatment));
    let whitening = Whitening { spectra: &spectra, reduction: 1, floor: 0.0 };
    if let Some(divisors) = whitening.of_channels().filter(|_| !part.needs_pyramid(treatment)) {
        part.basis.balance(&mut image, divisors);
        image = denoise(image, whitening.sigma())?;
        part.basis.unbalance(&mut image, divisors);
    } else {
        part.basis.to_opponents(&mut image);
        image = pyramid::remove(image, &spectra, &denoise)?;
        part.basis.to_channels(&mut image);
    }
    noisy.inspect(|noisy| part.finish(&mut image, noisy, painted.as_ref(), treatment.strength));
    Ok(image)
}
