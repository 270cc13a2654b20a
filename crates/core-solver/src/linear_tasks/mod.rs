//! The registry of linear tasks. A new one is a file in this folder that defines `TASK`, and a `mod` line here.

pub(crate) mod keys;

pub(crate) mod definition;

pub(crate) mod acquisition;

// These extend two of the papers' tasks, and so have no names of their own.
pub(crate) mod blur_with_impulses;
pub(crate) mod noisy_holes;

#[cfg(test)]
pub(crate) mod tests;

mod ct;
mod demosaic;
mod mri;
mod super_resolve;

/// The build script lists the tasks above, each with the fingerprint of its code.
const REGISTRY: &[definition::Registered] = include!(concat!(env!("OUT_DIR"), "/linear_tasks.rs"));
