//! Demosaicing along the directions in which the colour changes least, after I. Pekkucuksen and Y. Altunbasak, "Gradient
//! Based Threshold Free Color Filter Array Interpolation", ICIP 2010.
//!
//! Along rows and along columns, d is green less the other colour of that line. Green is then the pixel's own colour
//! plus a mean of d over four arms, each weighted by 1/g², where g is how much d changes on that side. Red and blue
//! follow from their differences to green.

use super::{GREEN, Pattern, reflect};
use crate::Image;
use ndarray::{Array2, ArrayView2, Axis, Zip};

/// Pixels of an arm, the centre included. Its weights fall as a Gaussian of this deviation.
const ARM: isize = 5;
const ARM_DEVIATION: f64 = 2.0;
/// Keeps the weights finite where the colour is even. In grey levels, squared.
const LEAST_CHANGE: f64 = 1e-5;

/// `weight` times the pixel that lies so far down and across.
#[derive(Clone, Copy)]
struct Tap {
    down: isize,
    across: isize,
    weight: f64,
}

fn along(axis: Axis, taps: impl IntoIterator<Item = (isize, f64)>) -> Vec<Tap> {
    let tap = |(offset, weight)| match axis {
        Axis(0) => Tap { down: offset, across: 0, weight },
        _ => Tap { down: 0, across: offset, weight },
    };
    taps.into_iter().map(tap).collect()
}

/// The tap and its three mirror images.
fn on_all_sides(down: isize, across: isize, weight: f64) -> [Tap; 4] {
    [(1, 1), (1, -1), (-1, 1), (-1, -1)].map(|(up, left)| Tap { down: up * down, across: left * across, weight })
}

fn filtered(plane: ArrayView2<f64>, taps: &[Tap]) -> Array2<f64> {
    let (rows, columns) = plane.dim();
    let mut sums = Array2::zeros((rows, columns));
    for &Tap { down, across, weight } in taps {
        let sources: Vec<usize> = (0..columns).map(|column| reflect(column as isize + across, columns)).collect();
        for (row, mut sums) in sums.outer_iter_mut().enumerate() {
            let line = plane.row(reflect(row as isize + down, rows));
            sums.iter_mut().zip(&sources).for_each(|(sum, &source)| *sum += weight * line[source]);
        }
    }
    sums
}

fn green(mosaic: ArrayView2<f64>, pattern: Pattern) -> Array2<f64> {
    let is_green = |(row, column)| pattern.colour_at(row, column) == GREEN;
    let bell = |offset: isize| (-0.5 * (offset as f64 / ARM_DEVIATION).powi(2)).exp();
    let total: f64 = (0..ARM).map(bell).sum();
    let (mut differences, mut weights) = (Array2::<f64>::zeros(mosaic.dim()), Array2::<f64>::zeros(mosaic.dim()));
    for (axis, other_axis) in [(Axis(0), Axis(1)), (Axis(1), Axis(0))] {
        let mut difference = filtered(mosaic, &along(axis, (-2..).zip([-0.25, 0.5, -0.5, 0.5, -0.25])));
        difference.indexed_iter_mut().filter(|(at, _)| is_green(*at)).for_each(|(_, value)| *value = -*value);
        let change = filtered(difference.view(), &along(axis, [(-1, -1.0), (1, 1.0)])).abs();
        let change = filtered(change.view(), &along(other_axis, (-2..=2).map(|offset| (offset, 0.2))));
        for side in [-1, 1] {
            let mean = filtered(difference.view(), &along(axis, (0..ARM).map(|at| (side * at, bell(at) / total))));
            let change = filtered(change.view(), &along(axis, (0..ARM).map(|at| (side * at, 1.0 / ARM as f64))));
            Zip::from(&mut differences).and(&mut weights).and(&mean).and(&change).for_each(
                |sum, total, mean, change| {
                    let weight = 1.0 / (change * change + LEAST_CHANGE);
                    *sum += weight * mean;
                    *total += weight;
                },
            );
        }
    }
    Array2::from_shape_fn(mosaic.dim(), |at| {
        mosaic[at] + if is_green(at) { 0.0 } else { differences[at] / weights[at] }
    })
}

pub(super) fn interpolate(mosaic: ArrayView2<f64>, pattern: Pattern) -> Image {
    let green = green(mosaic, pattern);
    let diagonals = [on_all_sides(1, 1, 10.0 / 32.0), on_all_sides(1, 3, -1.0 / 32.0), on_all_sides(3, 1, -1.0 / 32.0)];
    let neighbours = [Axis(0), Axis(1)].map(|axis| along(axis, [(-1, 0.25), (1, 0.25)]));
    let mut image = Image::zeros((3, mosaic.nrows(), mosaic.ncols()));
    image.assign(&green);
    for (colour, opposite) in [(0, 2), (2, 0)] {
        let has = |colour, (row, column)| pattern.colour_at(row, column) == colour;
        let mut difference =
            Array2::from_shape_fn(mosaic.dim(), |at| if has(colour, at) { mosaic[at] - green[at] } else { 0.0 });
        for (filled, taps) in [(opposite, diagonals.concat()), (GREEN, neighbours.concat())] {
            let estimate = filtered(difference.view(), &taps);
            difference
                .indexed_iter_mut()
                .filter(|(at, _)| has(filled, *at))
                .for_each(|(at, value)| *value = estimate[at]);
        }
        image.index_axis_mut(Axis(0), colour).scaled_add(1.0, &difference);
    }
    image
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tinted_stripes_of_any_fineness_come_back_in_every_pattern() {
        let stripes = crate::Random::new(1).uniform_field((1, 1, 16)) * 200.0;
        for (name, is_upright) in [("rggb", true), ("grbg", false), ("gbrg", true), ("bggr", false)] {
            let scene = Image::from_shape_fn((3, 15, 16), |(colour, row, column)| {
                stripes[(0, 0, if is_upright { column } else { row })] + 20.0 * colour as f64
            });
            let pattern = Pattern(name);
            let mosaic =
                Array2::from_shape_fn((15, 16), |(row, column)| scene[(pattern.colour_at(row, column), row, column)]);
            let error = interpolate(mosaic.view(), pattern) - &scene;
            assert!(error.iter().all(|error| error.abs() < 0.05), "{name}");
        }
    }
}
