//! The list of what we have written into a folder, with a hash of each file. It lies in that folder.
//!
//! Only a listed file that is still as we wrote it is ever replaced or removed, and no link is followed to do so.

use super::files;
use super::hash::Hasher;
use crate::error::{Error, InFile, Result};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const FILE: &str = ".written.json";
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct Ledger {
    format: u32,
    /// By the files' names.
    hashes: BTreeMap<String, String>,
}

/// A file that the folder is to hold.
pub(crate) struct Output {
    name: String,
    /// Nothing, if the listed file of this name will still do.
    content: Option<Vec<u8>>,
}

impl Output {
    pub(crate) fn new(name: impl Into<String>, content: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), content: Some(content.into()) }
    }

    pub(crate) fn unchanged(name: impl Into<String>) -> Self {
        Self { name: name.into(), content: None }
    }
}

/// Whose a file is that has the name of an output, and is not listed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unlisted {
    Foreign,
    /// A release that kept no list wrote it. It may be replaced, but is never removed.
    Inherited,
}

/// What stands at a name in the folder.
#[derive(PartialEq, Eq)]
enum Occupant {
    Nothing,
    Intact,
    Edited,
    Unlisted,
    /// A link, a folder, or anything else that we cannot read as a plain file.
    Other,
}

/// Git may change the line ends of a file on its way to another machine, which is no edit.
fn hash(content: &[u8]) -> String {
    match std::str::from_utf8(content) {
        Ok(text) => Hasher::default().with(text.replace("\r\n", "\n")).finish(),
        Err(_) => Hasher::default().with(content).finish(),
    }
}

/// `table.edited.tex`, `table.edited-2.tex`, and so on without end.
fn names_beside(name: &str, mark: &str) -> impl Iterator<Item = String> {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let numbered = (2..).map(move |number: usize| format!("{stem}.{mark}-{number}.{extension}"));
    std::iter::once(format!("{stem}.{mark}.{extension}")).chain(numbered)
}

/// Renames a file that is in our way, by adding a mark to its name. Returns the new name.
pub(crate) fn set_aside(path: &Path, mark: &str) -> Result<String> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_free = |other: &String| path.with_file_name(other).symlink_metadata().is_err();
    let other = names_beside(&name, mark).find(is_free).unwrap_or_default();
    std::fs::rename(path, path.with_file_name(&other)).in_file(path)?;
    Ok(other)
}

impl Ledger {
    pub(crate) fn is_in(folder: &Path) -> bool {
        folder.join(FILE).exists()
    }

    /// A list that is missing or damaged is empty, and so puts no file at risk.
    pub(crate) fn read(folder: &Path) -> Self {
        let stored = std::fs::read(folder.join(FILE)).ok().and_then(|json| serde_json::from_slice(&json).ok());
        let mut ledger = stored.unwrap_or(Self { format: FORMAT, hashes: BTreeMap::new() });
        ledger.hashes.retain(|name, _| Path::new(name).file_name() == Some(name.as_ref()));
        ledger
    }

    /// Begins an empty list, after which no file in the folder can be taken for an earlier release's.
    pub(crate) fn begin(folder: &Path) -> Result<()> {
        std::fs::create_dir_all(folder).in_file(folder)?;
        let _lock = lock(folder);
        if Self::is_in(folder) { Ok(()) } else { Self::read(folder).write(folder) }
    }

    pub(crate) fn lists(&self, name: &str) -> bool {
        self.hashes.contains_key(name)
    }

    /// Whether this is what we last wrote under the name.
    pub(crate) fn records(&self, name: &str, content: &[u8]) -> bool {
        self.hashes.get(name) == Some(&hash(content))
    }

    fn occupant(&self, folder: &Path, name: &str) -> Occupant {
        let path = folder.join(name);
        match std::fs::symlink_metadata(&path) {
            Err(_) => Occupant::Nothing,
            Ok(metadata) if !metadata.is_file() => Occupant::Other,
            Ok(_) if !self.lists(name) => Occupant::Unlisted,
            Ok(_) => match std::fs::read(path) {
                Ok(content) if self.records(name, &content) => Occupant::Intact,
                Ok(_) => Occupant::Edited,
                Err(_) => Occupant::Other,
            },
        }
    }

