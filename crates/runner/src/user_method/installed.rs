//! A user's method with one choice of its parameters: its fingerprint, its workers, and the checks on what it returns.

use super::call::fitted;
use super::folder::ResultFile;
use super::given::frame_of;
use super::watch::Snapshot;
use super::{Argument, Call, FileHashes, Folder, UserMethod};
use crate::error::{Error, Result};
use crate::model::{Label, Setting, Strip};
use crate::support::hash::Hasher;
use crate::support::lock;
use nlbench_core::{Control, Image, Problem};
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

#[derive(Clone)]
pub(crate) struct Installed {
    method: Arc<dyn UserMethod>,
    /// Covers its files, and the types of its parameters.
    pub(crate) fingerprint: Option<String>,
    pub(crate) time_limit: Option<Duration>,
    /// Where its results are, if they were computed elsewhere.
    pub(crate) folder: Option<Arc<Folder>>,
    params: Setting,
    arguments: Vec<Argument>,
    files: Vec<Arc<Snapshot>>,
    workers: Arc<Workers>,
}

/// Counts the cells that a method is working on.
#[derive(Default)]
pub(crate) struct Workers {
    busy: Mutex<usize>,
    freed: Condvar,
}

pub(super) struct Worker<'a>(&'a Workers);

impl Workers {
    pub(super) fn take(&self, most: usize) -> Worker<'_> {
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

pub(crate) struct Timed {
    pub(crate) image: Image,
    pub(crate) elapsed: Duration,
    /// How many iterates it showed.
    pub(crate) iterations: usize,
}

impl Installed {
    /// `named` are the files that this choice of parameters adds to the method's own.
    pub(crate) fn new(
        method: Arc<dyn UserMethod>,
        params: Setting,
        arguments: Vec<Argument>,
        named: &[PathBuf],
        workers: Arc<Workers>,
        hashes: &mut FileHashes,
    ) -> Result<Self> {
        let files = method.files().iter().chain(named).map(|path| hashes.of(path)).collect::<Result<Vec<_>>>()?;
        let fingerprint = method.fingerprint().map(|own| {
            let hasher = Hasher::default().with(own).with(format!("{arguments:?}"));
            files.iter().fold(hasher, |hasher, file| hasher.with(&file.hash)).finish_short()
        });
        Ok(Self { method, fingerprint, time_limit: None, folder: None, params, arguments, files, workers })
    }

    /// A folder as a whole. Each of its cells gets a method of its own from [`Self::reading`].
    pub(crate) fn of_folder(folder: Arc<Folder>) -> Self {
        let file = ResultFile::absent(Arc::clone(&folder), "no file has been looked for".into());
        Self::reading(file)
    }

    pub(crate) fn reading(file: ResultFile) -> Self {
        Self {
            fingerprint: file.fingerprint(),
            time_limit: None,
            folder: Some(Arc::clone(&file.folder)),
            params: Setting::default(),
            arguments: Vec::new(),
            files: Vec::new(),
            workers: Arc::default(),
            method: Arc::new(file),
        }
    }

    pub(crate) fn name(&self) -> &str {
        self.method.name()
    }

    pub(crate) fn uses_image_name(&self) -> bool {
        self.method.uses_image_name()
    }

    /// Why a result that has just been computed may not be what its key stands for.
    pub(crate) fn doubt(&self) -> Option<String> {
        let changed = self.files.iter().find(|file| file.has_changed());
        changed
            .map(|file| format!("{} has changed during the run; run again", file.root.display()))
            .or_else(|| self.fingerprint.as_ref().and_then(|_| self.method.fingerprint_gap()))
    }

    pub(crate) fn takes_clips(&self) -> bool {
        self.method.takes_clips()
    }

    pub(crate) fn run_frame_by_frame(
        &self,
        problem: &Problem,
        strip: Strip,
        label: &Label,
        control: &Control,
    ) -> Result<Timed> {
        let (mut frames, mut elapsed) = (Vec::new(), Duration::ZERO);
        for frame in 0..strip.frames {
            let timed = self.run(&frame_of(problem, strip, frame), Strip::IMAGE, label, control, &mut |_, _| {})?;
            frames.push(timed.image);
            elapsed += timed.elapsed;
        }
        Ok(Timed { image: Strip::join(frames).unwrap_or_default(), elapsed, iterations: 0 })
    }

    /// Waits for a free worker, runs the method, and checks what it returns. `observer` is shown each iterate.
    pub(crate) fn run(
        &self,
        problem: &Problem,
        strip: Strip,
        label: &Label,
        control: &Control,
        observer: &mut dyn FnMut(usize, &Image),
    ) -> Result<Timed> {
        let _worker = self.workers.take(self.method.workers().unwrap_or(usize::MAX).max(1));
        if control.is_cancelled() {
            return Err(nlbench_core::Error::Cancelled.into());
        }
        let mut call = Call {
            seed: label.seed,
            frames: strip.frames,
            image_name: self.uses_image_name().then_some(&label.image),
            arguments: &self.arguments,
            operator_name: label.setting.get(crate::degradation::OPERATOR).map(ToString::to_string),
            observer: Some(observer),
            ..Call::new(problem, &self.params, control)
        };
        let began = Instant::now();
        let image = self.method.restore_cell(&mut call).map_err(Error::UserMethod)?;
        let elapsed = call.measured_time.unwrap_or_else(|| began.elapsed().saturating_sub(call.time_observing));
        let image = fitted(image, problem, "its output").map_err(Error::UserMethod)?;
        Ok(Timed { image, elapsed, iterations: call.iterations })
    }
}
