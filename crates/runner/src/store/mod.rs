//! The files that runs leave behind, each with a version of its format.

pub(crate) mod baseline;
mod cache;
pub(crate) mod records;
pub(crate) mod scores;
mod top_up;

pub(crate) use cache::{Cache, CacheFile, Entry};
pub(crate) use top_up::StoredResults;

use crate::error::{Error, Result};
use crate::support::files::TEMPORARY_PREFIX;
use std::path::Path;

/// Makes a folder and writes into it, so that work is not done for results that cannot be kept.
pub(crate) fn try_folder(folder: &Path) -> Result<()> {
    let probe = || tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempfile_in(folder).map(drop);
    std::fs::create_dir_all(folder).and_then(|()| probe()).map_err(|cause| {
        Error::file(
            folder,
            format_args!("cannot write into this folder ({}); allow that, or choose another", cause.kind()),
        )
    })
}
