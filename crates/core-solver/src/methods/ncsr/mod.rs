//! NCSR: W. Dong, L. Zhang, G. Shi and X. Li, "Nonlocally Centralized Sparse Representation for Image Restoration", IEEE
//! Transactions on Image Processing 22(4), 2013, as release 1.0 of their program has it.
//!
//! A run has a few rounds. Each clusters the patches of the current image, takes the principal components P of each
//! cluster, and finds the m patches gⱼ that are nearest to each reference p, with weights wⱼ. A pass then shrinks p towards
//! an anchor q, and puts back only the references:
//!
//! ```text
//! q = Σ wⱼ gⱼ,    vₖ = Σ (P(gⱼ − q))ₖ² / m                 (1)
//! τₖ = √2 c s² / (√max(vₖ − s², 0) + ε)                    (2)
//! p ← q + Pᵀ soft(P(p − q), τ)                             (3)
//! ```
//!
//! Denoising feeds the noisy image back before each pass, and s is the noise that is judged to be left. Deblurring and
//! super-resolution take a few data steps before each pass, with s = σ, and one constant threshold until the last third
//! of the rounds.
//!
//! The preset `inferred` is not the authors'. It denoises with a step of 2, which gives the scores that RRC's paper prints.

mod clusters;
mod dictionaries;
mod pyramid;
mod round;
mod settings;

use crate::base::image::{extremes, to_opponent, to_rgb};
use crate::engine::Work;
use crate::methods::{Adapts, Definition};
use crate::operators::DataTerm;
use crate::solver::loops::{Feedback, FeedbackGains, Stopping};
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::{Conditions, Image, Problem, Task};
use round::{Renewal, Round, Thresholds};
use settings::{DataSteps, Inverting, Model};

pub(super) const METHOD: Definition = Definition {
    name: "ncsr",
    title: "NCSR",
    summary: "nonlocally centralised sparse representation (Dong, Zhang, Shi, Li 2013)",
    tasks: &[Task::Denoise, Task::Deblur, Task::Linear("super-resolve")],
    adapts: Adapts::TO_NOTHING,
    plan,
};

const FEEDBACK: f64 = 0.02;
const PASSES_IN_A_ROUND_OF_DENOISING: usize = 3;
/// The weight of the current estimate in a data step of deblurring.
const DEBLURRING_MU: f64 = 0.3;

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    match *conditions {
        Conditions::Denoise { sigma } | Conditions::Stabilised { sigma } | Conditions::Whitened { sigma } => {
            plan_denoising(sigma, parameters)
        }
        Conditions::Deblur { ref kernel, sigma } => {
            plan_inverting(settings::deblurring(kernel, sigma, parameters), parameters)
        }
        Conditions::Linear { sigma, sampling, norm, .. } => {
            plan_inverting(settings::enlarging(sigma * norm, sampling, norm, parameters), parameters)
        }
        Conditions::Inpaint { .. }
        | Conditions::Deblock { .. }
        | Conditions::MixedNoise { .. }
        | Conditions::Cs { .. } => {
            unreachable!("it is not among the method's tasks")
        }
    }
}

/// The passes of a run, shared evenly among its rounds.
#[derive(Clone, Copy)]
struct Schedule {
    stopping: Stopping,
    rounds: usize,
}

impl Schedule {
    fn read(parameters: &mut Parameters, rounds: usize, passes_in_a_round: usize) -> Self {
        let stopping = Stopping::after(parameters.iterations(rounds * passes_in_a_round));
        let rounds = parameters.count("rounds", rounds, 1..=1000, "times that dictionaries and groups are formed");
        Self { stopping, rounds: rounds.min(stopping.most) }
    }

    /// The round of a pass, counted from 0. Passes count from 1.
    fn round_of(&self, pass: usize) -> usize {
        (pass - 1) * self.rounds / self.stopping.most
    }

    fn begins_round(&self, pass: usize) -> bool {
        pass == 1 || self.round_of(pass) != self.round_of(pass - 1)
    }

    fn work(&self, model: &Model, microseconds_a_group: f64) -> Work {
        /// Of clustering, for each pixel of a patch and each sample of the image.
        const CLUSTERING: f64 = 0.1;
        let geometry = model.geometry;
        let round = geometry.pass(1.0) + Work::aside(CLUSTERING * (geometry.patch * geometry.patch) as f64);
        let pass = Work::pass(microseconds_a_group / (geometry.step * geometry.step) as f64);
        round.times(self.rounds) + pass.times(self.stopping.most)
    }
}

