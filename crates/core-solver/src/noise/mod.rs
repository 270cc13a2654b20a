//! Noise that need not be white: what it is, how it is estimated from the image alone, and how a method for white noise
//! is made to remove it.
//!
//! One model serves all kinds: the noise's power is v(x) · S(f)², for brightness x and radial frequency f, with a
//! spectrum S for each opponent channel. Small `networks` estimate both from plain statistics (`evidence`). The noise is
//! made even by a change of the grey scale (`curve`), whitened at several sizes (`pyramid`) and filtered. What the
//! change of scale and any clipping have done to its mean is undone last (`light`).

mod banding;
mod basis;
mod bins;
mod counts;
mod curve;
mod estimate;
mod evidence;
mod excerpt;
mod given;
mod light;
mod networks;
mod painted;
mod perceptron;
mod probe;
mod pyramid;
mod removal;
mod rician;
mod simulation;
mod spectrum;
mod white;
mod whitening;

pub(crate) use banding::{Banding, remove_banding};
pub(crate) use estimate::{Prior, Survey, estimate};
pub use excerpt::Region;
pub(crate) use excerpt::{Excerpt, Sampling};
pub use probe::{EvenedProbe, NoiseProbe};
pub(crate) use removal::{Treatment, remove};
pub use simulation::{correlated_noise, with_photon_noise};
pub use white::{Estimator, immerkaer_sigma, impulse_robust_sigma, patch_pca_sigma};

use crate::scene::WorkingScale;
use crate::signal::smoothing::mean;
use basis::Basis;
use counts::Counts;
use curve::Curve;
use rician::Rician;
use spectrum::Spectrum;

/// On the working scale.
const MOST_SIGMA: f64 = 1000.0;
/// In cycles a pixel. A blur leaves little to recover at higher frequencies, where a camera's noise is weakest.
const DECISIVE_IN_DEBLURRING: f64 = 0.22;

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
    /// It is that of a magnitude, as in MRI, which lifts the darkest parts; its level and spectrum are estimated.
    Rician,
    /// It is in proportion to the value, as in radar and ultrasound; its level and spectrum are estimated.
    Speckle,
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

impl Noise {
    pub(crate) fn is_estimated(&self) -> bool {
        match self {
            Self::Auto | Self::White(_) | Self::Camera | Self::Photon | Self::Rician | Self::Speckle => true,
            Self::Sigma(_) | Self::Spectrum(_) | Self::Gain { .. } | Self::Like(_) => false,
        }
    }
}

/// The kinds of noise that have a name. A noise may lie between them, and is then named after the nearest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoiseKind {
    /// Independent from pixel to pixel, and the same everywhere.
    White,
    /// Correlated between pixels.
    Camera,
    /// Growing with brightness.
    Photon,
    /// That of a magnitude.
    Rician,
    /// In proportion to the value.
    Speckle,
}

/// The noise of an image, as it was estimated or given. It prints as a sentence for the user.
#[derive(Clone, Debug)]
pub struct NoiseModel {
    pub(crate) working_scale: WorkingScale,
    pub(crate) channels: usize,
    /// Constant channels are in none.
    pub(crate) parts: Vec<Part>,
    pub(crate) is_estimated: bool,
    /// What was estimated, if that was on several pages, so that a page which differs can have its own estimate.
    pub(crate) asked_of_pages: Option<Box<Noise>>,
}

/// The noise of the channels that are restored together, on the working scale.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) channels: Vec<usize>,
    kind: NoiseKind,
    /// Nothing, if the noise is the same at every brightness.
    curve: Option<Curve>,
    basis: Basis,
    /// After the two changes above: one for brightness, and one for each opponent colour.
    spectra: Vec<Spectrum>,
    /// The middle frequencies hold little but noise, which wants another filter.
    is_mostly_noise: bool,
    /// How much of the gap between the noise's mean and its median is undone, where that points down and up.
    declipping: [f64; 2],
    rician: Option<Rician>,
    /// Nothing, unless there are only a few photons.
    counts: Option<Counts>,
    /// Bars and mats are given back as they were.
    keeps_painted: bool,
    /// The networks disagree, so less is removed than some of them see.
    is_doubtful: bool,
}

/// Of a sample, over the channels.
fn deviation_of(spectra: &[Spectrum]) -> f64 {
    match spectra[0].white_level() {
        Some(level) if spectra.iter().all(|spectrum| spectrum.white_level() == Some(level)) => level,
        _ => mean(spectra.iter().map(Spectrum::variance)).sqrt(),
    }
}

