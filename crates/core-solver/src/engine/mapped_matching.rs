//! Finds the members of every group of a tile by the distance between linear maps of the patches. Overlapping patches
//! then share no sums, so this is several times slower than matching on pixels.

use super::Geometry;
use super::matching::place_reference;
use super::patches::gather;
use super::tile::Tile;
use crate::linalg::{Matrix, product};
use crate::simd::kernel;
use std::ops::Range;

#[derive(Default)]
pub(super) struct MappedMatcher {
    offsets: Vec<u32>,
    patches: Matrix,
    /// A row for each patch that the tile can reach, column by column.
    mapped: Matrix,
    /// The bits of a squared distance above the candidate's number, so that ties go to the smaller column, then row.
    candidates: Vec<u64>,
}

pub(super) struct MappedGuide<'a> {
    pub(super) frame: &'a [f32],
    /// Rows and columns of the image.
    pub(super) shape: (usize, usize),
    /// Multiplies a row of patches from the right.
    pub(super) map: &'a Matrix,
}

impl MappedMatcher {
    /// As [`Matcher::match_tile`](super::matching::Matcher::match_tile).
    pub(super) fn match_tile(
        &mut self,
        tile: &Tile,
        geometry: &Geometry,
        guide: &MappedGuide,
        (members, distances): (&mut Vec<u16>, &mut Vec<f32>),
    ) {
        let &Geometry { patch, radius, group, .. } = geometry;
        let within_reach = |positions: &[usize], length: usize| {
            positions[0].saturating_sub(radius)
                ..(positions[positions.len() - 1] + radius).min(length.saturating_sub(patch)) + 1
        };
        let rows = within_reach(&tile.rows, guide.shape.0);
        let columns = within_reach(&tile.columns, guide.shape.1);
        self.map_patches(tile, patch, guide, &rows, &columns);
        let index_of = |row: usize, column: usize| (column - columns.start) * rows.len() + row - rows.start;
        for (row, column) in (0..tile.len()).map(|reference| tile.position(reference)) {
            let window_rows = within_reach(&[row], guide.shape.0);
            self.candidates.clear();
            for other_column in within_reach(&[column], guide.shape.1) {
                let first = index_of(window_rows.start, other_column);
                let number =
                    (other_column + radius - column) * geometry.window_stride() + window_rows.start + radius - row;
                let others = first..first + window_rows.len();
                list_candidates(&self.mapped, index_of(row, column), others, number, &mut self.candidates);
            }
            self.candidates.select_nth_unstable(group - 1);
            let nearest = &mut self.candidates[..group];
            nearest.sort_unstable();
            let start = members.len();
            members.extend(nearest.iter().map(|&candidate| candidate as u16));
            let squared = nearest.iter().map(|&candidate| f32::from_bits((candidate >> u16::BITS) as u32));
            distances.extend(squared.map(|sum| sum / (patch * patch) as f32));
            place_reference(geometry, &mut members[start..], &mut distances[start..]);
        }
    }

    fn map_patches(
        &mut self,
        tile: &Tile,
        patch: usize,
        guide: &MappedGuide,
        rows: &Range<usize>,
        columns: &Range<usize>,
    ) {
        let frame = &tile.frame;
        self.offsets.clear();
        for column in columns.clone() {
            let top_of_column = (column as isize - frame.left) * frame.height as isize - frame.top;
            self.offsets.extend(rows.clone().map(|row| (top_of_column + row as isize) as u32));
        }
        gather(guide.frame, frame.height, patch, &self.offsets, &mut self.patches);
        product(self.patches.as_is(), guide.map, &mut self.mapped);
    }
}

kernel!(
    fn list_candidates<L>(
        mapped: &Matrix,
        reference: usize,
        others: Range<usize>,
        first_number: usize,
        out: &mut Vec<u64>,
    ) {
        let reference = mapped.row_blocks(reference);
        for (number, other) in (first_number as u64..).zip(others) {
            let mut sums = L::zero();
            for (own, others) in reference.iter().zip(mapped.row_blocks(other)) {
                let difference = L::of(own) - L::of(others);
                sums = sums.plus_product(difference, difference);
            }
            out.push(u64::from(sums.sum().to_bits()) << u16::BITS | number);
        }
    }
);
