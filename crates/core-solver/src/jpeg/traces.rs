//! What JPEG compression leaves in decoded pixels: on the right grid, the DCT coefficients of each frequency lie near
//! the multiples of that frequency's step, and most are zero.

use crate::QuantisationTable;
use crate::signal::cosine::dct_matrix;
use crate::signal::smoothing::mean;
use ndarray::{Array2, ArrayView2, s};

/// Rounding the pixels moves a coefficient by about 0.3. Within this it was zero, and beyond the next it was not.
const ZERO: f64 = 0.6;
const NOT_ZERO: f64 = 3.0;
const BLOCKS_FOR_GRID: usize = 300;
const BLOCKS_FOR_TABLE: usize = 4000;
/// A step needs so many coefficients that are not zero, and this mean cosine of their phases against it.
const FEWEST_COEFFICIENTS: usize = 6;
const CONVINCING: f64 = 0.7;
/// A table needs so many steps that were found.
const FEWEST_STEPS: usize = 3;

/// The row and column at which the first whole block begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Grid {
    pub(crate) top: usize,
    pub(crate) left: usize,
}

impl Grid {
    /// The one with the most coefficients at zero. Another must have clearly more to be preferred to the usual one.
    pub(crate) fn find(plane: ArrayView2<f64>) -> Self {
        let zeros = |grid: Self| {
            mean(grid.coefficients(plane, BLOCKS_FOR_GRID).iter().flatten().map(|value| f64::from(value.abs() < ZERO)))
        };
        let shares: Vec<_> =
            (0..64).map(|at| Self { top: at / 8, left: at % 8 }).map(|grid| (grid, zeros(grid))).collect();
        let best = shares.iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|(_, share)| *share > 1.2 * shares[0].1);
        best.map_or_else(Self::default, |(grid, _)| *grid)
    }

    /// Of at most `most` blocks that are neither flat nor saturated.
    fn coefficients(self, plane: ArrayView2<f64>, most: usize) -> Vec<Array2<f64>> {
        if plane.nrows() < self.top + 8 || plane.ncols() < self.left + 8 {
            return Vec::new();
        }
        let (dct, aligned) = (dct_matrix(8), plane.slice(s![self.top.., self.left..]));
        let blocks = aligned.exact_chunks((8, 8)).into_iter().step_by((aligned.len() / 64).div_ceil(most) | 1);
        let tells =
            |block: &ArrayView2<f64>| block.iter().all(|value| (1.0..254.0).contains(value)) && block.std(0.0) > 0.0;
        blocks.filter(tells).map(|block| dct.dot(&(&block - 128.0)).dot(&dct.t())).collect()
    }
}

/// Steps that no coefficient shows are those of the usual table that fits the others best.
pub(crate) fn estimate_table(plane: ArrayView2<f64>, grid: Grid) -> Option<QuantisationTable> {
    let blocks = grid.coefficients(plane, BLOCKS_FOR_TABLE);
    let found: [_; 64] = std::array::from_fn(|at| {
        step_of(blocks.iter().map(|block| block[(at / 8, at % 8)]).filter(|value| value.abs() > NOT_ZERO).collect())
    });
    if found.iter().flatten().count() < FEWEST_STEPS {
        return None;
    }
    let distance = |table: &QuantisationTable| {
        mean(
            table
                .steps()
                .iter()
                .zip(found)
                .filter_map(|(&step, found)| Some((f64::from(step) / f64::from(found?)).ln().abs())),
        )
    };
    let usual = (1..=100).map(QuantisationTable::of_quality).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    Some(QuantisationTable::new(std::array::from_fn(|at| found[at].unwrap_or(usual.steps()[at]))))
}

/// The divisors of a step fit as well as it does, and its neighbours nearly so: take the best among the largest.
fn step_of(coefficients: Vec<f64>) -> Option<u16> {
    let fit =
        |step: u16| mean(coefficients.iter().map(|value| (std::f64::consts::TAU * value / f64::from(step)).cos()));
    // Few coefficients fit some step by chance, and small ones lie near zero times any large step.
    let needed = CONVINCING.max(2.4 / (coefficients.len() as f64).sqrt());
    let are_multiples =
        |step: u16| mean(coefficients.iter().map(|value| f64::from(value.abs() > f64::from(step) / 2.0))) > CONVINCING;
    let largest = (2..=255)
        .rev()
        .filter(|_| coefficients.len() >= FEWEST_COEFFICIENTS)
        .find(|&step| are_multiples(step) && fit(step) > needed)?;
    ((2 * largest).div_ceil(3).max(2)..=largest).max_by(|&a, &b| fit(a).total_cmp(&fit(b)))
}
