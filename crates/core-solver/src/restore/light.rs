//! What an image's values say of the light that made them: whether it saturated the sensor, and on what scale its noise
//! is even.

use crate::Image;
use crate::base::image::extremes;
use crate::signal::smoothing::quantile;
use ndarray::ArrayView2;
use std::ops::RangeInclusive;

/// An order statistic is taken over at most so many samples.
const SAMPLES: usize = 100_000;
/// The light added to that of sRGB, whose white is 1, for its root to be about as steep at black as sRGB itself is.
const SRGB_PEDESTAL: f64 = 0.003;

/// How an image's values follow from light. A blur acts on light.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// They are proportional to it, as an instrument's are, and those of a simulation.
    Linear,
    /// They have the gamma of sRGB, as a camera's JPEG files have.
    Srgb,
}

/// The change from an image's values to those that it is deblurred in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tone {
    AsStored,
    /// The root of the value plus a pedestal, to which the noise's variance is proportional.
    Root {
        pedestal: f64,
    },
    /// The root of the light that sRGB encodes.
    RootOfSrgb {
        white: f64,
    },
}

impl Tone {
    pub(super) fn of_srgb(largest: f64) -> Self {
        Self::RootOfSrgb { white: if largest <= 1.5 { 1.0 } else { largest.max(255.0) } }
    }

    /// For values that are proportional to light. `deviation` is that of the noise at the mean, and `variance` is relative.
    pub(super) fn of_light(levels: &Levels, deviation: f64, variance: impl Fn(f64) -> f64) -> Self {
        /// The variance must grow by this factor over the image to count as a photon's.
        const NOTABLE_RISE: f64 = 1.3;
        /// Where highlights show that the values are light, the darkest is at most so many deviations above none.
        const DARKEST_DEVIATIONS: f64 = 26.0;
        /// A saturated lamp is found only slowly in the values themselves, and rings. With this many times the mean above
        /// the darkest as its pedestal, a root finds it, and leaves an even noise nearly even.
        const GENTLE_PEDESTAL: f64 = 2.0;
        let (of_dark, of_largest) = (variance(levels.dark), variance(levels.largest));
        let of_photons = (of_largest > NOTABLE_RISE * of_dark).then(|| {
            let slope = (of_largest - of_dark) / (levels.largest - levels.dark);
            let photon = slope * deviation * deviation;
            (of_dark / slope - levels.dark).max(0.375 * photon - levels.least)
        });
        let of_highlights =
            (levels.has_highlights() && deviation > 0.0).then_some(DARKEST_DEVIATIONS * deviation - levels.least);
        let of_lamps = levels.saturation.map(|_| GENTLE_PEDESTAL * (levels.mean - levels.least) - levels.least);
        let pedestal = of_photons.into_iter().chain(of_highlights).reduce(f64::min).or(of_lamps);
        pedestal.map_or(Self::AsStored, |pedestal| Self::Root { pedestal })
    }

    pub(super) fn apply(self, value: f64) -> f64 {
        match self {
            Self::AsStored => value,
            Self::Root { pedestal } => (value + pedestal).max(0.0).sqrt(),
            Self::RootOfSrgb { white } => {
                let value = value / white;
                let light = if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) };
                (light + SRGB_PEDESTAL).max(0.0).sqrt()
            }
        }
    }

    /// What a root is the root of.
    pub(super) fn light(self, value: f64) -> f64 {
        self.apply(value).powi(2)
    }

    pub(super) fn undo(self, root: f64) -> f64 {
        match self {
            Self::AsStored => root,
            Self::Root { pedestal } => root * root - pedestal,
            Self::RootOfSrgb { white } => {
                let light = root * root - SRGB_PEDESTAL;
                white * if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
            }
        }
    }
}

/// Of some channels of an image.
pub(super) struct Levels {
    pub(super) least: f64,
    pub(super) dark: f64,
    pub(super) mean: f64,
    pub(super) bright: f64,
    pub(super) largest: f64,
    /// From where on a sample is saturated, if any is.
    pub(super) saturation: Option<f64>,
}

impl Levels {
    pub(super) fn of(image: &Image, channels: &[usize]) -> Self {
        let planes: Vec<_> = channels.iter().map(|&channel| image.index_axis(ndarray::Axis(0), channel)).collect();
        let range = extremes(planes.iter().flatten());
        let stride = (planes.len() * planes[0].len()).div_ceil(SAMPLES) | 1;
        let mut some: Vec<f64> = planes.iter().flatten().step_by(stride).copied().collect();
        Self {
            least: *range.start(),
            dark: quantile(&mut some, 0.1),
            mean: crate::signal::smoothing::mean(some.iter().copied()),
            bright: quantile(&mut some, 0.9),
            largest: *range.end(),
            saturation: saturation(&planes, &range),
        }
    }

    /// A photograph lies between black and white, but for some noise.
    pub(super) fn may_be_srgb(&self) -> bool {
        self.least > -0.1 * self.largest && self.largest < 1.1 * 255.0
    }

    /// Whether a few sources, such as stars or beads, outshine all the rest.
    pub(super) fn has_highlights(&self) -> bool {
        const OUTSHINING: f64 = 10.0;
        self.largest - self.bright > OUTSHINING * (self.bright - self.dark)
    }
}

/// Saturated samples pile up at the largest value, side by side. Compression scatters some of them a little below it.
fn saturation(planes: &[ArrayView2<f64>], range: &RangeInclusive<f64>) -> Option<f64> {
    const SCATTER: f64 = 0.01;
    let largest = *range.end();
    let next = *extremes(planes.iter().flatten().filter(|&&value| value < largest)).end();
    let count = |level: f64| planes.iter().flatten().filter(|&&value| value == level).count();
    let is_plateau = |square: ArrayView2<f64>| square.iter().all(|&value| value == largest);
    let piles_up = count(largest) >= 2 * count(next).max(2) && next.is_finite();
    (piles_up && planes.iter().any(|plane| plane.windows((2, 2)).into_iter().any(is_plateau)))
        .then(|| largest - SCATTER * (largest - range.start()))
}
