//! Tells the same picture in another file: recompressed, resized, or made grey by another rule.

use ndarray::{Array2, Axis, s};
use nlbench_core::Image;

const SIDE: usize = 16;
/// Different photographs stay far below this correlation, and copies of one above it.
const LEAST_CORRELATION: f32 = 0.999;

/// The means of an image's blocks, with a mean of 0 and a norm of 1.
pub(super) struct Thumbnail(Array2<f32>);

impl Thumbnail {
    /// Nothing, for an image that is too small or flat.
    pub(super) fn of(image: &Image) -> Option<Self> {
        let block = |axis: usize, at: usize| {
            let length = image.len_of(Axis(axis));
            at * length / SIDE..(at + 1) * length / SIDE
        };
        let means = Array2::from_shape_fn((SIDE, SIDE), |(row, column)| {
            image.slice(s![.., block(1, row), block(2, column)]).mean().unwrap_or(f64::NAN)
        });
        let centred = &means - means.mean()?;
        let norm = centred.pow2().sum().sqrt();
        norm.is_normal().then(|| Self(centred.mapv(|mean| (mean / norm) as f32)))
    }

    pub(super) fn is_like(&self, other: &Self) -> bool {
        // The squared distance is 2 (1 − correlation). Most pairs pass its bound within a few blocks.
        let mut distance = 0.0;
        self.0.iter().zip(&other.0).all(|(own, other)| {
            distance += (own - other).powi(2);
            distance < 2.0 * (1.0 - LEAST_CORRELATION)
        })
    }
}
