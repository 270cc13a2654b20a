//! Finds, among the blurs that a method's authors ran, the one that is nearest to the user's.

use super::parameters::Parameters;
use crate::Kernel;

/// A row of the authors' settings for deblurring.
#[derive(Clone, Copy)]
pub(crate) struct BlurCase<S> {
    pub(crate) kernel: &'static str,
    pub(crate) sigma: f64,
    pub(crate) settings: S,
}

/// Both distances are logarithms of ratios.
impl<S> BlurCase<S> {
    fn distance_in_blur(&self, kernel: &Kernel) -> f64 {
        let ratio =
            Kernel::named(self.kernel).map_or(f64::INFINITY, |own| own.effective_taps() / kernel.effective_taps());
        0.5 * ratio.ln().abs()
    }

    pub(crate) fn distance_in_noise(&self, sigma: f64) -> f64 {
        (sigma.max(0.01) / self.sigma).ln().abs()
    }

    fn is(&self, kernel: &Kernel, sigma: f64) -> bool {
        let noise_follows_image = self.sigma < 1.0;
        self.distance_in_blur(kernel) <= 1e-3
            && self.distance_in_noise(sigma) <= if noise_follows_image { 0.18 } else { 0.01 }
    }
}

impl<S> std::fmt::Display for BlurCase<S> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "kernel {} with sigma {:.2}", self.kernel, self.sigma)
    }
}

impl Parameters<'_> {
    /// The settings of the nearest case, with a notice unless it is this very one.
    pub(crate) fn nearest_blur<S: Copy>(&mut self, kernel: &Kernel, sigma: f64, cases: &[BlurCase<S>]) -> S {
        let distance = |case: &BlurCase<S>| case.distance_in_blur(kernel) + case.distance_in_noise(sigma);
        let case =
            cases.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("tables of settings have rows");
        if !case.is(kernel, sigma) {
            self.borrowed_from(case);
        }
        case.settings
    }
}
