//! The large matrices, through faer. Tiles are our unit of parallel work, and threads inside faer would make results
//! depend on their number; so each call here asks for one thread, and faer's setting for the process is left alone.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::evd;
use faer::{Mat, MatRef, Par};

pub(crate) fn multiply<T: faer::traits::ComplexField>(a: MatRef<T>, b: MatRef<T>) -> Mat<T> {
    let mut product = Mat::zeros(a.nrows(), b.ncols());
    faer::linalg::matmul::matmul(&mut product, faer::Accum::Replace, a, b, T::one_impl(), Par::Seq);
    product
}

/// The eigenvalues of a finite symmetric matrix in ascending order. Its lower triangle is read.
pub(crate) fn symmetric_eigenvalues(matrix: MatRef<f64>) -> Vec<f64> {
    decompose(matrix, None)
}

pub(crate) struct Eigenpairs {
    pub(crate) ascending: Vec<f64>,
    /// One in each column.
    pub(crate) vectors: Mat<f64>,
}

pub(crate) fn symmetric_eigenpairs(matrix: MatRef<f64>) -> Eigenpairs {
    let mut vectors = Mat::zeros(matrix.nrows(), matrix.nrows());
    Eigenpairs { ascending: decompose(matrix, Some(vectors.as_mut())), vectors }
}

fn decompose(matrix: MatRef<f64>, vectors: Option<faer::MatMut<f64>>) -> Vec<f64> {
    let wanted = if vectors.is_some() { evd::ComputeEigenvectors::Yes } else { evd::ComputeEigenvectors::No };
    let mut values = faer::diag::Diag::zeros(matrix.nrows());
    let mut memory =
        MemBuffer::new(evd::self_adjoint_evd_scratch::<f64>(matrix.nrows(), wanted, Par::Seq, Default::default()));
    evd::self_adjoint_evd(matrix, values.as_mut(), vectors, Par::Seq, MemStack::new(&mut memory), Default::default())
        .expect("the symmetric QR iteration converges on finite input");
    values.column_vector().iter().copied().collect()
}

/// Solves a symmetric system from its lower triangle; nothing, unless it is positive definite.
pub(crate) fn solve_positive_definite(mut system: Mat<f64>, right: &[f64]) -> Option<Mat<f64>> {
    let order = system.nrows();
    let mut memory = MemBuffer::new(llt::factor::cholesky_in_place_scratch::<f64>(order, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut memory);
    llt::factor::cholesky_in_place(system.as_mut(), Default::default(), Par::Seq, stack, Default::default()).ok()?;
    let mut solution = Mat::from_fn(order, 1, |row, _| right[row]);
    llt::solve::solve_in_place(system.as_ref(), solution.as_mut(), Par::Seq, stack);
    Some(solution)
}
