//! What an image's values and channels are, whatever file they came from.

mod channels;
mod missing;
mod mosaic;
mod working_scale;

pub(crate) use channels::channel_groups;
pub use missing::fill_by_mirroring;
pub(crate) use missing::{Missing, Outliers};
pub(crate) use mosaic::{is_mosaic, mosaic_planes};
pub(crate) use working_scale::WorkingScale;
