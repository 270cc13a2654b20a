//! The lane-batched eigensolver: entry (i, j) of eight matrices sits in one vector, and scalar algorithms without
//! branches on data run on all eight at once.
//!
//! The steps are reduction to tridiagonal form, bisection for just the eigenvalues above each floor, a twisted
//! factorisation for each vector, and the reduction undone. A lane that fails its checks is solved again by faer.

use super::eigen::{Compute, Eigenproblem, Eigensolver, with_faer};
use super::householder::{self, Tridiagonal, packed_row};
use super::{bisection, twisted};
use crate::simd::{Block, LANES, kernel};

/// Every matrix is scaled to this trace, which keeps the squares of its entries clear of overflow and denormals.
pub(super) const TRACE: f32 = 1_048_576.0;

#[derive(Default)]
pub(super) struct Batched {
    packed: Vec<Block>,
    tridiagonal: Tridiagonal,
    values: Vec<Block>,
    vectors: Vec<Block>,
    scratch: Vec<Block>,
}

impl Batched {
    /// Returns a bit for each lane whose vectors cannot be trusted.
    pub(super) fn solve_in_lanes(&mut self, problems: &mut [Eigenproblem], compute: Compute) -> u32 {
        let order = problems[0].matrix.rows();
        assert!(problems.len() <= LANES && problems.iter().all(|problem| problem.matrix.rows() == order));
        let (mut scales, mut floors, mut noise) = (Block::default(), Block([TRACE; LANES]), Block::default());
        for (lane, problem) in problems.iter().enumerate() {
            let (trace, rest) = problem.traces();
            let floor = problem.effective_floor((trace, rest));
            if trace > floor {
                let scale = TRACE / trace;
                (scales.0[lane], floors.0[lane], noise.0[lane]) = (scale, floor * scale, rest * scale);
            }
        }
        self.packed.resize(packed_row(order) + LANES, Block::default());
        interleave(problems, scales, &mut self.packed);
        householder::reduce(&mut self.packed, order, &mut self.tridiagonal, &mut self.scratch);
        let counts = bisection::eigenvalues(&self.tridiagonal, floors, compute, &mut self.values, &mut self.scratch);
        for (lane, problem) in problems.iter_mut().enumerate() {
            problem.values.clear();
            let found = &self.values[..counts.0[lane] as usize];
            problem.values.extend(found.iter().map(|value| value.0[lane] / scales.0[lane]));
        }
        if compute == Compute::Values {
            return 0;
        }
        let doubtful =
            twisted::eigenvectors(&self.tridiagonal, &self.values, counts, noise, &mut self.vectors, &mut self.scratch);
        householder::undo(&self.packed, order, &mut self.vectors);
        separate(&self.vectors, order, problems);
        doubtful
    }
}

impl Eigensolver for Batched {
    fn solve(&mut self, problems: &mut [Eigenproblem], compute: Compute) {
        let doubtful = self.solve_in_lanes(problems, compute);
        for (lane, problem) in problems.iter_mut().enumerate() {
            if doubtful >> lane & 1 == 1 {
                with_faer(problem, compute);
            }
        }
    }
}

kernel!(
    /// Packs the scaled lower triangles row after row. What a row writes past its end, the next overwrites.
    fn interleave<L>(problems: &[Eigenproblem], scales: Block, packed: &mut [Block]) {
        let (order, stride) = (problems[0].matrix.rows(), problems[0].matrix.stride());
        let mut sources = [problems[0].matrix.blocks(); LANES];
        for (source, problem) in sources.iter_mut().zip(problems) {
            *source = problem.matrix.blocks();
        }
        for row in 0..order {
            for across in 0..=row / LANES {
                let mut tile = [L::zero(); LANES];
                for lane in 0..LANES {
                    tile[lane] = L::of(&sources[lane][row * stride + across]);
                }
                let tile = L::transpose(tile);
                let target = &mut packed[packed_row(row) + across * LANES..][..LANES];
                for at in 0..LANES {
                    target[at] = (tile[at] * L::of(&scales)).block();
                }
            }
        }
    }
);

kernel!(
    fn separate<L>(vectors: &[Block], order: usize, problems: &mut [Eigenproblem]) {
        let mut most = 0;
        for problem in problems.iter_mut() {
            problem.vectors.reshape(problem.values.len(), order);
            most = most.max(problem.values.len());
        }
        for rank in 0..most {
            let bundle = &vectors[rank / twisted::BUNDLE * twisted::BUNDLE * order..][..twisted::BUNDLE * order];
            for across in 0..order.div_ceil(LANES) {
                let mut tile = [L::zero(); LANES];
                for at in 0..LANES {
                    if let Some(entry) = bundle.get((across * LANES + at) * twisted::BUNDLE + rank % twisted::BUNDLE) {
                        tile[at] = L::of(entry);
                    }
                }
                for (problem, entries) in problems.iter_mut().zip(L::transpose(tile)) {
                    if rank < problem.values.len() {
                        problem.vectors.row_blocks_mut(rank)[across] = entries.block();
                    }
                }
            }
        }
    }
);
