//! Finished cells, stored under a name made of all that they depend on.
//!
//! An entry is `<observation>/<method>_<parameters>_<shared code>_<own code>.cell`. It holds a format line, a line of
//! JSON, the restored image as little-endian 32-bit floats, and a hash of all that. It is written atomically, so any
//! number of runs may share a cache, and one that is damaged is simply not found.

use crate::error::{InFile, Result};
use crate::grid::{Inputs, Key, SHARED_CODE, is_current};
use crate::model::{Computed, StoredScore};
use crate::support::files;
use crate::support::hash::Hasher;
use itertools::Itertools;
use nlbench_core::Image;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

const FORMAT_LINE: &[u8] = b"nlbench cell 2\n";
/// Version 1 has one fingerprint for all its scores, so they are taken again from its image.
const FIRST_FORMAT_LINE: &[u8] = b"nlbench cell 1\n";
const EXTENSION: &str = "cell";
const CHECKSUM_LENGTH: usize = 24;
/// A temporary file that is younger may belong to a run that is still going.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

pub(crate) struct Entry {
    pub(crate) computed: Computed,
    /// Each score that has been taken of the image, under the name of its metric and a hash of that metric's code.
    pub(crate) scores_by_code: BTreeMap<String, Option<StoredScore>>,
    pub(crate) image: Image,
}

#[derive(Serialize, Deserialize)]
struct Header {
    #[serde(flatten)]
    computed: Computed,
    #[serde(default)]
    scores_by_code: BTreeMap<String, Option<StoredScore>>,
    shape: (usize, usize, usize),
    /// Row by row.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    kernel: Option<Vec<Vec<f64>>>,
}

pub(crate) struct Cache {
    folder: PathBuf,
}

pub(crate) struct CacheFile {
    path: PathBuf,
    pub(crate) bytes: u64,
    modified: SystemTime,
}

/// The files of a cache, by whether this build can use them.
pub(crate) struct Inventory {
    pub(crate) usable: Vec<CacheFile>,
    /// Other code made them, or they are damaged or abandoned.
    pub(crate) useless: Vec<CacheFile>,
}

fn file_name(key: &Key) -> String {
    format!("{}_{}_{}_{}.{EXTENSION}", key.inputs.method, key.inputs.parameters, key.shared_code, key.own_code)
}

fn key_of_file(path: &Path) -> Option<Key> {
    let name = path.file_name()?.to_str()?.strip_suffix(EXTENSION)?.strip_suffix('.')?;
    let (method, parameters, shared_code, own_code) = name.split('_').map(String::from).collect_tuple()?;
    Some(Key {
        inputs: Inputs { observation: path.parent()?.file_name()?.to_str()?.into(), method, parameters },
        shared_code,
        own_code,
    })
}

fn method_code(key: &Key) -> &str {
    key.own_code.split('+').next().unwrap_or_default()
}

fn is_digest(name: &str) -> bool {
    name.len() == CHECKSUM_LENGTH && name.bytes().all(|digit| digit.is_ascii_hexdigit())
}

/// Covers the key too, so that an entry under the wrong name is as good as damaged.
fn checksum(key: &Key, content: &[u8]) -> String {
    let name = Hasher::default().with(&key.inputs.observation).with(file_name(key)).finish();
    Hasher::default().with(name).with(content).finish()
}

impl Cache {
    pub(crate) fn of_results(results: &Path) -> Self {
        Self { folder: results.join("cache") }
    }

