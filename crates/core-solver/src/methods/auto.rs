//! `auto`: our own pairing of one group filter with each task's outer loop. It is no paper's method, and its defaults
//! are fitted, on crops of BSD200 alone; `experiments/fit` has the sweeps around them.
//!
//! The filter shrinks the singular values δ of a centred group of m patches of d pixels, with noise s:
//!
//! ```text
//! t = s (√m + √d),    δ̂ = 0 if δ ≤ t,    and otherwise    jump · δ + (1 − jump) √(δ² − t²).
//! ```
//!
//! t is the largest singular value that noise alone gives, and `jump` = ½ has the shape of WNNM's fixed point. Groups
//! that keep few values count for more. Patches and groups shrink over the passes, and the grid of references shifts
//! whenever patches are matched again, which lets it be sparse.
//!
//! Denoising feeds the noisy image back, with a noise level for each group. In the other tasks s falls geometrically:
//! deblocking projects onto the file's own quantisation intervals, and the rest run ADMM with `μ = λσ²/s²`.

use crate::engine::{Edge, Geometry, Matches, Matching, Pass, Reference};
use crate::filters::LocalNoise;
use crate::loops::{Feedback, Stopping, admm_with};
use crate::method::Definition;
use crate::operators::Constraint;
use crate::parameters::Parameters;
use crate::plan::Recipe;
use crate::starts::{Outside, start_work};
use crate::{Conditions, Engine, Group, GroupFilter, Image, LowRank, Problem, SingularValueRule, Task, Workspace};
use ndarray::s;
use std::cell::RefCell;

pub(super) const METHOD: Definition = Definition {
    name: "auto",
    summary: "our own low-rank method for every task, with defaults fitted on BSD200",
    tasks: Task::ALL,
    plan,
};

/// Without noise, this much of μ still keeps the division of spectra in deblurring finite.
const LEAST_MU: f64 = 1e-5;

/// Picks the fast, balanced or best one of three values.
#[derive(Clone, Copy)]
struct Effort(usize);

impl Effort {
    fn of<T: Copy>(self, values: [T; 3]) -> T {
        values[self.0]
    }
}

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let efforts = [("balanced", Effort(1)), ("fast", Effort(0)), ("best", Effort(2))];
    let effort = parameters.choice("effort", &efforts, "fast, balanced or best");
    let passes = Passes::fitted(conditions, effort).read(parameters);
    match conditions {
        &Conditions::Denoise { sigma } => denoising(sigma, effort, passes, parameters),
        Conditions::Deblock { table } => deblocking(table.denoising_sigma(), effort, passes, parameters),
        _ => inverting(conditions, passes, parameters),
    }
}

fn denoising(sigma: f64, effort: Effort, passes: Passes, parameters: &mut Parameters) -> Recipe {
    let strength = sigma.clamp(5.0, 100.0) / 25.0;
    let (gain, rho, first) =
        effort.of([(0.15, 0.46, 0.83), (0.16, 0.4, 0.8), (0.105, 0.324 * strength.max(1.0).powf(0.11), 0.66)]);
    let feedback = Feedback::read(parameters, sigma, crate::FeedbackGains { gain, rho }, Stopping::after(passes.count));
    let first = parameters.weight("first", first * sigma * strength.powf(-0.08), "noise level of the first pass");
    Recipe::new(passes.cost(), move |run| {
        let (engine, mut matches) = (run.engine, Matches::default());
        feedback.run(run, |round| {
            let local = LocalNoise { feedback: &feedback, round, patch: passes.geometry(round.index).patch };
            let noise = |group: &Group| if round.index == 1 { first as f32 } else { local.level(group) };
            passes.apply(engine, round.index, round.input, &mut matches, &noise)
        })
    })
}

fn deblocking(sigma: f64, effort: Effort, passes: Passes, parameters: &mut Parameters) -> Recipe {
    let (first, last, half_width) = effort.of([(4.6, 0.85, 0.275), (4.6, 0.85, 0.275), (5.0, 0.64, 0.255)]);
    let level = passes.falling_level(parameters, (first * sigma.powf(0.56), last * sigma.powf(0.7)));
    let half_width = parameters.weight("w", half_width, "half-width of the quantisation constraint, in steps");
    Recipe::new(passes.cost(), move |run| {
        let Problem::Deblock { decoded, table, levels } = run.problem else { unreachable!("planned for this task") };
        let (constraint, (_, rows, columns)) = (Constraint::new(decoded, table, levels.as_ref()), decoded.dim());
        let (mut estimate, mut matches) = (run.start(), Matches::default());
        for index in 1..=passes.count {
            // No constraint would undo the strong early passes in partial blocks.
            for partial in [s![.., rows / 8 * 8.., ..], s![.., .., columns / 8 * 8..]] {
                estimate.slice_mut(partial).assign(&decoded.slice(partial));
            }
            let noise = level(index) as f32;
            estimate = passes.apply(run.engine, index, &estimate, &mut matches, &|_| noise);
            constraint.project(&mut estimate, half_width);
            run.report(index, &estimate, None);
        }
        estimate
    })
}

