//! Reading text as people save it, and writing files atomically. This is not part of the stable interface.

use crate::{Error, Fault};
use std::io::{ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

pub const TEMPORARY_PREFIX: &str = ".nlbench-";

/// Reads a file of at most `limit` bytes.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let attempt = || -> Result<Vec<u8>, Fault> {
        let too_large = || Fault::TooLarge { what: "the file".into(), limit: format!("{} MiB", limit >> 20) };
        let file = std::fs::File::open(path)?;
        let size = file.metadata()?.len();
        if size > limit {
            return Err(too_large());
        }
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(limit + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
    };
    attempt().map_err(|fault| fault.in_file(path))
}

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and makes every line ending a line feed.
pub fn read_text(path: &Path, limit: u64) -> Result<String, Error> {
    let bytes = read(path, limit)?;
    let (encoding, mark) = encoding_rs::Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [0, 1..=255, ..] => (encoding_rs::UTF_16BE, 0),
        [1..=255, 0, ..] => (encoding_rs::UTF_16LE, 0),
        _ => (encoding_rs::UTF_8, 0),
    });
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if let Some(at) = text.find(['\u{fffd}', '\0']).filter(|_| damaged || text.contains('\0')) {
        let line = text[..at].matches('\n').count() as u64 + 1;
        return Err(Fault::unsuitable("this is not UTF-8 or UTF-16 text; save it as UTF-8").on_line(path, line));
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The folder that a file is in.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// In lower case, without the dot.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Writes a file whole or not at all, making its folder if need be. A file that is already right is left alone.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    let bytes = bytes.as_ref();
    let has_the_length = std::fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() == bytes.len() as u64);
    if has_the_length && std::fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(());
    }
    let attempt = || {
        let mut draft = Draft::new(path)?;
        draft.file().write_all(bytes)?;
        draft.commit()
    };
    attempt().map_err(|cause| Fault::Unwritable(cause).in_file(path))
}

/// A file that takes its name only once it is complete. Dropping it leaves no trace.
pub(crate) struct Draft {
    temporary: tempfile::NamedTempFile,
    path: PathBuf,
    existing: Option<std::fs::Metadata>,
}

impl Draft {
    pub(crate) fn new(path: &Path) -> std::io::Result<Self> {
        // Through a link, it is the linked file that is replaced.
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        let existing = std::fs::metadata(&path).ok();
        let is_device = existing.as_ref().is_some_and(|file| !file.is_file());
        let folder = if is_device { std::env::temp_dir() } else { folder_of(&path).into() };
        std::fs::create_dir_all(&folder)?;
        let create = |name: &Path| std::fs::File::create_new(name);
        let temporary = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder, create)?;
        Ok(Self { temporary, path, existing })
    }

    pub(crate) fn file(&mut self) -> &mut std::fs::File {
        self.temporary.as_file_mut()
    }

    pub(crate) fn commit(mut self) -> std::io::Result<()> {
        match self.existing.take() {
            Some(device) if !device.is_file() => {
                self.file().rewind()?;
                return std::io::copy(self.temporary.as_file_mut(), &mut std::fs::File::create(&self.path)?).map(drop);
            }
            Some(file) => self.file().set_permissions(file.permissions()).or_else(unless_unsupported)?,
            None => {}
        }
        self.file().sync_data().or_else(unless_unsupported)?;
        self.temporary.persist(&self.path).map(drop).map_err(|failure| failure.error)
    }
}

/// Network shares cannot do all that disks can: under macOS, syncing a file on an SMB share always fails.
fn unless_unsupported(error: std::io::Error) -> std::io::Result<()> {
    let is_unsupported = matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
        || matches!(error.raw_os_error(), Some(libc::ENOTSUP | libc::ENOTTY));
    if is_unsupported { Ok(()) } else { Err(error) }
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn a_share_that_cannot_sync_is_forgiven_and_a_full_disk_is_not() {
        let outcome = |code| super::unless_unsupported(std::io::Error::from_raw_os_error(code)).is_ok();
        assert_eq!([libc::ENOTSUP, libc::EINVAL, libc::ENOSPC, libc::EIO].map(outcome), [true, true, false, false]);
    }
}
