//! `nlbench restore`.

use super::blur_flags::{BlurFlags, asks_for_estimate};
use super::noise_flags::NoiseFlags;
use super::operator_flags::{WithOperatorFlags, task_names};
use super::{Status, parse_pair, printer};
use crate::degradation::check_value;
use crate::error::{Error, Result};
use crate::event::Listener;
use crate::model::Size;
use crate::pipelines::{acquisition_from, kernel_from, noise_from, read_spectrum};
use crate::support::files::check_distinct;
use crate::support::names::{Named, NoiseChoice, parse_boundary, parse_estimator, parse_task};
use crate::support::units::parse_peak;
use crate::support::unlisted_variant;
use crate::{FileDamage, FileRestorer};
use nlbench_core::{
    Acquisition, Backend, Boundary, Damage, Estimator, Frames, KeyValue, Method, Noise, Restorer, Task, Value,
};
use nlbench_formats::ImageFile;
use std::path::{Path, PathBuf};

fn number(key: &'static str) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| check_value(key, &Value::parse(text)).map(Option::unwrap_or_default)
}

pub(super) type Arguments = WithOperatorFlags<Flags>;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Flags {
    #[arg(value_parser = parse_task, help = task_names())]
    task: Task,
    /// An image, a stack, or a folder of them, or - for standard input; for cs and the linear tasks, the measurements
    input: PathBuf,
    /// The restored image, a folder for them, or - for Y4M on standard output
    #[arg(short, long)]
    output: PathBuf,
    /// See `nlbench methods`
    #[arg(long, value_name = "NAME", default_value = Method::DEFAULT.name())]
    method: String,
    /// How long `auto` may take: draft, fast, balanced or best [default: balanced]
    #[arg(long, value_name = "LEVEL")]
    effort: Option<String>,
    /// Override a parameter of the method; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = parse_pair)]
    set: Vec<(String, Value)>,
    /// denoise, inpaint: what a stack's pages, or a folder's numbered files, are: apart, auto, video or volume
    /// [default: auto for Y4M, NIfTI, MRC and DICOM, else apart]
    #[arg(long, value_name = "KIND")]
    frames: Option<Frames>,
    /// The noise's standard deviation, on the 0..255 scale at every depth, or in the physical units of FITS, NIfTI,
    /// MRC and DICOM [default: estimated]
    #[arg(long, value_parser = number("sigma"))]
    sigma: Option<f64>,
    /// The kind of noise to estimate: auto, white, camera, photon, rician or speckle [default: auto]
    #[arg(long, value_name = "KIND", value_parser = NoiseChoice::parse)]
    noise: Option<NoiseChoice>,
    /// Take the noise to be this many times as strong: 0.5 is gentler, 1.5 smoother [default: 1]
    #[arg(long, value_name = "FACTOR")]
    strength: Option<f64>,
    #[command(flatten)]
    steering: NoiseFlags,
    /// A known spectrum: a text file with a line of levels for each channel, from frequency 0 to 0.5
    #[arg(long, value_name = "FILE", conflicts_with_all = ["sigma", "gain", "estimator"])]
    spectrum: Option<PathBuf>,
    /// A known gain: the variance is GAIN times the value, plus the square of --sigma, on the 0..255 scale
    #[arg(long, value_parser = number("gain"), conflicts_with = "estimator")]
    gain: Option<f64>,
    /// Estimate white noise in this way: patch-pca or immerkaer
    #[arg(long, value_name = "NAME", conflicts_with = "sigma", value_parser = parse_estimator)]
    estimator: Option<Estimator>,
    /// The value that is white in the input, such as 1 or 4095 [default: by the sample type]
    #[arg(long, value_name = "VALUE", value_parser = parse_peak)]
    peak: Option<f64>,
    /// Give a .npy or .mat file the input's own values, not those on the 0..255 scale
    #[arg(long)]
    keep_units: bool,
    /// deblur: estimate, to find it from the image; or uniform9, gaussian1.6, motion20-45 and the like, or an image, .npy or text file
    #[arg(long, value_name = "NAME|FILE")]
    kernel: Option<String>,
    #[command(flatten)]
    blur: BlurFlags,
    /// deblur: remove a measured kernel's background, and centre it
    #[arg(long)]
    fix_kernel: bool,
    /// deblur: unknown, as in a photograph, or periodic, as in the papers [default: unknown]
    #[arg(long, value_parser = parse_boundary)]
    boundary: Option<Boundary>,
    /// deblur: some pixels have since been replaced by salt and pepper, or by any values
    #[arg(long)]
    impulses: bool,
    /// inpaint: an image of the input's size, white where pixels are known, in colour for a mask of each channel, or a stack with a mask for each page [default: the input's transparency]
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// inpaint: white marks the holes
    #[arg(long, requires = "mask")]
    invert_mask: bool,
    /// deblock: the quality of the JPEG that did the damage [default: a JPEG file's own, else estimated]
    #[arg(long, value_parser = clap::value_parser!(u8).range(1..=100))]
    quality: Option<u8>,
    /// cs: the image's size, if the file that `degrade` wrote beside the measurements is lost
    #[arg(long, value_name = "WIDTHxHEIGHT")]
    size: Option<String>,
    /// cs: the seed of the measurement matrix, likewise [default: 0]
    #[arg(long)]
    seed: Option<u16>,
    /// cs: the measurements per pixel, which are then checked against the file
    #[arg(long, value_parser = number("ratio"))]
    ratio: Option<f64>,
}

