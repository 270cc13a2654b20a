//! The file formats.

use crate::error::{Error, Fault};
use crate::extensions::extension;
use crate::format::{Format, HEAD_BYTES};
use crate::source::Source;
use crate::{bmp, jpeg, mat, npy, png, pnm, tiff, webp};
use std::path::Path;

const FORMATS: &[&Format] = &[
    &png::FORMAT,
    &jpeg::FORMAT,
    &tiff::FORMAT,
    &bmp::FORMAT,
    &pnm::FORMAT,
    &pnm::BITMAP,
    &pnm::ARBITRARY_MAP,
    &webp::FORMAT,
    &npy::FORMAT,
    &mat::FORMAT,
];

impl Format {
    /// A file that is written gets the format that its name asks for.
    pub fn of_name(path: &Path) -> Result<&'static Self, Error> {
        let extension = extension(path);
        let format = FORMATS.iter().find(|format| format.extensions.contains(&extension.as_str()));
        format.copied().ok_or_else(|| Fault::UnknownExtension(extension).in_file(path))
    }

    /// A file that is read is told by its first bytes, not by its name.
    pub(crate) fn of_content(source: &Source) -> Result<&'static Self, Fault> {
        let head = source.read_up_to(0, HEAD_BYTES)?;
        FORMATS.iter().find(|format| (format.recognises)(&head)).copied().ok_or(Fault::UnknownFormat)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_public_list_of_extensions_is_that_of_the_formats() {
        let mut registered: Vec<_> = super::FORMATS.iter().flat_map(|format| format.extensions).collect();
        let mut listed: Vec<_> = crate::extensions::EXTENSIONS.iter().collect();
        registered.sort();
        listed.sort();
        assert_eq!(registered, listed);
    }
}
