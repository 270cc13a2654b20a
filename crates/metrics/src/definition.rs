//! What makes a metric.

use crate::error::MetricError;
use ndarray::ArrayView3;

type Score = Result<f64, MetricError>;

/// Which way a score improves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Better {
    /// As with PSNR.
    Higher,
    /// As with an error, or a time.
    Lower,
    /// The score describes the problem, and ranks no result.
    Neither,
}

/// How a score is computed. Images are indexed `[channel, row, column]`, on the 0..255 scale.
#[derive(Clone, Copy, Debug)]
pub enum Function {
    /// From the reference and the image under test.
    OfPair(fn(ArrayView3<f64>, ArrayView3<f64>) -> Score),
    /// From those two and the degraded image.
    OfGain(fn(ArrayView3<f64>, ArrayView3<f64>, ArrayView3<f64>) -> Score),
    /// From the blurred image before noise, and the deviation of that noise.
    OfBlur(fn(ArrayView3<f64>, f64) -> f64),
    /// From the reference, the image under test, and a restoration that was given the true kernel.
    OfKnownKernel(fn(ArrayView3<f64>, ArrayView3<f64>, ArrayView3<f64>) -> Score),
    /// From the number and the PSNR of each iterate.
    OfTrace(fn(&[(usize, f64)]) -> Option<f64>),
    /// It is the time that the method took.
    Time,
}

/// A metric, with all that tables, checks and the cache need to know of it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Definition {
    /// As experiment files spell it.
    pub name: &'static str,
    /// As tables print it, without the unit.
    pub title: &'static str,
    /// Empty, for a plain number.
    pub unit: &'static str,
    /// The decimals that papers print.
    pub digits: usize,
    /// Which way it improves.
    pub better: Better,
    /// How far it may move in a check that lets decibels move by 0.01; nothing, if it is not checked.
    pub tolerance: Option<f64>,
    /// Which variant of the metric this is.
    pub convention: &'static str,
    /// What it does with colour, where that needs saying.
    pub in_colour: Option<&'static str>,
    /// On a grey image it only repeats another metric.
    pub needs_colour: bool,
    /// Computes it.
    pub function: Function,
    /// How many 64-bit numbers the function may hold at once, for a plane of so many rows and columns.
    pub working_samples: fn(usize, usize) -> usize,
    /// A hash of the code that it runs.
    pub fingerprint: &'static str,
}

impl Definition {
    /// What ratios in decibels share.
    pub(crate) const DECIBELS: Self = Self {
        name: "",
        title: "",
        unit: "dB",
        digits: 2,
        better: Better::Higher,
        tolerance: Some(0.01),
        convention: "",
        in_colour: None,
        needs_colour: false,
        function: Function::Time,
        working_samples: |_, _| 0,
        fingerprint: "",
    };

    /// What indices from 0 to 1 share. They move about twenty times less than decibels do.
    pub(crate) const INDEX: Self = Self { unit: "", digits: 4, tolerance: Some(0.0005), ..Self::DECIBELS };
}
