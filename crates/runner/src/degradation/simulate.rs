//! Doing the damage.

use super::jpeg::compressed;
use super::{BlurNoise, Capture, Degradation, Kind, Mask, Measuring, Observation};
use crate::error::{Error, Result};
use ndarray::{Array2, Axis, Zip, s};
use nlbench_core::inspect::{correlated_noise, with_photon_noise};
use nlbench_core::{Acquisition, Conditions, Damage, Image, Kernel, Problem, QuantisationTable, Random, Sensing};

/// The papers draw their impulses from a stream of their own.
const IMPULSE_SEED: u16 = 19;
/// Sets the streams of impulses and photons apart from those of masks, whose seeds lie below it.
const SECOND_STREAM: u16 = 1 << 15;

impl Mask {
    pub(super) fn for_image(&self, rows: usize, columns: usize) -> Result<Array2<bool>> {
        let found = self.known.dim();
        let stencil = self.stencil.as_ref().filter(|stencil| stencil.nrows() >= rows && stencil.ncols() >= columns);
        if let Some(known) = Some(&self.known).filter(|_| found == (rows, columns)).or(stencil) {
            return Ok(known.slice(s![..rows, ..columns]).to_owned());
        }
        Err(nlbench_core::Error::WrongShape { what: "mask", found, expected: (rows, columns) }.into())
    }
}

fn check_fits(kernel: &Kernel, rows: usize, columns: usize) -> Result<()> {
    if kernel.taps().nrows() <= rows && kernel.taps().ncols() <= columns {
        return Ok(());
    }
    Err(nlbench_core::Error::KernelTooLarge { kernel: kernel.taps().dim(), image: (rows, columns) }.into())
}

fn kernel_of_capture<'a>(own: Option<&'a Kernel>, capture: &'a Capture) -> Result<&'a Kernel> {
    own.or(capture.kernel.as_ref())
        .ok_or_else(|| Error::Usage("the dataset has no measured kernels; give `kernel`".into()))
}

fn needs_capture() -> Error {
    Error::Usage("`source: real` needs a paired dataset, such as cc15 or {clean: FOLDER, degraded: FOLDER}".into())
}

impl Degradation {
    /// Checks that this can be done to the image, and says what a solver will know, mostly without doing it. For noise
    /// that a method must find by itself, the level is only typical.
    pub(crate) fn conditions(&self, clean: &Image, capture: Option<&Capture>) -> Result<Conditions> {
        let (_, rows, columns) = clean.dim();
        Ok(match &self.0 {
            &Kind::WhiteNoise { sigma } => Conditions::Denoise { sigma },
            Kind::SensorNoise { .. } => Conditions::typical(nlbench_core::Task::Denoise),
            Kind::RealNoise => {
                capture.map(|_| Conditions::typical(nlbench_core::Task::Denoise)).ok_or_else(needs_capture)?
            }
            Kind::RealBlur { kernel, .. } => {
                let kernel = kernel_of_capture(kernel.as_deref(), capture.ok_or_else(needs_capture)?)?;
                check_fits(kernel, rows, columns)?;
                Conditions::Deblur { kernel: kernel.clone(), sigma: std::f64::consts::SQRT_2 }
            }
            Kind::Blur { kernel, noise, boundary } => {
                check_fits(kernel, rows, columns)?;
                let sigma = match *noise {
                    BlurNoise::Sigma(sigma) => sigma,
                    BlurNoise::Bsnr(bsnr) => (kernel.blur(clean, *boundary)?.var(0.0) / 10f64.powf(bsnr / 10.0)).sqrt(),
                };
                Conditions::Deblur { kernel: Kernel::clone(kernel), sigma }
            }
            &Kind::RandomMask { keep } => Conditions::Inpaint { kept: keep, scattered: true },
            Kind::FixedMask(mask) => Conditions::of_mask(&mask.for_image(rows, columns)?),
            &Kind::Jpeg { quality } => Conditions::Deblock { table: QuantisationTable::of_quality(quality) },
            &Kind::Impulses { sigma, .. } => Conditions::MixedNoise { sigma },
            &Kind::Sensing { ratio } => Conditions::Cs { ratio },
            Kind::BlurAndImpulses { blur, .. } => {
                let (Kind::Blur { boundary, .. }, Conditions::Deblur { kernel, sigma }) =
                    (&blur.0, blur.conditions(clean, None)?)
                else {
                    unreachable!("a blur has the conditions of deblurring")
                };
                Conditions::of_operator(
                    &Acquisition::blur_with_impulses(kernel, *boundary).operator(clean.dim())?,
                    sigma,
                )
            }
            // Every seed keeps nearly the same share.
            Kind::NoiseAndHoles { sigma, holes } => {
                Conditions::of_operator(&holes.masking(clean, 0)?.operator(clean.dim())?, *sigma)
            }
            Kind::Linear(Measuring { acquisition, sigma, .. }) => {
                Conditions::of_operator(&acquisition.operator(clean.dim())?, *sigma)
            }
        })
    }

