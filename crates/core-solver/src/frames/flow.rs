//! The motion between two noisy frames a and b, as a shift f for each cell with a(p) ≈ b(p + f).
//!
//! Cells are matched at the smallest of several sizes. At each size, the shifts are then refined by the steps of Lucas
//! and Kanade (1981), damped towards their smoothed field f̄ so that noise alone moves nothing:
//!
//! ```text
//! (Σ ggᵀ + λI) f′ = Σ g (a − b(· + f) + gᵀf) + λ f̄
//! ```
//!
//! g is the gradient of the mean of the two frames, and the sums run over a cell and its neighbours.

use super::plane::{Plane, blurred, despeckled, doubled, halved, square};
use crate::engine::{Flow, Step};
use ndarray::{Array2, Zip};

/// The side of a cell, in pixels of each size.
const CELL: usize = 4;
/// Frames are halved at least twice, and then until their longer side is at most this.
const FEWEST_SIZES: usize = 3;
const LONGEST_SMALL_SIDE: usize = 128;
/// At the smallest size, in its pixels.
const SEARCH_RADIUS: isize = 4;
/// What a pixel of shift costs there, and λ at the full size, as multiples of the noise's variance.
const COST_OF_SHIFT: f32 = 0.002;
const DAMPING: f32 = 0.02;
const STEPS_AT_A_SIZE: usize = 2;
/// On the working scale. A frame with less noise still has aliasing and rounding.
const LEAST_SIGMA: f32 = 3.0;
/// A cell with this share of known pixels is trusted fully.
const ENOUGH_KNOWN: f32 = 0.25;

/// A frame's brightness, as it is and smoothed at several sizes.
pub(crate) struct Brightness {
    pub(super) full: Plane,
    /// Each is half as large as the one before, and the first is as large as the frame.
    pub(super) sizes: Vec<Plane>,
    /// For the cells of each size, from 0 in a hole to 1. It is empty if the frame has no holes.
    trust: Vec<Plane>,
}

impl Brightness {
    pub(crate) fn new(full: Array2<f32>) -> Self {
        let mut sizes = vec![blurred(&full)];
        while let [.., last] = &sizes[..]
            && (sizes.len() < FEWEST_SIZES || last.nrows().max(last.ncols()) > LONGEST_SMALL_SIDE)
        {
            sizes.push(blurred(&halved(last)));
        }
        Self { full, sizes, trust: Vec::new() }
    }

    /// What has been put into large holes says nothing of the motion.
    pub(crate) fn with_holes(self, known: &Array2<bool>) -> Self {
        let known = Plane::from_shape_fn(known.dim(), |pixel| f32::from(known[pixel]));
        let of_cells = halved(&halved(&known)).mapv_into(|share| (share / ENOUGH_KNOWN).min(1.0));
        let trust = std::iter::successors(Some(of_cells), |finer| Some(halved(finer))).take(self.sizes.len());
        Self { trust: trust.collect(), ..self }
    }

    /// Whether none of its pixels is known.
    pub(crate) fn is_lost(&self) -> bool {
        self.trust.last().is_some_and(|cells| cells.iter().all(|&trust| trust == 0.0))
    }
}

/// Two frames at one size.
struct Pair<'a> {
    from: &'a Plane,
    to: &'a Plane,
    trust: Plane,
}

/// The components of each cell's shift, down and across.
type Shifts = [Plane; 2];

impl<'a> Pair<'a> {
    fn at_size(from: &'a Brightness, to: &'a Brightness, size: usize) -> Self {
        let (rows, columns) = from.sizes[size].dim();
        let mut trust = Plane::ones((rows.div_ceil(CELL), columns.div_ceil(CELL)));
        [from, to].iter().filter_map(|frame| frame.trust.get(size)).for_each(|own| trust *= own);
        Self { from: &from.sizes[size], to: &to.sizes[size], trust }
    }

    fn matched(&self, variance: f32) -> Shifts {
        let cells = self.trust.dim();
        let (mut least, mut shifts) = (Plane::from_elem(cells, f32::INFINITY), [0; 2].map(|_| Plane::zeros(cells)));
        let corner = |cell: usize| (cell * CELL) as isize;
        let own = Array2::from_shape_fn(cells, |(row, column)| square::<CELL>(self.from, corner(row), corner(column)));
        for down in -SEARCH_RADIUS..=SEARCH_RADIUS {
            for across in -SEARCH_RADIUS..=SEARCH_RADIUS {
                let errors = Plane::from_shape_fn(cells, |cell @ (row, column)| {
                    let theirs = square::<CELL>(self.to, corner(row) + down, corner(column) + across);
                    let mut sums = [0.0; CELL];
                    for (own, theirs) in own[cell].iter().zip(&theirs) {
                        sums = std::array::from_fn(|at| sums[at] + (own[at] - theirs[at]).powi(2));
                    }
                    self.trust[cell] * sums.iter().sum::<f32>() / (CELL * CELL) as f32
                });
                let cost = COST_OF_SHIFT * variance * ((down * down + across * across) as f32).sqrt();
                let [downs, acrosses] = &mut shifts;
                Zip::from(&mut least).and(&blurred(&errors)).and(downs).and(acrosses).for_each(
                    |least, error, best_down, best_across| {
                        if error + cost < *least {
                            (*least, *best_down, *best_across) = (error + cost, down as f32, across as f32);
                        }
                    },
                );
            }
        }
        shifts
    }

