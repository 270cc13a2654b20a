//! Bars, mats and labels: areas of one value, which were painted over the noise or never had any.

use crate::Image;
use crate::base::image::plane_shape;
use ndarray::{Array2, Zip, s};

/// The rows and columns of the constant rectangles that no noise would leave by chance.
const RECTANGLES: [(usize, usize); 3] = [(13, 13), (3, 65), (65, 3)];

/// True where a pixel lies in such a rectangle.
pub(super) fn painted_pixels(image: &Image) -> Array2<bool> {
    let shape = plane_shape(image);
    let mut is_like_left = Array2::from_elem(shape, true);
    let mut is_like_above = is_like_left.clone();
    for plane in image.outer_iter() {
        let compare = |is_like: &mut bool, own: &f64, other: &f64| *is_like &= own == other;
        Zip::from(is_like_left.slice_mut(s![.., 1..]))
            .and(plane.slice(s![.., 1..]))
            .and(plane.slice(s![.., ..-1]))
            .for_each(compare);
        Zip::from(is_like_above.slice_mut(s![1.., ..]))
            .and(plane.slice(s![1.., ..]))
            .and(plane.slice(s![..-1, ..]))
            .for_each(compare);
    }
    let mut painted = Array2::from_elem(shape, false);
    for rectangle in RECTANGLES {
        if let Some(corners) = last_corners(&is_like_left, &is_like_above, rectangle) {
            paint(&mut painted, &corners, rectangle);
        }
    }
    painted
}

/// Whether it is a chart or a screenshot: much of it is painted, and between its marks it is as flat. A noisy picture
/// that is overexposed is like that too, but has specks where its noise only just reaches below white.
pub(super) fn is_drawing(image: &Image, painted: &Array2<bool>) -> bool {
    const LEAST_PAINTED: f64 = 0.3;
    /// Shares of the other pixels.
    const LEAST_FLAT: f64 = 0.22;
    const MOST_SPECKS: f64 = 0.01;
    let others = painted.iter().filter(|&&painted| !painted).count() as f64;
    if others > (1.0 - LEAST_PAINTED) * painted.len() as f64 {
        return false;
    }
    let (mut flat, mut specks) = (0.0, 0.0);
    for plane in image.outer_iter() {
        Zip::from(plane.windows((3, 3))).and(painted.windows((3, 3))).for_each(|near, painted| {
            let (own, right) = (near[(1, 1)], near[(1, 2)]);
            if !painted[(1, 1)] && right == near[(2, 1)] {
                flat += f64::from(own == right && own == near[(2, 2)]);
                specks += f64::from(own != right && right == near[(0, 1)] && right == near[(1, 0)]);
            }
        });
    }
    let samples = others * image.dim().0 as f64;
    flat > LEAST_FLAT * samples && specks < MOST_SPECKS * samples
}

/// True at the bottom right of each constant rectangle; nothing, if there is none.
fn last_corners(
    is_like_left: &Array2<bool>,
    is_like_above: &Array2<bool>,
    (height, width): (usize, usize),
) -> Option<Array2<bool>> {
    let mut corners = None;
    let mut heights = vec![0; is_like_left.ncols()];
    for (row, (left, above)) in is_like_left.outer_iter().zip(is_like_above.outer_iter()).enumerate() {
        let (left, above) = (left.as_slice()?, above.as_slice()?);
        let mut run = 0;
        for (column, ((&left, &above), own_height)) in left.iter().zip(above).zip(&mut heights).enumerate() {
            run = run * usize::from(left) + 1;
            *own_height = (*own_height * usize::from(above) + 1) * usize::from(run >= width);
            if *own_height >= height {
                corners.get_or_insert_with(|| Array2::from_elem(is_like_left.dim(), false))[(row, column)] = true;
            }
        }
    }
    corners
}

fn paint(painted: &mut Array2<bool>, corners: &Array2<bool>, (height, width): (usize, usize)) {
    let mut rows_left = vec![0usize; painted.ncols()];
    for row in (0..painted.nrows()).rev() {
        let mut columns_left = 0usize;
        for (column, rows_left) in rows_left.iter_mut().enumerate().rev() {
            columns_left = if corners[(row, column)] { width } else { columns_left.saturating_sub(1) };
            *rows_left = if columns_left > 0 { height } else { rows_left.saturating_sub(1) };
            painted[(row, column)] |= *rows_left > 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::s;

    #[test]
    fn bars_and_squares_are_found_to_the_pixel_and_smaller_patches_are_not() {
        let mut image = crate::Random::new(1).normal_field((3, 80, 90));
        let mut expected = ndarray::Array2::from_elem((80, 90), false);
        for (rows, columns, is_painted) in [(0..3, 0..90, true), (20..33, 5..19, true), (50..62, 40..80, false)] {
            image.slice_mut(s![.., rows.clone(), columns.clone()]).fill(16.0);
            expected.slice_mut(s![rows, columns]).fill(is_painted);
        }
        assert_eq!(super::painted_pixels(&image), expected);
    }
}
