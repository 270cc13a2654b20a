//! The scores that experiments can ask for.

use crate::support::names::Named;
use nlbench_core::Image;
use nlbench_metrics::{MetricError, image};
use serde::{Deserialize, Serialize};

/// A score of a result. All are taken with a peak of 255.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::VariantArray,
    strum::IntoStaticStr,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Metric {
    /// Peak signal-to-noise ratio, over all samples.
    Psnr,
    /// Structural similarity, averaged over the channels.
    Ssim,
    /// Feature similarity, of the brightness.
    Fsim,
    /// Feature similarity, with a term for colour.
    Fsimc,
    /// The gain in PSNR over the degraded image.
    Isnr,
    /// The blurred image's variance over the noise's.
    Bsnr,
    /// PSNR with a penalty for blocking.
    PsnrB,
    /// The PSNR of the first iterate that is worse than the one before, which takes the clean image to find.
    PsnrOracle,
    /// Processor time, or for a user's method, elapsed time.
    Seconds,
}

impl Named for Metric {
    const WHAT: &str = "metric";
}

impl std::str::FromStr for Metric {
    type Err = String;

    fn from_str(given: &str) -> Result<Self, String> {
        Named::parse(given)
    }
}

impl Metric {
    /// The name used in experiment files and in `cells.csv`.
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub(crate) fn is_index(self) -> bool {
        matches!(self, Self::Ssim | Self::Fsim | Self::Fsimc)
    }

    /// What a paper calls it: authors who stop by an oracle print the result as plain PSNR.
    pub(crate) fn printed(self) -> Self {
        if self == Self::PsnrOracle { Self::Psnr } else { self }
    }

    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Psnr => "PSNR (dB)",
            Self::Ssim => "SSIM",
            Self::Fsim => "FSIM",
            Self::Fsimc => "FSIMc",
            Self::Isnr => "ISNR (dB)",
            Self::Bsnr => "BSNR (dB)",
            Self::PsnrB => "PSNR-B (dB)",
            Self::PsnrOracle => "PSNR with an oracle stop (dB)",
            Self::Seconds => "processor seconds",
        }
    }

    /// As many digits as the papers print.
    pub(crate) fn digits(self) -> usize {
        if self.is_index() { 4 } else { 2 }
    }

    /// Greater for the better score: the highest, or the shortest time.
    pub(crate) fn merit(self, score: f64) -> f64 {
        if self == Self::Seconds { -score } else { score }
    }

    /// The score of `test`, for the metrics that take just the two images. Both are on the 0..255 scale.
    pub fn compare(self, reference: &Image, test: &Image) -> Option<Result<f64, MetricError>> {
        let (reference, test) = (reference.view(), test.view());
        Some(match self {
            Self::Psnr => nlbench_metrics::psnr(reference, test),
            Self::Ssim => image::ssim(reference, test),
            Self::PsnrB => image::psnr_b(reference, test),
            Self::Fsim => image::fsim(reference, test),
            Self::Fsimc => image::fsimc(reference, test),
            Self::Isnr | Self::Bsnr | Self::PsnrOracle | Self::Seconds => return None,
        })
    }
}

/// A score in a stored file. JSON has no infinity, so that is the string `"inf"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StoredScore(pub(crate) f64);

impl Serialize for StoredScore {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() { serializer.serialize_f64(self.0) } else { serializer.collect_str(&self.0) }
    }
}

impl<'de> Deserialize<'de> for StoredScore {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Stored {
            Number(f64),
            Text(String),
        }
        match Stored::deserialize(deserializer)? {
            Stored::Number(number) => Ok(Self(number)),
            Stored::Text(text) => text.parse().map(Self).map_err(serde::de::Error::custom),
        }
    }
}

/// `a − b`, where equal infinities differ by nothing.
pub(crate) fn difference(a: f64, b: f64) -> f64 {
    if a == b { 0.0 } else { a - b }
}
