//! The defaults of `auto`. Every number here is fitted: the example `fit_auto` finds the best values at a number of
//! settings, and each curve is drawn through them.

use super::difficulty::Difficulty;
use super::passes::{Passes, Rule};
use crate::engine::{Edge, Geometry, Reference};
use crate::signal::views::View;
use crate::{Conditions, FeedbackGains, Kernel};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    /// One pass over white noise. In all else it is the same as `Fast`.
    Draft,
    Fast,
    Balanced,
    Best,
}

pub(super) struct ByEffort<T> {
    pub(super) fast: T,
    pub(super) balanced: T,
    pub(super) best: T,
}

impl Effort {
    pub(super) fn pick<T>(self, values: ByEffort<T>) -> T {
        match self {
            Self::Draft | Self::Fast => values.fast,
            Self::Balanced => values.balanced,
            Self::Best => values.best,
        }
    }
}

/// A value in the first pass and in the last.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) first: f64,
    pub(super) last: f64,
}

impl Span {
    pub(super) const fn of(first: f64, last: f64) -> Self {
        Self { first, last }
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        Self::of(self.first * factor, self.last * factor)
    }
}

/// What an effort mostly consists of.
#[derive(Clone, Copy)]
pub(super) struct Search {
    pub(super) passes: usize,
    pub(super) step: usize,
    pub(super) radius: usize,
}

const DENOISING: ByEffort<Search> = ByEffort {
    fast: Search { passes: 3, step: 5, radius: 11 },
    balanced: Search { passes: 5, step: 5, radius: 19 },
    best: Search { passes: 19, step: 5, radius: 31 },
};
const AFTER_WHITENING: ByEffort<Search> = ByEffort {
    fast: Search { passes: 3, step: 7, radius: 19 },
    balanced: Search { passes: 5, step: 5, radius: 19 },
    best: Search { passes: 10, step: 4, radius: 31 },
};
const DEBLOCKING: ByEffort<Search> = ByEffort {
    fast: Search { passes: 3, step: 6, radius: 11 },
    balanced: Search { passes: 5, step: 5, radius: 19 },
    best: Search { passes: 28, step: 4, radius: 27 },
};
const DEBLURRING: ByEffort<Search> = ByEffort {
    fast: Search { passes: 10, step: 6, radius: 15 },
    balanced: Search { passes: 20, step: 5, radius: 27 },
    best: Search { passes: 50, step: 3, radius: 39 },
};
const MIXED_NOISE: ByEffort<Search> = ByEffort {
    fast: Search { passes: 6, step: 6, radius: 15 },
    balanced: Search { passes: 12, step: 5, radius: 23 },
    best: Search { passes: 24, step: 3, radius: 31 },
};
const SENSING: ByEffort<Search> = ByEffort {
    fast: Search { passes: 24, step: 7, radius: 15 },
    balanced: Search { passes: 80, step: 6, radius: 23 },
    best: Search { passes: 160, step: 5, radius: 31 },
};
const INPAINTING: ByEffort<Search> = ByEffort {
    fast: Search { passes: 24, step: 7, radius: 15 },
    balanced: Search { passes: 80, step: 7, radius: 23 },
    best: Search { passes: 180, step: 5, radius: 31 },
};

pub(super) const TAPER: f64 = 0.6;
/// The long iterations of inpainting and sensing match patches only at every fourth pass.
const SHARED_MATCHING: usize = 4;

/// The range of noise that the curves were fitted on. Beyond it they stay level.
fn fitted_sigma(sigma: f64) -> f64 {
    sigma.clamp(5.0, 100.0)
}

/// The noise, as a multiple of the papers' usual 25.
fn noise_strength(sigma: f64) -> f64 {
    fitted_sigma(sigma) / 25.0
}

pub(super) struct Filter {
    pub(super) search: Search,
    pub(super) patches: Span,
    pub(super) groups: Span,
    pub(super) rematch: usize,
    pub(super) jump: f64,
    pub(super) weighting: f64,
}

impl Filter {
    pub(super) fn passes(&self) -> Passes {
        let Self { search, patches, groups, rematch, jump, weighting } = *self;
        let whole = |size: f64| size.round() as usize;
        let first = Geometry::of(whole(patches.first), search.step, search.radius, whole(groups.first));
        Passes {
            count: search.passes,
            first: first.with_reference(Reference::First).with_edge(Edge::LastPosition),
            last_patch: whole(patches.last),
            last_step: None,
            last_group: whole(groups.last),
            rematch,
            rule: Rule { jump, weighting, taper: TAPER },
            joint_share: 0.0,
        }
    }
}

