//! A row-major `f32` matrix, padded with zeros to whole vectors in both directions.

use crate::simd::{Block, LANES, kernel};
use ndarray::{ArrayViewMut2, s};

#[derive(Clone, Debug, Default)]
pub(crate) struct Matrix {
    rows: usize,
    columns: usize,
    blocks: Vec<Block>,
}

impl Matrix {
    pub(crate) fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f32) -> Self {
        let mut matrix = Self::default();
        matrix.reshape(rows, columns);
        matrix.view_mut().indexed_iter_mut().for_each(|((row, column), value)| *value = entry(row, column));
        matrix
    }

    /// Changes the shape, allocating only to grow. The caller must then write each row whole, padding included.
    /// Dropping rows keeps the others.
    pub(crate) fn reshape(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns) = (rows, columns);
        let (used, padded) = (rows * self.stride(), rows.next_multiple_of(LANES) * self.stride());
        // One block more, so that a vector may be read or written at any entry.
        if self.blocks.len() <= padded {
            self.blocks.resize(padded + 1, Block::default());
        }
        self.blocks[used..padded].fill(Block::default());
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.reshape(other.rows, other.columns);
        self.blocks_mut().copy_from_slice(other.blocks());
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> usize {
        self.rows
    }
    #[inline(always)]
    pub(crate) fn columns(&self) -> usize {
        self.columns
    }
    /// Blocks per row.
    #[inline(always)]
    pub(crate) fn stride(&self) -> usize {
        self.columns.div_ceil(LANES)
    }
    /// The rows, without those that pad the matrix.
    #[inline(always)]
    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks[..self.rows * self.stride()]
    }
    #[inline(always)]
    pub(crate) fn blocks_mut(&mut self) -> &mut [Block] {
        let used = self.rows * self.stride();
        &mut self.blocks[..used]
    }
    #[inline(always)]
    pub(crate) fn padded(&self) -> &[Block] {
        &self.blocks
    }
    #[inline(always)]
    pub(crate) fn padded_mut(&mut self) -> &mut [Block] {
        &mut self.blocks
    }
    #[inline(always)]
    pub(crate) fn row_blocks(&self, row: usize) -> &[Block] {
        &self.blocks[row * self.stride()..][..self.stride()]
    }
    #[inline(always)]
    pub(crate) fn row_blocks_mut(&mut self, row: usize) -> &mut [Block] {
        let stride = self.stride();
        &mut self.blocks[row * stride..][..stride]
    }
    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[f32] {
        &bytemuck::cast_slice(self.row_blocks(row))[..self.columns]
    }
    #[inline(always)]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [f32] {
        let columns = self.columns;
        &mut bytemuck::cast_slice_mut(self.row_blocks_mut(row))[..columns]
    }

    pub(crate) fn view_mut(&mut self) -> ArrayViewMut2<'_, f32> {
        let (padded, columns) = ((self.rows, self.stride() * LANES), self.columns);
        let view = ArrayViewMut2::from_shape(padded, bytemuck::cast_slice_mut(self.blocks_mut()));
        view.expect("reshape sized the storage").slice_move(s![.., ..columns])
    }

    pub(crate) fn transpose_into(&self, out: &mut Self) {
        transpose(self, out);
    }

    /// `out = Σ weight(i) · row i`
    pub(crate) fn mix_rows(&self, weights: Weights, out: &mut Vec<Block>) {
        out.resize(self.stride(), Block::default());
        mix_rows(self, weights, out);
    }

    /// `out = self · vector`
    pub(crate) fn times(&self, vector: &[Block], out: &mut Vec<f32>) {
        out.resize(self.rows, 0.0);
        times(self, vector, out);
    }

    /// `row i += weight(i) · vector`
    pub(crate) fn add_to_rows(&mut self, weights: Weights, vector: &[Block]) {
        add_to_rows(self, weights, vector);
    }

    /// `row j of out = Σ_{k≤j} weights[k] · row k`
    pub(crate) fn partial_sums(&self, weights: &[f32], out: &mut Self) {
        out.reshape(self.rows, self.columns);
        partial_sums(self, weights, out);
    }

    pub(crate) fn subtract_mean_row(&mut self, mean: &mut Vec<Block>) {
        self.mix_rows(Weights::All(1.0 / self.rows as f32), mean);
        self.add_to_rows(Weights::All(-1.0), mean);
    }
}

/// A weight for each row.
#[derive(Clone, Copy)]
pub(crate) enum Weights<'a> {
    All(f32),
    Each(&'a [f32]),
}

impl Weights<'_> {
    #[inline(always)]
    fn at(self, row: usize) -> f32 {
        match self {
            Self::All(weight) => weight,
            Self::Each(weights) => weights[row],
        }
    }
}

kernel!(
    fn transpose<L>(matrix: &Matrix, out: &mut Matrix) {
        out.reshape(matrix.columns, matrix.rows);
        let (from, to) = (matrix.stride(), out.stride());
        for band in 0..to {
            let source = &matrix.blocks[band * LANES * from..][..LANES * from];
            for across in 0..from {
                let mut tile = [L::zero(); LANES];
                for at in 0..LANES {
                    tile[at] = L::of(&source[at * from + across]);
                }
                let tile = L::transpose(tile);
                let target = &mut out.blocks[across * LANES * to..][..LANES * to];
                for at in 0..LANES {
                    target[at * to + band] = tile[at].block();
                }
            }
        }
    }
);

kernel!(
    fn mix_rows<L>(matrix: &Matrix, weights: Weights, out: &mut [Block]) {
        out.fill(Block::default());
        for (at, row) in matrix.blocks().chunks_exact(matrix.stride()).enumerate() {
            let weight = L::splat(weights.at(at));
            for (sum, entry) in out.iter_mut().zip(row) {
                *sum = L::of(sum).plus_product(weight, L::of(entry)).block();
            }
        }
    }
);

kernel!(
    fn times<L>(matrix: &Matrix, vector: &[Block], out: &mut [f32]) {
        for (row, out) in matrix.blocks().chunks_exact(matrix.stride()).zip(out) {
            let mut sum = L::zero();
            for (a, b) in row.iter().zip(vector) {
                sum = sum.plus_product(L::of(a), L::of(b));
            }
            *out = sum.sum();
        }
    }
);

kernel!(
    fn add_to_rows<L>(matrix: &mut Matrix, weights: Weights, vector: &[Block]) {
        let stride = matrix.stride();
        for (at, row) in matrix.blocks_mut().chunks_exact_mut(stride).enumerate() {
            let weight = L::splat(weights.at(at));
            for (entry, term) in row.iter_mut().zip(vector) {
                *entry = L::of(entry).plus_product(weight, L::of(term)).block();
            }
        }
    }
);

kernel!(
    fn partial_sums<L>(matrix: &Matrix, weights: &[f32], out: &mut Matrix) {
        let stride = matrix.stride();
        for across in 0..stride {
            let mut sum = L::zero();
            let rows = out.blocks_mut().chunks_exact_mut(stride).zip(matrix.blocks().chunks_exact(stride));
            for ((target, row), &weight) in rows.zip(weights) {
                sum = sum.plus_product(L::splat(weight), L::of(&row[across]));
                target[across] = sum.block();
            }
        }
    }
);
