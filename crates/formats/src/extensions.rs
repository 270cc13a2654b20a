//! The names of image files.

use std::path::{Path, PathBuf};

/// The extensions of the files that can be read and written.
pub const EXTENSIONS: &[&str] = &[
    "png", "jpg", "jpeg", "jfif", "jpe", "tif", "tiff", "btf", "bmp", "pgm", "ppm", "pnm", "pbm", "pam", "webp", "npy",
    "mat", "fits", "fit", "fts", "fits.gz", "fit.gz", "fts.gz", "fits.fz", "fit.fz", "fz", "nii", "nii.gz", "hdr",
    "hdr.gz", "img", "img.gz", "mrc", "mrc.gz", "mrcs", "mrcs.gz", "map", "map.gz", "ccp4", "st", "ali", "rec", "dcm",
    "dicom", "ima", "y4m",
];

/// Whether the name ends in one of [`EXTENSIONS`].
pub fn is_image_name(path: &Path) -> bool {
    EXTENSIONS.contains(&image_extension(path).as_str())
}

/// In lower case, without the dot.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The same, but with both parts of one such as `nii.gz`.
pub(crate) fn image_extension(path: &Path) -> String {
    let both = format!("{}.{}", extension(&path.with_extension("")), extension(path));
    if EXTENSIONS.contains(&both.as_str()) { both } else { extension(path) }
}

/// Takes off both parts of an extension such as `nii.gz`, and nothing of a name such as a DICOM identifier.
pub fn without_image_extension(path: &Path) -> PathBuf {
    let parts = if is_image_name(path) { image_extension(path).split('.').count() } else { 0 };
    (0..parts).fold(path.into(), |path: PathBuf, _| path.with_extension(""))
}

/// In capitals, if the old one is.
pub(crate) fn with_image_extension(path: &Path, extension: &str) -> PathBuf {
    let is_in_capitals = path.extension().is_some_and(|old| old == old.to_ascii_uppercase());
    without_image_extension(path).with_added_extension(if is_in_capitals {
        extension.to_uppercase()
    } else {
        extension.into()
    })
}

/// Whether this is `-`, which stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether what is written under this name is Y4M, as standard output is.
pub fn is_video_name(path: &Path) -> bool {
    is_standard_stream(path) || extension(path) == "y4m"
}