fn filter_for_white_noise(sigma: f64, effort: Effort) -> Filter {
    let root = fitted_sigma(sigma).sqrt();
    if effort == Effort::Draft {
        let (patch, group) = (3.6 + 0.48 * root, 60.0 * (root / 5.0).sqrt());
        let (patches, groups) = (Span::of(patch, patch), Span::of(group, group));
        return Filter {
            search: Search { passes: 1, step: 6, radius: 7 },
            patches,
            groups,
            ..filter_for_white_noise(sigma, Effort::Fast)
        };
    }
    let patches = ByEffort { fast: Span::of(3.6, 3.7), balanced: Span::of(4.6, 3.7), best: Span::of(5.5, 2.85) };
    let patches = effort.pick(patches);
    let groups = ByEffort { fast: Span::of(28.0, 20.0), balanced: Span::of(48.0, 30.0), best: Span::of(48.0, 26.0) };
    Filter {
        search: effort.pick(DENOISING),
        patches: Span::of(patches.first + 0.48 * root, patches.last + 0.3 * root),
        groups: effort.pick(groups).scaled((root / 5.0).sqrt()),
        rematch: effort.pick(ByEffort { fast: 1, balanced: 1, best: 2 }),
        jump: 0.48,
        weighting: effort.pick(ByEffort { fast: 0.15, balanced: 0.15, best: 0.38 }),
    }
}

/// Photon noise has longer tails than white noise even when it is even, and a jump would keep them as specks.
fn filter_after_stabilising(sigma: f64, effort: Effort) -> Filter {
    let white = filter_for_white_noise(sigma, effort);
    if effort == Effort::Draft {
        return white;
    }
    Filter { patches: Span::of(white.patches.first + 0.5, white.patches.last + 2.0), jump: 0.15, ..white }
}

/// What is left of real noise after whitening is neither quite white nor even, and wants larger patches and no jump.
fn filter_after_whitening(effort: Effort) -> Filter {
    let patches = ByEffort { fast: Span::of(9.0, 6.0), balanced: Span::of(10.0, 7.0), best: Span::of(11.0, 7.0) };
    let groups = ByEffort { fast: Span::of(32.0, 22.0), balanced: Span::of(48.0, 30.0), best: Span::of(60.0, 32.0) };
    Filter {
        search: effort.pick(AFTER_WHITENING),
        patches: effort.pick(patches),
        groups: effort.pick(groups),
        rematch: 1,
        jump: 0.0,
        weighting: 1.0,
    }
}

fn filter_for_jpeg(effort: Effort) -> Filter {
    let (search, groups) = (effort.pick(DEBLOCKING), Span::of(32.0, 24.0));
    match effort {
        Effort::Best => Filter { search, patches: Span::of(7.0, 5.0), groups, rematch: 1, jump: 0.44, weighting: 0.5 },
        _ => Filter { search, patches: Span::of(6.0, 5.0), groups, rematch: 1, jump: 0.7, weighting: 1.1 },
    }
}

fn filter_for_blur(effort: Effort) -> Filter {
    Filter {
        search: effort.pick(DEBLURRING),
        patches: Span::of(7.0, 5.0),
        groups: Span::of(32.0, 24.0),
        rematch: 1,
        jump: 0.44,
        weighting: 1.0,
    }
}

fn filter_for_impulses(effort: Effort) -> Filter {
    Filter {
        search: effort.pick(MIXED_NOISE),
        patches: Span::of(7.0, 6.0),
        groups: Span::of(40.0, 40.0),
        rematch: 1,
        jump: 0.1,
        weighting: 0.8,
    }
}

fn filter_for_measurements(ratio: f64, effort: Effort) -> Filter {
    let group = effort.pick(ByEffort { fast: 30.0, balanced: 44.0, best: 50.0 });
    let patches = Span::of(7.3 * ratio.max(0.1).powf(-0.18), 6.0);
    Filter {
        search: effort.pick(SENSING),
        patches,
        groups: Span::of(group, group),
        rematch: SHARED_MATCHING,
        jump: 0.0,
        weighting: 0.0,
    }
}

fn filter_for_holes(kept: f64, scattered: bool, effort: Effort) -> Filter {
    // Strokes and holes need the large patches that sparse samples do.
    let kept = if scattered { kept.clamp(0.15, 0.6) } else { 0.2 };
    let smaller_when_quick = effort.pick(ByEffort { fast: 2.0, balanced: 1.0, best: 0.0 });
    let groups = ByEffort { fast: Span::of(32.0, 24.0), balanced: Span::of(50.0, 36.0), best: Span::of(60.0, 48.0) };
    Filter {
        search: effort.pick(INPAINTING),
        patches: Span::of(5.5 / kept.sqrt() - smaller_when_quick, 5.0 * kept.powf(-0.3)),
        groups: effort.pick(groups),
        rematch: SHARED_MATCHING,
        jump: 0.3,
        weighting: 0.0,
    }
}

