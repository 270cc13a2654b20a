//! The strength of noise against radial frequency.

use super::bins::interpolate;
use super::evidence::BANDS;
use crate::signal::smoothing::mean;

/// In cycles a pixel, from the highest band to the lowest.
const BAND_CENTRES: [f64; BANDS] = [0.578, 0.403, 0.291, 0.204, 0.144, 0.102, 0.072, 0.051, 0.036, 0.0235];

/// At each frequency, the deviation of the white noise that is as strong there.
#[derive(Clone, Debug)]
pub(super) struct Spectrum {
    /// In cycles a pixel, ascending. Between them the level is linear, and beyond them constant.
    frequencies: Vec<f64>,
    levels: Vec<f64>,
}

impl Spectrum {
    pub(super) fn white(sigma: f64) -> Self {
        Self { frequencies: vec![0.0], levels: vec![sigma] }
    }

    /// From levels at evenly spaced frequencies between 0 and ½.
    pub(super) fn evenly_spaced(levels: Vec<f64>) -> Self {
        let spacing = 0.5 / (levels.len() - 1).max(1) as f64;
        Self { frequencies: (0..levels.len()).map(|index| index as f64 * spacing).collect(), levels }
    }

    /// Between the bands it follows a power of the frequency.
    pub(super) fn of_bands(levels: [f64; BANDS]) -> Self {
        const STEPS: usize = 4;
        if levels.iter().all(|&level| level == levels[0]) {
            return Self::white(levels[0]);
        }
        let refined = |values: [f64; BANDS]| {
            let value = |step: usize| {
                let band = (step / STEPS).min(BANDS - 2);
                let share = step as f64 / STEPS as f64 - band as f64;
                values[band].powf(1.0 - share) * values[band + 1].powf(share)
            };
            (0..=(BANDS - 1) * STEPS).rev().map(value).collect()
        };
        Self { frequencies: refined(BAND_CENTRES), levels: refined(levels) }
    }

    pub(super) fn at(&self, frequency: f64) -> f64 {
        interpolate(&self.frequencies, &self.levels, frequency)
    }

    pub(super) fn in_band(&self, band: usize) -> f64 {
        self.at(BAND_CENTRES[band])
    }

    /// Its one level, if it has no other.
    pub(super) fn white_level(&self) -> Option<f64> {
        self.levels.iter().all(|&level| level == self.levels[0]).then_some(self.levels[0])
    }

    /// Whether a user would call it white.
    pub(super) fn is_nearly_white(&self) -> bool {
        const MOST_RATIO: f64 = 1.3;
        let levels: Vec<f64> = (0..6).map(|band| self.in_band(band)).collect();
        let (least, most) = crate::base::image::extremes(&levels).into_inner();
        most <= MOST_RATIO * least
    }

    pub(super) fn scaled(&self, factor: f64) -> Self {
        Self { frequencies: self.frequencies.clone(), levels: self.levels.iter().map(|level| level * factor).collect() }
    }

    /// Of a sample.
    pub(super) fn variance(&self) -> f64 {
        const STEPS: usize = 24;
        let frequency = |index: usize| (index as f64 + 0.5) / (2 * STEPS) as f64;
        let power = |(down, across)| self.at((frequency(down).powi(2) + frequency(across).powi(2)).sqrt()).powi(2);
        self.white_level()
            .map_or_else(|| mean(ndarray::indices((STEPS, STEPS)).into_iter().map(power)), |level| level * level)
    }
}
