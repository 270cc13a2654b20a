//! Removes correlated noise with a method for white noise.
//!
//! The image is whitened only in part, and the rest is left to smaller copies, in whose range of frequencies the noise
//! is nearly white already. Each copy's result replaces most of the lowest frequencies of the next larger one's.

use super::spectrum::Spectrum;
use super::whitening::{Whitening, radii};
use crate::base::image::{to_opponent, to_rgb};
use crate::signal::cosine;
use crate::signal::views::{SMALLEST_SIDE, fade};
use crate::{Error, Image};
use ndarray::{Zip, s};

const SCALES: u32 = 4;
/// The samples of all scales, against the image's.
pub(super) const TOTAL_SHARE: f64 = 1.0 + 1.0 / 4.0 + 1.0 / 16.0 + 1.0 / 64.0;
/// Of the whitening. A camera leaves specks in its finest detail, which a higher one removes.
const FLOOR_IN_GREY: f64 = 0.2;
const FLOOR_IN_COLOUR: f64 = 0.35;
/// A copy's result counts this much up to the first share of its highest frequency, and nothing from the second.
const TRUST_IN_COPY: f64 = 0.8;
const HANDOVER: std::ops::Range<f64> = 0.25..0.85;

/// The image and the spectra are of brightness and any opponent colours. `denoise` gets red, green and blue, and σ.
pub(super) fn remove(
    image: Image,
    spectra: &[Spectrum],
    denoise: &dyn Fn(Image, f64) -> Result<Image, Error>,
) -> Result<Image, Error> {
    let (channels, rows, columns) = image.dim();
    let (noisy, radii) = (cosine::forward(image), radii((rows, columns)));
    let mut coarser: Option<Image> = None;
    let floor = if channels == 3 { FLOOR_IN_COLOUR } else { FLOOR_IN_GREY };
    let reductions = (0..SCALES).rev().map(|scale| 1usize << scale);
    for reduction in reductions.filter(|&reduction| reduction == 1 || rows.min(columns) / reduction >= SMALLEST_SIDE) {
        let (height, width) = (rows / reduction, columns / reduction);
        let whitening = Whitening { spectra, reduction, floor };
        let colouring = whitening.colouring(radii.slice(s![..height, ..width]));
        let mut copy = cosine::inverse(&noisy.slice(s![.., ..height, ..width]) / &colouring);
        (channels == 3).then(|| to_rgb(&mut copy));
        let mut denoised = denoise(copy, whitening.sigma())?;
        (channels == 3).then(|| to_opponent(&mut denoised));
        let mut coefficients = cosine::forward(denoised) * colouring;
        if let Some(coarser) = coarser {
            let (_, height, width) = coarser.dim();
            let highest = 0.25 / reduction as f64;
            let weights = radii
                .slice(s![..height, ..width])
                .mapv(|radius| TRUST_IN_COPY * fade(radius / highest, HANDOVER.start, HANDOVER.end));
            Zip::from(coefficients.slice_mut(s![.., ..height, ..width]))
                .and(&coarser)
                .and_broadcast(&weights)
                .for_each(|own, coarser, weight| *own += weight * (coarser - *own));
        }
        coarser = Some(coefficients);
    }
    Ok(cosine::inverse(coarser.expect("the image itself is one of the scales")))
}
