//! Why a command could not do its work. All of these end in exit code 2.

use std::fmt::Display;
use std::path::{Path, PathBuf};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{}: {cause}", .path.display())]
    File { path: PathBuf, cause: String },
    #[error("{}, line {line}: {cause}", .path.display())]
    Line { path: PathBuf, line: u64, cause: String },
    #[error("{0}")]
    Usage(String),
    #[error("{}", describe(.0))]
    Solver(#[from] nlbench_core::Error),
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::File { path: path.into(), cause: cause.to_string() }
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
    let names: Vec<&str> = choices.iter().map(AsRef::as_ref).collect();
    let shown: String = given.chars().take(80).collect();
    let distance = |name: &&&str| strsim::damerau_levenshtein(&shown.to_lowercase(), &name.to_lowercase());
    let Some(nearest) = names.iter().min_by_key(distance) else {
        return format!("unknown {what} `{shown}`; there are none");
    };
    let all = if names.len() <= 30 { format!(" The choices are: {}", names.join(", ")) } else { String::new() };
    format!("unknown {what} `{shown}`; did you mean `{nearest}`?{all}")
}

/// Finds a choice by its name, in any case of letters.
pub(crate) fn choose<T: Copy>(
    what: &str,
    given: &str,
    choices: &[T],
    name: impl Fn(T) -> &'static str,
) -> Result<T, String> {
    let found = choices.iter().copied().find(|&choice| name(choice).eq_ignore_ascii_case(given.trim()));
    found.ok_or_else(|| unknown(what, given, &choices.iter().map(|&choice| name(choice)).collect::<Vec<_>>()))
}

/// Declares an enum whose variants have the names that users type and that stored files hold.
macro_rules! named {
    ($(#[$doc:meta])* $type:ident, $what:literal { $($(#[$about:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        pub(crate) enum $type {
            $($(#[$about])* #[serde(rename = $name)] $variant,)*
        }

        impl $type {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl std::str::FromStr for $type {
            type Err = String;

            fn from_str(given: &str) -> Result<Self, String> {
                $crate::error::choose($what, given, Self::ALL, Self::name)
            }
        }
    };
}
pub(crate) use named;
