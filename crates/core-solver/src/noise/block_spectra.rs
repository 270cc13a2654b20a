//! The energy of some thousand blocks of an image, by bands of frequency. The flattest of them show the noise.

use super::white::Limits;
use crate::Image;
use crate::base::image::plane_shape;
use crate::signal::smoothing::mean;
use ndarray::{ArrayView2, s};
use rustdct::Dct2;
use rustdct::algorithm::type2and3_butterflies::Type2And3Butterfly16;
use std::sync::LazyLock;

pub(super) const SIDE: usize = 16;
pub(super) const BANDS: usize = 8;
/// In cycles a pixel. The first leaves out the mean.
const EDGES: [f64; BANDS + 1] = [0.03, 0.08, 0.13, 0.19, 0.25, 0.32, 0.40, 0.50, 0.72];
/// A block is flat if it has little in these bands.
const RANKING_BANDS: usize = 4;
const MOST_BLOCKS: usize = 4200;
const FEWEST_BLOCKS: usize = 8;
/// Blocks with more of their samples at black or white have lost their noise.
const MOST_SATURATED: f64 = 0.25;
/// Keeps logarithms and ratios finite. It is far below the rounding of 16-bit samples.
const LEAST_ENERGY: f64 = 1e-9;

/// The deviation in each band.
pub(super) type Levels = [f64; BANDS];

/// Choosing blocks and measuring them on the same coefficients would bias the estimate down. So the coefficients are
/// dealt into two halves like the squares of a chessboard, and each half chooses for the other.
#[derive(Clone, Copy)]
struct Place {
    half: usize,
    band: usize,
}

fn radius(index: usize) -> f64 {
    crate::signal::cosine::frequency(index / SIDE, SIDE).hypot(crate::signal::cosine::frequency(index % SIDE, SIDE))
}

static PLACES: LazyLock<Vec<Option<Place>>> = LazyLock::new(|| {
    let place = |index: usize| {
        let band = EDGES.partition_point(|&edge| edge <= radius(index)).checked_sub(1)?;
        Some(Place { half: (index / SIDE + index % SIDE) % 2, band })
    };
    (0..SIDE * SIDE).map(place).collect()
});

pub(super) fn band_centres() -> [f64; BANDS] {
    std::array::from_fn(|band| {
        mean((0..SIDE * SIDE).filter(|&index| PLACES[index].is_some_and(|place| place.band == band)).map(radius))
    })
}

pub(super) struct Block {
    /// The mean square by channel, half and band.
    energies: Vec<[[f64; BANDS]; 2]>,
    /// For each half, the mean logarithm of the ranking bands' energies.
    roughness: [f64; 2],
    /// These are of the first channel.
    pub(super) brightness: f64,
    /// Of the differences between pixels, against a normal law's.
    pub(super) kurtosis: f64,
    saturated: f64,
}

impl Block {
    /// The mean square of the first channel over these bands.
    pub(super) fn energy(&self, bands: std::ops::Range<usize>) -> f64 {
        mean(self.energies[0].iter().flat_map(|half| &half[bands.clone()]).copied())
    }
}

pub(super) struct BlockSpectra {
    pub(super) blocks: Vec<Block>,
}

