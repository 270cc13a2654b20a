//! The tasks that have noise: denoising, deblurring and the removal of impulses.

use super::{Damage, Job, MOST_SIGMA, Restorer, tiles};
use crate::base::image::extremes;
use crate::noise::{self, Prior};
use crate::scene::{WorkingScale, channel_groups};
use crate::{Conditions, Error, Image, Noise, NoiseModel, NoticeKind, Problem, Task};
use ndarray::Axis;

/// The deviation of rounding, in steps.
const ROUNDING_NOISE: f64 = 0.288_675_134_594_812_9;
/// On the working scale. Values further apart than this are a drawing's, and were not rounded to.
const COARSEST_ROUNDING: f64 = 8.0;

impl Restorer {
    /// One estimate for so many pages of one shape, to be given back as [`Noise::Like`]. Some of them, spread over the
    /// stack, are asked of `page` one at a time, and its first error is passed on.
    pub fn estimate_noise<E: From<Error>>(
        &self,
        pages: usize,
        page: impl Fn(usize) -> Result<Image, E>,
        task: Task,
    ) -> Result<NoiseModel, E> {
        const MOST_SAMPLED: usize = 16;
        let sampled = (0..pages).step_by(pages.div_ceil(MOST_SAMPLED).max(1));
        let samples: Vec<_> = sampled
            .clone()
            .map(|index| Ok(noise::sample_of(&page(index)?, sampled.len())))
            .collect::<Result<_, E>>()?;
        let views: Vec<_> =
            samples.iter().filter(|sample| sample.dim() == samples[0].dim()).map(|page| page.view()).collect();
        let mut joined = ndarray::concatenate(Axis(1), &views).map_err(|_| Error::Empty("stack"))?;
        super::check_samples(&mut joined, &Damage::Noise)?;
        // Many small pages show the kind of their noise no better than one does: their detail would pass for a camera's.
        let (_, rows, columns) = samples[0].dim();
        if matches!(self.noise, Noise::Auto) && rows * columns < noise::FEWEST_PIXELS_TO_TELL {
            return Ok(self.clone().noise(Noise::White(Default::default())).model_of(&joined, task)?);
        }
        Ok(self.model_of(&joined, task)?)
    }

    pub(super) fn model_of(&self, image: &Image, task: Task) -> Result<NoiseModel, Error> {
        if let Noise::Like(model) = &self.noise {
            let found = image.dim().0;
            return if found == model.channels {
                Ok(model.clone())
            } else {
                Err(Error::Channels { found, expected: "as many as the noise was estimated on" })
            };
        }
        let adapts = self.method.adapts();
        let mut sample = if adapts.to_size { noise::sample_of(image, 1) } else { image.clone() };
        let working_scale = match self.noise {
            Noise::Sigma(_) => WorkingScale::of_image_off_scale(image, None),
            _ if !adapts.to_range => WorkingScale::of_image_off_scale(image, None),
            // Salt and pepper are the extremes, wherever the scene lies between them.
            _ if task == Task::MixedNoise => {
                let range = extremes(image);
                WorkingScale::mapping(*range.start(), *range.end(), 0.0..255.0)
            }
            _ => WorkingScale::of_image(image, None),
        };
        working_scale.apply_to(&mut sample);
        let mut groups = channel_groups(image, None, false);
        if adapts.to_colours
            && task != Task::MixedNoise
            && channel_groups(&sample, None, true).iter().all(|group| group.len() == 1)
        {
            groups = groups.concat().into_iter().map(|channel| vec![channel]).collect();
        }
        noise::estimate(
            &sample,
            working_scale,
            groups,
            &Prior { noise: &self.noise, task, may_be_any_kind: adapts.to_noise },
        )
    }
}

