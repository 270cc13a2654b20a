//! Removes correlated noise with a method for white noise.
//!
//! Whitening the image outright would blow its finest detail up, where there is little signal to match patches on. So
//! it is whitened only in part, and the rest is left to smaller copies, in whose range of frequencies the noise is
//! nearly white already. Each copy's result replaces most of the lowest frequencies of the next larger one's.

use super::removal::WhiteDenoiser;
use super::spectrum::Spectrum;
use crate::base::image::{to_opponent, to_rgb};
use crate::signal::cosine;
use crate::signal::views::{SMALLEST_SIDE, fade};
use crate::{Conditions, Error, Image};
use ndarray::{Array2, Zip, s};

const SCALES: u32 = 4;
/// The samples of all scales, against the image's.
pub(super) const TOTAL_SHARE: f64 = 1.0 + 1.0 / 4.0 + 1.0 / 16.0 + 1.0 / 64.0;
/// In cycles a pixel of a copy. The noise there sets its level, and none is taken to be below a share of that.
const REFERENCE_FREQUENCY: f64 = 0.07;
const FLOOR: f64 = 0.6;
/// A copy's result counts this much up to the first share of its highest frequency, and nothing from the second.
const TRUST_IN_COPY: f64 = 0.8;
const HANDOVER: std::ops::Range<f64> = 0.25..0.85;
/// The filter is told of this many times the noise that the colours have, where the eye misses no detail.
const MARGIN_IN_COLOURS: f64 = 1.1;

/// `spectra` are those of brightness and the opponent colours.
pub(super) fn remove(mut image: Image, spectra: &[Spectrum], denoise: WhiteDenoiser) -> Result<Image, Error> {
    let (channels, rows, columns) = image.dim();
    let in_opponent = |image: &mut Image| (channels == 3).then(|| to_opponent(image));
    let in_rgb = |image: &mut Image| (channels == 3).then(|| to_rgb(image));
    in_opponent(&mut image);
    let (noisy, mut coarser) = (cosine::forward(image), None::<Image>);
    let radii = Array2::from_shape_fn((rows, columns), |(row, column)| {
        (cosine::frequency(row, rows).powi(2) + cosine::frequency(column, columns).powi(2)).sqrt()
    });
    let factors = (0..SCALES).rev().map(|scale| 1usize << scale);
    for factor in factors.filter(|&factor| factor == 1 || rows.min(columns) / factor >= SMALLEST_SIDE) {
        let (height, width, reference) = (rows / factor, columns / factor, REFERENCE_FREQUENCY / factor as f64);
        let sigma = (spectra[0].at(reference) / factor as f64).max(f64::MIN_POSITIVE);
        // What each coefficient is divided by, to leave white noise of that level in the copy.
        let mut colouring = Image::zeros((channels, height, width));
        for (channel, (mut plane, spectrum)) in colouring.outer_iter_mut().zip(spectra).enumerate() {
            let margin = if channel > 0 { MARGIN_IN_COLOURS } else { 1.0 };
            // A colour with no noise at all must not be blown up without bound.
            let floor = FLOOR * spectrum.at(reference).max(0.05 * spectra[0].at(reference));
            plane.zip_mut_with(&radii.slice(s![..height, ..width]), |value, &radius| {
                *value = margin * spectrum.at(radius).max(floor) / sigma
            });
        }
        let mut copy = cosine::inverse(&noisy.slice(s![.., ..height, ..width]) / &colouring);
        in_rgb(&mut copy);
        let mut denoised = denoise(copy, &Conditions::Whitened { sigma })?;
        in_opponent(&mut denoised);
        let mut coefficients = cosine::forward(denoised) * colouring;
        if let Some(coarser) = coarser {
            let (_, height, width) = coarser.dim();
            let highest = 0.25 / factor as f64;
            Zip::from(coefficients.slice_mut(s![.., ..height, ..width]))
                .and(&coarser)
                .and_broadcast(radii.slice(s![..height, ..width]))
                .for_each(|own, coarser, radius| {
                    *own += TRUST_IN_COPY * fade(radius / highest, HANDOVER.start, HANDOVER.end) * (coarser - *own)
                });
        }
        coarser = Some(coefficients);
    }
    let mut denoised = cosine::inverse(coarser.expect("the image itself is one of the scales"));
    in_rgb(&mut denoised);
    Ok(denoised)
}
