//! The defaults of `auto` for linear problems. Every number here is fitted; `docs/methods/auto.md` says on what.

use super::fitted::{ByEffort, Effort, Filter, Search, Span, TAPER};
use crate::Task;
use crate::linear_tasks::{blur_with_impulses, noisy_holes};

/// What is known of a linear problem.
#[derive(Clone, Copy)]
pub(super) struct LinearCase {
    pub(super) task: Task,
    /// Over the operator's norm.
    pub(super) sigma: f64,
    /// Measurements for each sample of the image.
    pub(super) sampling: f64,
    pub(super) norm: f64,
}

pub(super) struct Defaults {
    pub(super) filter: Filter,
    pub(super) taper: f64,
    pub(super) levels: Span,
    pub(super) lambda: f64,
    /// What the operator gets wrong of real measurements acts as this much more noise, over its norm.
    pub(super) model_error: f64,
    pub(super) memory: f64,
    pub(super) averaged: f64,
    pub(super) filtered_share: f64,
    pub(super) joint_share: f64,
    pub(super) colour_noise: f64,
    pub(super) is_nonnegative: bool,
    pub(super) views: usize,
    /// Nothing, where the operator has no second estimate.
    pub(super) second_share: Option<f64>,
}

type Fit = fn(LinearCase, Effort) -> Defaults;

/// The tasks that have defaults of their own.
const FITTED: [(Task, Fit); 6] = [
    (Task::Linear("super-resolve"), super_resolution),
    (Task::Linear("demosaic"), demosaicing),
    (Task::Linear("mri"), mri),
    (Task::Linear("ct"), ct),
    (blur_with_impulses::TASK, impulses),
    (noisy_holes::TASK, holes),
];

pub(super) fn defaults(case: LinearCase, effort: Effort) -> Defaults {
    FITTED.iter().find(|(task, _)| *task == case.task).map_or(any_operator as Fit, |(_, fit)| *fit)(case, effort)
}

const fn search(passes: usize, step: usize, radius: usize) -> Search {
    Search { passes, step, radius }
}

fn filter(search: Search, patches: Span, groups: Span, weighting: f64) -> Filter {
    Filter { search, patches, groups, rematch: 1, jump: 0.0, weighting }
}

fn any_operator(case: LinearCase, effort: Effort) -> Defaults {
    let search =
        effort.pick(ByEffort { fast: search(12, 5, 11), balanced: search(30, 4, 23), best: search(60, 3, 31) });
    Defaults {
        filter: filter(search, Span::of(8.0, 6.0), Span::of(44.0, 36.0), 0.5),
        taper: TAPER,
        levels: Span::of(20.0 + 0.6 * case.sigma, 2.5 + 0.3 * case.sigma),
        lambda: 0.5,
        model_error: 0.0,
        memory: 0.9,
        averaged: 0.0,
        filtered_share: 0.0,
        joint_share: 0.0,
        colour_noise: 1.0,
        is_nonnegative: false,
        views: 1,
        second_share: None,
    }
}

fn super_resolution(case: LinearCase, effort: Effort) -> Defaults {
    /// The norm times the factor is 1 after a blur that leaves no aliases, and the factor itself with no blur.
    const ALIASED: f64 = 1.8;
    const SWAMPING_NOISE: f64 = 100.0;
    // A long run makes up detail from aliases and from heavy noise.
    let is_misleading = case.norm / case.sampling.sqrt() > ALIASED || case.sigma > SWAMPING_NOISE;
    let effort = if is_misleading { Effort::Fast } else { effort };
    let search =
        effort.pick(ByEffort { fast: search(14, 6, 11), balanced: search(30, 4, 19), best: search(60, 2, 23) });
    let scale = case.sampling.sqrt().recip().clamp(2.0, 6.0);
    let quick_groups = Span::of((8.0 * scale).min(24.0), 16.0);
    let groups =
        effort.pick(ByEffort { fast: quick_groups, balanced: Span::of(32.0, 32.0), best: Span::of(32.0, 32.0) });
    let patches = Span::of((3.0 + scale).max(6.0), 2.0 + scale);
    let rematch = effort.pick(ByEffort { fast: 2, balanced: 1, best: 1 });
    let last = effort.pick(ByEffort { fast: 3.2, balanced: 2.3, best: 2.0 });
    Defaults {
        filter: Filter { rematch, ..filter(search, patches, groups, (0.5 * scale).min(2.0)) },
        taper: 0.8,
        levels: Span::of((4.0 + 4.0 * scale).min(20.0), f64::hypot(last, (0.12 * case.sigma).min(6.0))),
        lambda: 0.45,
        memory: 1.0,
        joint_share: 1.0,
        views: if scale > 4.5 { 3 } else { 1 },
        ..any_operator(case, effort)
    }
}

