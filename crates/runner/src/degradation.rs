//! The simulated damage that experiments and `nlbench degrade` share.

use crate::error::{Error, Result, choose};
use crate::files::Hasher;
use crate::picture::{self, libjpeg};
use ndarray::{Array2, Axis, Zip};
use nlbench_core::{Boundary, Conditions, Image, Kernel, Problem, QuantisationTable, Random, Sensing, Task, Value};
use std::f64::consts::SQRT_2;
use std::path::Path;
use std::sync::Arc;

/// The papers draw their impulses from a stream of their own.
const IMPULSE_SEED: u16 = 19;

#[derive(Clone, Copy)]
pub(crate) enum Noise {
    Sigma(f64),
    /// The level that gives each image this blurred signal-to-noise ratio.
    Bsnr(f64),
}

#[derive(Clone)]
pub(crate) enum Degradation {
    Noise { sigma: f64 },
    Blur { kernel: Arc<Kernel>, noise: Noise, boundary: Boundary },
    RandomMask { keep: f64 },
    FixedMask { known: Arc<Array2<bool>> },
    Jpeg { quality: u8 },
    Impulses { sigma: f64, density: f64 },
    Sensing { ratio: f64 },
}

/// The keys of a task's settings, in the order in which they are spelt.
pub(crate) fn keys(task: Task) -> &'static [&'static str] {
    match task {
        Task::Deblur => &["scenario", "kernel", "sigma", "bsnr", "boundary"],
        Task::Inpaint => &["keep", "mask"],
        Task::Deblock => &["quality"],
        Task::MixedNoise => &["sigma", "impulse"],
        Task::Cs => &["ratio"],
        _ => &["sigma"],
    }
}

pub(crate) fn parse_boundary(text: &str) -> Result<Boundary, String> {
    choose("boundary", text, &[Boundary::Periodic, Boundary::Unknown], boundary_name)
}

pub(crate) fn boundary_name(boundary: Boundary) -> &'static str {
    if boundary == Boundary::Periodic { "periodic" } else { "unknown" }
}

/// Checks a number of a setting against its range.
pub(crate) fn check_value(key: &str, value: &Value) -> Result<f64, String> {
    let (low, high, whole) = match key {
        "sigma" => (0.0, 1000.0, false),
        "bsnr" => (0.0, 200.0, false),
        "scenario" => (1.0, 6.0, true),
        "quality" => (1.0, 100.0, true),
        "keep" => (0.001, 1.0, false),
        "ratio" => (0.01, 1.0, false),
        "impulse" => (0.0, 0.99, false),
        "boundary" => return parse_boundary(&value.to_string()).map(|_| 0.0),
        _ => return Ok(0.0),
    };
    match *value {
        // The papers' √2 is spelt 1.4142 in settings.
        #[allow(clippy::approx_constant, reason = "this is the spelling")]
        Value::Number(1.4142) if key == "sigma" => Ok(SQRT_2),
        Value::Number(number) if (low..=high).contains(&number) && (!whole || number.fract() == 0.0) => Ok(number),
        _ => Err(format!(
            "`{key}` is {value}, but must be a {}number from {low} to {high}",
            if whole { "whole " } else { "" }
        )),
    }
}

