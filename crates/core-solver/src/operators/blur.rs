//! The data step of deblurring.
//!
//! With periodic boundaries it is `x = z + Kᵀ(KKᵀ + μ)⁻¹(y − Kz)`, a division of spectra. With unknown boundaries the
//! observation is the middle of a larger periodic one. Its missing margin is chosen to minimise the same objective
//! (Reeves, 2005), by conjugate gradients from the previous iteration's margin.

use super::DataTerm;
use crate::base::image::{mirror_pad, plane_shape};
use crate::signal::fourier::{Fourier, Spectrum};
use crate::{Image, Kernel};
use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Zip};

const MARGIN_STEPS: usize = 12;
/// The steps end early once the preconditioned residual's square has fallen by this factor.
const MARGIN_TOLERANCE: f64 = 1e-2;

pub(crate) struct BlurTerm {
    operator: Periodic,
    /// On the whole working plane, with the current guess in the margin.
    observed: Image,
    /// The first guess is crude, and its errors would ring through the whole image.
    margin_settled: bool,
}

struct Periodic {
    fourier: Fourier,
    transfer: Spectrum,
    margin: Vec<(usize, usize)>,
}

impl BlurTerm {
    pub(crate) fn new(blurred: &Image, kernel: &Kernel, (top, left): (usize, usize), extent: (usize, usize)) -> Self {
        let ((rows, columns), fourier) = (plane_shape(blurred), Fourier::new(extent));
        let inside = |&(row, column): &(usize, usize)| {
            (top..top + rows).contains(&row) && (left..left + columns).contains(&column)
        };
        let margin = ndarray::indices(extent).into_iter().filter(|at| !inside(at)).collect();
        let operator = Periodic { transfer: kernel.transfer(&fourier, extent), fourier, margin };
        Self { operator, observed: mirror_pad(blurred, (top, left), extent), margin_settled: false }
    }
}

impl Periodic {
    /// The spectrum of `y − Kx`.
    fn residual(&self, observed: ArrayView2<f64>, image: ArrayView2<f64>) -> Spectrum {
        let mut residual = self.fourier.forward(observed);
        Zip::from(&mut residual).and(&self.fourier.forward(image)).and(&self.transfer).for_each(|y, x, k| *y -= k * x);
        residual
    }

    /// Scales a spectrum by `gain(|k|²)`, and reads the margin of the result.
    fn margin_of(&self, mut spectrum: Spectrum, gain: impl Fn(f64) -> f64, plane: &mut Array2<f64>) -> Array1<f64> {
        spectrum.zip_mut_with(&self.transfer, |value, k| *value *= gain(k.norm_sqr()));
        self.fourier.inverse(spectrum, plane.view_mut());
        self.margin.iter().map(|&at| plane[at]).collect()
    }

    fn filter_margin(&self, values: &Array1<f64>, gain: impl Fn(f64) -> f64, plane: &mut Array2<f64>) -> Array1<f64> {
        plane.fill(0.0);
        self.margin.iter().zip(values).for_each(|(&at, &value)| plane[at] = value);
        self.margin_of(self.fourier.forward(plane.view()), gain, plane)
    }

    fn improve_margin(&self, mut observed: ArrayViewMut2<f64>, target: ArrayView2<f64>, mu: f64) {
        let (weight, inverse_weight) = (|power| 1.0 / (power + mu), |power| power + mu);
        let misfit = self.residual(observed.view(), target);
        let mut plane = Array2::zeros(observed.dim());
        let mut residual = -self.margin_of(misfit, weight, &mut plane);
        let mut direction = self.filter_margin(&residual, inverse_weight, &mut plane);
        let mut energy = residual.dot(&direction);
        let enough = (energy * MARGIN_TOLERANCE).max(1e-18);
        for _ in 0..MARGIN_STEPS {
            if energy <= enough {
                break;
            }
            let image = self.filter_margin(&direction, weight, &mut plane);
            let step = energy / direction.dot(&image);
            self.margin.iter().zip(&direction).for_each(|(&at, change)| observed[at] += step * change);
            residual.scaled_add(-step, &image);
            let preconditioned = self.filter_margin(&residual, inverse_weight, &mut plane);
            let previous = std::mem::replace(&mut energy, residual.dot(&preconditioned));
            direction = preconditioned + direction * (energy / previous);
        }
    }
}

impl DataTerm for BlurTerm {
    fn proximal(&mut self, target: &Image, mu: f64, estimate: &mut Image) {
        let operator = &self.operator;
        let rounds = if operator.margin.is_empty() {
            0
        } else if self.margin_settled {
            1
        } else {
            4
        };
        self.margin_settled = true;
        for ((mut observed, target), mut estimate) in
            self.observed.outer_iter_mut().zip(target.outer_iter()).zip(estimate.outer_iter_mut())
        {
            (0..rounds).for_each(|_| operator.improve_margin(observed.view_mut(), target, mu));
            let mut correction = operator.residual(observed.view(), target);
            correction.zip_mut_with(&operator.transfer, |value, k| *value *= k.conj() / (k.norm_sqr() + mu));
            operator.fourier.inverse(correction, estimate.view_mut());
            estimate += &target;
        }
    }

    fn gradient_step(&mut self, estimate: &mut Image, step: f64) {
        let Periodic { fourier, transfer, margin } = &self.operator;
        for (observed, mut estimate) in self.observed.outer_iter().zip(estimate.outer_iter_mut()) {
            let mut plane = Array2::zeros(observed.dim());
            fourier.inverse(self.operator.residual(observed, estimate.view()), plane.view_mut());
            margin.iter().for_each(|&at| plane[at] = 0.0);
            let mut gradient = fourier.forward(plane.view());
            gradient.zip_mut_with(transfer, |value, k| *value *= k.conj());
            fourier.inverse(gradient, plane.view_mut());
            estimate.scaled_add(step, &plane);
        }
    }
}
