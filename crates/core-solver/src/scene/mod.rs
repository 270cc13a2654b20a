//! What an image's values and channels are, whatever file they came from.

mod channels;
mod working_scale;

pub(crate) use channels::channel_groups;
pub(crate) use working_scale::WorkingScale;
