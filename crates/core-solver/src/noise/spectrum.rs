//! The strength of noise against radial frequency.

use super::block_spectra::{BANDS, BlockSpectra, Levels, band_centres};

/// The share of the blocks, flattest first, whose detail is taken for noise.
const FLAT_SHARE: f64 = 0.55;
/// More of them can be trusted once the noise has been made even over brightness.
const FLAT_SHARE_WHEN_EVEN: f64 = 0.65;
/// A camera filters flat parts most, so the rest of the image has more noise, by this power of ρ below.
const UNEVENNESS: f64 = 0.1;
/// The estimate is held to this many times what the flattest tenth of the blocks has.
const MOST_OVER_FLATTEST: f64 = 5.5;
/// Texture outweighs noise in the lowest bands even in flat blocks. But noise rises towards them only as it falls
/// beyond the middle band, by some factor ρ up to this; so the lowest three are held to the middle one times these
/// powers of ρ.
const STEEPEST_FALL: f64 = 2.6;
const RISE: [f64; 3] = [0.40, 0.29, 0.17];
/// In the lowest band, the colours' noise is held between that of brightness and this many times it.
const MOST_CHROMA: f64 = 1.3;
const MIDDLE_BAND: usize = 3;
const HIGH_BAND: usize = 5;

/// At each frequency, the deviation of the white noise that is as strong there.
#[derive(Clone, Debug)]
pub(super) struct Spectrum {
    /// In cycles a pixel, ascending. Between them the level is linear, and beyond them constant.
    frequencies: Vec<f64>,
    levels: Vec<f64>,
}

/// The value at `at` of the broken line through these points, which is level beyond its ends.
pub(super) fn interpolate(positions: &[f64], values: &[f64], at: f64) -> f64 {
    match positions.partition_point(|&position| position <= at) {
        0 => values[0],
        next if next == positions.len() => values[next - 1],
        next => {
            let share = (at - positions[next - 1]) / (positions[next] - positions[next - 1]);
            values[next - 1] + share * (values[next] - values[next - 1])
        }
    }
}

impl Spectrum {
    /// From levels at evenly spaced frequencies between 0 and ½.
    pub(super) fn evenly_spaced(levels: Vec<f64>) -> Self {
        let spacing = 0.5 / (levels.len() - 1).max(1) as f64;
        Self { frequencies: (0..levels.len()).map(|index| index as f64 * spacing).collect(), levels }
    }

    pub(super) fn at(&self, frequency: f64) -> f64 {
        interpolate(&self.frequencies, &self.levels, frequency)
    }

    pub(super) fn scaled(&self, factor: f64) -> Self {
        Self { frequencies: self.frequencies.clone(), levels: self.levels.iter().map(|level| level * factor).collect() }
    }

    /// Of a sample.
    pub(super) fn variance(&self) -> f64 {
        const STEPS: usize = 32;
        let frequency = |index: usize| (index as f64 + 0.5) / (2 * STEPS) as f64;
        let grid = ndarray::indices((STEPS, STEPS)).into_iter();
        crate::signal::smoothing::mean(
            grid.map(|(down, across)| self.at(frequency(down).hypot(frequency(across))).powi(2)),
        )
    }

    /// One for each channel, from the flattest blocks alone. Elsewhere, blurred detail looks just like correlated noise.
    pub(super) fn least(block_spectra: &BlockSpectra) -> Vec<Self> {
        block_spectra
            .flattest(0.1)
            .iter()
            .map(|levels| Self { frequencies: band_centres().into(), levels: levels.into() })
            .collect()
    }

    /// One for each channel of the blocks.
    pub(super) fn estimate(block_spectra: &BlockSpectra, is_even: bool) -> Vec<Self> {
        let mut levels = block_spectra.flattest(if is_even { FLAT_SHARE_WHEN_EVEN } else { FLAT_SHARE });
        let held = (MOST_OVER_FLATTEST * block_spectra.flattest(0.1)[0][MIDDLE_BAND] / levels[0][MIDDLE_BAND]).min(1.0);
        let (brightness, colours) = levels.split_first_mut().expect("an image has a channel");
        let fall = (brightness[MIDDLE_BAND] / brightness[HIGH_BAND]).clamp(1.0, STEEPEST_FALL);
        for (band, power) in RISE.into_iter().enumerate() {
            brightness[band] = brightness[band].min(brightness[MIDDLE_BAND] * fall.powf(power));
        }
        for colour in colours {
            let excess = colour[0] / colour[0].clamp(brightness[0], MOST_CHROMA * brightness[0]);
            *colour = colour.map(|level| level / excess);
        }
        let boost = fall.powf(UNEVENNESS);
        let spectrum = |levels: &Levels| {
            Self { frequencies: band_centres().into(), levels: levels[..BANDS].into() }.scaled(held * boost)
        };
        levels.iter().map(spectrum).collect()
    }
}
