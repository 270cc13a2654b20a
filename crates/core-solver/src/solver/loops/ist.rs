//! Iterative shrinkage: the prior alternates with a gradient step `x ← x + ρHᵀ(y − Hx)`, with no multiplier.

use super::{Prior, Stopping};
use crate::Image;
use crate::solver::run::Run;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    GradientFirst,
    PriorFirst,
}

pub(crate) fn ist(run: &mut Run, prior: Prior, step: f64, order: Order, stopping: Stopping) -> Image {
    let (mut estimate, mut data) = (run.start(), run.data_term());
    for index in 1.. {
        let (previous, mut input) = (stopping.remember(&estimate), estimate);
        if order == Order::GradientFirst {
            data.gradient_step(&mut input, step);
        }
        estimate = prior(&input, index);
        if order == Order::PriorFirst {
            data.gradient_step(&mut estimate, step);
        }
        run.report(index, &estimate, Some(&input));
        if stopping.ends(run, index, previous.as_ref(), &estimate) {
            break;
        }
    }
    estimate
}