fn plan_denoising(sigma: f64, parameters: &mut Parameters) -> Recipe {
    let about = "released (the authors'), or inferred (a step of 2, as in RRC's tables)";
    let step = parameters.choice("preset", &[("released", 1), ("inferred", 2)], about);
    let defaults = settings::denoising(sigma, step);
    let schedule = Schedule::read(parameters, defaults.rounds, PASSES_IN_A_ROUND_OF_DENOISING);
    let model = defaults.model.read(parameters);
    let gains = FeedbackGains { gain: FEEDBACK, rho: defaults.rho };
    let feedback = Feedback::read(parameters, sigma, gains, schedule.stopping);
    Recipe::new(schedule.work(&model, 3.0), move |run| {
        let engine = run.engine;
        let mut round = None;
        let mut last_output = None::<Image>;
        let mut last_level = sigma;
        feedback.run(run, |pass| {
            if schedule.begins_round(pass.index) {
                // The last round is dropped first, so that the two never take memory together.
                round = None;
                let image = last_output.as_ref().unwrap_or(pass.input);
                round = Some(Round::survey(engine, image, &model, last_level, Thresholds::FromEachPass));
            }
            last_level = pass.level();
            let round = round.as_ref().expect("the first pass begins a round");
            let output = round.shrink(engine, pass.input, last_level, Renewal::Anchors);
            last_output = schedule.begins_round(pass.index + 1).then(|| output.clone());
            output
        })
    })
}

fn plan_inverting(defaults: Inverting, parameters: &mut Parameters) -> Recipe {
    let Inverting { sigma, data_steps, .. } = defaults;
    let schedule = Schedule::read(parameters, defaults.rounds, defaults.passes_in_a_round);
    let model = defaults.model.read(parameters);
    let threshold = parameters.weight("threshold", defaults.threshold, "constant threshold of the early rounds") as f32;
    let work = schedule.work(&model, 0.5) + Work::aside(0.06).times(schedule.stopping.most);
    Recipe::new(work, move |run| {
        let (engine, mut data) = (run.engine, run.data_term());
        let bounds = Bounds::of(run.problem, sigma);
        let mut estimate = run.start();
        let mut round = None;
        let mut pass_in_round = 0;
        for pass in 1.. {
            if schedule.begins_round(pass) {
                let is_late = 3 * schedule.round_of(pass) >= 2 * schedule.rounds;
                let thresholds = if is_late { Thresholds::FromTheSurvey } else { Thresholds::Constant(threshold) };
                (round, pass_in_round) = (None, 0);
                // Without noise the late thresholds vanish, and their passes would change nothing.
                if !is_late || sigma > 0.0 {
                    round = Some(Round::survey(engine, &estimate, &model, sigma, thresholds));
                }
            }
            pass_in_round += 1;
            data_steps.take(&mut *data, &bounds, &mut estimate);
            if let Some(round) = &round {
                let renewal = if pass_in_round % 2 == 0 { Renewal::Anchors } else { Renewal::Nothing };
                estimate = round.shrink(engine, &estimate, sigma, renewal);
            }
            run.report(pass, &estimate, None);
            if schedule.stopping.ends(run, pass, None, &estimate) {
                break;
            }
        }
        estimate
    })
}

impl DataSteps {
    fn take(self, data: &mut dyn DataTerm, bounds: &Bounds, estimate: &mut Image) {
        match self {
            Self::Clipped { count } => {
                for _ in 0..count {
                    data.proximal(&estimate.clone(), DEBLURRING_MU, estimate);
                    bounds.clip(estimate);
                }
            }
            Self::Gradient { count, length } => (0..count).for_each(|_| data.gradient_step(estimate, length)),
        }
    }
}

/// The authors clip to 0..255. A bound is dropped if the blurred image itself lies beyond it by more than its noise.
struct Bounds {
    lowest: f64,
    highest: f64,
}

impl Bounds {
    fn of(problem: &Problem, sigma: f64) -> Self {
        let slack = 1.0 + 6.0 * sigma;
        let observed = extremes(problem.observed());
        Self {
            lowest: if *observed.start() < -slack { f64::NEG_INFINITY } else { 0.0 },
            highest: if *observed.end() > 255.0 + slack { f64::INFINITY } else { 255.0 },
        }
    }

    /// A colour image is in opponent colours, and the bounds hold for red, green and blue.
    fn clip(&self, image: &mut Image) {
        let is_colour = image.dim().0 == 3;
        if is_colour {
            to_rgb(image);
        }
        image.mapv_inplace(|value| value.clamp(self.lowest, self.highest));
        if is_colour {
            to_opponent(image);
        }
    }
}
