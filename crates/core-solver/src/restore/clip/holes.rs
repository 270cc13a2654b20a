//! Fills the holes of a window's frames.
//!
//! Each frame is first filled alone, which shows the motion. A pixel that its own frame says little about is then
//! fetched from the nearest frames that know it, and passes across frames make the whole agree.

use super::runs::{Choice, Layout, Run, brightness_of, clip_of, image_of, part_of};
use super::{Frame, Window};
use crate::engine::{Clip, Direction, Motion};
use crate::frames::FrameNoise;
use crate::methods::{ClipInpainter, Patches};
use crate::noise::{Excerpt, Sampling};
use crate::restore::Job;
use crate::scene::{WorkingScale, channel_groups};
use crate::{Damage, Error, Image, Task};
use ndarray::{Array2, Array3, ArrayView3, Axis, Zip, s};
use rayon::prelude::*;

/// A pixel is sought in so many frames on each side.
const REACH: usize = 8;
/// One with a known pixel this near in its own frame is filled better from there.
const NEAR: usize = 1;

fn known_of(frame: &Frame) -> &Array2<bool> {
    let Damage::Holes { known } = &frame.damage else { unreachable!("the frames of a window have one task") };
    known
}

impl Job<'_> {
    pub(super) fn fill_frames(&self, frames: &[Frame], choice: Choice) -> Result<Window, Error> {
        let mut images = self.filled_alone(frames)?;
        let (_, rows, columns) = images[0].dim();
        let known = Array3::from_shape_fn((frames.len(), rows, columns), |(frame, row, column)| {
            known_of(&frames[frame])[(row, column)]
        });
        let sampling = Sampling::FOR_A_LEVEL.shared_among(images.len());
        let samples: Vec<_> = images.iter().map(|image| Excerpt::of(image, None, sampling).image).collect();
        let views: Vec<_> = samples.iter().map(|sample| sample.view()).collect();
        let sample = ndarray::concatenate(Axis(1), &views).expect("the frames of a window have one shape");
        let (working_scale, groups) = (WorkingScale::of_image(&sample, None), channel_groups(&sample, None, false));
        let clip_of_group = |channels: &Vec<usize>| {
            let image_of = |frame: usize| {
                let mut image = images[frame].select(Axis(0), channels);
                working_scale.apply_to(&mut image);
                image
            };
            clip_of(frames.len(), image_of, (channels.len(), rows, columns))
        };
        let clips: Vec<_> = groups.iter().map(clip_of_group).collect();
        let brightness = |frame: usize| {
            let blank = Array3::zeros((1, rows, columns));
            let planes: Vec<_> = clips.iter().map(|clip| clip.slice(s![..1, frame, .., ..])).collect();
            brightness_of(&if planes.is_empty() { vec![blank.view()] } else { planes })
                .with_holes(known_of(&frames[frame]))
        };
        let layout = Layout::of(
            &(0..frames.len()).into_par_iter().map(brightness).collect::<Vec<_>>(),
            FrameNoise::white(0.0),
            choice,
        );

        for run in &layout.runs {
            let known = known.slice(s![run.frames.clone(), .., ..]);
            let Some(patches) = run.patches.filter(|_| known.iter().any(|&known| !known)) else { continue };
            let plan = self.clip_plan(Task::Inpaint, |parameters| ClipInpainter::read(patches, parameters))?;
            // Flat patches of a lost frame have no known pixel to hold them, and passes would only blur what was fetched.
            let mut settled = known.to_owned();
            for mut frame in
                settled.outer_iter_mut().filter(|frame| patches == Patches::Flat && !frame.iter().any(|&known| known))
            {
                frame.fill(true);
            }
            for (channels, clip) in groups.iter().zip(&clips) {
                let (start, motion) = (part_of(clip, run), layout.motion_of(run));
                self.restorer.control.begin((plan.passes() * start.len()) as f64);
                let mut fetched = start.clone().into_owned();
                fetch_from_neighbours(&start, known, motion, &mut fetched);
                let filled = plan.run(&self.engine, fetched, settled.view(), motion);
                self.unless_cancelled()?;
                put_into_holes(&filled, working_scale, channels, run, known, &mut images);
            }
        }
        Ok(Window { noises: vec![None; images.len()], images, layout })
    }

    /// A frame that is lost whole starts as a mix of the nearest that are not.
    fn filled_alone(&self, frames: &[Frame]) -> Result<Vec<Image>, Error> {
        let present: Vec<_> =
            (0..frames.len()).filter(|&index| known_of(&frames[index]).iter().any(|&known| known)).collect();
        let mut images = vec![Image::default((0, 0, 0)); frames.len()];
        for &index in &present {
            let restored = self.restorer.restore(frames[index].image.clone(), &frames[index].damage)?;
            restored.typed_notices.into_iter().for_each(|notice| self.add_notice(notice));
            images[index] = restored.image;
            // Known pixels keep their bits.
            Zip::from(&mut images[index])
                .and(&frames[index].image)
                .and_broadcast(known_of(&frames[index]))
                .for_each(|sample, &given, &known| *sample = if known { given } else { *sample });
        }
        for index in (0..frames.len()).filter(|index| !present.contains(index)) {
            let next = present.partition_point(|&other| other < index);
            let after = *present.get(next).or(present.last()).ok_or(Error::EmptyMask)?;
            let before = present[next.saturating_sub(1)];
            let share = if after == before { 0.0 } else { (index - before) as f64 / (after - before) as f64 };
            images[index] = &images[before] * (1.0 - share) + &images[after] * share;
        }
        Ok(images)
    }
}

