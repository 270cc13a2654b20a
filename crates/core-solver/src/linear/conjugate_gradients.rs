//! Preconditioned conjugate gradients (Hestenes and Stiefel, 1952), for `Nx = b` with N symmetric and positive.

use crate::{Error, Image};
use ndarray::Zip;

pub(crate) fn dot(a: &Image, b: &Image) -> f64 {
    Zip::from(a).and(b).fold(0.0, |sum, a, b| sum + a * b)
}

type Map<'a> = &'a dyn Fn(&Image) -> Result<Image, Error>;

pub(crate) struct ConjugateGradients<'a> {
    /// N
    pub(crate) matrix: Map<'a>,
    pub(crate) preconditioner: Map<'a>,
    /// The steps end once the residual, in the preconditioner's norm, is this share of what it was after the guess.
    pub(crate) reduction: f64,
    pub(crate) most_steps: usize,
}

/// A residual that is this share of b is rounding error.
const NEGLIGIBLE: f64 = 1e-10;

impl ConjugateGradients<'_> {
    /// Starts from the best multiple of `guess`, so that a guess can do no harm.
    pub(crate) fn solve(&self, right_side: Image, guess: Option<Image>) -> Result<Image, Error> {
        let rounding_error = NEGLIGIBLE.powi(2) * dot(&right_side, &right_side);
        let mut residual = right_side;
        let mut solution = match guess {
            Some(guess) => {
                let product = (self.matrix)(&guess)?;
                let curvature = dot(&guess, &product);
                let multiple = if curvature > 0.0 { dot(&guess, &residual) / curvature } else { 0.0 };
                residual.scaled_add(-multiple, &product);
                guess * multiple
            }
            None => Image::zeros(residual.dim()),
        };
        let mut direction = (self.preconditioner)(&residual)?;
        let mut energy = dot(&residual, &direction);
        let enough = energy * self.reduction.powi(2);
        for _ in 0..self.most_steps {
            if energy <= enough || dot(&residual, &residual) <= rounding_error {
                break;
            }
            let product = (self.matrix)(&direction)?;
            let curvature = dot(&direction, &product);
            if curvature <= 0.0 {
                break;
            }
            solution.scaled_add(energy / curvature, &direction);
            residual.scaled_add(-energy / curvature, &product);
            let preconditioned = (self.preconditioner)(&residual)?;
            let next_energy = dot(&residual, &preconditioned);
            direction = direction * (next_energy / energy) + preconditioned;
            energy = next_energy;
        }
        Ok(solution)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn a_diagonal_system_is_solved_whatever_the_guess() {
        let diagonal = Random::new(1).uniform_field((1, 3, 5)) * 100.0 + 0.01;
        let right_side = Random::new(2).normal_field(diagonal.dim());
        let solver = ConjugateGradients {
            matrix: &|vector| Ok(vector * &diagonal),
            preconditioner: &|residual| Ok(residual.clone()),
            reduction: 1e-12,
            most_steps: 100,
        };
        for guess in [None, Some(Image::zeros(diagonal.dim())), Some(&right_side * -1e6)] {
            let error = solver.solve(right_side.clone(), guess).unwrap() - &right_side / &diagonal;
            assert!(error.iter().all(|error| error.abs() < 1e-7));
        }
    }
}
