//! The scheme that WNNM and NNM share: feedback, a noise level for each group, and groups that shrink as the image
//! gets cleaner, matched again only every other pass.

use crate::engine::{Geometry, Matches, Matching, Pass};
use crate::solver::loops::{Feedback, FeedbackGains, Round, Stopping};
use crate::solver::parameters::{Parameters, row_up_to};
use crate::solver::plan::Recipe;
use crate::{Conditions, Group, GroupFilter, LowRank, Position, SingularValueRule, Workspace};
use std::sync::OnceLock;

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

/// Maps a singular value of a centred group, the noise level and the group's size to the new value. It must not fall as
/// the first grows, and must scale with the first two.
#[derive(Clone, Copy)]
pub(crate) struct Shrinking<F>(pub(crate) F);

impl<F: Fn(f32, f32, f32) -> f32> Shrinking<F> {
    /// A singular value that vanishes under noise of level 1, within a thousandth of the largest that does.
    fn floor(&self, members: f32) -> f32 {
        let candidates = std::iter::successors(Some(1e-3), |value| Some(value * 2.0)).take(64);
        let coarse = candidates.take_while(|&value| self.0(value, 1.0, members) == 0.0).last().unwrap_or_default();
        let halve = |floor: f32, halving: i32| {
            let higher = floor + coarse * 0.5f32.powi(halving);
            if self.0(higher, 1.0, members) == 0.0 { higher } else { floor }
        };
        (1..=10).fold(coarse, halve)
    }
}

struct Rule<'a, F> {
    shrinking: &'a Shrinking<F>,
    round: &'a Round<'a>,
    patch: usize,
    /// Found on first use, since a tiny image has smaller groups than were asked for.
    floor: OnceLock<f32>,
}

impl<F: Fn(f32, f32, f32) -> f32 + Sync> SingularValueRule for &Rule<'_, F> {
    fn centred(&self) -> bool {
        true
    }

    fn floor(&self, group: &Group) -> f32 {
        self.floor.get_or_init(|| self.shrinking.floor(group.members() as f32)) * group.noise
    }

    fn shrink(&self, group: &mut Group, values: &mut [f32]) {
        values.iter_mut().for_each(|value| *value = self.shrinking.0(*value, group.noise, group.members() as f32));
    }
}

impl<F: Fn(f32, f32, f32) -> f32 + Sync> GroupFilter for Rule<'_, F> {
    fn is_batched(&self) -> bool {
        true
    }

    fn noise_at(&self, position: Position) -> f32 {
        self.round.level_at(position, self.patch)
    }

    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace) {
        LowRank(self).filter(groups, workspace);
    }
}

impl<F: Fn(f32, f32, f32) -> f32 + Send + Sync + 'static> Shrinking<F> {
    /// `step` overrides WNNM's.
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
                let rule = Rule { shrinking: &self, round, patch: geometry.patch, floor: OnceLock::new() };
                engine.run(&Pass::new(round.input, at(round.index)), matching, &rule)
            })
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_floor_lies_just_under_the_first_value_that_survives() {
        for threshold in [0.0, 0.3, 9.7, 4000.0] {
            let floor = super::Shrinking(|value: f32, _, _| (value - threshold).max(0.0)).floor(60.0);
            assert!((0.999 * threshold..=threshold).contains(&floor), "{floor} for {threshold}");
        }
    }
}