impl Degradation {
    /// Files are looked for in `folder`; `load_mask` gets a mask by its name or path.
    pub(crate) fn new(
        task: Task,
        setting: &[(String, Value)],
        folder: &Path,
        load_mask: &dyn Fn(&str) -> Result<Array2<bool>>,
    ) -> Result<Self> {
        let text = |key: &str| setting.iter().find(|pair| pair.0 == key).map(|pair| pair.1.to_string());
        let numbers = setting.iter().map(|(key, value)| Ok((key.as_str(), check_value(key, value)?)));
        let numbers: Vec<_> = numbers.collect::<Result<_, String>>().map_err(Error::Usage)?;
        let number = |key: &str| numbers.iter().find(|pair| pair.0 == key).map(|pair| pair.1);
        let needs = |what: &str| Error::Usage(format!("{task} needs {what}"));
        let required = |key: &str| number(key).ok_or_else(|| needs(&format!("`{key}`")));
        Ok(match task {
            Task::Deblur => {
                let (kernel, noise) = match (number("scenario"), text("kernel"), number("sigma"), number("bsnr")) {
                    (Some(scenario), None, None, None) => scenario_of(scenario as usize)?,
                    (None, Some(kernel), Some(sigma), None) => {
                        (picture::read_kernel(&kernel, folder)?, Noise::Sigma(sigma))
                    }
                    (None, Some(kernel), None, Some(bsnr)) => {
                        (picture::read_kernel(&kernel, folder)?, Noise::Bsnr(bsnr))
                    }
                    _ => return Err(needs("`kernel` with either `sigma` or `bsnr`, or else `scenario` alone")),
                };
                let boundary = text("boundary")
                    .map_or(Ok(Boundary::Periodic), |text| parse_boundary(&text))
                    .map_err(Error::Usage)?;
                Self::Blur { kernel: Arc::new(kernel), noise, boundary }
            }
            Task::Inpaint => match (number("keep"), text("mask")) {
                (Some(keep), None) => Self::RandomMask { keep },
                (None, Some(mask)) => Self::FixedMask { known: Arc::new(load_mask(&mask)?) },
                _ => return Err(needs("either `keep` or `mask`")),
            },
            Task::Deblock => Self::Jpeg { quality: required("quality")? as u8 },
            Task::MixedNoise => Self::Impulses { sigma: required("sigma")?, density: required("impulse")? },
            Task::Cs => Self::Sensing { ratio: required("ratio")? },
            _ => Self::Noise { sigma: required("sigma")? },
        })
    }

    /// Adds everything that the damage depends on, but not how it was spelt.
    pub(crate) fn identify(&self, hasher: Hasher) -> Hasher {
        match self {
            Self::Noise { sigma } => hasher.with(format!("noise {sigma}")),
            Self::Blur { kernel, noise, boundary } => {
                let noise = match noise {
                    Noise::Sigma(sigma) => format!("sigma {sigma}"),
                    Noise::Bsnr(bsnr) => format!("bsnr {bsnr}"),
                };
                hasher.with(format!("blur {noise} {}", boundary_name(*boundary))).with_samples(kernel.taps())
            }
            Self::RandomMask { keep } => hasher.with(format!("keep {keep}")),
            Self::FixedMask { known } => hasher.with("mask").with_samples(known.mapv(f64::from).view()),
            Self::Jpeg { quality } => hasher.with(format!("jpeg {quality}")),
            Self::Impulses { sigma, density } => hasher.with(format!("impulses {sigma} {density}")),
            Self::Sensing { ratio } => hasher.with(format!("sensing {ratio}")),
        }
    }

    /// Checks that this can be done to the image, and says what a solver will know, mostly without doing it.
    pub(crate) fn conditions(&self, clean: &Image) -> Result<Conditions> {
        let (channels, rows, columns) = clean.dim();
        Ok(match *self {
            Self::Noise { sigma } => Conditions::Denoise { sigma },
            Self::Blur { ref kernel, noise, boundary } => {
                if kernel.taps().nrows() > rows || kernel.taps().ncols() > columns {
                    return Err(nlbench_core::Error::KernelTooLarge {
                        kernel: kernel.taps().dim(),
                        image: (rows, columns),
                    }
                    .into());
                }
                let sigma = match noise {
                    Noise::Sigma(sigma) => sigma,
                    Noise::Bsnr(bsnr) => nlbench_metrics::sigma_for_bsnr(kernel.blur(clean, boundary)?.view(), bsnr),
                };
                Conditions::Deblur { kernel: Kernel::clone(kernel), sigma }
            }
            Self::RandomMask { keep } => Conditions::Inpaint { kept: keep, scattered: true },
            Self::FixedMask { ref known } if known.dim() != (rows, columns) => {
                return Err(nlbench_core::Error::WrongShape {
                    what: "mask",
                    found: known.dim(),
                    expected: (rows, columns),
                }
                .into());
            }
            Self::FixedMask { ref known } => Conditions::of_mask(known),
            Self::Jpeg { .. } if channels != 1 => {
                return Err(Error::Usage("deblocking experiments take one plane; use `plane: grey` or `luma`".into()));
            }
            Self::Jpeg { quality } => Conditions::Deblock { table: QuantisationTable::of_quality(quality) },
            Self::Impulses { sigma, .. } => Conditions::MixedNoise { sigma },
            Self::Sensing { ratio } => Conditions::Cs { ratio },
        })
    }

