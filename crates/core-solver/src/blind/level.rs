//! The two steps that alternate at one scale, with y the blurred window (Xu, Zheng and Jia, 2013):
//!
//! ```text
//! x = argmin ‖k∗x − y‖² + λ‖∇x‖₀                        (1)
//! k = argmin ‖M(k∗∇x − ∇y)‖² + γ‖k‖² + η‖∇k‖²,  k ≥ 0   (2)
//! ```
//!
//! (1) gives a cartoon of the scene, by half-quadratic splitting with a weight β that doubles. M leaves out the pixels
//! whose blur reaches a flaw or the edge of the window.

use super::flaws::paint_over;
use super::scene::Window;
use super::taps::Taps;
use crate::signal::single_fourier::{HalfSpectrum, Plane, SingleFourier, quick_length, samples, samples_mut};
use ndarray::{Array2, Axis, Zip, s};

const LAST_BETA: f32 = 30.0;
/// The padding is estimated again after so many steps of the splitting.
const STEPS_ON_ONE_PADDING: usize = 4;

pub(super) struct Level {
    /// y
    blurred: Plane,
    sigma: f32,
    /// y in the corner of the plane on which the blur is periodic, and around it the blur of the last cartoon.
    observed: Plane,
    /// M
    mask: Plane,
    fourier: SingleFourier,
    gradient_power: Array2<f32>,
}

/// The differences to the next pixel down and across, around the edges too.
struct Gradient([Plane; 2]);

impl Gradient {
    fn of(plane: &Plane) -> Self {
        let mut gradient = Self([plane.clone(), plane.clone()]);
        gradient.set(plane, 0.0);
        gradient
    }

    /// Without the gradients whose squared length is below `least`.
    fn set(&mut self, plane: &Plane, least: f32) {
        let (values, columns) = (samples(plane), plane.ncols());
        let [down, across] = self.0.each_mut().map(|plane| samples_mut(plane).chunks_exact_mut(columns));
        let rows = values.chunks_exact(columns).zip(values.chunks_exact(columns).cycle().skip(1));
        for ((row, below), (down, across)) in rows.zip(down.zip(across)) {
            across.iter_mut().zip(row.iter().zip(&row[1..])).for_each(|(to, (own, next))| *to = next - own);
            across[columns - 1] = row[0] - row[columns - 1];
            for ((down, across), (own, below)) in down.iter_mut().zip(across).zip(row.iter().zip(below)) {
                let is_kept = (below - own).powi(2) + across.powi(2) >= least;
                *down = if is_kept { below - own } else { 0.0 };
                *across = if is_kept { *across } else { 0.0 };
            }
        }
    }

    /// ∇ᵀ of it.
    fn transpose_into(&self, plane: &mut Plane) {
        let (rows, columns) = plane.dim();
        let [down, across] = self.0.each_ref().map(|plane| samples(plane).chunks_exact(columns));
        let above = down.clone().cycle().skip(rows - 1);
        for ((row, across), (down, above)) in
            samples_mut(plane).chunks_exact_mut(columns).zip(across).zip(down.zip(above))
        {
            row[0] = across[columns - 1] - across[0];
            row[1..].iter_mut().zip(across.iter().zip(&across[1..])).for_each(|(to, (left, own))| *to = left - own);
            row.iter_mut().zip(down.iter().zip(above)).for_each(|(to, (own, above))| *to += above - own);
        }
    }
}

/// How (2) is solved.
#[derive(Clone, Copy)]
pub(super) struct Fitting {
    /// γ
    pub(super) ridge: f32,
    /// η, which keeps the kernel from fitting the noise.
    pub(super) smoothness: f32,
    pub(super) steps: usize,
    /// Taps below this share of the largest are removed afterwards.
    pub(super) floor: f32,
}

impl Level {
    pub(super) fn new(mut window: Window, kernel_side: usize) -> Self {
        let (rows, columns) = window.brightness.dim();
        let fourier = SingleFourier::new((quick_length(rows + kernel_side), quick_length(columns + kernel_side)));
        let mut mask = fourier.new_plane();
        let reach = kernel_side / 2;
        let inner =
            s![reach..rows.saturating_sub(reach + 1).max(reach), reach..columns.saturating_sub(reach + 1).max(reach)];
        match paint_over(&mut window, reach) {
            Some(clear) => mask.slice_mut(inner).assign(&clear.slice(inner)),
            None => mask.slice_mut(inner).fill(1.0),
        }
        Self {
            observed: with_ramps(&window.brightness, fourier.new_plane()),
            blurred: window.brightness,
            sigma: window.sigma,
            mask,
            gradient_power: gradient_power(&fourier),
            fourier,
        }
    }

