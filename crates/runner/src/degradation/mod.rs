//! The simulated damage that experiments and `nlbench degrade` share.

mod files;
mod jpeg;
mod keys;
mod linear;
mod observation;
mod simulate;

pub(crate) use files::NamedFiles;
pub(crate) use keys::{IMPULSE_VALUES, REAL, SOURCE, check_key, check_value, keys};
pub(crate) use linear::{OPERATOR, with_files_read};
pub use observation::Observation;

use crate::error::{Error, Result};
use crate::model::{Setting, Strip};
use crate::support::hash::{Hasher, Precision};
use crate::support::names::{boundary_name, parse_boundary};
use crate::support::unlisted_variant;
use files::Mask;
use linear::Measuring;
use ndarray::Array2;
use nlbench_core::{Acquisition, Boundary, Kernel, Task};
use std::f64::consts::SQRT_2;
use std::path::Path;
use std::sync::Arc;

/// Damage that can be done to any image, again and again alike.
#[derive(Clone)]
pub struct Degradation(Kind);

#[derive(Clone)]
enum Kind {
    WhiteNoise {
        sigma: f64,
    },
    /// Photons worth `gain` each, and then normal noise, correlated as by a Gaussian blur of that width.
    SensorNoise {
        sigma: f64,
        gain: f64,
        correlation: f64,
    },
    Blur {
        kernel: Arc<Kernel>,
        noise: BlurNoise,
        boundary: Boundary,
    },
    RandomMask {
        keep: f64,
    },
    FixedMask(Mask),
    Jpeg {
        quality: u8,
    },
    Impulses {
        sigma: f64,
        density: f64,
    },
    Sensing {
        ratio: f64,
    },
    Linear(Measuring),
    /// A blur and its noise, and then this share of impulses.
    BlurAndImpulses {
        blur: Box<Degradation>,
        density: f64,
        are_values_random: bool,
    },
    /// White noise, and then holes.
    NoiseAndHoles {
        sigma: f64,
        holes: Box<Degradation>,
    },
    /// Nothing is simulated: the dataset has a noisy capture.
    RealNoise,
    /// The same for a blurred one. Without a kernel here, the dataset has that too.
    RealBlur {
        kernel: Option<Arc<Kernel>>,
        boundary: Boundary,
    },
}

#[derive(Clone, Copy)]
enum BlurNoise {
    Sigma(f64),
    /// The level that gives each image this blurred signal-to-noise ratio.
    Bsnr(f64),
}

struct Scenario {
    kernel: &'static str,
    noise: BlurNoise,
}

/// The six deblurring scenarios of the GSR paper.
const SCENARIOS: [Scenario; 6] = [
    Scenario { kernel: "rational15", noise: BlurNoise::Sigma(SQRT_2) },
    Scenario { kernel: "rational15", noise: BlurNoise::Sigma(2.0 * SQRT_2) },
    Scenario { kernel: "uniform9", noise: BlurNoise::Bsnr(40.0) },
    Scenario { kernel: "binomial5", noise: BlurNoise::Sigma(7.0) },
    Scenario { kernel: "gaussian1.6", noise: BlurNoise::Sigma(2.0) },
    Scenario { kernel: "gaussian0.4", noise: BlurNoise::Sigma(8.0) },
];

impl Degradation {
    /// From the keys that an experiment's `degradation` takes. Files are named relative to the working folder.
    pub fn new(task: Task, setting: &Setting) -> Result<Self> {
        Self::with_files(task, setting, &mut NamedFiles::new(Path::new(""), None))
    }

    /// The same, with this kernel in place of the one that `setting` names or leaves out.
    pub fn with_kernel(setting: &Setting, kernel: Kernel) -> Result<Self> {
        let named = setting.joined(&[("kernel", nlbench_core::Value::parse("uniform1"))].into_iter().collect());
        let mut degradation = Self::new(Task::Deblur, &named)?;
        let blur =
            if let Kind::BlurAndImpulses { blur, .. } = &mut degradation.0 { &mut blur.0 } else { &mut degradation.0 };
        if let Kind::Blur { kernel: own, .. } = blur {
            *own = Arc::new(kernel);
        }
        Ok(degradation)
    }

    /// Loses the pixels that are not known.
    pub fn with_mask(known: Array2<bool>) -> Self {
        Self(Kind::FixedMask(Mask { known: Arc::new(known), stencil: None }))
    }

