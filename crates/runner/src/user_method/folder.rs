//! Results that were computed elsewhere, as a method. Each cell reads one file, whose hash is in its key.

use super::call::fitted;
use super::watch::Snapshot;
use super::{Call, UserMethod};
use crate::error::{Error, Result};
use crate::model::{Setting, Strip};
use crate::support::files;
use crate::support::hash::Hasher;
use itertools::Itertools;
use nlbench_core::{Control, Image, Problem};
use nlbench_formats::internal::{is_image_file, without_image_extension};
use nlbench_formats::{ImageFile, Picture};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub(crate) struct Folder {
    /// The method's.
    pub(crate) name: String,
    pub(crate) path: PathBuf,
    /// The value of white in files whose sample type does not say it.
    pub(crate) peak: Option<f64>,
}

/// The images under a folder, by their paths within it, without extensions.
pub(crate) struct Listing(HashMap<String, Vec<PathBuf>>);

impl Folder {
    /// A folder that does not exist yet is empty.
    pub(crate) fn list(&self) -> Result<Listing> {
        let paths =
            if self.path.is_dir() { files::Listing::of(&self.path, &is_image_file)?.complete()? } else { Vec::new() };
        let stem = |path: &PathBuf| {
            without_image_extension(path.strip_prefix(&self.path).unwrap_or(path)).to_string_lossy().replace('\\', "/")
        };
        Ok(Listing(paths.into_iter().into_group_map_by(stem)))
    }
}

impl Listing {
    pub(crate) fn has(&self, stem: &str) -> bool {
        self.0.contains_key(stem)
    }

    /// The file of this stem. `advice` is for the case that there is none.
    pub(crate) fn file(&self, folder: Arc<Folder>, stem: &str, advice: &str) -> ResultFile {
        let found = match self.0.get(stem).map_or(&[][..], Vec::as_slice) {
            [path] => Snapshot::take(path).map_err(|error| error.to_string()),
            [] => Err(format!("there is no file {}.*; {advice}", folder.path.join(stem).display())),
            paths => Err(format!("there are {}; keep one", paths.iter().map(|path| path.display()).join(" and "))),
        };
        ResultFile { folder, found }
    }
}

/// The file of one cell, or why it has none.
pub(crate) struct ResultFile {
    pub(super) folder: Arc<Folder>,
    found: Result<Snapshot, String>,
}

impl ResultFile {
    pub(super) fn absent(folder: Arc<Folder>, cause: String) -> Self {
        Self { folder, found: Err(cause) }
    }
}

/// A user's image on the 0..255 scale. Eight and sixteen bits say for themselves what white is.
pub(super) fn on_our_scale(picture: Picture, peak: Option<f64>) -> Image {
    match peak.filter(|_| picture.form.has_free_scale()) {
        Some(peak) => picture.image * (picture.form.white() / peak),
        None => picture.image,
    }
}

/// The result in a user's file, which for a clip is a stack.
pub(super) fn read_result(path: &Path, peak: Option<f64>, call: &Call) -> Result<Image, nlbench_formats::Error> {
    let file = ImageFile::open(path)?;
    if call.frames == 1 {
        return Ok(on_our_scale(file.only_page()?, peak));
    }
    let mut frames: Vec<_> =
        (0..file.pages()).map(|page| file.page(page).map(|page| on_our_scale(page, peak))).try_collect()?;
    // A few grey frames are read as the channels of one page.
    if frames.len() == 1 && call.problem.shape().0 == 1 {
        frames = frames[0].axis_chunks_iter(ndarray::Axis(0), 1).map(|frame| frame.to_owned()).collect();
    }
    let misfit = || {
        let cause = format!("it must hold {} frames of one shape; save an array of the input's shape", call.frames);
        nlbench_formats::Fault::Unsuitable(cause).in_file(path)
    };
    Some(frames).filter(|frames| frames.len() == call.frames).and_then(Strip::join).ok_or_else(misfit)
}

impl UserMethod for ResultFile {
    fn name(&self) -> &str {
        &self.folder.name
    }

    /// A cell's key usually holds the pixels that were read. This one holds the file's bytes, and so the readers' code.
    fn fingerprint(&self) -> Option<String> {
        let content = self.found.as_ref().map_or_else(|cause| cause, |file| &file.hash);
        let hasher = Hasher::default().with(env!("COMMAND_FINGERPRINT")).with(format!("{:?}", self.folder.peak));
        Some(hasher.with(content).finish_short())
    }

    fn takes_clips(&self) -> bool {
        true
    }

    fn restore(&self, problem: &Problem, params: &Setting, control: &Control) -> Result<Image, String> {
        self.restore_cell(&mut Call::new(problem, params, control))
    }

    fn restore_cell(&self, call: &mut Call) -> Result<Image, String> {
        call.state_time(Duration::ZERO);
        let file = self.found.as_ref()?;
        let image = read_result(&file.root, self.folder.peak, call);
        if file.has_changed() {
            return Err(Error::file(&file.root, "it has changed during the run; run again").to_string());
        }
        fitted(image.map_err(|error| error.to_string())?, call.problem, &file.root.to_string_lossy())
    }
}
