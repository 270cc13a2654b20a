//! Denoises the frames of a window: their noise is made white, removed across frames, and the change undone.

use super::runs::{Choice, Layout, brightness_of, clip_of, image_of, part_of};
use super::{Frame, Window};
use crate::base::allocator::release_free_memory;
use crate::engine::Clip;
use crate::frames::{FrameNoise, stretches_of_like_noise};
use crate::methods::ClipDenoiser;
use crate::noise::Part;
use crate::restore::{Job, MOST_SIGMA};
use crate::signal::smoothing::mean;
use crate::{Conditions, Damage, Error, Image, Noise, NoiseModel, Task};
use ndarray::{Axis, s};
use rayon::prelude::*;

/// On the working scale. Below this there is nothing to remove.
const NEGLIGIBLE: f64 = 1e-4;

/// The channels that are restored together, with white noise.
struct Whitened<'a> {
    part: &'a Part,
    clip: Clip,
}

fn on_working_scale(image: &Image, part: &Part, model: &NoiseModel) -> Image {
    let mut channels = image.select(Axis(0), &part.channels).as_standard_layout().into_owned();
    model.working_scale.apply_to(&mut channels);
    channels
}

impl Job<'_> {
    pub(super) fn denoise_frames(&self, frames: &[Frame], choice: Choice) -> Result<Window, Error> {
        if matches!(self.restorer.noise, Noise::Sigma(_) | Noise::Gain { .. } | Noise::Spectrum(_) | Noise::Like(_)) {
            return self.denoise_stretch(frames, choice);
        }
        let mut window = Window::default();
        for stretch in stretches_of_like_noise(frames.iter().map(|frame| &frame.image)) {
            let Window { images, noises, layout } = self.denoise_stretch(&frames[stretch], choice)?;
            window.images.extend(images);
            window.noises.extend(noises);
            window.layout.append(layout);
        }
        Ok(window)
    }

    /// These frames have one noise.
    fn denoise_stretch(&self, frames: &[Frame], choice: Choice) -> Result<Window, Error> {
        if self.restorer.chroma_strength.is_some() {
            self.notice(crate::NoticeKind::AdjustedOverride, "--chroma-strength has no effect across frames");
        }
        let page = |index: usize| Ok::<_, Error>(frames[index].image.clone());
        let model = self.restorer.estimate_noise(frames.len(), page, Task::Denoise)?;
        self.tell_of_doubt(&model);
        let (_, rows, columns) = frames[0].image.dim();
        let whiten = |part| {
            let image_of = |frame: usize| Part::whitened(part, &on_working_scale(&frames[frame].image, part, &model));
            Whitened { part, clip: clip_of(frames.len(), image_of, (part.channels.len(), rows, columns)) }
        };
        let parts: Vec<_> = model.parts.iter().map(whiten).collect();
        let layout = layout_of(&parts, frames.len(), choice);
        release_free_memory();
        let mut images: Vec<Option<Image>> = vec![None; frames.len()];

        let mut work = Vec::new();
        for whitened in &parts {
            let sigma = (self.restorer.strength * whitened.part.whitened_sigma()).min(MOST_SIGMA);
            for run in layout.runs.iter().filter(|_| sigma > NEGLIGIBLE) {
                let Some(patches) = run.patches else { continue };
                let plan = self.clip_plan(Task::Denoise, |parameters| {
                    ClipDenoiser::read(&Conditions::Denoise { sigma }, patches, parameters)
                })?;
                work.push((whitened, run, plan));
            }
        }
        let passes = work.iter().map(|(whitened, run, plan)| whitened.clip.dim().0 * run.frames.len() * plan.passes());
        self.restorer.control.begin((passes.sum::<usize>() * rows * columns) as f64);
        for (Whitened { part, clip }, run, plan) in work {
            let denoised = plan.run(&self.engine, &part_of(clip, run), layout.motion_of(run));
            self.unless_cancelled()?;
            release_free_memory();
            if !denoised.iter().all(|sample| sample.is_finite()) {
                return Err(Error::Diverged);
            }
            let slots = images[run.frames.clone()].par_iter_mut().zip(&frames[run.frames.clone()]);
            slots.enumerate().for_each(|(index, (slot, frame))| {
                let mut channels =
                    part.unwhitened(image_of(&denoised, index), &on_working_scale(&frame.image, part, &model));
                model.working_scale.undo(&mut channels);
                let image = slot.get_or_insert_with(|| frame.image.clone());
                for (&channel, plane) in part.channels.iter().zip(channels.outer_iter()) {
                    image.index_axis_mut(Axis(0), channel).assign(&plane);
                }
            });
        }
        drop(parts);

        // Pages that have nothing to do with their neighbours need not have their noise either.
        let like_the_others = self.restorer.clone().noise(Noise::Like(model.clone()));
        let alone = if frames.len() == 1 { self.restorer } else { &like_the_others };
        for run in layout.runs.iter().filter(|run| run.patches.is_none()) {
            let restored = alone.restore(frames[run.frames.start].image.clone(), &Damage::Noise)?;
            restored.typed_notices.into_iter().for_each(|notice| self.add_notice(notice));
            images[run.frames.start] = Some(restored.image);
        }
        let images = images.into_iter().zip(frames).map(|(image, frame)| image.unwrap_or_else(|| frame.image.clone()));
        Ok(Window { images: images.collect(), noises: vec![Some(model); frames.len()], layout })
    }
}

fn layout_of(parts: &[Whitened], frames: usize, choice: Choice) -> Layout {
    let brightness = |frame: usize| match parts {
        [] => brightness_of(&[ndarray::Array3::zeros((1, 1, 1)).view()]),
        _ => brightness_of(&parts.iter().map(|part| part.clip.slice(s![..1, frame, .., ..])).collect::<Vec<_>>()),
    };
    let variance = mean(parts.iter().map(|whitened| whitened.part.whitened_sigma().min(MOST_SIGMA).powi(2)));
    let share_at = |frequency| mean(parts.iter().map(|whitened| whitened.part.whitened_share(frequency)));
    let noise = FrameNoise::new(variance.sqrt() as f32, share_at);
    Layout::of(&(0..frames).into_par_iter().map(brightness).collect::<Vec<_>>(), noise, choice)
}
