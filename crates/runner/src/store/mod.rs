//! The files that runs leave behind, each with a version of its format.

pub(crate) mod baseline;
mod cache;
mod kept;
pub(crate) mod records;
pub(crate) mod scores;

pub(crate) use cache::{Cache, CacheFile, Entry};
pub(crate) use kept::Kept;
