//! The Fourier transform of real planes in 32 bits, for loops that take thousands of them and allocate nothing.
//!
//! Two rows go through one complex transform, as its real and its imaginary part, and are told apart while they are
//! transposed.

use ndarray::{Array2, ArrayView2};
use rustfft::{Fft, FftPlanner};
use std::sync::Arc;

pub(crate) use rustfft::num_complex::Complex32;

/// Always in standard layout.
pub(crate) type Plane = Array2<f32>;
/// Half the frequencies of a plane, indexed `[across, down]`.
pub(crate) type HalfSpectrum = Array2<Complex32>;

/// So many rows are transposed at a time, to use whole cache lines of the spectrum.
const BAND: usize = 8;
const CONTIGUOUS: &str = "planes and spectra are in standard layout";

pub(crate) fn samples<T>(array: &Array2<T>) -> &[T] {
    array.as_slice().expect(CONTIGUOUS)
}

pub(crate) fn samples_mut<T>(array: &mut Array2<T>) -> &mut [T] {
    array.as_slice_mut().expect(CONTIGUOUS)
}

/// The least length from `least` on that transforms quickly.
pub(crate) fn quick_length(least: usize) -> usize {
    let is_quick = |&length: &usize| [1, 3, 5, 7, 9, 15, 27].contains(&(length >> length.trailing_zeros()));
    (least.next_multiple_of(BAND).max(BAND)..).step_by(BAND).find(is_quick).expect("there is another power of two")
}