    fn write(&self, folder: &Path) -> Result<()> {
        let path = folder.join(FILE);
        if path.is_symlink() {
            return Err(Error::file(&path, "this is a link, where nlbench lists the files that it wrote; remove it"));
        }
        files::write(&path, serde_json::to_string_pretty(self).in_file(&path)? + "\n")
    }
}

/// Keeps two runs from updating one folder at once, on the systems that can lock a folder.
fn lock(folder: &Path) -> Option<std::fs::File> {
    std::fs::File::open(folder).ok().filter(|handle| handle.lock().is_ok())
}

/// Tells the files that we wrote from others, and reads each folder's list once.
#[derive(Default)]
pub(crate) struct Ledgers(BTreeMap<PathBuf, Ledger>);

impl Ledgers {
    pub(crate) fn is_output(&mut self, path: &Path) -> bool {
        let folder = files::folder_of(path);
        let ledger = self.0.entry(folder.into()).or_insert_with(|| Ledger::read(folder));
        ledger.occupant(folder, &path.file_name().unwrap_or_default().to_string_lossy()) == Occupant::Intact
    }
}

/// Writes the outputs into a folder, and removes our earlier ones. Returns a notice for each file that was in the way.
pub(crate) fn update(folder: &Path, outputs: Vec<Output>, unlisted: Unlisted) -> Result<Vec<String>> {
    if outputs.is_empty() && !Ledger::is_in(folder) {
        return Ok(Vec::new());
    }
    std::fs::create_dir_all(folder).in_file(folder)?;
    let _lock = lock(folder);
    let ledger = Ledger::read(folder);
    if ledger.format > FORMAT {
        return Err(Error::later_version(&folder.join(FILE)));
    }
    let mut update = Update { folder, ledger, unlisted, current: Vec::new(), notices: Vec::new() };
    let outcome = outputs.into_iter().try_for_each(|output| update.place(output)).map(|()| update.remove_earlier());
    // What was written before a failure must be listed too, or the next run would not know it for ours.
    outcome.and(update.ledger.write(folder))?;
    Ok(update.notices)
}

struct Update<'a> {
    folder: &'a Path,
    ledger: Ledger,
    unlisted: Unlisted,
    /// The names that the outputs have taken.
    current: Vec<String>,
    notices: Vec<String>,
}

impl Update<'_> {
    fn place(&mut self, Output { mut name, content }: Output) -> Result<()> {
        if let Some(content) = content {
            if !self.may_take(&name, &content) {
                let other = names_beside(&name, "new").find(|other| self.may_take(other, &content)).unwrap_or_default();
                self.notices.push(format!(
                    "{} is not a file that nlbench wrote, and is left as it is; the results are in {other} beside it",
                    self.folder.join(&name).display()
                ));
                name = other;
            }
            if self.ledger.occupant(self.folder, &name) == Occupant::Edited && !self.holds(&name, &content) {
                // An edited table must neither be lost nor go on showing old scores under the name that a paper includes.
                let path = self.folder.join(&name);
                let other = set_aside(&path, "edited")?;
                self.notices
                    .push(format!("{} had been edited, so it is kept as {other} and written anew", path.display()));
            }
            files::write(&self.folder.join(&name), &content)?;
            self.ledger.hashes.insert(name.clone(), hash(&content));
        }
        self.current.push(name);
        Ok(())
    }

    fn holds(&self, name: &str, content: &[u8]) -> bool {
        std::fs::read(self.folder.join(name)).is_ok_and(|present| present == content)
    }

    fn may_take(&self, name: &str, content: &[u8]) -> bool {
        match self.ledger.occupant(self.folder, name) {
            Occupant::Nothing | Occupant::Intact | Occupant::Edited => true,
            Occupant::Unlisted => self.unlisted == Unlisted::Inherited || self.holds(name, content),
            Occupant::Other => false,
        }
    }

    /// A file that cannot be removed does no harm, and stays listed for the next time.
    fn remove_earlier(&mut self) {
        if self.folder.is_symlink() {
            return;
        }
        let earlier = self.ledger.hashes.keys().filter(|name| !self.current.contains(name)).cloned().collect_vec();
        for name in earlier {
            let is_intact = self.ledger.occupant(self.folder, &name) == Occupant::Intact;
            if !is_intact || std::fs::remove_file(self.folder.join(&name)).is_ok() {
                self.ledger.hashes.remove(&name);
            }
        }
    }
}