impl Job<'_> {
    pub(super) fn remove_noise(&self, image: &mut Image, damage: &Damage) -> Result<NoiseModel, Error> {
        if let Damage::Blur { kernel, .. } = damage {
            kernel.check_fits(crate::base::image::plane_shape(image))?;
        }
        let (strength, mut model) = (self.restorer.strength, self.restorer.model_of(image, damage.task())?);
        // A channel that was constant on the pages that were looked at need not be so on this one.
        let unmodelled = channel_groups(image, None, false)
            .concat()
            .into_iter()
            .filter(|channel| !model.parts.iter().any(|part| part.channels.contains(channel)));
        let unmodelled: Vec<_> = unmodelled
            .map(|channel| noise::Part::white(vec![channel], model.sigma() * model.working_scale.gain))
            .collect();
        model.parts.extend(unmodelled);
        let groups: Vec<_> = model.parts.iter().map(|part| part.channels.clone()).collect();
        let sigma = |part: usize| (strength * model.parts[part].sigma_for_deblurring()).min(MOST_SIGMA);
        match damage {
            Damage::Blur { kernel, boundary } => self.deblur(image, &model, kernel, *boundary)?,
            Damage::UnknownBlur => self.deblur_blindly(image, &model)?,
            Damage::Impulses => self.solve_groups(image, &groups, model.working_scale, |part, noisy| {
                Problem::MixedNoise { noisy, sigma: sigma(part) }
            })?,
            Damage::Noise => self.denoise(image, &model)?,
            Damage::Holes { .. } | Damage::Jpeg { .. } | Damage::Measurements { .. } | Damage::Linear(_) => {
                unreachable!("its noise is no image's")
            }
        }
        if model.is_doubtful() && matches!(damage, Damage::Noise) {
            self.notice(NoticeKind::DoubtfulNoise, "the finest detail could be a camera's noise or texture, and is mostly kept; if it is noise, try --noise camera");
        }
        Ok(model)
    }

    fn denoise(&self, image: &mut Image, model: &NoiseModel) -> Result<(), Error> {
        let ((_, rows, columns), strength) = (image.dim(), self.restorer.strength);
        // The papers' methods judge the remaining noise over the whole image, so tiles would change their results.
        let (is_tiled, whole) = (self.restorer.method.adapts().to_size, rows * columns);
        let coverage = if is_tiled {
            tiles::coverage(rows, columns)
        } else {
            tiles::Coverage { total: whole, largest: whole, band: whole }
        };
        let mut workload = 0.0;
        for part in &model.parts {
            let (conditions, share) = part.workload(strength);
            let copies = if part.is_plain_white() { 1 } else { 2 };
            self.check_memory(
                Task::Denoise,
                part.channels.len() * (copies * coverage.largest + coverage.band / super::WORKING_COPIES),
            )?;
            workload += share * self.workload(&capped(&conditions), part.channels.len() * coverage.total)?;
        }
        self.restorer.control.begin(workload);
        let denoise_white = |noisy: Image, conditions: &Conditions| {
            let conditions = capped(conditions);
            Ok(self
                .plan(&conditions)?
                .solve(&Problem::Denoise { noisy, sigma: conditions.sigma() }, &self.engine)?
                .image)
        };
        for part in model.parts.iter().filter(|part| part.workload(strength).0.sigma() > 0.0) {
            let restore = |mut noisy: Image| {
                model.working_scale.apply_to(&mut noisy);
                let mut denoised = noise::remove(noisy, part, strength, &denoise_white)?;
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
    let sigma = conditions.sigma().min(MOST_SIGMA);
    if let Conditions::Whitened { .. } = conditions {
        Conditions::Whitened { sigma }
    } else {
        Conditions::Denoise { sigma }
    }
}

/// Rounding to whole steps is noise too, though a smooth image hides it from the estimate, and deblurring would amplify it.
pub(super) fn least_noise(image: &Image, working_scale: WorkingScale) -> f64 {
    const SAMPLES: usize = 10_000;
    let mut values: Vec<f64> = image.iter().step_by(image.len().div_ceil(SAMPLES)).copied().collect();
    values.sort_unstable_by(f64::total_cmp);
    let gaps = values.windows(2).map(|pair| (pair[1] - pair[0]) * working_scale.gain);
    ROUNDING_NOISE * gaps.filter(|&gap| gap > 0.0).fold(COARSEST_ROUNDING, f64::min)
}