    /// The means over a cell of g₀², g₁², g₀g₁, and of g₀ and g₁ times the bracket of the equation above.
    fn moments(&self, (row, column): (usize, usize), shift: [f32; 2]) -> [f32; 5] {
        const RIMMED: usize = CELL + 2;
        let (top, left) = ((row * CELL) as isize - 1, (column * CELL) as isize - 1);
        let whole = shift.map(f32::floor);
        let own = square::<RIMMED>(self.from, top, left);
        let around = square::<{ RIMMED + 1 }>(self.to, top + whole[0] as isize, left + whole[1] as isize);
        let mix = |a: f32, b: f32, axis: usize| a + (shift[axis] - whole[axis]) * (b - a);
        let between = around.map(|row| std::array::from_fn::<_, RIMMED, _>(|at| mix(row[at], row[at + 1], 1)));
        let theirs: [[f32; RIMMED]; RIMMED] =
            std::array::from_fn(|row| std::array::from_fn(|at| mix(between[row][at], between[row + 1][at], 0)));
        let both = |row: usize, column: usize| own[row][column] + theirs[row][column];
        let mut sums = [[0.0; CELL]; 5];
        for row in 1..=CELL {
            for column in 1..=CELL {
                let down = 0.25 * (both(row + 1, column) - both(row - 1, column));
                let across = 0.25 * (both(row, column + 1) - both(row, column - 1));
                let error = own[row][column] - theirs[row][column] + down * shift[0] + across * shift[1];
                let terms = [down * down, across * across, down * across, down * error, across * error];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| sum[column - 1] += term);
            }
        }
        sums.map(|lanes| self.trust[(row, column)] * lanes.iter().sum::<f32>() / (CELL * CELL) as f32)
    }

    fn refined(&self, shifts: &Shifts, damping: f32) -> Shifts {
        let mut shifts = shifts.each_ref().map(despeckled);
        let moments =
            Array2::from_shape_fn(self.trust.dim(), |cell| self.moments(cell, [shifts[0][cell], shifts[1][cell]]));
        let pooled = |plane: &Plane| blurred(&blurred(plane));
        let moments: [Plane; 5] = std::array::from_fn(|which| pooled(&moments.map(|moments| moments[which])));
        let smooth = shifts.each_ref().map(pooled);
        for cell in ndarray::indices(self.trust.dim()) {
            let [down, across, mixed, pull_down, pull_across] = moments.each_ref().map(|moment| moment[cell]);
            let (down, across) = (down + damping, across + damping);
            let pull = [pull_down + damping * smooth[0][cell], pull_across + damping * smooth[1][cell]];
            let determinant = down * across - mixed * mixed;
            let solved = [across * pull[0] - mixed * pull[1], down * pull[1] - mixed * pull[0]];
            for (shifts, solved) in shifts.iter_mut().zip(solved.map(|scaled| scaled / determinant)) {
                // A step rests on a linear model, which holds no further than a cell. Rounding can make it no number.
                if (solved - shifts[cell]).abs() < CELL as f32 {
                    shifts[cell] = solved;
                }
            }
        }
        shifts
    }
}

/// `sigma` is the deviation of the noise in the brightness.
pub(crate) fn step_between(from: &Brightness, to: &Brightness, sigma: f32) -> Step {
    let variance = sigma.max(LEAST_SIGMA).powi(2);
    let smallest = from.sizes.len() - 1;
    let mut shifts = Pair::at_size(from, to, smallest).matched(variance);
    for size in (0..=smallest).rev() {
        let pair = Pair::at_size(from, to, size);
        if size < smallest {
            shifts = shifts.map(|component| doubled(&component, pair.trust.dim()) * 2.0);
        }
        for _ in 0..STEPS_AT_A_SIZE {
            shifts = pair.refined(&shifts, DAMPING * variance / 4f32.powi(size as i32));
        }
    }
    let shifts = Zip::from(&shifts[0]).and(&shifts[1]).map_collect(|&down, &across| [down, across]);
    let forward = Flow { cell: CELL as f32, shifts };
    Step { backward: reversed(&forward), forward }
}

/// For each cell of the later frame, the way back from it, by fixed-point iteration.
fn reversed(forward: &Flow) -> Flow {
    const ROUNDS: usize = 3;
    let shifts = Array2::from_shape_fn(forward.shifts.dim(), |(row, column)| {
        let middle = [row, column].map(|cell| (cell as f32 + 0.5) * forward.cell);
        (0..ROUNDS)
            .fold([0.0; 2], |back, _| forward.shift_at([middle[0] + back[0], middle[1] + back[1]]).map(|shift| -shift))
    });
    Flow { cell: forward.cell, shifts }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn a_shift_of_many_pixels_and_a_fraction_is_found_under_noise() {
        let frame = |shift: [f32; 2], seed| {
            let noise = Random::new(seed).normal_field((1, 96, 110));
            Brightness::new(Plane::from_shape_fn((96, 110), |(row, column)| {
                let (down, across) = (row as f32 - shift[0], column as f32 - shift[1]);
                let scene =
                    (0.11 * down + 0.002 * across * across).sin() + (0.13 * across - 0.0017 * down * down).sin();
                50.0 * scene + 10.0 * noise[(0, row, column)] as f32
            }))
        };
        let step = step_between(&frame([0.0; 2], 1), &frame([-6.4, 9.3], 2), 10.0);
        for (flow, sign) in [(step.forward, 1.0), (step.backward, -1.0)] {
            let inner = flow.shifts.slice(ndarray::s![3..21, 4..24]);
            let error = inner.map(|[down, across]| (down + sign * 6.4).hypot(across - sign * 9.3)).mean().unwrap();
            assert!(error < 0.5, "{error}");
        }
    }
}
