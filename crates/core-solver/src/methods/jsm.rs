//! JSM: Zhang, Zhao, Xiong, Ma and Gao, "Image Restoration Using Joint Statistical Modeling in Space-Transform Domain"
//! (2014), as their program has it.
//!
//! A split Bregman iteration has two priors: total variation, with share 0.14, and a nonlocal one. The latter takes
//! each group through a biorthogonal wavelet within the patches and a DCT across them, and maps a coefficient κ to
//!
//! ```text
//! 0 if |κ| ≤ low,    sign(κ)(|κ| − low) if |κ| ≤ high,    κ otherwise.
//! ```
//!
//! `preset=fitted` is not the authors'. Its settings were found by trial against the paper's printed scores, on House
//! at 50% kept, House with Gaussian blur, and Cameraman with the 19×19 box.

use crate::engine::{Edge, Geometry};
use crate::filters::{GroupTransform, PatchTransform, total_variation};
use crate::loops::{Stopping, admm};
use crate::method::Definition;
use crate::operators::dct_matrix;
use crate::parameters::Parameters;
use crate::plan::Recipe;
use crate::simd::{Block, kernel};
use crate::{Conditions, Group, GroupFilter, Kernel, Task, Workspace};
use ndarray::{Array2, arr2};
use std::sync::OnceLock;

pub(super) const METHOD: Definition = Definition {
    name: "jsm",
    summary: "joint statistical modelling (Zhang, Zhao, Xiong, Ma, Gao 2014)",
    tasks: &[Task::Inpaint, Task::Deblur, Task::MixedNoise],
    plan,
};

const TV_STEPS: usize = 20;

/// μ and the number of iterations.
fn settings(conditions: &Conditions, fitted: bool, parameters: &mut Parameters) -> (f64, usize) {
    match *conditions {
        Conditions::Inpaint { scattered: false, .. } => (0.0027, if fitted { 100 } else { 50 }),
        Conditions::Inpaint { kept, .. } => {
            let rows = [(0.2, (80, 400)), (0.3, (60, 350)), (0.5, (50, 250)), (0.8, (40, 100))];
            let (released, printed) = parameters.nearest_row("keep", kept, &rows);
            (0.0027, if fitted { printed } else { released })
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
                (0.002, 50)
            } else if fitted && is("uniform19") {
                (0.001, 20)
            } else {
                (0.0027, 30)
            }
        }
        _ => parameters.nearest_row("sigma", conditions.sigma(), &[(10.0, (1.1, 20))]),
    }
}

fn plan(conditions: &Conditions, parameters: &mut Parameters) -> Recipe {
    let presets = [("released", false), ("fitted", true)];
    let fitted = parameters.choice("preset", &presets, "released (the authors'), or fitted (to the paper's scores)");
    let (mu, iterations) = settings(conditions, fitted, parameters);
    let gentle = fitted && conditions.task() == Task::Inpaint;
    let scale = if gentle { 0.5 } else { 1.0 };
    let (stopping, mu) = (Stopping::after(parameters.iterations(iterations)), parameters.mu(mu));
    let geometry = parameters.geometry(Geometry { edge: Edge::LastPosition, ..Geometry::of(8, 2, 20, 10) });
    let low = parameters.weight("low", 22.4 * scale, "coefficients up to this become zero") as f32;
    let high = parameters.weight("high", 30.0 * scale, "coefficients above this are kept as they are") as f32;
    let tv_weight = parameters.weight("tv-weight", 2.5 * scale, "strength of the total-variation filter");
    let tv_share = parameters.real("tv-share", 0.14, 0.0..=1.0, "share of total variation in the prior");
    Recipe::new(stopping.most as f64 * (0.05 + geometry.cost(1.5)), move |run| {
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

kernel! {
    fn shrink<L>(coefficients: &mut [Block], low: f32, high: f32) {
        for block in coefficients {
            let (value, magnitude) = (L::of(block), L::of(block).abs());
            let pull = L::splat(high).less(magnitude).select(L::zero(), L::splat(low));
            *block = value.sign_on((magnitude - pull).max(L::zero())).block();
        }
    }
}
