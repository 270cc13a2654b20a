//! Reading text as people save it, writing files atomically, and hashing.

use crate::error::{Error, InFile, Result};
use sha2::{Digest, Sha256};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

pub(crate) const TEMPORARY_PREFIX: &str = ".nlbench-";

/// Reads a file of at most `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let too_large = || Error::file(path, format_args!("the file is larger than the limit of {} MiB", limit >> 20));
    let file = std::fs::File::open(path).in_file(path)?;
    let size = file.metadata().in_file(path)?.len();
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limit + 1).read_to_end(&mut bytes).in_file(path)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and makes every line ending a line feed.
pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String> {
    let bytes = read(path, limit)?;
    let (encoding, mark) = encoding_rs::Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [0, 1..=255, ..] => (encoding_rs::UTF_16BE, 0),
        [1..=255, 0, ..] => (encoding_rs::UTF_16LE, 0),
        _ => (encoding_rs::UTF_8, 0),
    });
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if let Some(at) = text.find(['\u{fffd}', '\0']).filter(|_| damaged || text.contains('\0')) {
        let (line, cause) =
            (text[..at].matches('\n').count() as u64 + 1, "this is not UTF-8 or UTF-16 text; save it as UTF-8".into());
        return Err(Error::Line { path: path.into(), line, cause });
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Reads the rows of a CSV file, also as a spreadsheet saves it.
pub(crate) fn read_csv<T: serde::de::DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let text = read_text(path, 256 << 20)?;
    let text = text.trim_start();
    let text = text.strip_prefix("sep=").and_then(|rest| Some(rest.split_once('\n')?.1)).unwrap_or(text);
    let header = text.lines().next().unwrap_or_default();
    let delimiter =
        [b'\t', b';', b','].into_iter().max_by_key(|&byte| header.matches(char::from(byte)).count()).unwrap_or(b',');
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).trim(csv::Trim::All).flexible(true).from_reader(text.as_bytes());
    let header: csv::StringRecord = reader.headers().in_file(path)?.iter().map(str::to_lowercase).collect();
    let rows = reader.into_records().filter(|row| !row.as_ref().is_ok_and(|row| row.iter().all(str::is_empty)));
    rows.map(|row| row?.deserialize(Some(&header))).collect::<Result<_, csv::Error>>().map_err(|error| {
        let cause = match error.kind() {
            csv::ErrorKind::Deserialize { err, .. } => err.kind().to_string(),
            _ => error.to_string(),
        };
        let cause = format!("{cause}; the first line must name the columns, and each other line fill them");
        Error::Line { path: path.into(), line: error.position().map_or(1, csv::Position::line), cause }
    })
}

/// The folder that a file is in.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes a file whole or not at all, making its folder if need be. A file that is already right is left alone.
pub(crate) fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let (bytes, existing) = (bytes.as_ref(), std::fs::metadata(path).ok());
    if existing.as_ref().is_some_and(|file| file.len() == bytes.len() as u64)
        && std::fs::read(path).is_ok_and(|old| old == bytes)
    {
        return Ok(());
    }
    let attempt = || -> std::io::Result<()> {
        // Through a link, it is the linked file that is replaced.
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        if existing.as_ref().is_some_and(|file| !file.is_file()) {
            return std::fs::write(&path, bytes);
        }
        std::fs::create_dir_all(folder_of(&path))?;
        let create = |name: &Path| std::fs::File::create_new(name);
        let mut file = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder_of(&path), create)?;
        file.as_file_mut().write_all(bytes)?;
        if let Some(existing) = &existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        file.as_file().sync_data()?;
        file.persist(&path).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|cause| {
        Error::file(path, format_args!("cannot write it ({cause}); free some space or choose another place"))
    })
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

/// Pads runs of digits, so that `2` sorts before `10`.
pub(crate) fn natural_order(name: &str) -> String {
    let characters: Vec<char> = name.chars().collect();
    let runs = characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_iter);
    runs.map(|run| if run.starts_with(|first: char| first.is_ascii_digit()) { format!("{run:0>20}") } else { run })
        .collect()
}

pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Text made fit to be part of a file's name.
pub(crate) fn slug(text: &str) -> String {
    let words =
        text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '.').filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").chars().take(100).collect()
}

/// A hash of a sequence of parts, which keeps their boundaries.
#[derive(Default)]
pub(crate) struct Hasher(Sha256);

impl Hasher {
    pub(crate) fn with(mut self, part: impl AsRef<[u8]>) -> Self {
        self.0.update((part.as_ref().len() as u64).to_le_bytes());
        self.0.update(part);
        self
    }

    pub(crate) fn with_samples<D: ndarray::Dimension>(self, array: ndarray::ArrayView<f64, D>) -> Self {
        let samples = array.as_standard_layout();
        self.with(format!("{:?}", array.shape())).with(bytemuck::cast_slice(samples.as_slice().unwrap_or_default()))
    }

    /// A file of any size, such as a model's weights.
    pub(crate) fn with_file(self, path: &Path) -> Result<Self> {
        let mut digest = Sha256::new();
        std::io::copy(&mut std::fs::File::open(path).in_file(path)?, &mut digest).in_file(path)?;
        Ok(self.with(digest.finalize()))
    }

    /// Source code, whatever line endings the checkout has.
    pub(crate) fn with_source(self, files: &[&str]) -> Self {
        files.iter().fold(self, |hasher, file| hasher.with(file.replace('\r', "")))
    }

    pub(crate) fn finish(self) -> String {
        format!("{:.24x}", self.0.finalize())
    }
}
