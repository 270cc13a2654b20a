//! Noise for experiments, other than white.

use crate::signal::smoothing::gaussian;
use crate::{Image, Random};

/// From this mean on, a normal law stands in for Poisson's.
const MANY_PHOTONS: f64 = 500.0;

/// Normal noise of deviation 1, correlated between pixels as by a Gaussian blur of deviation `width` pixels.
pub fn correlated_noise(shape: (usize, usize, usize), width: f64, random: &mut Random) -> Image {
    if width <= 0.0 {
        return random.normal_field(shape);
    }
    // With a margin, so that the edges are as noisy as the middle.
    let margin = (3.0 * width).ceil() as usize;
    let white = random.normal_field((shape.0, shape.1 + 2 * margin, shape.2 + 2 * margin));
    let mut impulse = ndarray::Array2::zeros((2 * margin + 1, 2 * margin + 1));
    impulse[(margin, margin)] = 1.0;
    let deviation = gaussian(impulse.view(), width).pow2().sum().sqrt();
    crate::base::image::map_planes(&white, |_, plane| {
        &gaussian(plane, width).slice(ndarray::s![margin..margin + shape.1, margin..margin + shape.2]) / deviation
    })
}

/// Counts photons, each worth `gain`: the mean stays the image, and the variance is `gain` times it.
pub fn with_photon_noise(image: &Image, gain: f64, random: &mut Random) -> Image {
    if gain <= 0.0 {
        return image.clone();
    }
    let mut noisy = image.as_standard_layout().into_owned();
    noisy.iter_mut().for_each(|value| *value = gain * poisson((*value / gain).max(0.0), random));
    noisy
}

fn poisson(mean: f64, random: &mut Random) -> f64 {
    if mean > MANY_PHOTONS {
        return (mean + mean.sqrt() * random.normal()).round();
    }
    // By inversion of the distribution function.
    let (mut count, mut probability) = (0.0, (-mean).exp());
    let mut rest = random.uniform() - probability;
    while rest > 0.0 && probability > 0.0 {
        count += 1.0;
        probability *= mean / count;
        rest -= probability;
    }
    count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_simulated_noises_have_their_stated_moments() {
        for (value, gain) in [(3.0, 2.0), (200.0, 4.0), (200.0, 0.1)] {
            let noisy = with_photon_noise(&Image::from_elem((1, 200, 200), value), gain, &mut Random::independent(1));
            assert!(
                (noisy.mean().unwrap() / value - 1.0).abs() < 0.015
                    && (noisy.var(0.0) / (gain * value) - 1.0).abs() < 0.03
            );
        }
        let noise = correlated_noise((1, 300, 300), 1.0, &mut Random::new(1));
        let neighbours =
            (&noise.slice(ndarray::s![.., 1.., ..]) * &noise.slice(ndarray::s![.., ..-1, ..])).mean().unwrap();
        assert!((noise.var(0.0) - 1.0).abs() < 0.03 && (neighbours - (-0.25f64).exp()).abs() < 0.03);
    }
}
