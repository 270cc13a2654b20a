//! Computes a cell whose item is a clip or a volume, with a built-in method.

use crate::degradation::Observation;
use crate::error::{Error, Result};
use crate::model::Strip;
use crate::user_method::given::frame_of;
use itertools::Itertools;
use nlbench_core::{Damage, Frames, Noise, Problem, Restored, Restorer, Task};

/// Without `frames`, a method that can group them chooses for itself. The result is a strip.
pub(super) fn solve(
    restorer: Restorer,
    frames: Option<Frames>,
    observation: Observation,
    strip: Strip,
) -> Result<Restored> {
    let can_group = restorer.check_frames(Frames::Auto, Task::Denoise).is_ok();
    let frames = frames.unwrap_or(if can_group { Frames::Auto } else { Frames::Apart });
    let mut clip = match observation {
        Observation::Known(Problem::Denoise { sigma, .. }) => restorer.noise(Noise::Sigma(sigma)).clip(frames),
        _ => restorer.clip(frames),
    };
    let mut restored = Vec::new();
    for index in 0..strip.frames {
        let (image, damage) = match &observation {
            Observation::Known(problem) => {
                let frame = frame_of(problem, strip, index);
                let damage = if let Problem::Inpaint { known, .. } = &frame {
                    Damage::Holes { known: known.clone() }
                } else {
                    Damage::Noise
                };
                (frame.observed().clone(), damage)
            }
            Observation::Blind { image, damage } => (strip.frame(image, index).into_owned(), damage.clone()),
            Observation::ColourJpeg { .. } => return Err(no_clip()),
        };
        restored.extend(clip.push(image, &damage)?);
    }
    restored.extend(clip.finish()?);
    let notices = restored.iter().flat_map(|frame| frame.typed_notices.clone()).unique().collect();
    let images = restored.iter_mut().map(|frame| std::mem::take(&mut frame.image)).collect();
    let mut whole = restored.pop().ok_or_else(no_clip)?;
    whole.image = Strip::join(images).ok_or_else(no_clip)?;
    whole.typed_notices = notices;
    Ok(whole)
}

fn no_clip() -> Error {
    Error::Bug("a grid takes only clips of one shape, with noise or holes".into())
}
