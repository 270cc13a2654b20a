//! Noise that need not be white: what it is, how it is estimated from the image alone, and how a method for white noise
//! is made to remove it.
//!
//! Noise that grows with brightness is first made even by a change of the grey scale (`photon`). Noise that is
//! correlated between pixels is whitened by its spectrum, at several scales (`pyramid`). What clipping and gamma have
//! done to its mean is undone last (`bias`).

mod basis;
mod bias;
mod block_spectra;
mod estimate;
mod photon;
mod pyramid;
mod removal;
mod simulation;
mod spectrum;
mod texture_features;
mod variance;
mod white;
mod whitening;

pub(crate) use estimate::{FEWEST_PIXELS_TO_TELL, Prior, estimate, sample_of};
pub(crate) use removal::remove;
pub use simulation::{correlated_noise, with_photon_noise};
pub use texture_features::TextureFeatures;
pub use white::{Estimator, immerkaer_sigma, impulse_robust_sigma, patch_pca_sigma};

use crate::scene::WorkingScale;
use basis::Basis;
use photon::Photon;
use spectrum::Spectrum;

/// What is known of an image's noise. Levels are in the image's own units.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Noise {
    /// Nothing: both its kind and its level are estimated. For any method but `auto`, this means white.
    #[default]
    Auto,
    /// It is white, at a level that is estimated in this way.
    White(Estimator),
    /// It is correlated between pixels, as a camera's is; its spectrum is estimated.
    Camera,
    /// It grows with brightness, as a microscope's does; its gain and spectrum are estimated.
    Photon,
    /// It is white, with this standard deviation.
    Sigma(f64),
    /// It has these spectra: one for each channel, or one for all. Each lists, at evenly spaced radial frequencies from
    /// 0 to half a cycle a pixel, the deviation of the white noise that is as strong there.
    Spectrum(Vec<Vec<f64>>),
    /// It is white, with a variance of `gain · value + sigma²`.
    Gain {
        /// The value that one photon adds.
        gain: f64,
        /// The deviation at black.
        sigma: f64,
    },
    /// It is as in another image with the same channels, such as another page of a stack.
    Like(NoiseModel),
}

/// The kinds of noise that are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoiseKind {
    /// Independent from pixel to pixel, and the same everywhere.
    White,
    /// Correlated between pixels.
    Camera,
    /// Growing with brightness.
    Photon,
}

/// The noise of an image, as it was estimated or given. It prints as a sentence for the user.
#[derive(Clone, Debug)]
pub struct NoiseModel {
    pub(crate) working_scale: WorkingScale,
    pub(crate) channels: usize,
    /// Constant channels are in none.
    pub(crate) parts: Vec<Part>,
    pub(crate) is_estimated: bool,
}

/// The noise of the channels that are restored together, on the working scale.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) channels: Vec<usize>,
    /// One for each channel, or none.
    photons: Vec<Photon>,
    /// Of colour channels that are not equally noisy.
    basis: Option<Basis>,
    /// After the two changes above.
    shape: Shape,
    /// What looks like a camera's noise may be texture, so only some of it is removed, or none.
    is_doubtful: bool,
    /// Samples pile up at black or white.
    is_clipped: bool,
}

#[derive(Clone, Debug)]
enum Shape {
    White {
        sigma: f64,
    },
    /// A spectrum for brightness, and then for each opponent colour.
    Correlated(Vec<Spectrum>),
}

impl Part {
    pub(crate) fn white(channels: Vec<usize>, sigma: f64) -> Self {
        Self {
            channels,
            photons: Vec::new(),
            basis: None,
            shape: Shape::White { sigma },
            is_doubtful: false,
            is_clipped: false,
        }
    }

    fn kind(&self) -> NoiseKind {
        match self.shape {
            _ if !self.photons.is_empty() => NoiseKind::Photon,
            Shape::White { .. } => NoiseKind::White,
            Shape::Correlated(_) => NoiseKind::Camera,
        }
    }

    /// The deviation of a sample.
    fn sigma(&self) -> f64 {
        match &self.shape {
            Shape::White { sigma } => *sigma,
            Shape::Correlated(spectra) => crate::signal::smoothing::mean(spectra.iter().map(Spectrum::variance)).sqrt(),
        }
    }

    /// The white noise that would harm a deblurring as much. A blur leaves little to recover at the highest
    /// frequencies, where a camera's noise is weakest.
    pub(crate) fn sigma_for_deblurring(&self) -> f64 {
        const DECISIVE_FREQUENCY: f64 = 0.22;
        match &self.shape {
            Shape::White { sigma } => *sigma,
            Shape::Correlated(spectra) => spectra[0].at(DECISIVE_FREQUENCY),
        }
    }

    pub(crate) fn is_plain_white(&self) -> bool {
        self.kind() == NoiseKind::White
    }
}

impl NoiseModel {
    /// That of the first channel that is not constant.
    pub fn kind(&self) -> NoiseKind {
        self.parts.first().map_or(NoiseKind::White, Part::kind)
    }

    /// The standard deviation of a sample at the image's mean brightness, in its own units, over the channels that are
    /// not constant.
    pub fn sigma(&self) -> f64 {
        crate::signal::smoothing::mean(self.parts.iter().map(|part| part.sigma().powi(2))).sqrt()
            / self.working_scale.gain
    }

    /// Whether this was estimated, and not given.
    pub fn is_estimated(&self) -> bool {
        self.is_estimated
    }

    /// Whether the image may hold more of a camera's noise than this, which could not be told from texture.
    pub fn is_doubtful(&self) -> bool {
        self.parts.iter().any(|part| part.is_doubtful)
    }
}

/// Two decimals, or for a small number three figures.
fn figure(value: f64) -> String {
    if value == 0.0 || value >= 0.1 { format!("{value:.2}") } else { format!("{value:.2e}") }
}

impl std::fmt::Display for NoiseModel {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let describe = |part: &Part| {
            let gain =
                crate::signal::smoothing::mean(part.photons.iter().map(|photon| photon.gain)) / self.working_scale.gain;
            let kind = match part.kind() {
                NoiseKind::White => "white noise".into(),
                NoiseKind::Camera => "camera noise, correlated between pixels".into(),
                NoiseKind::Photon => format!("photon noise with a gain of {}", figure(gain)),
            };
            let channels = match part.channels[..] {
                _ if part.channels.len() == self.channels => String::new(),
                [only] => format!("channel {}: ", only + 1),
                _ => "colour: ".into(),
            };
            let source = if self.is_estimated { "estimated " } else { "" };
            format!("{channels}{kind}, {source}sigma {}", figure(part.sigma() / self.working_scale.gain))
        };
        match &self.parts[..] {
            [] => formatter.write_str("a constant image, estimated sigma 0.00"),
            parts => formatter.write_str(&parts.iter().map(describe).collect::<Vec<_>>().join("; ")),
        }
    }
}
