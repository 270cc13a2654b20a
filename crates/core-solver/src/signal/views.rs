//! Other views of a noisy image: smaller copies, and sheared ones. A filter errs differently on each, so the mean of its
//! results is better than any of them; and a smaller copy shows it structure and noise that are larger than its patches.

use super::cosine;
use crate::Image;
use ndarray::{Array2, Axis, Zip, s};

/// A smaller copy has nothing to add.
pub(crate) const SMALLEST_SIDE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum View {
    /// The lowest frequencies of the DCT: one in so many along each axis.
    Reduced {
        down: usize,
        across: usize,
    },
    Sheared(Shear),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shear {
    /// Each row is moved one pixel further than the one above.
    Rows,
    /// Each column likewise, the other way.
    Columns,
}

impl Shear {
    /// Filters a sheared copy, and shears the result back.
    pub(crate) fn around(self, image: &Image, filter: impl FnOnce(Image) -> Image) -> Image {
        let (axis, slope) = if self == Self::Rows { (Axis(2), 1) } else { (Axis(1), -1) };
        sheared(&filter(sheared(image, axis, slope)), axis, -slope)
    }
}

impl View {
    /// Of the image's pixels. White noise falls by the root of it.
    pub(crate) fn share(self) -> f64 {
        if let Self::Reduced { down, across } = self { 1.0 / (down * across) as f64 } else { 1.0 }
    }
}

/// From 1 at `start` down to 0 at `end`, along half a cosine.
pub(crate) fn fade(value: f64, start: f64, end: f64) -> f64 {
    0.5 + 0.5 * (std::f64::consts::PI * ((value - start) / (end - start)).clamp(0.0, 1.0)).cos()
}

/// A weighted mean of results on several views, frequency by frequency.
pub(crate) struct Fusion<'a> {
    noisy: &'a Image,
    noisy_coefficients: Image,
    sums: Image,
    weights: Array2<f64>,
}

impl<'a> Fusion<'a> {
    pub(crate) fn new(noisy: &'a Image) -> Self {
        let (sums, weights) = (Image::zeros(noisy.dim()), Array2::zeros(crate::base::image::plane_shape(noisy)));
        Self { noisy, noisy_coefficients: cosine::forward(noisy.clone()), sums, weights }
    }

    /// Denoises a view, unless it would be too small.
    pub(crate) fn add(&mut self, view: View, weight: f64, denoise: impl FnOnce(Image) -> Image) {
        let (_, rows, columns) = self.noisy.dim();
        let (down, across) = if let View::Reduced { down, across } = view { (down, across) } else { (1, 1) };
        let (height, width) = (rows.div_ceil(down), columns.div_ceil(across));
        if height.min(width) < SMALLEST_SIDE {
            return;
        }
        let part = s![.., ..height, ..width];
        let coefficients = match view {
            View::Reduced { .. } => {
                let gain = view.share().sqrt();
                cosine::forward(denoise(cosine::inverse(&self.noisy_coefficients.slice(part) * gain))) / gain
            }
            View::Sheared(shear) => cosine::forward(shear.around(self.noisy, denoise)),
        };
        // A copy counts for less towards the highest frequency that it holds.
        let towards_limit =
            |index: usize, length: usize, factor: usize| if factor > 1 { index as f64 / length as f64 } else { 0.0 };
        let trust = Array2::from_shape_fn((height, width), |(row, column)| {
            weight * fade(towards_limit(row, height, down).hypot(towards_limit(column, width, across)), 0.0, 1.0)
        });
        self.sums.slice_mut(part).zip_mut_with(&(coefficients * &trust), |sum, term| *sum += term);
        self.weights.slice_mut(s![..height, ..width]).zip_mut_with(&trust, |sum, term| *sum += term);
    }

    /// The result on the image itself has a weight of 1.
    pub(crate) fn finish(&self, own: Image) -> Image {
        let mut coefficients = cosine::forward(own);
        Zip::from(&mut coefficients)
            .and(&self.sums)
            .and_broadcast(&self.weights)
            .for_each(|own, sum, weight| *own = (*own + sum) / (1.0 + weight));
        cosine::inverse(coefficients)
    }
}

/// Rolls each line along `axis` by `slope` times its number.
fn sheared(image: &Image, axis: Axis, slope: isize) -> Image {
    let length = image.len_of(axis);
    let lines = 0..image.dim().1.max(image.dim().2);
    let shifts: Vec<usize> = lines.map(|line| (-slope * line as isize).rem_euclid(length as isize) as usize).collect();
    let rolled = |at: usize, line: usize| (at + shifts[line]).checked_sub(length).unwrap_or(at + shifts[line]);
    Image::from_shape_fn(image.dim(), |(channel, row, column)| {
        if axis == Axis(2) {
            image[(channel, row, rolled(column, row))]
        } else {
            image[(channel, rolled(row, column), column)]
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn views_that_are_left_alone_fuse_to_the_image_and_carry_the_stated_noise() {
        let noise = crate::Random::new(1).normal_field((3, 97, 120));
        let mut fusion = Fusion::new(&noise);
        let reduced = [(2, 2), (4, 4), (1, 2)].map(|(down, across)| View::Reduced { down, across });
        for view in reduced.into_iter().chain([Shear::Rows, Shear::Columns].map(View::Sheared)) {
            fusion.add(view, 0.7, |copy| {
                assert!((copy.std(0.0) / view.share().sqrt() - 1.0).abs() < 0.06, "{view:?}");
                copy
            });
        }
        assert!((fusion.finish(noise.clone()) - &noise).iter().all(|error| error.abs() < 1e-10));
    }
}
