//! Reading text as people save it, and writing files atomically. This is not part of the stable interface.

use crate::draft::Draft;
pub use crate::draft::{TEMPORARY_PREFIX, folder_of};
use crate::error::{Error, Fault};
pub use crate::extensions::extension;
use std::io::Read;
use std::path::Path;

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

/// Writes a file whole or not at all, making its folder if need be. A file that is already right is left alone.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    let bytes = bytes.as_ref();
    let has_the_length = std::fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() == bytes.len() as u64);
    if has_the_length && std::fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(());
    }
    let attempt = || {
        let mut draft = Draft::new(path)?;
        draft.append(bytes)?;
        draft.commit()
    };
    attempt().map_err(|fault| fault.in_file(path))
}
