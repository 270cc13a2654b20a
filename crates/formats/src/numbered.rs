//! Numbered files of one page each, as the frames of a clip.

use crate::error::Fault;
use crate::extensions::{image_extension, without_image_extension};
use crate::format::{Decoder, Format};
use crate::picture::Picture;
use crate::source::Source;
use std::path::{Path, PathBuf};

/// What the frames of one clip have in common: the path with `#` for the last number of the name. A name without a
/// number has none.
pub fn numbering_of(path: &Path) -> Option<PathBuf> {
    let stem = without_image_extension(path);
    let name = stem.file_name()?.to_string_lossy();
    let end = name.rfind(|letter: char| letter.is_ascii_digit())? + 1;
    let before = name[..end].trim_end_matches(|letter: char| letter.is_ascii_digit());
    Some(path.with_file_name(format!("{before}#{}.{}", &name[end..], image_extension(path))))
}

pub(crate) struct NumberedFiles(pub(crate) Vec<PathBuf>);

fn open(path: &Path) -> Result<Box<dyn Decoder>, Fault> {
    let source = Source::open(path)?.without_gzip()?;
    (Format::of_content(&source)?.open)(source, path)
}

impl Decoder for NumberedFiles {
    fn pages(&self) -> usize {
        self.0.len()
    }

    fn decode(&self, page: usize) -> Result<Picture, Fault> {
        let only_page = |file: Box<dyn Decoder>| match file.pages() {
            1 => file.decode(0),
            pages => Err(Fault::Unsuitable(format!("it has {pages} pages, but a frame is one; move it away"))),
        };
        open(&self.0[page])
            .and_then(only_page)
            .map_err(|fault| Fault::Unsuitable(fault.in_file(&self.0[page]).to_string()))
    }

    fn has_floats_of_unknown_range(&self) -> bool {
        self.0.first().is_some_and(|path| open(path).is_ok_and(|file| file.has_floats_of_unknown_range()))
    }
}
