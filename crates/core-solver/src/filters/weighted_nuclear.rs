//! The scheme that WNNM and NNM share: feedback, a noise level for each group, and groups that shrink as the image
//! gets cleaner, matched again only every other pass.

use crate::engine::{Geometry, Matches, Matching, Pass};
use crate::loops::{Feedback, FeedbackGains, Round, Stopping};
use crate::parameters::{Parameters, row_up_to};
use crate::plan::Recipe;
use crate::{Conditions, Group, LowRank, Position, SingularValueRule};
use ndarray::{Zip, s};

/// WNNM's settings for noise up to a level.
#[derive(Clone, Copy)]
struct Settings {
    up_to_sigma: f64,
    patch: usize,
    step: usize,
    group: usize,
    iterations: usize,
    rho: f64,
}

const SETTINGS: [Settings; 4] = [
    Settings { up_to_sigma: 20.0, patch: 6, step: 2, group: 70, iterations: 8, rho: 0.54 },
    Settings { up_to_sigma: 40.0, patch: 7, step: 2, group: 90, iterations: 12, rho: 0.56 },
    Settings { up_to_sigma: 60.0, patch: 8, step: 3, group: 120, iterations: 14, rho: 0.58 },
    Settings { up_to_sigma: f64::MAX, patch: 9, step: 3, group: 140, iterations: 14, rho: 0.58 },
];
const RADIUS: usize = 30;
const FEEDBACK: f64 = 0.1;
/// A group loses this many patches at each matching, and keeps at least as many.
const GROUP_DECREMENT: usize = 10;

/// The noise that is left in each group, judged from how much has been removed from its reference patch.
#[derive(Clone, Copy)]
pub(crate) struct LocalNoise<'a> {
    pub(crate) feedback: &'a Feedback,
    pub(crate) round: &'a Round<'a>,
    pub(crate) patch: usize,
}

impl LocalNoise<'_> {
    pub(crate) fn level(&self, group: &Group) -> f32 {
        let (Round { index, noisy, input, .. }, Position { channel, row, column }) = (self.round, group.position);
        if *index == 1 {
            return self.feedback.sigma as f32;
        }
        let (_, rows, columns) = noisy.dim();
        let patch = s![channel, row..rows.min(row + self.patch), column..columns.min(column + self.patch)];
        let (noisy, input) = (noisy.slice(patch), input.slice(patch));
        let removed = Zip::from(noisy).and(input).fold(0.0, |sum, a, b| sum + (a - b) * (a - b));
        self.feedback.remaining(removed / noisy.len() as f64) as f32
    }
}

/// A rule on the singular values of centred groups, in units of `√members · noise level`.
#[derive(Clone, Copy)]
pub(crate) struct Shrinking<F> {
    pub(crate) floor: f32,
    pub(crate) rule: F,
}

struct Rule<'a, F>(&'a Shrinking<F>, LocalNoise<'a>);

impl<F: Fn(f32, f32, f32) -> f32 + Sync> SingularValueRule for Rule<'_, F> {
    fn centred(&self) -> bool {
        true
    }

    fn floor(&self, group: &Group) -> f32 {
        self.0.floor * (group.members() as f32).sqrt() * self.1.level(group)
    }

    fn shrink(&self, group: &mut Group, values: &mut [f32]) {
        let (level, members) = (self.1.level(group), group.members() as f32);
        values.iter_mut().for_each(|value| *value = (self.0.rule)(*value, level, members));
    }
}

impl<F: Fn(f32, f32, f32) -> f32 + Send + Sync + 'static> Shrinking<F> {
    /// `rule` maps a singular value, the noise level and the group size to the new value. `step` overrides WNNM's.
    pub(crate) fn plan(self, conditions: &Conditions, parameters: &mut Parameters, step: Option<usize>) -> Recipe {
        let sigma = conditions.denoising_sigma();
        let Settings { patch, step: own_step, group, iterations, rho, .. } =
            row_up_to(sigma, &SETTINGS, |row| row.up_to_sigma);
        let geometry = parameters.geometry(Geometry::of(patch, step.unwrap_or(own_step), RADIUS, group));
        let iterations = parameters.iterations(iterations);
        let feedback =
            Feedback::read(parameters, sigma, FeedbackGains { gain: FEEDBACK, rho }, Stopping::after(iterations));
        let at = move |index: usize| Geometry {
            group: geometry
                .group
                .saturating_sub(GROUP_DECREMENT * index.div_ceil(2))
                .max(geometry.group.min(GROUP_DECREMENT)),
            ..geometry
        };
        Recipe::new((1..=iterations).map(|index| at(index).svd_pass(0.25)).sum(), move |run| {
            let (engine, mut matches) = (run.engine, Matches::default());
            feedback.run(run, |round| {
                let matching =
                    if round.index % 2 == 1 { Matching::Record(&mut matches) } else { Matching::Reuse(&matches) };
                let noise = LocalNoise { feedback: &feedback, round, patch: geometry.patch };
                engine.run(&Pass::new(round.input, at(round.index)), matching, &LowRank(Rule(&self, noise)))
            })
        })
    }
}
