//! Whether a kernel that was given is wider than the image's blur. Undoing too wide a blur rings badly, since it amplifies
//! frequencies that the image has kept.
//!
//! The image's power at the frequency f should be about `|K(f)|² A(θ) / |f|ᵅ + σ²`, with an amplitude A for each direction.
//! That is fitted for the kernel at several widths, by a robust error of the logarithms.

use super::flaws::paint_over;
use super::scene::Scene;
use crate::Kernel;
use crate::signal::resample::cubic;
use crate::signal::single_fourier::{Plane, SingleFourier};
use ndarray::{Array2, ArrayView2, Zip};
use std::f32::consts::PI;

/// The widths fall from 1 by this step, so many times.
const STEP: f64 = 0.03;
const STEPS: usize = 10;
/// A narrower kernel must lower the error by this share.
const NOTABLE_GAIN: f32 = 0.02;
const WINDOWS: std::ops::RangeInclusive<usize> = 256..=1024;
const SMALLEST_WINDOW: usize = 96;
/// The spectrum is averaged into so many cells along each axis.
const CELLS: usize = 64;
/// In cycles a pixel.
const FREQUENCIES: std::ops::Range<f32> = 0.02..0.4;
const DIRECTIONS: usize = 8;
/// α is 0 for stars, and from 2 to 3 for a photograph.
const EXPONENTS: [f32; 6] = [0.0, 1.0, 1.7, 2.2, 2.7, 3.2];
/// An error of the logarithm counts by its square up to about this, and by its size beyond.
const USUAL_ERROR: f32 = 0.4;
const FITTING_STEPS: usize = 6;
const LEAST_CLEAR_SHARE: f32 = 0.7;

/// A kernel at the width that the image shows.
pub(crate) struct Narrowed {
    pub(crate) kernel: Kernel,
    /// Over the width that was given.
    pub(crate) width: f64,
    /// No narrower one was tried.
    pub(crate) is_narrowest: bool,
}

/// A cell of the spectrum.
struct Band {
    at: (usize, usize),
    frequency: f32,
    direction: usize,
    power: f32,
}

/// Nothing, unless the image speaks for a narrower kernel.
pub(crate) fn narrowed(scene: &Scene, kernel: &Kernel) -> Option<Narrowed> {
    let kernel_side = kernel.taps().nrows().max(kernel.taps().ncols());
    let side = (6 * kernel_side).next_power_of_two().clamp(*WINDOWS.start(), *WINDOWS.end()).min(scene.shorter_side());
    let cell = (side / CELLS).max(2);
    let side = side - side % (2 * cell);
    if side < SMALLEST_WINDOW.max(3 * kernel_side) {
        return None;
    }
    let mut window = scene.window(scene.best_place(side, kernel_side), side, 1.0);
    let has_flaws = window.flaws.as_ref().is_some_and(|flaws| flaws.sum() > 0.0);
    if has_flaws && paint_over(&mut window, kernel_side).is_none_or(|clear| clear.mean() < Some(LEAST_CLEAR_SHARE)) {
        return None;
    }
    let mut fourier = SingleFourier::new((side, side));
    let bands = bands(&window.brightness, cell, &mut fourier);
    let mut error_of = |kernel: &Kernel| {
        let transfer = fourier.transfer(kernel.taps().mapv(|tap| tap as f32).view());
        let gains = in_cells(&transfer.mapv(|gain| gain.norm_sqr()), cell);
        EXPONENTS
            .iter()
            .map(|&exponent| error(&bands, &gains, exponent, window.sigma.powi(2)))
            .fold(f32::INFINITY, f32::min)
    };
    let (mut least_error, mut best) = ((1.0 - NOTABLE_GAIN) * error_of(kernel), None);
    for step in 1..=STEPS {
        let width = 1.0 - STEP * step as f64;
        let kernel = Kernel::new(shrunk(kernel.taps(), width)).ok()?;
        let error = error_of(&kernel);
        if error < least_error {
            (least_error, best) = (error, Some(Narrowed { kernel, width, is_narrowest: step == STEPS }));
        }
    }
    best
}

