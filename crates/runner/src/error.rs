//! Why work could not be done. On the command line, all of these end in exit code 2.

use std::fmt::Display;
use std::path::{Path, PathBuf};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why work could not be done. Each message names the cause and a way out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Something is wrong with a file or a folder.
    #[error("{}: {cause}", .path.display())]
    File {
        /// Its name.
        path: PathBuf,
        /// What is wrong.
        cause: String,
    },
    /// Something is wrong on a line of a text file.
    #[error("{}, line {line}: {cause}", .path.display())]
    Line {
        /// Its name.
        path: PathBuf,
        /// Counted from 1.
        line: u64,
        /// What is wrong.
        cause: String,
    },
    /// A file is no image, mask or kernel that can be read, or cannot be written.
    #[error(transparent)]
    Format(#[from] nlbench_formats::Error),
    /// The request itself is wrong.
    #[error("{0}")]
    Usage(String),
    /// A built-in method refused or failed.
    #[error("{}", describe(.0))]
    Solver(#[from] nlbench_core::Error),
    /// A user's method failed.
    #[error("{0}")]
    UserMethod(String),
    /// The machine did not provide something, such as threads, or an answer from Slurm.
    #[error("{0}")]
    System(String),
    /// A bug in nlbench.
    #[error("{0}, which is a bug in nlbench; please report it")]
    Bug(String),
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::File { path: path.into(), cause: cause.to_string() }
    }

    pub(crate) fn later_version(path: &Path) -> Self {
        nlbench_formats::Fault::LaterVersion.in_file(path).into()
    }
}

/// Names the file that a failure is about.
pub(crate) trait InFile<T> {
    fn in_file(self, path: &Path) -> Result<T>;
}

impl<T, E: Display> InFile<T> for Result<T, E> {
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::file(path, cause))
    }
}

fn describe(error: &nlbench_core::Error) -> String {
    use nlbench_core::Error::{UnknownMethod, UnknownParameter};
    match error {
        UnknownMethod { name, known } => unknown("method", name, known),
        UnknownParameter { method, name, known } => unknown(&format!("parameter of `{method}`"), name, known),
        other => other.to_string(),
    }
}

/// A complaint about a name, with the nearest valid one and, if they are few, all the others.
pub(crate) fn unknown(what: &str, given: &str, choices: &[impl AsRef<str>]) -> String {
    const MOST_LISTED: usize = 30;
    let names: Vec<&str> = choices.iter().map(AsRef::as_ref).collect();
    let shown: String = given.chars().take(80).collect();
    let distance = |name: &&&str| strsim::damerau_levenshtein(&shown.to_lowercase(), &name.to_lowercase());
    let Some(nearest) = names.iter().min_by_key(distance) else {
        return format!("unknown {what} `{shown}`; there are none");
    };
    let all =
        if names.len() <= MOST_LISTED { format!(" The choices are: {}", names.join(", ")) } else { String::new() };
    format!("unknown {what} `{shown}`; did you mean `{nearest}`?{all}")
}
