//! `auto`: our own pairing of one group filter with each task's outer loop. It is no paper's method, and its defaults
//! are fitted; `fitted.rs` holds them, and `docs/methods/auto.md` says on what.
//!
//! The filter shrinks the singular values δ of a centred group of m patches of d pixels, with noise s:
//!
//! ```text
//! t = s (√m + √d)                                                        (1)
//! δ̂ = 0 if δ ≤ t,    and otherwise    jump · δ + (1 − jump) √(δ² − t²)   (2)
//! ```
//!
//! t is the largest singular value that noise alone gives, and `jump` = ½ has the shape of WNNM's fixed point. Groups
//! that keep few values count for more. Patches and groups shrink over the passes, and the grid of references shifts
//! whenever patches are matched again, which lets it be sparse.
//!
//! Denoising feeds the noisy image back, with a noise level for each group, and is fused over several views of the image.
//! In the other tasks s falls geometrically: deblocking projects onto the file's own quantisation intervals, and the
//! rest run ADMM with
//!
//! ```text
//! μ = λσ²/s²                                                             (3)
//! ```

mod clips;
mod denoising;
mod difficulty;
mod fitted;
mod fitted_linear;
mod linear;
mod passes;

pub(crate) use clips::{ClipDenoiser, ClipInpainter, Patches};

use crate::engine::Matches;
use crate::methods::{Adapts, Definition};
use crate::operators::Constraint;
use crate::solver::loops::{Stopping, admm_with};
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::starts::{Outside, start_work};
use crate::{Conditions, Image, Problem, Task};
use fitted::{Deblocking, Effort, Inverting};
use ndarray::s;
use passes::Passes;
use std::cell::RefCell;

pub(super) const METHOD: Definition = Definition {
    name: "auto",
    title: "Auto",
    summary: "our own low-rank method for every task, with fitted defaults",
    tasks: &[Task::Denoise, Task::Deblur, Task::Inpaint, Task::Deblock, Task::MixedNoise, Task::Cs, Task::LINEAR],
    adapts: Adapts::TO_EVERYTHING,
    plan,
};

/// Without noise, this much of μ still keeps the division of spectra in deblurring finite.
const LEAST_MU: f64 = 1e-5;

impl Effort {
    fn read(parameters: &mut Parameters) -> Self {
        let efforts =
            [("balanced", Self::Balanced), ("fast", Self::Fast), ("best", Self::Best), ("draft", Self::Draft)];
        parameters.choice("effort", &efforts, "draft, fast, balanced or best")
    }
}

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let effort = Effort::read(parameters);
    if conditions.task() == Task::Denoise {
        return denoising::plan(conditions, effort, parameters);
    }
    if let Conditions::Linear { task, sigma, sampling, norm } = *conditions {
        return linear::plan(fitted_linear::LinearCase { task, sigma, sampling, norm }, effort, parameters);
    }
    let passes = fitted::passes(conditions, effort).read(parameters);
    match conditions.table() {
        Some(table) => deblocking(fitted::deblocking(table.denoising_sigma(), effort), passes, parameters),
        None => inverting(conditions, fitted::inverting(conditions, effort), passes, parameters),
    }
}

fn deblocking(defaults: Deblocking, passes: Passes, parameters: &mut Parameters) -> Recipe {
    let level = passes.falling_level(parameters, defaults.levels);
    let half_width = parameters.weight("w", defaults.half_width, "half-width of the quantisation constraint, in steps");
    Recipe::new(passes.work(), move |run| {
        let Problem::Deblock { decoded, table, levels } = run.problem else { unreachable!("planned for this task") };
        let (constraint, (_, rows, columns)) = (Constraint::new(decoded, table, levels.as_ref()), decoded.dim());
        let (mut estimate, mut matches, engine) = (run.start(), Matches::default(), run.engine);
        for index in (1..=passes.count).take_while(|_| !engine.control.is_cancelled()) {
            // No constraint would undo the strong early passes in partial blocks.
            for partial in [s![.., rows / 8 * 8.., ..], s![.., .., columns / 8 * 8..]] {
                estimate.slice_mut(partial).assign(&decoded.slice(partial));
            }
            let noise = level(index) as f32;
            estimate = passes.apply(engine, index, &estimate, &mut matches, &|_| noise);
            constraint.project(&mut estimate, half_width);
            run.report(index, &estimate, None);
        }
        estimate
    })
}

fn inverting(conditions: &Conditions, defaults: Inverting, passes: Passes, parameters: &mut Parameters) -> Recipe {
    let (sigma, level) = (conditions.sigma(), passes.falling_level(parameters, defaults.levels));
    let lambda = defaults
        .lambda
        .map_or(0.0, |lambda| parameters.weight("lambda", lambda, "weight of the prior against noisy data"));
    let averaged =
        parameters.real("average", defaults.averaged, 0.0..=1.0, "share of the last iterates that are averaged");
    let unaveraged = passes.count - (averaged * passes.count as f64).round() as usize;
    Recipe::new(start_work(conditions) + passes.work(), move |run| {
        let (engine, mut matches, mean) = (run.engine, Matches::default(), RefCell::new(None::<Image>));
        let is_blurred_colour = matches!(run.problem, Problem::Deblur { blurred, .. } if blurred.dim().0 == 3);
        let lambda = lambda * if is_blurred_colour { fitted::DEBLURRING_COLOUR_MARGIN } else { 1.0 };
        run.outside = Outside::Nearest;
        let prior = &mut |image: &Image, index| {
            let noise = level(index) as f32;
            passes.apply(engine, index, image, &mut matches, &|_| noise)
        };
        admm_with(run, &mut [(1.0, prior)], Stopping::after(passes.count), &|data, target, index, estimate| {
            data.proximal(target, (lambda * (sigma / level(index)).powi(2)).max(LEAST_MU), estimate);
            if index > unaveraged {
                let mut mean = mean.borrow_mut();
                let mean = mean.get_or_insert_with(|| estimate.clone());
                mean.zip_mut_with(estimate, |mean, new| *mean += (new - *mean) / (index - unaveraged) as f64);
                if index == passes.count {
                    estimate.assign(mean);
                }
            }
        })
    })
}
