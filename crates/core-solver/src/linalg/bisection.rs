//! Eigenvalues of a tridiagonal matrix in each lane, by bisection on Sturm counts and one step of Ridders's method.
//!
//! Brackets are halved on a logarithmic scale, so a small eigenvalue gets as many digits as a large one. The determinants
//! at the three points of the last halving then place the root within `0.4 h³ / g²`, for a bracket of relative width h and
//! a relative gap g to the next eigenvalue. That saves about half of the halvings, and never leaves the bracket.

use super::batched::TRACE;
use super::householder::Tridiagonal;
use super::sturm::{ABREAST, Probe, probe};
use super::tail::ROUGHNESS;
use crate::simd::{Lanes, enabled, exp2, log2};

const RIDDERS_ERROR: f32 = 0.4;
/// Relative errors that are allowed.
const TOLERANCE_OF_VALUES: f32 = 2.5e-4;
const TOLERANCE_FOR_VECTORS: f32 = 4e-5;
/// A vector is only as accurate as its eigenvalue is relative to the gap, so the error must be under this share of it too.
const GAP_SHARE: f32 = 2e-3;
/// Many far eigenvalues bend the determinant as much as one at this gap does.
const WIDEST_GAP: f32 = 0.25;
/// The next eigenvalue may lie just under the floor, and is taken to be no nearer than this.
const LEAST_GAP_AT_FLOOR: f32 = 1e-3;
/// No bracket needs as many, even for equal eigenvalues.
const MOST_HALVINGS: usize = 32;

/// What the eigenvalues must be good for.
#[derive(Clone, Copy)]
pub(super) enum Accuracy {
    ChoosingTail,
    Values,
    Vectors,
}

/// The shifts round one eigenvalue, and the heights of the determinant there.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Bracket<L> {
    lower: L,
    upper: L,
    lower_height: L,
    upper_height: L,
    /// At the end that the last halving gave up.
    dropped_height: L,
    /// A mask of where that was the lower end.
    has_risen: L,
}

impl<L: Lanes> Bracket<L> {
    #[inline(always)]
    fn halve(&mut self, lanes: L, rank: usize, middle: &Probe<L>) {
        let is_above = L::splat(rank as f32).less(middle.above);
        let (rises, falls) = (lanes & is_above, is_above.select(L::zero(), lanes));
        self.dropped_height = rises.select(self.lower_height, falls.select(self.upper_height, self.dropped_height));
        self.has_risen = lanes.select(is_above, self.has_risen);
        self.lower = rises.select(middle.shift, self.lower);
        self.upper = falls.select(middle.shift, self.upper);
        self.lower_height = rises.select(middle.height, self.lower_height);
        self.upper_height = falls.select(middle.height, self.upper_height);
    }

    /// The root of a line times an exponential through the three points.
    #[inline(always)]
    fn root(&self) -> L {
        let Self { lower, upper, lower_height, upper_height, dropped_height, has_risen } = *self;
        let (middle, end) = (has_risen.select(lower, upper), has_risen.select(upper, lower));
        let middle_height = has_risen.select(lower_height, upper_height);
        let end_height = has_risen.select(upper_height, lower_height);
        let bend = (end_height - middle_height) + (dropped_height - middle_height);
        let steepness = exp2(bend.max(L::splat(-100.0)).min(L::splat(100.0)));
        (middle * exp2(log2(end / middle) / (L::splat(1.0) + steepness).sqrt())).max(lower).min(upper)
    }
}

pub(super) struct Bisection<L> {
    grid: Vec<Probe<L>>,
    brackets: Vec<Bracket<L>>,
    floor: L,
    counts: L,
}

impl<L: Lanes> Bisection<L> {
    pub(super) fn new() -> Self {
        Self { grid: Vec::new(), brackets: Vec::new(), floor: L::zero(), counts: L::zero() }
    }

    /// Brackets the eigenvalues above `floor`, and returns how many each lane has. `rest` is the trace without the last
    /// entry.
    #[inline(always)]
    pub(super) fn bracket(&mut self, matrix: &Tridiagonal<L>, floor: L, rest: L) -> L {
        (self.floor, self.counts) = (floor, self.lay_grid(matrix, floor, rest));
        self.bracket_on_grid(largest(self.counts).next_multiple_of(ABREAST));
        // Ridders's method needs the three points of a halving.
        enabled!(L, halve, self.halve(matrix, self.counts, None));
        self.counts
    }

    /// Fills `values` with the eigenvalues, descending, of which each lane's first `wanted` have this accuracy.
    /// A lane's entries past its count mean nothing.
    #[inline(always)]
    pub(super) fn narrow(&mut self, matrix: &Tridiagonal<L>, wanted: L, accuracy: Accuracy, values: &mut Vec<L>) {
        // One more, since the last one's error goes with its gap to the next.
        let ranks = (wanted + L::splat(1.0)).min(self.counts);
        for _ in 1..MOST_HALVINGS {
            if !enabled!(L, halve, self.halve(matrix, ranks, Some(accuracy))) {
                break;
            }
        }
        values.clear();
        for bracket in &self.brackets[..largest(self.counts)] {
            values.push(bracket.root());
        }
    }

