//! The list of the public images, with their checksums and where to get them.

use crate::error::{Error, Result};
use crate::model::{Plane, Size};
use crate::support::{bundled, files};
use itertools::Itertools;
use sha2::{Digest, Sha256};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub(super) const LARGEST_FILE: u64 = 32 << 20;

/// How sure it is that a file is the image of that name in the paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Identity {
    Verified,
    /// No printed figure can test it.
    Likely,
    Guess,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Role {
    Clean,
    /// One of the neighbouring rows of one name, which are a clean clip.
    Frame,
    /// A real capture of a clean image's scene.
    Degraded,
    Kernel,
    /// White is known.
    Mask,
    /// White is missing, and an image takes as much of it as it needs, from the top left.
    Stencil,
}

#[derive(serde::Deserialize)]
pub(crate) struct ListedFile {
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
    pub(crate) role: Role,
    /// The part that the paper uses.
    pub(crate) crop: Option<Window>,
    /// Of a capture: its clean image, where that has another name. Of a mask: the stencil whose corner it is.
    pub(super) clean: Option<String>,
    /// Of a capture.
    pub(super) kernel: Option<String>,
    /// The kernel's file must be turned by 180° to fit this capture.
    pub(super) turned: Option<bool>,
}

/// It is written as `WIDTHxHEIGHT+LEFT+TOP`.
#[derive(Clone, Copy, serde::Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Window {
    pub(crate) size: Size,
    pub(crate) left: usize,
    pub(crate) top: usize,
}

impl TryFrom<String> for Window {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (size, left, top) = text.split('+').collect_tuple().ok_or("a window has a size and two offsets")?;
        let offset = |text: &str| text.parse().map_err(|_| "an offset is a whole number");
        Ok(Self { size: size.parse()?, left: offset(left)?, top: offset(top)? })
    }
}

pub(crate) fn files() -> &'static [ListedFile] {
    static FILES: LazyLock<Vec<ListedFile>> = LazyLock::new(|| {
        csv::Reader::from_reader(bundled::MANIFEST)
            .into_deserialize()
            .collect::<Result<_, _>>()
            .expect("the bundled manifest is well formed")
    });
    &FILES
}

pub(crate) fn sets() -> Vec<&'static str> {
    static SETS: LazyLock<Vec<&str>> =
        LazyLock::new(|| files().iter().map(|file| file.set.as_str()).unique().collect());
    SETS.clone()
}

/// Of a pair, the clean file.
pub(crate) fn find(set: &str, name: &str) -> Option<&'static ListedFile> {
    static BY_SET: LazyLock<HashMap<&str, Vec<&ListedFile>>> =
        LazyLock::new(|| files().iter().into_group_map_by(|file| file.set.as_str()));
    BY_SET
        .get(set)?
        .iter()
        .copied()
        .filter(|file| file.name.eq_ignore_ascii_case(name))
        .min_by_key(|file| file.role == Role::Degraded)
}

/// A public mask, of whichever set.
pub(crate) fn mask(name: &str) -> Option<&'static ListedFile> {
    files().iter().find(|file| matches!(file.role, Role::Mask | Role::Stencil) && file.name.eq_ignore_ascii_case(name))
}

/// A measured kernel by the name of its set and its number, such as `levin3`.
pub(crate) fn kernel(name: &str) -> Option<&'static ListedFile> {
    let mut kernels = files().iter().filter(|file| file.role == Role::Kernel);
    kernels.find(|file| file.name.replace("kernel", &file.set).eq_ignore_ascii_case(name))
}

impl ListedFile {
    /// What stands in for this mask on a larger image.
    pub(crate) fn stencil(&self) -> Option<&'static Self> {
        mask(self.clean.as_ref().filter(|_| self.role == Role::Mask)?)
    }

    pub(crate) fn path(&self, root: &Path) -> PathBuf {
        root.join(&self.file)
    }

    pub(crate) fn upstream_url(&self) -> String {
        format!(
            "https://raw.githubusercontent.com/{}/{}/{}",
            self.repo,
            self.commit,
            files::in_address(&self.upstream_path)
        )
    }

    pub(super) fn matches(&self, bytes: &[u8]) -> bool {
        format!("{:x}", Sha256::digest(bytes)) == self.sha256
    }

    /// The file's bytes, if they are the right ones.
    pub(crate) fn read(&self, root: &Path) -> Result<Vec<u8>> {
        let path = self.path(root);
        let fault = match files::read(&path, LARGEST_FILE) {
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
