//! `nlbench data`.

use super::{DataFlags, Status, printer, say};
use crate::data::manifest::{self, ListedFile};
use crate::data::{DataFolder, SAMPLE};
use crate::error::{Error, Result};
use crate::event::Listener;
use crate::report::Table;
use crate::support::names::choose;
use crate::support::{bundled, groups_by};
use itertools::Itertools;
use nlbench_core::Control;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: DataFlags,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show the sets, and how much of each is there
    List {
        /// Only these sets
        sets: Vec<String>,
        /// Show each file with its download address
        #[arg(long)]
        urls: bool,
    },
    /// Download the files that are missing or damaged
    Fetch {
        /// Only these sets
        sets: Vec<String>,
    },
    /// Check that every file has its SHA-256 and loads
    Verify {
        /// Only these sets
        sets: Vec<String>,
    },
}

fn select(sets: &[String]) -> Result<Vec<&'static ListedFile>> {
    let sets: Vec<_> = sets
        .iter()
        .map(|set| choose("set", set, &DataFolder::sets(), |name| name))
        .try_collect()
        .map_err(Error::Usage)?;
    Ok(manifest::files().iter().filter(|file| sets.is_empty() || sets.contains(&file.set.as_str())).collect())
}

pub(super) fn run(Arguments { action, folder }: &Arguments) -> Result<Status> {
    let (Action::List { sets, .. } | Action::Fetch { sets } | Action::Verify { sets }) = action;
    let (folder, files) = (folder.folder(), select(sets)?);
    let (root, count) = (folder.root.display(), files.len());
    match action {
        Action::List { urls: true, .. } => {
            files.iter().for_each(|file| say(format_args!("{} {}", file.file, file.upstream_url())))
        }
        Action::List { urls: false, .. } => {
            let row = |files: Vec<&ListedFile>| {
                let present = files.iter().filter(|file| !folder.lacks(file)).count();
                vec![files[0].set.clone(), files[0].plane.name().into(), files.len().to_string(), present.to_string()]
            };
            let samples = vec![SAMPLE.into(), "grey".into(), bundled::SAMPLES.len().to_string(), "built in".into()];
            let rows =
                std::iter::once(samples).chain(groups_by(files, |file| &file.set).into_iter().map(row)).collect();
            say(Table::new(format!("In {root}"), &["set", "plane", "files", "present"], rows, 2).plain().trim_end());
        }
        Action::Fetch { .. } => {
            let missing = files.into_iter().filter(|file| file.read(&folder.root).is_err()).collect_vec();
            folder.fetch(&missing, &Listener::new(printer()), &Control::default())?;
            say(format_args!(
                "{count} files in {root}: {} fetched, {} were there",
                missing.len(),
                count - missing.len()
            ));
        }
        Action::Verify { .. } => {
            let faults = folder.verify(&files);
            faults.iter().for_each(say);
            say(format_args!("{count} files: {} sound, {} missing or damaged", count - faults.len(), faults.len()));
            return Ok(Status::of(faults.len()));
        }
    }
    Ok(Status::Success)
}
