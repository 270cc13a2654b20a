//! The filter, and how its settings change over a run.

use super::fitted::Span;
use crate::engine::{Geometry, Matches, Matching, Pass, Work};
use crate::solver::parameters::Parameters;
use crate::{Engine, Group, GroupFilter, Image, LowRank, Position, SingularValueRule, Workspace};

/// The strides of Roberts's low-discrepancy sequence, which spreads the shifts evenly over a cell of the grid.
const SHIFT_DOWN: f64 = 0.754_877_666;
const SHIFT_ACROSS: f64 = 0.569_840_291;
/// The share of a group's singular values that usually stand above the threshold.
const USUAL_RANK: f64 = 0.2;

#[derive(Clone, Copy)]
pub(super) struct Passes {
    pub(super) count: usize,
    pub(super) first: Geometry,
    pub(super) last_patch: usize,
    /// The last pass alone may have a denser grid, since no later one evens out what it leaves.
    pub(super) last_step: Option<usize>,
    pub(super) last_group: usize,
    pub(super) rematch: usize,
    pub(super) rule: Rule,
    /// The share of the passes, at the end, whose groups span all channels.
    pub(super) joint_share: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub(super) jump: f64,
    pub(super) weighting: f64,
    pub(super) taper: f64,
}

/// From 0 at the first pass to 1 at the last.
fn progress(index: usize, passes: usize) -> f64 {
    (index - 1) as f64 / (passes - 1).max(1) as f64
}

impl Passes {
    pub(super) fn read(self, parameters: &mut Parameters) -> Self {
        let (patches, groups) = (1..=Geometry::MAX_PATCH, 1..=Geometry::MAX_GROUP);
        Self {
            count: parameters.iterations(self.count),
            first: parameters.geometry(self.first),
            last_patch: parameters.count("last-patch", self.last_patch, patches, "side of a patch in the last pass"),
            last_group: parameters.count("last-group", self.last_group, groups, "patches in a group in the last pass"),
            rematch: parameters.count("rematch", self.rematch, 1..=1000, "passes that share one matching"),
            rule: Rule {
                jump: parameters.real(
                    "jump",
                    self.rule.jump,
                    0.0..=1.0,
                    "share of a singular value kept at the threshold",
                ),
                weighting: parameters.real(
                    "weighting",
                    self.rule.weighting,
                    0.0..=4.0,
                    "how much more a low rank counts",
                ),
                taper: parameters.real("taper", self.rule.taper, 0.0..=0.95, "how much less a patch's rim counts"),
            },
            ..self
        }
    }

    pub(super) fn with_joint_share(self, parameters: &mut Parameters) -> Self {
        let about = "share of the last passes whose groups span the colours";
        Self { joint_share: parameters.real("joint", self.joint_share, 0.0..=1.0, about), ..self }
    }

    pub(super) fn with_last_step(self, parameters: &mut Parameters) -> Self {
        let usual = self.first.step;
        let default = self.last_step.map_or(usual, |step| step.min(usual));
        let step = parameters.count("last-step", default, 1..=Geometry::MAX_PATCH, "step in the last pass");
        Self { last_step: (step != usual).then_some(step), ..self }
    }

    fn own_step(&self, index: usize) -> Option<usize> {
        self.last_step.filter(|_| index == self.count)
    }

    /// The noise level of each pass, falling geometrically.
    pub(super) fn falling_level(self, parameters: &mut Parameters, defaults: Span) -> impl Fn(usize) -> f64 + use<> {
        let first = parameters.positive("first", defaults.first, "noise level of the first pass");
        let last = parameters.positive("last", defaults.last, "noise level of the last pass");
        move |index| first * (last / first).powf(progress(index, self.count))
    }

