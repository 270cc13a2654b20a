//! The parts of an image, or of several pages, on which the noise is measured, and the pixels in them that show none.

use super::blocks::{Block, RINGS, SIDE, Scale};
use super::{mean, quantiles};
use crate::Image;
use crate::base::image::extremes;
use crate::noise::basis::Basis;
use crate::noise::counts::LEAST_COUNT;
use crate::noise::curve::Curve;
use crate::noise::painted::painted_pixels;
use ndarray::{Array2, Zip, s};
use std::ops::RangeInclusive;

/// The counts of blocks are those for so many pixels. A larger sample gets more, up to this many times as many.
const USUAL_PIXELS: f32 = 160.0 * 160.0;
const MOST_GROWTH: f32 = 6.0;
const LEAST_SIDE: usize = 32;
const FEWEST_MEASURED: usize = 600;
/// A pixel has lost its noise if so many of the 5×5 around it are clipped.
const CLIPPED_NEIGHBOURS: u8 = 21;
/// Such pixels are measured all the same, unless this share of the blocks is free of them.
const FEWEST_UNCLIPPED: f32 = 0.08;

#[derive(Clone)]
pub(crate) struct Window {
    pub(crate) image: Image,
    /// True where a pixel is not to be measured.
    pub(crate) ignored: Array2<bool>,
}

pub(crate) struct Sample {
    pub(crate) windows: Vec<Window>,
    /// The least and the greatest value, at which a file would have clipped.
    pub(crate) limits: RangeInclusive<f64>,
    /// The noise over the mean's height above black, which for counts is one over the root of their mean.
    pub(crate) sparseness: f64,
    /// The values are a few whole photons, so black is a count like any other, and nothing was clipped or painted.
    pub(crate) is_counted: bool,
}

impl Sample {
    /// Ignores painted pixels too, but not among counts, where empty areas come by chance.
    pub(crate) fn new(windows: Vec<Window>) -> Self {
        let limits = extremes(windows.iter().flat_map(|window| window.image.iter()));
        let ignored_before: Vec<_> = windows.iter().map(|window| window.ignored.clone()).collect();
        let mut sample = Self { windows, limits, sparseness: 0.0, is_counted: false };
        sample.windows.iter_mut().for_each(|window| window.ignored |= &painted_pixels(&window.image));
        sample.measure_sparseness();
        if sample.is_counted {
            sample.windows.iter_mut().zip(ignored_before).for_each(|(window, before)| window.ignored = before);
        }
        sample
    }

    fn measure_sparseness(&mut self) {
        let (mut squares, mut heights, mut count) = (0.0, 0.0, 0.0);
        for Window { image, ignored } in &self.windows {
            for plane in image.outer_iter() {
                Zip::from(plane.exact_chunks((2, 2))).and(ignored.exact_chunks((2, 2))).for_each(|square, ignored| {
                    if !ignored[(0, 0)] && !ignored[(1, 1)] {
                        let (falling, rising) = (square[(0, 0)] + square[(1, 1)], square[(0, 1)] + square[(1, 0)]);
                        squares += ((falling - rising) / 2.0).powi(2);
                        heights += (falling + rising) / 4.0 - self.limits.start();
                        count += 1.0;
                    }
                });
            }
        }
        self.sparseness = if heights > 0.0 { (squares * count).sqrt() / heights } else { 0.0 };
        let values = self.windows.iter().flat_map(|window| &window.image);
        let mut heights = values.map(|value| value - self.limits.start()).filter(|&height| height > 0.0);
        let least_step = LEAST_COUNT * (squares / count).sqrt();
        self.is_counted = self.pilot_width().is_some() && heights.all(|height| height > least_step);
    }

    /// Whether it has enough to measure for the networks to be asked.
    pub(crate) fn is_large_enough(&self) -> bool {
        let (rows, columns) = self.windows[0].ignored.dim();
        rows.min(columns) >= LEAST_SIDE && self.measured_pixels() >= FEWEST_MEASURED
    }

    pub(crate) fn pilot_width(&self) -> Option<f64> {
        crate::noise::curve::pilot_width(self.sparseness)
    }

    pub(crate) fn channels(&self) -> usize {
        self.windows[0].image.dim().0
    }

    pub(crate) fn pixels(&self) -> usize {
        self.windows.iter().map(|window| window.ignored.len()).sum()
    }

    pub(crate) fn measured_pixels(&self) -> usize {
        self.windows.iter().map(|window| window.ignored.iter().filter(|&&ignored| !ignored).count()).sum()
    }

    /// The noise of the blocks that black clips little, against its root mean square over all that are measured in the
    /// evened copy. The networks give the latter, but a filter that is told too little leaves noise in the former.
    pub(crate) fn unclipping(&self, evened: &Self) -> f64 {
        /// Normal noise loses about this many times the share of its samples that are clipped, of its variance.
        const LOSS: f32 = 1.3;
        const LEAST_KEPT: f32 = 0.3;
        /// A quantile of the blocks.
        const LITTLE_CLIPPED: f32 = 0.7;
        if self.is_counted {
            return 1.0;
        }
        let mut kept = Vec::new();
        for (window, evened) in self.windows.iter().zip(&evened.windows) {
            let (rows, columns) = window.ignored.dim();
            for (top, left) in ndarray::indices((rows / SIDE, columns / SIDE)) {
                let (rows, columns) = (top * SIDE..(top + 1) * SIDE, left * SIDE..(left + 1) * SIDE);
                if !evened.ignored[(rows.start + SIDE / 2, columns.start + SIDE / 2)] {
                    let block = window.image.slice(s![.., rows, columns]);
                    let clipped = block.fold(0.0, |count, value| count + f32::from(value == self.limits.start()));
                    kept.push((1.0 - LOSS * clipped / block.len() as f32).max(LEAST_KEPT));
                }
            }
        }
        let typical = mean(kept.iter().copied());
        f64::from(quantiles(kept, [LITTLE_CLIPPED])[0] / typical).max(1.0).sqrt()
    }

