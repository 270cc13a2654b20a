//! The list of the papers' images, with their checksums and where to get them.

use crate::error::{Error, Result, named};
use crate::protocol::Plane;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// The set that holds masks, not photographs.
pub(crate) const MASKS: &str = "masks";
pub(crate) const IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

named! {
    /// How sure it is that a file is the image of that name in the paper.
    Identity, "identity" {
        Verified = "verified",
        /// No printed figure can test it.
        Likely = "likely",
        Guess = "guess",
    }
}

#[derive(serde::Deserialize)]
pub(crate) struct Entry {
    pub(crate) set: String,
    pub(crate) name: String,
    pub(crate) file: String,
    sha256: String,
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) plane: Plane,
    pub(crate) identity: Identity,
    repo: String,
    commit: String,
    upstream_path: String,
}

pub(crate) fn entries() -> &'static [Entry] {
    static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
        let rows =
            csv::Reader::from_reader(&include_bytes!("../../../../datasets/manifest.csv")[..]).into_deserialize();
        rows.collect::<Result<_, _>>().expect("the bundled manifest is well formed")
    });
    &ENTRIES
}

pub(crate) fn sets() -> Vec<&'static str> {
    crate::distinct(entries().iter().map(|entry| entry.set.as_str()))
}

pub(crate) fn find(set: &str, name: &str) -> Option<&'static Entry> {
    entries().iter().find(|entry| entry.set == set && entry.name.eq_ignore_ascii_case(name))
}

impl Entry {
    pub(crate) fn path(&self, root: &Path) -> PathBuf {
        root.join(&self.file)
    }

    pub(crate) fn upstream_url(&self) -> String {
        format!(
            "https://raw.githubusercontent.com/{}/{}/{}",
            self.repo,
            self.commit,
            utf8_percent_encode(&self.upstream_path, IN_PATHS)
        )
    }

    pub(crate) fn matches(&self, bytes: &[u8]) -> bool {
        format!("{:x}", Sha256::digest(bytes)) == self.sha256
    }

    /// The file's bytes, if they are the right ones.
    pub(crate) fn read(&self, root: &Path) -> Result<Vec<u8>> {
        let path = self.path(root);
        let fault = match crate::files::read(&path, super::fetch::LARGEST_FILE) {
            Ok(bytes) if self.matches(&bytes) => return Ok(bytes),
            Ok(_) => "its SHA-256 is not the published file's",
            Err(_) => "it is missing or unreadable",
        };
        Err(Error::file(
            &path,
            format_args!("{fault}; run `nlbench data fetch {}`, or point --data at a folder that has it", self.set),
        ))
    }
}
