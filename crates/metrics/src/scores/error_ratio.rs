//! The error ratio of blind deblurring (Levin, Weiss, Durand and Freeman, 2009): a result's sum of squared errors, over
//! that of a restoration which was given the true kernel.

use super::psnr::psnr;
use crate::definition::{Better, Definition, Function};
use crate::error::MetricError;
use ndarray::ArrayView3;

pub(crate) const METRIC: Definition = Definition {
    name: "error-ratio",
    title: "Error ratio",
    unit: "",
    better: Better::Lower,
    convention: "the squared error over that of auto at fast effort, given the true kernel",
    function: Function::OfKnownKernel(error_ratio),
    ..Definition::DECIBELS
};

fn error_ratio(
    reference: ArrayView3<f64>,
    test: ArrayView3<f64>,
    informed: ArrayView3<f64>,
) -> Result<f64, MetricError> {
    let (own, other) = (psnr(reference, test)?, psnr(reference, informed)?);
    Ok(if own == other { 1.0 } else { 10f64.powf((other - own) / 10.0) })
}
