//! The product as its users meet it: through the binary, on files in a temporary folder.
#![cfg(unix)]

mod bad_input;
mod cache;
mod check;
mod cluster;
mod data;
mod deblock;
mod experiment_files;
mod external;
mod formats;
mod report;
mod restore;
mod sandbox;
mod score;
mod sweeps;
mod top_up;
