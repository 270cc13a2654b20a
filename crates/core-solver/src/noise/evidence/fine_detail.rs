//! Where noise shows in a picture that has no flat blocks: between lines of print, and in the weak principal components
//! of blocks.

use super::blocks::{Block, DETAILS, Place, SIDE, Scale};
use super::{Sample, log_level, mean, quantiles};
use crate::linalg::dense::{multiply, symmetric_eigenvalues};
use faer::Mat;
use ndarray::Axis;

pub(super) const GAP_LEVELS: usize = 6;

/// For each channel, three low quantiles of the detail in squares of 4×4, and three of that in strips of 1×13.
pub(super) fn gap_levels(scale: &Scale, count: f32, least_power: f32) -> Vec<[f32; GAP_LEVELS]> {
    const SQUARE: usize = 4;
    const STRIP: usize = 13;
    const SHARES: [f32; 3] = [0.03, 0.15, 0.4];
    let squares = scale.places_of((SQUARE, SQUARE), count);
    let across = scale.places_of((1, STRIP), count / 2.0);
    let down = scale.places_of((STRIP, 1), count / 2.0);
    let of_channel = |channel: usize| {
        let in_square = |&place: &Place| {
            let rows: [&[f32]; SQUARE] = std::array::from_fn(|down| &scale.row(channel, place, down)[..SQUARE]);
            let diagonal = |at: usize| {
                let (row, column) = (at / 3, at % 3);
                (rows[row][column] - rows[row][column + 1] - rows[row + 1][column] + rows[row + 1][column + 1]).powi(2)
            };
            (0..9).map(diagonal).sum::<f32>() / 36.0
        };
        let in_strip = |strip: &[f32]| strip.windows(2).map(|pair| (pair[0] - pair[1]).powi(2)).sum::<f32>() / 24.0;
        let in_row = |&place: &Place| in_strip(&scale.row(channel, place, 0)[..STRIP]);
        let in_column =
            |&place: &Place| in_strip(&std::array::from_fn::<_, STRIP, _>(|down| scale.row(channel, place, down)[0]));
        let in_squares = quantiles(squares.iter().map(in_square).collect(), SHARES);
        let in_rows = quantiles(across.iter().map(in_row).collect(), SHARES);
        let in_columns = quantiles(down.iter().map(in_column).collect(), SHARES);
        std::array::from_fn(|at| match at.checked_sub(SHARES.len()) {
            None => log_level(in_squares[at], least_power),
            Some(at) => log_level(in_rows[at].min(in_columns[at]), least_power),
        })
    };
    (0..scale.channels()).map(of_channel).collect()
}

pub(super) struct WeakComponents {
    /// Of the fourth weakest, of those that lie evenly about their mean, and of the middle one.
    pub(super) levels: [f32; 3],
    /// How far chance spreads the components of pure noise in so few blocks.
    pub(super) uncertainty: f32,
}

impl WeakComponents {
    /// The estimate of Chen, Zhu and Heng (2015).
    pub(super) fn balanced(&self) -> f32 {
        self.levels[1]
    }
}

pub(super) fn weak_components(blocks: &[Block], least_power: f32) -> WeakComponents {
    // With more, the components would spread less than in any crop that the networks were fitted on.
    const MOST_BLOCKS: usize = 1800;
    let count = blocks.len().min(MOST_BLOCKS);
    let details =
        Mat::from_fn(DETAILS, count, |detail, block| f64::from(blocks[block * blocks.len() / count].details[detail]));
    let ascending = symmetric_eigenvalues(multiply(details.as_ref(), details.transpose()).as_ref());
    let mean_of = |kept: usize| ascending[..kept].iter().sum::<f64>() / kept as f64;
    let balanced = (1..=DETAILS).rev().find(|&kept| ascending[kept / 2] >= mean_of(kept)).unwrap_or(1);
    WeakComponents {
        levels: [ascending[3], mean_of(balanced), ascending[DETAILS / 2]]
            .map(|sum| log_level((sum.max(0.0) / count as f64) as f32, least_power)),
        uncertainty: (DETAILS as f32 / (count + DETAILS) as f32).sqrt(),
    }
}

/// Of the finest detail of brightness within blocks. Stars and print are skewed and sparse, and noise is not.
pub(super) fn skewness_and_kurtosis(scale: &Scale, places: &[Place], least_power: f32) -> [f32; 2] {
    let moments = |&place: &Place| {
        let pixels = scale.pixels(0, place);
        let (mut second, mut third, mut fourth) = (least_power, 0.0, least_power * least_power);
        for rows in pixels.windows(3) {
            for at in 1..SIDE - 1 {
                let detail = rows[1][at] - (rows[0][at] + rows[2][at] + rows[1][at - 1] + rows[1][at + 1]) / 4.0;
                second += detail.powi(2) / 36.0;
                third += detail.powi(3) / 36.0;
                fourth += detail.powi(4) / 36.0;
            }
        }
        [third / (second * second.sqrt()), (fourth / (second * second)).clamp(0.5, 36.0).ln()]
    };
    let moments: Vec<_> = places.iter().step_by(2).map(moments).collect();
    [0, 1].map(|which| mean(moments.iter().map(|moments| moments[which])))
}

/// How much larger the steps of brightness are at every eighth pixel, as on a JPEG's grid, along the weaker axis.
pub(super) fn grid_strength(sample: &Sample) -> f32 {
    let along = |axis: usize| {
        let mut phases: [Vec<f32>; SIDE] = Default::default();
        for window in &sample.windows {
            let mut plane = window.image.index_axis(Axis(0), 0);
            plane.slice_axis_inplace(Axis(1 - axis), ndarray::Slice::new(0, None, 2));
            let steps = plane.diff(1, Axis(axis)).mapv(|step| (step.abs() as f32).sqrt());
            for (at, step) in steps.mean_axis(Axis(1 - axis)).into_iter().flatten().enumerate() {
                phases[at % SIDE].push(step + 1e-9);
            }
        }
        let [typical, greatest] = quantiles(phases.map(|steps| quantiles(steps, [0.5])[0]).into(), [0.5, 1.0]);
        (greatest / typical).ln().min(2.0)
    };
    along(0).min(along(1))
}
