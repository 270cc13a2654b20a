//! Full-reference image quality scores, with the conventions of the restoration literature.
//!
//! Samples are reals on the 0..255 scale. Nothing is rounded or clipped, no border is removed, and the peak is 255
//! whatever the image's own range.
//!
//! ```
//! let reference = ndarray::Array2::from_elem((16, 16), 100.0);
//! let test = &reference + 2.55;
//! assert!((nlbench_metrics::psnr(reference.view(), test.view())? - 40.0).abs() < 1e-9);
//! # Ok::<(), nlbench_metrics::MetricError>(())
//! ```

mod colour;
mod fsim;
pub mod image;
mod phase_congruency;
mod snr;
mod ssim;

pub use colour::{grey, luma};
pub use fsim::{fsim, fsimc};
pub use snr::{bsnr, isnr, psnr, psnr_b, sigma_for_bsnr};
pub use ssim::ssim;

/// A hash of this crate's code and libraries, by which stored scores are known to be current.
pub const FINGERPRINT: u64 = match u64::from_str_radix(env!("METRICS_FINGERPRINT"), 16) {
    Ok(fingerprint) => fingerprint,
    Err(_) => panic!("the build script writes sixteen hexadecimal digits"),
};

/// Why a score does not exist.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MetricError {
    /// The two arrays differ in shape.
    #[error("the images differ in shape: {0:?} and {1:?}")]
    ShapeMismatch(Vec<usize>, Vec<usize>),
    /// A side is shorter than the metric's window.
    #[error("this metric needs at least {0} pixels a side")]
    TooSmall(usize),
    /// A colour metric got something other than three channels.
    #[error("this metric needs three colour channels")]
    NotColour,
    /// FSIM weights pixels by their structure, and neither image has any.
    #[error("FSIM is undefined for images without structure")]
    Featureless,
}

fn check_shapes(reference: &[usize], test: &[usize], least_side: usize) -> Result<(), MetricError> {
    if reference != test {
        Err(MetricError::ShapeMismatch(reference.to_vec(), test.to_vec()))
    } else if reference.iter().any(|&side| side < least_side) {
        Err(MetricError::TooSmall(least_side))
    } else {
        Ok(())
    }
}

/// 1 for equal numbers, falling as they part; `stability` keeps it defined near zero.
fn similarity(a: f64, b: f64, stability: f64) -> f64 {
    (2.0 * a * b + stability) / (a * a + b * b + stability)
}
