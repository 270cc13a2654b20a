//! Estimates of the level of white Gaussian noise from the noisy image alone.

use crate::Image;
use crate::linalg::dense::{multiply, symmetric_eigenvalues};
use faer::Mat;
use ndarray::{aview2, s};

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
    let (channels, rows, columns) = image.dim();
    let side = if channels == 1 { 8 } else { 5 };
    let (size, down, across) =
        (channels * side * side, (rows + 1).saturating_sub(side), (columns + 1).saturating_sub(side));
    if size == 0 || down * across < 8 * size || !crate::image::is_sane(image) {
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
        |&at: &(usize, usize)| patch(at).iter().filter(|&&value| value == 0.0 || value == 255.0).count() > size / 16;
    let unclipped: Vec<_> = all.iter().copied().filter(|at| !saturated(at)).collect();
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

/// An estimate that salt-and-pepper noise does not disturb: the median diagonal detail of the 2×2 blocks in which no
/// pixel is 0 or 255. Zero if there is no such block.
pub fn impulse_robust_sigma(image: &Image) -> f64 {
    let spared =
        image.windows((1, 2, 2)).into_iter().filter(|block| block.iter().all(|&value| value != 0.0 && value != 255.0));
    let mut details: Vec<f64> = spared
        .map(|block| (block[(0, 0, 0)] - block[(0, 0, 1)] - block[(0, 1, 0)] + block[(0, 1, 1)]).abs() / 2.0)
        .collect();
    let middle = details.len() / 2;
    if details.is_empty() { 0.0 } else { *details.select_nth_unstable_by(middle, f64::total_cmp).1 / 0.6745 }
}