fn demosaicing(case: LinearCase, effort: Effort) -> Defaults {
    let search = effort.pick(ByEffort { fast: search(14, 4, 7), balanced: search(20, 4, 9), best: search(28, 4, 9) });
    // From 0 without noise to 1 at σ = 15.
    let noisiness = (case.sigma / 15.0).min(1.0);
    let patch = 4.0 + noisiness;
    let between = |clean: f64, noisy: f64| clean + noisiness * (noisy - clean);
    let last_group = effort.pick(ByEffort { fast: 80.0, balanced: 96.0, best: 128.0 });
    Defaults {
        filter: filter(search, Span::of(patch, patch), Span::of(between(16.0, 32.0), between(last_group, 40.0)), 0.0),
        // A high first level tells fine grey stripes from colour.
        levels: Span::of(
            effort.pick(ByEffort { fast: 20.0, balanced: 26.0, best: 30.0 }) + 0.4 * case.sigma,
            f64::hypot(effort.pick(ByEffort { fast: 1.4, balanced: 1.6, best: 1.8 }), 0.4 * case.sigma),
        ),
        memory: 0.88,
        lambda: between(0.5, effort.pick(ByEffort { fast: 0.42, balanced: 0.38, best: 0.34 })),
        views: if case.sigma < 2.0 { 3 } else { 1 },
        filtered_share: noisiness,
        joint_share: between(effort.pick(ByEffort { fast: 0.72, balanced: 0.76, best: 0.82 }), 0.3),
        colour_noise: between(1.0, effort.pick(ByEffort { fast: 1.6, balanced: 1.1, best: 1.1 })),
        // An interpolation keeps all of the noise.
        second_share: Some(0.15 * (1.0 - case.sigma / 4.0).max(0.0)),
        ..any_operator(case, effort)
    }
}

fn mri(case: LinearCase, effort: Effort) -> Defaults {
    // The less is measured, the more slowly the estimate improves.
    let slowness = (0.2 / case.sampling).clamp(0.7, 2.0);
    let passes = |usual: f64| (usual * slowness).round() as usize;
    let search = effort.pick(ByEffort {
        fast: search(passes(21.0), 5, 15),
        balanced: search(passes(48.0), 4, 23),
        best: search(passes(220.0).min(220), 4, 31),
    });
    let patches = Span::of(5.0 + slowness, 4.0 + slowness);
    let is_best = effort == Effort::Best;
    let groups = if is_best { Span::of(36.0, 28.0) } else { Span::of(30.0, 24.0) }.scaled(slowness.sqrt());
    // A slice that is mostly air needs a long descent from a high level.
    let first = effort.pick(ByEffort { fast: 20.0, balanced: 16.0, best: 24.0 }) * slowness.max(1.0).sqrt();
    let last = if is_best { 1.2 } else { 1.4 };
    Defaults {
        filter: Filter { rematch: if is_best { 2 } else { 3 }, ..filter(search, patches, groups, 1.0) },
        taper: if is_best { 0.75 } else { TAPER },
        levels: Span::of(first.max(case.sigma), f64::hypot(last, 0.2 * case.sigma)),
        lambda: 0.5 - effort.pick(ByEffort { fast: 0.0, balanced: 0.13, best: 0.15 }) * (case.sigma / 10.0).min(1.0),
        memory: 1.0,
        views: 3,
        averaged: effort.pick(ByEffort { fast: 0.0, balanced: 0.1, best: 0.22 }),
        ..any_operator(case, effort)
    }
}

fn ct(case: LinearCase, effort: Effort) -> Defaults {
    let search =
        effort.pick(ByEffort { fast: search(16, 5, 11), balanced: search(36, 4, 15), best: search(72, 3, 23) });
    // Fewer views leave stronger streaks, and the noise that passes grows with that of the sinogram.
    let strength = (0.25 / case.sampling).max(1.0).sqrt().max((case.sigma / 0.2).sqrt());
    Defaults {
        filter: filter(search, Span::of(5.0, 5.0), Span::of(24.0, 24.0), 1.0),
        levels: Span::of(12.0 * strength, 1.7 * strength),
        lambda: 0.65,
        // Another program's projector differs from ours by about 0.15, which matters only where the noise is less.
        model_error: (0.15f64.powi(2) - case.sigma.powi(2)).max(0.05f64.powi(2)).sqrt(),
        memory: 1.0,
        averaged: 0.25,
        is_nonnegative: true,
        ..any_operator(case, effort)
    }
}

fn impulses(case: LinearCase, effort: Effort) -> Defaults {
    let search =
        effort.pick(ByEffort { fast: search(16, 6, 15), balanced: search(24, 5, 23), best: search(40, 3, 31) });
    Defaults {
        filter: Filter { jump: 0.44, ..filter(search, Span::of(7.0, 5.0), Span::of(32.0, 24.0), 1.0) },
        levels: Span::of(20.0 + 2.0 * case.sigma, 1.5 + 0.45 * case.sigma),
        lambda: 0.3,
        // With less, the estimate fits impulses of ordinary values wherever the noise is weak.
        model_error: 1.8,
        memory: 0.8,
        ..any_operator(case, effort)
    }
}

fn holes(case: LinearCase, effort: Effort) -> Defaults {
    let usual = any_operator(case, effort);
    let kept = case.sampling.clamp(0.2, 0.6);
    let patches = Span::of(5.0 / kept.sqrt(), 4.8 * kept.powf(-0.3));
    Defaults {
        filter: Filter { patches, groups: Span::of(50.0, 40.0), jump: 0.2, weighting: 0.0, ..usual.filter },
        ..usual
    }
}
