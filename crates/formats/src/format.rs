//! The file formats, and their names.

use crate::{Error, Fault, files};
use std::path::Path;

/// The extensions of the files that can be read and written.
pub const EXTENSIONS: &[&str] = &[
    "png", "jpg", "jpeg", "jfif", "jpe", "tif", "tiff", "btf", "bmp", "pgm", "ppm", "pbm", "pnm", "pam", "webp", "npy",
];

/// Whether the name ends in one of [`EXTENSIONS`].
pub fn is_image_name(path: &Path) -> bool {
    Format::of_name(path).is_ok()
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png,
    Jpeg,
    Tiff,
    Bmp,
    Pnm,
    Pbm,
    Pam,
    WebP,
    Npy,
}

impl Format {
    pub fn of_name(path: &Path) -> Result<Self, Error> {
        Ok(match files::extension(path).as_str() {
            "png" => Self::Png,
            "jpg" | "jpeg" | "jfif" | "jpe" => Self::Jpeg,
            "tif" | "tiff" | "btf" => Self::Tiff,
            "bmp" => Self::Bmp,
            "pgm" | "ppm" | "pnm" => Self::Pnm,
            "pbm" => Self::Pbm,
            "pam" => Self::Pam,
            "webp" => Self::WebP,
            "npy" => Self::Npy,
            other => return Err(Fault::UnknownExtension(other.into()).in_file(path)),
        })
    }

    /// A file that is read is told by its first bytes, not by its name.
    pub(crate) fn of_content(head: &[u8]) -> Result<Self, Fault> {
        Ok(match head {
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [0xff, 0xd8, ..] => Self::Jpeg,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            [b'B', b'M', ..] => Self::Bmp,
            [b'P', b'1'..=b'7', ..] => Self::Pnm,
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Self::WebP,
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Self::Npy,
            _ => return Err(Fault::UnknownFormat),
        })
    }

    /// Whether it holds any number of pages and bands.
    pub(crate) fn holds_stacks(self) -> bool {
        matches!(self, Self::Tiff | Self::Npy)
    }

    pub(crate) fn holds_alpha(self) -> bool {
        !matches!(self, Self::Jpeg | Self::Pnm | Self::Pbm)
    }

    pub(crate) fn holds_profile(self) -> bool {
        matches!(self, Self::Png | Self::Jpeg | Self::Tiff | Self::WebP)
    }
}
