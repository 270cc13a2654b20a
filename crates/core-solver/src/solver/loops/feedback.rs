//! Denoising by iterative regularisation: a little of the noisy image y is fed back before each pass.
//!
//! ```text
//! u = x + γ(y − x)
//! s = σ at first, then ρ √|σ² − mean((u − y)²)|
//! x = F(u; s)
//! ```

use super::Stopping;
use crate::Image;
use crate::base::image::mean_squared_difference;
use crate::solver::parameters::Parameters;
use crate::solver::run::Run;

/// The two constants of denoising by iterative regularisation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FeedbackGains {
    /// γ, the share of the noisy image that is fed back before each pass.
    pub gain: f64,
    /// ρ, the scale of the estimate of the noise that is left.
    pub rho: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Feedback {
    pub(crate) sigma: f64,
    /// γ
    pub(crate) gain: f64,
    /// ρ
    pub(crate) rho: f64,
    pub(crate) stopping: Stopping,
    /// RRC and GSRC-NLP return the iterate before the last.
    pub(crate) returns_previous: bool,
}

/// What the filter of one iteration is given.
pub(crate) struct Round<'a> {
    /// Counts from 1.
    pub(crate) index: usize,
    pub(crate) noisy: &'a Image,
    pub(crate) input: &'a Image,
    /// The noise that is judged to be left in the input.
    pub(crate) level: f64,
}

impl Feedback {
    pub(crate) fn read(parameters: &mut Parameters, sigma: f64, defaults: FeedbackGains, stopping: Stopping) -> Self {
        let FeedbackGains { gain, rho } = defaults;
        let gain = parameters.real("feedback", gain, 0.0..=1.0, "share of the noisy image fed back before a pass");
        let rho = parameters.weight("rho", rho, "scale of the estimate of the remaining noise");
        Self { sigma, gain, rho, stopping, returns_previous: false }
    }

    pub(crate) fn returning_previous(self) -> Self {
        Self { returns_previous: true, ..self }
    }

    /// The noise that is left once this much has been removed.
    pub(crate) fn remaining(&self, removed_variance: f64) -> f64 {
        self.rho * (self.sigma * self.sigma - removed_variance).abs().sqrt()
    }

    pub(crate) fn run(&self, run: &mut Run, mut filter: impl FnMut(&Round) -> Image) -> Image {
        let (noisy, mut estimate) = (run.observed(), run.start());
        for index in 1.. {
            let mut input = &estimate * (1.0 - self.gain);
            input.scaled_add(self.gain, &**noisy);
            let level = if index == 1 { self.sigma } else { self.remaining(mean_squared_difference(&input, &noisy)) };
            let next = filter(&Round { index, noisy: &noisy, input: &input, level });
            run.report(index, &next, Some(&input));
            let ends = self.stopping.ends(run, index, Some(&estimate), &next);
            if !(ends && self.returns_previous && index > 1) {
                estimate = next;
            }
            if ends {
                break;
            }
        }
        estimate
    }
}