    /// Measures as `acquisition` does, and adds white noise of this deviation.
    pub fn with_acquisition(acquisition: Acquisition, sigma: f64) -> Self {
        Self(Kind::Linear(Measuring { acquisition, sigma, identity: String::new(), is_cacheable: false }))
    }

    /// How the measurements of a linear task are taken.
    pub(crate) fn acquisition(&self) -> Option<&Acquisition> {
        if let Kind::Linear(measuring) = &self.0 { Some(&measuring.acquisition) } else { None }
    }

    /// Whether [`Self::identify`] covers all of it.
    pub(crate) fn is_identified(&self) -> bool {
        !matches!(&self.0, Kind::Linear(Measuring { is_cacheable: false, .. }))
    }

    #[warn(clippy::wildcard_enum_match_arm)]
    pub(crate) fn with_files(task: Task, setting: &Setting, files: &mut NamedFiles) -> Result<Self> {
        for (key, value) in setting.iter() {
            check_key(task, key).and_then(|()| check_value(key, value)).map_err(Error::Usage)?;
        }
        let text = |key: &str| setting.get(key).map(ToString::to_string);
        let number = |key: &str| check_value(key, setting.get(key)?).ok()?;
        let needs = |what: &str| Error::Usage(format!("{task} needs {what}"));
        let required = |key: &str| number(key).ok_or_else(|| needs(&format!("`{key}`")));
        let boundary = |usual| text("boundary").and_then(|text| parse_boundary(&text).ok()).unwrap_or(usual);
        let is_real = setting.get(SOURCE).is_some();
        if let Some(key) = setting.keys().find(|key| is_real && ![SOURCE, "kernel", "boundary"].contains(key)) {
            return Err(Error::Usage(format!(
                "a real capture is as it is, and takes no `{key}`; remove that, or `{SOURCE}`"
            )));
        }
        Ok(Self(match task {
            Task::Denoise if is_real => Kind::RealNoise,
            Task::Denoise => match (number("gain").unwrap_or(0.0), number("correlation").unwrap_or(0.0)) {
                (0.0, 0.0) if number("gain").is_none() => Kind::WhiteNoise { sigma: required("sigma")? },
                (0.0, correlation) if correlation > 0.0 => {
                    Kind::SensorNoise { sigma: required("sigma")?, gain: 0.0, correlation }
                }
                (gain, correlation) => Kind::SensorNoise { sigma: number("sigma").unwrap_or(0.0), gain, correlation },
            },
            Task::Deblur if is_real => Kind::RealBlur {
                kernel: text("kernel").map(|name| files.kernel(&name)).transpose()?,
                boundary: boundary(Boundary::Unknown),
            },
            Task::Deblur => {
                let (kernel, noise) = match (number("scenario"), text("kernel"), number("sigma"), number("bsnr")) {
                    (Some(number), None, None, None) => {
                        let scenario = &SCENARIOS[number as usize - 1];
                        (Arc::new(Kernel::named(scenario.kernel)?), scenario.noise)
                    }
                    (None, Some(kernel), Some(sigma), None) => (files.kernel(&kernel)?, BlurNoise::Sigma(sigma)),
                    (None, Some(kernel), None, Some(bsnr)) => (files.kernel(&kernel)?, BlurNoise::Bsnr(bsnr)),
                    _ => return Err(needs("`kernel` with either `sigma` or `bsnr`, or else `scenario` alone")),
                };
                let blur = Kind::Blur { kernel, noise, boundary: boundary(Boundary::Periodic) };
                match (number("impulse"), text(IMPULSE_VALUES)) {
                    (None, None) => blur,
                    (None, Some(_)) => return Err(needs(&format!("`impulse` beside `{IMPULSE_VALUES}`"))),
                    (Some(density), values) => {
                        let are_values_random = values.is_some_and(|values| values.eq_ignore_ascii_case(keys::RANDOM));
                        Kind::BlurAndImpulses { blur: Box::new(Self(blur)), density, are_values_random }
                    }
                }
            }
            Task::Inpaint => {
                let sigma = number("sigma").unwrap_or(0.0);
                let holes = match (number("keep"), text("mask")) {
                    (Some(keep), None) => Kind::RandomMask { keep },
                    (None, Some(mask)) => match files.mask_by_channel(&mask)? {
                        Some(known) => return Ok(Self(Kind::Linear(Measuring::of_mask(known, sigma)))),
                        None => Kind::FixedMask(files.mask(&mask)?),
                    },
                    _ => return Err(needs("either `keep` or `mask`")),
                };
                if sigma > 0.0 { Kind::NoiseAndHoles { sigma, holes: Box::new(Self(holes)) } } else { holes }
            }
            Task::Deblock => Kind::Jpeg { quality: required("quality")? as u8 },
            Task::MixedNoise => Kind::Impulses { sigma: required("sigma")?, density: required("impulse")? },
            Task::Cs => Kind::Sensing { ratio: required("ratio")? },
            Task::Linear(_) => Kind::Linear(Measuring::read(task, setting, number("sigma").unwrap_or(0.0), files)?),
            unlisted => unlisted_variant(unlisted),
        }))
    }

