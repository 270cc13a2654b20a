//! Metrics that users bring: commands, and the functions of an interpreter.

use super::command::{substitute, tail};
use super::watch::Snapshot;
use super::{Command, Workers};
use crate::error::{Error, Result, unknown};
use crate::model::Metric;
use crate::support::files;
use nlbench_core::{Control, Image};
use nlbench_formats::internal::encode_image;
use std::path::PathBuf;
use std::sync::Arc;

const PLACEHOLDERS: [&str; 2] = ["clean", "restored"];
const MOST_PRINTED: u64 = 64 << 20;

/// The function of a user's metric. This is not part of the stable interface.
pub trait UserMetric: Send + Sync {
    /// Any text that changes whenever its scores may. Without one, they are taken in every run.
    fn fingerprint(&self) -> Option<String>;

    /// Files and folders whose content counts as part of the fingerprint.
    fn files(&self) -> Vec<PathBuf>;

    /// Of two images on the 0..255 scale. NaN stands for a score that is undefined.
    fn score(&self, clean: &Image, restored: &Image, control: &Control) -> Result<f64, String>;

    /// Why the fingerprint has turned out not to cover its scores.
    fn fingerprint_gap(&self) -> Option<String> {
        None
    }
}

/// A user's metric in an experiment.
pub(crate) struct InstalledMetric {
    pub(crate) metric: Metric,
    pub(crate) function: Arc<dyn UserMetric>,
    pub(crate) files: Vec<Arc<Snapshot>>,
    /// The reference or the arguments, which tell two metrics apart where there is no fingerprint.
    pub(crate) source: String,
}

impl InstalledMetric {
    /// Nothing, if it is undefined on these images.
    pub(crate) fn score(&self, clean: &Image, restored: &Image, control: &Control) -> Result<Option<f64>> {
        let failed = |cause| Error::UserMethod(format!("the metric `{}`: {cause}", self.metric.name()));
        Ok(Some(self.function.score(clean, restored, control).map_err(failed)?).filter(|score| !score.is_nan()))
    }

    /// Why a score that has just been taken may not be what its fingerprint stands for.
    pub(crate) fn doubt(&self) -> Option<String> {
        let changed = self.files.iter().find(|file| file.has_changed());
        let changed = changed.map(|file| format!("{} has changed during the run; run again", file.root.display()));
        changed.or_else(|| self.function.fingerprint_gap())
    }
}

/// It reads two `.npy` files, and prints the score as its last line.
pub(crate) struct CommandMetric {
    command: Command,
    workers: Workers,
}

impl CommandMetric {
    pub(crate) fn new(command: Command) -> Result<Self, String> {
        let used = command.placeholders_used();
        if let Some(name) = used.iter().find(|name| !PLACEHOLDERS.contains(&name.as_str())) {
            return Err(unknown("placeholder of a metric", name, &PLACEHOLDERS) + ". For a brace itself, write {{");
        }
        if !used.iter().any(|name| name == "restored") {
            return Err("the command never uses \"{restored}\"; add it as an argument".into());
        }
        Ok(Self { command, workers: Workers::default() })
    }
}

impl UserMetric for CommandMetric {
    fn fingerprint(&self) -> Option<String> {
        Some(format!("{} {:?} {}", env!("METRIC_COMMAND_FINGERPRINT"), self.command.arguments, self.command.peak))
    }

    fn files(&self) -> Vec<PathBuf> {
        [self.command.files.clone(), self.command.named_files(&Default::default())].concat()
    }

    fn score(&self, clean: &Image, restored: &Image, control: &Control) -> Result<f64, String> {
        let _worker = self.workers.take(self.command.workers.unwrap_or(usize::MAX));
        let scratch = tempfile::tempdir().map_err(|error| format!("cannot make a temporary folder: {error}"))?;
        let mut saved = |name: &str| {
            let path = scratch.path().join(format!("{name}.npy"));
            let image = if name == "clean" { clean } else { restored };
            let array = encode_image(&(image * (self.command.peak / 255.0)));
            std::fs::write(&path, array).map_err(|error| format!("{}: {error}", path.display()))?;
            Ok(path.to_string_lossy().into())
        };
        let arguments = self.command.arguments.iter().map(|argument| substitute(argument, &mut saved));
        let arguments: Vec<_> = arguments.collect::<Result<_, _>>()?;
        let [printed, log] = ["printed", "log"].map(|name| scratch.path().join(name));
        let with_log = |cause: String| format!("{cause}{}{}", tail(&printed), tail(&log));
        self.command
            .launch(&arguments, Some(&printed), &log, control)
            .map_err(|error| format!("cannot run `{}`: {error}", arguments[0]))?
            .map_err(with_log)?;
        let text = files::read(&printed, MOST_PRINTED).map_err(|error| format!("its output: {}", error.fault))?;
        let score = String::from_utf8_lossy(&text).trim().lines().last().and_then(|line| line.trim().parse().ok());
        score.ok_or_else(|| with_log("the last line that it prints must be the score, and nothing else".into()))
    }
}
