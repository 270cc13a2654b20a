//! Finding files, and naming them.

use crate::error::{Error, InFile, Result};
pub(crate) use nlbench_formats::files::{TEMPORARY_PREFIX, extension, folder_of, read, read_text};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC};
use std::path::{Path, PathBuf};

/// Writes a file whole or not at all.
pub(crate) fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    Ok(nlbench_formats::files::write(path, bytes)?)
}

/// The files under a folder with one of these extensions, in natural order, leaving out hidden ones.
pub(crate) fn find(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let visible =
        |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.');
    let mut found = Vec::new();
    for entry in walkdir::WalkDir::new(folder).follow_links(true).into_iter().filter_entry(visible) {
        let path = entry.in_file(folder)?.into_path();
        if path.is_file() && extensions.contains(&extension(&path).as_str()) {
            found.push(path);
        }
    }
    found.sort_by_cached_key(|path| (natural_order(&path.to_string_lossy()), path.clone()));
    Ok(found)
}

/// The images under a folder, of which there must be some.
pub(crate) fn find_images(folder: &Path) -> Result<Vec<PathBuf>> {
    Some(find(folder, nlbench_formats::EXTENSIONS)?).filter(|paths| !paths.is_empty()).ok_or_else(|| no_images(folder))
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