    /// Damages an image on the 0..255 scale. Nothing is rounded or clipped, except by JPEG. Seeds run up to 32767, and
    /// 0 gives the papers' own draws.
    pub fn apply(&self, clean: &Image, seed: u16) -> Result<Observation> {
        self.observe(clean, None, seed)
    }

    pub(crate) fn observe(&self, clean: &Image, capture: Option<Capture>, seed: u16) -> Result<Observation> {
        if clean.is_empty() {
            return Err(nlbench_core::Error::Empty("image").into());
        }
        let ((_, rows, columns), conditions) = (clean.dim(), self.conditions(clean, capture.as_ref())?);
        let noisy = |image: &Image, sigma: f64| Random::new(seed).normal_field(image.dim()) * sigma + image;
        let masked = |known: Array2<bool>| Problem::Inpaint { damaged: clean * &known.mapv(f64::from), known };
        let captured = |damage| Ok(Observation::Blind { image: capture.ok_or_else(needs_capture)?.image, damage });
        Ok(Observation::Known(match (&self.0, conditions) {
            (&Kind::WhiteNoise { sigma }, _) => Problem::Denoise { noisy: noisy(clean, sigma), sigma },
            (&Kind::SensorNoise { sigma, gain, correlation }, _) => {
                let counted = with_photon_noise(clean, gain, &mut Random::independent(seed | SECOND_STREAM));
                let image = correlated_noise(clean.dim(), correlation, &mut Random::new(seed)) * sigma + counted;
                return Ok(Observation::Blind { image, damage: Damage::Noise });
            }
            (Kind::RealNoise, _) => return captured(Damage::Noise),
            (&Kind::RealBlur { boundary, .. }, Conditions::Deblur { kernel, .. }) => {
                return captured(Damage::Blur { kernel, boundary });
            }
            (&Kind::Blur { boundary, .. }, Conditions::Deblur { kernel, sigma }) => {
                Problem::Deblur { blurred: noisy(&kernel.blur(clean, boundary)?, sigma), kernel, sigma, boundary }
            }
            (Kind::RandomMask { keep }, _) => masked(
                Random::independent(seed)
                    .uniform_field((1, rows, columns))
                    .remove_axis(Axis(0))
                    .mapv(|draw| draw > 1.0 - keep),
            ),
            (Kind::FixedMask(mask), _) => masked(mask.for_image(rows, columns)?),
            (&Kind::Jpeg { quality }, _) => return compressed(clean, quality),
            (&Kind::Impulses { sigma, density }, _) => {
                Problem::MixedNoise { noisy: with_impulses(noisy(clean, sigma), density, seed), sigma }
            }
            (&Kind::Sensing { ratio }, _) => {
                let sensing = Sensing::new(ratio, seed)?;
                Problem::Cs { measurements: sensing.measure(clean), sensing, shape: (rows, columns) }
            }
            (Kind::Linear(Measuring { acquisition, sigma, .. }), _) => acquisition.measure(clean, *sigma, seed)?,
            (&Kind::BlurAndImpulses { ref blur, density, are_values_random }, _) => {
                let Observation::Known(Problem::Deblur { blurred, kernel, sigma, boundary }) =
                    blur.apply(clean, seed)?
                else {
                    unreachable!("a blur gives a problem of deblurring")
                };
                let strike = if are_values_random { with_random_impulses } else { with_impulses };
                let operator = Acquisition::blur_with_impulses(kernel, boundary).operator(clean.dim())?;
                Problem::Linear { measurements: strike(blurred, density, seed), operator, sigma }
            }
            (Kind::NoiseAndHoles { sigma, holes }, _) => {
                holes.masking(clean, seed)?.measure(clean, *sigma, seed | SECOND_STREAM)?
            }
            (Kind::Blur { .. } | Kind::RealBlur { .. }, _) => unreachable!("a blur has the conditions of deblurring"),
        }))
    }

    /// The holes that this makes in the image, as an operator.
    fn masking(&self, clean: &Image, seed: u16) -> Result<Acquisition> {
        let Observation::Known(Problem::Inpaint { known, .. }) = self.apply(clean, seed)? else {
            unreachable!("holes give a problem of inpainting")
        };
        Ok(Acquisition::of_mask(known.insert_axis(Axis(0))))
    }
}

fn impulse_draws(image: &Image, seed: u16) -> Image {
    if seed == 0 { Random::new(IMPULSE_SEED) } else { Random::independent(seed | SECOND_STREAM) }
        .uniform_field(image.dim())
}

/// A draw below the density is itself spread evenly, and so gives the value too.
fn with_random_impulses(mut image: Image, density: f64, seed: u16) -> Image {
    let draws = impulse_draws(&image, seed);
    image.zip_mut_with(&draws, |value, &draw| *value = if draw < density { 255.0 * draw / density } else { *value });
    image
}

fn with_impulses(mut image: Image, density: f64, seed: u16) -> Image {
    let draws = impulse_draws(&image, seed);
    Zip::from(&mut image).and(&draws).for_each(|value, &draw| match draw {
        _ if draw <= density / 2.0 => *value = 0.0,
        _ if draw >= 1.0 - density / 2.0 => *value = 255.0,
        _ => {}
    });
    image
}
