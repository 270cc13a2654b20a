//! The metrics. Each file defines a `METRIC`, and the build script lists those that are declared here.
//!
//! It also follows `crate::module` and `super::module` from each file, to fingerprint just the code that it runs.

pub(crate) mod bsnr;
pub(crate) mod error_ratio;
pub(crate) mod fsim;
pub(crate) mod fsimc;
pub(crate) mod isnr;
pub(crate) mod ms_ssim;
pub(crate) mod psnr;
pub(crate) mod psnr_b;
pub(crate) mod psnr_oracle;
pub(crate) mod seconds;
pub(crate) mod ssim;
