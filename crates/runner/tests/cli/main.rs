//! The product as its users meet it: through the binary, on files in a temporary folder.
#![cfg(unix)]

mod audit;
mod bad_input;
mod cache;
mod check;
mod cluster;
mod data;
mod deblock;
mod experiment_files;
mod export;
mod external;
mod figures;
mod formats;
mod fuzz;
mod journal;
mod lost_work;
mod masks_and_kernels;
mod own_files;
mod own_metrics;
mod protocols;
mod real_noise;
mod released;
mod report;
mod restore;
mod runner_faults;
mod sandbox;
mod score;
mod stacks;
mod structure;
mod super_resolution;
mod sweeps;
mod tables;
mod tiff_file;
mod top_up;
mod tuning;
mod units;
