//! Decides what kind of noise an image has, and how much.

use super::basis::Basis;
use super::block_spectra::BlockSpectra;
use super::photon::Photon;
use super::spectrum::Spectrum;
use super::texture_features::TextureFeatures;
use super::white::{self, Limits};
use super::{Estimator, Noise, NoiseModel, Part, Shape};
use crate::base::image::{OPPONENT, to_opponent};
use crate::scene::{WorkingScale, channel_groups};
use crate::signal::smoothing::mean;
use crate::{Error, Image, Task};
use ndarray::{Axis, s};

/// A megapixel shows the noise as well as any more would. It is gathered in squares of this side.
const SAMPLE_PIXELS: usize = 1 << 20;
const SQUARE: usize = 64;
/// White noise is measured on this share of the blocks, flattest first.
const FLAT_SHARE: f64 = 0.35;
/// Noise is white if the highest band has this share of a middle one.
const WHITE_ENOUGH: f64 = 0.8;
/// On the working scale, less than this in the flat blocks is not worth a doubt.
const VISIBLE_LEVEL: f64 = 2.0;
/// A smaller image may have no flat part at all, and its noise is taken to be white.
pub(crate) const FEWEST_PIXELS_TO_TELL: usize = 80 * 80;
const MOST_SIGMA: f64 = 1000.0;

/// What is known before the image is looked at.
pub(crate) struct Prior<'a> {
    pub(crate) noise: &'a Noise,
    pub(crate) task: Task,
    /// A paper's method gets the image and the estimate that it has always had.
    pub(crate) may_be_any_kind: bool,
}

/// As much of one of `pages` pages as an estimate needs: all of it, or squares from all over it.
pub(crate) fn sample_of(page: &Image, pages: usize) -> Image {
    let ((channels, rows, columns), budget) = (page.dim(), SAMPLE_PIXELS / pages);
    let shrinkage = (budget as f64 / (rows * columns) as f64).sqrt();
    if shrinkage >= 1.0 || rows.min(columns) < SQUARE {
        return page.clone();
    }
    let squares = |length: usize| ((length as f64 * shrinkage) as usize / SQUARE).max(1);
    let source = |at: usize, length: usize| {
        // On the grid of a JPEG's blocks, so that all squares see it alike.
        let start = (2 * (at / SQUARE) + 1) * (length - SQUARE) / (2 * squares(length)) / 16 * 16;
        start + at % SQUARE
    };
    Image::from_shape_fn((channels, squares(rows) * SQUARE, squares(columns) * SQUARE), |(channel, row, column)| {
        page[(channel, source(row, rows), source(column, columns))]
    })
}

/// `sample` is on the working scale, to which `exposure` has brought it.
pub(crate) fn estimate(
    sample: &Image,
    working_scale: WorkingScale,
    groups: Vec<Vec<usize>>,
    prior: &Prior,
) -> Result<NoiseModel, Error> {
    let limits = if working_scale == WorkingScale::AS_IT_IS { Limits::EIGHT_BITS } else { Limits::of(sample) };
    let mut parts = Vec::new();
    for channels in groups {
        let is_all = channels.len() == sample.dim().0;
        let selected = (!is_all).then(|| sample.select(Axis(0), &channels));
        let subject = Subject { image: selected.as_ref().unwrap_or(sample), channels, limits, prior };
        parts.extend(subject.parts(working_scale)?);
    }
    let is_estimated = matches!(prior.noise, Noise::Auto | Noise::White(_) | Noise::Camera | Noise::Photon);
    Ok(NoiseModel { working_scale, channels: sample.dim().0, parts, is_estimated })
}

/// The channels that are restored together.
struct Subject<'a> {
    image: &'a Image,
    channels: Vec<usize>,
    limits: Limits,
    prior: &'a Prior<'a>,
}

/// The subject after its noise has been made even over brightness and channels.
struct Evened {
    photons: Vec<Photon>,
    basis: Option<Basis>,
    image: Image,
    block_spectra: Option<BlockSpectra>,
}

