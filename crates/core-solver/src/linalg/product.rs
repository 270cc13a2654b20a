//! Small matrix products. The left factor is read one entry at a time, so it may be transposed for nothing.

use super::Matrix;
use crate::simd::{LANES, Lanes, Strided, in_runs, wide_kernel};

/// With three vectors across, twelve sums and their operands fill the sixteen registers of AVX2.
const TILE_ROWS: usize = 4;

/// A matrix or its transpose, as the left factor of a product.
#[derive(Clone, Copy)]
pub(crate) struct Left<'a> {
    entries: &'a [f32],
    rows: usize,
    columns: usize,
    row_step: usize,
    column_step: usize,
}

impl Matrix {
    pub(crate) fn as_is(&self) -> Left<'_> {
        let (rows, columns) = (self.rows(), self.columns());
        Left { entries: self.padded(), rows, columns, row_step: self.pitch(), column_step: 1 }
    }

    pub(crate) fn transposed(&self) -> Left<'_> {
        let (rows, columns) = (self.columns(), self.rows());
        Left { entries: self.padded(), rows, columns, row_step: 1, column_step: self.pitch() }
    }
}

/// `out = left · right`
pub(crate) fn product(left: Left, right: &Matrix, out: &mut Matrix) {
    multiply(left, right, Part::Whole, out);
}

/// The lower triangle of `AᵀB`, with the whole of each block on the diagonal. The other entries are left undefined.
pub(super) fn lower_product(a: &Matrix, b: &Matrix, out: &mut Matrix) {
    multiply(a.transposed(), b, Part::Lower, out);
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Whole,
    Lower,
}

wide_kernel!(
    fn multiply<W>(left: Left, right: &Matrix, part: Part, out: &mut Matrix) {
        assert_eq!(left.columns, right.rows());
        out.reshape(left.rows, right.columns());
        if left.columns == 0 {
            return out.blocks_mut().fill(Default::default());
        }
        let pitch = right.pitch();
        for top in (0..left.rows).step_by(TILE_ROWS) {
            let width = if part == Part::Lower { (top + 1).next_multiple_of(LANES) } else { pitch };
            let (mut band, vectors) =
                (Band { left, right, top, width, out: &mut out.padded_mut()[top * pitch..] }, width.div_ceil(W::WIDTH));
            // Patches of 7×7 and 9×9 leave one row over, and groups of ten two.
            match left.rows - top {
                1 => in_runs!(vectors, [1, 2, 3; 4], |first, VECTORS| band.tile::<W, 1, VECTORS>(first * W::WIDTH)),
                2 => in_runs!(vectors, [1, 2, 3; 4], |first, VECTORS| band.tile::<W, 2, VECTORS>(first * W::WIDTH)),
                // Processors with wide registers also have more of them.
                _ if W::WIDTH > LANES => {
                    in_runs!(vectors, [1, 2, 3; 4], |first, VECTORS| band.tile::<W, TILE_ROWS, VECTORS>(first * W::WIDTH));
                }
                _ => {
                    in_runs!(vectors, [1, 2; 3], |first, VECTORS| band.tile::<W, TILE_ROWS, VECTORS>(first * W::WIDTH))
                }
            }
        }
    }
);

/// Some rows of a product, from `top` down, as far across as `width`.
struct Band<'a> {
    left: Left<'a>,
    right: &'a Matrix,
    top: usize,
    width: usize,
    out: &'a mut [f32],
}

impl Band<'_> {
    /// A wide vector may read past the end of a row. Only its first block is then kept.
    #[inline(always)]
    fn tile<W: Lanes, const ROWS: usize, const VECTORS: usize>(&mut self, column: usize) {
        let (Left { entries, columns: depth, row_step, column_step, .. }, pitch) = (self.left, self.right.pitch());
        let right = Strided::new(&self.right.padded()[column..], pitch, depth, VECTORS * W::WIDTH);
        let mut left = [right; ROWS];
        for row in 0..ROWS {
            left[row] = Strided::new(&entries[(self.top + row) * row_step..], column_step, depth, 1);
        }
        let mut sums = [[W::zero(); VECTORS]; ROWS];
        for inner in 0..depth {
            let mut vectors = [W::zero(); VECTORS];
            for at in 0..VECTORS {
                vectors[at] = W::load(&right.run(inner)[at * W::WIDTH..]);
            }
            for row in 0..ROWS {
                let factor = W::splat(left[row].run(inner)[0]);
                for at in 0..VECTORS {
                    sums[row][at] = sums[row][at].plus_product(factor, vectors[at]).finished();
                }
            }
        }
        let is_cut = W::WIDTH > LANES && column + VECTORS * W::WIDTH > self.width;
        for row in 0..ROWS {
            let target = &mut self.out[row * pitch + column..][..VECTORS * W::WIDTH];
            for at in 0..VECTORS {
                let (sum, target) = (sums[row][at], &mut target[at * W::WIDTH..]);
                if is_cut && at == VECTORS - 1 {
                    W::Narrow::load(sum.lanes()).store(target);
                } else {
                    sum.store(target);
                }
            }
        }
    }
}