    pub(super) fn geometry(&self, index: usize) -> Geometry {
        let matching = (index - 1) / self.rematch;
        let share = progress(matching + 1, self.count.div_ceil(self.rematch));
        let between =
            |first: usize, last: usize| (first as f64 + share * (last as f64 - first as f64)).round() as usize;
        let patch = between(self.first.patch, self.last_patch);
        let step = self.own_step(index).unwrap_or(self.first.step).min(patch);
        let shift = |stride: f64| ((matching as f64 * stride).fract() * step as f64) as usize;
        let group = between(self.first.group, self.last_group);
        let spans_channels = (self.count - index) < (self.joint_share * self.count as f64).round() as usize;
        Geometry { patch, step, group, spans_channels, shift: (shift(SHIFT_DOWN), shift(SHIFT_ACROSS)), ..self.first }
    }

    pub(super) fn work(&self) -> Work {
        (1..=self.count).map(|index| self.geometry(index).svd_pass(USUAL_RANK)).sum()
    }

    pub(super) fn apply(
        &self,
        engine: &Engine,
        index: usize,
        image: &Image,
        matches: &mut Matches,
        noise: NoiseOfGroup,
    ) -> Image {
        let matching = match self.rematch {
            1 => Matching::Fresh,
            _ if self.own_step(index).is_some() => Matching::Fresh,
            _ if (index - 1).is_multiple_of(self.rematch) => Matching::Record(matches),
            _ => Matching::Reuse(matches),
        };
        engine.run(&Pass::new(image, self.geometry(index)), matching, &Shrinkage { rule: self.rule, noise })
    }
}

type NoiseOfGroup<'a> = &'a (dyn Fn(Position) -> f32 + Sync);

#[derive(Clone, Copy)]
pub(super) struct Shrinkage<'a> {
    rule: Rule,
    noise: NoiseOfGroup<'a>,
}

impl Shrinkage<'_> {
    /// For a pass that gives each group its level of noise itself.
    pub(super) fn of_given_levels(rule: Rule) -> Self {
        Self { rule, noise: &|_| 1.0 }
    }
}

impl SingularValueRule for Shrinkage<'_> {
    fn centred(&self) -> bool {
        true
    }

    /// Equation (1).
    fn floor(&self, group: &Group) -> f32 {
        group.noise * ((group.members() as f32).sqrt() + (group.pixels() as f32).sqrt())
    }

    /// Equation (2).
    fn shrink(&self, group: &mut Group, values: &mut [f32]) {
        let (threshold, jump) = (self.floor(group), self.rule.jump as f32);
        for value in values.iter_mut() {
            *value = jump * *value + (1.0 - jump) * (*value * *value - threshold * threshold).max(0.0).sqrt();
        }
        group.set_weight((1.0 + values.len() as f32).powf(-self.rule.weighting as f32));
    }
}

impl GroupFilter for Shrinkage<'_> {
    fn is_batched(&self) -> bool {
        true
    }

    fn noise_at(&self, position: Position) -> f32 {
        (self.noise)(position)
    }

    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace) {
        LowRank(*self).filter(groups, workspace);
    }

    fn window(&self, side: usize) -> Vec<f32> {
        let from_middle = |at: usize| (2 * at + 1) as f32 / side as f32 - 1.0;
        (0..side).map(|at| 1.0 - self.rule.taper as f32 * from_middle(at).powi(2)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;

    #[test]
    fn the_rule_lies_between_keeping_a_value_and_removing_the_noises_energy() {
        // Nine patches of nine pixels with noise 5 give t = 30. Then δ = 50 becomes ¼ · 50 + ¾ · 40.
        let mut group = Group { patches: Matrix::from_fn(9, 9, |_, _| 0.0), noise: 5.0, ..Group::default() };
        let (shrinkage, mut values) =
            (Shrinkage { rule: Rule { jump: 0.25, weighting: 1.0, taper: 0.0 }, noise: &|_| 5.0 }, [50.0]);
        shrinkage.shrink(&mut group, &mut values);
        assert_eq!((shrinkage.floor(&group), values, group.weight), (30.0, [42.5], 0.5));
    }
}
