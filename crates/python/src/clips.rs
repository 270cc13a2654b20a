//! Restoring the pages of an array together.

use nlbench::{Damage, Frames, Image, Restored, Restorer, SolverError};

/// Each `length` pages are one clip. `damages` has one for each page, or one for all.
pub(crate) fn restore_clips(
    restorer: &Restorer,
    frames: Frames,
    pages: Vec<Image>,
    length: usize,
    damages: &[Damage],
) -> Result<Vec<Restored>, SolverError> {
    let (mut restored, mut clip) = (Vec::with_capacity(pages.len()), restorer.clip(frames));
    for ((number, page), damage) in (1usize..).zip(pages).zip(damages.iter().cycle()) {
        restored.extend(clip.push(page, damage)?);
        if number.is_multiple_of(length) {
            restored.extend(clip.finish()?);
            clip = restorer.clip(frames);
        }
    }
    Ok(restored)
}
