//! The outer iterations. Each alternates a prior, which is any map from image to image, with the data.

mod admm;
mod feedback;
mod ist;

pub(crate) use admm::{admm, admm_with};
pub use feedback::FeedbackGains;
pub(crate) use feedback::{Feedback, Round};
pub(crate) use ist::{Order, ist};

use crate::base::image::is_sane;
use crate::solver::parameters::Parameters;
use crate::solver::run::Run;
use crate::{Image, Stop};
use ndarray::Zip;

/// Filters an image; the second argument counts iterations from 1.
pub(crate) type Prior<'a> = &'a mut dyn FnMut(&Image, usize) -> Image;

/// A blind rule: stop after `most` iterations, or from iteration `least` on when the relative change is small.
#[derive(Clone, Copy)]
pub(crate) struct Stopping {
    pub(crate) most: usize,
    pub(crate) least: usize,
    pub(crate) tolerance: f64,
}

impl Stopping {
    pub(crate) fn after(iterations: usize) -> Self {
        Self { most: iterations, least: 1, tolerance: 0.0 }
    }

    /// How many iterations to expect, if the blind rule usually holds after `usual`.
    pub(crate) fn likely(&self, usual: usize) -> usize {
        if self.tolerance > 0.0 { self.most.min(usual) } else { self.most }
    }

    /// Whether iterate `index` is the last. A diverged or cancelled one is, and the plan then reports the failure.
    pub(crate) fn ends(&self, run: &mut Run, index: usize, previous: Option<&Image>, current: &Image) -> bool {
        if previous.is_some_and(|previous| index >= self.least && relative_change(previous, current) < self.tolerance) {
            run.stop = Stop::Converged;
            return true;
        }
        index >= self.most || !is_sane(current) || run.engine.control.is_cancelled()
    }

    /// A copy of the iterate, if the rule will compare the next one with it.
    pub(crate) fn remember(&self, current: &Image) -> Option<Image> {
        (self.tolerance > 0.0).then(|| current.clone())
    }
}

impl Parameters<'_> {
    pub(crate) fn stopping(&mut self, iterations: usize, tolerance: f64) -> Stopping {
        let most = self.iterations(iterations);
        Stopping { most, least: 2, tolerance: self.weight("tolerance", tolerance, "relative change that ends the run") }
    }
}

/// A ratio of plain norms, of magnitudes, as the authors' programs have it.
fn relative_change(previous: &Image, current: &Image) -> f64 {
    let (change, size) = Zip::from(previous)
        .and(current)
        .fold((0.0, 0.0), |(change, size), old, new| (change + (new.abs() - old.abs()).powi(2), size + old * old));
    (change / f64::max(size, f64::MIN_POSITIVE)).sqrt()
}
