//! The PSNR at which GSR-NCR's authors stop, which takes the clean image to find.

use crate::definition::{Definition, Function};

pub(crate) const METRIC: Definition = Definition {
    name: "psnr-oracle",
    title: "PSNR with an oracle stop",
    convention: "at the first iterate that is worse than the one before",
    function: Function::OfTrace(at_first_fall),
    ..Definition::DECIBELS
};

/// The first iterate from the second on that is worse than the one before, or else the last.
fn at_first_fall(trace: &[(usize, f64)]) -> Option<f64> {
    let fallen = trace.array_windows().find(|[(_, before), (iteration, psnr)]| *iteration >= 2 && psnr < before);
    fallen.map(|[_, point]| point).or(trace.last()).map(|&(_, psnr)| psnr)
}
