//! The axes of colour in which noise is measured and removed. Channels that are not equally noisy are each divided by
//! their noise. The three are then turned so that the picture's own grey, which may be a tint, is the first opponent.

use crate::Image;
use crate::base::image::{OPPONENT, mix_channels};
use crate::signal::smoothing::mean;

/// Channels are balanced only if one has this many times the noise of another.
const NOTABLE_IMBALANCE: f64 = 1.35;
/// A channel that seems to have almost no noise must not outweigh the others without bound.
const MOST_IMBALANCE: f64 = 10.0;
/// A tint holds this share of all detail, and its cosine with grey is at least this.
const SHARE_OF_TINT: f64 = 0.95;
const LIKE_GREY: f64 = 0.7;

type Vector = [f64; 3];

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn unit(vector: Vector) -> Vector {
    vector.map(|entry| entry / dot(vector, vector).sqrt())
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Basis {
    /// Each channel's noise, against their root mean square.
    levels: Vector,
    /// The opponents, one in each row, of the channels over their levels. It is orthogonal.
    axes: [Vector; 3],
}

impl Basis {
    pub(super) const PLAIN: Self = Self { levels: [1.0; 3], axes: OPPONENT };

    pub(super) fn for_levels(levels: Vector) -> Self {
        let greatest = levels.into_iter().fold(0.0, f64::max);
        if levels.iter().all(|&level| NOTABLE_IMBALANCE * level >= greatest) {
            return Self::PLAIN;
        }
        let levels = levels.map(|level| level.max(greatest / MOST_IMBALANCE));
        let typical = mean(levels.map(|level| level * level)).sqrt();
        Self::with_grey(levels.map(|level| level / typical), unit(levels.map(f64::recip)))
    }

    /// From the channels' levels of noise, and the covariance of their detail.
    pub(super) fn of_detail(levels: Vector, covariance: [Vector; 3]) -> Self {
        let balanced = Self::for_levels(levels);
        let levels = balanced.levels;
        let covariance: [Vector; 3] =
            std::array::from_fn(|row| std::array::from_fn(|at| covariance[row][at] / (levels[row] * levels[at])));
        let times = |vector: Vector| covariance.map(|row| dot(row, vector));
        // The power iteration is quick wherever one component holds nearly all.
        let tint = (0..6).fold(OPPONENT[0], |vector, _| unit(times(vector)));
        let total: f64 = (0..3).map(|at| covariance[at][at]).sum();
        let is_tint = dot(tint, times(tint)) > SHARE_OF_TINT * total && dot(tint, OPPONENT[0]) > LIKE_GREY;
        if is_tint { Self::with_grey(levels, tint) } else { balanced }
    }

    /// A half turn about the line between `grey` and the plain grey takes one to the other.
    fn with_grey(levels: Vector, grey: Vector) -> Self {
        let between = unit(std::array::from_fn(|at| grey[at] + OPPONENT[0][at]));
        let turned = |axis: Vector| std::array::from_fn(|at| 2.0 * dot(axis, between) * between[at] - axis[at]);
        Self { levels, axes: OPPONENT.map(turned) }
    }

    /// The weight of a channel in an opponent.
    pub(super) fn weight(&self, opponent: usize, channel: usize) -> f64 {
        self.axes[opponent][channel] / self.levels[channel]
    }

    /// The weight of an opponent in a channel.
    pub(super) fn share(&self, channel: usize, opponent: usize) -> f64 {
        self.axes[opponent][channel] * self.levels[channel]
    }

    pub(super) fn is_uneven(&self) -> bool {
        self.levels != [1.0; 3]
    }

    pub(super) fn to_opponents(self, image: &mut Image) {
        mix_colours(image, &|opponent, channel| self.weight(opponent, channel));
    }

    pub(super) fn to_channels(self, image: &mut Image) {
        mix_colours(image, &|channel, opponent| self.share(channel, opponent));
    }

    /// Divides each opponent, and gives the result as the red, green and blue that have those as their plain opponents.
    pub(super) fn balance(self, image: &mut Image, divisors: Vector) {
        if self != Self::PLAIN || divisors != [1.0; 3] {
            let term = |to: usize, from, via: usize| OPPONENT[via][to] * self.weight(via, from) / divisors[via];
            mix_colours(image, &|to, from| (0..3).map(|via| term(to, from, via)).sum());
        }
    }

    pub(super) fn unbalance(self, image: &mut Image, divisors: Vector) {
        if self != Self::PLAIN || divisors != [1.0; 3] {
            let term = |to, from: usize, via: usize| self.share(to, via) * divisors[via] * OPPONENT[via][from];
            mix_colours(image, &|to, from| (0..3).map(|via| term(to, from, via)).sum());
        }
    }
}

/// A grey image stays as it is.
fn mix_colours(image: &mut Image, entry: &dyn Fn(usize, usize) -> f64) {
    if image.dim().0 == 3 {
        mix_channels(image, entry);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn balancing_evens_the_noise_keeps_grey_grey_and_inverts() {
        let basis = super::Basis::for_levels([40.0, 10.0, 20.0]);
        let noise = crate::Random::new(1).normal_field((3, 64, 64)) * ndarray::arr3(&[[[40.0]], [[10.0]], [[20.0]]]);
        let (mut balanced, mut grey) = (noise.clone(), crate::Image::ones((3, 1, 1)));
        basis.balance(&mut balanced, [1.0; 3]);
        basis.balance(&mut grey, [1.0; 3]);
        assert!(balanced.outer_iter().all(|plane| (plane.std(0.0) / 700f64.sqrt() - 1.0).abs() < 0.04));
        assert!(grey.std(0.0) < 1e-12);
        basis.unbalance(&mut balanced, [1.0; 3]);
        assert!((balanced - noise).iter().all(|error| error.abs() < 1e-10));
    }
}
