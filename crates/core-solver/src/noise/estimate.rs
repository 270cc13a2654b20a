//! Works out an image's noise from what the user has said of it, and from the image.

use super::basis::Basis;
use super::counts::Counts;
use super::evidence::{self, BrightnessEvidence, ChannelEvidence, KNOTS, Sample};
use super::excerpt::Excerpt;
use super::networks::{CurveVerdict, SpectrumVerdict};
use super::painted::{is_drawing, painted_pixels};
use super::rician::Rician;
use super::spectrum::Spectrum;
use super::white::{self, Limits};
use super::{Estimator, MOST_SIGMA, Noise, NoiseKind, NoiseModel, Part, given};
use crate::scene::WorkingScale;
use crate::signal::smoothing::mean;
use crate::{Error, Image, Task};
use ndarray::{Array2, Axis};

/// On the working scale, less noise than this is not worth a doubt.
const VISIBLE_LEVEL: f64 = 2.0;
/// Nor has less than this any shape worth a name.
const SHAPELESS: f64 = 0.2;
/// The networks disagree if one sees this many times the noise that another does.
const DISAGREEMENT: f64 = 2.0;
/// White noises whose levels are within this ratio are taken to be one.
const ALIKE: f64 = 1.15;
/// Noise grows with brightness if its deviation does by this ratio, and is speckle if it goes with this power.
const NOTABLE_RISE: f64 = 1.35;
const POWER_OF_SPECKLE: f64 = 0.78;
/// With white noise of a level that no network has judged, this much of what clipping does to its mean is undone.
const PLAIN_DECLIPPING: f64 = 0.75;

/// What is known before the image is looked at.
pub(crate) struct Prior<'a> {
    pub(crate) noise: &'a Noise,
    pub(crate) task: Task,
    /// A paper's method gets the image and the estimate that it has always had.
    pub(crate) may_be_any_kind: bool,
}

impl Prior<'_> {
    /// Whether the networks are asked.
    pub(crate) fn needs_spectrum(&self) -> bool {
        self.task != Task::MixedNoise
            && match self.noise {
                Noise::Auto => self.may_be_any_kind,
                Noise::Camera | Noise::Photon | Noise::Rician | Noise::Speckle => true,
                Noise::White(_) | Noise::Sigma(_) | Noise::Spectrum(_) | Noise::Gain { .. } | Noise::Like(_) => false,
            }
    }
}

/// What the noise is estimated on, on the working scale.
pub(crate) struct Survey {
    pub(crate) all_over: Excerpt,
    /// A region that the user knows to hold nothing else.
    pub(crate) flat: Option<Excerpt>,
    pub(crate) working_scale: WorkingScale,
}

pub(crate) fn estimate(survey: &Survey, groups: Vec<Vec<usize>>, prior: &Prior) -> Result<NoiseModel, Error> {
    let Survey { all_over, working_scale, .. } = survey;
    let is_as_it_is = *working_scale == WorkingScale::AS_IT_IS;
    let limits = if is_as_it_is { Limits::EIGHT_BITS } else { Limits::of(&all_over.image) };
    let parts = groups.into_iter().map(|channels| Subject { survey, channels, limits, prior }.part());
    Ok(NoiseModel {
        working_scale: *working_scale,
        channels: all_over.image.dim().0,
        parts: parts.collect::<Result<_, _>>()?,
        is_estimated: prior.noise.is_estimated(),
        asked_of_pages: None,
    })
}

/// The channels that are restored together.
struct Subject<'a> {
    survey: &'a Survey,
    channels: Vec<usize>,
    limits: Limits,
    prior: &'a Prior<'a>,
}

