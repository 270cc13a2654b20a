//! The eigensolver interface, and the library back ends that serve as reference and fallback.

use super::batched::Batched;
use super::tail::Targets;
use super::{Matrix, dense};
use crate::simd::{LANES, wide_kernel};

/// What computes the eigenpairs of the groups' Gram matrices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// Eight or sixteen matrices at once, one in each SIMD lane. A doubtful lane goes to faer.
    #[default]
    Fast,
    /// The faer library, one matrix at a time.
    Faer,
    /// Intel MKL through ndarray-linalg, one matrix at a time.
    #[cfg(feature = "mkl")]
    Mkl,
}

impl Backend {
    /// The back ends of this build.
    pub const ALL: &[Self] = &[
        Self::Fast,
        Self::Faer,
        #[cfg(feature = "mkl")]
        Self::Mkl,
    ];

    /// The name used on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fast => "fast",
            Self::Faer => "faer",
            #[cfg(feature = "mkl")]
            Self::Mkl => "mkl",
        }
    }

    pub(crate) fn solver(self, batch: Batch) -> Box<dyn Eigensolver> {
        match self {
            Self::Fast => batched_solver(batch),
            Self::Faer => Box::new(OneByOne(with_faer)),
            #[cfg(feature = "mkl")]
            Self::Mkl => Box::new(OneByOne(with_mkl)),
        }
    }
}

/// How many matrices are solved at once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Batch {
    Eight,
    /// As many as the widest register has lanes.
    Widest,
}

wide_kernel!(
    fn batched_solver<W>(batch: Batch) -> Box<dyn Eigensolver> {
        match batch {
            Batch::Eight => Box::new(Batched::<W::Narrow>::new()),
            Batch::Widest => Box::new(Batched::<W>::new()),
        }
    }
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compute {
    Values,
    Vectors,
    /// Past the head that [`Targets`] choose, the vectors may be left out and the values rough.
    HeadVectors,
}

/// A positive semi-definite matrix and, once solved, its eigenpairs above a floor.
#[derive(Clone, Default)]
pub(crate) struct Eigenproblem {
    /// Only the lower triangle is read.
    pub(crate) matrix: Matrix,
    pub(crate) floor: f32,
    pub(super) targets: Targets,
    /// Descending.
    pub(crate) values: Vec<f32>,
    /// One in each row.
    pub(crate) vectors: Matrix,
}

impl Eigenproblem {
    /// The trace, and the trace without the last entry. The rounding error of the small eigenvalues goes with the
    /// second, because a dominant direction has been turned into the last coordinate.
    pub(super) fn traces(&self) -> (f32, f32) {
        let last = self.matrix.rows() - 1;
        let rest: f32 = self.matrix.padded().iter().step_by(self.matrix.pitch() + 1).take(last).sum();
        (rest + self.matrix.row(last)[last], rest)
    }

    /// The floor, raised above the values that are nothing but rounding error.
    pub(super) fn effective_floor(&self, (trace, rest): (f32, f32)) -> f32 {
        self.floor.max(1e-7 * rest).max(1e-12 * trace).max(1e-12)
    }

    fn keep(&mut self, ascending: &[f32], vector_entry: Option<&dyn Fn(usize, usize) -> f32>) {
        let (order, floor) = (self.matrix.rows(), self.effective_floor(self.traces()));
        self.values.clear();
        self.values.extend(ascending.iter().rev().take_while(|&&value| value > floor));
        if let Some(entry) = vector_entry {
            self.vectors = Matrix::from_fn(self.values.len(), order, |rank, at| entry(at, order - 1 - rank));
        }
    }
}

pub(crate) trait Eigensolver: Send {
    /// The most problems of one call.
    fn capacity(&self) -> usize {
        LANES
    }

    /// Solves problems of one order, and returns a bit for each whose vectors cannot be trusted.
    fn attempt(&mut self, problems: &mut [Eigenproblem], compute: Compute) -> u32;

    fn solve(&mut self, problems: &mut [Eigenproblem], compute: Compute) {
        let doubtful = self.attempt(problems, compute);
        for (_, problem) in problems.iter_mut().enumerate().filter(|(lane, _)| doubtful >> lane & 1 == 1) {
            with_faer(problem, compute);
        }
    }
}

struct OneByOne(fn(&mut Eigenproblem, Compute));

impl Eigensolver for OneByOne {
    fn attempt(&mut self, problems: &mut [Eigenproblem], compute: Compute) -> u32 {
        problems.iter_mut().for_each(|problem| self.0(problem, compute));
        0
    }
}

/// In 64 bits, which makes it a reference for the others and a safe harbour for hard matrices.
pub(super) fn with_faer(problem: &mut Eigenproblem, compute: Compute) {
    let order = problem.matrix.rows();
    let matrix = faer::Mat::from_fn(order, order, |i, j| f64::from(problem.matrix.row(i.max(j))[i.min(j)]));
    let narrowed = |values: &[f64]| values.iter().map(|&value| value as f32).collect::<Vec<_>>();
    if compute == Compute::Values {
        return problem.keep(&narrowed(&dense::symmetric_eigenvalues(matrix.as_ref())), None);
    }
    let pairs = dense::symmetric_eigenpairs(matrix.as_ref());
    problem.keep(&narrowed(&pairs.ascending), Some(&|at, index| pairs.vectors[(at, index)] as f32));
}

/// In 32 bits like the fast path, so that timing one against the other is fair.
#[cfg(feature = "mkl")]
fn with_mkl(problem: &mut Eigenproblem, compute: Compute) {
    use ndarray::ShapeBuilder;
    use ndarray_linalg::{EigValshInplace, EighInplace, UPLO};
    let order = problem.matrix.rows();
    let mut matrix =
        ndarray::Array2::from_shape_fn((order, order).f(), |(i, j)| problem.matrix.row(i.max(j))[i.min(j)]);
    let solved = match compute {
        Compute::Values => matrix.eigvalsh_inplace(UPLO::Upper).map(|values| problem.keep(&values.to_vec(), None)),
        Compute::Vectors | Compute::HeadVectors => matrix
            .eigh_inplace(UPLO::Upper)
            .map(|(values, vectors)| problem.keep(&values.to_vec(), Some(&|at, index| vectors[(at, index)]))),
    };
    if solved.is_err() {
        with_faer(problem, compute);
    }
}
