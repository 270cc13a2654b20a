//! BCS-SPL (Mun and Fowler, 2009) as the papers bundle it: projections onto the measurements alternate with bivariate
//! shrinkage of dual-tree wavelet coefficients, and the Wiener smoothing is off.

use super::dual_tree::DualTree;
use crate::base::image::mirror;
use crate::linalg::Matrix;
use crate::linalg::multiply;
use crate::operators::{from_blocks, to_blocks};
use crate::simd::kernel;
use faer::{Mat, MatRef};
use ndarray::Array2;

const MOST_ITERATIONS: usize = 200;
const BORDER: usize = 4;

pub(super) struct Decoder<'a> {
    psi: MatRef<'a, f64>,
    shape: (usize, usize),
    transform: DualTree,
    padded: Matrix,
    scratch: [Vec<f32>; 2],
}

impl<'a> Decoder<'a> {
    pub(super) fn new(psi: MatRef<'a, f64>, shape: (usize, usize)) -> Self {
        Self { psi, shape, transform: DualTree::default(), padded: Matrix::default(), scratch: Default::default() }
    }

    /// Images are matrices of blocks here.
    pub(super) fn decode(&mut self, measurements: MatRef<f64>, control: &crate::Control) -> Mat<f64> {
        let (mut blocks, mut last_change) = (multiply(self.psi.transpose(), measurements), f64::INFINITY);
        for _ in 0..MOST_ITERATIONS {
            let next = self.step(&blocks, measurements, 2);
            let change = (&next - &blocks).norm_l2() / ((self.shape.0 * self.shape.1) as f64).sqrt();
            blocks = next;
            if (change - std::mem::replace(&mut last_change, change)).abs() < 1e-4 || control.is_cancelled() {
                break;
            }
        }
        self.step(&blocks, measurements, 1)
    }

    pub(super) fn decode_once(&mut self, measurements: MatRef<f64>) -> Mat<f64> {
        self.step(&multiply(self.psi.transpose(), measurements), measurements, 2)
    }

    fn step(&mut self, blocks: &Mat<f64>, measurements: MatRef<f64>, levels: usize) -> Mat<f64> {
        let shrunk = to_blocks(self.shrink(&from_blocks(blocks.as_ref(), self.shape), levels).view());
        multiply(self.psi.transpose(), (measurements - multiply(self.psi, shrunk.as_ref())).as_ref()) + shrunk
    }

    fn shrink(&mut self, plane: &Array2<f64>, levels: usize) -> Array2<f64> {
        let (rows, columns) = self.shape;
        self.padded.reshape(rows + 2 * BORDER, columns + 2 * BORDER);
        for row in 0..rows + 2 * BORDER {
            let source = plane.row(mirror(row as isize - BORDER as isize, rows));
            for (column, value) in self.padded.row_mut(row).iter_mut().enumerate() {
                *value = source[mirror(column as isize - BORDER as isize, columns)] as f32;
            }
        }
        self.transform.forward(&self.padded);
        let variance = (self.median_detail() / 0.6745).powi(2);
        let mut parents = [Matrix::default(), Matrix::default()];
        // Finest first, so that each level's parents are still unshrunk.
        for level in 0..levels {
            let (finer, coarser) = self.transform.bands.split_at_mut(level + 1);
            for (band, parent_band) in finer[level].iter_mut().zip(&coarser[0]) {
                for (subband, parent) in band.as_chunks_mut::<2>().0.iter_mut().zip(parent_band.as_chunks::<2>().0) {
                    parent.iter().zip(&mut parents).for_each(|(part, turned)| part.transpose_into(turned));
                    bivariate(subband, &parents, variance, &mut self.scratch);
                }
            }
        }
        self.transform.inverse(&mut self.padded);
        let inner = (0..rows).flat_map(|row| &self.padded.row(row + BORDER)[BORDER..BORDER + columns]);
        let mut result = Array2::zeros(self.shape);
        result.iter_mut().zip(inner).for_each(|(out, &value)| *out = f64::from(value));
        result
    }

    fn median_detail(&mut self) -> f32 {
        let (band, [magnitudes, _]) = (&self.transform.bands[0][0][0], &mut self.scratch);
        magnitudes.clear();
        (0..band.rows()).for_each(|row| magnitudes.extend(band.row(row).iter().map(|value| value.abs())));
        let middle = magnitudes.len() / 2;
        let (lower, upper, _) = magnitudes.select_nth_unstable_by_key(middle, |value| value.to_bits());
        (lower.iter().copied().fold(0.0, f32::max) + *upper) / 2.0
    }
}

kernel!(
    /// Shrinks each coefficient by its own and its parent's magnitude, against the local energy of the real parts.
    fn bivariate<L>(subband: &mut [Matrix; 2], parents: &[Matrix; 2], variance: f32, scratch: &mut [Vec<f32>; 2]) {
        let ([real, imaginary], [energies, inherited]) = (subband, scratch);
        let (rows, columns, width) = (real.rows(), real.columns(), real.columns() + 2);
        energies.clear();
        energies.resize((rows + 2) * width, 0.0);
        for row in 0..rows {
            for (energy, value) in energies[(row + 1) * width + 1..].iter_mut().zip(real.row(row)) {
                *energy = value * value;
            }
        }
        inherited.resize(columns, 0.0);
        for row in 0..rows {
            for ((pair, re), im) in
                inherited.as_chunks_mut::<2>().0.iter_mut().zip(parents[0].row(row / 2)).zip(parents[1].row(row / 2))
            {
                *pair = [re * re + im * im; 2];
            }
            // This row of energies is not needed again, so it takes the sums of three.
            let (sums, below) = energies[row * width..].split_at_mut(width);
            for ((sum, a), b) in sums.iter_mut().zip(&below[..width]).zip(&below[width..]) {
                *sum += a + b;
            }
            let parts = real.row_mut(row).iter_mut().zip(imaginary.row_mut(row)).zip(&*inherited);
            for (((((re, im), parent), a), b), c) in parts.zip(&*sums).zip(&sums[1..]).zip(&sums[2..]) {
                let signal = ((a + b + c) * (1.0 / 9.0) - variance).max(f64::EPSILON as f32).sqrt();
                let threshold = 15.0 * 3f32.sqrt() * variance / signal;
                let magnitude = (*re * *re + *im * *im + parent).sqrt();
                let gain = (magnitude - threshold).max(0.0) / magnitude.max(1e-20);
                (*re, *im) = (*re * gain, *im * gain);
            }
        }
    }
);
