//! `auto` across frames: the same shrinkage and the same loops, on groups whose members come from several frames.
//!
//! Video has flat patches, which are sought along the motion. A volume has cubes, which are sought around their own
//! place. The defaults are fitted, and `docs/frames.md` says on what.

use super::fitted::{ByEffort, Effort, Filter, Search, Span};
use super::passes::{Passes, Shrinkage};
use crate::engine::{Clip, ClipGeometry, ClipPass, Corner, Motion};
use crate::solver::loops::{Feedback, Stopping};
use crate::solver::parameters::Parameters;
use crate::{Conditions, Engine, FeedbackGains};
use ndarray::{ArrayView3, Zip};

/// The level of noise at which the sizes below were fitted.
const FITTED_SIGMA: f64 = 20.0;

/// What a group is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Patches {
    Flat,
    Cubes,
}

/// The passes, and where they look in other frames.
#[derive(Clone, Copy)]
struct ClipPasses {
    passes: Passes,
    patches: Patches,
    reach: usize,
    radius: usize,
}

impl ClipPasses {
    fn new(filter: &Filter, patches: Patches) -> Self {
        let (own_radius, reach, radius) = match patches {
            Patches::Flat => (3, 8, 2),
            Patches::Cubes => (4, 3, 4),
        };
        let passes = Filter { search: Search { radius: own_radius, ..filter.search }, ..*filter }.passes();
        Self { passes, patches, reach, radius }
    }

    fn read(self, parameters: &mut Parameters) -> Self {
        Self { passes: self.passes.read(parameters), ..self }
    }

    fn geometry(&self, index: usize, clip: &Clip) -> ClipGeometry {
        let own = self.passes.geometry(index);
        let depth = match self.patches {
            Patches::Flat => 1,
            Patches::Cubes => own.patch,
        };
        ClipGeometry { own, depth, reach: self.reach, radius: self.radius, number: index - 1 }.fitted_to(clip)
    }

    fn apply(&self, engine: &Engine, pass: &ClipPass) -> Clip {
        engine.run_on_clip(pass, &Shrinkage::of_given_levels(self.passes.rule))
    }
}

fn search(passes: usize, step: usize) -> Search {
    Search { passes, step, radius: 0 }
}

fn filter_for_noise(sigma: f64, patches: Patches, effort: Effort) -> Filter {
    let (search, sides, groups) = match (patches, effort) {
        (Patches::Flat, Effort::Draft) => (search(1, 8), Span::of(9.0, 9.0), Span::of(40.0, 40.0)),
        (Patches::Flat, Effort::Fast) => (search(3, 6), Span::of(12.0, 6.0), Span::of(32.0, 24.0)),
        (Patches::Flat, Effort::Balanced) => (search(5, 5), Span::of(13.0, 6.0), Span::of(48.0, 24.0)),
        (Patches::Flat, Effort::Best) => (search(10, 3), Span::of(13.0, 6.0), Span::of(60.0, 24.0)),
        (Patches::Cubes, Effort::Draft) => (search(1, 5), Span::of(5.0, 5.0), Span::of(32.0, 32.0)),
        (Patches::Cubes, Effort::Fast) => (search(3, 5), Span::of(5.0, 4.0), Span::of(32.0, 24.0)),
        (Patches::Cubes, Effort::Balanced) => (search(5, 4), Span::of(5.0, 4.0), Span::of(48.0, 24.0)),
        (Patches::Cubes, Effort::Best) => (search(10, 3), Span::of(5.0, 4.0), Span::of(60.0, 24.0)),
    };
    // Heavier noise wants larger flat patches.
    let growth = if patches == Patches::Flat { (sigma.clamp(8.0, 60.0) / FITTED_SIGMA).powf(0.2) } else { 1.0 };
    Filter {
        search,
        patches: Span::of(growth * sides.first, growth * sides.last),
        groups,
        rematch: 1,
        jump: 0.6,
        weighting: 0.15,
    }
}

/// Denoising by feedback.
pub(crate) struct ClipDenoiser {
    passes: ClipPasses,
    feedback: Feedback,
    first_level: f32,
}