pub(super) fn passes(conditions: &Conditions, effort: Effort) -> Passes {
    let filter = match *conditions {
        Conditions::Denoise { sigma } => filter_for_white_noise(sigma, effort),
        Conditions::Stabilised { sigma } => filter_after_stabilising(sigma, effort),
        Conditions::Whitened { .. } => filter_after_whitening(effort),
        Conditions::Deblock { .. } => filter_for_jpeg(effort),
        Conditions::Deblur { .. } => filter_for_blur(effort),
        Conditions::MixedNoise { .. } => filter_for_impulses(effort),
        Conditions::Cs { ratio } => filter_for_measurements(ratio, effort),
        Conditions::Inpaint { kept, scattered } => filter_for_holes(kept, scattered, effort),
        Conditions::Linear { .. } => unreachable!("it has defaults of its own"),
    };
    let passes = filter.passes();
    match (conditions, effort) {
        (Conditions::Denoise { .. } | Conditions::Stabilised { .. }, Effort::Best) => {
            Passes { last_step: Some(2), ..passes }
        }
        (Conditions::Denoise { .. } | Conditions::Stabilised { .. }, Effort::Fast) => {
            Passes { joint_share: 0.34, ..passes }
        }
        _ => passes,
    }
}

/// A view is only one of several, and can end on a sparser grid than the image itself. A sheared one holds the same
/// frequencies as the image, and ends on larger patches so that it errs differently.
pub(super) fn passes_on_a_view(view: View, conditions: &Conditions, effort: Effort) -> Passes {
    const LEAST_STEP: usize = 3;
    let mut passes = passes(conditions, effort);
    passes.last_step = passes.last_step.map(|step| step.max(LEAST_STEP));
    if effort == Effort::Best && matches!(view, View::Sheared(_)) {
        passes.rematch += 1;
        passes.last_patch += 2;
        passes.last_group += passes.last_group / 4;
    }
    passes
}

/// The brightness has most of the detail, and needs so many times the cover of the colours to be spared a group.
pub(super) const BRIGHTNESS_COVER: f64 = 4.0;

pub(super) struct Denoising {
    pub(super) gains: FeedbackGains,
    pub(super) first_level: f64,
    /// The colours are grouped by brightness, which leaves more of their noise. This multiplies ρ in a colour image.
    pub(super) colour_margin: f64,
    /// The share of a group that must lie around a reference to spare it its own in the colours; zero for none.
    pub(super) colour_cover: f64,
}

pub(super) fn denoising(conditions: &Conditions, effort: Effort) -> Denoising {
    let (sigma, strength) = (conditions.sigma(), noise_strength(conditions.sigma()));
    if let Conditions::Whitened { .. } = conditions {
        let gains = ByEffort {
            fast: FeedbackGains { gain: 0.15, rho: 0.46 },
            balanced: FeedbackGains { gain: 0.16, rho: 0.34 },
            best: FeedbackGains { gain: 0.12, rho: 0.28 },
        };
        return Denoising {
            gains: effort.pick(gains),
            first_level: sigma * effort.pick(ByEffort { fast: 0.98, balanced: 0.95, best: 0.88 }),
            colour_margin: 1.0,
            colour_cover: 0.0,
        };
    }
    let gains = ByEffort {
        fast: FeedbackGains { gain: 0.15, rho: 0.46 },
        balanced: FeedbackGains { gain: 0.16, rho: 0.4 },
        best: FeedbackGains { gain: 0.105, rho: 0.313 * strength.max(1.0).powf(0.11) },
    };
    let share_of_sigma = if effort == Effort::Draft {
        0.94 * strength.powf(0.08)
    } else {
        effort.pick(ByEffort { fast: 0.83, balanced: 0.8, best: 0.66 })
    };
    Denoising {
        gains: effort.pick(gains),
        first_level: share_of_sigma * sigma * strength.powf(-0.08),
        colour_margin: strength.clamp(1.0, 2.5).powf(0.25).max(if effort == Effort::Fast { 1.07 } else { 1.0 }),
        colour_cover: if effort == Effort::Fast { 0.15 } else { 0.0 },
    }
}

/// How many sizes are fused, and the weights of each kind of view beside the image's own 1.
pub(super) struct Views {
    pub(super) scales: usize,
    pub(super) smaller: f64,
    pub(super) narrowed: f64,
    pub(super) sheared: f64,
    /// Whether the views are also fused into the image's own run halfway through it.
    pub(super) fuses_halfway: bool,
}

