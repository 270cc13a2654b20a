//! The registry. A new method is a file in this folder that defines `METHOD`, and a `mod` line here.

pub(crate) mod definition;

pub(crate) use auto::{ClipDenoiser, ClipInpainter, Patches};
pub use definition::Method;
pub(crate) use definition::{Adapts, Definition};

// The first is the default.
mod auto;

// The five papers.
mod gsr;
mod gsr_ncr;
mod gsrc_nlp;
mod jsm;
mod rrc;

// Their rivals and baselines.
mod bm3d;
mod iddbm3d;
mod mh_bcs;
mod ncsr;
mod nnm;
mod tv;
mod wnnm;

// The plain baselines of the linear tasks.
mod bicubic;
mod fbp;
mod malvar;
mod zero_filled;

/// The build script lists the modules above, each with the fingerprint of its code.
pub(crate) const REGISTRY: &[crate::Method] = include!(concat!(env!("OUT_DIR"), "/methods.rs"));