    /// The same for a strip of frames, each of which gets any fixed mask.
    pub(crate) fn for_strip(&self, strip: Strip, clean: &nlbench_core::Image) -> Result<Self> {
        match &self.0 {
            _ if !strip.is_clip() || self.is_only_noise() => Ok(self.clone()),
            Kind::RandomMask { .. } => Ok(self.clone()),
            Kind::FixedMask(mask) => {
                let known = mask.for_image(clean.dim().1 / strip.frames, clean.dim().2)?;
                let repeated = ndarray::concatenate(ndarray::Axis(0), &vec![known.view(); strip.frames]);
                Ok(Self::with_mask(repeated.map_err(|error| Error::Bug(error.to_string()))?))
            }
            _ => Err(Error::Usage(format!(
                "it has {} frames, and a clip can have only noise, or holes without noise; save the frames as images",
                strip.frames
            ))),
        }
    }

    pub(crate) fn is_only_noise(&self) -> bool {
        matches!(self.0, Kind::WhiteNoise { .. } | Kind::SensorNoise { .. } | Kind::RealNoise)
    }

    pub(crate) fn is_real(&self) -> bool {
        matches!(self.0, Kind::RealNoise | Kind::RealBlur { .. })
    }

    /// Whether methods are not told the noise.
    pub(crate) fn is_blind(&self) -> bool {
        self.is_real() || matches!(self.0, Kind::SensorNoise { .. })
    }

    /// Adds everything that the damage depends on, but not how it was spelt.
    pub(crate) fn identify(&self, hasher: Hasher, seed: u16, precision: Precision) -> Hasher {
        let with_taps =
            |hasher: Hasher, kernel: &Kernel| hasher.with_samples(kernel.taps().mapv(|tap| precision.of(tap)).view());
        // Release 0.1.0 drew other masks and impulses from every seed but 0, and its cells must not pass for today's.
        let stream = if seed == 0 { "" } else { " independent" };
        match &self.0 {
            Kind::WhiteNoise { sigma } => hasher.with(format!("noise {sigma}")),
            Kind::SensorNoise { sigma, gain, correlation } => {
                hasher.with(format!("sensor {sigma} {gain} {correlation}"))
            }
            Kind::Blur { kernel, noise, boundary } => {
                let noise = match noise {
                    BlurNoise::Sigma(sigma) => format!("sigma {sigma}"),
                    BlurNoise::Bsnr(bsnr) => format!("bsnr {bsnr}"),
                };
                with_taps(hasher.with(format!("blur {noise} {}", boundary_name(*boundary))), kernel)
            }
            Kind::RandomMask { keep } => hasher.with(format!("keep {keep}{stream}")),
            Kind::FixedMask(mask) => hasher.with("mask").with_samples(mask.known.mapv(f64::from).view()),
            Kind::Jpeg { quality } => hasher.with(format!("jpeg {quality}")),
            Kind::Impulses { sigma, density } => hasher.with(format!("impulses {sigma} {density}{stream}")),
            Kind::Sensing { ratio } => hasher.with(format!("sensing {ratio}")),
            Kind::Linear(Measuring { sigma, identity, .. }) => hasher.with(format!("linear {sigma}")).with(identity),
            Kind::BlurAndImpulses { blur, density, are_values_random } => {
                blur.identify(hasher, seed, precision).with(format!("then impulses {density} {are_values_random}"))
            }
            Kind::NoiseAndHoles { sigma, holes } => {
                holes.identify(hasher, seed, precision).with(format!("with noise {sigma}"))
            }
            Kind::RealNoise => hasher.with("real noise"),
            Kind::RealBlur { kernel, boundary } => {
                kernel.iter().fold(hasher.with(format!("real blur {}", boundary_name(*boundary))), |hasher, kernel| {
                    with_taps(hasher, kernel)
                })
            }
        }
    }
}

/// What a paired set has besides the clean image.
#[derive(Clone)]
pub(crate) struct Capture {
    pub(crate) image: nlbench_core::Image,
    pub(crate) kernel: Option<Kernel>,
}
