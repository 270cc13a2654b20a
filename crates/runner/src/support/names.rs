//! The names that users type for a choice.

use crate::error::unknown;
use nlbench_core::{Boundary, Encoding, Estimator, Noise, Task};

/// Finds a choice by its name, in any case of letters, and with `_` for `-`.
pub(crate) fn choose<T: Copy>(
    what: &str,
    given: &str,
    choices: &[T],
    name: impl Fn(T) -> &'static str,
) -> Result<T, String> {
    let typed = given.trim().replace('_', "-");
    let found = choices.iter().copied().find(|&choice| name(choice).eq_ignore_ascii_case(&typed));
    found.ok_or_else(|| unknown(what, given, &choices.iter().map(|&choice| name(choice)).collect::<Vec<_>>()))
}

/// An enum whose variants have the names that users type and that stored files hold.
pub(crate) trait Named: Copy + strum::VariantArray + Into<&'static str> {
    /// What to call it in a complaint.
    const WHAT: &str;

    fn parse(given: &str) -> Result<Self, String> {
        choose(Self::WHAT, given, Self::VARIANTS, Into::into)
    }
}

/// A task, by its name.
pub fn parse_task(text: &str) -> Result<Task, String> {
    choose("task", text, Task::ALL, Task::name)
}

/// A boundary, by its name.
pub fn parse_boundary(text: &str) -> Result<Boundary, String> {
    choose("boundary", text, &[Boundary::Periodic, Boundary::Unknown], boundary_name)
}

/// The way back.
pub fn boundary_name(boundary: Boundary) -> &'static str {
    if boundary == Boundary::Periodic { "periodic" } else { "unknown" }
}

/// What stands for a kernel that is to be estimated.
pub(crate) const ESTIMATE: &str = "estimate";

/// An encoding of light, by its name.
pub fn parse_encoding(text: &str) -> Result<Encoding, String> {
    choose("encoding", text, &[Encoding::Linear, Encoding::Srgb], encoding_name)
}

pub(crate) fn encoding_name(encoding: Encoding) -> &'static str {
    if encoding == Encoding::Srgb { "srgb" } else { "linear" }
}

/// An estimator of white noise, by its name.
pub fn parse_estimator(text: &str) -> Result<Estimator, String> {
    choose("noise estimator", text, Estimator::ALL, Estimator::name)
}

/// The kind of noise to estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::VariantArray, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum NoiseChoice {
    /// Whichever the image shows.
    Auto,
    /// Independent from pixel to pixel.
    White,
    /// Correlated between pixels.
    Camera,
    /// Growing with brightness.
    Photon,
    /// That of a magnitude, as in MRI.
    Rician,
    /// In proportion to the value.
    Speckle,
}

impl Named for NoiseChoice {
    const WHAT: &str = "kind of noise";
}

impl NoiseChoice {
    pub(crate) fn noise(self, estimator: Option<Estimator>) -> Noise {
        match (self, estimator) {
            (Self::Auto, None) => Noise::Auto,
            (Self::Auto | Self::White, _) => Noise::White(estimator.unwrap_or_default()),
            (Self::Camera, _) => Noise::Camera,
            (Self::Photon, _) => Noise::Photon,
            (Self::Rician, _) => Noise::Rician,
            (Self::Speckle, _) => Noise::Speckle,
        }
    }
}

/// A kind of noise to estimate, by its name.
pub fn parse_noise(text: &str) -> Result<NoiseChoice, String> {
    NoiseChoice::parse(text)
}
