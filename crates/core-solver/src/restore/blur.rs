//! Deblurring with a known kernel. Most images are solved as the papers pose the problem. One that is saturated, has
//! missing pixels, or has a noise or a gamma that bends its values is solved as a [`Recording`].

use super::light::{Levels, Tone};
use super::noisy::least_noise;
use super::unknown_blur::SMALLEST_IMAGE;
use super::{Damage, Job, MOST_SIGMA, Restorer, tiles};
use crate::base::image::{extremes, plane_shape};
use crate::blind;
use crate::noise::Part;
use crate::operators::Recording;
use crate::scene::WorkingScale;
use crate::{
    Boundary, Conditions, Encoding, Error, Image, Kernel, NoiseModel, Notice, NoticeKind, Options, Problem, Task,
};
use ndarray::{Axis, s};
use std::ops::Range;

/// A kernel without symmetry, such as a camera's shake, can only have been measured. Its error acts as about this much
/// noise on the working scale, which no estimate from the image shows. This is fitted on Levin's captures.
pub(super) const KERNEL_ERROR: f64 = 1.1;
/// The same for a camera's own processing, whose curve is not quite sRGB and whose compression smooths the noise away.
const PROCESSING_ERROR: f64 = 2.5;
/// A sound result has at most this share of its samples at black or white, besides those that were nearly so before.
const MOST_DRIVEN_OUT: f64 = 0.06;
/// An image with a larger kernel than this is not cut into tiles.
const LARGEST_TILED_KERNEL: usize = 256;

/// What the user has said of a blur, besides its kernel.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BlurOptions {
    pub(super) encoding: Option<Encoding>,
    pub(super) kernel_size: Option<usize>,
    pub(super) insists: bool,
    pub(super) is_jpeg: bool,
}

impl Restorer {
    /// Says how a blurred image's values follow from light. Otherwise `auto` finds that from a photograph, and
    /// takes anything else to be linear.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.blur.encoding = Some(encoding);
        self
    }

    /// Says that a blurred image is from a JPEG file, and so most likely sRGB. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn of_jpeg(mut self, is_jpeg: bool) -> Self {
        self.blur.is_jpeg = is_jpeg;
        self
    }

    /// Nothing, unless the image is blurred and has painted bars, which are then left as they are.
    pub(super) fn inside_bars(&self, image: &Image, damage: &Damage) -> Option<[Range<usize>; 2]> {
        let least = match damage {
            Damage::Blur { kernel, boundary: Boundary::Unknown } => kernel.taps().nrows().max(kernel.taps().ncols()),
            Damage::UnknownBlur => 0,
            Damage::Blur { .. }
            | Damage::Noise
            | Damage::Holes { .. }
            | Damage::Jpeg { .. }
            | Damage::Impulses
            | Damage::Measurements { .. }
            | Damage::Linear(_) => return None,
        };
        self.method.adapts().to_range.then(|| super::bars::inside_bars(image, least.max(SMALLEST_IMAGE)))?
    }

    /// Names the side of a square that holds the kernel of a [`Damage::UnknownBlur`].
    pub fn kernel_size(mut self, side: usize) -> Self {
        self.blur.kernel_size = Some(side);
        self
    }

    /// Whether a kernel is undone though the image speaks against it: an estimated one that fails its checks or whose
    /// image looks sharp, or a given one that looks too wide.
    pub fn insist(mut self, insists: bool) -> Self {
        self.blur.insists = insists;
        self
    }
}

/// What is known of a blur.
pub(super) struct Blur<'a> {
    pub(super) kernel: &'a Kernel,
    pub(super) boundary: Boundary,
    pub(super) encoding: Encoding,
    /// The noise that the kernel's error amounts to, on the working scale.
    pub(super) kernel_error: f64,
}

/// How some channels are deblurred.
struct Setup {
    tone: Tone,
    /// It follows the tone.
    working_scale: WorkingScale,
    sigma: f64,
    /// In the image's own units. Rounding must not take a result below it.
    darkest: f64,
    /// Nothing, if every sample counts alike and the scene may have any value.
    recording: Option<Recording>,
}