impl ClipDenoiser {
    pub(crate) fn read(conditions: &Conditions, patches: Patches, parameters: &mut Parameters) -> Self {
        let (effort, sigma) = (Effort::read(parameters), conditions.sigma());
        let passes = ClipPasses::new(&filter_for_noise(sigma, patches, effort), patches).read(parameters);
        let gains = effort.pick(ByEffort {
            fast: FeedbackGains { gain: 0.15, rho: 0.52 },
            balanced: FeedbackGains { gain: 0.14, rho: 0.47 },
            best: FeedbackGains { gain: 0.12, rho: 0.39 },
        });
        let share_of_sigma = match effort {
            Effort::Draft => 1.0,
            _ => effort.pick(ByEffort { fast: 0.88, balanced: 0.84, best: 0.76 }),
        };
        Self {
            feedback: Feedback::read(parameters, sigma, gains, Stopping::after(passes.passes.count)),
            first_level: parameters.weight("first", share_of_sigma * sigma, "noise level of the first pass") as f32,
            passes,
        }
    }

    pub(crate) fn passes(&self) -> usize {
        self.passes.passes.count
    }

    pub(crate) fn run(&self, engine: &Engine, noisy: &Clip, motion: Motion) -> Clip {
        let first =
            ClipPass { geometry: self.passes.geometry(1, noisy), clip: noisy, motion, noise: &|_, _| self.first_level };
        let (mut estimate, gain) = (self.passes.apply(engine, &first), self.feedback.gain as f32);
        for index in (2..=self.passes()).take_while(|_| !engine.control.is_cancelled()) {
            estimate.zip_mut_with(noisy, |estimate, noisy| *estimate += gain * (noisy - *estimate));
            let geometry = self.passes.geometry(index, noisy);
            let noise = |channel, corner| {
                self.feedback.remaining(removed_variance(noisy, &estimate, channel, corner, &geometry).into()) as f32
            };
            estimate = self.passes.apply(engine, &ClipPass { geometry, clip: &estimate, motion, noise: &noise });
        }
        estimate
    }
}

/// The mean squared difference over a patch.
fn removed_variance(noisy: &Clip, input: &Clip, channel: usize, corner: Corner, geometry: &ClipGeometry) -> f32 {
    let ((_, frames, rows, columns), side) = (noisy.dim(), geometry.own.patch);
    let [noisy, input] = [noisy, input].map(|clip| clip.as_slice().expect("a clip has the standard layout"));
    let mut sum = 0.0;
    for frame in corner.frame..corner.frame + geometry.depth {
        for row in corner.row..corner.row + side {
            let start = ((channel * frames + frame) * rows + row) * columns + corner.column;
            let pairs = noisy[start..][..side].iter().zip(&input[start..][..side]);
            sum += pairs.map(|(noisy, input)| (noisy - input) * (noisy - input)).sum::<f32>();
        }
    }
    sum / (geometry.depth * side * side) as f32
}

/// Improves frames whose holes have a first filling, by ADMM under a level that falls.
pub(crate) struct ClipInpainter {
    passes: ClipPasses,
    levels: Vec<f32>,
}

impl ClipInpainter {
    pub(crate) fn read(patches: Patches, parameters: &mut Parameters) -> Self {
        let effort = Effort::read(parameters);
        let count = effort.pick(ByEffort { fast: 12, balanced: 24, best: 60 });
        let usual = filter_for_noise(FITTED_SIGMA, patches, Effort::Fast);
        let filter = Filter { search: Search { passes: count, ..usual.search }, jump: 0.3, weighting: 0.0, ..usual };
        let passes = ClipPasses::new(&filter, patches).read(parameters);
        let level = passes.passes.falling_level(parameters, Span::of(20.0, 3.0));
        Self { levels: (1..=passes.passes.count).map(|index| level(index) as f32).collect(), passes }
    }

    pub(crate) fn passes(&self) -> usize {
        self.levels.len()
    }

    /// `known` is indexed `[frame, row, column]`.
    pub(crate) fn run(&self, engine: &Engine, start: Clip, known: ArrayView3<bool>, motion: Motion) -> Clip {
        let (mut multiplier, mut estimate) = (Clip::zeros(start.dim()), start);
        for (index, &level) in (1..).zip(&self.levels).take_while(|_| !engine.control.is_cancelled()) {
            let input = &estimate - &multiplier;
            let pass =
                ClipPass { geometry: self.passes.geometry(index, &input), clip: &input, motion, noise: &|_, _| level };
            let filtered = self.passes.apply(engine, &pass);
            Zip::from(&mut estimate).and(&mut multiplier).and(&filtered).and_broadcast(known).for_each(
                |estimate, multiplier, &filtered, &known| match known {
                    true => *multiplier += filtered - *estimate,
                    false => *estimate = filtered,
                },
            );
        }
        estimate
    }
}
