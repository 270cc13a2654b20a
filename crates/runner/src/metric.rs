//! The scores that experiments can ask for.

use crate::error::named;
use ndarray::{ArrayView2, Axis};
use nlbench_core::Image;
use nlbench_metrics::MetricError;
use serde::{Deserialize, Serialize};

named! {
    Metric, "metric" {
        Psnr = "psnr",
        Ssim = "ssim",
        Fsim = "fsim",
        Fsimc = "fsimc",
        Isnr = "isnr",
        Bsnr = "bsnr",
        PsnrB = "psnr-b",
        /// The PSNR of the first iterate that is worse than the one before, which takes the clean image to find.
        PsnrOracle = "psnr-oracle",
        Seconds = "seconds",
    }
}

impl Metric {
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

    /// The scores that take just the two images. Those defined on one plane are averaged over a colour image's three.
    pub(crate) fn compare(self, reference: &Image, test: &Image) -> Option<Result<f64, MetricError>> {
        let by_plane = |score: fn(ArrayView2<f64>, ArrayView2<f64>) -> Result<f64, MetricError>| {
            let scores = reference.outer_iter().zip(test.outer_iter()).map(|(reference, test)| score(reference, test));
            Ok(scores.sum::<Result<f64, _>>()? / reference.dim().0 as f64)
        };
        let brightness =
            |image: &Image| image.map_axis(Axis(0), |pixel| 0.299 * pixel[0] + 0.587 * pixel[1] + 0.114 * pixel[2]);
        Some(match self {
            Self::Psnr => nlbench_metrics::psnr(reference.view(), test.view()),
            Self::Ssim => by_plane(nlbench_metrics::ssim),
            Self::PsnrB => by_plane(nlbench_metrics::psnr_b),
            Self::Fsim | Self::Fsimc if reference.dim().0 == 1 => by_plane(nlbench_metrics::fsim),
            Self::Fsim => nlbench_metrics::fsim(brightness(reference).view(), brightness(test).view()),
            Self::Fsimc => nlbench_metrics::fsimc(reference.view(), test.view()),
            Self::Isnr | Self::Bsnr | Self::PsnrOracle | Self::Seconds => return None,
        })
    }
}

/// A score in a stored file. JSON has no infinity, so that is the string `"inf"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Score(pub(crate) f64);

impl Serialize for Score {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() { serializer.serialize_f64(self.0) } else { serializer.collect_str(&self.0) }
    }
}

impl<'de> Deserialize<'de> for Score {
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

named! {
    /// How a noise level is judged from the noisy image.
    Estimator, "noise estimator" {
        PatchPca = "patch-pca",
        Immerkaer = "immerkaer",
    }
}

impl Estimator {
    pub(crate) fn sigma(self, noisy: &Image) -> f64 {
        match self {
            Self::PatchPca => nlbench_core::patch_pca_sigma(noisy),
            Self::Immerkaer => nlbench_core::immerkaer_sigma(noisy),
        }
    }
}
