//! The settings of the authors' program.

use crate::engine::{Geometry, Reference};
use crate::solver::blur_cases::BlurCase;
use crate::solver::parameters::{Parameters, row_up_to};
use crate::{Kernel, Notice, NoticeKind};
use std::f64::consts::SQRT_2;

/// The program treats smooth patches, and the distance to a cluster, differently in its two halves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Denoising,
    Inverting,
}

/// How a round forms its dictionaries, groups and thresholds.
#[derive(Clone, Copy)]
pub(super) struct Model {
    pub(super) purpose: Purpose,
    pub(super) geometry: Geometry,
    pub(super) clusters: usize,
    /// Smaller clusters are dissolved.
    pub(super) least_members: usize,
    /// Of the Gaussian whose removal leaves the detail that patches are clustered by.
    pub(super) low_pass_deviation: f64,
    /// A patch is smooth if the mean square of its detail exceeds the noise's by less than this.
    pub(super) smooth_margin: f64,
    /// Of the neighbours' weights.
    pub(super) least_bandwidth: f64,
    pub(super) c: f64,
    pub(super) epsilon: f64,
}

impl Model {
    pub(super) fn read(self, parameters: &mut Parameters) -> Self {
        Self {
            geometry: parameters.geometry(self.geometry),
            clusters: parameters.count("clusters", self.clusters, 1..=250, "most clusters, each with its dictionary"),
            c: parameters.weight("c", self.c, "strength of the adaptive thresholds"),
            ..self
        }
    }
}

#[derive(Clone, Copy)]
struct DenoisingRow {
    up_to_sigma: f64,
    patch: usize,
    group: usize,
    least_bandwidth: f64,
    low_pass_deviation: f64,
    least_members: usize,
    c: f64,
    rho: f64,
    rounds: usize,
}

#[rustfmt::skip]
const DENOISING: [DenoisingRow; 5] = [
    DenoisingRow { up_to_sigma: 10.0, patch: 6, group: 13, least_bandwidth: 75.0, low_pass_deviation: 1.7, least_members: 240, c: 0.56, rho: 0.22, rounds: 3 },
    DenoisingRow { up_to_sigma: 15.0, patch: 6, group: 13, least_bandwidth: 75.0, low_pass_deviation: 1.8, least_members: 240, c: 0.59, rho: 0.22, rounds: 3 },
    DenoisingRow { up_to_sigma: 30.0, patch: 7, group: 16, least_bandwidth: 80.0, low_pass_deviation: 2.0, least_members: 250, c: 0.64, rho: 0.23, rounds: 3 },
    DenoisingRow { up_to_sigma: 50.0, patch: 9, group: 18, least_bandwidth: 90.0, low_pass_deviation: 2.4, least_members: 300, c: 0.64, rho: 0.26, rounds: 4 },
    DenoisingRow { up_to_sigma: f64::MAX, patch: 8, group: 20, least_bandwidth: 95.0, low_pass_deviation: 2.4, least_members: 300, c: 0.64, rho: 0.26, rounds: 4 },
];

pub(super) struct Denoising {
    pub(super) model: Model,
    pub(super) rho: f64,
    pub(super) rounds: usize,
}

pub(super) fn denoising(sigma: f64, step: usize) -> Denoising {
    let row = row_up_to(sigma, &DENOISING, |row| row.up_to_sigma);
    let model = Model {
        purpose: Purpose::Denoising,
        geometry: Geometry::of(row.patch, step, 30, row.group).with_reference(Reference::First),
        clusters: 70,
        least_members: row.least_members,
        low_pass_deviation: row.low_pass_deviation,
        smooth_margin: 16.0,
        least_bandwidth: row.least_bandwidth,
        c: row.c,
        epsilon: f64::EPSILON,
    };
    Denoising { model, rho: row.rho, rounds: row.rounds }
}

/// What comes before each pass.
#[derive(Clone, Copy)]
pub(super) enum DataSteps {
    /// Regularised inversions of the blur, each clipped to the range of an image.
    Clipped { count: usize },
    /// The length is in units of one over the operator's squared norm.
    Gradient { count: usize, length: f64 },
}

pub(super) struct Inverting {
    pub(super) model: Model,
    pub(super) sigma: f64,
    pub(super) threshold: f64,
    pub(super) rounds: usize,
    pub(super) passes_in_a_round: usize,
    pub(super) data_steps: DataSteps,
}

const ROUNDS_OF_INVERTING: usize = 6;

fn model_of_inverting(group: usize, least_bandwidth: f64, low_pass_deviation: f64, c: f64) -> Model {
    Model {
        purpose: Purpose::Inverting,
        geometry: Geometry::of(6, 2, 25, group).with_reference(Reference::First),
        clusters: 64,
        least_members: 250,
        low_pass_deviation,
        smooth_margin: 14.0,
        least_bandwidth,
        c,
        epsilon: 0.3,
    }
}

/// Both are multiplied by σ².
#[derive(Clone, Copy)]
struct Strengths {
    threshold: f64,
    c: f64,
}

const DEBLURRING: [BlurCase<Strengths>; 3] = [
    BlurCase { kernel: "uniform9", sigma: SQRT_2, settings: Strengths { threshold: 0.21, c: 0.65 } },
    BlurCase { kernel: "uniform9", sigma: 2.0, settings: Strengths { threshold: 0.17, c: 0.5 } },
    BlurCase { kernel: "gaussian1.6", sigma: SQRT_2, settings: Strengths { threshold: 0.13, c: 0.41 } },
];

pub(super) fn deblurring(kernel: &Kernel, sigma: f64, parameters: &mut Parameters) -> Inverting {
    let Strengths { threshold, c } = parameters.nearest_blur(kernel, sigma, &DEBLURRING);
    Inverting {
        model: model_of_inverting(13, 80.0, 1.6, c * sigma * sigma),
        sigma,
        threshold: threshold * sigma * sigma,
        rounds: ROUNDS_OF_INVERTING,
        passes_in_a_round: 120,
        data_steps: DataSteps::Clipped { count: 3 },
    }
}

/// `sampling` is one over the squared factor.
pub(super) fn enlarging(sigma: f64, sampling: f64, norm: f64, parameters: &mut Parameters) -> Inverting {
    /// The authors' steps are for a ninth of the pixels. At another factor they keep their share of the residual.
    const THEIR_SAMPLING: f64 = 1.0 / 9.0;
    /// A step of 2 would diverge.
    const LONGEST_STEP: f64 = 1.5;
    /// Less noise than rounding leaves counts as none, for which the constant threshold would otherwise vanish.
    const NEGLIGIBLE_SIGMA: f64 = 0.3;
    let text = "the authors' settings are for threefold enlargement after a Gaussian blur of 1.6, with sigma 0 or 5";
    parameters.notices.push(Notice::new(NoticeKind::BorrowedSettings, text));
    let gradient = |count, step: f64| DataSteps::Gradient {
        count,
        length: (step * THEIR_SAMPLING / sampling * norm * norm).min(LONGEST_STEP),
    };
    let is_noiseless = sigma < NEGLIGIBLE_SIGMA;
    Inverting {
        model: model_of_inverting(12, 75.0, 1.4, if is_noiseless { 1.55 } else { 0.21 }),
        sigma: if is_noiseless { 0.0 } else { sigma },
        threshold: if is_noiseless { 0.35 } else { 0.019 * sigma * sigma },
        rounds: ROUNDS_OF_INVERTING,
        passes_in_a_round: 160,
        data_steps: if is_noiseless { gradient(5, 7.0) } else { gradient(3, 1.0) },
    }
}
