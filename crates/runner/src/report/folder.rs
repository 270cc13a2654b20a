//! The folder of one experiment's results, which may hold a user's files too.

use crate::error::{Error, Result};
use crate::store::records;
use crate::support::ledger::{self, Ledger, Output, Unlisted};
use std::io::Read;
use std::path::{Path, PathBuf};

pub(crate) struct ResultsFolder {
    path: PathBuf,
    unlisted: Unlisted,
}

/// Whether a file begins with this text, whatever the spaces and line ends in either.
pub(super) fn begins_with(path: &Path, opening: &str) -> bool {
    let mut head = Vec::new();
    let is_read = std::fs::File::open(path).and_then(|file| file.take(512).read_to_end(&mut head)).is_ok();
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    is_read && squeezed(&String::from_utf8_lossy(&head)).starts_with(&squeezed(opening))
}

impl ResultsFolder {
    /// One that has a record. If it has no list of files, it comes from a release that kept none.
    pub(crate) fn with_record(path: &Path) -> Self {
        Self { path: path.into(), unlisted: if Ledger::is_in(path) { Unlisted::Foreign } else { Unlisted::Inherited } }
    }

    /// Makes sure that a record can be written there, at no cost to any file of the user's.
    pub(crate) fn claim(path: &Path) -> Result<()> {
        let record = path.join(records::FILE);
        match std::fs::symlink_metadata(&record) {
            Err(_) => Ledger::begin(path),
            Ok(metadata) if metadata.is_file() && (metadata.len() == 0 || begins_with(&record, "{\"format\":")) => {
                Ok(())
            }
            Ok(_) => Err(Error::file(
                &record,
                "this is not a record that nlbench wrote, and the results would replace it; move it away, or give another `name` or --results",
            )),
        }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Returns a notice for each file that was in the way.
    pub(super) fn update(&self, outputs: Vec<Output>) -> Result<Vec<String>> {
        ledger::update(&self.path, outputs, self.unlisted)
    }

    pub(super) fn subfolder(&self, name: &str) -> Self {
        Self { path: self.path.join(name), unlisted: self.unlisted }
    }
}
