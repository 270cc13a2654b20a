//! Denoising by feedback, on the image itself and on other views of it.

use super::fitted::{self, Effort};
use super::passes::Passes;
use crate::engine::{Matches, Work};
use crate::signal::views::{Fusion, View};
use crate::solver::loops::{Feedback, Stopping};
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::solver::run::Run;
use crate::{Conditions, Image, Problem};

const MOST_SCALES: usize = 6;

/// The loop on one view.
#[derive(Clone, Copy)]
struct Denoiser {
    passes: Passes,
    feedback: Feedback,
    first_level: f32,
    colour_margin: f64,
}

impl Denoiser {
    fn read(conditions: &Conditions, passes: Passes, effort: Effort, parameters: &mut Parameters) -> Self {
        let (defaults, passes) = (fitted::denoising(conditions, effort), passes.read(parameters));
        let feedback = Feedback::read(parameters, conditions.sigma(), defaults.gains, Stopping::after(passes.count));
        let first_level = parameters.weight("first", defaults.first_level, "noise level of the first pass") as f32;
        Self { passes, feedback, first_level, colour_margin: defaults.colour_margin }
    }

    fn run(&self, run: &mut Run, fusion: Option<&Fusion>) -> Image {
        let (Self { passes, feedback, first_level, colour_margin }, engine, mut matches) =
            (self, run.engine, Matches::default());
        let feedback = &Feedback {
            rho: feedback.rho * if run.problem.shape().0 == 3 { *colour_margin } else { 1.0 },
            ..*feedback
        };
        feedback.run(run, |round| {
            let patch = passes.geometry(round.index).patch;
            let noise = |position| if round.index == 1 { *first_level } else { round.level_at(position, patch) };
            let filtered = passes.apply(engine, round.index, round.input, &mut matches, &noise);
            match fusion {
                Some(fusion) if round.index == passes.count => fusion.finish(filtered),
                _ => filtered,
            }
        })
    }
}

struct OtherView {
    view: View,
    weight: f64,
    denoiser: Denoiser,
}

pub(super) fn plan(conditions: &Conditions, effort: Effort, parameters: &mut Parameters) -> Recipe {
    let own = Denoiser::read(conditions, fitted::passes(conditions, effort), effort, parameters);
    let defaults = fitted::views(conditions, effort);
    let scales =
        parameters.count("scales", defaults.scales, 1..=MOST_SCALES, "sizes that are fused, each half the last");
    let narrowed = parameters.weight("narrowed", defaults.narrowed, "weight of the copies halved along one axis");
    let sheared = parameters.weight("sheared", defaults.sheared, "weight of the sheared copies");
    let smaller = (1..scales).map(|scale| (View::Reduced { down: 1 << scale, across: 1 << scale }, defaults.smaller));
    let others = smaller.chain([
        (View::Reduced { down: 2, across: 1 }, narrowed),
        (View::Reduced { down: 1, across: 2 }, narrowed),
        (View::RowsSheared, sheared),
        (View::ColumnsSheared, sheared),
    ]);
    let plan_view = |(view, weight): (View, f64)| {
        let conditions = Conditions::Denoise { sigma: conditions.sigma() * view.share().sqrt() };
        // The user's overrides hold on every view, but for the one that is a level of noise.
        let passes = fitted::passes_on_a_view(&conditions, effort);
        let denoiser = parameters.read_inner("first", |inner| Denoiser::read(&conditions, passes, effort, inner));
        OtherView { view, weight, denoiser }
    };
    let others: Vec<_> = others.filter(|(_, weight)| *weight > 0.0).map(plan_view).collect();
    let on_others: Work = others.iter().map(|other| other.denoiser.passes.work() * other.view.share()).sum();
    Recipe::new(own.passes.work() + on_others, move |run| {
        if others.is_empty() {
            return own.run(run, None);
        }
        let noisy = run.observed();
        let mut fusion = Fusion::new(&noisy);
        for OtherView { view, weight, denoiser } in &others {
            fusion.add(*view, *weight, |noisy| {
                let problem = Problem::Denoise { noisy, sigma: denoiser.feedback.sigma };
                denoiser.run(&mut Run::in_working_space(&problem, run.engine), None)
            });
        }
        own.run(run, Some(&fusion))
    })
}