    pub(super) fn blurred(&self) -> &Plane {
        &self.blurred
    }

    /// The deviation of its noise.
    pub(super) fn sigma(&self) -> f32 {
        self.sigma
    }

    /// Equation (1), on the padded plane.
    pub(super) fn cartoon(&mut self, taps: &Taps, lambda: f32) -> Plane {
        let transfer = self.fourier.transfer(taps.plane().view());
        let kernel_power = transfer.mapv(|gain| gain.norm_sqr());
        self.observed = with_ramps(&self.blurred, self.fourier.new_plane());
        let frame = s![..self.blurred.nrows(), ..self.blurred.ncols()];
        let mut cartoon = self.observed.clone();
        let mut gradient = Gradient::of(&cartoon);
        let mut spectrum = self.fourier.new_spectrum();
        let mut data = self.back_projection(&transfer);
        let betas = std::iter::successors(Some(2.0 * lambda), |beta| Some(2.0 * beta));
        for (step, beta) in betas.take_while(|&beta| beta < LAST_BETA).enumerate() {
            gradient.set(&cartoon, lambda / beta);
            gradient.transpose_into(&mut cartoon);
            self.fourier.forward(&cartoon, &mut spectrum);
            Zip::from(&mut spectrum).and(&data).and(&kernel_power).and(&self.gradient_power).for_each(
                |value, &data, &of_kernel, &of_gradient| {
                    *value = (data + *value * beta) * (of_kernel + beta * of_gradient).recip()
                },
            );
            let renewal = (step % STEPS_ON_ONE_PADDING == 0).then(|| &spectrum * &transfer);
            self.fourier.inverse(&mut spectrum, &mut cartoon);
            if let Some(mut blurred) = renewal {
                self.fourier.inverse(&mut blurred, &mut self.observed);
                self.observed.slice_mut(frame).assign(&self.blurred);
                data = self.back_projection(&transfer);
            }
        }
        cartoon
    }

    /// The spectrum of Kᵀy.
    fn back_projection(&mut self, transfer: &HalfSpectrum) -> HalfSpectrum {
        let mut spectrum = self.fourier.new_spectrum();
        self.fourier.forward(&self.observed, &mut spectrum);
        spectrum.zip_mut_with(transfer, |value, gain| *value *= gain.conj());
        spectrum
    }

    /// What (1) comes to for a pixel of the mask.
    pub(super) fn cost(&mut self, taps: &Taps, lambda: f32) -> f32 {
        let cartoon = self.cartoon(taps, lambda);
        let transfer = self.fourier.transfer(taps.plane().view());
        let (mut blurred, mut spectrum) = (cartoon.clone(), self.fourier.new_spectrum());
        self.fourier.filter(&mut blurred, &transfer, &mut spectrum);
        let Gradient([down, across]) = Gradient::of(&cartoon);
        let sum = Zip::from(&self.mask).and(&blurred).and(&self.observed).and(&down).and(&across).fold(
            0.0,
            |sum, mask, blurred, observed, down, across| {
                let edge = (LAST_BETA * (down * down + across * across)).min(lambda);
                sum + f64::from(mask * ((blurred - observed).powi(2) + edge))
            },
        );
        sum as f32 / self.mask.sum().max(1.0)
    }