/// Follows each pixel that is deep in a hole to the nearest frames, before and after, in which it is not.
fn fetch_from_neighbours(start: &Clip, known: ArrayView3<bool>, motion: Motion, fetched: &mut Clip) {
    let (frames, rows, columns) = known.dim();
    let is_supported = Array3::from_shape_fn(known.dim(), |(frame, row, column)| {
        let around = |at: usize, length: usize| at.saturating_sub(NEAR)..length.min(at + NEAR + 1);
        around(row, rows).any(|row| around(column, columns).any(|column| known[(frame, row, column)]))
    });
    for ((frame, row, column), _) in is_supported.indexed_iter().filter(|(_, is_supported)| !**is_supported) {
        let middle = [row as f32 + 0.5, column as f32 + 0.5];
        let source = |direction| {
            (1..=REACH).zip(motion.track(frame, middle, direction)).find_map(|(distance, shift)| {
                let other = match direction {
                    Direction::Forward => Some(frame + distance).filter(|&other| other < frames)?,
                    Direction::Backward => frame.checked_sub(distance)?,
                };
                let [row, column] =
                    [0, 1].map(|axis| usize::try_from((middle[axis] + shift[axis]).floor() as isize).ok());
                let place = (other, row?, column?);
                is_supported.get(place)?.then_some((place, 1.0 / distance as f32))
            })
        };
        let sources = [Direction::Forward, Direction::Backward].map(source);
        let total: f32 = sources.iter().flatten().map(|(_, weight)| weight).sum();
        for (start, mut fetched) in start.outer_iter().zip(fetched.outer_iter_mut()).filter(|_| total > 0.0) {
            fetched[(frame, row, column)] =
                sources.iter().flatten().map(|&(place, weight)| weight / total * start[place]).sum();
        }
    }
}

fn put_into_holes(
    filled: &Clip,
    working_scale: WorkingScale,
    channels: &[usize],
    run: &Run,
    known: ArrayView3<bool>,
    images: &mut [Image],
) {
    for (index, (image, known)) in images[run.frames.clone()].iter_mut().zip(known.outer_iter()).enumerate() {
        let mut frame = image_of(filled, index);
        working_scale.undo(&mut frame);
        for (&channel, plane) in channels.iter().zip(frame.outer_iter()) {
            Zip::from(image.index_axis_mut(Axis(0), channel)).and(plane).and(known).for_each(
                |sample, &filled, &known| {
                    *sample = if known { *sample } else { filled };
                },
            );
        }
    }
}
