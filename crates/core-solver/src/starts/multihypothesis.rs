//! MH-BCS-SPL (Chen, Tramel and Fowler, 2011): each block is predicted from displaced windows of the current image,
//! and what the prediction misses is decoded by BCS-SPL. Three held-out measurements decide when to stop.

use super::bcs_spl::Decoder;
use crate::base::image::{map_planes, mirror};
use crate::linalg::dense::{multiply, solve_positive_definite};
use crate::operators::{BLOCK, from_blocks};
use crate::{Control, Image, Sensing};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Mat, MatRef};
use ndarray::Array2;
use rayon::prelude::*;

pub(crate) const MH_ROUNDS: usize = 20;
const HELD_OUT: usize = 3;
const HALF: usize = BLOCK / 2;
const QUADRANT_REACH: isize = 6;
const WHOLE_REACH: isize = 10;

/// Down and across.
type Shift = (isize, isize);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Quadrants,
    WholeBlocks,
}

/// With no rounds, this is BCS-SPL alone.
pub(crate) fn mh_bcs(
    measurements: &Image,
    sensing: &Sensing,
    shape: (usize, usize),
    rounds: usize,
    control: &Control,
) -> Image {
    let (psi, held_rows) = sensing.phi().split_at_row(sensing.phi().nrows() - HELD_OUT);
    let predictor = Predictor::new(psi, sensing.ratio() <= 0.1);
    map_planes(measurements, |_, plane| {
        let all = Mat::from_fn(plane.nrows(), plane.ncols(), |i, j| plane[(i, j)]);
        let (used, held) = all.split_at_row(psi.nrows());
        let misses = |blocks: &Mat<f64>| -> Vec<f64> {
            (multiply(held_rows, blocks.as_ref()) - held).row_iter().map(|row| row.squared_norm_l2()).collect()
        };
        let mut decoder = Decoder::new(psi, shape);
        let (mut blocks, mut mode, mut last_likeness) = (decoder.decode(used, control), Mode::Quadrants, f64::INFINITY);
        for _ in (0..rounds).take_while(|_| !control.is_cancelled()) {
            let image = from_blocks(blocks.as_ref(), shape);
            let prediction = predictor.predict(&image, used, mode, control);
            let candidate = decoder.decode_once((used - multiply(psi, prediction.as_ref())).as_ref()) + prediction;
            let accepted =
                misses(&candidate).iter().zip(misses(&blocks)).filter(|(new, old)| **new < *old).count() >= 2;
            let likeness =
                nlbench_metrics::ssim(image.view(), from_blocks(candidate.as_ref(), shape).view()).unwrap_or(1.0);
            let settled = (likeness - std::mem::replace(&mut last_likeness, likeness)).abs() <= 1e-4;
            if accepted {
                blocks = candidate;
            }
            if (!accepted || settled) && std::mem::replace(&mut mode, Mode::WholeBlocks) == Mode::WholeBlocks {
                break;
            }
        }
        from_blocks(blocks.as_ref(), shape)
    })
}

/// Works in 32 bits but for the linear system, with a block's pixels numbered quadrant by quadrant.
struct Predictor {
    psi: Mat<f32>,
    /// With very few measurements, the less useful half of the windows is dropped first.
    prunes: bool,
}

/// Row and column in the block.
fn position(pixel: usize) -> (usize, usize) {
    let (quadrant, inside) = (pixel / (HALF * HALF), pixel % (HALF * HALF));
    (quadrant % 2 * HALF + inside % HALF, quadrant / 2 * HALF + inside / HALF)
}

fn standard_index(pixel: usize) -> usize {
    position(pixel).1 * BLOCK + position(pixel).0
}

impl Predictor {
    fn new(psi: MatRef<f64>, prunes: bool) -> Self {
        Self {
            psi: Mat::from_fn(psi.nrows(), psi.ncols(), |row, pixel| psi[(row, standard_index(pixel))] as f32),
            prunes,
        }
    }

    fn predict(&self, image: &Array2<f64>, measurements: MatRef<f64>, mode: Mode, control: &Control) -> Mat<f64> {
        let (rows, columns) = image.dim();
        let reflect = |at: usize, length: usize| mirror(at as isize - WHOLE_REACH, length);
        let border = 2 * WHOLE_REACH as usize;
        let padded =
            Mat::from_fn(rows + border, columns + border, |i, j| image[(reflect(i, rows), reflect(j, columns))] as f32);
        let predictions: Vec<_> = (0..measurements.ncols())
            .into_par_iter()
            .map(|block| {
                let corner = (block % (rows / BLOCK) * BLOCK, block / (rows / BLOCK) * BLOCK);
                let observed: Vec<f64> = measurements.col(block).iter().copied().collect();
                let predict = || self.predict_block(&|shifts| windows(&padded, corner, shifts), &observed, mode);
                (!control.is_cancelled()).then(predict).flatten().unwrap_or_else(|| windows(&padded, corner, &[(0, 0)]))
            })
            .collect();
        let mut blocks = Mat::zeros(BLOCK * BLOCK, predictions.len());
        for (block, prediction) in predictions.iter().enumerate() {
            (0..BLOCK * BLOCK)
                .for_each(|pixel| blocks[(standard_index(pixel), block)] = f64::from(prediction[(pixel, 0)]));
        }
        blocks
    }

