//! Scores a cell's result. A new metric, or a change to one, takes the stored image and solves nothing.

use super::{Executor, ScoredView};
use crate::degradation::{Capture, Observation};
use crate::error::Result;
use crate::event::Listener;
use crate::grid::{Cell, Loaded};
use crate::model::{Computed, Metric, StoredScore};
use crate::store::Entry;
use crate::support::hash::Hasher;
use itertools::Itertools;
use nlbench_core::{Engine, Image, Method, Problem, Restorer, Value, check_memory, fingerprints};
use nlbench_metrics::{Function, MetricError};
use std::borrow::Cow;

/// The name of a score in the cache: that of its metric, and a hash of all the code behind it.
fn stored_name(metric: Metric) -> Option<String> {
    let code = Hasher::default().with(metric.description().code.as_ref()?).with(env!("SCORING_FINGERPRINT"));
    // Such a score depends on a restoration of our own.
    let restoring = [Method::DEFAULT.fingerprint(), fingerprints::RESTORER, fingerprints::NOISE];
    let restores = matches!(metric.function(), Some(Function::OfKnownKernel(_)));
    let code = restoring.into_iter().filter(|_| restores).fold(code, Hasher::with);
    Some(format!("{} {}", metric.name(), code.finish_short()))
}

/// The outer option is whether today's code has scored it, and the inner whether the score is defined.
fn stored_score(metric: Metric, entry: &Entry) -> Option<Option<StoredScore>> {
    entry.scores_by_code.get(&stored_name(metric)?).copied()
}

/// The cell with its scores, if the entry has them all.
pub(super) fn look_up(cell: &Cell, entry: &Entry) -> Option<Computed> {
    let scores = cell.variant.metrics.iter().map(|&metric| Some((metric, stored_score(metric, entry)?)));
    Some(Computed { scores: scores.collect::<Option<_>>()?, ..entry.computed.clone() })
}

/// The same, after adding to the entry the scores that it lacks.
pub(super) fn complete(cell: &Cell, executor: &Executor, entry: &mut Entry) -> Result<Computed> {
    if let Some(computed) = look_up(cell, entry) {
        return Ok(computed);
    }
    let Loaded { clean, capture, .. } = cell.input.load(&executor.data)?;
    let observation = observation(cell, &clean, capture)?;
    let (strip, protocol) = (cell.input.strip, &cell.input.protocol);
    let picture = observation.as_ref().map(|observation| observation.picture(0.0)).transpose()?;
    let clean_frames = (0..strip.frames).map(|frame| strip.frame(&clean, frame)).collect_vec();
    let result_frames = (0..strip.frames).map(|frame| strip.frame(&entry.image, frame)).collect_vec();
    let images_of = |frame: usize| {
        let view = ScoredView::new(&clean_frames[frame], protocol);
        let degraded = picture.as_ref().map(|picture| view.of(&strip.frame(picture, frame)).into_owned());
        let result = view.of(&result_frames[frame]);
        Images { observation: observation.as_ref(), result, degraded, clean: &clean_frames[frame], view }
    };
    let frames = (0..strip.frames).map(images_of).collect_vec();
    let mut computed = Computed { scores: Default::default(), ..entry.computed.clone() };
    for &metric in &cell.variant.metrics {
        if let Some(score) = stored_score(metric, entry) {
            computed.scores.insert(metric, score);
            continue;
        }
        let own = cell.variant.user_metrics.iter().find(|own| own.metric == metric);
        let scores = frames.iter().map(|images| match own {
            Some(own) => own.score(&images.view.reference, &images.result, &executor.control),
            None => images.score(metric, &computed, &executor.listener),
        });
        // As papers on video do, a clip has the mean of its frames' scores.
        let total: Option<f64> = scores.collect::<Result<Vec<_>>>()?.into_iter().sum();
        let (score, doubt) =
            (total.map(|total| StoredScore(total / frames.len() as f64)), own.and_then(|own| own.doubt()));
        match doubt {
            Some(doubt) => executor.listener.notice(format_args!("`{}` is not cached, since {doubt}", metric.name())),
            None => entry.scores_by_code.extend(stored_name(metric).map(|name| (name, score))),
        }
        // For topping up, which takes a built-in score whatever code made it.
        entry.computed.scores.extend(metric.definition().map(|_| (metric, score)));
        computed.scores.insert(metric, score);
    }
    Ok(computed)
}

/// It is made only for the metrics that need it.
fn observation(cell: &Cell, clean: &Image, capture: Option<Capture>) -> Result<Option<Observation>> {
    let mut functions = cell.variant.metrics.iter().filter_map(|metric| metric.function());
    let is_needed = functions
        .any(|function| matches!(function, Function::OfGain(_) | Function::OfBlur(_) | Function::OfKnownKernel(_)));
    is_needed.then(|| cell.degradation.observe(clean, capture, cell.label.seed)).transpose()
}

/// What `auto` makes of a blurred image at `fast` effort, when it is told all that is known.
fn with_known_kernel(observation: &Observation) -> Result<Option<Image>> {
    Ok(match observation {
        Observation::Known(problem) => {
            let plan = Method::DEFAULT.plan(&problem.conditions(), &[("effort".into(), Value::parse("fast"))])?;
            Some(plan.solve(problem, &Engine::default())?.image)
        }
        Observation::Blind { image, damage } => {
            Some(Restorer::default().set("effort", "fast").restore(image.clone(), damage)?.image)
        }
        Observation::ColourJpeg { .. } => None,
    })
}

/// What the scores of an image or a frame are taken from.
struct Images<'a> {
    clean: &'a Image,
    observation: Option<&'a Observation>,
    /// As it is scored, if a metric needs it.
    degraded: Option<Image>,
    view: ScoredView<'a>,
    result: Cow<'a, Image>,
}

impl Images<'_> {
    /// Nothing, if the metric is undefined here.
    fn score(&self, metric: Metric, computed: &Computed, listener: &Listener) -> Result<Option<f64>> {
        let Some(definition) = metric.definition() else { return Ok(None) };
        let (_, rows, columns) = self.result.dim();
        check_memory((size_of::<f64>() * (definition.working_samples)(rows, columns)) as u64)?;
        let (reference, result) = (self.view.reference.view(), self.result.view());
        let defined = |score: Result<f64, MetricError>| {
            let name = metric.name();
            score
                .inspect_err(|cause| listener.notice(format_args!("`{name}` is undefined for some cells: {cause}")))
                .ok()
        };
        Ok(match definition.function {
            Function::OfPair(function) => defined(function(reference, result)),
            Function::OfGain(function) => {
                self.degraded.as_ref().and_then(|degraded| defined(function(reference, result, degraded.view())))
            }
            Function::OfBlur(function) => {
                let Some(Observation::Known(Problem::Deblur { kernel, sigma, boundary, .. })) = self.observation else {
                    return Ok(None);
                };
                Some(function(kernel.blur(self.clean, *boundary)?.view(), *sigma))
            }
            Function::OfKnownKernel(function) => {
                let informed = self.observation.map(with_known_kernel).transpose()?.flatten();
                informed.and_then(|informed| defined(function(reference, result, self.view.of(&informed).view())))
            }
            Function::OfTrace(function) => {
                function(&computed.trace.iter().map(|point| (point.iteration, point.psnr)).collect_vec())
            }
            Function::Time => Some(computed.seconds),
        })
    }
}
