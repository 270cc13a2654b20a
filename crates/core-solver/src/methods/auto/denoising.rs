//! Denoising by feedback, on the image itself and on other views of it.

use super::fitted::{self, Effort};
use super::passes::Passes;
use crate::engine::{Matches, Thinning, Work};
use crate::signal::views::{Fusion, Shear, View};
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
    colour_thinning: Thinning,
}

impl Denoiser {
    fn read(conditions: &Conditions, passes: Passes, effort: Effort, parameters: &mut Parameters) -> Self {
        let defaults = fitted::denoising(conditions, effort);
        let passes = passes.read(parameters).with_last_step(parameters).with_joint_share(parameters);
        let about = "in colour, the share of a group that spares a reference its own; 0 spares none";
        let cover = parameters.real("cover", defaults.colour_cover, 0.0..=10.0, about);
        let hundredths = |share: f64| (100.0 * share).ceil() as u16;
        let colour_thinning =
            Thinning { first_channel: hundredths(fitted::BRIGHTNESS_COVER * cover), other_channels: hundredths(cover) };
        let feedback = Feedback::read(parameters, conditions.sigma(), defaults.gains, Stopping::after(passes.count));
        let first_level = parameters.weight("first", defaults.first_level, "noise level of the first pass") as f32;
        Self { passes, feedback, first_level, colour_margin: defaults.colour_margin, colour_thinning }
    }

    /// `fused` is given the number and the result of each pass, and returns the next estimate.
    fn run(&self, run: &mut Run, fused: &dyn Fn(usize, Image) -> Image) -> Image {
        let Self { mut passes, mut feedback, first_level, colour_margin, colour_thinning } = *self;
        if run.problem.shape().0 == 3 {
            feedback.rho *= colour_margin;
            passes.first.thinning = colour_thinning;
        }
        let (engine, mut matches) = (run.engine, Matches::default());
        feedback.run(run, |round| {
            let patch = passes.geometry(round.index).patch;
            let noise = |position| if round.index == 1 { first_level } else { round.level_at(position, patch) };
            fused(round.index, passes.apply(engine, round.index, round.input, &mut matches, &noise))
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
        (View::Sheared(Shear::Rows), sheared),
        (View::Sheared(Shear::Columns), sheared),
    ]);
    let plan_view = |(view, weight): (View, f64)| {
        let conditions = Conditions::Denoise { sigma: conditions.sigma() * view.share().sqrt() };
        // The user's overrides hold on every view, but for the one that is a level of noise.
        let passes = fitted::passes_on_a_view(view, &conditions, effort);
        let denoiser = parameters.read_inner("first", |inner| Denoiser::read(&conditions, passes, effort, inner));
        OtherView { view, weight, denoiser }
    };
    let others: Vec<_> = others.filter(|(_, weight)| *weight > 0.0).map(plan_view).collect();
    let on_others: Work = others.iter().map(|other| other.denoiser.passes.work() * other.view.share()).sum();
    Recipe::new(own.passes.work() + on_others, move |run| {
        if others.is_empty() {
            return own.run(run, &|_, filtered| filtered);
        }
        let noisy = run.observed();
        let mut fusion = Fusion::new(&noisy);
        for OtherView { view, weight, denoiser } in &others {
            fusion.add(*view, *weight, |noisy| {
                let problem = Problem::Denoise { noisy, sigma: denoiser.feedback.sigma };
                denoiser.run(&mut Run::in_working_space(&problem, run.engine), &|_, filtered| filtered)
            });
        }
        let is_fused = |index| index == own.passes.count || (defaults.fuses_halfway && index == own.passes.count / 2);
        own.run(run, &|index, filtered| if is_fused(index) { fusion.finish(filtered) } else { filtered })
    })
}
