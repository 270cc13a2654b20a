//! `nlbench cache`.

use super::{ResultsFolder, say};
use crate::error::Result;
use crate::store::{Cache, CacheFile};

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

fn describe(files: &[CacheFile]) -> String {
    format!("{} entries, {:.1} MB", files.len(), files.iter().map(|file| file.bytes).sum::<u64>() as f64 / 1e6)
}

pub(super) fn run(Arguments { action, folder }: &Arguments) -> Result<()> {
    let cache = Cache::of_results(&folder.results);
    if let Some(Action::Prune { max_size, all }) = action {
        let left = cache.prune(if *all {
            0
        } else {
            max_size.map_or(u64::MAX, |megabytes| u64::from(megabytes) * 1_000_000)
        })?;
        say(format_args!("removed: {}\nkept: {}", describe(&left.useless), describe(&left.usable)));
    } else {
        let found = cache.inventory();
        say(format_args!("usable: {}\nstale or damaged: {}", describe(&found.usable), describe(&found.useless)));
    }
    Ok(())
}
