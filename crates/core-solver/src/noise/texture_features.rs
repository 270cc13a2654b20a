//! Whether the detail in an image's flattest blocks is noise or texture.
//!
//! Noise is alike everywhere, normal, flat towards the lowest frequencies, and in the colours as much as in the
//! brightness; texture is none of these. A camera that has filtered its noise leaves it weak and uneven, though. So there
//! are two logistic models, one for each case, and the surer one counts. The example `fit_auto` fits their weights.

use super::block_spectra::{BlockSpectra, Levels};
use crate::signal::smoothing::{mean, median};

const FLAT_SHARE: f64 = 0.35;
/// A camera leaves little white noise. With this share of the flattest blocks' middle bands, the rest of those may be texture.
const WHITE_UNDER_TEXTURE: f64 = 0.45;
/// It is, if the next flattest blocks have this many times as much, or if the highest bands fall by less than this.
const UNEVEN_AS_TEXTURE: f64 = 1.05;
const LEVEL_AS_WHITE: f64 = 1.25;

/// Logarithms of ratios, but for `is_colour`. This is not part of the stable interface.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct TextureFeatures {
    /// Of the middle bands in the flat blocks, on the working scale.
    pub level: f64,
    /// That level, over the one in the flattest tenth.
    pub over_flattest: f64,
    /// The level in all but the roughest blocks, over it.
    pub growth: f64,
    /// A low band, over it.
    pub tilt: f64,
    /// The level, over that of a high band.
    pub fall: f64,
    /// That high band, over the highest.
    pub late_fall: f64,
    /// How much the flat blocks differ from one another.
    pub spread: f64,
    pub kurtosis: f64,
    /// The colours' low band, over that of brightness.
    pub chroma: f64,
    pub is_colour: f64,
    /// 1 in an image's features, and the intercept in a model's weights.
    pub constant: f64,
}

const FILTERED_NOISE: TextureFeatures = TextureFeatures {
    level: -2.64,
    over_flattest: -1.75,
    growth: -4.03,
    tilt: -5.14,
    fall: 4.68,
    late_fall: -1.80,
    spread: -1.35,
    kurtosis: -0.90,
    chroma: 1.33,
    is_colour: 7.86,
    constant: 0.49,
};
const UNFILTERED_NOISE: TextureFeatures = TextureFeatures {
    level: 0.32,
    over_flattest: 2.29,
    growth: 0.16,
    tilt: -3.18,
    fall: 0.54,
    late_fall: -2.44,
    spread: -5.14,
    kurtosis: -1.26,
    chroma: 2.23,
    is_colour: 2.94,
    constant: -1.56,
};

/// Below the first probability nothing is taken for noise, and above the second all of it.
const DOUBT: std::ops::Range<f64> = 0.1..0.35;

fn middle(levels: &Levels) -> f64 {
    mean(levels[2..4].iter().map(|level| level * level)).sqrt()
}

impl TextureFeatures {
    /// Whether white noise of this level, with texture over it, explains the flat blocks.
    pub(super) fn is_texture_over_white(&self, white_sigma: f64, channels: usize) -> bool {
        let over_flattest = self.over_flattest.exp();
        let in_flattest = self.level.exp() * (channels as f64).sqrt() / over_flattest;
        white_sigma > WHITE_UNDER_TEXTURE * in_flattest
            && (over_flattest > UNEVEN_AS_TEXTURE || self.late_fall.exp() < LEVEL_AS_WHITE)
    }

    pub(super) fn of(block_spectra: &BlockSpectra) -> Self {
        let [flattest, flat, most] = [0.1, FLAT_SHARE, 0.7].map(|share| block_spectra.flattest(share));
        let (brightness, colours, level) = (&flat[0], &flat[1..], middle(&flat[0]));
        let blocks = block_spectra.least(FLAT_SHARE, |roughness| roughness[0] + roughness[1]);
        let energies: ndarray::Array1<f64> = blocks.iter().map(|block| block.energy(2..5).ln()).collect();
        let chroma = mean(colours.iter().map(|colour| colour[1].powi(2))).sqrt() / brightness[1];
        // Photographs stay within these bounds, and beyond them a linear model must not grow any surer.
        let logarithm = |ratio: f64| ratio.clamp(0.02, 500.0).ln();
        Self {
            level: logarithm(level / (flat.len() as f64).sqrt()),
            over_flattest: logarithm(level / middle(&flattest[0])),
            growth: logarithm(middle(&most[0]) / level),
            tilt: logarithm(brightness[1] / level),
            fall: logarithm((level / brightness[5]).min(8.0)),
            late_fall: logarithm((brightness[5] / brightness[7]).clamp(1.0, 4.0)),
            spread: logarithm(energies.std(0.0) + 0.1),
            kurtosis: logarithm(median(&mut blocks.iter().map(|block| block.kurtosis).collect::<Vec<_>>()).max(0.9)),
            chroma: if colours.is_empty() { 0.0 } else { logarithm(chroma.min(1.5)) },
            is_colour: f64::from(!colours.is_empty()),
            constant: 1.0,
        }
    }

    pub const fn from_array(values: [f64; 11]) -> Self {
        let [level, over_flattest, growth, tilt, fall, late_fall, spread, kurtosis, chroma, is_colour, constant] =
            values;
        Self { level, over_flattest, growth, tilt, fall, late_fall, spread, kurtosis, chroma, is_colour, constant }
    }

    pub fn to_array(self) -> [f64; 11] {
        let Self { level, over_flattest, growth, tilt, fall, late_fall, spread, kurtosis, chroma, is_colour, constant } =
            self;
        [level, over_flattest, growth, tilt, fall, late_fall, spread, kurtosis, chroma, is_colour, constant]
    }

    /// The probability that a model with these weights gives to noise.
    pub fn probability(self, weights: Self) -> f64 {
        let odds: f64 = self.to_array().iter().zip(weights.to_array()).map(|(value, weight)| value * weight).sum();
        1.0 / (1.0 + (-odds).exp())
    }

    /// The share of the flat blocks' detail to take for noise, from 0 to 1.
    pub fn confidence(self) -> f64 {
        let probability = self.probability(FILTERED_NOISE).max(self.probability(UNFILTERED_NOISE));
        ((probability - DOUBT.start) / (DOUBT.end - DOUBT.start)).clamp(0.0, 1.0)
    }
}
