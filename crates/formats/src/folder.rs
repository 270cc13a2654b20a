//! Which files of a folder are images.

use crate::dicom::{self, Series};
use crate::error::Fault;
use crate::extensions::{image_extension, is_image_name};
use crate::format::Format;
use crate::source::Source;
use std::path::{Path, PathBuf};

/// Other kinds of file have these too, such as Radiance's pictures and a linker's maps. The image of a NIfTI pair has
/// no content to be told by, so only its header counts.
const SHARED_EXTENSIONS: &[&str] = &["hdr", "img", "map", "st", "ali", "rec", "fit", "ima", "fz"];

fn format_of(path: &Path) -> Option<&'static Format> {
    path.is_file().then(|| Format::of_content(&Source::open(path).ok()?.without_gzip().ok()?).ok())?
}

/// Whether this is a DICOM file, whatever its name, other than a medium's index.
pub fn is_dicom(path: &Path) -> bool {
    let is_index = path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("DICOMDIR"));
    !is_index && format_of(path).is_some_and(|format| format.name == dicom::FORMAT.name)
}

/// Whether a file that is met in a folder is an image: by its name, and where that leaves doubt by its content.
pub fn is_image_file(path: &Path) -> bool {
    if dicom::is_bare_name(path) {
        is_dicom(path)
    } else if SHARED_EXTENSIONS.contains(&image_extension(path).trim_end_matches(".gz")) {
        format_of(path).is_some()
    } else {
        is_image_name(path)
    }
}

/// The series of a folder that holds just one.
pub(crate) fn only_series(folder: &Path) -> Result<Series, Fault> {
    let mut paths: Vec<PathBuf> =
        std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<_, Fault>>()?;
    paths.retain(|path| is_dicom(path));
    paths.sort();
    let (mut all, failures) = Series::group(folder, &paths);
    match (failures.first(), all.len()) {
        (Some(failure), _) => Err(Fault::Unsuitable(failure.to_string())),
        (None, 0) => Err(Fault::unsuitable("this is a folder; name a file")),
        (None, 1) => Ok(all.remove(0)),
        (None, count) => {
            Err(Fault::Unsuitable(format!("the folder holds {count} DICOM series; give a folder with one")))
        }
    }
}
