//! Finished cells, stored under a name made of all that they depend on.
//!
//! An entry is `<observation>/<method>_<parameters>_<shared code>_<own code>.cell`. It holds a format line, a line of
//! JSON, the restored image as little-endian 32-bit floats, and a hash of all that. It is written atomically, so any
//! number of runs may share a cache, and one that is damaged is simply not found.

use crate::error::{InFile, Result};
use crate::execute::probe::Findings;
use crate::execute::solve::SHARED_CODE;
use crate::files::{self, Hasher};
use crate::metric::{Metric, Score};
use crate::record::Origin;
use nlbench_core::Image;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const FORMAT_LINE: &[u8] = b"nlbench cell 1\n";
const EXTENSION: &str = "cell";

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Key {
    /// The pixels, the degradation and the seed.
    observation: String,
    method: String,
    parameters: String,
    shared_code: String,
    own_code: String,
}

impl Key {
    pub(crate) fn new(observation: String, method: &str, parameters: String, own_code: &str) -> Self {
        Self {
            observation,
            method: files::slug(method),
            parameters,
            shared_code: SHARED_CODE.clone(),
            own_code: own_code.into(),
        }
    }

    fn of_file(path: &Path) -> Option<Self> {
        let observation = path.parent()?.file_name()?.to_str()?.into();
        let parts: Vec<String> =
            path.file_name()?.to_str()?.strip_suffix(".cell")?.split('_').map(String::from).collect();
        let [method, parameters, shared_code, own_code] = parts.try_into().ok()?;
        Some(Self { observation, method, parameters, shared_code, own_code })
    }

    fn file_name(&self) -> String {
        format!("{}_{}_{}_{}.{EXTENSION}", self.method, self.parameters, self.shared_code, self.own_code)
    }

    pub(crate) fn code(&self) -> String {
        format!("{}-{}", self.shared_code, self.own_code)
    }

    /// Stands for all of the key but the code.
    pub(crate) fn inputs(&self) -> String {
        Hasher::default().with(&self.observation).with(&self.method).with(&self.parameters).finish()[..16].into()
    }

    pub(crate) fn digest(&self) -> String {
        Hasher::default().with(&self.observation).with(self.file_name()).finish()
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) origin: Origin,
    /// Processor time, or for a command, elapsed time.
    pub(crate) seconds: f64,
    pub(crate) iterations: usize,
    pub(crate) converged: bool,
    /// The PSNR of each iterate, with its number.
    pub(crate) trace: Vec<(usize, Score)>,
    pub(crate) findings: Option<Findings>,
    /// Nothing, for a score that is undefined on this image.
    pub(crate) scores: BTreeMap<Metric, Option<Score>>,
    /// The fingerprint of the code that scored.
    pub(crate) scored_by: String,
    pub(crate) shape: (usize, usize, usize),
}

pub(crate) struct Cache {
    folder: PathBuf,
}

/// A file in the cache.
pub(crate) struct Stored {
    pub(crate) path: PathBuf,
    pub(crate) bytes: u64,
    pub(crate) modified: std::time::SystemTime,
}

impl Cache {
    pub(crate) fn of_results(results: &Path) -> Self {
        Self { folder: results.join("cache") }
    }

    fn path(&self, key: &Key) -> PathBuf {
        self.folder.join(&key.observation).join(key.file_name())
    }

    /// A quick look, which does not notice damage.
    pub(crate) fn seems_to_have(&self, key: &Key) -> bool {
        self.path(key).is_file()
    }

    pub(crate) fn load(&self, key: &Key) -> Option<(Entry, Image)> {
        let bytes = std::fs::read(self.path(key)).ok()?;
        let (content, checksum) = bytes.split_at(bytes.len().checked_sub(key.digest().len())?);
        if checksum != Self::checksum(key, content).as_bytes() {
            return None;
        }
        let content = content.strip_prefix(FORMAT_LINE)?;
        let (json, pixels) = content.split_at(content.iter().position(|&byte| byte == b'\n')? + 1);
        let entry: Entry = serde_json::from_slice(json).ok()?;
        let samples = pixels.as_chunks().0.iter().map(|&bytes| f64::from(f32::from_le_bytes(bytes)));
        let image = Image::from_shape_vec(entry.shape, samples.collect()).ok()?;
        Some((entry, image))
    }

    pub(crate) fn store(&self, key: &Key, entry: &Entry, image: &Image) -> Result<()> {
        let path = self.path(key);
        let mut bytes = [FORMAT_LINE, &serde_json::to_vec(entry).in_file(&path)?, b"\n"].concat();
        bytes.extend(image.iter().flat_map(|&sample| (sample as f32).to_le_bytes()));
        bytes.extend(Self::checksum(key, &bytes).into_bytes());
        files::write(&path, bytes)
    }

    /// Covers the key too, so that an entry under the wrong name is as good as damaged.
    fn checksum(key: &Key, content: &[u8]) -> String {
        Hasher::default().with(key.digest()).with(content).finish()
    }

    /// Why there is no entry for this key, judging by the entries for the same observation.
    pub(crate) fn explain_absence(&self, key: &Key) -> &'static str {
        let listing = std::fs::read_dir(self.folder.join(&key.observation)).into_iter().flatten().flatten();
        let others: Vec<Key> = listing.filter_map(|entry| Key::of_file(&entry.path())).collect();
        let same_method = || others.iter().filter(|other| other.method == key.method);
        let same_parameters = || same_method().filter(|other| other.parameters == key.parameters);
        if others.contains(key) {
            "its entry is damaged"
        } else if same_parameters().any(|other| other.shared_code == key.shared_code) {
            "the method's code changed"
        } else if same_parameters().next().is_some() {
            "the engine's code changed"
        } else if same_method().next().is_some() {
            "new parameters"
        } else if others.is_empty() {
            "new image, degradation or seed"
        } else {
            "new method"
        }
    }

    /// Every entry, and what killed runs left half written.
    pub(crate) fn files(&self) -> Vec<Stored> {
        let ours = |entry: &walkdir::DirEntry| {
            files::extension(entry.path()) == EXTENSION
                || entry.file_name().to_string_lossy().starts_with(files::TEMPORARY_PREFIX)
        };
        let entries = walkdir::WalkDir::new(&self.folder).min_depth(2).max_depth(2).into_iter().flatten().filter(ours);
        let stored = |entry: walkdir::DirEntry| {
            let metadata = entry.metadata().ok()?;
            Some(Stored { path: entry.into_path(), bytes: metadata.len(), modified: metadata.modified().ok()? })
        };
        entries.filter_map(stored).collect()
    }

    /// Whether this build can never use the file: other code made it, or it is damaged or abandoned.
    pub(crate) fn is_useless(&self, file: &Stored) -> bool {
        let Some(key) = Key::of_file(&file.path) else {
            // A young temporary file may belong to a run that is still going.
            return file.modified.elapsed().is_ok_and(|age| age.as_secs() > 3600);
        };
        let edited =
            nlbench_core::Method::named(&key.method).is_ok_and(|method| !method.fingerprint().ends_with(&key.own_code));
        key.shared_code != *SHARED_CODE || edited || self.load(&key).is_none()
    }
}
