//! The orthonormal two-dimensional DCT of whole planes. It mirrors a plane at its edges, so nothing wraps around.

use crate::Image;
use crate::base::samples::SHARE;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use rayon::prelude::*;
use rustdct::{DctPlanner, TransformType2And3};

/// Columns are copied this many at a time, to use whole cache lines.
const BAND: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Forward,
    Inverse,
}

pub(crate) fn forward(image: Image) -> Image {
    transform(image, Direction::Forward)
}

pub(crate) fn inverse(coefficients: Image) -> Image {
    transform(coefficients, Direction::Inverse)
}

/// In cycles a pixel, of coefficient `index` along a side of this length.
pub(crate) fn frequency(index: usize, length: usize) -> f64 {
    index as f64 / (2 * length) as f64
}

/// The gain at each coefficient of a plane of this shape, of convolving with the autocorrelation of `taps` at multiples
/// of `stride`. It is exact if that is even along each axis, and otherwise the mean over the two diagonals.
pub(crate) fn gains_of_autocorrelation(
    taps: ArrayView2<f64>,
    stride: usize,
    (rows, columns): (usize, usize),
) -> Array2<f64> {
    let lags = |length: usize| (0..length).step_by(stride).collect::<Vec<_>>();
    let (down, across) = (lags(taps.nrows()), lags(taps.ncols()));
    let flipped = taps.slice(s![.., ..;-1]);
    let folded = Array2::from_shape_fn((down.len(), across.len()), |(row, column)| {
        let (down, across) = (down[row], across[column]);
        let at_lag = |taps: ArrayView2<f64>| {
            (&taps.slice(s![down.., across..]) * &taps.slice(s![..taps.nrows() - down, ..taps.ncols() - across])).sum()
        };
        let signs = f64::from(1 + u8::from(down > 0)) * f64::from(1 + u8::from(across > 0));
        signs * (at_lag(taps) + at_lag(flipped)) / 2.0
    });
    let cosines = |length: usize, lags: usize| {
        Array2::from_shape_fn((length, lags), |(index, lag)| {
            (std::f64::consts::TAU * frequency(index, length) * lag as f64).cos()
        })
    };
    cosines(rows, down.len()).dot(&folded).dot(&cosines(columns, across.len()).t()).mapv_into(|gain| gain.max(0.0))
}

fn transform(mut image: Image, direction: Direction) -> Image {
    let mut planner = DctPlanner::new();
    for axis in [Axis(2), Axis(1)] {
        let length = image.len_of(axis);
        let plan = planner.plan_dct2(length);
        let lines_in_a_share = SHARE.div_ceil(length.max(1)).next_multiple_of(BAND);
        let mut planes: Vec<_> =
            image.outer_iter_mut().map(|plane| if axis == Axis(2) { plane } else { plane.reversed_axes() }).collect();
        let shares: Vec<_> =
            planes.iter_mut().flat_map(|plane| plane.axis_chunks_iter_mut(Axis(0), lines_in_a_share)).collect();
        shares.into_par_iter().for_each(|lines| along_rows(lines, direction, &*plan));
    }
    image
}

fn along_rows(mut plane: ArrayViewMut2<f64>, direction: Direction, plan: &dyn TransformType2And3<f64>) {
    let length = plane.ncols();
    let scale = (2.0 / length as f64).sqrt();
    let (mut lines, mut scratch) = (Array2::zeros((BAND, length)), vec![0.0; plan.get_scratch_len()]);
    for mut band in plane.axis_chunks_iter_mut(Axis(0), BAND) {
        let mut lines = lines.slice_mut(s![..band.nrows(), ..]);
        lines.assign(&band);
        for mut line in lines.rows_mut() {
            let line = line.as_slice_mut().expect("the buffer is in row order");
            if direction == Direction::Forward {
                plan.process_dct2_with_scratch(line, &mut scratch);
                line[0] *= std::f64::consts::FRAC_1_SQRT_2;
            } else {
                line[0] *= std::f64::consts::SQRT_2;
                plan.process_dct3_with_scratch(line, &mut scratch);
            }
        }
        band.zip_mut_with(&lines, |value, transformed| *value = scale * transformed);
    }
}

/// The orthonormal DCT-II, a frequency in each row.
pub(crate) fn dct_matrix(size: usize) -> Array2<f64> {
    Array2::from_shape_fn((size, size), |(frequency, at)| {
        let angle = std::f64::consts::PI * frequency as f64 * (at as f64 + 0.5) / size as f64;
        angle.cos() * (if frequency == 0 { 1.0 } else { 2.0 } / size as f64).sqrt()
    })
}

/// The orthonormal DST-I, a frequency in each row.
pub(crate) fn dst_matrix(size: usize) -> Array2<f64> {
    let period = (size + 1) as f64;
    Array2::from_shape_fn((size, size), |(frequency, at)| {
        (std::f64::consts::PI * ((frequency + 1) * (at + 1)) as f64 / period).sin() * (2.0 / period).sqrt()
    })
}

#[cfg(test)]
mod tests {
    use super::dct_matrix;

    #[test]
    fn the_transform_is_the_product_with_its_matrices_and_inverts() {
        for (rows, columns) in [(1, 1), (13, 20), (16, 9)] {
            let image = crate::Random::new(1).uniform_field((1, rows, columns));
            let direct = dct_matrix(rows).dot(&image.index_axis(ndarray::Axis(0), 0)).dot(&dct_matrix(columns).t());
            let coefficients = super::forward(image.clone());
            assert!((&coefficients - &direct).iter().all(|error| error.abs() < 1e-12));
            assert!((super::inverse(coefficients) - image).iter().all(|error| error.abs() < 1e-12));
        }
    }
}
