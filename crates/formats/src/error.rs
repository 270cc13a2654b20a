//! Why a file cannot be read or written.

use std::path::{Path, PathBuf};

/// A [`Fault`], and the file that has it.
#[derive(Debug, thiserror::Error)]
#[error("{}{}: {fault}", .path.display(), .line.map(|line| format!(", line {line}")).unwrap_or_default())]
#[non_exhaustive]
pub struct Error {
    /// The file.
    pub path: PathBuf,
    /// The line, in a text file.
    pub line: Option<u64>,
    /// What is wrong.
    pub fault: Fault,
}

/// What is wrong with a file. Each message names a way out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages document the variants")]
pub enum Fault {
    #[error("{0}")]
    Io(#[from] std::io::Error),
    #[error("cannot write it ({0}); free some space or choose another place")]
    Unwritable(std::io::Error),
    #[error(
        "this is not a PNG, JPEG, TIFF, BMP, PNM, WebP, .npy, .mat, FITS, NIfTI, MRC, DICOM or Y4M file; convert it to one"
    )]
    UnknownFormat,
    #[error("unknown extension `{0}`; the choices are: {choices}", choices = crate::extensions::EXTENSIONS.join(", "))]
    UnknownExtension(String),
    #[error("the file is truncated; get a whole copy")]
    Truncated,
    #[error("cannot read the image ({0}); save it again, as PNG if you can")]
    Damaged(String),
    #[error("{feature} is not supported; {way_out}")]
    Unsupported { feature: String, way_out: &'static str },
    #[error("{what} is past the limit of {limit}; cut it into parts")]
    TooLarge { what: String, limit: String },
    #[error("a later nlbench wrote this; upgrade to read it")]
    LaterVersion,
    /// The file can be read, but does not hold what it is wanted for.
    #[error("{0}")]
    Unsuitable(String),
    #[error("{0}")]
    Solver(#[from] nlbench_core::Error),
}

impl Fault {
    pub(crate) fn damaged(cause: impl std::fmt::Display) -> Self {
        Self::Damaged(cause.to_string().trim().into())
    }

    pub(crate) fn unsupported(feature: impl Into<String>, way_out: &'static str) -> Self {
        Self::Unsupported { feature: feature.into(), way_out }
    }

    pub(crate) fn unsuitable(cause: impl Into<String>) -> Self {
        Self::Unsuitable(cause.into())
    }

    pub(crate) fn complex_image() -> Self {
        Self::unsupported("an image of complex numbers", "save their magnitude, or each part alone")
    }

    /// Names the file.
    pub fn in_file(self, path: &Path) -> Error {
        Error { path: path.into(), line: None, fault: self }
    }

    pub(crate) fn on_line(self, path: &Path, line: u64) -> Error {
        Error { line: Some(line), ..self.in_file(path) }
    }
}

/// The cause that is given for a decoder's panic, by which tests tell one from a refusal.
pub const CAUGHT_PANIC: &str = "its parts contradict one another";

/// No panic of a decoder, ours or a library's, may end a run over many files.
pub(crate) fn without_panics<T>(decode: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode)).unwrap_or_else(|_| Err(Fault::damaged(CAUGHT_PANIC)))
}