impl Job<'_> {
    pub(super) fn deblur(
        &self,
        image: &mut Image,
        model: &NoiseModel,
        kernel: &Kernel,
        boundary: Boundary,
    ) -> Result<(), Error> {
        let is_measured = !kernel.is_symmetric() && model.is_estimated && self.restorer.method.adapts().to_noise;
        let kernel_error = if is_measured { KERNEL_ERROR } else { 0.0 };
        if kernel.taps().len() == 1 {
            self.notice(
                NoticeKind::SuspectInput,
                "the kernel is a single tap, which is no blur, so only noise is removed",
            );
        }
        let encoding = self.encoding_for(image, model, kernel, boundary)?;
        let kernel = self.narrowed(image, model, kernel, encoding).unwrap_or(kernel);
        self.undo_blur(image, model, &Blur { kernel, boundary, encoding, kernel_error })
    }

    /// A periodic blur, or a noise that is known and is not a JPEG's, is a simulation's or an instrument's.
    fn encoding_for(
        &self,
        image: &Image,
        model: &NoiseModel,
        kernel: &Kernel,
        boundary: Boundary,
    ) -> Result<Encoding, Error> {
        let is_open = self.restorer.method.adapts().to_noise
            && boundary == Boundary::Unknown
            && (model.is_estimated || self.restorer.blur.is_jpeg);
        let part = model.parts.first().filter(|_| is_open);
        let Some(trial) =
            part.and_then(|part| self.encoding_trial(image, model, part, &Levels::of(image, &part.channels)))
        else {
            return Ok(self.restorer.blur.encoding.unwrap_or(Encoding::Linear));
        };
        let encoding = trial.with_kernel(kernel)?;
        if encoding == Encoding::Srgb || self.restorer.blur.is_jpeg {
            self.add_notice(assumed_encoding(encoding));
        }
        Ok(encoding)
    }

    /// Nothing, unless the image shows that the kernel is too wide. One without symmetry was measured, not guessed.
    fn narrowed(&self, image: &Image, model: &NoiseModel, kernel: &Kernel, encoding: Encoding) -> Option<&Kernel> {
        let may_narrow = self.restorer.method.adapts().to_noise && !self.restorer.blur.insists;
        let part = model.parts.first().filter(|_| may_narrow && kernel.is_symmetric())?;
        let levels = Levels::of(image, &part.channels);
        // The cut of a saturated star would be most of the image's fine detail.
        if levels.has_highlights() && levels.saturation.is_some() {
            return None;
        }
        let narrowed = blind::narrowed(&self.scene(image, model, part, &levels, encoding), kernel)?;
        let way_out = match narrowed.is_narrowest {
            true => "that is the limit and may still be too wide, so try a narrower kernel",
            false => "--insist keeps it as it is",
        };
        let text = format!(
            "the image is less blurred than the kernel says, so the kernel is taken at {:.0}% of its width; {way_out}",
            100.0 * narrowed.width
        );
        self.notice(NoticeKind::DoubtfulKernel, text);
        Some(self.found_kernel.get_or_init(|| narrowed.kernel))
    }

    pub(super) fn undo_blur(&self, image: &mut Image, model: &NoiseModel, blur: &Blur) -> Result<(), Error> {
        let (rows, columns) = plane_shape(image);
        let near_limits = share_near_limits(image);
        let least = if model.is_estimated { least_noise(image, model.working_scale) } else { 0.0 };
        let setups: Vec<_> = model.parts.iter().map(|part| self.setup(image, model, part, least, blur)).collect();
        let kernel_side = blur.kernel.taps().nrows().max(blur.kernel.taps().ncols());
        let is_tiled = self.restorer.method.adapts().to_size
            && blur.boundary == Boundary::Unknown
            && kernel_side <= LARGEST_TILED_KERNEL;
        let coverage = if is_tiled {
            tiles::coverage_with_reach(rows, columns, kernel_side)
        } else {
            tiles::Coverage { total: rows * columns, largest: rows * columns, band: 0 }
        };
        let mut workload = 0.0;
        for (part, setup) in model.parts.iter().zip(&setups) {
            let conditions = Conditions::Deblur { kernel: blur.kernel.clone(), sigma: setup.sigma };
            self.check_memory(
                Task::Deblur,
                part.channels.len() * (coverage.largest + coverage.band / super::WORKING_COPIES),
            )?;
            workload += self.workload(&conditions, part.channels.len() * coverage.total)?;
        }
        self.restorer.control.begin(workload);
        for (part, setup) in model.parts.iter().zip(&setups) {
            let restore = |tile, seen: &_| self.deblur_tile(tile, seen, blur, setup);
            if is_tiled {
                tiles::restore_with_reach(image, &part.channels, kernel_side, &restore)?;
                continue;
            }
            let whole = image.select(Axis(0), &part.channels).as_standard_layout().into_owned();
            for (&channel, plane) in part.channels.iter().zip(restore(whole, &[0..rows, 0..columns])?.outer_iter()) {
                image.index_axis_mut(Axis(0), channel).assign(&plane);
            }
        }
        let at_limits =
            || image.iter().filter(|value| !(0.1..255.0).contains(*value)).count() as f64 / image.len() as f64;
        if near_limits.is_some_and(|before| at_limits() > before + MOST_DRIVEN_OUT) {
            let text =
                "much of the result is driven to black or white, so the kernel or the encoding is probably wrong";
            self.notice(NoticeKind::DoubtfulKernel, text);
        }
        Ok(())
    }

    fn deblur_tile(
        &self,
        mut blurred: Image,
        seen: &[Range<usize>; 2],
        blur: &Blur,
        setup: &Setup,
    ) -> Result<Image, Error> {
        let Setup { tone, working_scale, sigma, darkest, .. } = *setup;
        blurred.mapv_inplace(|value| tone.apply(value));
        working_scale.apply_to(&mut blurred);
        let recording = setup.recording.clone().map(|recording| Recording {
            known: self.known_pixels().map(|known| known.slice(s![seen[0].clone(), seen[1].clone()]).to_owned()),
            ..recording
        });
        let problem = Problem::Deblur { blurred, kernel: blur.kernel.clone(), sigma, boundary: blur.boundary };
        let options = Options { recording: recording.as_ref(), ..Options::default() };
        let mut sharp = self.plan(&problem.conditions())?.solve_with(&problem, &self.engine, options)?.image;
        working_scale.undo(&mut sharp);
        Ok(sharp.mapv_into(|value| tone.undo(value).max(darkest)))
    }

    fn setup(&self, image: &Image, model: &NoiseModel, part: &Part, least_noise: f64, blur: &Blur) -> Setup {
        let (stored_scale, strength) = (model.working_scale, self.restorer.strength);
        let noise = part.sigma_for_deblurring().max(least_noise);
        let is_processed = (blur.encoding == Encoding::Srgb || self.restorer.blur.is_jpeg)
            && model.is_estimated
            && self.restorer.method.adapts().to_noise;
        let error = if is_processed { PROCESSING_ERROR } else { blur.kernel_error };
        let sigma = |noise: f64| (strength * noise.hypot(error)).min(MOST_SIGMA);
        let plain = Setup {
            tone: Tone::AsStored,
            working_scale: stored_scale,
            sigma: sigma(noise),
            darkest: f64::NEG_INFINITY,
            recording: None,
        };
        let adapts = self.restorer.method.adapts().to_noise;
        if !adapts && blur.encoding == Encoding::Linear {
            return plain;
        }
        let levels = Levels::of(image, &part.channels);
        let deviation = noise / stored_scale.gain;
        let variance = |value: f64| part.relative_variance(stored_scale.apply(value));
        let tone = match blur.encoding {
            Encoding::Srgb => Tone::of_srgb(levels.largest),
            Encoding::Linear => Tone::of_light(&levels, deviation, variance),
        };
        if tone == Tone::AsStored && self.known_pixels().is_none() {
            return plain;
        }
        let working_scale = match tone {
            Tone::AsStored => stored_scale,
            Tone::Root { .. } | Tone::RootOfSrgb { .. } => scale_of_roots(image, part, tone, &levels, deviation),
        };
        let working = |value: f64| working_scale.apply(tone.apply(value));
        let darkest = match tone {
            Tone::Root { pedestal } => {
                // No step would lift a root from zero.
                let faintest = 0.01 * (levels.least + pedestal) - pedestal;
                if levels.least >= 0.0 { faintest.max(0.0) } else { faintest }
            }
            Tone::RootOfSrgb { .. } => 0.0,
            Tone::AsStored => f64::NEG_INFINITY,
        };
        // The tone may not quite even the noise, and to take it for too weak costs far more than for too strong.
        let noise_at = |value: f64| {
            let deviation = deviation * variance(value).sqrt();
            working(value + 0.5 * deviation) - working(value - 0.5 * deviation)
        };
        let noise = if blur.encoding == Encoding::Srgb {
            noise_at(levels.mean)
        } else {
            noise_at(levels.mean).max(noise_at(levels.dark))
        };
        let recording = Recording {
            root_of_light: (tone != Tone::AsStored).then(|| working_scale.apply(0.0)),
            floor: working(darkest),
            ceiling: levels.saturation.map_or(f64::INFINITY, working),
            spills: blur.encoding == Encoding::Srgb,
            known: None,
        };
        Setup { tone, working_scale, sigma: sigma(noise), darkest, recording: Some(recording) }
    }
}

