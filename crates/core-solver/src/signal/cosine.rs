//! The orthonormal two-dimensional DCT of whole planes. It mirrors a plane at its edges, so nothing wraps around.

use crate::Image;
use ndarray::{ArrayViewMut2, Axis, s};
use rustdct::DctPlanner;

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

fn transform(mut image: Image, direction: Direction) -> Image {
    use rayon::prelude::*;
    let planes: Vec<_> = image.outer_iter_mut().collect();
    planes.into_par_iter().for_each(|mut plane| {
        let mut planner = DctPlanner::new();
        along_rows(plane.view_mut(), direction, &mut planner);
        along_rows(plane.reversed_axes(), direction, &mut planner);
    });
    image
}

fn along_rows(mut plane: ArrayViewMut2<f64>, direction: Direction, planner: &mut DctPlanner<f64>) {
    let length = plane.ncols();
    let (plan, scale) = (planner.plan_dct2(length), (2.0 / length as f64).sqrt());
    let (mut lines, mut scratch) = (ndarray::Array2::zeros((BAND, length)), vec![0.0; plan.get_scratch_len()]);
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
pub(crate) fn dct_matrix(size: usize) -> ndarray::Array2<f64> {
    ndarray::Array2::from_shape_fn((size, size), |(frequency, at)| {
        let angle = std::f64::consts::PI * frequency as f64 * (at as f64 + 0.5) / size as f64;
        angle.cos() * (if frequency == 0 { 1.0 } else { 2.0 } / size as f64).sqrt()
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
