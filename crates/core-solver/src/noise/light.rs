//! Takes a denoised image back to the original grey scale without losing light, and undoes what clipping did to it.
//!
//! A denoiser finds the mean of the stabilised values, and the inverse of a mean is not the mean of the inverses. What
//! that loses is measured in bins of brightness and given back. Clipping and gamma move the noise's mean too, but leave
//! its median in place, so the result is moved by some share of the gap between the two.

use super::Part;
use super::bins::{Bins, interpolate};
use crate::Image;
use crate::base::image::map_planes;
use crate::base::samples::update;
use crate::signal::smoothing::{gaussian, mean, median};
use ndarray::{Array2, Zip};

const BINS: usize = 12;
const FEWEST_IN_BIN: usize = 30;
const MOST_SAMPLES: usize = 100_000;
/// In pixels. The brightness that sorts the samples should not follow their own noise.
const GUIDE_WIDTH: f64 = 1.0;

struct Observation {
    brightness: f64,
    removed: f64,
    /// The part of that which a straight grey scale would not have removed.
    lost_to_curvature: f64,
}

/// Functions of brightness, at the middles of the bins.
#[derive(Default)]
struct Corrections {
    brightnesses: Vec<f64>,
    for_curvature: Vec<f64>,
    for_clipping: Vec<f64>,
    variances: Vec<f64>,
}

impl Corrections {
    fn of(observations: &[Observation], part: &Part) -> Self {
        let bins = Bins::new(observations.iter().map(|own| own.brightness).collect(), BINS);
        let mut binned: [Vec<&Observation>; BINS] = Default::default();
        observations.iter().for_each(|own| binned[bins.index(own.brightness)].push(own));
        let fewest = binned.iter().map(Vec::len).max().unwrap_or(1).min(FEWEST_IN_BIN);
        let mut corrections = Self::default();
        for bin in binned.iter().filter(|bin| bin.len() >= fewest) {
            let brightness = mean(bin.iter().map(|own| own.brightness));
            let mut removed: Vec<f64> = bin.iter().map(|own| own.removed).collect();
            let gap = median(&mut removed) - mean(removed);
            corrections.brightnesses.push(brightness);
            corrections.for_curvature.push(mean(bin.iter().map(|own| own.lost_to_curvature)));
            corrections.for_clipping.push(gap * part.declipping[usize::from(gap >= 0.0)]);
            corrections.variances.push(part.relative_variance(brightness));
        }
        corrections
    }
}

impl Part {
    pub(super) fn needs_light_restored(&self) -> bool {
        self.curve.is_some() || self.counts.is_some() || self.declipping != [0.0; 2]
    }

    /// `denoised` is stabilised, and `noisy` is not. Painted pixels are not measured.
    pub(super) fn restore_light(&self, denoised: &mut Image, noisy: &Image, painted: Option<&Array2<bool>>) {
        if let Some(curve) = &self.curve {
            update(denoised, [], |value, []| *value = curve.inverse(*value));
        }
        let guide = map_planes(denoised, |_, plane| gaussian(plane, GUIDE_WIDTH));
        let observations = self.observe(denoised, noisy, &guide, painted);
        if observations.is_empty() {
            return;
        }
        let Corrections { brightnesses, for_curvature, for_clipping, variances } = Corrections::of(&observations, self);
        let is_measured =
            painted.map_or_else(|| Array2::from_elem(crate::base::image::plane_shape(noisy), true), |painted| !painted);
        for ((mut denoised, noisy), guide) in denoised.outer_iter_mut().zip(noisy.outer_iter()).zip(guide.outer_iter())
        {
            // Whatever light is still missing goes back in proportion to the noise's variance.
            let (mut missing, mut count, mut some) = (0.0, 0usize, Vec::new());
            let stride = (noisy.len() / MOST_SAMPLES) | 1;
            Zip::from(&denoised).and(noisy).and(guide).and(&is_measured).for_each(
                |denoised, noisy, &guide, &is_measured| {
                    if is_measured {
                        some.extend((count % stride == 0).then_some(guide));
                        missing += noisy - denoised;
                        count += 1;
                    }
                },
            );
            let mean_of = |values: &[f64]| mean(some.iter().map(|&guide| interpolate(&brightnesses, values, guide)));
            let per_variance = (missing / count as f64 - mean_of(&for_curvature)) / mean_of(&variances);
            let shift = |bin: usize| for_curvature[bin] + per_variance * variances[bin] + for_clipping[bin];
            let shifts: Vec<f64> = (0..brightnesses.len()).map(shift).collect();
            denoised.zip_mut_with(&guide, |value, &guide| *value += interpolate(&brightnesses, &shifts, guide));
        }
    }

    fn observe(
        &self,
        denoised: &Image,
        noisy: &Image,
        guide: &Image,
        painted: Option<&Array2<bool>>,
    ) -> Vec<Observation> {
        let (_, rows, columns) = noisy.dim();
        let linearised = self.curve.as_ref().filter(|curve| curve.pilot_width.is_some()).map(|curve| {
            let mut stabilised = noisy.clone();
            curve.stabilise(&mut stabilised);
            stabilised
        });
        let places = (0..noisy.len()).step_by((noisy.len() / MOST_SAMPLES) | 1);
        let places = places.map(|at| (at / (rows * columns), at / columns % rows, at % columns));
        let observation = |at: (usize, usize, usize)| {
            let (noisy, denoised) = (noisy[at], denoised[at]);
            let if_straight = self.curve.as_ref().map_or(noisy - denoised, |curve| {
                let stabilised = linearised.as_ref().map_or_else(|| curve.tangent(noisy, noisy), |image| image[at]);
                (stabilised - curve.tangent(denoised, denoised)) * curve.deviation(denoised)
            });
            Observation {
                brightness: guide[at],
                removed: noisy - denoised,
                lost_to_curvature: noisy - denoised - if_straight,
            }
        };
        places
            .filter(|&(_, row, column)| painted.is_none_or(|painted| !painted[(row, column)]))
            .map(observation)
            .collect()
    }
}
