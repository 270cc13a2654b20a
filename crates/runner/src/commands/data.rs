//! `nlbench data`.

use super::{DataFolder, Status};
use crate::data::manifest::{self, Entry};
use crate::data::{SAMPLE, SAMPLES, Source};
use crate::error::{Error, Result, choose};
use crate::report::markup::Table;
use rayon::prelude::*;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: DataFolder,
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

fn select(sets: &[String]) -> Result<Vec<&'static Entry>> {
    let known = [&manifest::sets()[..], &[SAMPLE]].concat();
    let sets: Vec<_> = sets
        .iter()
        .map(|set| choose("set", set, &known, |name| name))
        .collect::<Result<_, _>>()
        .map_err(Error::Usage)?;
    Ok(manifest::entries().iter().filter(|entry| sets.is_empty() || sets.contains(&entry.set.as_str())).collect())
}

pub(super) fn run(Arguments { action, folder }: &Arguments) -> Result<Status> {
    let root = folder.root();
    match action {
        Action::List { sets, urls: true } => {
            select(sets)?.iter().for_each(|entry| say!("{} {}", entry.file, entry.upstream_url()))
        }
        Action::List { sets, urls: false } => {
            let row = |entries: Vec<&Entry>| {
                let present = entries.iter().filter(|entry| entry.path(&root).is_file()).count();
                vec![
                    entries[0].set.clone(),
                    entries[0].plane.name().into(),
                    entries.len().to_string(),
                    present.to_string(),
                ]
            };
            let bundled = vec![SAMPLE.into(), "grey".into(), SAMPLES.len().to_string(), "built in".into()];
            let rows = std::iter::once(bundled)
                .chain(crate::grouped(select(sets)?, |entry| &entry.set).into_iter().map(row))
                .collect();
            say!(
                "{}",
                Table::new(format!("In {}", root.display()), &["set", "plane", "files", "present"], rows, 2)
                    .plain()
                    .trim_end()
            );
        }
        Action::Fetch { sets } => {
            let entries = select(sets)?;
            let missing: Vec<_> = entries.iter().copied().filter(|entry| entry.read(&root).is_err()).collect();
            folder.fetch(&missing)?;
            say!(
                "{} files in {}: {} fetched, {} were there",
                entries.len(),
                root.display(),
                missing.len(),
                entries.len() - missing.len()
            );
        }
        Action::Verify { sets } => {
            let verify = |&entry: &&'static Entry| match Source::Published(entry).load(&root) {
                Ok(image) if (image.dim().1, image.dim().2) == (entry.height, entry.width) => None,
                Ok(_) => Some(Error::file(&entry.path(&root), "it loads at another size than the manifest's")),
                Err(error) => Some(error),
            };
            let entries = select(sets)?;
            let faults: Vec<_> = entries.par_iter().filter_map(verify).collect();
            faults.iter().for_each(|fault| say!("{fault}"));
            say!(
                "{} files: {} sound, {} missing or damaged",
                entries.len(),
                entries.len() - faults.len(),
                faults.len()
            );
            return Ok(Status::of(faults.len()));
        }
    }
    Ok(Status::Success)
}