impl BlockSpectra {
    /// `image` is in the channels that will be filtered, and `raw` as it came. Nothing, if it is too small.
    pub(super) fn new(image: &Image, raw: &Image, limits: Limits) -> Option<Self> {
        let (rows, columns) = plane_shape(image);
        let (down, across) = (rows.checked_sub(SIDE)?, columns.checked_sub(SIDE)?);
        let step =
            (1..).map(|power| 2usize << power).find(|step| (down / step + 1) * (across / step + 1) <= MOST_BLOCKS)?;
        let block_at = |(row, column): (usize, usize)| {
            let area = s![.., row * step..row * step + SIDE, column * step..column * step + SIDE];
            let (planes, raw) = (image.slice(area), raw.slice(area));
            let (energies, first): (Vec<_>, _) =
                (planes.outer_iter().map(energies).collect(), planes.index_axis(ndarray::Axis(0), 0));
            Block {
                roughness: energies[0].map(|half| mean(half[..RANKING_BANDS].iter().map(|energy| energy.ln()))),
                energies,
                brightness: first.mean().unwrap_or_default(),
                kurtosis: kurtosis(first),
                saturated: mean(raw.iter().map(|&value| f64::from(limits.is_reached_by(value)))),
            }
        };
        let mut blocks: Vec<_> =
            ndarray::indices((down / step + 1, across / step + 1)).into_iter().map(block_at).collect();
        // A frame or a caption that was painted in has no noise either.
        let is_usable = |block: &Block| block.saturated < MOST_SATURATED && block.energy(0..BANDS) > 2.0 * LEAST_ENERGY;
        if blocks.iter().filter(|block| is_usable(block)).count() >= FEWEST_BLOCKS.max(blocks.len() / 10) {
            blocks.retain(is_usable);
        }
        (blocks.len() >= FEWEST_BLOCKS).then_some(Self { blocks })
    }

    /// This share of the blocks, by ascending `roughness`.
    pub(super) fn least(&self, share: f64, roughness: impl Fn(&[f64; 2]) -> f64) -> Vec<&Block> {
        let mut blocks: Vec<_> = self.blocks.iter().collect();
        blocks.sort_by(|a, b| roughness(&a.roughness).total_cmp(&roughness(&b.roughness)));
        blocks.truncate(FEWEST_BLOCKS.max((share * blocks.len() as f64) as usize));
        blocks
    }

    /// Each channel's levels in the flattest share of the blocks.
    pub(super) fn flattest(&self, share: f64) -> Vec<Levels> {
        let chosen_by = [0, 1].map(|half| self.least(share, |roughness| roughness[half]));
        let level = |channel: usize, band: usize| {
            mean(
                (0..2)
                    .flat_map(|half| chosen_by[half].iter().map(move |block| block.energies[channel][1 - half][band])),
            )
            .sqrt()
        };
        (0..self.blocks[0].energies.len()).map(|channel| std::array::from_fn(|band| level(channel, band))).collect()
    }
}

fn energies(block: ArrayView2<f64>) -> [[f64; BANDS]; 2] {
    static TRANSFORM: LazyLock<Type2And3Butterfly16<f64>> = LazyLock::new(Type2And3Butterfly16::new);
    let transformed = |line: &dyn Fn(usize) -> f64| {
        let mut line: [f64; SIDE] = std::array::from_fn(line);
        TRANSFORM.process_dct2_with_scratch(&mut line, &mut []);
        line[0] *= std::f64::consts::FRAC_1_SQRT_2;
        line
    };
    let rows: [_; SIDE] = std::array::from_fn(|row| transformed(&|column| block[(row, column)]));
    let columns: [_; SIDE] = std::array::from_fn(|column| transformed(&|row| rows[row][column]));
    let (mut sums, mut counts) = ([[0.0; BANDS]; 2], [[0.0; BANDS]; 2]);
    for (coefficient, place) in columns.as_flattened().iter().zip(&*PLACES) {
        if let &Some(Place { half, band }) = place {
            sums[half][band] += (coefficient * 2.0 / SIDE as f64).powi(2);
            counts[half][band] += 1.0;
        }
    }
    std::array::from_fn(|half| std::array::from_fn(|band| sums[half][band] / counts[half][band] + LEAST_ENERGY))
}

fn kurtosis(block: ArrayView2<f64>) -> f64 {
    const NORMAL: f64 = 3.0;
    let (mut second, mut fourth, mut count) = (LEAST_ENERGY, 0.0, 0.0);
    for (row, column) in ndarray::indices((SIDE - 2, SIDE - 2)) {
        let down = block[(row + 2, column + 1)] - block[(row, column + 1)];
        let across = block[(row + 1, column + 2)] - block[(row + 1, column)];
        (second, fourth, count) =
            (second + down.powi(2) + across.powi(2), fourth + down.powi(4) + across.powi(4), count + 2.0);
    }
    fourth * count / (second * second) / NORMAL
}
