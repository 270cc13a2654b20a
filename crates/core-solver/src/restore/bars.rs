//! The painted bars of a letterboxed picture. Their edges were never blurred, so deblurring them would ring.

use crate::Image;
use crate::base::image::extremes;
use ndarray::{ArrayView2, Axis};
use std::ops::Range;

const THINNEST: usize = 2;
/// In shares of the image's range: how much a bar may vary, and the mean step from it into the picture.
const EVENNESS: f64 = 0.002;
const STEP: f64 = 0.05;

/// The rows and the columns inside the bars. Nothing, if there are none, or if they leave less than `least` pixels a side.
pub(super) fn inside_bars(image: &Image, least: usize) -> Option<[Range<usize>; 2]> {
    let range = extremes(image.iter().filter(|value| value.is_finite()));
    let inside = [Axis(1), Axis(2)].map(|axis| {
        let lines: Vec<_> = image.axis_iter(axis).collect();
        let reversed: Vec<_> = lines.iter().rev().copied().collect();
        let [first, last] = [&lines, &reversed].map(|lines| thickness(lines, range.end() - range.start()));
        first..lines.len() - last
    });
    let is_smaller = (inside[0].len(), inside[1].len()) != (image.dim().1, image.dim().2);
    (is_smaller && inside.iter().all(|part| part.len() >= least)).then_some(inside)
}

/// Of the bar that these lines begin with. Each is indexed by channel first.
fn thickness(lines: &[ArrayView2<f64>], range: f64) -> usize {
    let Some(first) = lines.first().filter(|line| !line.is_empty()) else { return 0 };
    let distances = |line: &ArrayView2<f64>| (line - &first.column(0).insert_axis(Axis(1))).abs();
    let even =
        lines.iter().take_while(|line| distances(line).iter().all(|&distance| distance <= EVENNESS * range)).count();
    let has_step = lines.get(even).and_then(|line| distances(line).mean()).is_some_and(|step| step > STEP * range);
    if even >= THINNEST && has_step { even } else { 0 }
}
