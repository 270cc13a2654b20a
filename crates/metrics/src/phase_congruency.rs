//! Kovesi's phase congruency as FSIM configures it: log-Gabor filters at four scales and four orientations.

use ndarray::{Array2, Axis, Zip};
use rustfft::{FftDirection, FftPlannerScalar, num_complex::Complex64};
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, PI};

pub(crate) struct FilterBank {
    /// Finest scale first.
    radial: [Array2<f64>; 4],
    angular: [Array2<f64>; 4],
}

impl FilterBank {
    pub(crate) fn new((rows, columns): (usize, usize)) -> Self {
        let grid = Array2::from_shape_fn((rows, columns), |(row, column)| {
            Complex64::new(frequency(column, columns), -frequency(row, rows)).to_polar()
        });
        let radial = [6.0, 12.0, 24.0, 48.0].map(|wavelength: f64| {
            grid.mapv(|(radius, _)| {
                let band = (-(radius * wavelength).ln().powi(2) / (2.0 * 0.55f64.ln().powi(2))).exp();
                band / (1.0 + (radius / 0.45).powi(30))
            })
        });
        let angular = [0.0, 1.0, 2.0, 3.0].map(|orientation: f64| {
            grid.mapv(|(_, angle)| {
                let apart = (angle - orientation * FRAC_PI_4 + PI).rem_euclid(2.0 * PI) - PI;
                (-apart * apart / (2.0 * (FRAC_PI_4 / 1.2).powi(2))).exp()
            })
        });
        Self { radial, angular }
    }

    pub(crate) fn phase_congruency(&self, plane: &Array2<f64>) -> Array2<f64> {
        // The vector planners would be compiled a second time here, which takes a thirtieth of the whole build.
        let mut planner = FftPlannerScalar::new();
        // The filters ignore the offset; removing it makes the response to a constant image exactly zero.
        let spectrum = transform(&mut planner, plane.mapv(|v| (v - plane[(0, 0)]).into()), FftDirection::Forward);
        let (mut energy, mut amplitude) = (Array2::<f64>::zeros(plane.dim()), Array2::<f64>::zeros(plane.dim()));
        for angular in &self.angular {
            let filters = self.radial.each_ref().map(|radial| radial * angular);
            let responses = filters.each_ref().map(|filter| {
                let product = Zip::from(&spectrum).and(filter).map_collect(|z, gain| z * gain / plane.len() as f64);
                transform(&mut planner, product, FftDirection::Inverse)
            });
            let threshold = noise_threshold(&filters, &responses[0]);
            Zip::indexed(&mut energy).and(&mut amplitude).for_each(|at, energy, amplitude| {
                let scales = responses.each_ref().map(|response| response[at]);
                let sum: Complex64 = scales.iter().sum();
                let direction = sum.conj() / (sum.norm_sqr().sqrt() + 1e-4);
                let aligned: f64 = scales.iter().map(|z| z * direction).map(|z| z.re - z.im.abs()).sum();
                *energy += (aligned - threshold).max(0.0);
                *amplitude += scales.iter().map(|z| z.norm_sqr().sqrt()).sum::<f64>();
            });
        }
        Zip::from(&energy).and(&amplitude).map_collect(|energy, &total| if total > 0.0 { energy / total } else { 0.0 })
    }
}

/// An odd axis is divided by its length less one, as in the original program.
fn frequency(bin: usize, length: usize) -> f64 {
    let signed = if bin < length.div_ceil(2) { bin as f64 } else { bin as f64 - length as f64 };
    signed / (length - length % 2) as f64
}

/// Mean plus two deviations of the Rayleigh law that noise alone would give, judged from the finest scale.
fn noise_threshold(filters: &[Array2<f64>; 4], finest: &Array2<Complex64>) -> f64 {
    let mut powers: Vec<f64> = finest.iter().map(Complex64::norm_sqr).collect();
    let count = powers.len();
    let mut ranked = |rank: usize| *powers.select_nth_unstable_by(rank, f64::total_cmp).1;
    let median = (ranked((count - 1) / 2) + ranked(count / 2)) / 2.0;
    let noise_power = median / (LN_2 * filters[0].iter().map(|gain| gain * gain).sum::<f64>());
    let total = &filters[0] + &filters[1] + &filters[2] + &filters[3];
    let (rows, columns) = total.dim();
    let even_part = total.indexed_iter().map(|((row, column), gain)| {
        ((gain + total[((rows - row) % rows, (columns - column) % columns)]) / 2.0).powi(2)
    });
    (noise_power * even_part.sum::<f64>()).sqrt() * (FRAC_PI_2.sqrt() + 2.0 * (2.0 - FRAC_PI_2).sqrt()) / 1.7
}

fn transform(
    planner: &mut FftPlannerScalar<f64>,
    mut plane: Array2<Complex64>,
    direction: FftDirection,
) -> Array2<Complex64> {
    for _ in 0..2 {
        plane = plane.t().as_standard_layout().into_owned();
        let fft = planner.plan_fft(plane.len_of(Axis(1)), direction);
        fft.process(plane.as_slice_mut().expect("the layout was just made standard"));
    }
    plane
}
