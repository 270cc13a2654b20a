//! Divides an image's cosine coefficients by the spectrum of its noise, so that a method for white noise can remove it.

use super::Part;
use super::spectrum::Spectrum;
use crate::Image;
use crate::base::image::{plane_shape, to_opponent, to_rgb};
use crate::signal::cosine;
use ndarray::{Array2, ArrayView2};

/// In cycles a pixel of the whitened copy. The noise of brightness there sets its level.
const REFERENCE_FREQUENCY: f64 = 0.07;
/// A channel with no noise at all must not be blown up without bound against the noisiest.
const LEAST_SHARE: f64 = 0.03;
/// The filter is told of this many times the noise that the colours have, where the eye misses no detail.
const MARGIN_IN_COLOURS: f64 = 1.1;
/// The floor where there are no smaller copies to help.
const FLOOR_AT_ONE_SIZE: f64 = 0.4;

/// How one copy of an image is whitened.
pub(super) struct Whitening<'a> {
    /// Of brightness, and of any opponent colours.
    pub(super) spectra: &'a [Spectrum],
    /// The copy is so many times smaller.
    pub(super) reduction: usize,
    /// Whitening outright would blow up the finest detail, where there is little to match patches on. So no noise is
    /// taken to be below this share of that at the reference frequency.
    pub(super) floor: f64,
}

/// The radial frequency of each cosine coefficient.
pub(super) fn radii((rows, columns): (usize, usize)) -> Array2<f64> {
    let squares = |length: usize| (0..length).map(|at| cosine::frequency(at, length).powi(2)).collect::<Vec<_>>();
    let (down, across) = (squares(rows), squares(columns));
    Array2::from_shape_fn((rows, columns), |(row, column)| (down[row] + across[column]).sqrt())
}

impl Whitening<'_> {
    fn level(&self, channel: usize, frequency: f64) -> f64 {
        let reference = REFERENCE_FREQUENCY / self.reduction as f64;
        let greatest = self.spectra.iter().map(|spectrum| spectrum.at(reference)).fold(f64::MIN_POSITIVE, f64::max);
        let spectrum = &self.spectra[channel];
        spectrum.at(frequency).max(self.floor * spectrum.at(reference)).max(LEAST_SHARE * greatest)
    }

    /// Of the whitened copy's noise.
    pub(super) fn sigma(&self) -> f64 {
        self.level(0, REFERENCE_FREQUENCY / self.reduction as f64) / self.reduction as f64
    }

    /// What each channel is divided by, if the noise is white in all.
    pub(super) fn of_channels(&self) -> Option<[f64; 3]> {
        let is_white = self.spectra.iter().all(|spectrum| spectrum.white_level().is_some());
        is_white.then(|| std::array::from_fn(|at| self.level(at % self.spectra.len(), 0.0) / self.sigma()))
    }

    /// What each coefficient is divided by.
    pub(super) fn colouring(&self, radii: ArrayView2<f64>) -> Image {
        const STEPS: usize = 1024;
        let (step, sigma) = (0.75 / (STEPS * self.reduction) as f64, self.sigma());
        let mut colouring = Image::zeros((self.spectra.len(), radii.nrows(), radii.ncols()));
        for (channel, mut plane) in colouring.outer_iter_mut().enumerate() {
            let margin = if channel > 0 { MARGIN_IN_COLOURS } else { 1.0 };
            let table: [f64; STEPS] =
                std::array::from_fn(|at| margin * self.level(channel, (at as f64 + 0.5) * step) / sigma);
            plane.zip_mut_with(&radii, |value, radius| *value = table[((radius / step) as usize).min(STEPS - 1)]);
        }
        colouring
    }
}

/// The same at one size, for a method that takes several frames at once.
impl Part {
    fn at_one_size(&self) -> Whitening<'_> {
        Whitening { spectra: &self.spectra, reduction: 1, floor: FLOOR_AT_ONE_SIZE }
    }

    /// With white noise of [`Self::whitened_sigma`], and colour still as red, green and blue.
    pub(crate) fn whitened(&self, noisy: &Image) -> Image {
        let mut image = noisy.clone();
        self.curve.iter().for_each(|curve| curve.stabilise(&mut image));
        if let Some(divisors) = self.at_one_size().of_channels() {
            self.basis.balance(&mut image, divisors);
            return image;
        }
        self.basis.to_opponents(&mut image);
        let colouring = self.at_one_size().colouring(radii(plane_shape(noisy)).view());
        let mut image = cosine::inverse(cosine::forward(image) / colouring);
        (self.channels.len() == 3).then(|| to_rgb(&mut image));
        image
    }

    pub(crate) fn whitened_sigma(&self) -> f64 {
        self.at_one_size().sigma()
    }

    /// The share of that level which the brightness really has at this frequency. It is below 1 under the floor.
    pub(crate) fn whitened_share(&self, frequency: f64) -> f64 {
        self.spectra[0].at(frequency) / self.at_one_size().level(0, frequency)
    }

    pub(crate) fn unwhitened(&self, mut denoised: Image, noisy: &Image) -> Image {
        if let Some(divisors) = self.at_one_size().of_channels() {
            self.basis.unbalance(&mut denoised, divisors);
        } else {
            (self.channels.len() == 3).then(|| to_opponent(&mut denoised));
            let colouring = self.at_one_size().colouring(radii(plane_shape(noisy)).view());
            denoised = cosine::inverse(cosine::forward(denoised) * colouring);
            self.basis.to_channels(&mut denoised);
        }
        self.finish(&mut denoised, noisy, self.painted_in(noisy).as_ref(), 1.0);
        denoised
    }
}
