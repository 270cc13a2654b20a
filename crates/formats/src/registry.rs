//! The file formats.

use crate::error::{Error, Fault};
use crate::extensions::{image_extension, is_standard_stream};
use crate::format::{Format, HEAD_BYTES};
use crate::metadata::Metadata;
use crate::source::Source;
use crate::{bmp, dicom, fits, jpeg, mat, mrc, nifti, npy, png, pnm, tiff, webp, y4m};
use std::path::Path;

/// A file is of the first that recognises it. MRC begins with a width, which may look like another format's short
/// signature, and DICOM with a preamble that may be a TIFF header.
const FORMATS: &[&Format] = &[
    &png::FORMAT,
    &npy::FORMAT,
    &fits::FORMAT,
    &webp::FORMAT,
    &y4m::FORMAT,
    &mrc::FORMAT,
    &dicom::FORMAT,
    &nifti::FORMAT,
    &jpeg::FORMAT,
    &tiff::FORMAT,
    &bmp::FORMAT,
    &pnm::FORMAT,
    &pnm::BITMAP,
    &pnm::ARBITRARY_MAP,
    &mat::FORMAT,
];

impl Format {
    pub(crate) fn of_name(path: &Path) -> Result<&'static Self, Error> {
        if is_standard_stream(path) {
            return Ok(&y4m::FORMAT);
        }
        let extension = image_extension(path);
        if ["mp4", "m4v", "mov", "mkv", "webm", "avi"].contains(&extension.as_str()) {
            let way_out = "write Y4M, or pipe it through ffmpeg, as in `-o - | ffmpeg -i - FILE`";
            return Err(Fault::unsupported("compressed video", way_out).in_file(path));
        }
        let format = FORMATS.iter().find(|format| format.extensions.contains(&extension.as_str()));
        format.copied().ok_or_else(|| Fault::UnknownExtension(extension).in_file(path))
    }

    /// A page that is written gets the format that the name asks for.
    pub(crate) fn of_output(path: &Path, form: &Metadata) -> Result<&'static Self, Error> {
        if dicom::is_implied(path, form) && !is_standard_stream(path) {
            Ok(&dicom::FORMAT)
        } else {
            Self::of_name(path)
        }
    }

    /// A file that is read is told by its first bytes, not by its name.
    pub(crate) fn of_content(source: &Source) -> Result<&'static Self, Fault> {
        let head = source.read_up_to(0, HEAD_BYTES)?;
        let format = FORMATS.iter().find(|format| (format.recognises)(&head)).ok_or_else(|| unknown(&head))?;
        if source.is_compressed() && !format.extensions.iter().any(|extension| extension.ends_with(".gz")) {
            return Err(Fault::unsupported(format!("a gzipped {} file", format.name), "unpack it with gunzip"));
        }
        Ok(format)
    }
}

/// The containers of compressed video are MP4 and QuickTime, Matroska and WebM, and AVI. Still images use the first too.
fn unknown(head: &[u8]) -> Fault {
    let has = |at: usize, mark: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let is_still = [b"hei", b"mif", b"avi", b"crx"].iter().any(|brand| has(8, *brand));
    if (has(4, b"ftyp") && !is_still) || has(0, b"\x1a\x45\xdf\xa3") || has(8, b"AVI ") {
        Fault::unsupported(
            "compressed video",
            "let ffmpeg decode it, as in `ffmpeg -i FILE -f yuv4mpegpipe - | nlbench restore denoise - -o out.y4m`",
        )
    } else {
        Fault::UnknownFormat
    }
}

/// Refuses, before any work, a name under which nothing that is made of `input` can be written.
pub fn check_output_name(output: &Path, input: &Path) -> Result<(), Error> {
    let is_dicom = || {
        input.is_dir()
            || input.is_file()
                && Source::open(input)
                    .and_then(|source| Format::of_content(&source))
                    .is_ok_and(|format| format.name == dicom::FORMAT.name)
    };
    Format::of_name(output).map(drop).or_else(|unknown| if is_dicom() { Ok(()) } else { Err(unknown) })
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