pub(crate) struct SingleFourier {
    shape: (usize, usize),
    rows_forward: Arc<dyn Fft<f32>>,
    rows_inverse: Arc<dyn Fft<f32>>,
    columns_forward: Arc<dyn Fft<f32>>,
    columns_inverse: Arc<dyn Fft<f32>>,
    band: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl SingleFourier {
    pub(crate) fn new(shape @ (rows, columns): (usize, usize)) -> Self {
        let mut planner = FftPlanner::new();
        let [rows_forward, columns_forward] = [columns, rows].map(|length| planner.plan_fft_forward(length));
        let [rows_inverse, columns_inverse] = [columns, rows].map(|length| planner.plan_fft_inverse(length));
        let transforms = [&rows_forward, &rows_inverse, &columns_forward, &columns_inverse];
        let scratch = transforms.iter().map(|transform| transform.get_inplace_scratch_len()).max().unwrap_or(0);
        Self {
            shape,
            rows_forward,
            rows_inverse,
            columns_forward,
            columns_inverse,
            band: vec![Complex32::ZERO; BAND / 2 * columns],
            scratch: vec![Complex32::ZERO; scratch],
        }
    }

    pub(crate) fn new_plane(&self) -> Plane {
        Plane::zeros(self.shape)
    }

    pub(crate) fn new_spectrum(&self) -> HalfSpectrum {
        HalfSpectrum::zeros((self.shape.1 / 2 + 1, self.shape.0))
    }

    /// A function of the frequencies down and across, which are in cycles a pixel, from −½ to ½ and from 0 to ½.
    pub(crate) fn of_frequencies<T>(&self, function: impl Fn(f32, f32) -> T) -> Array2<T> {
        let (rows, columns) = self.shape;
        Array2::from_shape_fn((columns / 2 + 1, rows), |(across, down)| {
            let down = if 2 * down > rows { down as f32 - rows as f32 } else { down as f32 };
            function(down / rows as f32, across as f32 / columns as f32)
        })
    }

    /// The spectrum of a kernel whose middle tap is put on the origin.
    pub(crate) fn transfer(&mut self, taps: ArrayView2<f32>) -> HalfSpectrum {
        let (rows, columns) = self.shape;
        let mut plane = self.new_plane();
        for ((row, column), tap) in taps.indexed_iter() {
            plane[((row + rows - taps.nrows() / 2) % rows, (column + columns - taps.ncols() / 2) % columns)] += tap;
        }
        let mut spectrum = self.new_spectrum();
        self.forward(&plane, &mut spectrum);
        spectrum
    }

    pub(crate) fn forward(&mut self, plane: &Plane, spectrum: &mut HalfSpectrum) {
        let (rows, columns) = self.shape;
        let spectrum = samples_mut(spectrum);
        for (top, source) in (0..).step_by(BAND).zip(samples(plane).chunks(BAND * columns)) {
            let height = source.len() / columns;
            let band = &mut self.band[..height.div_ceil(2) * columns];
            for (line, pair) in band.chunks_exact_mut(columns).zip(source.chunks(2 * columns)) {
                let (upper, lower) = pair.split_at(columns);
                let lower = if lower.is_empty() { upper } else { lower };
                line.iter_mut().zip(upper.iter().zip(lower)).for_each(|(to, (&re, &im))| *to = Complex32 { re, im });
            }
            self.rows_forward.process_with_scratch(band, &mut self.scratch);
            for (bin, column) in spectrum.chunks_exact_mut(rows).enumerate() {
                let opposite = if bin == 0 { 0 } else { columns - bin };
                let (pairs, odd_row) = column[top..top + height].as_chunks_mut::<2>();
                for (index, [upper, lower]) in pairs.iter_mut().enumerate() {
                    let (a, b) = (band[index * columns + bin], band[index * columns + opposite]);
                    *upper = Complex32::new(0.5 * (a.re + b.re), 0.5 * (a.im - b.im));
                    *lower = Complex32::new(0.5 * (a.im + b.im), 0.5 * (b.re - a.re));
                }
                if let [last] = odd_row {
                    let line = &band[height / 2 * columns..];
                    *last = 0.5 * (line[bin] + line[opposite].conj());
                }
            }
        }
        self.columns_forward.process_with_scratch(spectrum, &mut self.scratch);
    }

    /// The spectrum is used up.
    pub(crate) fn inverse(&mut self, spectrum: &mut HalfSpectrum, plane: &mut Plane) {
        let (rows, columns) = self.shape;
        let scale = 1.0 / (rows * columns) as f32;
        let spectrum = samples_mut(spectrum);
        self.columns_inverse.process_with_scratch(spectrum, &mut self.scratch);
        for (top, target) in (0..).step_by(BAND).zip(samples_mut(plane).chunks_mut(BAND * columns)) {
            let height = target.len() / columns;
            let band = &mut self.band[..height.div_ceil(2) * columns];
            for (bin, column) in spectrum.chunks_exact(rows).enumerate() {
                let opposite = if bin == 0 { 0 } else { columns - bin };
                let (pairs, odd_row) = column[top..top + height].as_chunks::<2>();
                let mut join = |index: usize, upper: Complex32, lower: Complex32| {
                    band[index * columns + opposite] = Complex32::new(upper.re + lower.im, lower.re - upper.im);
                    band[index * columns + bin] = Complex32::new(upper.re - lower.im, upper.im + lower.re);
                };
                pairs.iter().enumerate().for_each(|(index, &[upper, lower])| join(index, upper, lower));
                odd_row.iter().for_each(|&last| join(height / 2, last, Complex32::ZERO));
            }
            self.rows_inverse.process_with_scratch(band, &mut self.scratch);
            for (line, pair) in band.chunks_exact(columns).zip(target.chunks_mut(2 * columns)) {
                let (upper, lower) = pair.split_at_mut(columns);
                upper.iter_mut().zip(line).for_each(|(to, from)| *to = scale * from.re);
                lower.iter_mut().zip(line).for_each(|(to, from)| *to = scale * from.im);
            }
        }
    }

    /// Multiplies the plane's spectrum by `gains`, with `spectrum` as room to work in.
    pub(crate) fn filter(&mut self, plane: &mut Plane, gains: &HalfSpectrum, spectrum: &mut HalfSpectrum) {
        self.forward(plane, spectrum);
        samples_mut(spectrum).iter_mut().zip(samples(gains)).for_each(|(value, gain)| *value *= gain);
        self.inverse(spectrum, plane);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::fourier::Fourier;

    #[test]
    fn it_agrees_with_the_transform_in_64_bits_at_odd_and_even_sizes() {
        for shape @ (rows, columns) in [(16, 24), (13, 10), (18, 7), (1, 5)] {
            let exact = crate::Random::new(1).normal_field((1, rows, columns)).remove_axis(ndarray::Axis(0));
            let plane = Plane::from_shape_fn(shape, |at| exact[at] as f32);
            let mut fourier = SingleFourier::new(shape);
            let (mut spectrum, mut back) = (fourier.new_spectrum(), fourier.new_plane());
            fourier.forward(&plane, &mut spectrum);
            for (own, expected) in spectrum.iter().zip(&Fourier::new(shape).forward(exact.view())) {
                assert!((f64::from(own.re) - expected.re).hypot(f64::from(own.im) - expected.im) < 1e-4);
            }
            fourier.inverse(&mut spectrum, &mut back);
            assert!((back - plane).iter().all(|error| error.abs() < 1e-5));
        }
    }
}
