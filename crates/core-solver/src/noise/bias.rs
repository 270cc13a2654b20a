//! Undoes what clipping and gamma do to the mean of noise.
//!
//! A denoiser finds the mean of the noisy values, which any curve moves. Their median it leaves in place, so long as it
//! only rises. So at each brightness the result is moved by the difference between the median and the mean of what was
//! removed there.

use super::spectrum::interpolate;
use crate::Image;
use crate::signal::smoothing::{gaussian, mean, median};

/// In pixels. The brightness that sorts the samples must not follow their own noise.
const SMOOTHING: f64 = 9.0;
/// Of the difference, since lost detail skews what was removed too.
const SHARE: f64 = 0.75;
const MOST_BINS: usize = 16;
const FEWEST_IN_BIN: usize = 1000;
const MOST_SAMPLES: usize = 200_000;

struct Sample {
    brightness: f64,
    removed: f64,
}

pub(super) fn correct(noisy: &Image, denoised: &mut Image) {
    for (noisy, mut denoised) in noisy.outer_iter().zip(denoised.outer_iter_mut()) {
        let bins = (noisy.len() / FEWEST_IN_BIN).min(MOST_BINS);
        if bins == 0 {
            return;
        }
        let brightness = gaussian(denoised.view(), SMOOTHING);
        let all = brightness
            .iter()
            .zip(noisy)
            .zip(&denoised)
            .map(|((&brightness, noisy), denoised)| Sample { brightness, removed: noisy - denoised });
        let mut samples: Vec<_> = all.step_by(noisy.len().div_ceil(MOST_SAMPLES) | 1).collect();
        samples.sort_unstable_by(|a, b| a.brightness.total_cmp(&b.brightness));
        let (mut positions, mut shifts) = (Vec::new(), Vec::new());
        for bin in samples.chunks(samples.len().div_ceil(bins)) {
            let mut removed: Vec<_> = bin.iter().map(|sample| sample.removed).collect();
            positions.push(mean(bin.iter().map(|sample| sample.brightness)));
            shifts.push(SHARE * (median(&mut removed) - mean(removed)));
        }
        denoised.zip_mut_with(&brightness, |value, &brightness| *value += interpolate(&positions, &shifts, brightness));
    }
}