impl Subject<'_> {
    fn part(&self) -> Result<Part, Error> {
        let Prior { noise, task, may_be_any_kind } = *self.prior;
        if let Some(flat) = &self.survey.flat {
            check_shows_noise(flat)?;
        } else if may_be_any_kind && task == Task::Denoise && matches!(noise, Noise::Auto | Noise::White(_)) {
            let image = &self.survey.all_over.image;
            if is_drawing(image, &painted_pixels(image)) {
                return Ok(Part::white(self.channels.clone(), 0.0));
            }
        }
        if self.prior.needs_spectrum() {
            let sample = Sample::new(self.survey.all_over.windows(&self.channels));
            if sample.is_large_enough() {
                return Ok(self.by_networks(&sample));
            }
        }
        let excerpt = self.survey.flat.as_ref().unwrap_or(&self.survey.all_over);
        let selected =
            (self.channels.len() < excerpt.image.dim().0).then(|| excerpt.image.select(Axis(0), &self.channels));
        let (image, working_scale) = (selected.as_ref().unwrap_or(&excerpt.image), self.survey.working_scale);
        let white = |sigma: f64| Part::white(self.channels.clone(), sigma);
        let part = match noise {
            &Noise::Sigma(sigma) => {
                Error::unless_within("sigma", sigma, 0.0..=f64::MAX)?;
                white(sigma * working_scale.gain)
            }
            Noise::Spectrum(rows) => given::with_spectra(self.channels.clone(), rows, working_scale)?,
            &Noise::Gain { gain, sigma } => {
                return given::with_gain(self.channels.clone(), image, gain, sigma, working_scale);
            }
            _ if task == Task::MixedNoise => white(white::impulse_robust(image, self.limits)),
            Noise::White(Estimator::Immerkaer) => white(white::immerkaer_sigma(image)),
            _ if may_be_any_kind => self.by_components(image, excerpt),
            _ => white(white::patch_pca(image, self.limits, &excerpt.known)),
        };
        let is_clipped = may_be_any_kind && Limits::of(image).clip_much_of(image, part.sigma());
        Ok(Part { declipping: [if is_clipped { PLAIN_DECLIPPING } else { 0.0 }; 2], ..part })
    }

    /// White noise, in channels that need not be equally noisy.
    fn by_components(&self, image: &Image, excerpt: &Excerpt) -> Part {
        let measured: Array2<bool> = &excerpt.known & &!painted_pixels(image);
        let sample = (self.channels.len() == 3).then(|| Sample::new(excerpt.windows(&self.channels)));
        let basis = sample.filter(Sample::is_large_enough).map(|sample| sample.colour_basis());
        let sigma_of = |image: &Image| {
            let most = if self.prior.task == Task::Denoise {
                white::most_in_gaps(image, self.limits, &measured)
            } else {
                f64::MAX
            };
            white::patch_pca(image, self.limits, &measured).min(most)
        };
        let Some(basis) = basis.filter(Basis::is_uneven) else {
            return Part::white(self.channels.clone(), sigma_of(image));
        };
        let mut balanced = image.clone();
        basis.to_opponents(&mut balanced);
        Part { basis, ..Part::white(self.channels.clone(), sigma_of(&balanced)) }
    }

    fn by_networks(&self, sample: &Sample) -> Part {
        let Prior { noise, task, .. } = *self.prior;
        let black = self.survey.working_scale.apply(0.0);
        let brightness = BrightnessEvidence::of(sample);
        let mut verdict = CurveVerdict::on(&brightness);
        match noise {
            Noise::Photon => verdict.evenness = 0.0,
            Noise::Speckle => {
                let least = 0.01 * (brightness.knots[KNOTS - 1] - black).abs().max(1e-6);
                verdict.log_deviations = std::array::from_fn(|knot| (brightness.knots[knot] - black).max(least).ln());
                verdict.evenness = 0.0;
            }
            _ => {}
        }
        let curve = verdict.curve(&brightness, sample);
        let (evened, basis) = sample.evened(curve.as_ref(), None);
        let channels = evidence::of_channels(&evened);
        let SpectrumVerdict { spectra, sigmas } = SpectrumVerdict::on(&channels, matches!(noise, Noise::Camera));
        let mut is_doubtful = sigmas.end > VISIBLE_LEVEL.max(DISAGREEMENT * sigmas.start);
        let spectra = match &self.survey.flat {
            Some(flat) => {
                is_doubtful = false;
                let (flat, _) = Sample::new(flat.windows(&self.channels)).evened(curve.as_ref(), basis);
                evidence::levels_in_flat(&flat).into_iter().map(Spectrum::of_bands).collect()
            }
            None if task == Task::Deblur => beneath_a_blur(spectra, &channels),
            None => {
                let factor = sample.unclipping(&evened);
                spectra.iter().map(|spectrum| spectrum.scaled(factor)).collect()
            }
        };
        let is_unbiased = sample.is_counted || matches!(noise, Noise::Speckle);
        let counts = sample.is_counted.then(|| Counts {
            black: *sample.limits.start(),
            photon: super::deviation_of(&spectra).max(1e-6) * sample.sparseness,
            density: sample.sparseness.powi(-2),
        });
        let is_mostly_noise = is_mostly_noise(&spectra, &channels[0], curve.is_some());
        let mut part = Part {
            curve,
            basis: basis.unwrap_or(Basis::PLAIN),
            is_mostly_noise,
            spectra: equalised(spectra),
            declipping: if is_unbiased { [0.0; 2] } else { verdict.declipping },
            counts,
            keeps_painted: !sample.is_counted,
            is_doubtful,
            ..Part::white(self.channels.clone(), 0.0)
        };
        let sigma_at = |brightness: f64| part.sigma() * part.relative_variance(brightness).sqrt();
        part.rician = match noise {
            Noise::Rician => Some(Rician::given(sample, black, sigma_at(brightness.knots[KNOTS - 2]))),
            Noise::Auto if task == Task::Denoise => Rician::found(sample, black),
            _ => None,
        };
        if let Some(rician) = part.rician {
            let factor = rician.sigma / part.sigma().max(1e-9);
            part.spectra = part.spectra.iter().map(|spectrum| spectrum.scaled(factor)).collect();
            part.curve = Some(rician.curve());
            part.declipping = [0.0; 2];
        }
        part.kind = match noise {
            Noise::Camera => NoiseKind::Camera,
            Noise::Photon => NoiseKind::Photon,
            Noise::Speckle => NoiseKind::Speckle,
            _ => nearest_kind(&part, &brightness, black),
        };
        part
    }
}

