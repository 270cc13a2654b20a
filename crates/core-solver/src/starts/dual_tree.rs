//! The three-level complex dual-tree wavelet transform (Kingsbury; Selesnick), with periodic boundaries.

use crate::linalg::Matrix;
use crate::simd::{Block, EightLanes, in_runs, kernel};
use std::f32::consts::FRAC_1_SQRT_2;

pub(super) const LEVELS: usize = 3;

/// The CDF 9/7 analysis pair, from the centre outwards.
const NINE: [f64; 5] = [0.60294901823636, 0.26686411844287, -0.07822326652899, -0.01686411844287, 0.02674875741081];
const SEVEN: [f64; 4] = [0.55754352622850, -0.29563588155712, -0.02877176311425, 0.04563588155712];
/// Kingsbury's Q-shift analysis pair for the first tree.
const Q_SHIFT: [[f64; 10]; 2] = [
    [0.03516384, 0.0, -0.08832942, 0.23389032, 0.76027237, 0.58751830, 0.0, -0.11430184, 0.0, 0.0],
    [0.0, 0.0, -0.11430184, 0.0, 0.58751830, -0.76027237, 0.23389032, 0.08832942, 0.0, -0.03516384],
];
/// The response to unit noise, by level; real then imaginary part; single-direction then diagonal band.
const NORMS: [[[f64; 2]; 2]; LEVELS] = [
    [[0.204225258922, 0.291953370115], [0.293478424405, 0.188515161792]],
    [[0.256577814705, 0.281656730560], [0.261848259661, 0.281379157039]],
    [[0.227937576432, 0.235260884530], [0.248856408931, 0.230251688518]],
];

/// Low-pass then high-pass taps.
type Pair = [Vec<f32>; 2];

fn filters(level: usize, tree: usize, synthesis: bool) -> Pair {
    if level > 0 {
        let reversed = (tree == 1) != synthesis;
        return Q_SHIFT.map(|taps| (0..10).map(|at| taps[if reversed { 9 - at } else { at }] as f32).collect());
    }
    let place = |half: &[f64], centre: usize| -> Vec<f32> {
        let gain = |distance: usize| {
            if !synthesis {
                1.0
            } else if distance.is_multiple_of(2) {
                2.0
            } else {
                -2.0
            }
        };
        (0..12usize)
            .map(|at| half.get(at.abs_diff(centre)).map_or(0.0, |tap| tap * gain(at.abs_diff(centre))) as f32)
            .collect()
    };
    if synthesis {
        [place(&SEVEN, 6 - tree), place(&NINE, 5 - tree)]
    } else {
        [place(&NINE, 5 + tree), place(&SEVEN, 6 + tree)]
    }
}

/// The real and imaginary parts of two complex subbands. Like every band here, they are stored transposed at odd levels
/// (counting from 1), which saves half the transpositions.
pub(super) type Band = [Matrix; 4];

#[derive(Default)]
pub(super) struct DualTree {
    /// By level, finest first, then by direction: high-pass across, down, and both.
    pub(super) bands: [[Band; 3]; LEVELS],
    residues: [Matrix; 4],
    halves: [Matrix; 2],
    spare: Matrix,
}

/// The trees along the two axes in the order in which a level filters them, and its one-directional bands likewise.
fn layout(level: usize, trees: usize) -> ([usize; 2], [usize; 2]) {
    let (vertical, horizontal) = (trees / 2, trees % 2);
    if level.is_multiple_of(2) { ([vertical, horizontal], [0, 1]) } else { ([horizontal, vertical], [1, 0]) }
}

impl DualTree {
    /// Both sides must be multiples of 8. The coefficients come out normalised.
    pub(super) fn forward(&mut self, image: &Matrix) {
        for trees in 0..4 {
            self.residues[trees].copy_from(image);
            for (level, bands) in self.bands.iter_mut().enumerate() {
                let ([first, second], [low_high, high_low]) = layout(level, trees);
                for (half, taps) in self.halves.iter_mut().zip(filters(level, first, false)) {
                    analyse(&self.residues[trees], &taps, &mut self.spare);
                    self.spare.transpose_into(half);
                }
                let [low, high] = filters(level, second, false);
                analyse(&self.halves[0], &low, &mut self.residues[trees]);
                analyse(&self.halves[0], &high, &mut bands[low_high][trees]);
                analyse(&self.halves[1], &low, &mut bands[high_low][trees]);
                analyse(&self.halves[1], &high, &mut bands[2][trees]);
            }
        }
        self.recombine(false);
    }