    /// Equation (2), by accelerated projected gradients from `taps`. Outside the mask, their own blur of the sharp
    /// image stands in for the data, which makes the normal equations a convolution.
    pub(super) fn fit(&mut self, sharp: &Plane, taps: &Taps, fitting: Fitting) -> Taps {
        let transfer = self.fourier.transfer(taps.plane().view());
        let frame = s![..self.blurred.nrows(), ..self.blurred.ncols()];
        let mut plane = with_ramps(&sharp.slice(frame).to_owned(), self.fourier.new_plane());
        let mut spectrum = self.fourier.new_spectrum();
        self.fourier.forward(&plane, &mut spectrum);
        self.fourier.inverse(&mut (&spectrum * &transfer), &mut plane);
        let mut misfit = Gradient::of(&(&self.observed - &plane));
        misfit.0.iter_mut().for_each(|misfit| *misfit *= &self.mask);
        misfit.transpose_into(&mut plane);
        let mut target = self.fourier.new_spectrum();
        self.fourier.forward(&plane, &mut target);
        let mut power =
            Zip::from(&spectrum).and(&self.gradient_power).map_collect(|x, gain| (x.norm_sqr() * gain).into());
        Zip::from(&mut target).and(&spectrum).and(&power).and(&transfer).for_each(|target, x, power, gain| {
            *target = x.conj() * *target + gain * power;
        });
        let reach = taps.side() / 2;
        let target = self.around_origin(&mut target, reach);
        let autocorrelation = self.around_origin(&mut power, 2 * reach);
        nonnegative_solution(&autocorrelation, &target, taps, fitting).pruned(fitting.floor)
    }

    /// The inverse transform, within this reach of the origin.
    fn around_origin(&mut self, spectrum: &mut HalfSpectrum, reach: usize) -> Plane {
        let mut plane = self.fourier.new_plane();
        self.fourier.inverse(spectrum, &mut plane);
        let (rows, columns) = plane.dim();
        Plane::from_shape_fn((2 * reach + 1, 2 * reach + 1), |(row, column)| {
            plane[((row + rows - reach) % rows, (column + columns - reach) % columns)]
        })
    }
}

/// The squared gain of ∇.
fn gradient_power(fourier: &SingleFourier) -> Array2<f32> {
    let wave = |frequency: f32| 2.0 - 2.0 * (std::f32::consts::TAU * frequency).cos();
    fourier.of_frequencies(|down, across| wave(down) + wave(across))
}

/// Solves (A + γ)k = b over k ≥ 0, where A convolves with the autocorrelation (Beck and Teboulle, 2009).
fn nonnegative_solution(autocorrelation: &Plane, target: &Plane, start: &Taps, fitting: Fitting) -> Taps {
    let side = quick_length(autocorrelation.nrows());
    let mut fourier = SingleFourier::new((side, side));
    let gains =
        fourier.transfer(autocorrelation.view()) + gradient_power(&fourier) * fitting.smoothness + fitting.ridge;
    let step = gains.fold(f32::MIN_POSITIVE, |largest, gain| largest.max(gain.re)).recip();
    let corner = s![..start.side(), ..start.side()];
    let (mut product, mut spectrum) = (fourier.new_plane(), fourier.new_spectrum());
    let (mut taps, mut ahead) = (start.plane().clone(), start.plane().clone());
    let mut pace = 1.0f32;
    for _ in 0..fitting.steps {
        product.fill(0.0);
        product.slice_mut(corner).assign(&ahead);
        fourier.filter(&mut product, &gains, &mut spectrum);
        let next_pace = 0.5 + (0.25 + pace * pace).sqrt();
        let momentum = (std::mem::replace(&mut pace, next_pace) - 1.0) / next_pace;
        Zip::from(&mut taps).and(&mut ahead).and(product.slice(corner)).and(target).for_each(
            |tap, ahead, product, target| {
                let new = (*ahead - step * (product - target)).max(0.0);
                *ahead = new + momentum * (new - *tap);
                *tap = new;
            },
        );
    }
    Taps::new(taps)
}

/// Puts a plane into the corner of a larger one, and fills the rest with straight ramps between its opposite edges.
fn with_ramps(plane: &Plane, mut padded: Plane) -> Plane {
    padded.slice_mut(s![..plane.nrows(), ..plane.ncols()]).assign(plane);
    for (axis, length) in [(Axis(1), plane.ncols()), (Axis(0), plane.nrows())] {
        let (first, last) = (padded.index_axis(axis, 0).to_owned(), padded.index_axis(axis, length - 1).to_owned());
        let gap = padded.len_of(axis) - length;
        for step in 0..gap {
            let share = (step + 1) as f32 / (gap + 1) as f32;
            Zip::from(padded.index_axis_mut(axis, length + step))
                .and(&first)
                .and(&last)
                .for_each(|to, first, last| *to = last + share * (first - last));
        }
    }
    padded
}
