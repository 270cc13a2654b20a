//! Estimates of the level of white Gaussian noise from the noisy image alone.

use super::counts::LEAST_COUNT;
use crate::Image;
use crate::linalg::dense::{multiply, symmetric_eigenvalues};
use crate::signal::smoothing::{MEDIAN_MAGNITUDE, median, quantile};
use faer::Mat;
use ndarray::{Array2, aview2, s};

/// How the level of white noise is judged from the noisy image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Estimator {
    /// By [`patch_pca_sigma`].
    #[default]
    PatchPca,
    /// By [`immerkaer_sigma`].
    Immerkaer,
}

impl Estimator {
    /// Every estimator.
    pub const ALL: &[Self] = &[Self::PatchPca, Self::Immerkaer];

    /// The name used in commands and experiment files.
    pub fn name(self) -> &'static str {
        match self {
            Self::PatchPca => "patch-pca",
            Self::Immerkaer => "immerkaer",
        }
    }

    /// The estimate, for an image on the 0..255 scale.
    pub fn sigma(self, noisy: &Image) -> f64 {
        match self {
            Self::PatchPca => patch_pca_sigma(noisy),
            Self::Immerkaer => immerkaer_sigma(noisy),
        }
    }
}

/// The values at which samples are clipped.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    black: f64,
    white: f64,
}

impl Limits {
    pub(super) const EIGHT_BITS: Self = Self { black: 0.0, white: 255.0 };

    /// An image that is not clipped reaches its extremes only once, which then does no harm.
    pub(super) fn of(image: &Image) -> Self {
        let (black, white) = crate::base::image::extremes(image).into_inner();
        Self { black, white }
    }

    pub(super) fn is_reached_by(self, value: f64) -> bool {
        value == self.black || value == self.white
    }

    /// Counts of photons pile up at black too, but their values lie far apart against their noise.
    pub(super) fn clip_much_of(self, image: &Image, sigma: f64) -> bool {
        const NOTABLE_SHARE: f64 = 0.01;
        let clipped = image.iter().filter(|&&value| self.is_reached_by(value)).count();
        let is_just_above_black = |&value: &f64| value > self.black && value < self.black + LEAST_COUNT * sigma;
        clipped as f64 > 2.0 + NOTABLE_SHARE * image.len() as f64 && image.iter().any(is_just_above_black)
    }
}

/// Immerkær's estimate (1996), from the mean response to a Laplacian-like mask. Texture raises it.
/// Zero for an image under 3×3.
pub fn immerkaer_sigma(image: &Image) -> f64 {
    let mask = aview2(&[[1.0, -2.0, 1.0], [-2.0, 4.0, -2.0], [1.0, -2.0, 1.0]]);
    let (mut total, mut count) = (0.0, 0usize);
    for window in image.windows((1, 3, 3)) {
        total += window.iter().zip(mask).map(|(value, weight)| value * weight).sum::<f64>().abs();
        count += 1;
    }
    std::f64::consts::FRAC_PI_2.sqrt() * total / (6 * count.max(1)) as f64
}

/// More patches than this add time but no accuracy.
const MOST_PATCHES: usize = 120_000;
const PATCHES_AT_ONCE: usize = 4096;

/// An estimate from the principal components of the image's patches (Chen, Zhu and Heng, 2015). Texture lives in the
/// larger components, and the smaller ones hold noise alone. A very small image gets [`immerkaer_sigma`].
pub fn patch_pca_sigma(image: &Image) -> f64 {
    patch_pca(image, Limits::EIGHT_BITS, &Array2::from_elem(crate::base::image::plane_shape(image), true))
}

