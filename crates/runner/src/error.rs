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

/// A complaint about a name, with a valid one that is near it and, if they are few, all the others.
pub(crate) fn unknown(what: &str, given: &str, choices: &[impl AsRef<str>]) -> String {
    const MOST_LISTED: usize = 30;
    let names: Vec<&str> = choices.iter().map(AsRef::as_ref).collect();
    let shown: String = given.chars().take(80).collect();
    if names.is_empty() {
        return format!("unknown {what} `{shown}`; there are none");
    }
    let suggestion = nearest(&shown, &names).map(|name| format!("; did you mean `{name}`?"));
    let list = match (names.len().checked_sub(MOST_LISTED), &suggestion) {
        (None | Some(0), _) => format!(" The choices are: {}", names.join(", ")),
        (Some(_), Some(_)) => String::new(),
        (Some(more), None) => format!(" The choices are: {}, and {more} more", names[..MOST_LISTED].join(", ")),
    };
    format!("unknown {what} `{shown}`{}{list}", suggestion.as_deref().unwrap_or("."))
}

/// The name of which `given` may be a misspelling, with one slip in three letters; or else one that begins as it does.
fn nearest<'a>(given: &str, names: &[&'a str]) -> Option<&'a str> {
    let given = given.trim().to_lowercase();
    let slips = |name: &&str| strsim::damerau_levenshtein(&given, &name.to_lowercase());
    let is_near = |name: &&str| 3 * slips(name) <= given.chars().count().max(name.chars().count());
    let shares_start = |name: &&str| {
        let name = name.to_lowercase();
        name.len().min(given.len()) >= 3 && (name.starts_with(&given) || given.starts_with(&name))
    };
    let names = || names.iter().copied();
    names().filter(is_near).min_by_key(slips).or_else(|| names().filter(shares_start).min_by_key(slips))
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn only_a_near_name_is_suggested() {
        let names = ["nnm", "wnnm", "bm3d", "tv", "mixed-noise", "denoise", "super-resolve", "iterations"];
        let near = [("BM4D", "bm3d"), ("wnmm", "wnnm"), ("denoising", "denoise"), ("iter", "iterations")];
        for (given, meant) in near.into_iter().chain([("super-resolution", "super-resolve")]) {
            assert_eq!(nearest(given, &names), Some(meant));
        }
        for given in ["dncnn", "nlm-x", "swinir", "t", ""] {
            assert_eq!(nearest(given, &names), None, "{given}");
        }
    }
}
