//! Finding files, and naming them.

use crate::error::{Error, InFile, Result};
pub(crate) use nlbench_formats::files::{TEMPORARY_PREFIX, extension, folder_of, read, read_text};
use nlbench_formats::internal::is_image_file;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC};
use std::path::{Path, PathBuf};

/// Writes a file whole or not at all.
pub(crate) fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    Ok(nlbench_formats::files::write(path, bytes)?)
}

/// The files under a folder in natural order, leaving out hidden ones.
pub(crate) struct Listing {
    pub(crate) files: Vec<PathBuf>,
    /// The folders that cannot be read, and the wanted names that lead nowhere.
    pub(crate) failures: Vec<Error>,
}

impl Listing {
    pub(crate) fn of(folder: &Path, is_wanted: &dyn Fn(&Path) -> bool) -> Result<Self> {
        let visible =
            |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.');
        let mut listing = Self { files: Vec::new(), failures: Vec::new() };
        for entry in walkdir::WalkDir::new(folder).follow_links(true).into_iter().filter_entry(visible) {
            match entry {
                Ok(entry) if entry.file_type().is_file() && is_wanted(entry.path()) => {
                    listing.files.push(entry.into_path())
                }
                Ok(_) => {}
                Err(error) if error.depth() == 0 => return Err(error).in_file(folder),
                Err(error) => listing.failures.extend(failure_of(&error, folder, is_wanted)),
            }
        }
        listing.files.sort_by_cached_key(|path| (natural_order(&path.to_string_lossy()), path.clone()));
        Ok(listing)
    }

    /// For work whose result would change with a file that is left out.
    pub(crate) fn complete(self) -> Result<Vec<PathBuf>> {
        self.failures.into_iter().next().map_or(Ok(self.files), Err)
    }
}

/// Nothing, if no wanted file can be behind the entry.
fn failure_of(error: &walkdir::Error, folder: &Path, is_wanted: &dyn Fn(&Path) -> bool) -> Option<Error> {
    // A link to a folder above leads only to files that are listed anyway.
    let cause = error.io_error()?;
    let path = error.path().unwrap_or(folder);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if name.starts_with('.') || name == "lost+found" {
        None
    } else if path.is_symlink() && !path.exists() {
        let may_be_wanted = is_wanted(path) || path.extension().is_none();
        may_be_wanted.then(|| Error::file(path, "this link leads nowhere; mend or remove it"))
    } else {
        Some(Error::file(path, format_args!("it cannot be read ({cause}); allow that, or move it away")))
    }
}

/// The files under a folder with one of these extensions.
pub(crate) fn find(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    Listing::of(folder, &|path| extensions.contains(&extension(path).as_str()))?.complete()
}

/// The images under a folder, of which there must be some.
pub(crate) fn find_images(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Listing::of(folder, &is_image_file)?.complete()?;
    // Public sets keep labels and kernels in MATLAB's files, beside their images.
    if !paths.iter().all(|path| is_matlab_name(path)) {
        paths.retain(|path| !is_matlab_name(path));
    }
    if paths.is_empty() { Err(no_images(folder)) } else { Ok(paths) }
}

pub(crate) fn is_matlab_name(path: &Path) -> bool {
    extension(path) == "mat"
}

pub(crate) fn no_images(folder: &Path) -> Error {
    Error::file(folder, format_args!("the folder has no images ({})", nlbench_formats::EXTENSIONS.join(", ")))
}

/// Pads runs of digits, so that `2` sorts before `10`.
pub(crate) fn natural_order(name: &str) -> String {
    let characters: Vec<char> = name.chars().collect();
    let runs = characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_iter);
    runs.map(|run| if run.starts_with(|first: char| first.is_ascii_digit()) { format!("{run:0>20}") } else { run })
        .collect()
}

/// Text made fit to be part of a file's name.
pub(crate) fn slug(text: &str) -> String {
    let words =
        text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '.').filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").chars().take(100).collect()
}

/// A path made fit to be part of an address.
pub(crate) fn in_address(path: &str) -> String {
    const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    percent_encoding::utf8_percent_encode(path, ENCODED).to_string()
}

/// Refuses to write over an input.
pub(crate) fn check_distinct(input: &Path, output: &Path) -> Result<()> {
    match (input.canonicalize(), output.canonicalize()) {
        (Ok(a), Ok(b)) if a == b => {
            Err(Error::file(output, "this is an input, which is never overwritten; choose another output"))
        }
        _ => Ok(()),
    }
}

/// The way from a folder to a file, with `/` between its steps; nothing, if either is not there.
pub(crate) fn relative(path: &Path, from: &Path) -> Option<String> {
    let (path, from) = (path.canonicalize().ok()?, from.canonicalize().ok()?);
    let (steps_up, rest) =
        from.ancestors().enumerate().find_map(|(steps, folder)| Some((steps, path.strip_prefix(folder).ok()?)))?;
    Some("../".repeat(steps_up) + &rest.to_string_lossy().replace('\\', "/"))
}
