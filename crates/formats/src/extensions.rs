//! The names of image files.

use std::path::Path;

/// The extensions of the files that can be read and written.
pub const EXTENSIONS: &[&str] = &[
    "png", "jpg", "jpeg", "jfif", "jpe", "tif", "tiff", "btf", "bmp", "pgm", "ppm", "pnm", "pbm", "pam", "webp", "npy",
    "mat",
];

/// Whether the name ends in one of [`EXTENSIONS`].
pub fn is_image_name(path: &Path) -> bool {
    EXTENSIONS.contains(&extension(path).as_str())
}

/// In lower case, without the dot.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
