//! What the frames of a clip have to do with one another: how they move, and whether they are worth grouping.

mod evidence;
mod flow;
mod levels;
mod plane;

pub(crate) use evidence::{FrameNoise, Link, is_evidently_related, link, patches_for};
pub(crate) use flow::{Brightness, step_between};

pub(crate) use levels::stretches_of_like_noise;
