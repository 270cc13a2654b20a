//! Whether neighbouring frames are worth grouping, and with which patches.
//!
//! Frames that show different things lose by it, since the search in a frame's own pixels is narrow. Noise that frames
//! share passes for detail and is kept.

use super::flow::Brightness;
use super::plane::{Plane, blurred, halved, sample, square};
use crate::engine::{Direction, Motion, Step};
use crate::methods::Patches;

/// Frames are compared at about this many points, and their noise on about this many blocks.
const POINTS: usize = 2500;
const BLOCKS: usize = 600;
const BLOCK: usize = 8;
/// The share of white noise's variance that lies in the band in which frames are compared.
const NOISE_IN_BAND: f32 = 0.011;
/// On the working scale. Detail counts up to this, so that a border or a caption does not outweigh the picture.
const STRONGEST_DETAIL: f32 = 12.0;
const LEAST_LIKENESS: f32 = 0.55;
const EVIDENT_LIKENESS: f32 = 0.75;
/// Of the noise's variance.
const LEAST_INDEPENDENT_SHARE: f32 = 0.68;
const CHANCE_DEVIATIONS: f32 = 4.5;
/// In a volume, the change along the motion is at least so many times that in place, and so much more.
const VOLUME_RATIO: f32 = 1.9;
const VOLUME_MARGIN: f32 = 0.07;

/// The noise in the brightness of frames that have been whitened, as far as that can be done.
#[derive(Clone, Copy)]
pub(crate) struct FrameNoise {
    pub(crate) sigma: f32,
    /// Smooth noise leaves the finest detail to the scene, and shows only once the frames are halved so many times.
    halvings: usize,
    /// The variance that it has at least in the finest diagonal detail there.
    variance_of_detail: f32,
}

impl FrameNoise {
    pub(crate) fn white(sigma: f32) -> Self {
        Self { sigma, halvings: 0, variance_of_detail: sigma * sigma }
    }

    /// `share_at` gives the share of `sigma` that the noise has at a radial frequency.
    pub(crate) fn new(sigma: f32, share_at: impl Fn(f64) -> f64) -> Self {
        const MOST_HALVINGS: usize = 2;
        const NEARLY_FULL: f64 = 0.9;
        /// The estimate of a spectrum is less sure than that of a level.
        const CAUTION: f64 = 0.7;
        const STEPS: usize = 32;
        let share_in_detail = |halvings: usize| {
            // The power of a Haar wavelet along one axis, but for a factor.
            let power = |frequency: f64| {
                let angle = std::f64::consts::PI * frequency;
                ((angle * f64::from(1 << halvings)).sin().powi(2) / angle.sin()).powi(2)
            };
            let frequencies = || (0..STEPS).map(|step| (step as f64 + 0.5) / (2 * STEPS) as f64);
            let grid = frequencies().flat_map(|down| frequencies().map(move |across| (down, across)));
            let passed: f64 =
                grid.map(|(down, across)| power(down) * power(across) * share_at(down.hypot(across)).powi(2)).sum();
            passed / frequencies().map(power).sum::<f64>().powi(2)
        };
        if share_in_detail(0) > NEARLY_FULL {
            return Self::white(sigma);
        }
        let halvings = (1..MOST_HALVINGS).find(|&halvings| share_in_detail(halvings) > 0.5).unwrap_or(MOST_HALVINGS);
        let share = CAUTION * share_in_detail(halvings) / f64::from(1 << (2 * halvings));
        Self { sigma, halvings, variance_of_detail: share as f32 * sigma * sigma }
    }
}

/// What a frame is to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Related,
    Unrelated,
    SharedNoise,
    /// Their noise is of different levels.
    OtherNoise,
}

pub(crate) fn link(from: &Brightness, to: &Brightness, step: &Step, noise: FrameNoise) -> Link {
    let likeness = compare(from, to, noise.sigma, |point| step.forward.carry(point)).likeness();
    if likeness < LEAST_LIKENESS {
        Link::Unrelated
    } else if share_noise(&from.full, &to.full, noise) {
        Link::SharedNoise
    } else {
        Link::Related
    }
}

/// For frames whose noise is only roughly known. Their likeness must be the scene's, with no allowance for noise.
pub(crate) fn is_evidently_related(from: &Brightness, to: &Brightness, step: &Step, rough_sigma: f32) -> bool {
    let detail = compare(from, to, 0.0, |point| step.forward.carry(point));
    detail.product > EVIDENT_LIKENESS * detail.square
        && rough_sigma > 0.0
        && !share_noise(&from.full, &to.full, FrameNoise::white(2.0 * rough_sigma))
}

/// Cubes suit a scene that stays in place from each frame to the next, and yet changes over several in a way that
/// motion does not explain.
pub(crate) fn patches_for(frames: &[Brightness], steps: &[Step], sigma: f32) -> Patches {
    const GAP: usize = 5;
    let (mut in_place, mut along_motion) = (0.0, 0.0);
    let Some(last) = frames.len().checked_sub(GAP + 1) else { return Patches::Flat };
    for first in (0..=last).step_by(2) {
        in_place += compare(&frames[first + GAP / 2], &frames[first + GAP / 2 + 1], sigma, |point| point).change();
        let carried = |point: [f32; 2]| {
            let shift = Motion::new(steps).track(first, point, Direction::Forward).nth(GAP - 1).unwrap_or_default();
            [point[0] + shift[0], point[1] + shift[1]]
        };
        along_motion += compare(&frames[first], &frames[first + GAP], sigma, carried).change();
    }
    let pairs = (last / 2 + 1) as f32;
    let is_volume = along_motion > VOLUME_RATIO * in_place && along_motion - in_place > VOLUME_MARGIN * pairs;
    if is_volume { Patches::Cubes } else { Patches::Flat }
}

