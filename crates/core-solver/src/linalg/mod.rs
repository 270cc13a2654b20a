//! Small dense algebra for patch groups, whose matrices are too small for libraries to vectorise one at a time.
#![allow(clippy::needless_range_loop, reason = "kernels index several register arrays in step")]

mod batched;
mod bisection;
pub(crate) mod dense;
mod eigen;
mod householder;
mod matrix;
mod product;
mod reflections;
mod remainder;
mod sturm;
mod svd;
mod tail;
#[cfg(test)]
mod tests;
mod twisted;

pub(crate) use dense::multiply;
pub use eigen::Backend;
pub(crate) use eigen::{Batch, Compute};
pub(crate) use matrix::{Matrix, Weights, store_tile, transposed_tile};
pub(crate) use product::product;
pub(crate) use svd::{BatchedSvd, Offset};
