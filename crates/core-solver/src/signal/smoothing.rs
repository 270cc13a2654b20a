//! Local means, and order statistics.

use crate::base::image::mirror;
use ndarray::{Array2, ArrayView2, Axis};

/// The median of the magnitude of a standard normal draw.
pub(crate) const MEDIAN_MAGNITUDE: f64 = 0.6745;

/// A Gaussian blur, with mirrored edges.
pub(crate) fn gaussian(plane: ArrayView2<f64>, deviation: f64) -> Array2<f64> {
    let reach = (3.0 * deviation).ceil() as isize;
    let bell = |offset: isize| (-0.5 * (offset as f64 / deviation).powi(2)).exp();
    let total: f64 = (-reach..=reach).map(bell).sum();
    let down_the_columns = |plane: ArrayView2<f64>| {
        let (plane, mut smooth) = (plane.as_standard_layout(), Array2::zeros(plane.dim()));
        for (row, mut sums) in smooth.axis_iter_mut(Axis(0)).enumerate() {
            for offset in -reach..=reach {
                sums.scaled_add(bell(offset) / total, &plane.row(mirror(row as isize + offset, plane.nrows())));
            }
        }
        smooth
    };
    down_the_columns(down_the_columns(plane.t()).t())
}

/// The value that this share of the others lies below; zero if there are none. It reorders them.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by(((share * values.len() as f64) as usize).min(last), f64::total_cmp).1
}

pub(crate) fn median(values: &mut [f64]) -> f64 {
    quantile(values, 0.5)
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0usize), |(sum, count), value| (sum + value, count + 1));
    sum / count.max(1) as f64
}
