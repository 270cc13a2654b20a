//! The improvement in signal-to-noise ratio: PSNR(result) − PSNR(degraded image).

use super::psnr::psnr;
use crate::definition::{Definition, Function};
use crate::error::MetricError;
use ndarray::{ArrayView, Dimension};

pub(crate) const METRIC: Definition = Definition {
    name: "isnr",
    title: "ISNR",
    convention: "PSNR minus that of the degraded image",
    function: Function::OfGain(|reference, test, degraded| isnr(reference, test, degraded)),
    ..Definition::DECIBELS
};

/// The PSNR of `test` minus that of `degraded`; zero when both equal the reference.
pub fn isnr<D: Dimension>(
    reference: ArrayView<f64, D>,
    test: ArrayView<f64, D>,
    degraded: ArrayView<f64, D>,
) -> Result<f64, MetricError> {
    let (after, before) = (psnr(reference.view(), test.view())?, psnr(reference.view(), degraded.view())?);
    Ok(if after == before { 0.0 } else { after - before })
}