    /// Halves each lane's first `ranks` brackets, but for those that have the accuracy. Returns whether there were any.
    #[inline(always)]
    fn halve(&mut self, matrix: &Tridiagonal<L>, ranks: L, accuracy: Option<Accuracy>) -> bool {
        let mut has_halved = false;
        for first in (0..largest(ranks)).step_by(ABREAST) {
            let (mut unsettled, mut middles, mut any) = ([L::zero(); ABREAST], [L::zero(); ABREAST], 0);
            for at in 0..ABREAST {
                let (rank, Bracket { lower, upper, .. }) = (first + at, self.brackets[first + at]);
                unsettled[at] = L::splat(rank as f32).less(ranks);
                if let Some(accuracy) = accuracy {
                    unsettled[at] = unsettled[at] & self.is_too_wide(rank, accuracy);
                }
                (middles[at], any) = ((lower * upper).sqrt(), any | unsettled[at].bits());
            }
            if any != 0 {
                let probes = enabled!(L, probe, probe(matrix, middles));
                for at in 0..ABREAST {
                    self.brackets[first + at].halve(unsettled[at], first + at, &probes[at]);
                }
                has_halved = true;
            }
        }
        has_halved
    }

    /// A grid of as many shifts as eigenvalues narrows every bracket for the price of one halving. Returns the counts.
    #[inline(always)]
    fn lay_grid(&mut self, matrix: &Tridiagonal<L>, floor: L, rest: L) -> L {
        let ceiling = L::splat(TRACE * 1.001);
        // No eigenvalue but the first is above the rest, and noise often keeps them all far above the floor.
        let (top, guesses) =
            (rest.max(floor), [(rest * L::splat(1e-6)).max(floor), (rest * L::splat(5e-5)).max(floor)]);
        let [mut bottom, low, high, at_ceiling] =
            enabled!(L, probe, probe(matrix, [floor, guesses[0], guesses[1], ceiling]));
        for guess in [low, high] {
            let misses_some = guess.above.less(bottom.above);
            bottom.shift = misses_some.select(bottom.shift, guess.shift);
            bottom.height = misses_some.select(bottom.height, guess.height);
        }
        let points = bottom.above.max(L::splat(ABREAST as f32));
        let (growth, mut shift) = (exp2(log2(top / bottom.shift) / points), bottom.shift);
        self.grid.clear();
        self.grid.push(bottom);
        for first in (0..largest(points)).step_by(ABREAST) {
            let mut shifts = [ceiling; ABREAST];
            for at in 0..ABREAST {
                shift = L::splat((first + at) as f32).less(points).select(shift * growth, ceiling);
                shifts[at] = shift;
            }
            self.grid.extend(enabled!(L, probe, probe(matrix, shifts)));
        }
        self.grid.push(at_ceiling);
        bottom.above
    }

    #[inline(always)]
    fn bracket_on_grid(&mut self, ranks: usize) {
        self.brackets.resize(ranks, bytemuck::Zeroable::zeroed());
        let inner_points = &self.grid[1..self.grid.len() - 1];
        for (rank, bracket) in self.brackets.iter_mut().enumerate() {
            let mut cells = L::zero();
            for points in inner_points.as_chunks::<ABREAST>().0 {
                for point in points {
                    cells = cells.count_where(L::splat(rank as f32).less(point.above));
                }
            }
            for (lane, cell) in cells.lanes().iter().enumerate() {
                let [lower, upper] =
                    self.grid[cell.to_bits() as usize..].first_chunk().expect("the ceiling comes last");
                bracket.lower.lanes_mut()[lane] = lower.shift.lanes()[lane];
                bracket.upper.lanes_mut()[lane] = upper.shift.lanes()[lane];
                bracket.lower_height.lanes_mut()[lane] = lower.height.lanes()[lane];
                bracket.upper_height.lanes_mut()[lane] = upper.height.lanes()[lane];
            }
        }
    }

    /// A mask of the lanes in which [`Bracket::root`] would not yet be accurate enough.
    #[inline(always)]
    fn is_too_wide(&self, rank: usize, accuracy: Accuracy) -> L {
        let Bracket { lower, upper, .. } = self.brackets[rank];
        let mut below = self.floor.min(lower * L::splat(1.0 - LEAST_GAP_AT_FLOOR));
        if let Some(next) = self.brackets.get(rank + 1) {
            below = L::splat((rank + 1) as f32).less(self.counts).select(next.lower, below);
        }
        let mut distance = lower - below;
        if let Some(previous) = rank.checked_sub(1) {
            distance = distance.min(self.brackets[previous].upper - upper);
        }
        let per_value = L::splat(1.0) / lower;
        let (width, gap) =
            ((upper - lower) * per_value, (distance * per_value).max(L::zero()).min(L::splat(WIDEST_GAP)));
        let tolerance = match accuracy {
            Accuracy::ChoosingTail => L::splat(2.0 * ROUGHNESS),
            Accuracy::Values => L::splat(TOLERANCE_OF_VALUES),
            Accuracy::Vectors => {
                (gap * L::splat(GAP_SHARE)).min(L::splat(TOLERANCE_FOR_VECTORS)).max(L::splat(2.0 * f32::EPSILON))
            }
        };
        tolerance.less(width) & (tolerance * gap * gap).less(L::splat(RIDDERS_ERROR) * width * width * width)
    }
}

#[inline(always)]
pub(super) fn largest<L: Lanes>(counts: L) -> usize {
    counts.lanes().iter().copied().fold(0.0, f32::max) as usize
}