    pub(super) fn ignored_share(&self) -> f32 {
        1.0 - self.measured_pixels() as f32 / self.pixels() as f32
    }

    /// How many times the usual number of blocks to look at.
    pub(super) fn growth(&self) -> f32 {
        (self.pixels() as f32 / USUAL_PIXELS).powf(0.7).clamp(1.0, MOST_GROWTH)
    }

    /// The range of the first channel's values, without a few stars.
    pub(super) fn span(&self) -> f32 {
        let stride = (self.pixels() / 3000) | 1;
        let firsts = self.windows.iter().map(|window| window.image.slice(s![0, .., ..]));
        let values = firsts.flat_map(|plane| {
            (0..plane.len()).step_by(stride).map(move |at| plane[(at / plane.ncols(), at % plane.ncols())] as f32)
        });
        let [low, high] = quantiles(values.collect(), [0.005, 0.995]);
        let whole = (self.limits.end() - self.limits.start()) as f32;
        if high > low { high - low } else { whole }.max(1e-4 * whole).max(1e-6)
    }

    /// A power far below any noise that matters.
    pub(super) fn least_power(&self) -> f32 {
        (self.span() / 3000.0).powi(2)
    }

    /// Ignores the areas that are mostly clipped, stabilises the rest, and turns colour into balanced opponents. Their
    /// basis is measured, unless it is given.
    pub(crate) fn evened(&self, curve: Option<&Curve>, basis: Option<Basis>) -> (Self, Option<Basis>) {
        let mut evened = Self { windows: self.windows.clone(), limits: self.limits.clone(), ..*self };
        if !self.is_counted {
            evened.ignore_clipped_areas();
        }
        for window in &mut evened.windows {
            curve.inspect(|curve| curve.stabilise(&mut window.image));
        }
        let basis = (self.channels() == 3).then(|| basis.unwrap_or_else(|| evened.colour_basis()));
        for window in &mut evened.windows {
            basis.inspect(|basis| basis.to_opponents(&mut window.image));
        }
        (evened, basis)
    }

    fn ignore_clipped_areas(&mut self) {
        let widened: Vec<_> = self.windows.iter().map(|window| clipped_areas(window, &self.limits)).collect();
        let is_free = |ignored: &Array2<bool>| {
            let blocks = ignored.exact_chunks((SIDE, SIDE)).into_iter();
            mean(blocks.map(|block| f32::from(!block.iter().any(|&ignored| ignored))))
        };
        if mean(widened.iter().map(is_free)) > FEWEST_UNCLIPPED {
            self.windows.iter_mut().zip(widened).for_each(|(window, ignored)| window.ignored = ignored);
        }
    }

    /// From the channels' finest detail in flat blocks, and from how all of their detail goes together.
    pub(crate) fn colour_basis(&self) -> Basis {
        let scale = Scale::of(&self.windows);
        let places = scale.places(300.0 * self.growth());
        let blocks = [0, 1, 2].map(|channel| scale.blocks(channel, &places));
        let levels = blocks.each_ref().map(|blocks| {
            let fine = |block: &Block| mean(block.details[..RINGS[1].end].iter().map(|c| c * c));
            f64::from(quantiles(blocks.iter().map(fine).collect(), [0.15])[0]).sqrt()
        });
        let covariance = |first: usize, second: usize| {
            let pairs = blocks[first].iter().zip(&blocks[second]);
            let products =
                pairs.flat_map(|(a, b)| a.details[..RINGS[3].end].iter().zip(&b.details).map(|(a, b)| a * b));
            products.map(f64::from).sum()
        };
        Basis::of_detail(levels, std::array::from_fn(|first| std::array::from_fn(|second| covariance(first, second))))
    }
}

/// The window's ignored pixels, and those around which a channel is mostly at a limit.
fn clipped_areas(window: &Window, limits: &RangeInclusive<f64>) -> Array2<bool> {
    let mut ignored = window.ignored.clone();
    let (rows, columns) = ignored.dim();
    for plane in window.image.outer_iter() {
        let is_clipped = plane.mapv(|value| u8::from(value == *limits.start() || value == *limits.end()));
        if is_clipped.iter().map(|&clipped| usize::from(clipped)).sum::<usize>() < CLIPPED_NEIGHBOURS.into() {
            continue;
        }
        let padded = Array2::from_shape_fn((rows + 4, columns + 4), |(row, column)| {
            is_clipped[(row.clamp(2, rows + 1) - 2, column.clamp(2, columns + 1) - 2)]
        });
        let in_columns = (0..5)
            .fold(Array2::<u8>::zeros((rows, columns + 4)), |sum, down| sum + padded.slice(s![down..down + rows, ..]));
        let counts = (0..5).fold(Array2::<u8>::zeros((rows, columns)), |sum, across| {
            sum + in_columns.slice(s![.., across..across + columns])
        });
        ignored.zip_mut_with(&counts, |ignored, &count| *ignored |= count >= CLIPPED_NEIGHBOURS);
    }
    ignored
}
