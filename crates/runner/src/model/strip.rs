//! In an experiment, a clip or a volume is one image: a strip of its frames, one below the other. So it is degraded,
//! hashed and cached as any image is, and is cut into frames only to be restored, scored and shown.

use ndarray::{ArrayD, Axis};
use nlbench_core::Image;
use std::borrow::Cow;

/// How many frames a strip has. An image is a strip of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Strip {
    pub(crate) frames: usize,
}

impl Strip {
    pub(crate) const IMAGE: Self = Self { frames: 1 };

    pub(crate) fn is_clip(self) -> bool {
        self.frames > 1
    }

    /// Nothing, unless there are frames and all have one shape.
    pub(crate) fn join(mut frames: Vec<Image>) -> Option<Image> {
        let (channels, rows, columns) = frames.first()?.dim();
        if frames.len() == 1 {
            return frames.pop();
        }
        let mut strip = Image::zeros((channels, frames.len() * rows, columns));
        for (mut slot, frame) in strip.axis_chunks_iter_mut(Axis(1), rows).zip(frames) {
            (frame.dim() == slot.dim()).then(|| slot.assign(&frame))?;
        }
        Some(strip)
    }

    /// The rows of a strip of so many that a frame has.
    pub(crate) fn rows_of(self, frame: usize, rows: usize) -> std::ops::Range<usize> {
        frame * rows / self.frames..(frame + 1) * rows / self.frames
    }

    pub(crate) fn frame(self, strip: &Image, frame: usize) -> Cow<'_, Image> {
        let rows = self.rows_of(frame, strip.dim().1);
        if self.is_clip() {
            Cow::Owned(strip.slice_axis(Axis(1), rows.into()).to_owned())
        } else {
            Cow::Borrowed(strip)
        }
    }

    /// The frame that pictures show.
    pub(crate) fn middle(self, strip: Image) -> Image {
        if self.is_clip() { self.frame(&strip, self.frames / 2).into_owned() } else { strip }
    }

    /// Gives an array that begins with a strip's rows an axis of frames before them.
    pub(crate) fn unfolded<T: Clone>(self, array: ArrayD<T>) -> ArrayD<T> {
        if !self.is_clip() {
            return array;
        }
        let shape = [&[self.frames, array.shape()[0] / self.frames], &array.shape()[1..]].concat();
        array.to_shape(shape).expect("the frames of a strip have one height").into_owned()
    }
}
