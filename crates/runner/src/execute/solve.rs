//! Computes one cell. The clean image goes to the degradation and to the observer, never to the solver.

use super::clock::processor_time;
use crate::cache::Entry;
use crate::degradation::as_picture;
use crate::error::{Error, Result};
use crate::experiment::axes;
use crate::experiment::grid::Cell;
use crate::experiment::methods::Solver;
use crate::files::Hasher;
use crate::metric::Score;
use crate::record::Origin;
use nlbench_core::{Engine, Image, Iterate, Method, Options, Problem, Stop};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// The fingerprint of all code that every cell runs: the engine, and the runner's part in making a result.
pub(crate) static SHARED_CODE: LazyLock<String> = LazyLock::new(|| {
    let engine = Method::all()[0].fingerprint().split('-').next().unwrap_or_default();
    let runner = [include_str!("solve.rs"), include_str!("../degradation.rs"), include_str!("../picture/libjpeg.rs")];
    Hasher::default().with(engine).with_source(&runner).finish()[..16].into()
});

pub(crate) fn own_code(solver: &Solver) -> String {
    match solver {
        Solver::BuiltIn(method) => method.fingerprint().rsplit('-').next().unwrap_or_default().into(),
        Solver::Degraded => "0".into(),
        Solver::External(external) => external.fingerprint.clone(),
    }
}

/// The entry has no scores yet.
pub(super) fn solve(cell: &Cell, clean: &Image, engine: &Engine) -> Result<(Entry, Image)> {
    let (variant, mut problem) = (&cell.variant, cell.degradation.apply(clean, cell.label.seed)?);
    let start = match &variant.start {
        Some(Solver::BuiltIn(method)) => Some(method.plan(&cell.conditions, &[])?.solve(&problem, engine)?.image),
        Some(_) => Some(as_picture(&problem, 0.0)?),
        None => None,
    };
    let (began, spent, mut observing) = (Instant::now(), processor_time(), Duration::ZERO);
    let (mut trace, mut findings, overrides) = (Vec::new(), None, axes::pairs(&variant.params));
    let (image, iterations, converged) = match &variant.solver {
        Solver::Degraded => (as_picture(&problem, variant.holes())?, 0, false),
        Solver::External(external) => (external.run(&problem, &overrides).map_err(Error::Usage)?, 0, false),
        Solver::BuiltIn(method) => {
            let mut conditions = Clone::clone(&*cell.conditions);
            if let (
                Some(estimator),
                Problem::Denoise { noisy, sigma } | Problem::Deblur { blurred: noisy, sigma, .. },
            ) = (variant.estimator, &mut problem)
            {
                *sigma = estimator.sigma(noisy);
                conditions = problem.conditions();
            }
            let mut observer = |iterate: &Iterate| {
                let before = processor_time();
                trace.extend(
                    nlbench_metrics::psnr(clean.view(), iterate.estimate.view())
                        .map(|psnr| (iterate.index, Score(psnr))),
                );
                if let Some(probe) = &variant.probe {
                    probe.observe(iterate, clean, findings.get_or_insert_default());
                }
                observing += processor_time() - before;
            };
            let options = start.as_ref().map_or_else(Options::default, |start| Options::default().start(start));
            let solution =
                method.plan(&conditions, &overrides)?.solve_with(&problem, engine, options.observer(&mut observer))?;
            (solution.image, solution.iterations, solution.stop == Stop::Converged)
        }
    };
    let time = match variant.solver {
        Solver::External(_) => began.elapsed(),
        _ => processor_time() - spent - observing,
    };
    let entry = Entry {
        origin: Origin { version: env!("CARGO_PKG_VERSION").into(), code: cell.key.code(), cpu: super::processor() },
        seconds: time.as_secs_f64(),
        iterations,
        converged,
        trace,
        findings,
        scores: Default::default(),
        scored_by: String::new(),
        shape: image.dim(),
    };
    // As the cache will hold it, so that a score is the same whenever it is taken.
    Ok((entry, image.mapv_into(|sample| f64::from(sample as f32))))
}
