//! JSM: J. Zhang, D. Zhao, R. Xiong, S. Ma and W. Gao, "Image Restoration Using Joint Statistical Modeling in
//! Space-Transform Domain", IEEE Transactions on Circuits and Systems for Video Technology 24(6), 2014, as their program
//! has it.
//!
//! A split Bregman iteration has two priors: total variation, with share 0.14, and a nonlocal one. The latter takes
//! each group through a biorthogonal wavelet within the patches and a DCT across them, and maps a coefficient κ to
//!
//! ```text
//! 0 if |κ| ≤ low,    sign(κ)(|κ| − low) if |κ| ≤ high,    κ otherwise.    (1)
//! ```
//!
//! Two presets are not the authors'; both were found by trial against the paper's printed scores. `inferred` puts the two
//! stages of BM3D in place of the nonlocal filter. It was fitted on House at 50% and 80% kept, on Leaves in deblurring,
//! and on Barbara and House with 50% impulses. `fitted` keeps the filter, and was fitted on House at 50% kept, House
//! with Gaussian blur, and Cameraman with the 19×19 box.

use crate::engine::{Edge, Geometry, Work};
use crate::filters::{GroupTransform, PatchTransform, TwoStages, total_variation};
use crate::methods::{Adapts, Definition};
use crate::signal::cosine::dct_matrix;
use crate::simd::{Block, kernel};
use crate::solver::loops::{Stopping, admm};
use crate::solver::parameters::Parameters;
use crate::solver::plan::Recipe;
use crate::{Conditions, Group, GroupFilter, Kernel, Problem, Task, Workspace};
use ndarray::{Array2, arr2};
use std::sync::OnceLock;

pub(super) const METHOD: Definition = Definition {
    name: "jsm",
    title: "JSM",
    summary: "joint statistical modelling (Zhang, Zhao, Xiong, Ma, Gao 2014)",
    tasks: &[Task::Inpaint, Task::Deblur, Task::MixedNoise, Task::LINEAR],
    adapts: Adapts::TO_NOTHING,
    plan,
};

const TV_STEPS: usize = 20;

const MU: f64 = 0.0027;
/// The thresholds of equation (1), and the weight of the total-variation filter.
const LOW: f64 = 22.4;
const HIGH: f64 = 30.0;
const TV_WEIGHT: f64 = 2.5;
const TV_SHARE: f64 = 0.14;

#[derive(Clone, Copy)]
struct Settings {
    mu: f64,
    iterations: usize,
}

const MIXED_NOISE: Settings = Settings { mu: 1.1, iterations: 20 };
/// The authors ran σ = 0.5 and σ = 10. Too little weight on the prior does far more harm than too much.
const NEARER_TO_MIXED_NOISE: f64 = 1.5;

/// The iterations of the released program, and those that the paper prints.
#[derive(Clone, Copy)]
struct Inpainting {
    kept: f64,
    released: usize,
    printed: usize,
}

const TEXT_REMOVAL: Inpainting = Inpainting { kept: 1.0, released: 50, printed: 100 };
const INPAINTING: [Inpainting; 4] = [
    Inpainting { kept: 0.2, released: 80, printed: 400 },
    Inpainting { kept: 0.3, released: 60, printed: 350 },
    Inpainting { kept: 0.5, released: 50, printed: 250 },
    Inpainting { kept: 0.8, released: 40, printed: 100 },
];

