//! Image files, in and out: PNG, JPEG, TIFF, BMP, PNM, WebP and NumPy's `.npy`.
//!
//! An [`ImageFile`] has pages. Each page is a [`Picture`]: bands on the 0..255 scale, an optional alpha, and a [`Form`]
//! that remembers the sample type, units and metadata. An [`ImageWriter`] puts all of that back, one page at a time.

mod common;
mod error;
mod file;
mod form;
mod format;
mod jpeg;
mod kernel;
mod mask;
mod measurements;
mod npy;
mod picture;
mod png;
mod pnm;
mod samples;
mod source;
mod tiff;
mod writer;

#[doc(hidden)]
pub mod files;

pub use error::{Error, Fault};
pub use file::ImageFile;
pub use form::Form;
pub use format::{EXTENSIONS, is_image_name};
pub use jpeg::{JpegSettings, Subsampling, jpeg_round_trip};
pub use kernel::{KernelFile, read_kernel};
pub use mask::{MaskFile, read_mask};
pub use measurements::Measurements;
pub use picture::Picture;
pub use writer::ImageWriter;

/// What the runner needs besides. This is not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::format::Format;
    pub use crate::jpeg::encode_picture as encode_jpeg;
    pub use crate::kernel::kernel_of_taps;
    pub use crate::npy::{encode_array, encode_image};
    pub use crate::picture::check_size;
    pub use crate::png::png_of_rgb;
    pub use crate::samples::to_bytes;
}
