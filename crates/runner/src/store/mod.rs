//! The files that runs leave behind, each with a version of its format.

pub(crate) mod baseline;
mod cache;
pub(crate) mod records;
pub(crate) mod scores;
mod top_up;

pub(crate) use cache::{Cache, CacheFile, Entry};
pub(crate) use top_up::StoredResults;
