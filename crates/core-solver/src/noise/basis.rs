//! Colour channels that are not equally noisy. Each is divided by its noise, and the three are then turned so that grey
//! is again the direction in which all are equal, which is what the methods expect of colour.

use crate::Image;
use crate::base::image::mix_channels;
use crate::signal::smoothing::{mean, median};

/// Channels are balanced only if one has this many times the noise of another.
const NOTABLE_IMBALANCE: f64 = 1.3;
/// A channel that seems to have almost no noise must not outweigh the others without bound.
const MOST_IMBALANCE: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Basis {
    /// Each channel's noise, against their root mean square.
    levels: [f64; 3],
    /// The unit normal of the mirror that takes the scaled grey to the plain one.
    mirror: [f64; 3],
}

impl Basis {
    /// Nothing, if the levels are much alike.
    pub(super) fn for_levels(levels: [f64; 3]) -> Option<Self> {
        let greatest = levels.into_iter().fold(0.0, f64::max);
        if levels.iter().all(|&level| NOTABLE_IMBALANCE * level >= greatest) {
            return None;
        }
        let unit =
            |vector: [f64; 3]| vector.map(|entry| entry / vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt());
        let levels = levels.map(|level| level.max(greatest / MOST_IMBALANCE));
        let typical = mean(levels.map(|level| level * level)).sqrt();
        let (scaled_grey, grey) = (unit(levels.map(f64::recip)), unit([1.0; 3]));
        Some(Self {
            levels: levels.map(|level| level / typical),
            mirror: unit(std::array::from_fn(|at| scaled_grey[at] - grey[at])),
        })
    }

    /// Judges the channels' noise by their median diagonal detail.
    pub(super) fn of_image(colour: &Image) -> Option<Self> {
        let level = |channel: usize| {
            let plane = colour.index_axis(ndarray::Axis(0), channel);
            let detail =
                |block: ndarray::ArrayView2<f64>| (block[(0, 0)] - block[(0, 1)] - block[(1, 0)] + block[(1, 1)]).abs();
            // The mean of the smaller half is as robust as a median, and does not jump between whole grey levels.
            let mut details: Vec<f64> =
                plane.exact_chunks((2, 2)).into_iter().map(detail).filter(|&detail| detail > 0.0).collect();
            median(&mut details);
            mean(details[..details.len() / 2].iter().copied())
        };
        Self::for_levels([0, 1, 2].map(level))
    }

    pub(super) fn entry(&self, to: usize, from: usize) -> f64 {
        (f64::from(to == from) - 2.0 * self.mirror[to] * self.mirror[from]) / self.levels[from]
    }

    pub(super) fn balance(&self, colour: &mut Image) {
        mix_channels(colour, |to, from| self.entry(to, from));
    }

    pub(super) fn restore(&self, colour: &mut Image) {
        mix_channels(colour, |to, from| self.entry(from, to) * self.levels[to].powi(2));
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn balancing_evens_the_noise_keeps_grey_grey_and_inverts() {
        let basis = super::Basis::for_levels([40.0, 10.0, 20.0]).unwrap();
        let noise = crate::Random::new(1).normal_field((3, 64, 64)) * ndarray::arr3(&[[[40.0]], [[10.0]], [[20.0]]]);
        let (mut balanced, mut grey) = (noise.clone(), crate::Image::ones((3, 1, 1)));
        basis.balance(&mut balanced);
        basis.balance(&mut grey);
        assert!(balanced.outer_iter().all(|plane| (plane.std(0.0) / 700f64.sqrt() - 1.0).abs() < 0.04));
        assert!(grey.std(0.0) < 1e-12);
        basis.restore(&mut balanced);
        assert!((balanced - noise).iter().all(|error| error.abs() < 1e-10));
    }
}
