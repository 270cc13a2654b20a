//! Split Bregman iteration, or ADMM, with any number of priors Pᵢ that have shares sᵢ. From cᵢ = 0:
//!
//! ```text
//! wᵢ = Pᵢ(x − cᵢ)
//! x  = argmin ‖Hx − y‖² + μ‖x − Σ sᵢ (wᵢ + cᵢ)‖²
//! cᵢ = cᵢ + wᵢ − x
//! ```

use super::{Prior, Stopping};
use crate::Image;
use crate::base::samples::{combine, update};
use crate::operators::DataTerm;
use crate::solver::run::Run;

/// With the data step of the papers' programs. The last prior's input is the one shown to the observer.
pub(crate) fn admm(run: &mut Run, priors: &mut [(f64, Prior)], mu: f64, stopping: Stopping) -> Image {
    admm_with(run, priors, stopping, &|data, target, _, estimate| data.proximal_as_published(target, mu, estimate))
}

type DataStep<'a> = &'a dyn Fn(&mut dyn DataTerm, &Image, usize, &mut Image);

pub(crate) fn admm_with(run: &mut Run, priors: &mut [(f64, Prior)], stopping: Stopping, data_step: DataStep) -> Image {
    let (mut estimate, mut data) = (run.start(), run.data_term());
    let mut multipliers: Vec<Image> = priors.iter().map(|_| Image::zeros(estimate.dim())).collect();
    for index in 1.. {
        let (previous, mut input) = (stopping.remember(&estimate), None);
        for ((_, prior), multiplier) in priors.iter_mut().zip(&mut multipliers) {
            let shifted = input.insert(combine([&estimate, multiplier], |[x, c]| x - c));
            update(multiplier, [&prior(shifted, index)], |c, [w]| *c += w);
        }
        if let [only] = &multipliers[..] {
            data_step(&mut *data, only, index, &mut estimate);
        } else {
            let mut target = Image::zeros(estimate.dim());
            priors.iter().zip(&multipliers).for_each(|((share, _), term)| target.scaled_add(*share, term));
            data_step(&mut *data, &target, index, &mut estimate);
        }
        multipliers.iter_mut().for_each(|multiplier| update(multiplier, [&estimate], |c, [x]| *c -= x));
        run.report(index, &estimate, input.as_ref());
        if stopping.ends(run, index, previous.as_ref(), &estimate) {
            break;
        }
    }
    estimate
}
