//! What a run gives back.

use crate::error::Result;
use crate::execute::Outcome;
use crate::model::{Metric, Plane, Record, Setting};
use crate::report::Section;
use crate::store::{records, scores};
use nlbench_core::Task;
use std::path::Path;

/// How many cells came to what.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// Computed just now.
    pub solved: usize,
    /// Found in the cache.
    pub cached: usize,
    /// Taken from stored results, in topping up.
    pub kept: usize,
    /// Their methods failed.
    pub failed: usize,
    /// Left out by the selection.
    pub pending: usize,
}

impl Tally {
    pub(super) fn add<'a>(&mut self, outcomes: impl IntoIterator<Item = &'a Outcome>) {
        for outcome in outcomes {
            *match outcome {
                Outcome::Solved(_) => &mut self.solved,
                Outcome::Cached(_) => &mut self.cached,
                Outcome::Kept(_) => &mut self.kept,
                Outcome::Failed(_) => &mut self.failed,
                Outcome::Pending => &mut self.pending,
            } += 1;
        }
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { solved, cached, kept, failed, pending } = *self;
        write!(
            formatter,
            "{} cells: {solved} solved, {cached} cached, {failed} failed",
            solved + cached + kept + failed + pending
        )?;
        let others = [(kept, "kept from stored results"), (pending, "not computed")];
        others
            .iter()
            .filter(|(count, _)| *count > 0)
            .try_for_each(|(count, words)| write!(formatter, ", {count} {words}"))
    }
}

/// What [`Runner::run`](crate::Runner::run) has done.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct RunOutcome {
    /// In the order in which the experiments were given.
    pub results: Vec<Results>,
    /// Over all of them.
    pub tally: Tally,
}

/// The scores of one experiment.
#[derive(Debug)]
pub struct Results(pub(super) Record);

/// One metric of one cell.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Score<'a> {
    /// What was to be undone.
    pub task: Task,
    /// The degradation.
    pub setting: &'a Setting,
    /// As the experiment names it.
    pub dataset: &'a str,
    /// Results of release 0.1.0 do not say.
    pub plane: Option<Plane>,
    /// Its name in the dataset.
    pub image: &'a str,
    /// Of the degradation's random numbers.
    pub seed: u16,
    /// Its name.
    pub method: &'a str,
    /// What the experiment overrides, with the values that `tune` chose.
    pub params: &'a Setting,
    /// What was measured.
    pub metric: Metric,
    /// Nothing, if the cell failed or the metric is undefined on this image.
    pub value: Option<f64>,
    /// Why the cell failed.
    pub failure: Option<&'a str>,
}

impl Results {
    /// Reads the results of every experiment in a folder of results, by name.
    pub fn open_all(results: impl AsRef<Path>) -> Result<Vec<Self>> {
        Ok(records::read_some(results.as_ref())?.into_iter().map(Self).collect())
    }

    /// That of the experiment.
    pub fn name(&self) -> &str {
        &self.0.presentation.name
    }

    /// In the order of `cells.csv`.
    pub fn scores(&self) -> impl Iterator<Item = Score<'_>> {
        self.0.scores().map(|(cell, metric)| Score {
            task: cell.label.task,
            setting: &cell.label.setting,
            dataset: &cell.label.dataset,
            plane: cell.label.protocol.map(|protocol| protocol.plane),
            image: &cell.label.image,
            seed: cell.label.seed,
            method: &cell.label.series.method,
            params: cell.params(),
            metric,
            value: cell.score(metric),
            failure: cell.failure.as_deref(),
        })
    }

    /// The tables as Markdown.
    pub fn to_markdown(&self) -> String {
        Section::of(&self.0).markdown()
    }

    /// The tables of scores as LaTeX floats.
    pub fn to_latex(&self) -> String {
        Section::of(&self.0).latex()
    }

    /// The tables as a fragment of HTML.
    pub fn to_html(&self) -> String {
        Section::of(&self.0).html()
    }

    /// The columns of `tidy.csv`. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn columns(&self) -> Vec<scores::Column> {
        scores::columns(&self.0)
    }
}

/// The tables as plain text.
impl std::fmt::Display for Results {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&Section::of(&self.0).plain())
    }
}
