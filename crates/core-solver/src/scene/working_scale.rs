//! The working scale. The methods' settings are in grey levels of an ordinary photograph, so an image in other units,
//! or a dim one, is brought to that range first and taken back afterwards.

use crate::Image;
use crate::base::image::extremes;
use crate::signal::smoothing::{mean, quantile};
use ndarray::{Array2, s};

/// Means over squares of this side show the scene's range, and not the noise's.
const SQUARE: usize = 4;
const MOST_SQUARES: usize = 100_000;
/// This share of the squares may lie beyond each end of the range.
const OUTLIERS: f64 = 0.001;
/// Where the range of a well exposed photograph lies.
const USUAL: std::ops::Range<f64> = 10.0..240.0;
/// The few samples beyond the range must stay within so many times it.
const HEADROOM: f64 = 1000.0;
/// An image is evidently not on the 0..255 scale if it stays below the first or passes the second.
const EVIDENTLY_DIM: f64 = 17.0;
const EVIDENTLY_BRIGHT: f64 = 1020.0;

/// `working = gain · (value − origin)`
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct WorkingScale {
    pub(crate) gain: f64,
    origin: f64,
}

impl WorkingScale {
    pub(crate) const AS_IT_IS: Self = Self { gain: 1.0, origin: 0.0 };

    /// Takes one range to another.
    pub(crate) fn mapping(low: f64, high: f64, to: std::ops::Range<f64>) -> Self {
        let gain = (to.end - to.start) / (high - low);
        if gain.is_normal() && gain > 0.0 {
            Self { gain, origin: low - to.start / gain }
        } else {
            Self { gain: 1.0, origin: low }
        }
    }

    /// What gives the known pixels of the channels that are not constant the usual range. It commutes with any gain
    /// and offset of the image.
    pub(crate) fn of_image(image: &Image, known: Option<&Array2<bool>>) -> Self {
        let (_, rows, columns) = image.dim();
        let stride =
            SQUARE * ((image.len() / (SQUARE * SQUARE)) as f64 / MOST_SQUARES as f64).sqrt().ceil().max(1.0) as usize;
        let (mut means, mut span) = (Vec::new(), 0.0f64);
        for plane in image.outer_iter() {
            let samples = |top: usize, left: usize, side: usize| {
                let square = plane.slice_move(s![top..rows.min(top + side), left..columns.min(left + side)]);
                let is_known = move |row, column| known.is_none_or(|known| known[(top + row, left + column)]);
                square
                    .into_iter()
                    .enumerate()
                    .filter(move |(at, _)| is_known(at / square.ncols(), at % square.ncols()))
                    .map(|(_, value)| value)
            };
            let range = extremes(samples(0, 0, rows.max(columns)));
            if range.end() > range.start() {
                span = span.max(range.end() - range.start());
                let corners =
                    (0..rows).step_by(stride).flat_map(|top| (0..columns).step_by(stride).map(move |left| (top, left)));
                let seen = corners.filter(|&(top, left)| samples(top, left, SQUARE).next().is_some());
                means.extend(seen.map(|(top, left)| mean(samples(top, left, SQUARE).copied())));
            }
        }
        let (low, high) = (quantile(&mut means, OUTLIERS), quantile(&mut means, 1.0 - OUTLIERS));
        // Stars on an even sky, or a fine pattern, have no range in their means.
        Self::mapping(low, if high - low > span / HEADROOM { high } else { low + span }, USUAL)
    }

    /// The same, but only for an image that is evidently on another scale than 0..255.
    pub(crate) fn of_image_off_scale(image: &Image, known: Option<&Array2<bool>>) -> Self {
        let seen = || {
            image
                .outer_iter()
                .flat_map(|plane| plane.into_iter().enumerate())
                .filter(|(at, _)| known.is_none_or(|known| known[(at / known.ncols(), at % known.ncols())]))
        };
        let largest = seen().fold(0.0f64, |largest, (_, value)| largest.max(value.abs()));
        let is_dark_but_eight_bit = || seen().all(|(_, value)| value.fract() == 0.0);
        if largest > EVIDENTLY_BRIGHT || (largest < EVIDENTLY_DIM && !is_dark_but_eight_bit()) {
            Self::of_image(image, known)
        } else {
            Self::AS_IT_IS
        }
    }

    /// Measurements have the image's root mean square, and say little else of its range.
    pub(crate) fn of_measurements(measurements: &Image) -> Self {
        const USUAL_LEVEL: f64 = 128.0;
        match mean(measurements.iter().map(|value| value * value)).sqrt() {
            level if level == 0.0 || (EVIDENTLY_DIM / 2.0..EVIDENTLY_BRIGHT).contains(&level) => Self::AS_IT_IS,
            level => Self { gain: USUAL_LEVEL / level, origin: 0.0 },
        }
    }

    pub(crate) fn apply(self, value: f64) -> f64 {
        self.gain * (value - self.origin)
    }

    pub(crate) fn apply_to(self, image: &mut Image) {
        if self != Self::AS_IT_IS {
            image.mapv_inplace(|value| self.apply(value));
        }
    }

    pub(crate) fn undo(self, image: &mut Image) {
        if self != Self::AS_IT_IS {
            image.mapv_inplace(|value| value / self.gain + self.origin);
        }
    }
}
