//! The defaults of `auto` for linear problems. Every number here is fitted; `docs/methods/auto.md` says on what.

use super::fitted::{ByEffort, Effort, Filter, Search, Span};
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
}

pub(super) struct Defaults {
    pub(super) filter: Filter,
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
        filter: filter(search, Span::of(7.0, 5.0), Span::of(32.0, 24.0), 1.0),
        levels: Span::of(20.0 + 0.6 * case.sigma, 3.0 + 0.5 * case.sigma),
        lambda: 0.5,
        model_error: 0.0,
        memory: 0.9,
        averaged: 0.0,
        filtered_share: 0.0,
        joint_share: 0.0,
        colour_noise: 1.0,
        is_nonnegative: false,
    }
}

fn super_resolution(case: LinearCase, effort: Effort) -> Defaults {
    let search =
        effort.pick(ByEffort { fast: search(10, 5, 11), balanced: search(30, 4, 27), best: search(60, 2, 31) });
    let patches = if case.sampling < 0.1 { Span::of(7.0, 6.0) } else { Span::of(5.0, 5.0) };
    Defaults {
        filter: filter(search, patches, Span::of(24.0, 24.0), 2.0),
        levels: Span::of(20.0, effort.pick(ByEffort { fast: 4.0, balanced: 2.5, best: 2.5 })),
        lambda: 0.2,
        memory: 1.0,
        ..any_operator(case, effort)
    }
}

fn demosaicing(case: LinearCase, effort: Effort) -> Defaults {
    let search = effort.pick(ByEffort { fast: search(8, 4, 7), balanced: search(16, 4, 7), best: search(32, 2, 11) });
    Defaults {
        filter: filter(search, Span::of(4.0, 4.0), Span::of(32.0, 60.0), 0.0),
        levels: Span::of(12.0 + case.sigma, 1.0f64.max(0.4 * case.sigma)),
        memory: 0.8,
        joint_share: 0.6,
        ..any_operator(case, effort)
    }
}

fn mri(case: LinearCase, effort: Effort) -> Defaults {
    let search =
        effort.pick(ByEffort { fast: search(16, 5, 11), balanced: search(40, 4, 15), best: search(100, 3, 23) });
    Defaults {
        filter: filter(search, Span::of(6.0, 5.0), Span::of(24.0, 24.0), 1.0),
        levels: Span::of(20.0, 2.0),
        memory: 1.0,
        ..any_operator(case, effort)
    }
}

fn ct(case: LinearCase, effort: Effort) -> Defaults {
    let search =
        effort.pick(ByEffort { fast: search(16, 5, 11), balanced: search(48, 4, 15), best: search(80, 3, 23) });
    Defaults {
        filter: filter(search, Span::of(5.0, 5.0), Span::of(24.0, 24.0), 1.0),
        levels: Span::of(5.0, 1.0),
        lambda: 0.4,
        model_error: 0.05,
        memory: 1.0,
        averaged: 0.25,
        is_nonnegative: true,
        ..any_operator(case, effort)
    }
}

fn impulses(case: LinearCase, effort: Effort) -> Defaults {
    let search =
        effort.pick(ByEffort { fast: search(10, 6, 15), balanced: search(20, 5, 23), best: search(40, 3, 31) });
    Defaults {
        filter: Filter { jump: 0.44, ..filter(search, Span::of(7.0, 5.0), Span::of(32.0, 24.0), 1.0) },
        levels: Span::of(30.0, 5.0),
        lambda: 0.3,
        model_error: 0.5,
        memory: 1.0,
        ..any_operator(case, effort)
    }
}

fn holes(case: LinearCase, effort: Effort) -> Defaults {
    any_operator(case, effort)
}
