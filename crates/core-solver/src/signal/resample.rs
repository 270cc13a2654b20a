//! Resampling, as MATLAB's `imresize` does it: antialiased when shrinking, with mirrored edges.

use crate::Image;
use crate::base::image::mirror;
use ndarray::Axis;

/// The kernel of Keys, with a = −½.
pub(crate) fn cubic(distance: f64) -> f64 {
    match distance.abs() {
        t @ ..=1.0 => (1.5 * t - 2.5) * t * t + 1.0,
        t @ ..=2.0 => ((-0.5 * t + 2.5) * t - 4.0) * t + 2.0,
        _ => 0.0,
    }
}

/// Makes `length` samples along an axis, `scale` of them for each old one, with the cubic kernel.
pub(crate) fn along(image: &Image, axis: usize, length: usize, scale: f64) -> Image {
    along_with(cubic, image, axis, length, scale)
}

/// The same with the kernel of linear interpolation.
pub(crate) fn along_with_triangle(image: &Image, axis: usize, length: usize, scale: f64) -> Image {
    along_with(|distance| (1.0 - distance.abs()).max(0.0), image, axis, length, scale)
}

/// The kernel is zero from a distance of 2 on.
fn along_with(kernel: fn(f64) -> f64, image: &Image, axis: usize, length: usize, scale: f64) -> Image {
    let (old, squeeze, mut shape) = (image.len_of(Axis(axis)), scale.min(1.0), image.raw_dim());
    let taps = |at: usize| -> Vec<(usize, f64)> {
        let centre = (at as f64 + 0.5) / scale - 0.5;
        let reach = (centre - 2.0 / squeeze).floor() as isize..=(centre + 2.0 / squeeze).ceil() as isize;
        let weight = |source: isize| kernel(squeeze * (centre - source as f64));
        let total: f64 = reach.clone().map(weight).sum();
        reach.map(|source| (mirror(source, old), weight(source) / total)).filter(|tap| tap.1 != 0.0).collect()
    };
    shape[axis] = length;
    let (mut result, taps) = (Image::zeros(shape), (0..length).map(taps).collect::<Vec<_>>());
    for (mut target, source) in result.lanes_mut(Axis(axis)).into_iter().zip(image.lanes(Axis(axis))) {
        for (value, taps) in target.iter_mut().zip(&taps) {
            *value = taps.iter().map(|&(at, weight)| weight * source[at]).sum();
        }
    }
    result
}

/// Resizes an 8-bit image: the axis that shrinks more goes first, and each pass is rounded and clipped.
pub fn resize(image: &Image, (rows, columns): (usize, usize)) -> Image {
    let mut passes =
        [(1, rows), (2, columns)].map(|(axis, length)| (axis, length, length as f64 / image.len_of(Axis(axis)) as f64));
    passes.sort_by(|a, b| a.2.total_cmp(&b.2));
    passes.iter().fold(image.clone(), |image, &(axis, length, scale)| {
        along(&image, axis, length, scale).mapv_into(|value| value.round().clamp(0.0, 255.0))
    })
}
