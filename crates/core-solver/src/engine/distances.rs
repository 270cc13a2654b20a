//! Squared distances from a column of references to all their candidates.
//!
//! References overlap, so the column is cut into strips at the top and bottom of each. A strip's distances are
//! computed once, and a reference's are the sum over its strips.

use super::Geometry;
use super::selection::Selection;
use super::tile::Tile;
use crate::simd::{Block, LANES, Lanes, kernel};

#[derive(Default)]
pub(super) struct Matcher {
    /// Rows, relative to the first reference, at which strips begin or end.
    cuts: Vec<usize>,
    /// A ring of the latest strips' distances.
    strips: Vec<Vec<Block>>,
    strip: Strip,
    totals: Vec<Block>,
    selection: Selection,
}

/// The pixels of a strip, for two candidates side by side: where each lies, and what the reference has there.
#[derive(Default)]
struct Strip {
    shared: Vec<(usize, [f32; 2])>,
    /// The first candidate's first column, and the second's last.
    edges: Vec<([usize; 2], [f32; 2])>,
}

impl Matcher {
    /// Appends each reference's nearest candidates and their mean squared distances, nearest first.
    pub(super) fn match_tile(
        &mut self,
        tile: &Tile,
        geometry: &Geometry,
        guide: &[f32],
        image_columns: usize,
        (members, distances): (&mut Vec<u16>, &mut Vec<f32>),
    ) {
        let &Geometry { patch, radius, .. } = geometry;
        let (height, vectors) = (tile.frame.height, geometry.window_stride() / LANES);
        self.cuts.clear();
        self.cuts.extend(tile.rows.iter().flat_map(|row| [row - tile.rows[0], row - tile.rows[0] + patch]));
        self.cuts.sort_unstable();
        self.cuts.dedup();
        let cuts = &self.cuts;
        let strips_of = |row: usize| {
            let top = row - tile.rows[0];
            cuts.partition_point(|&cut| cut < top)..cuts.partition_point(|&cut| cut < top + patch)
        };
        let ring = tile.rows.iter().map(|&row| strips_of(row).len()).max().unwrap_or(1);
        self.strips.resize_with(ring.max(self.strips.len()), Vec::new);
        for &column in &tile.columns {
            // The window's columns that hold patches inside the image.
            let first = radius.saturating_sub(column);
            let last = radius + radius.min(image_columns.saturating_sub(patch) - column);
            let (corner, blocks) = (tile.window_start((tile.rows[0], column)), (last + 1 - first) * vectors);
            let mut computed = 0;
            for &row in &tile.rows {
                let needed = strips_of(row);
                for strip in computed.max(needed.start)..needed.end {
                    self.strip.shared.clear();
                    self.strip.edges.clear();
                    for down in cuts[strip]..cuts[strip + 1] {
                        let offset = |across: usize| corner + (first + across) * height + down;
                        let value = |across: usize| guide[corner + (radius + across) * height + radius + down];
                        self.strip
                            .shared
                            .extend((1..patch).map(|across| (offset(across), [value(across), value(across - 1)])));
                        self.strip.edges.push(([offset(0), offset(patch)], [value(0), value(patch - 1)]));
                    }
                    let out = &mut self.strips[strip % ring];
                    out.resize(blocks.next_multiple_of(2 * vectors), Block::default());
                    strip_distances(guide, height, &self.strip, vectors, out);
                }
                computed = needed.end;
                self.totals.resize(blocks, Block::default());
                add_strips(&self.strips[..ring], needed, geometry, &mut self.totals);
                let start = members.len();
                self.selection.nearest(&self.totals, vectors, geometry.group, members, distances);
                members[start..].iter_mut().for_each(|member| *member += (first * vectors * LANES) as u16);
                distances[start..].iter_mut().for_each(|distance| *distance /= (patch * patch) as f32);
                place_reference(geometry, &mut members[start..], &mut distances[start..]);
            }
        }
    }
}

