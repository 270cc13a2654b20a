//! Recomputes experiments, never from the cache, and compares them with their baselines.

use super::comparison::movement;
use super::tuning::Tuned;
use super::{Comparison, Finding, Runner};
use crate::error::{Error, Result};
use crate::execute::Outcome;
use crate::grid::Grid;
use crate::model::Metric;
use crate::spec::{Experiment, Medium};
use crate::store::baseline::{self, Baseline, ScoreName};
use crate::store::try_folder;
use crate::support::files;
use itertools::Itertools;
use std::collections::HashMap;
use std::path::PathBuf;

/// An experiment's scores as they are today.
struct Recomputed {
    scores: Baseline,
    /// Those that are missing because their cells failed.
    missing: Vec<ScoreName>,
    failures: Vec<Finding>,
}

fn baseline_path(experiment: &Experiment) -> Result<PathBuf> {
    if !experiment.presentation.metrics.iter().any(|metric| metric.is_checked()) {
        return Err(Error::file(
            &experiment.location.path,
            "times are not compared, so there is nothing to check; add a metric such as psnr",
        ));
    }
    Ok(experiment.location.path.with_extension("baseline.csv"))
}

fn read_baseline(experiment: &Experiment) -> Result<Baseline> {
    let path = baseline_path(experiment)?;
    match experiment.location.read_table(&path) {
        Err(_) if !path.exists() => {
            Err(Error::file(&path, "there is no baseline yet; make one with `nlbench check --update`, and commit it"))
        }
        text => baseline::read(&text?, &path, &experiment.presentation.metrics),
    }
}

impl Runner {
    /// Compares each `NAME.yaml` with the `NAME.baseline.csv` beside it. A score in decibels may move by `tolerance`,
    /// and any other in proportion to the tolerance of its metric: SSIM and FSIM by a twentieth of it.
    pub fn check(&self, experiments: &[Experiment], tolerance: f64) -> Result<Comparison> {
        let (baselines, mut findings): (Vec<_>, _) = (experiments.iter().map(read_baseline).try_collect()?, Vec::new());
        for (grid, baseline) in self.expand_all(experiments, usize::MAX)?.iter().zip(baselines) {
            findings.extend(compare(grid.experiment.name(), baseline, self.recompute(grid)?, tolerance));
        }
        Ok(Comparison { findings })
    }

    /// Writes those baselines anew. An experiment in which a cell fails keeps its old one, and the failures are returned.
    pub fn update_baselines(&self, experiments: &[Experiment]) -> Result<Comparison> {
        if let Some(built_in) = experiments.iter().find(|experiment| experiment.location.medium == Medium::BuiltIn) {
            return Err(Error::file(
                &built_in.location.path,
                "a built-in experiment has no folder to keep a baseline in; check a copy of its file",
            ));
        }
        let (paths, mut findings): (Vec<PathBuf>, _) =
            (experiments.iter().map(baseline_path).try_collect()?, Vec::new());
        paths.iter().try_for_each(|path| try_folder(files::folder_of(path)))?;
        for (grid, path) in self.expand_all(experiments, usize::MAX)?.iter().zip(paths) {
            let Recomputed { scores, failures, .. } = self.recompute(grid)?;
            let done = match failures[..] {
                [] => baseline::write(&path, &scores).map(|()| format!("{} scores written", scores.len()))?,
                _ => "left as it was, since cells failed".into(),
            };
            self.listener.tell(crate::Event::Tables(&format!("{}: {done}", path.display())));
            findings.extend(failures);
        }
        Ok(Comparison { findings })
    }

    fn recompute(&self, grid: &Grid) -> Result<Recomputed> {
        let experiment = grid.experiment;
        let executor = self.fresh_executor();
        let Tuned { grid, trials, undecided, .. } = Tuned::solve(grid, &executor, &|_| true)?;
        let outcomes = executor.run(experiment.name(), &grid.cells.iter().collect_vec(), &|_| true)?;
        let (undecided, their_outcomes): (Vec<_>, Vec<_>) = undecided.into_iter().unzip();
        let cells = grid.cells.iter().chain(&undecided).collect_vec();
        let needs_protocols = !cells.iter().map(|cell| cell.label.without_protocol()).all_unique();
        let mut recomputed = Recomputed { scores: Baseline::new(), missing: Vec::new(), failures: Vec::new() };
        let failed_trials = trials.into_iter().filter(|(_, outcome)| matches!(outcome, Outcome::Failed(_)));
        for (cell, outcome) in cells.into_iter().zip(outcomes.into_iter().chain(their_outcomes)).chain(failed_trials) {
            let names = cell
                .variant
                .metrics
                .iter()
                .filter(|metric| metric.is_checked())
                .map(|&metric| ScoreName::new(&cell.label, needs_protocols, metric));
            if let Outcome::Failed(cause) = &outcome {
                recomputed.failures.push(Finding::new(
                    experiment.name(),
                    &cell.label,
                    Some(format!("failed: {cause}")),
                ));
                recomputed.missing.extend(names);
            } else if let Some(computed) = outcome.computed() {
                // Rounded as a baseline is, so that a tolerance of zero can be met.
                let rounded =
                    |metric: Metric| computed.score(metric).and_then(|score| metric.stored_text(score).parse().ok());
                recomputed.scores.extend(names.map(|name| (name.clone(), rounded(name.metric))));
            }
        }
        Ok(recomputed)
    }
}

/// A score is matched with the row that has its very name, or else with one that spells it otherwise.
fn compare(
    experiment: &str,
    mut baseline: Baseline,
    Recomputed { scores, missing, failures }: Recomputed,
    tolerance: f64,
) -> Vec<Finding> {
    let is_current = |name: &&ScoreName| scores.contains_key(name) || missing.contains(name);
    let respelt: HashMap<_, _> =
        baseline.keys().filter(|name| !is_current(name)).map(|name| (name.folded(), name.clone())).collect();
    let mut take = |name: &ScoreName| baseline.remove(name).or_else(|| baseline.remove(respelt.get(&name.folded())?));
    let mut findings = failures;
    for (name, &new) in &scores {
        let complaint =
            take(name).map_or(Some("is not in the baseline".into()), |old| movement(old, new, name.metric, tolerance));
        findings.push(Finding::new(experiment, name, complaint));
    }
    for name in &missing {
        take(name);
    }
    findings.extend(baseline.keys().map(|name| {
        Finding::new(experiment, name, Some("is in the baseline, but no longer in the experiment".into()))
    }));
    findings
}