    /// A place for other files that are not to be kept with the results.
    pub(crate) fn scratch(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    fn path(&self, key: &Key) -> PathBuf {
        self.folder.join(&key.inputs.observation).join(file_name(key))
    }

    /// A quick look, which does not notice damage.
    pub(crate) fn seems_to_have(&self, key: &Key) -> bool {
        self.path(key).is_file()
    }

    pub(crate) fn load(&self, key: &Key) -> Option<Entry> {
        let bytes = std::fs::read(self.path(key)).ok()?;
        let (content, stored_checksum) = bytes.split_at(bytes.len().checked_sub(CHECKSUM_LENGTH)?);
        let content = content
            .strip_prefix(FORMAT_LINE)
            .or(content.strip_prefix(FIRST_FORMAT_LINE))
            .filter(|_| stored_checksum == checksum(key, content).as_bytes())?;
        let (json, pixels) = content.split_at(content.iter().position(|&byte| byte == b'\n')? + 1);
        let Header { mut computed, scores_by_code, shape, kernel } = serde_json::from_slice(json).ok()?;
        computed.kernel = kernel
            .and_then(|rows| ndarray::Array2::from_shape_vec((rows.len(), rows.first()?.len()), rows.concat()).ok());
        nlbench_core::check_memory(2 * pixels.len() as u64).ok()?;
        let samples = pixels.as_chunks().0.iter().map(|&bytes| f64::from(f32::from_le_bytes(bytes)));
        Some(Entry { computed, scores_by_code, image: Image::from_shape_vec(shape, samples.collect()).ok()? })
    }

    /// An entry for these inputs, whatever code made it.
    pub(crate) fn load_of_any_code(&self, inputs: &Inputs) -> Option<Entry> {
        self.keys_of(&inputs.observation).iter().filter(|key| key.inputs == *inputs).find_map(|key| self.load(key))
    }

    pub(crate) fn store(&self, key: &Key, entry: &Entry) -> Result<()> {
        let (path, header) = (
            self.path(key),
            Header {
                computed: entry.computed.clone(),
                scores_by_code: entry.scores_by_code.clone(),
                shape: entry.image.dim(),
                kernel: entry.computed.kernel.as_ref().map(|taps| taps.outer_iter().map(|row| row.to_vec()).collect()),
            },
        );
        let mut bytes = [FORMAT_LINE, &serde_json::to_vec(&header).in_file(&path)?, b"\n"].concat();
        bytes.extend(entry.image.iter().flat_map(|&sample| (sample as f32).to_le_bytes()));
        bytes.extend(checksum(key, &bytes).into_bytes());
        files::write(&path, bytes)
    }

    /// Those of all entries, by the names of their files.
    pub(crate) fn keys(&self) -> Vec<Key> {
        let observations = std::fs::read_dir(&self.folder).into_iter().flatten().flatten();
        observations.flat_map(|folder| self.keys_of(&folder.file_name().to_string_lossy())).collect()
    }

    fn keys_of(&self, observation: &str) -> Vec<Key> {
        let listing = std::fs::read_dir(self.folder.join(observation)).into_iter().flatten().flatten();
        listing.filter_map(|entry| key_of_file(&entry.path())).sorted().collect()
    }

    /// Why there is no entry for this key, judging by the entries for the same observation.
    pub(crate) fn explain_absence(&self, key: &Key, first_release_inputs: &Inputs) -> &'static str {
        let others = [self.keys_of(&key.inputs.observation), self.keys_of(&first_release_inputs.observation)].concat();
        let same_inputs = || others.iter().filter(|other| [&key.inputs, first_release_inputs].contains(&&other.inputs));
        if others.contains(key) {
            "its entry is damaged"
        } else if same_inputs()
            .any(|other| other.shared_code == key.shared_code && method_code(other) == method_code(key))
        {
            "the code of its task, its noise estimate, its start or its probe changed"
        } else if same_inputs().any(|other| other.shared_code == key.shared_code) {
            "the method's code changed"
        } else if same_inputs().next().is_some() {
            "the engine's code changed"
        } else if others.iter().any(|other| other.inputs.method == key.inputs.method) {
            "new parameters"
        } else if others.is_empty() {
            "new image, degradation or seed"
        } else {
            "new method"
        }
    }

    /// Every entry, and what killed runs left half written.
    pub(crate) fn inventory(&self) -> Inventory {
        let is_ours = |entry: &walkdir::DirEntry| {
            let observation = files::folder_of(entry.path()).file_name().unwrap_or_default().to_string_lossy();
            let is_temporary = entry.file_name().to_string_lossy().starts_with(files::TEMPORARY_PREFIX);
            // A user's own folder may be called `cache` too.
            entry.file_type().is_file()
                && is_digest(&observation)
                && (is_temporary || files::extension(entry.path()) == EXTENSION)
        };
        let describe = |entry: walkdir::DirEntry| {
            let metadata = entry.metadata().ok()?;
            Some(CacheFile { path: entry.into_path(), bytes: metadata.len(), modified: metadata.modified().ok()? })
        };
        let entries =
            walkdir::WalkDir::new(&self.folder).min_depth(2).max_depth(2).into_iter().flatten().filter(is_ours);
        let (useless, usable) =
            entries.filter_map(describe).collect_vec().into_par_iter().partition(|file| self.is_useless(file));
        Inventory { usable, useless }
    }

    fn is_useless(&self, file: &CacheFile) -> bool {
        let Some(key) = key_of_file(&file.path) else {
            return file.modified.elapsed().is_ok_and(|age| age > ABANDONED_AFTER);
        };
        key.shared_code != *SHARED_CODE || !is_current(&key.inputs.method, &key.own_code) || self.load(&key).is_none()
    }

    /// Removes what is useless, and then the oldest entries until the rest fit. What it has removed counts as useless.
    pub(crate) fn prune(&self, most_bytes: u64) -> Result<Inventory> {
        let Inventory { mut usable, mut useless } = self.inventory();
        usable.sort_by_key(|file| std::cmp::Reverse(file.modified));
        let totals = usable.iter().scan(0, |total, file| Some(*total + file.bytes).inspect(|&sum| *total = sum));
        useless.extend(usable.split_off(totals.take_while(|&total| total <= most_bytes).count()));
        useless.iter().try_for_each(|file| std::fs::remove_file(&file.path).in_file(&file.path))?;
        Ok(Inventory { usable, useless })
    }
}
