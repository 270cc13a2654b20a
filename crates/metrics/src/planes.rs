//! Steps that several metrics share.

use crate::error::MetricError;
use ndarray::{ArrayView2, ArrayView3, Axis};

type PlaneMetric = fn(ArrayView2<f64>, ArrayView2<f64>) -> Result<f64, MetricError>;

pub(crate) fn check_shapes(reference: &[usize], test: &[usize], least_side: usize) -> Result<(), MetricError> {
    if reference != test {
        Err(MetricError::ShapeMismatch(reference.to_vec(), test.to_vec()))
    } else if reference.iter().any(|&side| side < least_side) {
        Err(MetricError::TooSmall(least_side))
    } else {
        Ok(())
    }
}

/// 1 for equal numbers, falling as they part; `stability` keeps it defined near zero.
pub(crate) fn similarity(a: f64, b: f64, stability: f64) -> f64 {
    (2.0 * a * b + stability) / (a * a + b * b + stability)
}

pub(crate) fn mean_over_channels(
    metric: PlaneMetric,
    reference: ArrayView3<f64>,
    test: ArrayView3<f64>,
) -> Result<f64, MetricError> {
    check_shapes(reference.shape(), test.shape(), 1)?;
    let scores = reference.outer_iter().zip(test.outer_iter()).map(|(reference, test)| metric(reference, test));
    Ok(scores.sum::<Result<f64, _>>()? / reference.len_of(Axis(0)) as f64)
}
