//! The hashes that name cells.

use crate::error::{InFile, Result};
use sha2::{Digest, Sha256};
use std::path::Path;

/// A hash of a sequence of parts, which keeps their boundaries.
#[derive(Clone, Default)]
pub(crate) struct Hasher(Sha256);

impl Hasher {
    pub(crate) fn with(mut self, part: impl AsRef<[u8]>) -> Self {
        self.0.update((part.as_ref().len() as u64).to_le_bytes());
        self.0.update(part);
        self
    }

    pub(crate) fn with_samples<D: ndarray::Dimension>(self, array: ndarray::ArrayView<f64, D>) -> Self {
        let samples = array.as_standard_layout();
        self.with(format!("{:?}", array.shape())).with(bytemuck::cast_slice(samples.as_slice().unwrap_or_default()))
    }

    /// A file of any size, such as a model's weights.
    pub(crate) fn with_file(self, path: &Path) -> Result<Self> {
        let mut digest = Sha256::new();
        std::io::copy(&mut std::fs::File::open(path).in_file(path)?, &mut digest).in_file(path)?;
        Ok(self.with(digest.finalize()))
    }

    /// Twenty-four hexadecimal digits.
    pub(crate) fn finish(self) -> String {
        format!("{:.24x}", self.0.finalize())
    }

    /// Sixteen.
    pub(crate) fn finish_short(self) -> String {
        format!("{:.16x}", self.0.finalize())
    }
}

/// How numbers that came from `exp` or `powf` enter a hash.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    /// In 32 bits, so that the last bits, in which systems' libraries differ, play no part.
    Portable,
    /// In full, as in release 0.1.0, whose records are recognised by this.
    AsFirstReleased,
}

impl Precision {
    pub(crate) fn of(self, number: f64) -> f64 {
        if self == Self::Portable { f64::from(number as f32) } else { number }
    }
}
