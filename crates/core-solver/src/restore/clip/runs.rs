//! Cuts a window into runs of frames that are restored together.

use crate::engine::{Clip, Motion, Step};
use crate::frames::{Brightness, FrameNoise, Link, is_evidently_related, link, patches_for, step_between};
use crate::methods::Patches;
use crate::scene::WorkingScale;
use crate::{Image, immerkaer_sigma};
use ndarray::{Array2, ArrayView3, Axis, s};
use rayon::prelude::*;
use std::ops::Range;

/// Cubes need at least so many slices.
const FEWEST_SLICES: usize = 4;

/// What the user has left to be chosen.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) may_split: bool,
    pub(super) patches: Option<Patches>,
}

pub(super) struct Run {
    pub(super) frames: Range<usize>,
    /// Nothing, for a frame that is alone.
    pub(super) patches: Option<Patches>,
}

#[derive(Default)]
pub(super) struct Layout {
    pub(super) runs: Vec<Run>,
    /// Between each frame and the next.
    pub(super) links: Vec<Link>,
    /// Likewise, until layouts are [appended](Self::append).
    steps: Vec<Step>,
}

impl Layout {
    pub(super) fn of(frames: &[Brightness], noise: FrameNoise, choice: Choice) -> Self {
        let sigma = noise.sigma;
        let step_after = |index: usize| {
            // The motion through lost frames is that between the frames around them.
            let is_present = |&other: &usize| !frames[other].is_lost();
            let around = (0..=index).rfind(is_present).zip((index + 1..frames.len()).find(is_present));
            let (from, to) = around.unwrap_or((index, index + 1));
            let step = step_between(&frames[from], &frames[to], sigma);
            let link = link(&frames[from], &frames[to], &step, noise);
            (step.divided(to - from), link)
        };
        let (steps, links): (Vec<_>, Vec<_>) = (0..frames.len() - 1).into_par_iter().map(step_after).unzip();
        let ends_run = |&end: &usize| links.get(end - 1).is_none_or(|&link| choice.may_split && link != Link::Related);
        let mut runs: Vec<Run> = Vec::new();
        for end in (1..=frames.len()).filter(ends_run) {
            let start = runs.last().map_or(0, |run| run.frames.end);
            let patches = match end - start {
                1 => None,
                ..FEWEST_SLICES => Some(Patches::Flat),
                _ => choice.patches.or_else(|| Some(patches_for(&frames[start..end], &steps[start..end - 1], sigma))),
            };
            runs.push(Run { frames: start..end, patches });
        }
        Self { runs, links, steps }
    }

    /// Adds the frames that follow, whose noise is another.
    pub(super) fn append(&mut self, later: Self) {
        let start = self.runs.last().map_or(0, |run| run.frames.end);
        self.links.extend((start > 0).then_some(Link::OtherNoise).into_iter().chain(later.links));
        let moved = |run: Run| Run { frames: start + run.frames.start..start + run.frames.end, ..run };
        self.runs.extend(later.runs.into_iter().map(moved));
    }

    /// Cubes are sought around their own place.
    pub(super) fn motion_of(&self, run: &Run) -> Motion<'_> {
        match run.patches {
            Some(Patches::Flat) => Motion::new(&self.steps[run.frames.start..run.frames.end - 1]),
            Some(Patches::Cubes) | None => Motion::NONE,
        }
    }
}

/// The sum of these channels, scaled so that white noise keeps its level.
pub(super) fn brightness_of(groups: &[ArrayView3<f32>]) -> Brightness {
    let mut sum = Array2::zeros((groups[0].dim().1, groups[0].dim().2));
    let weight = (groups.iter().map(|group| group.dim().0).sum::<usize>() as f32).sqrt().recip();
    groups.iter().flat_map(|group| group.outer_iter()).for_each(|channel| sum.scaled_add(weight, &channel));
    Brightness::new(sum)
}

/// Images of one shape as the frames of a clip. Colour becomes brightness and two opponent colours.
pub(super) fn clip_of(frames: usize, image_of: impl Fn(usize) -> Image + Sync, shape: crate::Shape) -> Clip {
    let mut clip = Clip::zeros((shape.0, frames, shape.1, shape.2));
    let slots: Vec<_> = clip.axis_iter_mut(Axis(1)).collect();
    slots.into_par_iter().enumerate().for_each(|(frame, mut slot)| {
        let mut image = image_of(frame);
        if shape.0 == 3 {
            crate::base::image::to_opponent(&mut image);
        }
        slot.zip_mut_with(&image, |sample, &value| *sample = value as f32);
    });
    clip
}

/// The way back for one frame.
pub(super) fn image_of(clip: &Clip, frame: usize) -> Image {
    let mut image = clip.index_axis(Axis(1), frame).mapv(f64::from);
    if image.dim().0 == 3 {
        crate::base::image::to_rgb(&mut image);
    }
    image
}

/// Copies the frames of a run, unless they are the whole clip.
pub(super) fn part_of<'a>(clip: &'a Clip, run: &Run) -> std::borrow::Cow<'a, Clip> {
    match run.frames.len() == clip.dim().1 {
        true => std::borrow::Cow::Borrowed(clip),
        false => {
            std::borrow::Cow::Owned(clip.slice(s![.., run.frames.clone(), .., ..]).as_standard_layout().into_owned())
        }
    }
}

/// Judges by the middles of two pages. Pages with nothing on them are not evidently anything.
pub(super) fn are_evidently_related(first: &Image, second: &Image) -> bool {
    const MIDDLE: usize = 256;
    const LEAST_SIDE: usize = 48;
    let (_, rows, columns) = first.dim();
    let middle = |length: usize| length.saturating_sub(MIDDLE) / 2..length.min((length + MIDDLE) / 2);
    if first.dim() != second.dim() || rows.min(columns) < LEAST_SIDE {
        return false;
    }
    let mut pages = [first, second].map(|page| page.slice(s![..1, middle(rows), middle(columns)]).to_owned());
    if !pages.iter().flatten().all(|sample| sample.is_finite()) {
        return false;
    }
    let working_scale = WorkingScale::of_image(&pages[0], None);
    pages.iter_mut().for_each(|page| working_scale.apply_to(page));
    let sigma = immerkaer_sigma(&pages[0]) as f32;
    let [from, to] = pages.map(|page| brightness_of(&[page.mapv(|sample| sample as f32).view()]));
    let step = step_between(&from, &to, sigma);
    is_evidently_related(&from, &to, &step, sigma)
}