impl Subject<'_> {
    fn parts(&self, working_scale: WorkingScale) -> Result<Vec<Part>, Error> {
        let Prior { noise, task, may_be_any_kind } = *self.prior;
        let white = |sigma: f64| Part::white(self.channels.clone(), sigma.min(MOST_SIGMA));
        let part = match noise {
            &Noise::Sigma(sigma) => {
                Error::unless_within("sigma", sigma, 0.0..=f64::MAX)?;
                white(sigma * working_scale.gain)
            }
            Noise::Spectrum(spectra) => self.with_known_spectra(spectra, working_scale)?,
            &Noise::Gain { gain, sigma } => self.with_known_gain(gain, sigma, working_scale)?,
            _ if task == Task::MixedNoise => white(white::impulse_robust(self.image, self.limits)),
            Noise::White(Estimator::Immerkaer) => white(white::immerkaer_sigma(self.image)),
            Noise::White(_) | Noise::Auto if !may_be_any_kind => white(white::patch_pca(self.image, self.limits)),
            Noise::White(_) => self.white(self.evened(Vec::new())),
            Noise::Camera => self.correlated(self.evened(Vec::new()), 1.0),
            Noise::Photon => self.correlated(self.evened(self.photons(false)), 1.0),
            Noise::Auto | Noise::Like(_) => self.of_any_kind(),
        };
        let is_clipped = may_be_any_kind && Limits::of(self.image).clip_much_of(self.image);
        Ok(vec![Part { is_clipped, ..part }])
    }

    fn of_any_kind(&self) -> Part {
        let plain = self.evened(Vec::new());
        let is_large = self.image.len() >= FEWEST_PIXELS_TO_TELL * self.channels.len();
        let Some(block_spectra) = plain.block_spectra.as_ref().filter(|_| is_large) else { return self.white(plain) };
        // A colour photograph has had a gamma and its camera's filtering, which leave no simple law of brightness.
        let is_white = is_white(block_spectra);
        let photons = if is_white || self.channels.len() == 1 { self.photons(true) } else { Vec::new() };
        if !photons.is_empty() {
            let evened = self.evened(photons);
            if evened
                .block_spectra
                .as_ref()
                .is_some_and(|block_spectra| is_white || TextureFeatures::of(block_spectra).confidence() == 1.0)
            {
                return self.correlated(evened, 1.0);
            }
        }
        if is_white {
            return self.white(plain);
        }
        let features = TextureFeatures::of(block_spectra);
        let (confidence, level) = (features.confidence(), features.level.exp());
        let white_sigma = white::patch_pca(&plain.image, self.limits);
        let is_texture = features.is_texture_over_white(white_sigma, self.channels.len());
        let is_doubtful = (confidence < 1.0 || is_texture) && level > VISIBLE_LEVEL.max(white_sigma);
        let is_correlated = !is_texture && confidence * level > white_sigma;
        let part =
            if is_correlated { self.correlated(plain, confidence) } else { self.white_up_to(white_sigma, plain) };
        Part { is_doubtful, ..part }
    }

    /// A law for each channel, or none at all.
    fn photons(&self, must_convince: bool) -> Vec<Photon> {
        let fit = |channel: usize| {
            let plane = self.image.slice(s![channel..=channel, .., ..]).to_owned();
            Photon::fit(&BlockSpectra::new(&plane, &plane, self.limits)?)
                .filter(|fit| fit.is_convincing || !must_convince)
                .map(|fit| fit.photon)
        };
        (0..self.channels.len()).map(fit).collect::<Option<_>>().unwrap_or_default()
    }

    fn evened(&self, photons: Vec<Photon>) -> Evened {
        let mut image = self.image.clone();
        photons.iter().zip(image.outer_iter_mut()).for_each(|(photon, plane)| photon.stabilise(plane));
        let is_colour = self.channels.len() == 3;
        let basis = is_colour.then(|| Basis::of_image(&image)).flatten();
        basis.inspect(|basis| basis.balance(&mut image));
        let mut filtered = image.clone();
        if is_colour {
            to_opponent(&mut filtered);
        }
        Evened { block_spectra: BlockSpectra::new(&filtered, self.image, self.limits), photons, basis, image }
    }

    fn part(&self, evened: Evened, shape: Shape) -> Part {
        Part { photons: evened.photons, basis: evened.basis, shape, ..Part::white(self.channels.clone(), 0.0) }
    }

    fn white(&self, evened: Evened) -> Part {
        self.white_up_to(white::patch_pca(&evened.image, self.limits), evened)
    }

    /// Texture can only raise either estimate, so the lower is the better.
    fn white_up_to(&self, by_components: f64, evened: Evened) -> Part {
        let by_blocks =
            evened.block_spectra.as_ref().filter(|block_spectra| is_white(block_spectra)).map(|block_spectra| {
                let levels = block_spectra.flattest(FLAT_SHARE);
                mean(levels.iter().flat_map(|levels| &levels[5..]).map(|level| level * level)).sqrt()
            });
        let sigma = by_blocks.map_or(by_components, |by_blocks| by_blocks.min(by_components));
        self.part(evened, Shape::White { sigma: sigma.min(MOST_SIGMA) })
    }

    fn correlated(&self, evened: Evened, confidence: f64) -> Part {
        let Some(block_spectra) = &evened.block_spectra else { return self.white(evened) };
        let spectra = if self.prior.task == Task::Deblur {
            Spectrum::least(block_spectra)
        } else {
            Spectrum::estimate(block_spectra, !evened.photons.is_empty())
        };
        self.part(evened, Shape::Correlated(spectra.iter().map(|spectrum| spectrum.scaled(confidence)).collect()))
    }

    fn with_known_gain(&self, gain: f64, sigma: f64, working_scale: WorkingScale) -> Result<Part, Error> {
        Error::unless_within("gain", gain, f64::MIN_POSITIVE..=f64::MAX)?;
        Error::unless_within("sigma", sigma, 0.0..=f64::MAX)?;
        let (gain, at_black) = (gain * working_scale.gain, (sigma * working_scale.gain).powi(2));
        let photon =
            Photon::known(gain, at_black - gain * working_scale.apply(0.0), self.image.mean().unwrap_or_default());
        Ok(Part {
            photons: vec![photon; self.channels.len()],
            ..Part::white(self.channels.clone(), photon.even_level.min(MOST_SIGMA))
        })
    }

    fn with_known_spectra(&self, spectra: &[Vec<f64>], working_scale: WorkingScale) -> Result<Part, Error> {
        let of_channel = |&channel: &usize| spectra.get(if spectra.len() == 1 { 0 } else { channel });
        let own: Option<Vec<_>> = self.channels.iter().map(of_channel).collect();
        let is_sound = |levels: &&Vec<f64>| {
            levels.len() == spectra[0].len()
                && !levels.is_empty()
                && levels.iter().all(|level| (0.0..=f64::MAX).contains(level))
        };
        let Some(own) = own.filter(|own| own.iter().all(is_sound)) else {
            let expected =
                "one row for all channels or one for each, of equally many levels that are not negative".into();
            return Err(Error::OutOfRange {
                name: "spectrum".into(),
                value: format!("{} rows", spectra.len()),
                expected,
            });
        };
        let spectrum = |levels: Vec<f64>| Spectrum::evenly_spaced(levels).scaled(working_scale.gain);
        let (basis, spectra) = match own[..] {
            [red, green, blue] => {
                let basis =
                    Basis::for_levels([red, green, blue].map(|levels| spectrum(levels.clone()).variance().sqrt()));
                let entry = |to: usize, from: usize| basis.map_or(f64::from(to == from), |basis| basis.entry(to, from));
                let weight = |opponent: usize, from: usize| {
                    (0..3).map(|to| OPPONENT[opponent][to] * entry(to, from)).sum::<f64>()
                };
                // The channels' noises are taken to be independent, so their variances add.
                let level = |opponent: usize, at: usize| {
                    (0..3).map(|from| (weight(opponent, from) * own[from][at]).powi(2)).sum::<f64>().sqrt()
                };
                (
                    basis,
                    (0..3).map(|opponent| spectrum((0..red.len()).map(|at| level(opponent, at)).collect())).collect(),
                )
            }
            _ => (None, vec![spectrum(own[0].clone())]),
        };
        Ok(Part { basis, shape: Shape::Correlated(spectra), ..Part::white(self.channels.clone(), 0.0) })
    }
}

fn is_white(block_spectra: &BlockSpectra) -> bool {
    let levels = block_spectra.flattest(0.2)[0];
    levels[7] > WHITE_ENOUGH * levels[4]
}

impl TextureFeatures {
    /// What a whole grey or colour image shows; nothing, if it is too small or constant.
    pub fn of_image(image: &Image) -> Option<Self> {
        let mut sample = sample_of(image, 1);
        WorkingScale::of_image(&sample, None).apply_to(&mut sample);
        let channels = channel_groups(&sample, None, true).into_iter().next()?;
        let prior = Prior { noise: &Noise::Auto, task: Task::Denoise, may_be_any_kind: true };
        let subject =
            Subject { image: &sample.select(Axis(0), &channels), channels, limits: Limits::of(&sample), prior: &prior };
        Some(Self::of(&subject.evened(Vec::new()).block_spectra?))
    }
}
