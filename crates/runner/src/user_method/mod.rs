//! Methods that users bring: commands, and functions.

mod command;
mod process;

pub(crate) use command::Command;

use crate::error::{Error, InFile, Result};
use crate::model::Setting;
use crate::support::hash::Hasher;
use crate::support::{lock, units};
use nlbench_core::{Control, Image, Problem};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

/// A method of your own, which an experiment can name once it is given to [`Experiment::parse`](crate::Experiment::parse).
pub trait UserMethod: Send + Sync {
    /// The name in `methods` and in `cells.csv`. No built-in method may have it.
    fn name(&self) -> &str;

    /// Any text that changes whenever the method's results may. Without one, its cells are never cached.
    fn fingerprint(&self) -> Option<String>;

    /// Files and folders whose content counts as part of the fingerprint, such as a model's weights.
    fn files(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    /// How many cells it may work on at once; by default, one for each thread.
    fn workers(&self) -> Option<usize> {
        None
    }

    /// Restores an image on the 0..255 scale, with the `params` that the experiment gives. An error fails this cell alone.
    fn restore(&self, problem: &Problem, params: &Setting, control: &Control) -> Result<Image, String>;
}

/// A user's method with one choice of its parameters.
#[derive(Clone)]
pub(crate) struct Installed {
    method: Arc<dyn UserMethod>,
    /// Covers its files too.
    pub(crate) fingerprint: Option<String>,
    pub(crate) time_limit: Option<Duration>,
    workers: Arc<Workers>,
}

/// Counts the cells that a method is working on.
#[derive(Default)]
pub(crate) struct Workers {
    busy: Mutex<usize>,
    freed: Condvar,
}

struct Worker<'a>(&'a Workers);

impl Workers {
    fn take(&self, most: usize) -> Worker<'_> {
        *self
            .freed
            .wait_while(lock(&self.busy), |busy| *busy >= most)
            .unwrap_or_else(std::sync::PoisonError::into_inner) += 1;
        Worker(self)
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        *lock(&self.0.busy) -= 1;
        self.0.freed.notify_one();
    }
}

/// The hashes of files, each taken once however many methods name it.
#[derive(Default)]
pub(crate) struct FileHashes(std::collections::HashMap<PathBuf, String>);

impl FileHashes {
    fn of(&mut self, root: &Path) -> Result<&str> {
        if !self.0.contains_key(root) {
            let (walk, mut hasher) =
                (walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name(), Hasher::default());
            // Python writes these as it runs, which would change the key after every run.
            for entry in
                walk.into_iter().filter_entry(|entry| entry.file_name() != "__pycache__" && entry.file_name() != ".git")
            {
                let path = entry.in_file(root)?.into_path();
                if path.is_file() {
                    hasher = hasher
                        .with(path.strip_prefix(root).unwrap_or(&path).as_os_str().as_encoded_bytes())
                        .with_file(&path)?;
                }
            }
            self.0.insert(root.into(), hasher.finish());
        }
        Ok(&self.0[root])
    }
}

pub(crate) struct Timed {
    pub(crate) image: Image,
    pub(crate) elapsed: Duration,
}

impl Installed {
    /// `named` are the files that this choice of parameters adds to the method's own.
    pub(crate) fn new(
        method: Arc<dyn UserMethod>,
        named: &[PathBuf],
        workers: Arc<Workers>,
        hashes: &mut FileHashes,
    ) -> Result<Self> {
        let mut hasher = method.fingerprint().map(|own| Hasher::default().with(own));
        for path in method.files().iter().chain(named) {
            let content = hashes.of(path)?;
            hasher = hasher.map(|hasher| hasher.with(content));
        }
        Ok(Self { fingerprint: hasher.map(Hasher::finish_short), method, time_limit: None, workers })
    }

    pub(crate) fn name(&self) -> &str {
        self.method.name()
    }

    /// Waits for a free worker, runs the method, and checks what it returns.
    pub(crate) fn run(&self, problem: &Problem, params: &Setting, control: &Control) -> Result<Timed> {
        let _worker = self.workers.take(self.method.workers().unwrap_or(usize::MAX).max(1));
        if control.is_cancelled() {
            return Err(nlbench_core::Error::Cancelled.into());
        }
        let began = Instant::now();
        let mut image = self.method.restore(problem, params, control).map_err(Error::UserMethod)?;
        let (elapsed, shape @ (_, rows, columns)) = (began.elapsed(), problem.shape());
        if image.dim() == (1, rows, columns) {
            image = Image::zeros(shape) + image;
        }
        if image.dim() != shape {
            let found = image.dim();
            return Err(Error::UserMethod(format!(
                "its output has (channels, rows, columns) = {found:?}, not {shape:?}; save an array of the input's shape"
            )));
        }
        if !units::is_within_reach(&image) {
            return Err(Error::UserMethod(
                "its output holds NaN, infinity or values far beyond 255; return numbers on the input's scale".into(),
            ));
        }
        Ok(Timed { image, elapsed })
    }
}
