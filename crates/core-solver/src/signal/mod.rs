//! Transforms, smoothing and resampling of whole planes.

pub(crate) mod alignment;
pub(crate) mod cosine;
pub(crate) mod fourier;
pub(crate) mod resample;
pub(crate) mod single_fourier;
pub(crate) mod smoothing;
pub(crate) mod views;