fn check_shows_noise(region: &Excerpt) -> Result<(), Error> {
    const FEWEST_PIXELS: usize = 100;
    let measured = &region.known & &!painted_pixels(&region.image);
    if measured.iter().filter(|&&measured| measured).count() >= FEWEST_PIXELS {
        return Ok(());
    }
    Err(Error::Unfit(
        "the region for the noise is constant or missing, as a bar is; name a flat one that shows the noise".into(),
    ))
}

/// A blur leaves nothing but noise in the weakest components, however faint that is, and deblurring would amplify
/// whatever was missed.
fn beneath_a_blur(spectra: Vec<Spectrum>, channels: &[ChannelEvidence]) -> Vec<Spectrum> {
    let weakest = f64::from(channels[0].weak_components).exp();
    let is_white = spectra[0].is_nearly_white() || spectra[0].at(super::DECISIVE_IN_DEBLURRING) < weakest;
    if is_white { vec![Spectrum::white(weakest); spectra.len()] } else { spectra }
}

/// White noise that is about as strong in all channels gets one level, which is known better than each.
fn equalised(spectra: Vec<Spectrum>) -> Vec<Spectrum> {
    let Some(levels) = spectra.iter().map(Spectrum::white_level).collect::<Option<Vec<_>>>() else { return spectra };
    let (least, most) = crate::base::image::extremes(&levels).into_inner();
    let common = mean(levels.iter().map(|level| level * level)).sqrt().min(MOST_SIGMA);
    if most <= ALIKE * least { vec![Spectrum::white(common); spectra.len()] } else { spectra }
}

/// Whether the middle frequencies of brightness hold little else.
fn is_mostly_noise(spectra: &[Spectrum], evidence: &ChannelEvidence, has_curve: bool) -> bool {
    /// The shares of four bands, from the third, in those frequencies.
    const AREAS: [f64; 4] = [0.42, 0.33, 0.17, 0.08];
    /// The most that their power may be, against the noise's. A sensor's is never quite even, and exceeds its estimate.
    const MOST_POWER: f64 = 1.42;
    const MOST_FROM_SENSOR: f64 = 2.0;
    let ratio = |band: usize| (f64::from(evidence.totals[band]).exp() / spectra[0].in_band(band)).powi(2);
    let is_photograph = spectra.len() == 3 && !spectra[0].is_nearly_white();
    let is_micrograph = spectra.len() == 1 && has_curve && spectra[0].white_level().is_none();
    let most = if is_photograph || is_micrograph { MOST_FROM_SENSOR } else { MOST_POWER };
    (2..).zip(AREAS).map(|(band, area)| area * ratio(band)).sum::<f64>() < most
}

/// The name that tells the user most. The removal does not depend on it.
fn nearest_kind(part: &Part, brightness: &BrightnessEvidence, black: f64) -> NoiseKind {
    let rise_between = |dark: f64, bright: f64| (part.relative_variance(bright) / part.relative_variance(dark)).sqrt();
    let rise = rise_between(brightness.knots[0], brightness.knots[KNOTS - 1]);
    let [dark, bright] = [1, KNOTS - 2].map(|knot| brightness.knots[knot]);
    let is_white = part.spectra.iter().all(Spectrum::is_nearly_white);
    let power = rise_between(dark, bright).ln() / ((bright - black) / (dark - black)).ln();
    if part.rician.is_some() {
        NoiseKind::Rician
    } else if part.sigma() < SHAPELESS {
        NoiseKind::White
    } else if (part.counts.is_some() || rise > NOTABLE_RISE) && (is_white || part.channels.len() == 1) {
        if (POWER_OF_SPECKLE..2.0 - POWER_OF_SPECKLE).contains(&power) { NoiseKind::Speckle } else { NoiseKind::Photon }
    } else if is_white {
        NoiseKind::White
    } else {
        NoiseKind::Camera
    }
}
