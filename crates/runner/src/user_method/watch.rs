//! The files that a user's method depends on: hashed before a run, and looked at again before each cell is stored.

use crate::error::{InFile, Result};
use crate::support::hash::Hasher;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

/// A file or a folder, as it was when it was hashed.
pub(crate) struct Snapshot {
    pub(crate) root: PathBuf,
    pub(crate) hash: String,
    stamps: Vec<Stamp>,
}

/// What any write to a file changes, even one that is later undone.
#[derive(PartialEq)]
struct Stamp {
    path: PathBuf,
    bytes: u64,
    modified: Option<SystemTime>,
    /// Unlike the time of modification, `cp -p` and `rsync` cannot set this back.
    #[cfg(unix)]
    changed: (i64, i64),
}

fn stamps(root: &Path) -> Result<Vec<Stamp>> {
    #[cfg(unix)]
    use std::os::unix::fs::MetadataExt;
    let walk = walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
    let mut stamps = Vec::new();
    // Python and Git write these as they run, which would change the key after every run.
    for entry in walk.filter_entry(|entry| entry.file_name() != "__pycache__" && entry.file_name() != ".git") {
        let entry = entry.in_file(root)?;
        let metadata = entry.metadata().in_file(entry.path())?;
        if metadata.is_file() {
            stamps.push(Stamp {
                path: entry.into_path(),
                bytes: metadata.len(),
                modified: metadata.modified().ok(),
                #[cfg(unix)]
                changed: (metadata.ctime(), metadata.ctime_nsec()),
            });
        }
    }
    Ok(stamps)
}

impl Snapshot {
    pub(crate) fn take(root: &Path) -> Result<Self> {
        let stamps = stamps(root)?;
        let mut hasher = Hasher::default();
        for Stamp { path, .. } in &stamps {
            let name = path.strip_prefix(root).unwrap_or(path);
            hasher = hasher.with(name.as_os_str().as_encoded_bytes()).with_file(path)?;
        }
        Ok(Self { root: root.into(), hash: hasher.finish(), stamps })
    }

    pub(crate) fn has_changed(&self) -> bool {
        !stamps(&self.root).is_ok_and(|now| now == self.stamps)
    }
}

/// The hashes of files, each taken once however many methods name it.
#[derive(Default)]
pub(crate) struct FileHashes(HashMap<PathBuf, Arc<Snapshot>>);

impl FileHashes {
    pub(crate) fn of(&mut self, root: &Path) -> Result<Arc<Snapshot>> {
        if !self.0.contains_key(root) {
            self.0.insert(root.into(), Arc::new(Snapshot::take(root)?));
        }
        Ok(Arc::clone(&self.0[root]))
    }
}
