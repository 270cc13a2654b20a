//! Two-dimensional Fourier transforms, of real planes and of complex ones.

use crate::base::samples::SHARE;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, aview1};
use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};
use std::sync::Arc;

pub(crate) use rustfft::num_complex::Complex64;

/// Of a real plane. It holds half the frequencies, transposed.
pub(crate) type Spectrum = Array2<Complex64>;

/// Rows are transposed this many at a time, to use whole cache lines of the spectrum.
const BAND: usize = 8;
const SIZED: &str = "the buffers were made for this plan";

pub(crate) struct Fourier {
    rows_forward: Arc<dyn RealToComplex<f64>>,
    rows_inverse: Arc<dyn ComplexToReal<f64>>,
    columns_forward: Arc<dyn Fft<f64>>,
    columns_inverse: Arc<dyn Fft<f64>>,
}

impl Fourier {
    pub(crate) fn new((rows, columns): (usize, usize)) -> Self {
        let (mut real, mut complex) = (RealFftPlanner::new(), FftPlanner::new());
        Self {
            rows_forward: real.plan_fft_forward(columns),
            rows_inverse: real.plan_fft_inverse(columns),
            columns_forward: complex.plan_fft_forward(rows),
            columns_inverse: complex.plan_fft_inverse(rows),
        }
    }

    pub(crate) fn forward(&self, plane: ArrayView2<f64>) -> Spectrum {
        let (rows, bins) = (plane.nrows(), self.rows_forward.complex_len());
        let mut spectrum = Spectrum::zeros((bins, rows));
        let share = rows_in_a_share(bins);
        let shares: Vec<_> =
            plane.axis_chunks_iter(Axis(0), share).zip(spectrum.axis_chunks_iter_mut(Axis(1), share)).collect();
        shares.into_par_iter().for_each(|(rows, columns)| self.forward_along_rows(rows, columns));
        transform_lines(&*self.columns_forward, spectrum.as_slice_mut().expect(SIZED));
        spectrum
    }

    pub(crate) fn inverse(&self, mut spectrum: Spectrum, mut plane: ArrayViewMut2<f64>) {
        transform_lines(&*self.columns_inverse, spectrum.as_slice_mut().expect(SIZED));
        let (share, scale) = (rows_in_a_share(spectrum.nrows()), 1.0 / plane.len() as f64);
        let shares: Vec<_> =
            spectrum.axis_chunks_iter(Axis(1), share).zip(plane.axis_chunks_iter_mut(Axis(0), share)).collect();
        shares.into_par_iter().for_each(|(columns, rows)| self.inverse_along_rows(columns, scale, rows));
    }

    fn forward_along_rows(&self, plane: ArrayView2<f64>, mut spectrum: ArrayViewMut2<Complex64>) {
        let (bins, rows) = spectrum.dim();
        let (mut line, mut scratch) = (self.rows_forward.make_input_vec(), self.rows_forward.make_scratch_vec());
        let mut band = vec![Complex64::ZERO; BAND * bins];
        for top in (0..rows).step_by(BAND) {
            let height = BAND.min(rows - top);
            for (row, out) in (top..top + height).zip(band.chunks_exact_mut(bins)) {
                ndarray::aview_mut1(&mut line).assign(&plane.row(row));
                self.rows_forward.process_with_scratch(&mut line, out, &mut scratch).expect(SIZED);
            }
            for (bin, column) in spectrum.outer_iter_mut().enumerate() {
                let column = column.into_slice().expect(SIZED);
                (0..height).for_each(|row| column[top + row] = band[row * bins + bin]);
            }
        }
    }

    fn inverse_along_rows(&self, spectrum: ArrayView2<Complex64>, scale: f64, mut plane: ArrayViewMut2<f64>) {
        let (bins, rows) = spectrum.dim();
        let (mut line, mut scratch) = (self.rows_inverse.make_output_vec(), self.rows_inverse.make_scratch_vec());
        let mut band = vec![Complex64::ZERO; BAND * bins];
        for top in (0..rows).step_by(BAND) {
            let height = BAND.min(rows - top);
            for (bin, column) in spectrum.outer_iter().enumerate() {
                let column = column.to_slice().expect(SIZED);
                (0..height).for_each(|row| band[row * bins + bin] = column[top + row] * scale);
            }
            for (row, half) in (top..top + height).zip(band.chunks_exact_mut(bins)) {
                // These are real but for rounding, and the library insists.
                half[0].im = 0.0;
                if line.len() % 2 == 0 {
                    half[bins - 1].im = 0.0;
                }
                self.rows_inverse.process_with_scratch(half, &mut line, &mut scratch).expect(SIZED);
                plane.row_mut(row).assign(&aview1(&line));
            }
        }
    }
}

/// How many rows of this length a thread takes at a time.
fn rows_in_a_share(length: usize) -> usize {
    (SHARE / 2).div_ceil(length.max(1)).next_multiple_of(BAND)
}

fn transform_lines(transform: &dyn Fft<f64>, lines: &mut [Complex64]) {
    let length = transform.len();
    lines.par_chunks_mut(rows_in_a_share(length) * length).for_each(|share| transform.process(share));
}

/// The unitary transform of complex planes of one shape.
pub(crate) struct ComplexFourier {
    /// Each has the transform of the columns, and then that of the rows.
    forward: [Arc<dyn Fft<f64>>; 2],
    inverse: [Arc<dyn Fft<f64>>; 2],
}

impl ComplexFourier {
    pub(crate) fn new((rows, columns): (usize, usize)) -> Self {
        let mut planner = FftPlanner::new();
        let forward = [rows, columns].map(|length| planner.plan_fft_forward(length));
        Self { forward, inverse: [rows, columns].map(|length| planner.plan_fft_inverse(length)) }
    }

    pub(crate) fn forward(&self, plane: Array2<Complex64>) -> Array2<Complex64> {
        along_both_axes(plane, &self.forward)
    }

    pub(crate) fn inverse(&self, spectrum: Array2<Complex64>) -> Array2<Complex64> {
        along_both_axes(spectrum, &self.inverse)
    }
}

fn along_both_axes(mut plane: Array2<Complex64>, transforms: &[Arc<dyn Fft<f64>>; 2]) -> Array2<Complex64> {
    /// Squares of this side are transposed at a time, so that both stay in the cache.
    const SQUARE: usize = 16;
    let mut transposed = Array2::zeros(plane.t().dim());
    for transform in transforms {
        let scale = (transform.len() as f64).sqrt().recip();
        for (mut band, source) in
            transposed.axis_chunks_iter_mut(Axis(1), SQUARE).zip(plane.axis_chunks_iter(Axis(0), SQUARE))
        {
            for (mut row, column) in band.rows_mut().into_iter().zip(source.columns()) {
                row.iter_mut().zip(column).for_each(|(to, from)| *to = from * scale);
            }
        }
        transform_lines(&**transform, transposed.as_slice_mut().expect(SIZED));
        if !plane.is_standard_layout() {
            plane = Array2::zeros(plane.dim());
        }
        std::mem::swap(&mut plane, &mut transposed);
    }
    plane
}
