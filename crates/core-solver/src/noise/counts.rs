//! Counts of a few photons. Far below one a pixel, patches match those that have their photons in the same places, and
//! the filter does worse than a plain blur. So the faintest parts are blurred until they hold enough photons, and only
//! brighter sources keep the filter's result.

use crate::Image;
use crate::signal::smoothing::gaussian;
use ndarray::Zip;
use std::ops::Range;

/// Among a few photons, one count is at least this share of the noise.
pub(super) const LEAST_COUNT: f64 = 0.3;
/// In photons a pixel. The filter does better on an image that has more on average.
const SPARSE: f64 = 0.25;
/// The same under a blur of this width. Over this range, the filter's result comes to be trusted.
const TRUSTED: Range<f64> = 0.4..0.9;
const GUIDE_WIDTH: f64 = 2.0;
/// The blur has this width in pixels at one photon a pixel, and is wider by the root of how many fewer there are.
const SPREAD: f64 = 1.4;
const WIDEST: f64 = 16.0;

/// On the working scale.
#[derive(Clone, Copy, Debug)]
pub(super) struct Counts {
    pub(super) black: f64,
    /// What one photon adds.
    pub(super) photon: f64,
    /// The photons a pixel, on average.
    pub(super) density: f64,
}

impl Counts {
    pub(super) fn blur_faint_parts(self, denoised: &mut Image, noisy: &Image, strength: f64) {
        if self.density >= SPARSE || strength == 0.0 {
            return;
        }
        let width = (strength * SPREAD / self.density.sqrt()).min(WIDEST);
        for (mut denoised, noisy) in denoised.outer_iter_mut().zip(noisy.outer_iter()) {
            let light = noisy.mapv(|value| value - self.black);
            let trust = gaussian(light.view(), GUIDE_WIDTH).mapv_into(|light| {
                ((light / self.photon - TRUSTED.start) / (TRUSTED.end - TRUSTED.start)).clamp(0.0, 1.0)
            });
            let in_sources = (&light * &trust).sum();
            let faint = gaussian((light * (1.0 - &trust)).view(), width);
            Zip::from(&mut denoised)
                .and(&trust)
                .for_each(|value, trust| *value = trust * (*value - self.black).max(0.0));
            // The sources keep their light too.
            let gain = Some(in_sources / denoised.sum()).filter(|gain| gain.is_finite()).unwrap_or(0.0);
            Zip::from(denoised).and(&faint).for_each(|value, faint| *value = self.black + gain * *value + faint);
        }
    }
}