impl Flags {
    fn check_flags(&self) -> Result<()> {
        let Self { task, noise, .. } = *self;
        let has_key = |name: &str| task.operator_keys().iter().any(|key| key.name == name);
        let has_any_noise = matches!(task, Task::Denoise | Task::Deblur) && !self.impulses;
        let takes_sigma = task.has_noise() || (task == Task::Inpaint && self.mask.is_some());
        // Each flag, whether it is given, and whether the task takes it.
        let uses = [
            ("--sigma", self.sigma.is_some(), takes_sigma),
            ("--strength", self.strength.is_some(), task.has_noise()),
            (
                "--noise camera or photon",
                matches!(noise, Some(NoiseChoice::Camera | NoiseChoice::Photon)),
                has_any_noise,
            ),
            (
                "--noise rician or speckle",
                matches!(noise, Some(NoiseChoice::Rician | NoiseChoice::Speckle)),
                task == Task::Denoise,
            ),
            ("--noise-from", self.steering.noise_from.is_some(), has_any_noise),
            ("--chroma-strength", self.steering.chroma_strength.is_some(), task == Task::Denoise),
            ("--residual", self.steering.residual.is_some(), task == Task::Denoise),
            ("--noise", noise.is_some(), task.has_noise()),
            ("--spectrum or --gain", self.spectrum.is_some() || self.gain.is_some(), has_any_noise),
            ("--kernel", self.kernel.is_some(), task == Task::Deblur || has_key("kernel")),
            ("--fix-kernel", self.fix_kernel, task == Task::Deblur || has_key("kernel")),
            ("--boundary", self.boundary.is_some(), task == Task::Deblur || has_key("boundary")),
            ("--impulses", self.impulses, task == Task::Deblur),
            ("--mask", self.mask.is_some(), task == Task::Inpaint || has_key("mask")),
            ("--invert-mask", self.invert_mask, task == Task::Inpaint),
            ("--quality", self.quality.is_some(), task == Task::Deblock || has_key("quality")),
            ("--size", self.size.is_some(), task == Task::Cs || has_key("size")),
            ("--seed", self.seed.is_some(), task == Task::Cs || has_key("seed")),
            ("--ratio", self.ratio.is_some(), task == Task::Cs || has_key("ratio")),
        ];
        if let Some((flag, ..)) = uses.iter().find(|(_, is_given, is_taken)| *is_given && !is_taken) {
            return Err(Error::Usage(format!("{task} does not take {flag}; leave it out")));
        }
        let for_given_kernel = [
            ("--fix-kernel", self.fix_kernel),
            ("--boundary periodic", self.boundary == Some(Boundary::Periodic)),
            ("--impulses", self.impulses),
        ];
        self.blur.check(task, self.kernel.as_deref(), &for_given_kernel)?;
        let inputs = [self.mask.as_deref(), self.kernel.as_deref().map(Path::new), self.spectrum.as_deref()];
        let outputs = || self.steering.residual.iter().chain([&self.output]);
        inputs
            .into_iter()
            .flatten()
            .try_for_each(|input| outputs().try_for_each(|output| check_distinct(input, output)))
    }

    fn noise(&self) -> Result<Noise> {
        noise_from(
            self.noise,
            self.sigma,
            self.gain,
            self.spectrum.as_deref().map(read_spectrum).transpose()?,
            self.estimator,
        )
    }

    /// The mask, if it is a stack of them.
    fn mask_pages(&self) -> Option<&Path> {
        let is_stack = |path: &&Path| path.is_file() && ImageFile::open(path).is_ok_and(|masks| masks.pages() > 1);
        self.mask.as_deref().filter(|_| self.task == Task::Inpaint).filter(is_stack)
    }