fn inverting(conditions: &Conditions, passes: Passes, parameters: &mut Parameters) -> Recipe {
    let sigma = conditions.sigma();
    let (levels, lambda, averaged) = match *conditions {
        Conditions::Deblur { ref kernel, .. } => {
            // The milder the blur, the more this is denoising.
            let taps = kernel.effective_taps();
            let last = (6.2 * sigma / (sigma + 0.6)).max(2.0 * sigma / taps.max(2.2)).max(0.5);
            let first = (30.0 * (sigma + 0.4).powf(0.35) * taps / (taps + 6.0)).max(2.0 * last);
            ((first, last), (0.27 + 2.3 / taps.max(2.2)) * sigma.max(0.1).powf(-0.2), 0.0)
        }
        Conditions::MixedNoise { .. } => ((13.0 + 0.6 * sigma, 3.0 + 0.6 * sigma), 0.63, 0.25),
        Conditions::Cs { ratio } => ((11.0 * ratio.powf(-0.4), 2.1 * ratio.powf(-0.45)), 0.0, 0.5),
        _ => ((20.0, 4.5), 0.0, 0.0),
    };
    let level = passes.falling_level(parameters, levels);
    let lambda = match conditions.task() {
        Task::Deblur | Task::MixedNoise => {
            parameters.weight("lambda", lambda, "weight of the prior against noisy data")
        }
        _ => lambda,
    };
    let averaged = parameters.real("average", averaged, 0.0..=1.0, "share of the last iterates that are averaged");
    let unaveraged = passes.count - (averaged * passes.count as f64).round() as usize;
    Recipe::new(start_work(conditions) + passes.cost(), move |run| {
        let (engine, mut matches, mean) = (run.engine, Matches::default(), RefCell::new(None::<Image>));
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

/// From 0 at the first pass to 1 at the last.
fn progress(index: usize, passes: usize) -> f64 {
    (index - 1) as f64 / (passes - 1).max(1) as f64
}

/// The filter's settings over a run.
#[derive(Clone, Copy)]
struct Passes {
    count: usize,
    first: Geometry,
    last_patch: usize,
    last_group: usize,
    rematch: usize,
    jump: f64,
    weighting: f64,
    taper: f64,
}

impl Passes {
    fn fitted(conditions: &Conditions, effort: Effort) -> Self {
        // Passes, step and radius for each effort; the first and last patch and group; rematch, jump and weighting.
        let (efforts, patches, groups, (rematch, jump, weighting)) = match *conditions {
            Conditions::Denoise { sigma } => {
                let root = sigma.clamp(5.0, 100.0).sqrt();
                let patches = [4.6 + 0.48 * root - effort.of([1.0, 0.0, 0.0]), 3.7 + 0.3 * root];
                let groups =
                    effort.of([[28.0, 20.0], [48.0, 30.0], [60.0, 22.0]]).map(|size| size * (root / 5.0).sqrt());
                ([(3, 5, 11), (5, 5, 19), (16, 2, 31)], patches, groups, (1, 0.48, 0.15))
            }
            Conditions::Deblock { .. } => {
                let (patch, rule) = effort.of([(6.0, (1, 0.7, 1.1)), (6.0, (1, 0.7, 1.1)), (7.0, (1, 0.44, 0.5))]);
                ([(3, 6, 11), (5, 5, 19), (28, 4, 27)], [patch, 5.0], [32.0, 24.0], rule)
            }
            Conditions::Deblur { .. } => {
                ([(10, 6, 15), (20, 5, 27), (50, 3, 39)], [7.0, 5.0], [32.0, 24.0], (1, 0.44, 1.0))
            }
            Conditions::MixedNoise { .. } => {
                ([(6, 6, 15), (12, 5, 23), (24, 3, 31)], [7.0, 6.0], [40.0, 40.0], (1, 0.1, 0.8))
            }
            Conditions::Cs { ratio } => {
                let patches = [7.3 * ratio.max(0.1).powf(-0.18), 6.0];
                (
                    [(24, 7, 15), (80, 6, 23), (160, 5, 31)],
                    patches,
                    effort.of([[30.0; 2], [44.0; 2], [50.0; 2]]),
                    (4, 0.0, 0.0),
                )
            }
            Conditions::Inpaint { kept, scattered } => {
                // Strokes and holes need the large patches that sparse samples do.
                let kept = if scattered { kept.clamp(0.15, 0.6) } else { 0.2 };
                let patches = [5.5 / kept.sqrt() - effort.of([2.0, 1.0, 0.0]), 5.0 * kept.powf(-0.3)];
                let groups = effort.of([[32.0, 24.0], [50.0, 36.0], [60.0, 48.0]]);
                ([(24, 7, 15), (80, 7, 23), (180, 5, 31)], patches, groups, (4, 0.3, 0.0))
            }
        };
        let (count, step, radius) = effort.of(efforts);
        let [[patch, last_patch], [group, last_group]] =
            [patches, groups].map(|pair| pair.map(|size| size.round() as usize));
        let first = Geometry::of(patch, step, radius, group).with_reference(Reference::First);
        let first = Geometry { edge: Edge::LastPosition, ..first };
        Self { count, first, last_patch, last_group, rematch, jump, weighting, taper: 0.6 }
    }

    fn read(self, parameters: &mut Parameters) -> Self {
        let (patches, groups) = (1..=Geometry::MAX_PATCH, 1..=Geometry::MAX_GROUP);
        Self {
            count: parameters.iterations(self.count),
            first: parameters.geometry(self.first),
            last_patch: parameters.count("last-patch", self.last_patch, patches, "side of a patch in the last pass"),
            last_group: parameters.count("last-group", self.last_group, groups, "patches in a group in the last pass"),
            rematch: parameters.count("rematch", self.rematch, 1..=1000, "passes that share one matching"),
            jump: parameters.real("jump", self.jump, 0.0..=1.0, "share of a singular value kept at the threshold"),
            weighting: parameters.real("weighting", self.weighting, 0.0..=4.0, "how much more a low rank counts"),
            taper: parameters.real("taper", self.taper, 0.0..=0.95, "how much less a patch's rim counts"),
        }
    }

    /// The noise level of each pass, falling geometrically.
    fn falling_level(self, parameters: &mut Parameters, (first, last): (f64, f64)) -> impl Fn(usize) -> f64 + use<> {
        let first = parameters.positive("first", first, "noise level of the first pass");
        let last = parameters.positive("last", last, "noise level of the last pass");
        move |index| first * (last / first).powf(progress(index, self.count))
    }

    fn geometry(&self, index: usize) -> Geometry {
        let matching = (index - 1) / self.rematch;
        let share = progress(matching + 1, self.count.div_ceil(self.rematch));
        let between =
            |first: usize, last: usize| (first as f64 + share * (last as f64 - first as f64)).round() as usize;
        let patch = between(self.first.patch, self.last_patch);
        let step = self.first.step.min(patch);
        // Roberts's low-discrepancy sequence spreads the shifts evenly over a cell of the grid.
        let shift = |stride: f64| ((matching as f64 * stride).fract() * step as f64) as usize;
        Geometry {
            patch,
            step,
            group: between(self.first.group, self.last_group),
            shift: (shift(0.754_877_666), shift(0.569_840_291)),
            ..self.first
        }
    }

    fn cost(&self) -> crate::engine::Work {
        (1..=self.count).map(|index| self.geometry(index).svd_pass(0.2)).sum()
    }

    fn apply(&self, engine: &Engine, index: usize, image: &Image, matches: &mut Matches, noise: Noise) -> Image {
        let matching = match self.rematch {
            1 => Matching::Fresh,
            _ if (index - 1).is_multiple_of(self.rematch) => Matching::Record(matches),
            _ => Matching::Reuse(matches),
        };
        engine.run(&Pass::new(image, self.geometry(index)), matching, &Shrinkage { passes: self, noise })
    }
}

type Noise<'a> = &'a (dyn Fn(&Group) -> f32 + Sync);

#[derive(Clone, Copy)]
struct Shrinkage<'a> {
    passes: &'a Passes,
    noise: Noise<'a>,
}

impl SingularValueRule for Shrinkage<'_> {
    fn centred(&self) -> bool {
        true
    }

    fn floor(&self, group: &Group) -> f32 {
        (self.noise)(group) * ((group.members() as f32).sqrt() + (group.pixels() as f32).sqrt())
    }

    fn shrink(&self, group: &mut Group, values: &mut [f32]) {
        let (threshold, jump) = (self.floor(group), self.passes.jump as f32);
        for value in values.iter_mut() {
            *value = jump * *value + (1.0 - jump) * (*value * *value - threshold * threshold).max(0.0).sqrt();
        }
        group.set_weight((1.0 + values.len() as f32).powf(-self.passes.weighting as f32));
    }
}

impl GroupFilter for Shrinkage<'_> {
    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace) {
        LowRank(*self).filter(groups, workspace);
    }

    fn window(&self, side: usize) -> Vec<f32> {
        let from_middle = |at: usize| (2 * at + 1) as f32 / side as f32 - 1.0;
        (0..side).map(|at| 1.0 - self.passes.taper as f32 * from_middle(at).powi(2)).collect()
    }
}