/// Patches that are not wholly `measured` are left out like clipped ones.
pub(super) fn patch_pca(image: &Image, limits: Limits, measured: &Array2<bool>) -> f64 {
    let (channels, rows, columns) = image.dim();
    let side = if channels == 1 { 8 } else { 5 };
    let (size, down, across) =
        (channels * side * side, (rows + 1).saturating_sub(side), (columns + 1).saturating_sub(side));
    if size == 0 || down * across < 8 * size || !crate::base::image::is_sane(image) {
        return immerkaer_sigma(image);
    }
    let stride = ((down * across) as f64 / MOST_PATCHES as f64).sqrt().ceil() as usize;
    let patch = |(row, column): (usize, usize)| image.slice(s![.., row..row + side, column..column + side]);
    let all: Vec<_> = (0..down)
        .step_by(stride)
        .flat_map(|row| (0..across).step_by(stride).map(move |column| (row, column)))
        .collect();
    // Saturation flattens the noise, so such patches are left out if enough others remain.
    let saturated =
        |&at: &(usize, usize)| patch(at).iter().filter(|&&value| limits.is_reached_by(value)).count() > size / 16;
    let is_all_measured = measured.iter().all(|&measured| measured);
    let is_measured = |&(row, column): &(usize, usize)| {
        is_all_measured || measured.slice(s![row..row + side, column..column + side]).iter().all(|&measured| measured)
    };
    let unclipped: Vec<_> = all.iter().copied().filter(|at| is_measured(at) && !saturated(at)).collect();
    let corners = if unclipped.len() >= (all.len() / 10).max(8 * size) { unclipped } else { all };
    let (mut moments, mut sums) = (Mat::<f64>::zeros(size, size), vec![0.0; size]);
    for batch in corners.chunks(PATCHES_AT_ONCE) {
        let mut patches = Mat::zeros(size, batch.len());
        for (index, &at) in batch.iter().enumerate() {
            for ((out, sum), &value) in patches.col_as_slice_mut(index).iter_mut().zip(&mut sums).zip(patch(at)) {
                (*out, *sum) = (value, *sum + value);
            }
        }
        moments += multiply(patches.as_ref(), patches.transpose());
    }
    let count = corners.len() as f64;
    let covariance = Mat::from_fn(size, size, |i, j| moments[(i, j)] / count - sums[i] * sums[j] / (count * count));
    let ascending = symmetric_eigenvalues(covariance.as_ref());
    // Eigenvalues of pure noise lie evenly about their mean; drop the largest until the rest do.
    let balanced = (1..=size).rev().find_map(|kept| {
        let mean = ascending[..kept].iter().sum::<f64>() / kept as f64;
        (2 * ascending[..kept].iter().filter(|&&value| value > mean).count() >= kept).then_some(mean)
    });
    // Below this is the rounding error of the covariance.
    Some(balanced.unwrap_or(ascending[0])).filter(|&variance| variance > 1e-6).map_or(0.0, f64::sqrt)
}

/// The most white noise that the flattest squares of 4×4 leave room for. Dense print fills all principal components,
/// but has gaps.
pub(super) fn most_in_gaps(image: &Image, limits: Limits, measured: &Array2<bool>) -> f64 {
    /// A tenth of the means of four squared normal draws lie below the second.
    const SHARE: f64 = 0.1;
    const QUANTILE: f64 = 0.266;
    const MARGIN: f64 = 1.2;
    const FEWEST_SQUARES: usize = 200;
    let mut powers = Vec::new();
    for plane in image.outer_iter() {
        ndarray::Zip::from(plane.exact_chunks((4, 4))).and(measured.exact_chunks((4, 4))).for_each(
            |square, measured| {
                let is_clipped = square.iter().filter(|&&value| limits.is_reached_by(value)).count() > 4;
                if measured[(1, 1)] && !is_clipped {
                    let diagonal = |(row, column): (usize, usize)| {
                        square[(row, column)] - square[(row, column + 1)] - square[(row + 1, column)]
                            + square[(row + 1, column + 1)]
                    };
                    powers.push([(0, 0), (0, 2), (2, 0), (2, 2)].map(|at| diagonal(at).powi(2) / 16.0).iter().sum());
                }
            },
        );
    }
    if powers.len() < FEWEST_SQUARES { f64::MAX } else { MARGIN * (quantile(&mut powers, SHARE) / QUANTILE).sqrt() }
}

/// An estimate that salt-and-pepper noise does not disturb: the median diagonal detail of the 2×2 blocks in which no
/// pixel is 0 or 255. Zero if there is no such block.
pub fn impulse_robust_sigma(image: &Image) -> f64 {
    impulse_robust(image, Limits::EIGHT_BITS)
}

pub(super) fn impulse_robust(image: &Image, limits: Limits) -> f64 {
    let spared =
        image.windows((1, 2, 2)).into_iter().filter(|block| block.iter().all(|&value| !limits.is_reached_by(value)));
    let mut details: Vec<f64> = spared
        .map(|block| (block[(0, 0, 0)] - block[(0, 0, 1)] - block[(0, 1, 0)] + block[(0, 1, 1)]).abs() / 2.0)
        .collect();
    median(&mut details) / MEDIAN_MAGNITUDE
}
