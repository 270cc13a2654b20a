//! A file that takes its name only once it is complete.
//!
//! Until then it has no name at all, so the system removes it however the program ends, and no signal needs a handler.

use crate::error::Fault;
use crate::source::Source;
use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// A complete file has such a name for the moment before it is renamed.
pub const TEMPORARY_PREFIX: &str = ".nlbench-";

/// The folder that a file is in.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Dropping it leaves no trace.
pub(crate) struct Draft {
    file: BufWriter<File>,
    path: PathBuf,
    length: u64,
    is_gzipped: bool,
}

impl Draft {
    /// Makes the file's folder if need be.
    pub(crate) fn new(path: &Path) -> Result<Self, Fault> {
        if path.is_dir() {
            return Err(Fault::unsuitable("this is a folder; name a file"));
        }
        // Through a link, it is the linked file that is replaced.
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        let folder = if is_device(&path) { std::env::temp_dir() } else { folder_of(&path).into() };
        let file = std::fs::create_dir_all(&folder).and_then(|()| tempfile::tempfile_in(&folder));
        Ok(Self { file: BufWriter::new(file.map_err(Fault::Unwritable)?), path, length: 0, is_gzipped: false })
    }

    /// The same, but that a name which ends in `.gz` has the file compressed when it is complete.
    pub(crate) fn gzipped_by_name(path: &Path) -> Result<Self, Fault> {
        Ok(Self { is_gzipped: crate::extensions::extension(path) == "gz", ..Self::new(path)? })
    }

    pub(crate) fn len(&self) -> u64 {
        self.length
    }

    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.length += bytes.len() as u64;
        self.file.write_all(bytes).map_err(Fault::Unwritable)
    }

    /// Appends a part of another file.
    pub(crate) fn copy(&mut self, source: &Source, part: std::ops::Range<u64>) -> Result<(), Fault> {
        const AT_ONCE: u64 = 1 << 20;
        let end = part.end;
        part.step_by(AT_ONCE as usize).try_for_each(|start| self.append(&source.read(start, AT_ONCE.min(end - start))?))
    }

    /// Writes over bytes that have been appended.
    pub(crate) fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Fault> {
        let file = &mut self.file;
        let written = file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes));
        written.and_then(|()| file.seek(SeekFrom::End(0))).map(drop).map_err(Fault::Unwritable)
    }

    pub(crate) fn commit(self) -> Result<(), Fault> {
        let mut file = self.file.into_inner().map_err(|failure| Fault::Unwritable(failure.into_error()))?;
        if !self.is_gzipped {
            return publish(file, &self.path).map_err(Fault::Unwritable);
        }
        let mut packed = Self::new(&self.path)?;
        file.rewind().and_then(|()| gzip(&mut file, &mut packed.file)).map_err(Fault::Unwritable)?;
        packed.commit()
    }
}

/// At the fastest level, since the others gain little on measured data.
pub(crate) fn gzip(plain: &mut dyn io::Read, packed: &mut dyn Write) -> io::Result<()> {
    let mut encoder = flate2::write::GzEncoder::new(packed, flate2::Compression::fast());
    io::copy(plain, &mut encoder)?;
    encoder.finish().map(drop)
}

fn is_device(path: &Path) -> bool {
    std::fs::metadata(path).is_ok_and(|existing| !existing.is_file())
}

fn publish(mut unnamed: File, path: &Path) -> io::Result<()> {
    unnamed.rewind()?;
    if is_device(path) {
        return io::copy(&mut unnamed, &mut File::create(path)?).map(drop);
    }
    let settle = |file: &File| {
        if let Ok(existing) = std::fs::metadata(path) {
            file.set_permissions(existing.permissions()).or_else(unless_unsupported)?;
        }
        file.sync_data().or_else(unless_unsupported)
    };
    let mut names = tempfile::Builder::new();
    names.prefix(TEMPORARY_PREFIX);
    settle(&unnamed)?;
    if let Ok(linked) = names.make_in(folder_of(path), |name| link(&unnamed, name)) {
        return linked.persist(path).map_err(|failure| failure.error);
    }
    let mut copy = names.make_in(folder_of(path), |name| File::create_new(name))?;
    io::copy(&mut unnamed, copy.as_file_mut())?;
    settle(copy.as_file())?;
    copy.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Gives an unnamed file a name, which only Linux can, and not on every file system.
#[cfg(target_os = "linux")]
fn link(unnamed: &File, name: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    let handle = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(unnamed));
    Ok(linkat(CWD, handle, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

/// Network shares cannot do all that disks can: under macOS, syncing a file on an SMB share always fails.
fn unless_unsupported(error: io::Error) -> io::Result<()> {
    let is_unsupported = matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
        || matches!(error.raw_os_error(), Some(libc::ENOTSUP | libc::ENOTTY));
    if is_unsupported { Ok(()) } else { Err(error) }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_share_that_cannot_sync_is_forgiven_and_a_full_disk_is_not() {
        let outcome = |code| unless_unsupported(io::Error::from_raw_os_error(code)).is_ok();
        assert_eq!([libc::ENOTSUP, libc::EINVAL, libc::ENOSPC, libc::EIO].map(outcome), [true, true, false, false]);
    }

    #[test]
    fn a_draft_has_no_name_until_it_is_whole_and_then_the_usual_permissions() {
        let folder = tempfile::tempdir().unwrap();
        let count = || std::fs::read_dir(&folder).unwrap().count();
        let mut draft = Draft::new(&folder.path().join("linked")).unwrap();
        draft.append(&[7; 100_000]).unwrap();
        assert_eq!(count(), 0);
        draft.commit().unwrap();

        // A file that once had a name cannot be linked again, as on a network share.
        let mut unlinkable = tempfile::NamedTempFile::new_in(&folder).unwrap().into_file();
        unlinkable.write_all(&[7; 100_000]).unwrap();
        publish(unlinkable, &folder.path().join("copied")).unwrap();

        assert_eq!(count(), 2);
        let usual = File::create(folder.path().join("plain")).unwrap().metadata().unwrap().permissions();
        for path in ["linked", "copied"].map(|name| folder.path().join(name)) {
            assert_eq!(std::fs::read(&path).unwrap(), [7; 100_000]);
            assert_eq!(std::fs::metadata(&path).unwrap().permissions(), usual);
        }
    }
}