    pub(super) fn inverse(&mut self, image: &mut Matrix) {
        self.recombine(true);
        for trees in 0..4 {
            for (level, bands) in self.bands.iter().enumerate().rev() {
                let ([first, second], [low_high, high_low]) = layout(level, trees);
                let pairs =
                    [[&self.residues[trees], &bands[low_high][trees]], [&bands[high_low][trees], &bands[2][trees]]];
                for (half, pair) in self.halves.iter_mut().zip(pairs) {
                    synthesise(pair, &filters(level, second, true), &mut self.spare);
                    self.spare.transpose_into(half);
                }
                synthesise(self.halves.each_ref(), &filters(level, first, true), &mut self.residues[trees]);
            }
        }
        image.copy_from(&self.residues[0]);
        let [_, b, c, d] = self.residues.each_ref().map(Matrix::blocks);
        for (((sum, &b), &c), &d) in image.blocks_mut().iter_mut().zip(b).zip(c).zip(d) {
            *sum = (*sum + b + c + d) * Block([0.25; 8]);
        }
    }

    /// Turns the trees aa, ab, ba, bb into the two complex subbands, or back. The transform halves the image on the way
    /// in and the sum on the way out; here the details alone are halved and doubled again, and the sum is quartered.
    fn recombine(&mut self, back: bool) {
        for (bands, norms) in self.bands.iter_mut().zip(NORMS) {
            for (direction, band) in bands.iter_mut().enumerate() {
                let [real, imaginary] = norms.map(|part| {
                    let norm = 2.0 * part[direction / 2] as f32;
                    Block([FRAC_1_SQRT_2 * if back { norm } else { 1.0 / norm }; 8])
                });
                let [w, x, y, z] = band.each_mut().map(Matrix::blocks_mut);
                for (((w, x), y), z) in w.iter_mut().zip(x).zip(y).zip(z) {
                    [*w, *x, *y, *z] = if back {
                        let (re1, im1, re2, im2) = (*w * real, *x * imaginary, *y * real, *z * imaginary);
                        [re1 + im2, re2 + im1, re2 - im1, re1 - im2]
                    } else {
                        [(*w + *z) * real, (*x - *y) * imaginary, (*x + *y) * real, (*w - *z) * imaginary]
                    };
                }
            }
        }
    }
}

/// A row of a band, and its tap.
type Term<'a> = (f32, &'a [Block]);
const MOST_TERMS: usize = 12;

#[inline(always)]
fn sum_terms<L: EightLanes>(terms: &[Term], out: &mut [Block]) {
    in_runs!(out.len(), [1, 2, 3, 4, 5, 6, 7; 8], |first, BLOCKS| {
        let mut sums = [L::zero(); BLOCKS];
        for &(tap, row) in terms {
            for (sum, value) in sums.iter_mut().zip(&row[first..first + BLOCKS]) {
                *sum = sum.plus_product(L::splat(tap), L::of(value));
            }
        }
        for (target, sum) in out[first..first + BLOCKS].iter_mut().zip(sums) {
            *target = sum.block();
        }
    });
}

kernel!(
    /// Filters down the columns and keeps every other row.
    fn analyse<L>(input: &Matrix, taps: &[f32], out: &mut Matrix) {
        let (length, mut terms) = (input.rows(), Vec::with_capacity(MOST_TERMS));
        out.reshape(length / 2, input.columns());
        for row in 0..length / 2 {
            terms.clear();
            for (at, &tap) in taps.iter().enumerate().filter(|(_, tap)| **tap != 0.0) {
                terms.push((tap, input.row_blocks((2 * row + taps.len() / 2 + length - at) % length)));
            }
            sum_terms::<L>(&terms, out.row_blocks_mut(row));
        }
    }
);

kernel!(
    /// Puts zeros between the rows of each channel, filters down the columns, and adds the two.
    fn synthesise<L>(channels: [&Matrix; 2], filters: &Pair, out: &mut Matrix) {
        let (length, mut terms) = (2 * channels[0].rows(), Vec::with_capacity(MOST_TERMS));
        out.reshape(length, channels[0].columns());
        for row in 0..length {
            terms.clear();
            for (channel, taps) in channels.iter().zip(filters) {
                let first_source = row + taps.len() / 2 + length - 1;
                for at in (first_source % 2..taps.len()).step_by(2).filter(|&at| taps[at] != 0.0) {
                    terms.push((taps[at], channel.row_blocks((first_source - at) % length / 2)));
                }
            }
            sum_terms::<L>(&terms, out.row_blocks_mut(row));
        }
    }
);
