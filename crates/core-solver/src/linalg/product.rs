//! Matrix products of the one form `AᵀB`, in which both factors are read row by row.

use super::Matrix;
use crate::simd::{Block, LANES, Lanes, kernel};

const TILE_ROWS: usize = 4;

/// `out = AᵀB`
pub(crate) fn product(a: &Matrix, b: &Matrix, out: &mut Matrix) {
    multiply(a, b, false, out);
}

/// The lower triangle of `AᵀA`. Entries above the diagonal are left undefined.
pub(crate) fn gram(a: &Matrix, out: &mut Matrix) {
    multiply(a, a, true, out);
}

kernel!(
    fn multiply<L>(a: &Matrix, b: &Matrix, lower_only: bool, out: &mut Matrix) {
        assert_eq!(a.rows(), b.rows());
        out.reshape(a.columns(), b.columns());
        let (width, target) = (b.stride(), out.padded_mut());
        if a.columns() == 0 {
            return;
        }
        let quads =
            bytemuck::cast_slice::<_, [f32; TILE_ROWS]>(a.blocks()).chunks_exact(a.stride() * LANES / TILE_ROWS);
        let rows = quads.zip(b.blocks().chunks_exact(width));
        for quad in 0..a.columns().div_ceil(TILE_ROWS) {
            let end = if lower_only { quad * TILE_ROWS / LANES + 1 } else { width };
            let target = &mut target[quad * TILE_ROWS * width..][..TILE_ROWS * width];
            for at in (0..end - end % 2).step_by(2) {
                tile::<L, 2>(rows.clone(), quad, at, target, width);
            }
            if end % 2 == 1 {
                tile::<L, 1>(rows.clone(), quad, end - 1, target, width);
            }
        }
    }
);

/// Two vectors wide at most: three would need every register, and the compiler then spills some.
#[inline(always)]
fn tile<'a, L: Lanes, const WIDTH: usize>(
    rows: impl Iterator<Item = (&'a [[f32; TILE_ROWS]], &'a [Block])>,
    quad: usize,
    at: usize,
    target: &mut [Block],
    width: usize,
) {
    let mut sums = [[L::zero(); WIDTH]; TILE_ROWS];
    for (left, right) in rows {
        let (left, right) = (&left[quad], &right[at..at + WIDTH]);
        for i in 0..TILE_ROWS {
            for j in 0..WIDTH {
                sums[i][j] = sums[i][j].plus_product(L::splat(left[i]), L::of(&right[j]));
            }
        }
    }
    for i in 0..TILE_ROWS {
        for j in 0..WIDTH {
            target[i * width + at + j] = sums[i][j].block();
        }
    }
}