fn settings(conditions: &Conditions, fitted: bool, parameters: &mut Parameters) -> Settings {
    match *conditions {
        Conditions::Inpaint { kept, scattered } => {
            let row = if scattered {
                parameters.nearest_row("keep", kept, &INPAINTING, |row| row.kept)
            } else {
                TEXT_REMOVAL
            };
            Settings { mu: MU, iterations: if fitted { row.printed } else { row.released } }
        }
        Conditions::Deblur { ref kernel, sigma } => {
            let is = |name| {
                Kernel::named(name)
                    .is_ok_and(|named| (named.effective_taps() / kernel.effective_taps() - 1.0).abs() < 1e-3)
            };
            if sigma != 0.5 || !["uniform9", "gaussian1.6", "motion20-45"].into_iter().any(is) {
                parameters.borrowed_from("their three kernels with sigma 0.5");
            }
            if fitted && is("gaussian1.6") {
                Settings { mu: 0.002, iterations: 50 }
            } else if fitted && is("uniform19") {
                Settings { mu: 0.001, iterations: 20 }
            } else {
                Settings { mu: MU, iterations: 30 }
            }
        }
        Conditions::MixedNoise { sigma } => parameters.nearest_row("sigma", sigma, &[MIXED_NOISE], |_| 10.0),
        Conditions::Linear { sigma, .. } if sigma > NEARER_TO_MIXED_NOISE => {
            parameters.borrowed_from("mixed noise with sigma 10");
            MIXED_NOISE
        }
        Conditions::Linear { .. } => {
            parameters.borrowed_from("their three kernels with sigma 0.5");
            Settings { mu: MU, iterations: 30 }
        }
        Conditions::Denoise { .. }
        | Conditions::Stabilised { .. }
        | Conditions::Whitened { .. }
        | Conditions::Deblock { .. }
        | Conditions::Cs { .. } => unreachable!("it is not among the method's tasks"),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Preset {
    Released,
    Fitted,
    Inferred,
}

struct Inferred {
    loop_settings: Settings,
    /// The noise that BM3D is told of.
    level: f64,
    tv_weight: f64,
}

fn plan_inferred(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let of =
        |mu, iterations, level, tv_weight| Inferred { loop_settings: Settings { mu, iterations }, level, tv_weight };
    let Inferred { loop_settings, level, tv_weight } = match *conditions {
        Conditions::Inpaint { scattered: true, .. } => {
            of(MU, settings(conditions, true, parameters).iterations, 8.0, TV_WEIGHT)
        }
        Conditions::Inpaint { .. } => of(MU, 200, 8.0, TV_WEIGHT),
        Conditions::Deblur { .. } => of(0.002, 40, 10.0, 5.0),
        Conditions::MixedNoise { .. } => of(0.5, 30, 10.0, 5.0),
        Conditions::Linear { .. } => {
            let Settings { mu, iterations } = settings(conditions, false, parameters);
            of(mu, iterations, 10.0, 5.0)
        }
        Conditions::Denoise { .. }
        | Conditions::Stabilised { .. }
        | Conditions::Whitened { .. }
        | Conditions::Deblock { .. }
        | Conditions::Cs { .. } => unreachable!("it is not among the method's tasks"),
    };
    let (stopping, mu) =
        (Stopping::after(parameters.iterations(loop_settings.iterations)), parameters.mu(loop_settings.mu));
    let level = parameters.positive("level", level, "noise level of the nonlocal filter");
    let stages = TwoStages::read(parameters, level);
    let tv_weight = parameters.weight("tv-weight", tv_weight, "strength of the total-variation filter");
    let tv_share = parameters.real("tv-share", TV_SHARE, 0.0..=1.0, "share of total variation in the prior");
    let starts_from_black = matches!(conditions, Conditions::Inpaint { scattered: true, .. });
    Recipe::new((Work::aside(0.05) + stages.work()).times(stopping.most), move |run| {
        if let (true, Problem::Inpaint { damaged, known }) = (starts_from_black, run.problem) {
            run.default_start(Some(damaged * &known.mapv(f64::from)));
        }
        let engine = run.engine;
        let nonlocal = &mut |image: &_, _| stages.refined(engine, image, &stages.pilot(engine, image));
        admm(
            run,
            &mut [(tv_share, &mut |image, _| total_variation(image, tv_weight, TV_STEPS)), (1.0 - tv_share, nonlocal)],
            mu,
            stopping,
        )
    })
}

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let presets = [("released", Preset::Released), ("fitted", Preset::Fitted), ("inferred", Preset::Inferred)];
    let preset =
        parameters.choice("preset", &presets, "released (the authors'), or inferred or fitted (to the paper's scores)");
    if preset == Preset::Inferred {
        return plan_inferred(conditions, parameters);
    }
    let fitted = preset == Preset::Fitted;
    let Settings { mu, iterations } = settings(conditions, fitted, parameters);
    let gentle = fitted && conditions.task() == Task::Inpaint;
    let scale = if gentle { 0.5 } else { 1.0 };
    let (stopping, mu) = (Stopping::after(parameters.iterations(iterations)), parameters.mu(mu));
    let geometry = parameters.geometry(Geometry::of(8, 2, 20, 10).with_edge(Edge::LastPosition));
    let low = parameters.weight("low", LOW * scale, "coefficients up to this become zero") as f32;
    let high = parameters.weight("high", HIGH * scale, "coefficients above this are kept as they are") as f32;
    let tv_weight = parameters.weight("tv-weight", TV_WEIGHT * scale, "strength of the total-variation filter");
    let tv_share = parameters.real("tv-share", TV_SHARE, 0.0..=1.0, "share of total variation in the prior");
    Recipe::new((Work::aside(0.05) + geometry.pass(1.5)).times(stopping.most), move |run| {
        // The wavelet exists for 8×8 patches alone.
        let within = if gentle || geometry.patch != 8 {
            PatchTransform::from_analysis(&dct_matrix(geometry.patch))
        } else {
            PatchTransform::from_synthesis(&wavelet())
        };
        let (engine, filter) = (run.engine, Collaborative { within, across: OnceLock::new(), low, high });
        admm(
            run,
            &mut [
                (tv_share, &mut |image, _| total_variation(image, tv_weight, TV_STEPS)),
                (1.0 - tv_share, &mut |image, _| engine.filter(image, geometry, &filter)),
            ],
            mu,
            stopping,
        )
    })
}

/// The synthesis matrix of the three-level biorthogonal 1.5 wavelet, to the four decimals that the authors use.
fn wavelet() -> Array2<f64> {
    #[allow(clippy::approx_constant, reason = "the rounding is part of the method")]
    let (a, b, c, d, e) = (0.3536, 0.3739, 0.5146, 0.7071, 0.1215);
    let columns = [
        [a, a, a, a, a, a, a, a],
        [b, b, b, b, -b, -b, -b, -b],
        [c, c, -c, -c, 0.0, 0.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, 0.0, c, c, -c, -c],
        [d, -d, e, e, 0.0, 0.0, -e, -e],
        [-e, -e, d, -d, e, e, 0.0, 0.0],
        [0.0, 0.0, -e, -e, d, -d, e, e],
        [e, e, 0.0, 0.0, -e, -e, d, -d],
    ];
    arr2(&columns).reversed_axes()
}

struct Collaborative {
    within: PatchTransform,
    /// Made on first use, since a tiny image has smaller groups than were asked for.
    across: OnceLock<GroupTransform>,
    low: f32,
    high: f32,
}

impl GroupFilter for Collaborative {
    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace) {
        for group in groups {
            let across = self.across.get_or_init(|| GroupTransform::new(&dct_matrix(group.members())));
            across.forward(&self.within, &mut group.patches, &mut workspace.matrix);
            shrink(group.patches.blocks_mut(), self.low, self.high);
            across.inverse(&self.within, &mut group.patches, &mut workspace.matrix);
        }
    }
}

kernel!(
    fn shrink<L>(coefficients: &mut [Block], low: f32, high: f32) {
        for block in coefficients {
            let (value, magnitude) = (L::of(block), L::of(block).abs());
            let pull = L::splat(high).less(magnitude).select(L::zero(), L::splat(low));
            *block = value.sign_on((magnitude - pull).max(L::zero())).block();
        }
    }
);

#[cfg(test)]
mod tests {
    use super::{Block, shrink};

    #[test]
    fn coefficients_are_zeroed_pulled_in_or_kept() {
        crate::simd::on_every_instruction_set(|| {
            let mut coefficients = [Block([19.0, -20.0, 25.0, -25.0, 30.0, 30.5, -40.0, 0.0])];
            shrink(&mut coefficients, 20.0, 30.0);
            assert_eq!(coefficients[0].0, [0.0, 0.0, 5.0, -5.0, 10.0, 30.5, -40.0, 0.0]);
        });
    }
}
