//! The lane-batched eigensolver: entry (i, j) of several matrices sits in one vector, and scalar algorithms without
//! branches on data run on all of them at once. What a lane gets does not depend on its neighbours, to the bit.
//!
//! The steps are reduction to tridiagonal form, bisection for just the eigenvalues above each floor, a twisted
//! factorisation for each vector, and the reduction undone. A lane that fails its checks is solved again by faer.

use super::bisection::{Accuracy, Bisection, largest};
use super::eigen::{Compute, Eigenproblem, Eigensolver};
use super::householder::{self, StepEntry, Tridiagonal, packed_row};
use super::reflections;
use super::twisted::{self, BUNDLE, Bundle};
use crate::simd::{EightLanes, LANES, Lanes, enabled};

/// Every matrix is scaled to this trace, which keeps the squares of its entries clear of overflow and denormals.
pub(super) const TRACE: f32 = 1_048_576.0;

pub(super) struct Batched<L> {
    packed: Vec<L>,
    tridiagonal: Tridiagonal<L>,
    bisection: Bisection<L>,
    values: Vec<L>,
    vectors: Vec<Bundle<L>>,
    step: Vec<StepEntry<L>>,
    multipliers: Vec<Bundle<L>>,
}

impl<L: Lanes> Batched<L> {
    pub(super) fn new() -> Self {
        let (packed, values, vectors, step, multipliers) = Default::default();
        Self {
            packed,
            tridiagonal: Tridiagonal::new(),
            bisection: Bisection::new(),
            values,
            vectors,
            step,
            multipliers,
        }
    }
}

impl<L: Lanes> Eigensolver for Batched<L> {
    fn capacity(&self) -> usize {
        L::WIDTH
    }

    fn attempt(&mut self, problems: &mut [Eigenproblem], compute: Compute) -> u32 {
        let Self { packed, tridiagonal, bisection, values, vectors, step, multipliers } = self;
        let order = problems[0].matrix.rows();
        assert!(problems.len() <= L::WIDTH && problems.iter().all(|problem| problem.matrix.rows() == order));
        let [mut scales, mut floors, mut rests] = [L::zero(); 3];
        floors.lanes_mut().fill(TRACE);
        for (lane, problem) in problems.iter().enumerate() {
            let (trace, rest) = problem.traces();
            let floor = problem.effective_floor((trace, rest));
            if trace > floor {
                let scale = TRACE / trace;
                scales.lanes_mut()[lane] = scale;
                floors.lanes_mut()[lane] = floor * scale;
                rests.lanes_mut()[lane] = rest * scale;
            }
        }
        packed.resize(packed_row(order) + LANES, L::zero());
        enabled!(L, interleave, interleave(problems, scales, packed));
        enabled!(L, reduce, householder::reduce(packed, order, floors, tridiagonal, step));
        let counts = enabled!(L, bracket, bisection.bracket(tridiagonal, floors, rests));
        let mut find_values = |problems: &mut [Eigenproblem], wanted, accuracy| {
            enabled!(L, narrow, bisection.narrow(tridiagonal, wanted, accuracy, values));
            for (lane, problem) in problems.iter_mut().enumerate() {
                let (found, scale) = (&values[..counts.lanes()[lane] as usize], scales.lanes()[lane]);
                problem.values.clear();
                problem.values.extend(found.iter().map(|value| value.lanes()[lane] / scale));
            }
        };
        let mut wanted = counts;
        match compute {
            Compute::Values => {
                find_values(problems, counts, Accuracy::Values);
                return 0;
            }
            Compute::Vectors => {}
            Compute::HeadVectors => {
                find_values(problems, counts, Accuracy::ChoosingTail);
                for (wanted, problem) in wanted.lanes_mut().iter_mut().zip(&*problems) {
                    *wanted = problem.targets.head(&problem.values, problem.floor) as f32;
                }
            }
        }
        find_values(problems, wanted, Accuracy::Vectors);
        let values = &values[..largest(wanted)];
        let doubtful =
            enabled!(L, eigenvectors, twisted::eigenvectors(tridiagonal, values, wanted, rests, vectors, multipliers));
        enabled!(L, undo, reflections::undo(packed, tridiagonal.skipped..order, vectors));
        enabled!(L, separate, separate(vectors, order, wanted, problems));
        doubtful
    }
}

/// Packs the scaled lower triangles row after row. What a row writes past its end, the next overwrites.
#[inline(always)]
fn interleave<L: Lanes>(problems: &[Eigenproblem], scales: L, packed: &mut [L]) {
    let (order, pitch) = (problems[0].matrix.rows(), problems[0].matrix.pitch());
    let packed: &mut [L::Narrow] = bytemuck::cast_slice_mut(packed);
    for block in 0..L::BLOCKS {
        // A lane with no problem has a scale of zero, so any matrix will do for it.
        let mut sources = [&problems[0].matrix.padded()[..order * pitch]; LANES];
        for (source, problem) in sources.iter_mut().zip(problems.iter().skip(block * LANES)) {
            *source = &problem.matrix.padded()[..order * pitch];
        }
        let scales = L::Narrow::load(&scales.lanes()[block * LANES..]);
        for row in 0..order {
            for column in (0..=row / LANES).map(|across| across * LANES) {
                let mut tile = [L::Narrow::zero(); LANES];
                for lane in 0..LANES {
                    tile[lane] = L::Narrow::load(&sources[lane][row * pitch + column..]);
                }
                let tile = L::Narrow::transpose(tile);
                let target = &mut packed[(packed_row(row) + column) * L::BLOCKS..][..LANES * L::BLOCKS];
                for at in 0..LANES {
                    target[at * L::BLOCKS + block] = tile[at] * scales;
                }
            }
        }
    }
}

/// Gives each problem its own eigenvectors.
#[inline(always)]
fn separate<L: Lanes>(vectors: &[Bundle<L>], order: usize, counts: L, problems: &mut [Eigenproblem]) {
    for (block, problems) in problems.chunks_mut(LANES).enumerate() {
        let counts = L::Narrow::load(&counts.lanes()[block * LANES..]);
        let (mut targets, stride): ([&mut [_]; LANES], _) = (Default::default(), order.div_ceil(LANES));
        for ((target, problem), &count) in targets.iter_mut().zip(problems).zip(counts.lanes()) {
            problem.vectors.reshape(count as usize, order);
            *target = problem.vectors.blocks_mut();
        }
        for rank in 0..largest(counts) {
            let bundle = &vectors[rank / BUNDLE * order..][..order];
            for (across, rows) in bundle.chunks(LANES).enumerate() {
                let mut tile = [L::Narrow::zero(); LANES];
                for at in 0..LANES {
                    if let Some(entries) = rows.get(at) {
                        tile[at] = L::Narrow::load(&entries[rank % BUNDLE].lanes()[block * LANES..]);
                    }
                }
                let tile = L::Narrow::transpose(tile);
                for lane in 0..LANES {
                    if let Some(target) = targets[lane].get_mut(rank * stride + across) {
                        *target = tile[lane].block();
                    }
                }
            }
        }
    }
}