    /// Nothing is rounded or clipped, except by JPEG. Seed 0 gives the papers' own draws.
    pub(crate) fn apply(&self, clean: &Image, seed: u16) -> Result<Problem> {
        let (shape, conditions) = ((clean.dim().1, clean.dim().2), self.conditions(clean)?);
        let noisy = |image: &Image, sigma: f64| Random::new(seed).normal_field(image.dim()) * sigma + image;
        let masked = |known: Array2<bool>| Problem::Inpaint { damaged: clean * &known.mapv(f64::from), known };
        Ok(match (self, conditions) {
            (&Self::Noise { sigma }, _) => Problem::Denoise { noisy: noisy(clean, sigma), sigma },
            (&Self::Blur { boundary, .. }, Conditions::Deblur { kernel, sigma }) => {
                Problem::Deblur { blurred: noisy(&kernel.blur(clean, boundary)?, sigma), kernel, sigma, boundary }
            }
            (Self::RandomMask { keep }, _) => masked(
                Random::new(seed)
                    .uniform_field((1, shape.0, shape.1))
                    .remove_axis(Axis(0))
                    .mapv(|draw| draw > 1.0 - keep),
            ),
            (Self::FixedMask { known }, _) => masked(Array2::clone(known)),
            (&Self::Jpeg { quality }, Conditions::Deblock { table }) => {
                let settings = libjpeg::Settings { quality, chroma: (1, 1), progressive: false };
                let decoded = libjpeg::encode(&picture::to_bytes(clean), clean.dim(), settings, None)
                    .and_then(|file| libjpeg::decode_components(&file));
                let grey = decoded.map_err(|fault| Error::Usage(fault.to_string()))?.1.remove(0);
                let decoded = Image::from_shape_fn(clean.dim(), |(_, row, column)| grey.samples[(row, column)].into());
                Problem::Deblock { decoded, table, levels: Some(grey.levels) }
            }
            (&Self::Impulses { sigma, density }, _) => {
                let mut noisy = noisy(clean, sigma);
                Zip::from(&mut noisy)
                    .and(&Random::new(seed.wrapping_add(IMPULSE_SEED)).uniform_field(clean.dim()))
                    .for_each(|value, &draw| {
                        *value = if draw <= density / 2.0 {
                            0.0
                        } else if draw >= 1.0 - density / 2.0 {
                            255.0
                        } else {
                            *value
                        };
                    });
                Problem::MixedNoise { noisy, sigma }
            }
            (&Self::Sensing { ratio }, _) => {
                let sensing = Sensing::new(ratio, seed)?;
                Problem::Cs { measurements: sensing.measure(clean), sensing, shape }
            }
            _ => unreachable!("each degradation has its own task's conditions"),
        })
    }
}

/// The six deblurring scenarios of the GSR paper.
fn scenario_of(number: usize) -> Result<(Kernel, Noise)> {
    let (kernel, noise) = [
        ("rational15", Noise::Sigma(SQRT_2)),
        ("rational15", Noise::Sigma(2.0 * SQRT_2)),
        ("uniform9", Noise::Bsnr(40.0)),
        ("binomial5", Noise::Sigma(7.0)),
        ("gaussian1.6", Noise::Sigma(2.0)),
        ("gaussian0.4", Noise::Sigma(8.0)),
    ][number - 1];
    Ok((Kernel::named(kernel)?, noise))
}

/// The observation as a picture: missing pixels take the value `holes`, and measurements are projected back.
pub(crate) fn as_picture(problem: &Problem, holes: f64) -> Result<Image> {
    Ok(match problem {
        Problem::Cs { measurements, sensing, shape } => sensing.back_project(measurements, *shape)?,
        Problem::Inpaint { damaged, known } => damaged + &known.mapv(|known| if known { 0.0 } else { holes }),
        _ => problem.observed().clone(),
    })
}
