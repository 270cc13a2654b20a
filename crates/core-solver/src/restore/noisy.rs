//! The tasks that have noise: denoising, deblurring and the removal of impulses.

use super::{Damage, Job, MOST_SIGMA, Restorer, tiles};
use crate::noise::{self, Banding, Treatment};
use crate::scene::{Missing, WorkingScale, is_mosaic};
use crate::{Conditions, Error, Image, NoiseModel, NoticeKind, Parameter, Problem, Task, Value};
use ndarray::{Array2, Axis};

/// The deviation of rounding, in steps.
const ROUNDING_NOISE: f64 = 0.288_675_134_594_812_9;
/// On the working scale. Values further apart than this are a drawing's, and were not rounded to.
const COARSEST_ROUNDING: f64 = 8.0;

impl Restorer {
    /// In denoising, takes the noise of the opponent colours to be so many times as strong as was estimated or given.
    /// [`strength`](Self::strength) is then that of brightness alone.
    pub fn chroma_strength(self, strength: f64) -> Self {
        Self { chroma_strength: Some(strength), ..self }
    }
}

/// To three figures.
fn rounded(value: f64) -> Value {
    Value::parse(&format!("{value:.2e}"))
}

impl Job<'_> {
    /// Where a pixel is not missing, if any is.
    pub(super) fn known_pixels(&self) -> Option<&Array2<bool>> {
        self.missing.as_ref().map(|missing| &missing.known)
    }

    /// NaN says for itself that a pixel is missing. That a number does is a guess.
    pub(super) fn tell_of_missing(&self, missing: &Missing) {
        if let Some(mark) = missing.mark {
            let text = format!(
                "pixels of {mark:.4e} lie far from all others, so they are taken to hold no data, and are left as they are"
            );
            self.notice(NoticeKind::Assumption, text);
        }
    }

    pub(super) fn remove_noise(&self, image: &mut Image, damage: &Damage) -> Result<NoiseModel, Error> {
        if let Damage::Blur { kernel, .. } = damage {
            kernel.check_fits(crate::base::image::plane_shape(image))?;
        }
        if self.restorer.looks_for_patterns(damage.task()) {
            if is_mosaic(image) {
                return self.denoise_mosaic(image);
            }
            noise::remove_banding(image).inspect(|&banding| self.tell_of_banding(banding));
        }
        let model = self.model_of_page(self.restorer, image, self.known_pixels(), damage.task())?;
        match damage {
            Damage::Blur { kernel, boundary } => self.deblur(image, &model, kernel, *boundary)?,
            Damage::UnknownBlur => self.deblur_blindly(image, &model)?,
            Damage::Impulses => {
                let groups: Vec<_> = model.parts.iter().map(|part| part.channels.clone()).collect();
                let sigma = |part: usize| (self.restorer.strength * model.parts[part].sigma()).min(MOST_SIGMA);
                self.solve_groups(image, &groups, model.working_scale, |part, noisy| Problem::MixedNoise {
                    noisy,
                    sigma: sigma(part),
                })?;
            }
            Damage::Noise => self.denoise(image, &model)?,
            Damage::Holes { .. } | Damage::Jpeg { .. } | Damage::Measurements { .. } | Damage::Linear(_) => {
                unreachable!("its noise is no image's")
            }
        }
        Ok(model)
    }

    pub(super) fn tell_of_banding(&self, banding: Banding) {
        for (line, level) in [("row", banding.of_rows), ("column", banding.of_columns)] {
            if level > 0.0 {
                let text = format!(
                    "each {line} has an offset of its own, of about {}, which is removed as banding; if the lines are the scene's, give --noise white",
                    rounded(level)
                );
                self.notice(NoticeKind::Assumption, text);
            }
        }
    }

    fn treatment(&self) -> Treatment {
        let Restorer { strength, chroma_strength, method, overrides, .. } = self.restorer;
        let plan = method.plan(&Conditions::typical(Task::Denoise), overrides);
        let has_scales = |parameter: &Parameter| parameter.name == "scales" && parameter.value != Value::parse("1");
        Treatment {
            strength: *strength,
            chroma_strength: chroma_strength.unwrap_or(*strength),
            is_multiscale: plan.is_ok_and(|plan| plan.parameters().iter().any(has_scales)),
        }
    }

    /// Also checks that there is memory for it.
    fn denoising_workload(&self, image: &Image, model: &NoiseModel) -> Result<f64, Error> {
        let (_, rows, columns) = image.dim();
        let treatment = self.treatment();
        // The papers' methods judge the remaining noise over the whole image, so tiles would change their results.
        let (is_tiled, whole) = (self.restorer.method.adapts().to_size, rows * columns);
        let coverage = if is_tiled {
            tiles::coverage(rows, columns)
        } else {
            tiles::Coverage { total: whole, largest: whole, band: whole }
        };
        let mut workload = 0.0;
        for part in &model.parts {
            let Some((conditions, share)) = part.workload(treatment) else { continue };
            let copies = if part.needs_pyramid(treatment) { 2 } else { 1 };
            self.check_memory(
                Task::Denoise,
                part.channels.len() * (copies * coverage.largest + coverage.band / super::WORKING_COPIES),
            )?;
            workload += share * self.workload(&capped(&conditions), part.channels.len() * coverage.total)?;
        }
        Ok(workload)
    }

    pub(super) fn tell_of_doubt(&self, model: &NoiseModel) {
        if model.is_doubtful() {
            let text = "the noise is hard to tell from the detail, so less is removed than may be there; check the result, and change --strength or name a flat region with --noise-from";
            self.notice(NoticeKind::DoubtfulNoise, text);
        }
    }

    pub(super) fn denoise(&self, image: &mut Image, model: &NoiseModel) -> Result<(), Error> {
        self.restorer.control.begin(self.denoising_workload(image, model)?);
        self.tell_of_doubt(model);
        if self.restorer.chroma_strength.is_some() && model.parts.iter().all(|part| part.channels.len() == 1) {
            self.notice(
                NoticeKind::AdjustedOverride,
                "no three channels are restored as colour, so --chroma-strength has no effect",
            );
        }
        let (treatment, is_tiled) = (self.treatment(), self.restorer.method.adapts().to_size);
        let denoise_white = |noisy: Image, conditions: &Conditions| {
            let conditions = capped(conditions);
            Ok(self
                .plan(&conditions)?
                .solve(&Problem::Denoise { noisy, sigma: conditions.sigma() }, &self.engine)?
                .image)
        };
        for part in model.parts.iter().filter(|part| part.workload(treatment).is_some()) {
            let restore = |mut noisy: Image| {
                model.working_scale.apply_to(&mut noisy);
                let mut denoised = noise::remove(noisy, part, treatment, &denoise_white)?;
                model.working_scale.undo(&mut denoised);
                Ok(denoised)
            };
            if is_tiled {
                tiles::restore_in_tiles(image, &part.channels, restore)?;
            } else {
                let denoised = restore(image.select(Axis(0), &part.channels).as_standard_layout().into_owned())?;
                part.channels
                    .iter()
                    .zip(denoised.outer_iter())
                    .for_each(|(&channel, plane)| image.index_axis_mut(Axis(0), channel).assign(&plane));
            }
        }
        Ok(())
    }
}

fn capped(conditions: &Conditions) -> Conditions {
    conditions.denoising_at(conditions.sigma().min(MOST_SIGMA))
}

/// Rounding to whole steps is noise too, though a smooth image hides it from the estimate, and deblurring would amplify it.
pub(super) fn least_noise(image: &Image, working_scale: WorkingScale) -> f64 {
    const SAMPLES: usize = 10_000;
    let mut values: Vec<f64> = image.iter().step_by(image.len().div_ceil(SAMPLES)).copied().collect();
    values.sort_unstable_by(f64::total_cmp);
    let gaps = values.windows(2).map(|pair| (pair[1] - pair[0]) * working_scale.gain);
    ROUNDING_NOISE * gaps.filter(|&gap| gap > 0.0).fold(COARSEST_ROUNDING, f64::min)
}
