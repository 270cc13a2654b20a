//! Image files, in and out: PNG, JPEG, TIFF, BMP, PNM, WebP, NumPy's `.npy`, MATLAB's `.mat`, FITS,
//! NIfTI, MRC, DICOM and Y4M.
//!
//! An [`ImageFile`] has pages. Each page is a [`Picture`]: bands on the 0..255 scale, an optional alpha, and
//! [`Metadata`] that remembers the sample type, units and header. An [`ImageWriter`] puts all of that back, one page at
//! a time.

// Each of these uses only those above it, which a test checks.
mod extensions;

mod error;

mod samples;

mod source;

mod draft;

#[doc(hidden)]
pub mod files;

mod metadata;

mod picture;

mod array;

mod format;

mod bits;
mod image_crate;
mod physical;
mod xmp;

mod bmp;
mod jpeg;
mod mat;
mod mrc;
mod nifti;
mod npy;
mod png;
mod pnm;
mod tiff;
mod webp;
mod y4m;

mod dicom;
mod fits;

mod registry;

mod array_files;
mod folder;
mod numbered;

mod reader;

mod writer;

mod kernel;
mod mask;
mod measurements;

pub use error::{Error, Fault};
pub use extensions::{EXTENSIONS, is_image_name};
pub use jpeg::{JpegSettings, Subsampling, jpeg_round_trip};
pub use kernel::{KernelFile, read_kernel};
pub use mask::{MaskFile, read_mask};
pub use measurements::Measurements;
pub use metadata::{Form, Metadata};
pub use picture::Picture;
pub use reader::ImageFile;
pub use writer::ImageWriter;

/// What the runner needs besides. This is not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::array_files::{read_array, read_complex, write_array, write_complex};
    pub use crate::dicom::Series;
    pub use crate::error::CAUGHT_PANIC;
    pub use crate::extensions::{is_standard_stream, is_video_name, without_image_extension};
    pub use crate::folder::{is_dicom, is_image_file};
    pub use crate::format::Succession;
    pub use crate::jpeg::{encode_picture as encode_jpeg, is_jpeg_name, jpeg_decoded, to_bytes};
    pub use crate::kernel::{NumberRow, check_kernel_name, kernel_of_taps, read_number_rows, write_kernel};
    pub use crate::mask::{ChannelMasks, mask_of_page, read_channel_masks};
    pub use crate::npy::{encode_array, encode_image};
    pub use crate::numbered::numbering_of;
    pub use crate::picture::check_size;
    pub use crate::png::png_of_rgb;
    pub use crate::registry::check_output_name;
    pub use crate::y4m::{Component, VideoStream};
}
