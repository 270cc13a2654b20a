//! Denoising by iterative regularisation: a little of the noisy image y is fed back before each pass.
//!
//! ```text
//! u = x + γ(y − x)
//! s = σ at first, then ρ √|σ² − mean((u − y)²)|
//! x = F(u; s)
//! ```

use super::Stopping;
use crate::base::image::mean_squared_difference;
use crate::base::samples::update;
use crate::solver::parameters::Parameters;
use crate::solver::run::Run;
use crate::{Image, Position};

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
    feedback: &'a Feedback,
}

impl Round<'_> {
    /// The noise that is judged to be left in the whole input.
    pub(crate) fn level(&self) -> f64 {
        match self.index {
            1 => self.feedback.sigma,
            _ => self.feedback.remaining(mean_squared_difference(self.input, self.noisy)),
        }
    }

    /// The same within one patch.
    pub(crate) fn level_at(&self, Position { channel, row, column }: Position, patch: usize) -> f32 {
        if self.index == 1 {
            return self.feedback.sigma as f32;
        }
        let (_, rows, columns) = self.noisy.dim();
        let (height, width) = (patch.min(rows - row), patch.min(columns - column));
        let [noisy, input] = [self.noisy, self.input].map(|image| image.as_slice().expect("a round is in row order"));
        let in_row = |row: usize| {
            let start = (channel * rows + row) * columns + column;
            noisy[start..][..width].iter().zip(&input[start..]).map(|(y, u)| (y - u).powi(2)).sum::<f64>()
        };
        self.feedback.remaining((row..row + height).map(in_row).sum::<f64>() / (height * width) as f64) as f32
    }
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
        let reordered = (!noisy.is_standard_layout()).then(|| noisy.as_standard_layout().into_owned());
        let noisy = reordered.as_ref().unwrap_or(&noisy);
        let (mut input, gain) = (Image::zeros(noisy.dim()), self.gain);
        for index in 1.. {
            update(&mut input, [&estimate, noisy], |u, [x, y]| *u = x * (1.0 - gain) + gain * y);
            let next = filter(&Round { index, noisy, input: &input, feedback: self });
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
