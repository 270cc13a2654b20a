//! `nlbench cache`.

use super::ResultsFolder;
use crate::cache::{Cache, Stored};
use crate::error::{InFile, Result};
use rayon::prelude::*;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    folder: ResultsFolder,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show how much the cache holds, and how much of that this build cannot use
    Size,
    /// Remove the entries that are damaged or that other code made
    Prune {
        /// Then remove the oldest entries, until at most this many megabytes are left
        #[arg(long, value_name = "MB")]
        max_size: Option<u32>,
        /// Remove every entry
        #[arg(long, conflicts_with = "max_size")]
        all: bool,
    },
}

fn describe(files: &[Stored]) -> String {
    format!("{} entries, {:.1} MB", files.len(), files.iter().map(|file| file.bytes).sum::<u64>() as f64 / 1e6)
}

pub(super) fn run(Arguments { action, folder }: &Arguments) -> Result<()> {
    let cache = Cache::of_results(&folder.results);
    let (mut useless, mut useful): (Vec<_>, Vec<_>) =
        cache.files().into_par_iter().partition(|file| cache.is_useless(file));
    let Some(Action::Prune { max_size, all }) = action else {
        say!("usable: {}\nstale or damaged: {}", describe(&useful), describe(&useless));
        return Ok(());
    };
    let allowed = if *all { 0 } else { max_size.map_or(u64::MAX, |megabytes| u64::from(megabytes) * 1_000_000) };
    useful.sort_by_key(|file| std::cmp::Reverse(file.modified));
    let totals = useful.iter().scan(0, |total, file| Some(*total + file.bytes).inspect(|&sum| *total = sum));
    useless.extend(useful.split_off(totals.take_while(|&total| total <= allowed).count()));
    for file in &useless {
        std::fs::remove_file(&file.path).in_file(&file.path)?;
    }
    say!("removed: {}\nkept: {}", describe(&useless), describe(&useful));
    Ok(())
}
