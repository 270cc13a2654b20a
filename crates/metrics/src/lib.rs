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
mod definition;
mod error;
mod phase_congruency;
mod planes;
mod scores;

pub use colour::{grey, luma, unrounded_grey, unrounded_luma};
pub use definition::{Better, Definition, Function};
pub use error::MetricError;
pub use scores::bsnr::{bsnr, sigma_for_bsnr};
pub use scores::{fsim::fsim, fsimc::fsimc, isnr::isnr, psnr::psnr, psnr_b::psnr_b, ssim::ssim};

/// Scores of grey or colour images, indexed `[channel, row, column]`, with the usual conventions for colour.
pub mod image {
    pub use crate::scores::{
        fsim::of_image as fsim, fsimc::of_image as fsimc, psnr_b::of_image as psnr_b, ssim::of_image as ssim,
    };
}

/// Every metric, in the order of their names.
pub static DEFINITIONS: &[Definition] = include!(concat!(env!("OUT_DIR"), "/registry.rs"));

/// A hash of this crate's code and libraries. Each [`Definition`] has one of just its own code.
pub const FINGERPRINT: u64 = match u64::from_str_radix(env!("METRICS_FINGERPRINT"), 16) {
    Ok(fingerprint) => fingerprint,
    Err(_) => panic!("the build script writes sixteen hexadecimal digits"),
};
