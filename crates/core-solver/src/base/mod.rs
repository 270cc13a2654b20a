//! What every other part speaks of: images, tasks, errors and random numbers.

pub(crate) mod samples;
pub(crate) mod task;

pub(crate) mod allocator;

pub(crate) mod error;

pub(crate) mod image;

pub(crate) mod random;

pub(crate) mod notice;

pub(crate) mod value;
