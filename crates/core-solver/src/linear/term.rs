//! The data step for any linear operator. The misfit is `‖Ax − y‖² / ‖A‖²`, so that a weight means the same for all.
//!
//! Without a closed form, the step from the target v is `x = v + d`, where conjugate gradients solve
//!
//! ```text
//! (AᵀWA + μ‖A‖²) d = AᵀW (y − Av)
//! ```
//!
//! from the last step's d. W is 1 unless there are outliers. Solving for d, and not for x, leaves all that A cannot see
//! as the target has it, however small μ is.

use super::CheckedOperator;
use super::conjugate_gradients::ConjugateGradients;
use super::outliers::Outliers;
use crate::base::image::{is_sane, to_opponent, to_rgb};
use crate::operators::DataTerm;
use crate::{Control, Error, Image};
use std::sync::{Arc, OnceLock};

/// Each solve goes on from the last, so none need be exact. A plain residual understates the error in what A hardly
/// sees, and so it must fall further than a preconditioned one.
const PRECONDITIONED_REDUCTION: f64 = 0.15;
const PLAIN_REDUCTION: f64 = 0.02;
const MOST_STEPS: usize = 60;
/// With less, the estimate would fit an outlier that is not yet known as one, and so hide it.
const LEAST_MU_WITH_OUTLIERS: f64 = 0.005;

/// The first error of an operator. The loops know no errors, so it is kept here while an iterate of NaN ends them.
pub(crate) type Failure = Arc<OnceLock<Error>>;

pub(crate) struct LinearTerm<'a> {
    operator: &'a CheckedOperator,
    measurements: &'a Image,
    /// Whether the solver's images are in opponent colours.
    is_opponent: bool,
    /// d
    correction: Option<Image>,
    outliers: Option<Outliers>,
    control: &'a Control,
    failure: Failure,
}

impl<'a> LinearTerm<'a> {
    pub(crate) fn new(
        operator: &'a CheckedOperator,
        measurements: &'a Image,
        sigma: f64,
        is_opponent: bool,
        control: &'a Control,
        failure: Failure,
    ) -> Self {
        let outliers = operator.description.has_outliers.then(|| Outliers::new(measurements, sigma));
        Self { operator, measurements, is_opponent, correction: None, outliers, control, failure }
    }

    fn weighted(&self, measurements: Image) -> Image {
        match &self.outliers {
            Some(outliers) => measurements * outliers.weights(),
            None => measurements,
        }
    }

    /// `y − Ax`
    fn residuals(&self, image: &Image) -> Result<Image, Error> {
        Ok(self.measurements - self.operator.forward(image)?)
    }

    fn minimiser(&mut self, target: &Image, mu: f64) -> Result<Image, Error> {
        let operator = self.operator;
        if self.outliers.is_none()
            && let Some(exact) = operator.proximal(self.measurements, target, mu)
        {
            return exact;
        }
        let mu = self
            .outliers
            .as_ref()
            .map_or(mu, |outliers| mu.max(LEAST_MU_WITH_OUTLIERS * operator.norm().powi(2)) * outliers.distrust());
        let right_side = operator.adjoint(&self.weighted(self.residuals(target)?))?;
        let is_preconditioned = std::cell::Cell::new(false);
        let preconditioner = |residual: &Image| {
            let preconditioned = operator.precondition(residual, mu);
            is_preconditioned.set(preconditioned.is_some());
            preconditioned.unwrap_or_else(|| Ok(residual.clone()))
        };
        preconditioner(&right_side)?;
        let guess = self.correction.take();
        let solver = ConjugateGradients {
            matrix: &|image| {
                if self.control.is_cancelled() {
                    return Err(Error::Cancelled);
                }
                let mut product = operator.adjoint(&self.weighted(operator.forward(image)?))?;
                product.scaled_add(mu, image);
                Ok(product)
            },
            preconditioner: &preconditioner,
            reduction: if is_preconditioned.get() { PRECONDITIONED_REDUCTION } else { PLAIN_REDUCTION },
            most_steps: MOST_STEPS,
        };
        let correction = solver.solve(right_side, guess)?;
        let minimiser = target + &correction;
        self.correction = Some(correction);
        if self.outliers.is_some() {
            let residuals = self.residuals(&minimiser)?;
            self.outliers.iter_mut().for_each(|outliers| outliers.reweigh(&residuals));
        }
        Ok(minimiser)
    }

    /// Takes a step in the operator's own colours.
    fn step(&mut self, image: &Image, step: impl FnOnce(&mut Self, &Image) -> Result<Image, Error>) -> Image {
        // An iterate that has diverged is no fault of the operator.
        if !is_sane(image) {
            return image.clone();
        }
        let stepped = if self.is_opponent {
            let mut rgb = image.clone();
            to_rgb(&mut rgb);
            step(self, &rgb).map(|mut stepped| {
                to_opponent(&mut stepped);
                stepped
            })
        } else {
            step(self, image)
        };
        stepped.unwrap_or_else(|error| {
            self.failure.get_or_init(|| error);
            Image::from_elem(image.dim(), f64::NAN)
        })
    }
}

impl DataTerm for LinearTerm<'_> {
    fn proximal(&mut self, target: &Image, mu: f64, estimate: &mut Image) {
        let mu = mu * self.operator.norm().powi(2);
        *estimate = self.step(target, |term, target| term.minimiser(target, mu));
    }

    fn gradient_step(&mut self, estimate: &mut Image, step: f64) {
        let length = step / self.operator.norm().powi(2);
        *estimate = self.step(estimate, |term, image| {
            Ok(term.operator.adjoint(&term.weighted(term.residuals(image)?))? * length + image)
        });
    }
}
