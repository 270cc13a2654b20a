//! The nlbench command line: restores image files, and runs, caches and reports experiments.
//!
//! Its interface is the commands and the files that they read and write. To restore arrays from Rust, use
//! `nlbench-core`.

/// A line on standard error. Unlike `eprintln!`, it does not panic when the stream is closed.
macro_rules! note {
    ($($argument:tt)*) => {{
        std::io::Write::write_all(&mut std::io::stderr(), (format!($($argument)*) + "\n").as_bytes()).ok();
    }};
}

/// The same on standard output, so that a pipe into `head` ends no run.
macro_rules! say {
    ($($argument:tt)*) => {{
        std::io::Write::write_all(&mut std::io::stdout(), (format!($($argument)*) + "\n").as_bytes()).ok();
    }};
}

mod cache;
mod commands;
mod data;
mod degradation;
mod error;
mod execute;
mod experiment;
mod files;
mod metric;
mod picture;
mod protocol;
mod record;
mod report;

use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::process::ExitCode;

/// Runs the command in the process's arguments. The code is 0 for success, 1 for failed cells or a regression, and 2
/// for bad usage or input.
pub fn main() -> ExitCode {
    match commands::dispatch(clap::Parser::parse()) {
        Ok(commands::Status::Success) => ExitCode::SUCCESS,
        Ok(commands::Status::Failures) => ExitCode::from(1),
        Err(error) => {
            note!("error: {error}");
            ExitCode::from(2)
        }
    }
}

/// The items without repeats, in the order in which they first appear.
fn distinct<T: Hash + Eq + Clone>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    items.into_iter().filter(|item| seen.insert(item.clone())).collect()
}

/// The items of each key, in the order in which the keys first appear.
fn grouped<T: Copy, K: Hash + Eq>(items: impl IntoIterator<Item = T>, key: impl Fn(T) -> K) -> Vec<Vec<T>> {
    let (mut places, mut groups) = (HashMap::new(), Vec::<Vec<T>>::new());
    for item in items {
        let place = *places.entry(key(item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(item);
    }
    groups
}
