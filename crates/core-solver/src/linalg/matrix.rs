//! A row-major `f32` matrix, padded with zeros to whole vectors in both directions.

use crate::simd::{Aligned, Block, EightLanes, LANES, MOST_LANES, Strided, StridedMut, in_runs, kernel};
use ndarray::{ArrayViewMut2, s};

#[derive(Clone, Debug, Default)]
pub(crate) struct Matrix {
    rows: usize,
    columns: usize,
    blocks: Aligned,
}

impl Matrix {
    pub(crate) fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f32) -> Self {
        let mut matrix = Self::default();
        matrix.reshape(rows, columns);
        matrix.view_mut().indexed_iter_mut().for_each(|((row, column), value)| *value = entry(row, column));
        matrix
    }

    /// Changes the shape, allocating only to grow. The caller must then write each row whole, padding included.
    /// With as many columns as before, the rows that stay are kept.
    pub(crate) fn reshape(&mut self, rows: usize, columns: usize) {
        if (self.rows, self.columns) == (rows, columns) && !self.blocks.is_empty() {
            return;
        }
        (self.rows, self.columns) = (rows, columns);
        let (used, padded) = (rows * self.stride(), rows.next_multiple_of(LANES) * self.stride());
        // A little more, so that the widest vector may be read or written at any entry, or at any column with no row.
        self.blocks.hold(padded.max(self.stride()) * LANES + MOST_LANES);
        self.blocks[used..padded].fill(Block::default());
    }

    pub(crate) fn keep_rows(&mut self, most: usize) {
        self.reshape(self.rows.min(most), self.columns);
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
    /// Floats per row, with the padding.
    #[inline(always)]
    pub(crate) fn pitch(&self) -> usize {
        self.stride() * LANES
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
    pub(crate) fn padded(&self) -> &[f32] {
        bytemuck::cast_slice(&self.blocks)
    }
    #[inline(always)]
    pub(crate) fn padded_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.blocks)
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
        let (padded, columns) = ((self.rows, self.pitch()), self.columns);
        let view = ArrayViewMut2::from_shape(padded, bytemuck::cast_slice_mut(self.blocks_mut()));
        view.expect("reshape sized the storage").slice_move(s![.., ..columns])
    }

    pub(crate) fn transpose_into(&self, out: &mut Self) {
        transpose(self, out);
    }

    /// Makes a square matrix symmetric, given its blocks on and below the diagonal.
    pub(super) fn mirror_lower_blocks(&mut self) {
        mirror_lower_blocks(self);
    }

    /// `out = Σ weight(i) · row i`
    pub(crate) fn mix_rows(&self, weights: Weights, out: &mut Vec<Block>) {
        out.resize(self.stride(), Block::default());
        mix_rows(self, weights, out);
    }

    /// `out = self · vector`
    pub(crate) fn times(&self, vector: &[Block], out: &mut Vec<f32>) {
        out.resize(self.rows.next_multiple_of(LANES), 0.0);
        times(self, vector, out);
        out.truncate(self.rows);
    }

    /// `row i += weight(i) · vector`
    pub(crate) fn add_to_rows(&mut self, weights: Weights, vector: &[Block]) {
        add_to_rows(None, weights, vector, self);
    }

    /// `row i of out = row i + weight(i) · vector`
    pub(super) fn add_to_rows_into(&self, weights: Weights, vector: &[Block], out: &mut Self) {
        out.reshape(self.rows, self.columns);
        add_to_rows(Some(self), weights, vector, out);
    }

    pub(crate) fn push_row_of_ones(&mut self) {
        let columns = self.columns;
        let (ones, padding) = bytemuck::cast_slice_mut(self.push_row()).split_at_mut(columns);
        ones.fill(1.0f32);
        padding.fill(0.0);
    }

    pub(super) fn push_row(&mut self) -> &mut [Block] {
        self.reshape(self.rows + 1, self.columns);
        self.row_blocks_mut(self.rows - 1)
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

/// The transpose of the 8×8 entries at the start of `entries`.
#[inline(always)]
pub(crate) fn transposed_tile<L: EightLanes>(entries: &[f32], pitch: usize) -> [L; LANES] {
    let (rows, mut tile) = (Strided::new(entries, pitch, LANES, LANES), [L::zero(); LANES]);
    for at in 0..LANES {
        tile[at] = L::load(rows.run(at));
    }
    L::transpose(tile)
}

#[inline(always)]
pub(crate) fn store_tile<L: EightLanes>(tile: [L; LANES], entries: &mut [f32], pitch: usize) {
    let mut rows = StridedMut::new(entries, pitch, LANES, LANES);
    for at in 0..LANES {
        tile[at].store(rows.run(at));
    }
}

kernel!(
    fn transpose<L>(matrix: &Matrix, out: &mut Matrix) {
        out.reshape(matrix.columns, matrix.rows);
        let (source, from, to) = (matrix.padded(), matrix.pitch(), out.pitch());
        let target = out.padded_mut();
        for row in (0..to).step_by(LANES) {
            for column in (0..from).step_by(LANES) {
                let tile = transposed_tile::<L>(&source[row * from + column..], from);
                store_tile(tile, &mut target[column * to + row..], to);
            }
        }
    }
);

kernel!(
    fn mirror_lower_blocks<L>(matrix: &mut Matrix) {
        let (pitch, entries) = (matrix.pitch(), matrix.padded_mut());
        for row in (0..pitch).step_by(LANES) {
            for column in (0..row).step_by(LANES) {
                let tile = transposed_tile::<L>(&entries[row * pitch + column..], pitch);
                store_tile(tile, &mut entries[column * pitch + row..], pitch);
            }
        }
    }
);

kernel!(
    fn mix_rows<L>(matrix: &Matrix, weights: Weights, out: &mut [Block]) {
        in_runs!(matrix.stride(), [1, 2, 3, 4, 5, 6, 7; 8], |first, BLOCKS| {
            let rows = Strided::new(&matrix.padded()[first * LANES..], matrix.pitch(), matrix.rows, BLOCKS * LANES);
            let mut sums = [L::zero(); BLOCKS];
            for row in 0..matrix.rows {
                let (weight, entries) = (L::splat(weights.at(row)), rows.run(row));
                for at in 0..BLOCKS {
                    sums[at] = sums[at].plus_product(weight, L::load(&entries[at * LANES..]));
                }
            }
            for at in 0..BLOCKS {
                out[first + at] = sums[at].block();
            }
        });
    }
);

kernel!(
    /// Eight rows at a time, whose lanes one transposition sums.
    fn times<L>(matrix: &Matrix, vector: &[Block], out: &mut [f32]) {
        let (pitch, vector) = (matrix.pitch(), &vector[..matrix.stride()]);
        for (band, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut sums = [L::zero(); LANES];
            for (across, factor) in vector.iter().enumerate() {
                let rows = Strided::new(&matrix.padded()[(band * pitch + across) * LANES..], pitch, LANES, LANES);
                for at in 0..LANES {
                    sums[at] = sums[at].plus_product(L::of(factor), L::load(rows.run(at)));
                }
            }
            let [a, b, c, d, e, f, g, h] = L::transpose(sums);
            (((a + b) + (c + d)) + ((e + f) + (g + h))).store(out);
        }
    }
);

kernel!(
    /// In place, without a source.
    fn add_to_rows<L>(source: Option<&Matrix>, weights: Weights, vector: &[Block], matrix: &mut Matrix) {
        let (count, pitch) = (matrix.rows, matrix.pitch());
        in_runs!(matrix.stride(), [1, 2, 3, 4, 5, 6, 7; 8], |first, BLOCKS| {
            let mut rows = StridedMut::new(&mut matrix.padded_mut()[first * LANES..], pitch, count, BLOCKS * LANES);
            let terms: [Block; BLOCKS] = *vector[first..].first_chunk().expect("the vector is as long as a row");
            let source = source.map(|source| Strided::new(&source.padded()[first * LANES..], pitch, count, BLOCKS * LANES));
            for row in 0..count {
                let (weight, target) = (L::splat(weights.at(row)), rows.run(row));
                let (entries, mut sums) = (source.map_or(&*target, |source| source.run(row)), [L::zero(); BLOCKS]);
                for at in 0..BLOCKS {
                    sums[at] = L::load(&entries[at * LANES..]).plus_product(weight, L::of(&terms[at]));
                }
                for at in 0..BLOCKS {
                    sums[at].store(&mut target[at * LANES..]);
                }
            }
        });
    }
);

kernel!(
    fn partial_sums<L>(matrix: &Matrix, weights: &[f32], out: &mut Matrix) {
        let (weights, pitch) = (&weights[..matrix.rows], matrix.pitch());
        in_runs!(matrix.stride(), [1, 2, 3, 4, 5, 6, 7; 8], |first, BLOCKS| {
            let rows = Strided::new(&matrix.padded()[first * LANES..], pitch, weights.len(), BLOCKS * LANES);
            let mut targets = StridedMut::new(&mut out.padded_mut()[first * LANES..], pitch, weights.len(), BLOCKS * LANES);
            let mut sums = [L::zero(); BLOCKS];
            for (row, &weight) in weights.iter().enumerate() {
                let (entries, target) = (rows.run(row), targets.run(row));
                for at in 0..BLOCKS {
                    sums[at] = sums[at].plus_product(L::splat(weight), L::load(&entries[at * LANES..]));
                    sums[at].store(&mut target[at * LANES..]);
                }
            }
        });
    }
);
