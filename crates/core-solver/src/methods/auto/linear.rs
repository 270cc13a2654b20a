//! Any linear problem, by ADMM around one pass D of the filter. From u = 0, as the level s falls:
//!
//! ```text
//! z = D(x + u; s)
//! u = β (u + x − z)
//! x = argmin ‖Ax − y‖² + μ‖x − (z − u)‖²,    μ = λσ²/s²
//! ```
//!
//! β below 1 makes the multiplier forget, which keeps an ill-conditioned problem from oscillating.
//!
//! The matchings may take turns on the image and on sheared copies, whose patches err differently. The result may be
//! blended with an estimate that the operator makes by other means.

use super::LEAST_MU;
use super::fitted::Effort;
use super::fitted_linear::{self, LinearCase};
use super::passes::{Passes, Rule};
use crate::base::image::{extremes, is_sane};
use crate::base::samples::{combine, update};
use crate::engine::{Matches, Work};
use crate::signal::views::Shear;
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::solver::run::Run;
use crate::{Engine, Image, Problem};
use ndarray::Axis;

/// Microseconds for each sample, in the data step of a usual operator.
const DATA_STEP: f64 = 0.05;

const VIEWS: [Option<Shear>; 3] = [None, Some(Shear::Rows), Some(Shear::Columns)];

struct Loop<L> {
    passes: Passes,
    level: L,
    /// λσ²
    weight: f64,
    /// β
    memory: f64,
    /// The first pass whose result is averaged, counted from 1.
    first_averaged: usize,
    /// The share of z in the result, beside x.
    filtered_share: f64,
    /// In the last pass, the colour differences are filtered as if their noise were so many times the level.
    colour_noise: f64,
    /// Negative values are raised to zero, unless the measurements are evidently of an image that has some.
    is_nonnegative: bool,
    /// How many of [`VIEWS`] the matchings take turns on.
    views: usize,
    /// The share of the operator's second estimate in the result.
    second_share: f64,
}

pub(super) fn plan(case: LinearCase, effort: Effort, parameters: &mut Parameters) -> Recipe {
    let defaults = fitted_linear::defaults(case, effort);
    let passes = defaults.filter.passes();
    let passes =
        Passes { joint_share: defaults.joint_share, rule: Rule { taper: defaults.taper, ..passes.rule }, ..passes }
            .read(parameters)
            .with_joint_share(parameters);
    let level = passes.falling_level(parameters, defaults.levels);
    let lambda = parameters.weight("lambda", defaults.lambda, "weight of the prior against noisy data");
    let averaged =
        parameters.real("average", defaults.averaged, 0.0..=1.0, "share of the last iterates that are averaged");
    let solver = Loop {
        passes,
        level,
        weight: lambda * (case.sigma.powi(2) + defaults.model_error.powi(2)),
        colour_noise: parameters.real(
            "colour-noise",
            defaults.colour_noise,
            0.1..=10.0,
            "how much harder the colour differences are filtered",
        ),
        is_nonnegative: defaults.is_nonnegative,
        views: parameters.count("views", defaults.views, 1..=VIEWS.len(), "the image, and sheared copies, in turn"),
        second_share: defaults.second_share.map_or(0.0, |share| {
            parameters.real("directional", share, 0.0..=1.0, "share of a directional interpolation in the result")
        }),
        memory: parameters.real("memory", defaults.memory, 0.0..=1.0, "share of the multiplier that each pass keeps"),
        first_averaged: (passes.count + 1 - (averaged * passes.count as f64).round() as usize).min(passes.count),
        filtered_share: parameters.real(
            "filtered",
            defaults.filtered_share,
            0.0..=1.0,
            "share of the filter's output in the result",
        ),
    };
    Recipe::new(passes.work() + Work::aside(DATA_STEP).times(passes.count), move |run| solver.run(run))
}

impl<L: Fn(usize) -> f64> Loop<L> {
    fn mu(&self, index: usize) -> f64 {
        (self.weight / (self.level)(index).powi(2)).max(LEAST_MU)
    }

    /// D. The last matching is on the image itself.
    fn filter(&self, engine: &Engine, index: usize, image: &Image, matches: &mut Matches) -> Image {
        let matchings_left = self.passes.count.div_ceil(self.passes.rematch) - index.div_ceil(self.passes.rematch);
        match VIEWS[matchings_left % self.views] {
            None => self.filter_view(engine, index, image, matches),
            Some(shear) => shear.around(image, |view| self.filter_view(engine, index, &view, matches)),
        }
    }

    fn filter_view(&self, engine: &Engine, index: usize, image: &Image, matches: &mut Matches) -> Image {
        let noise = (self.level)(index) as f32;
        if image.dim().0 != 3 || self.colour_noise == 1.0 {
            return self.passes.apply(engine, index, image, matches, &|_| noise);
        }
        let factor = self.colour_noise.powf(index as f64 / self.passes.count as f64);
        let scales = ndarray::arr1(&[1.0, factor, factor]).insert_axis(Axis(1)).insert_axis(Axis(2));
        self.passes.apply(engine, index, &(image / &scales), matches, &|_| noise) * scales
    }

    fn blend_second_estimate(&self, run: &Run, result: &mut Image) {
        let share = self.second_share;
        if let Problem::Linear { measurements, operator, .. } = run.problem
            && share > 0.0
            && let Some(second) = operator.second_estimate(measurements)
        {
            update(result, [&run.in_own_colours(second)], |own, [second]| *own += share * (second - *own));
        }
    }

    fn run(&self, run: &mut Run) -> Image {
        let (start, mut data, engine) = (run.start(), run.data_term(), run.engine);
        let mut estimate = start.clone();
        data.proximal(&start, self.mu(1), &mut estimate);
        let (mut multiplier, mut result) = (Image::zeros(start.dim()), start);
        let mut matches = Matches::default();
        let is_nonnegative = self.is_nonnegative && !has_negative_measurements(run.problem);
        for index in 1..=self.passes.count {
            if !is_sane(&estimate) || engine.control.is_cancelled() {
                return estimate;
            }
            update(&mut multiplier, [&estimate], |u, [x]| *u += x);
            let mut filtered = self.filter(engine, index, &multiplier, &mut matches);
            if is_nonnegative {
                filtered.mapv_inplace(|value| value.max(0.0));
            }
            let (memory, filtered_share) = (self.memory, self.filtered_share);
            update(&mut multiplier, [&filtered], |input, [z]| *input = (*input - z) * memory);
            data.proximal(&combine([&filtered, &multiplier], |[z, u]| z - u), self.mu(index), &mut estimate);
            let share_in_mean = 1.0 / (1 + index.saturating_sub(self.first_averaged)) as f64;
            update(&mut result, [&estimate, &filtered], |mean, [x, z]| {
                *mean += share_in_mean * (x + filtered_share * (z - x) - *mean);
            });
            if index == self.passes.count {
                self.blend_second_estimate(run, &mut result);
            }
            run.report(index, &result, None);
        }
        result
    }
}

/// Beyond what noise explains.
fn has_negative_measurements(problem: &Problem) -> bool {
    const DEVIATIONS: f64 = 6.0;
    const SHARE_OF_LARGEST: f64 = 0.03;
    let range = extremes(problem.observed());
    -range.start() > DEVIATIONS * problem.sigma().unwrap_or(0.0) + SHARE_OF_LARGEST * range.end()
}