/// Means over points, of the detail between the sizes of about 2 and 5 pixels.
struct Comparison {
    product: f32,
    square: f32,
    /// What noise adds to `square`.
    noise: f32,
}

impl Comparison {
    /// The correlation that the frames would have without noise. Frames with no detail above it are alike.
    fn likeness(&self) -> f32 {
        let doubt = 0.25 * self.noise + f32::EPSILON;
        (self.product + doubt) / ((self.square - self.noise).max(0.0) + doubt)
    }

    fn change(&self) -> f32 {
        1.0 - self.likeness()
    }
}

/// `carry` takes a point of the first frame to the second. One that leaves the frame is not counted.
fn compare(from: &Brightness, to: &Brightness, sigma: f32, carry: impl Fn([f32; 2]) -> [f32; 2]) -> Comparison {
    let noise = NOISE_IN_BAND * sigma * sigma;
    let limit = STRONGEST_DETAIL.max(3.0 * noise.sqrt());
    let detail_of = |frame: &Brightness| {
        let (fine, coarse) = (frame.sizes[1].clone(), blurred(&blurred(&frame.sizes[2])));
        move |point: [f32; 2]| {
            let detail =
                sample(&fine, point.map(|place| place / 2.0)) - sample(&coarse, point.map(|place| place / 4.0));
            detail.clamp(-limit, limit)
        }
    };
    let (own, theirs) = (detail_of(from), detail_of(to));
    let (rows, columns) = from.full.dim();
    let stride = (rows * columns / POINTS).isqrt().max(2);
    let (mut product, mut square, mut count) = (0.0, 0.0, 0.0f32);
    for row in (0..rows).step_by(stride) {
        for column in (0..columns).step_by(stride) {
            let point = [row as f32 + 0.5, column as f32 + 0.5];
            let moved = carry(point);
            if (0.0..rows as f32).contains(&moved[0]) && (0.0..columns as f32).contains(&moved[1]) {
                let (own, theirs) = (own(point), theirs(moved));
                product += own * theirs;
                square += 0.5 * (own * own + theirs * theirs);
                count += 1.0;
            }
        }
    }
    Comparison { product: product / count.max(1.0), square: square / count.max(1.0), noise }
}

/// The energies of a block's finest Haar coefficients, each as the variance of white noise that would give them.
#[derive(Default)]
struct BlockEnergies {
    /// Along the rows and columns, which white noise leaves independent of the two below.
    straight: f32,
    diagonal: f32,
    diagonal_of_difference: f32,
}

impl BlockEnergies {
    fn of(blocks: [[[f32; BLOCK]; BLOCK]; 2]) -> Self {
        let mut sums = Self::default();
        for (row, column) in
            (0..BLOCK).step_by(2).flat_map(|row| (0..BLOCK).step_by(2).map(move |column| (row, column)))
        {
            let diagonals = blocks.each_ref().map(|block| {
                let ([a, b], [c, d]) =
                    ([0, 1].map(|at| block[row][column + at]), [0, 1].map(|at| block[row + 1][column + at]));
                sums.straight += (a + b - c - d).powi(2) + (a - b + c - d).powi(2);
                a - b - c + d
            });
            sums.diagonal += diagonals[0].powi(2) + diagonals[1].powi(2);
            sums.diagonal_of_difference += (diagonals[0] - diagonals[1]).powi(2);
        }
        let count = (2 * BLOCK * BLOCK) as f32;
        Self {
            straight: sums.straight / (2.0 * count),
            diagonal: sums.diagonal / count,
            diagonal_of_difference: sums.diagonal_of_difference / count,
        }
    }
}

/// Whether too little of the noise in the flatter blocks is left in the difference of two frames.
fn share_noise(from: &Plane, to: &Plane, noise: FrameNoise) -> bool {
    if let Some(halvings) = noise.halvings.checked_sub(1) {
        return share_noise(&halved(from), &halved(to), FrameNoise { halvings, ..noise });
    }
    let (rows, columns) = from.dim();
    let stride = (rows * columns / BLOCKS).isqrt().max(BLOCK);
    let starts = |length: usize| (0..(length + 1).saturating_sub(BLOCK)).step_by(stride);
    let corners = starts(rows).flat_map(|top| starts(columns).map(move |left| (top, left)));
    let mut blocks: Vec<_> = corners
        .map(|(top, left)| BlockEnergies::of([from, to].map(|plane| square(plane, top as isize, left as isize))))
        // A border or a masked part has no noise to share.
        .filter(|block| block.diagonal > 0.0)
        .collect();
    blocks.sort_by(|a, b| a.straight.total_cmp(&b.straight));
    blocks.truncate((2 * blocks.len()).div_ceil(3));
    let total = |energy: fn(&BlockEnergies) -> f32| blocks.iter().map(energy).sum::<f32>();
    // What is above the noise's level is texture, which a scene at rest has in both frames.
    let energy = total(|block| block.diagonal).min(blocks.len() as f32 * noise.variance_of_detail);
    // In small frames, chance alone must not pass for it.
    let deviation = (2.0 / (blocks.len() * BLOCK * BLOCK / 4) as f32).sqrt();
    let least_share = LEAST_INDEPENDENT_SHARE.min((-CHANCE_DEVIATIONS * deviation).exp());
    total(|block| block.diagonal_of_difference) < least_share * energy
}