pub(super) fn assumed_encoding(encoding: Encoding) -> Notice {
    let text = match encoding {
        Encoding::Linear => {
            "the values are taken to be proportional to light; for a camera's picture, try --encoding srgb"
        }
        Encoding::Srgb => {
            "the values are taken to have the gamma of sRGB; if they are proportional to light, give --encoding linear"
        }
    };
    Notice::new(NoticeKind::Assumption, text)
}

/// Of samples near black or white. Nothing, unless the image is a picture on the 0..255 scale.
fn share_near_limits(image: &Image) -> Option<f64> {
    let range = extremes(image);
    let near = image.iter().filter(|value| !(16.0..247.0).contains(*value)).count();
    (*range.start() >= 0.0 && (64.0..=255.0).contains(range.end())).then_some(near as f64 / image.len() as f64)
}

/// Highlights would leave the rest of the image so little of the range that its noise passed the filter, and grew.
fn scale_of_roots(image: &Image, part: &Part, tone: Tone, levels: &Levels, deviation: f64) -> WorkingScale {
    /// On the working scale: the noise of an empty sky, and where all but the darkest and brightest tenth lies.
    const NOISE_OF_SKY: f64 = 2.7;
    const GROUND: Range<f64> = 20.0..220.0;
    const SAMPLES: f64 = 1e6;
    let stride = (image.len() as f64 / SAMPLES).sqrt().ceil() as isize;
    let some = image.slice(s![.., ..;stride, ..;stride]).select(Axis(0), &part.channels);
    let of_all = WorkingScale::of_image(&some.mapv(|value| tone.apply(value)), None);
    let [dark, bright] = [levels.dark, levels.bright].map(|value| tone.apply(value));
    let noise = tone.apply(levels.mean + 0.5 * deviation) - tone.apply(levels.mean - 0.5 * deviation);
    let of_ground =
        WorkingScale::mapping(dark, bright.max(dark + (GROUND.end - GROUND.start) * noise / NOISE_OF_SKY), GROUND);
    let is_within_reach = of_ground.apply(tone.apply(levels.largest)) < crate::LARGEST_SAMPLE / 100.0;
    if levels.has_highlights() && of_ground.gain > of_all.gain && is_within_reach { of_ground } else { of_all }
}