pub(super) fn views(conditions: &Conditions, effort: Effort) -> Views {
    let alone = Views { scales: 1, smaller: 1.0, narrowed: 0.0, sheared: 0.0, fuses_halfway: false };
    // Under heavy noise, less is lost with the highest frequencies.
    let reduced = noise_strength(conditions.sigma()).sqrt();
    match (conditions, effort) {
        // Whitening has scales of its own.
        (Conditions::Whitened { .. }, _) | (_, Effort::Draft | Effort::Fast) => alone,
        (_, Effort::Balanced) => Views { scales: 3, ..alone },
        (_, Effort::Best) => {
            Views { scales: 3, smaller: reduced, narrowed: reduced, sheared: 0.55, fuses_halfway: true }
        }
    }
}

pub(super) struct Deblocking {
    pub(super) levels: Span,
    pub(super) half_width: f64,
}

/// `sigma` is the noise that the table suggests.
pub(super) fn deblocking(sigma: f64, effort: Effort) -> Deblocking {
    let (factors, half_width) =
        if effort == Effort::Best { (Span::of(5.0, 0.64), 0.255) } else { (Span::of(4.6, 0.85), 0.275) };
    Deblocking { levels: Span::of(factors.first * sigma.powf(0.56), factors.last * sigma.powf(0.7)), half_width }
}

/// Multiplies λ in deblurring a colour image, whose colours are grouped by brightness and so keep more of their noise.
pub(super) const DEBLURRING_COLOUR_MARGIN: f64 = 1.15;

pub(super) struct Inverting {
    pub(super) levels: Span,
    /// Nothing, where the data has no noise.
    pub(super) lambda: Option<f64>,
    pub(super) averaged: f64,
}

pub(super) fn inverting(conditions: &Conditions, effort: Effort) -> Inverting {
    match *conditions {
        Conditions::Deblur { ref kernel, sigma } => deblurring(kernel, sigma, effort),
        Conditions::MixedNoise { sigma } => {
            Inverting { levels: Span::of(13.0 + 0.6 * sigma, 3.0 + 0.6 * sigma), lambda: Some(0.63), averaged: 0.25 }
        }
        Conditions::Cs { ratio } => Inverting {
            levels: Span::of(11.0 * ratio.powf(-0.4), 2.1 * ratio.powf(-0.45) * (0.5 / ratio).min(1.0)),
            lambda: None,
            averaged: 0.5,
        },
        Conditions::Inpaint { kept, scattered: true } if kept > 0.55 => {
            Inverting { levels: Span::of(20.0, 4.5 * (0.55 / kept).powf(1.5)), lambda: None, averaged: 0.0 }
        }
        Conditions::Inpaint { .. } => Inverting { levels: Span::of(20.0, 4.5), lambda: None, averaged: 0.0 },
        Conditions::Denoise { .. }
        | Conditions::Stabilised { .. }
        | Conditions::Whitened { .. }
        | Conditions::Deblock { .. }
        | Conditions::Linear { .. } => unreachable!("it has a loop of its own"),
    }
}

fn deblurring(kernel: &Kernel, sigma: f64, effort: Effort) -> Inverting {
    /// Below this, the error of a periodic model and of 32-bit sums outweighs the noise.
    const LEAST_SIGMA: f64 = 0.05;
    /// A quarter below the best λ, noise passes the filter and grows, at a cost of several decibels. Above it the loss is slow.
    const SAFETY: f64 = 1.12;
    let Difficulty { passed, border_gain, amplified_noise, lost_detail } =
        Difficulty::of(kernel, sigma.max(LEAST_SIGMA));
    let (border_gain, amplified_noise, lost_detail) = (border_gain / 0.2, amplified_noise / 4.5, lost_detail / 10.0);
    let last = effort.pick(ByEffort { fast: 5.6, balanced: 5.0, best: 4.3 })
        * (passed / 0.3).powf(0.33)
        * lost_detail.powf(0.95);
    let lambda = match effort {
        Effort::Draft | Effort::Fast => 0.48 * border_gain.powf(-0.07) * (amplified_noise / lost_detail).powf(1.22),
        Effort::Balanced | Effort::Best => {
            let scale = if effort == Effort::Best { 0.35 } else { 0.41 };
            scale * border_gain.powf(-0.11) * amplified_noise.powf(1.22) * lost_detail.powf(-1.32)
        }
    };
    // Rounded, so that the parameters that name a cell are the same on every machine.
    let rounded = |value: f64| (value * 1e3).round().max(1.0) / 1e3;
    Inverting {
        levels: Span::of(rounded((35.0 * lost_detail).max(last)), rounded(last)),
        lambda: Some(rounded(SAFETY * lambda)),
        averaged: 0.0,
    }
}
