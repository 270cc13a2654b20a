//! Computes one cell. The clean image goes to the observer, never to the solver.

use super::clock::{processor, processor_time};
use super::{ScoredView, probe, solve_clip};
use crate::degradation::Observation;
use crate::error::Result;
use crate::grid::Cell;
use crate::model::{CellNotice, Computed, Origin};
use crate::spec::{Solver, Variant};
use crate::support::names::NoiseChoice;
use nlbench_core::{
    Backend, Control, Damage, Engine, Frames, Image, Iterate, Method, Options, Problem, Restored, Restorer, Stop,
};
use std::time::Duration;

/// There are no scores yet.
pub(super) fn solve(
    cell: &Cell,
    observation: Observation,
    clean: &Image,
    backend: Backend,
    control: &Control,
) -> Result<(Computed, Image)> {
    let (variant, began) = (&*cell.variant, processor_time());
    let strip = cell.input.strip;
    let timed =
        |image: Image| (Computed { seconds: (processor_time() - began).as_secs_f64(), ..Computed::default() }, image);
    let with_notices = |restored: Restored| {
        let (computed, image) = timed(restored.image);
        let kernel = restored.kernel.map(|kernel| kernel.taps().to_owned());
        (Computed { kernel, notices: restored.typed_notices.into_iter().map(CellNotice).collect(), ..computed }, image)
    };
    let observation = if variant.is_blind() { observation.into_blind() } else { observation };
    let restorer = |method| restorer(method, variant).backend(backend).control(control.clone());
    let (computed, image) = match (&variant.solver, observation) {
        (Solver::Degraded, observation) => timed(observation.picture(variant.holes())?),
        (Solver::User(method), observation) => {
            let mut trace = Vec::new();
            let view = (!strip.is_clip()).then(|| ScoredView::new(clean, &cell.input.protocol));
            let mut observer = |iteration: usize, iterate: &Image| {
                trace.extend(view.as_ref().and_then(|view| view.trace_point(iteration, iterate)))
            };
            let problem = observation.into_problem()?;
            let result = match strip.is_clip() && (variant.frames == Some(Frames::Apart) || !method.takes_clips()) {
                true => method.run_frame_by_frame(&problem, strip, &cell.label, control)?,
                false => method.run(&problem, strip, &cell.label, control, &mut observer)?,
            };
            let seconds = result.elapsed.as_secs_f64();
            (Computed { seconds, iterations: result.iterations, trace, ..Computed::default() }, result.image)
        }
        (Solver::BuiltIn(method), observation) if strip.is_clip() => {
            with_notices(solve_clip::solve(restorer(method), variant.frames, observation, strip)?)
        }
        (Solver::BuiltIn(method), Observation::Blind { image, damage }) => with_notices(match variant.kernel_search {
            Some(search) => search.applied_to(restorer(method)).restore(image, &Damage::UnknownBlur)?,
            None => restorer(method).restore(image, &damage)?,
        }),
        (Solver::BuiltIn(method), Observation::ColourJpeg { file, .. }) => {
            with_notices(restorer(method).deblock(&file)?)
        }
        (Solver::BuiltIn(method), Observation::Known(problem)) => {
            solve_observed(method, cell, problem, clean, &Engine::new(backend).with_control(control.clone()))?
        }
    };
    let origin = Origin { version: env!("CARGO_PKG_VERSION").into(), code: cell.key.code(), cpu: processor() };
    // As the cache will hold it, so that a score is the same whenever it is taken.
    Ok((
        Computed { origin, frames: strip.is_clip().then_some(strip.frames), ..computed },
        image.mapv_into(|sample| f64::from(sample as f32)),
    ))
}

fn restorer(method: &'static Method, variant: &Variant) -> Restorer {
    let restorer = Restorer::new(method).noise(variant.noise.unwrap_or(NoiseChoice::Auto).noise(variant.estimator));
    variant
        .params()
        .iter()
        .fold(restorer.strength(variant.strength.unwrap_or(1.0)), |restorer, (name, value)| restorer.set(name, value))
}

/// Solves a problem as the papers pose it, with a trace of its iterates.
fn solve_observed(
    method: &Method,
    cell: &Cell,
    mut problem: Problem,
    clean: &Image,
    engine: &Engine,
) -> Result<(Computed, Image)> {
    let (variant, mut conditions) = (&cell.variant, Clone::clone(&*cell.conditions));
    let start = match &variant.start {
        Some(Solver::BuiltIn(method)) => Some(method.plan(&conditions, &[])?.solve(&problem, engine)?.image),
        Some(_) => Some(Observation::Known(problem.clone()).picture(0.0)?),
        None => None,
    };
    let (began, mut observing, mut computed) = (processor_time(), Duration::ZERO, Computed::default());
    if let Problem::Denoise { noisy, sigma } | Problem::Deblur { blurred: noisy, sigma, .. } = &mut problem
        && (variant.estimator.is_some() || variant.strength.is_some())
    {
        *sigma = variant.estimator.map_or(*sigma, |estimator| estimator.sigma(noisy)) * variant.strength.unwrap_or(1.0);
        conditions = problem.conditions();
    }
    let plan = method.plan(&conditions, &variant.params().overrides())?;
    computed.notices = plan.typed_notices().iter().map(|notice| CellNotice(notice.about(method.name()))).collect();
    let view = ScoredView::new(clean, &cell.input.protocol);
    let mut observer = |iterate: &Iterate| {
        let before = processor_time();
        computed.trace.extend(view.trace_point(iterate.index, iterate.estimate));
        if let Some(probe) = &variant.probe {
            probe::observe(probe, iterate, clean, computed.findings.get_or_insert_default());
        }
        observing += processor_time() - before;
    };
    let options = start.as_ref().map_or_else(Options::default, |start| Options::default().start(start));
    let solution = plan.solve_with(&problem, engine, options.observer(&mut observer))?;
    let seconds = (processor_time() - began - observing).as_secs_f64();
    Ok((
        Computed { seconds, iterations: solution.iterations, converged: solution.stop == Stop::Converged, ..computed },
        solution.image,
    ))
}
