//! The defaults of `auto` for linear problems. Every number here is fitted; `docs/methods/auto.md` says on what.

use super::fitted::{ByEffort, Effort, Filter, Search, Span};

/// What is known of a linear problem.
#[derive(Clone, Copy)]
pub(super) struct LinearCase {
    /// Over the operator's norm.
    pub(super) sigma: f64,
}

pub(super) struct Defaults {
    pub(super) filter: Filter,
    pub(super) levels: Span,
    pub(super) lambda: f64,
    pub(super) memory: f64,
    pub(super) averaged: f64,
    pub(super) filtered_share: f64,
}

pub(super) fn defaults(case: LinearCase, effort: Effort) -> Defaults {
    let search = effort.pick(ByEffort {
        fast: Search { passes: 12, step: 5, radius: 11 },
        balanced: Search { passes: 30, step: 4, radius: 23 },
        best: Search { passes: 60, step: 3, radius: 31 },
    });
    let (patches, groups) = (Span::of(7.0, 5.0), Span::of(32.0, 24.0));
    Defaults {
        filter: Filter { search, patches, groups, rematch: 1, jump: 0.0, weighting: 1.0 },
        levels: Span::of(20.0 + 0.6 * case.sigma, 3.0 + 0.5 * case.sigma),
        lambda: 0.5,
        memory: 0.9,
        averaged: 0.0,
        filtered_share: 0.0,
    }
}