fn in_cells(values: &Array2<f32>, cell: usize) -> Array2<f32> {
    Zip::from(values.exact_chunks((cell, cell))).map_collect(|cell| cell.sum() / cell.len() as f32)
}

/// From the periodogram under Hann's window.
fn bands(plane: &Plane, cell: usize, fourier: &mut SingleFourier) -> Vec<Band> {
    let hann = |at: usize| (PI * at as f32 / plane.nrows() as f32).sin().powi(2);
    let taper = Plane::from_shape_fn(plane.dim(), |(row, column)| hann(row) * hann(column));
    let mut spectrum = fourier.new_spectrum();
    fourier.forward(&((plane - (plane * &taper).sum() / taper.sum()) * &taper), &mut spectrum);
    let powers = in_cells(&spectrum.mapv(|value| value.norm_sqr()), cell) / taper.pow2().sum();
    let downs = in_cells(&fourier.of_frequencies(|down, _| down), cell);
    let frequencies = in_cells(&fourier.of_frequencies(f32::hypot), cell);
    let band = |(at, &power): ((usize, usize), &f32)| {
        let angle = (downs[at] / frequencies[at]).clamp(-1.0, 1.0).acos();
        let direction = ((angle / PI * DIRECTIONS as f32) as usize).min(DIRECTIONS - 1);
        Band { at, frequency: frequencies[at], direction, power }
    };
    powers.indexed_iter().map(band).filter(|band| FREQUENCIES.contains(&band.frequency) && band.power > 0.0).collect()
}

/// The least over the amplitudes, by reweighted steps of Gauss and Newton. Each octave counts about alike.
fn error(bands: &[Band], gains: &Array2<f32>, exponent: f32, variance: f32) -> f32 {
    const LEAST_GAIN: f32 = 1e-7;
    const STARTING_FREQUENCY: f32 = 0.08;
    let shapes: Vec<f32> =
        bands.iter().map(|band| (gains[band.at] + LEAST_GAIN) * band.frequency.powf(-exponent)).collect();
    let low = bands.iter().zip(&shapes).filter(|(band, _)| band.frequency < STARTING_FREQUENCY);
    let mut ratios: Vec<f64> = low.map(|(band, shape)| f64::from(band.power / shape)).collect();
    let mut amplitudes = [crate::signal::smoothing::median(&mut ratios) as f32; DIRECTIONS];
    let mut total = 0.0;
    for _ in 0..FITTING_STEPS {
        let (mut pulls, mut stiffness) = ([0.0; DIRECTIONS], [f32::MIN_POSITIVE; DIRECTIONS]);
        total = 0.0;
        for (band, shape) in bands.iter().zip(&shapes) {
            let signal = amplitudes[band.direction] * shape;
            let (residual, slope) = ((band.power / (signal + variance)).ln(), signal / (signal + variance));
            let size = (residual * residual + USUAL_ERROR * USUAL_ERROR).sqrt();
            total += size / band.frequency;
            pulls[band.direction] += slope * residual / (size * band.frequency);
            stiffness[band.direction] += slope * slope / (size * band.frequency);
        }
        (0..DIRECTIONS).for_each(|way| amplitudes[way] *= (pulls[way] / stiffness[way]).clamp(-2.0, 2.0).exp());
    }
    total
}

/// About its middle tap. Each tap shares its light by the cubic kernel, which adds no width of its own.
fn shrunk(taps: ArrayView2<f64>, width: f64) -> Array2<f64> {
    let sharing = |length: usize| {
        let offset = |at: usize| at as f64 - (length / 2) as f64;
        Array2::from_shape_fn((length, length), |(to, from)| cubic(offset(to) - width * offset(from)))
    };
    sharing(taps.nrows()).dot(&taps).dot(&sharing(taps.ncols()).t())
}