fn place_reference(geometry: &Geometry, members: &mut [u16], distances: &mut [f32]) {
    let reference = (geometry.radius * (geometry.window_stride() + 1)) as u16;
    match geometry.reference {
        super::Reference::AsRanked => return,
        super::Reference::ReplacesFirst => {}
        super::Reference::First => {
            let rank = members.iter().position(|&member| member == reference).unwrap_or(members.len() - 1);
            members[..=rank].rotate_right(1);
        }
    }
    (members[0], distances[0]) = (reference, 0.0);
}

kernel!(
    /// Takes the window's columns two at a time, since their candidates share all but one column of pixels.
    fn strip_distances<L>(guide: &[f32], height: usize, strip: &Strip, vectors: usize, out: &mut [Block]) {
        for (pair, out) in out.chunks_exact_mut(2 * vectors).enumerate() {
            let ((first, second), mut at) = (out.split_at_mut(vectors), 0);
            while at < vectors {
                let (guide, out) = (&guide[2 * pair * height + at * LANES..], [&mut first[at..], &mut second[at..]]);
                at += match vectors - at {
                    1 => accumulate::<L, 1>(guide, strip, out),
                    2 => accumulate::<L, 2>(guide, strip, out),
                    3 | 5 | 6 => accumulate::<L, 3>(guide, strip, out),
                    _ => accumulate::<L, 4>(guide, strip, out),
                };
            }
        }
    }
);

#[inline(always)]
fn accumulate<L: Lanes, const VECTORS: usize>(guide: &[f32], strip: &Strip, out: [&mut [Block]; 2]) -> usize {
    let mut sums = [[L::zero(); VECTORS]; 2];
    // Offsets never pass this. Saying so spares the loops a second exit, which would cost them their registers.
    let last = guide.len().checked_sub(VECTORS * LANES).expect("the frame has room for the window");
    for &(offset, values) in &strip.shared {
        let candidates = &guide[offset.min(last)..][..VECTORS * LANES];
        for at in 0..VECTORS {
            for side in 0..2 {
                let difference = L::splat(values[side]) - L::load(&candidates[at * LANES..]);
                sums[side][at] = sums[side][at].plus_product(difference, difference);
            }
        }
    }
    for (offsets, values) in &strip.edges {
        for side in 0..2 {
            let candidates = &guide[offsets[side].min(last)..][..VECTORS * LANES];
            for at in 0..VECTORS {
                let difference = L::splat(values[side]) - L::load(&candidates[at * LANES..]);
                sums[side][at] = sums[side][at].plus_product(difference, difference);
            }
        }
    }
    for side in 0..2 {
        for at in 0..VECTORS {
            out[side][at] = sums[side][at].block();
        }
    }
    VECTORS
}

kernel!(
    /// Sums strips from top to bottom, and makes the lanes that pad each column of the window infinitely far.
    fn add_strips<L>(ring: &[Vec<Block>], strips: std::ops::Range<usize>, geometry: &Geometry, totals: &mut [Block]) {
        let strip = |index: usize| &ring[(strips.start + index) % ring.len()][..];
        match strips.len() {
            1 => add::<L, 1>([strip(0)], totals),
            2 => add::<L, 2>([strip(0), strip(1)], totals),
            3 => add::<L, 3>([strip(0), strip(1), strip(2)], totals),
            _ => add::<L, 4>([strip(0), strip(1), strip(2), strip(3)], totals),
        }
        for index in 4..strips.len() {
            for (total, term) in totals.iter_mut().zip(strip(index)) {
                *total = (L::of(total) + L::of(term)).block();
            }
        }
        let (vectors, mut padding) = (geometry.window_stride() / LANES, [0.0; LANES]);
        padding[(2 * geometry.radius + 1) % LANES..].fill(f32::INFINITY);
        for column in totals.chunks_exact_mut(vectors) {
            column[vectors - 1] = (L::of(&column[vectors - 1]) + L::new(padding)).block();
        }
    }
);

#[inline(always)]
fn add<L: Lanes, const TERMS: usize>(mut terms: [&[Block]; TERMS], totals: &mut [Block]) {
    for term in &mut terms {
        *term = &term[..totals.len()];
    }
    for at in 0..totals.len() {
        let mut sum = L::of(&terms[0][at]);
        for term in &terms[1..] {
            sum = sum + L::of(&term[at]);
        }
        totals[at] = sum.block();
    }
}