    #[warn(clippy::wildcard_enum_match_arm)]
    fn damage(&self, operator_keys: Vec<(&str, Value)>, listener: &Listener) -> Result<FileDamage> {
        Ok(FileDamage::Pages(match self.task {
            Task::Denoise => Damage::Noise,
            Task::MixedNoise => Damage::Impulses,
            Task::Deblock => Damage::Jpeg { quality: self.quality },
            Task::Deblur if asks_for_estimate(self.kernel.as_deref()) => Damage::UnknownBlur,
            Task::Deblur => {
                let lack = "deblur needs --kernel NAME|FILE; if you do not know the kernel, give --kernel estimate";
                let name = self.kernel.as_ref().ok_or(Error::Usage(lack.into()))?;
                let given = kernel_from(None, name, self.fix_kernel)?;
                given.notices.iter().for_each(|notice| listener.notice(notice));
                let boundary = self.boundary.unwrap_or(Boundary::Unknown);
                match self.impulses {
                    true => Damage::Linear(Acquisition::blur_with_impulses(given.kernel, boundary)),
                    false => Damage::Blur { kernel: given.kernel, boundary },
                }
            }
            Task::Inpaint if self.mask_pages().is_some() && self.sigma.is_some_and(|sigma| sigma > 0.0) => {
                let cause = "a mask for each page does not go with --sigma; inpaint first, and then denoise";
                return Err(Error::Usage(cause.into()));
            }
            Task::Inpaint => {
                let Some(path) = self.mask.as_ref().filter(|_| self.mask_pages().is_none()) else {
                    return Ok(FileDamage::Transparency);
                };
                let mask = nlbench_formats::internal::read_channel_masks(path, self.invert_mask)?;
                listener.notices_about(path, &mask.notices);
                match mask.known.dim().0 == 1 && self.sigma.is_none_or(|sigma| sigma == 0.0) {
                    true => Damage::Holes { known: mask.known.remove_axis(ndarray::Axis(0)) },
                    false => Damage::Linear(Acquisition::of_mask(mask.known)),
                }
            }
            Task::Cs => {
                let size = self.size.as_deref().map(str::parse::<Size>).transpose().map_err(Error::Usage)?;
                let shape = size.map(|size| (size.height, size.width));
                return Ok(FileDamage::Measurements { shape, seed: self.seed, ratio: self.ratio });
            }
            Task::Linear(_) => {
                let arguments = operator_keys.into_iter().map(|(key, value)| (key.into(), KeyValue::Value(value)));
                let given = acquisition_from(self.task, arguments.collect(), self.fix_kernel)?;
                given.notices.iter().for_each(|notice| listener.notice(notice));
                Damage::Linear(given.acquisition)
            }
            unlisted => unlisted_variant(unlisted),
        }))
    }
}

pub(super) fn run(arguments: &Arguments, backend: Backend) -> Result<Status> {
    let operator_keys = arguments.operator_keys(arguments.flags.task).map_err(Error::Usage)?;
    let arguments = &arguments.flags;
    arguments.check_flags()?;
    let restorer = Restorer::new(Method::named(&arguments.method)?)
        .noise(arguments.noise()?)
        .strength(arguments.strength.unwrap_or(1.0))
        .backend(backend);
    let restorer = arguments.blur.applied_to(restorer);
    let restorer = arguments.steering.steer(restorer);
    let restorer = arguments.effort.iter().fold(restorer, |restorer, effort| restorer.set("effort", effort));
    let restorer = arguments.set.iter().fold(restorer, |restorer, (name, value)| restorer.set(name, value));
    let restorer =
        FileRestorer::new(restorer, arguments.damage(operator_keys, &Listener::new(printer()))?)?.listen(printer());
    let restorer = arguments.peak.into_iter().fold(restorer, FileRestorer::peak).keep_units(arguments.keep_units);
    let restorer = arguments.blur.save_kernel.iter().try_fold(restorer, FileRestorer::save_kernel)?;
    let restorer = arguments.frames.into_iter().try_fold(restorer, FileRestorer::frames)?;
    let restorer =
        arguments.mask_pages().iter().fold(restorer, |restorer, path| restorer.mask_pages(path, arguments.invert_mask));
    let restorer = arguments.steering.residual.iter().try_fold(restorer, FileRestorer::residual)?;
    if arguments.input.is_dir() {
        return restorer.restore_folder(&arguments.input, &arguments.output).map(Status::of);
    }
    restorer.restore_file(&arguments.input, &arguments.output).map(|()| Status::Success)
}