impl Part {
    pub(crate) fn white(channels: Vec<usize>, sigma: f64) -> Self {
        Self {
            spectra: vec![Spectrum::white(sigma.min(MOST_SIGMA)); channels.len()],
            channels,
            kind: NoiseKind::White,
            curve: None,
            basis: Basis::PLAIN,
            is_mostly_noise: false,
            declipping: [0.0; 2],
            rician: None,
            counts: None,
            keeps_painted: false,
            is_doubtful: false,
        }
    }

    /// The deviation of a sample.
    pub(crate) fn sigma(&self) -> f64 {
        deviation_of(&self.spectra)
    }

    /// The white noise that would harm a deblurring as much.
    pub(crate) fn sigma_for_deblurring(&self) -> f64 {
        self.spectra[0].at(DECISIVE_IN_DEBLURRING)
    }

    /// The variance at a brightness, against its mean over the image.
    pub(crate) fn relative_variance(&self, brightness: f64) -> f64 {
        self.curve.as_ref().map_or(1.0, |curve| curve.variance(brightness))
    }
}

impl NoiseModel {
    /// That of the first channel that is not constant.
    pub fn kind(&self) -> NoiseKind {
        self.parts.first().map_or(NoiseKind::White, |part| part.kind)
    }

    /// The standard deviation of a sample at the image's mean brightness, in its own units, over the channels that are
    /// not constant.
    pub fn sigma(&self) -> f64 {
        mean(self.parts.iter().map(|part| part.sigma().powi(2))).sqrt() / self.working_scale.gain
    }

    /// The part that holds a channel, and the channel's place in it.
    fn part_with(&self, channel: usize) -> Option<(&Part, usize)> {
        self.parts.iter().find_map(|part| Some((part, part.channels.iter().position(|&own| own == channel)?)))
    }

    /// The standard deviation of a channel's samples where it has each of these values. All are in the image's own units.
    pub fn deviations_at(&self, channel: usize, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let Some((part, place)) = self.part_with(channel) else { return values.into_iter().map(|_| 0.0).collect() };
        let share =
            |(opponent, spectrum): (usize, &Spectrum)| part.basis.share(place, opponent).powi(2) * spectrum.variance();
        let variance = if part.channels.len() == 3 {
            part.spectra.iter().enumerate().map(share).sum()
        } else {
            part.sigma().powi(2)
        };
        let variances =
            values.into_iter().map(|value| variance * part.relative_variance(self.working_scale.apply(value)));
        variances.map(|variance| variance.sqrt() / self.working_scale.gain).collect()
    }

    /// The deviation of the white noise that is as strong at this radial frequency, in cycles a pixel. Where three
    /// channels are colour, the first stands for brightness and the others for the opponent colours.
    pub fn level_at(&self, channel: usize, frequency: f64) -> f64 {
        self.part_with(channel).map_or(0.0, |(part, place)| part.spectra[place].at(frequency) / self.working_scale.gain)
    }

    /// Whether this was estimated, and not given.
    pub fn is_estimated(&self) -> bool {
        self.is_estimated
    }

    /// Whether the image may hold more noise than this, which could not be told from texture.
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
            let kind = match part.kind {
                NoiseKind::White => "white noise".into(),
                NoiseKind::Camera => "camera noise, correlated between pixels".into(),
                NoiseKind::Photon => {
                    let gain = part.curve.as_ref().map_or(0.0, Curve::slope_of_variance) * part.sigma().powi(2);
                    format!("photon noise with a gain of {}", figure(gain / self.working_scale.gain))
                }
                NoiseKind::Rician => "Rician noise".into(),
                NoiseKind::Speckle => "speckle".into(),
            };
            let channels = match part.channels[..] {
                _ if part.channels.len() == self.channels => String::new(),
                [only] => format!("channel {}: ", only + 1),
                _ => "colour: ".into(),
            };
            let source = if self.is_estimated { "estimated " } else { "" };
            let place = if matches!(part.kind, NoiseKind::Photon | NoiseKind::Speckle) {
                " at the mean brightness"
            } else {
                ""
            };
            format!("{channels}{kind}, {source}sigma {}{place}", figure(part.sigma() / self.working_scale.gain))
        };
        match &self.parts[..] {
            [] => formatter.write_str("a constant image, estimated sigma 0.00"),
            parts => formatter.write_str(&parts.iter().map(describe).collect::<Vec<_>>().join("; ")),
        }
    }
}