    /// Nothing, where flat surroundings make the system singular.
    fn predict_block(&self, windows: &dyn Fn(&[Shift]) -> Mat<f32>, observed: &[f64], mode: Mode) -> Option<Mat<f32>> {
        let reach = if mode == Mode::Quadrants { QUADRANT_REACH } else { WHOLE_REACH };
        let mut shifts: Vec<_> =
            (-reach..=reach).flat_map(|across| (-reach..=reach).map(move |down| (down, across))).collect();
        if mode == Mode::WholeBlocks || self.prunes {
            shifts.retain(|&shift| shift != (0, 0));
            let hypotheses = windows(&shifts);
            let weights = fit(&[multiply(self.psi.as_ref(), hypotheses.as_ref())], observed, 1.0)?;
            if mode == Mode::WholeBlocks {
                return Some(multiply(hypotheses.as_ref(), weights.as_ref()));
            }
            let mut ranked: Vec<_> = weights.col_as_slice(0).iter().map(|weight| weight.abs()).zip(shifts).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            shifts = ranked[..ranked.len() / 2].iter().map(|entry| entry.1).collect();
        }
        let (hypotheses, size) = (windows(&shifts), HALF * HALF);
        let quadrants = [0, 1, 2, 3].map(|quadrant| hypotheses.subrows(quadrant * size, size));
        let measured =
            [0, 1, 2, 3].map(|quadrant| multiply(self.psi.subcols(quadrant * size, size), quadrants[quadrant]));
        let weights = fit(&measured, observed, regularisation(&measured, observed))?;
        let parts = [0, 1, 2, 3]
            .map(|quadrant| multiply(quadrants[quadrant], weights.subrows(quadrant * shifts.len(), shifts.len())));
        Some(Mat::from_fn(BLOCK * BLOCK, 1, |pixel, _| parts[pixel / size][(pixel % size, 0)]))
    }
}

fn windows(padded: &Mat<f32>, corner: (usize, usize), shifts: &[Shift]) -> Mat<f32> {
    let mut windows = Mat::zeros(BLOCK * BLOCK, shifts.len());
    for (index, (down, across)) in shifts.iter().enumerate() {
        let (top, left) = (corner.0 + (WHOLE_REACH + down) as usize, corner.1 + (WHOLE_REACH + across) as usize);
        for (run, target) in windows.col_as_slice_mut(index).as_chunks_mut::<HALF>().0.iter_mut().enumerate() {
            let (row, column) = position(run * HALF);
            target.copy_from_slice(&padded.col_as_slice(left + column)[top + row..][..HALF]);
        }
    }
    windows
}

fn columns(parts: &[Mat<f32>]) -> impl Iterator<Item = &[f32]> {
    parts.iter().flat_map(|part| (0..part.ncols()).map(|column| part.col_as_slice(column)))
}

fn deviation<T: Copy + Into<f64>>(values: &[T]) -> f64 {
    let values: ndarray::Array1<f64> = values.iter().map(|&value| value.into()).collect();
    let centred = &values - values.sum() / values.len() as f64;
    (centred.dot(&centred) / (values.len() - 1) as f64).sqrt()
}

/// The authors' heuristic weight for quadrant hypotheses.
fn regularisation(measured: &[Mat<f32>], observed: &[f64]) -> f64 {
    let (own, others): (f64, Vec<f64>) = (deviation(observed), columns(measured).map(deviation).collect());
    0.5 * (1.0 + 1.0 / deviation(&others)) * own * own / others.iter().map(|other| (other - own).powi(2)).sum::<f64>()
}

/// `ω = (AᵀA + ηΓ)⁻¹Aᵀy` with `Γ = diag ‖aⱼ − y‖²`, through the smaller system `(A(ηΓ)⁻¹Aᵀ + I)`.
fn fit(measured: &[Mat<f32>], observed: &[f64], eta: f64) -> Option<Mat<f32>> {
    let mut scaled = Mat::zeros(observed.len(), columns(measured).count());
    let mut scales = Vec::with_capacity(scaled.ncols());
    for (index, column) in columns(measured).enumerate() {
        let distance: f64 = column.iter().zip(observed).map(|(&a, y)| (f64::from(a) - y).powi(2)).sum();
        let scale = 1.0 / (eta * distance.max(1e-3)).sqrt();
        scaled.col_as_slice_mut(index).iter_mut().zip(column).for_each(|(out, &a)| *out = f64::from(a) * scale);
        scales.push(scale);
    }
    let (mut system, full) = (Mat::<f64>::identity(observed.len(), observed.len()), BlockStructure::Rectangular);
    triangular::matmul(
        &mut system,
        BlockStructure::TriangularLower,
        faer::Accum::Add,
        &scaled,
        full,
        scaled.transpose(),
        full,
        1.0,
        faer::Par::Seq,
    );
    let dual = solve_positive_definite(system, observed)?;
    let weights = multiply(scaled.transpose(), dual.as_ref());
    Some(Mat::from_fn(scales.len(), 1, |index, _| (weights[(index, 0)] * scales[index]) as f32))
        .filter(|weights| weights.is_all_finite())
}
