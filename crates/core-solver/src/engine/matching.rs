//! Finds the members of every group of a tile.
//!
//! References overlap, so the tile is cut into cells at the edges of each. A cell's distances to all its candidates are
//! computed once. The cells side by side in a reference add up to a strip, and its strips to its distances.

use super::cells::Cells;
use super::distances::{NewCell, Pixel, Strip, Sums, Window, sum_strip};
use super::selection::Selection;
use super::tile::Tile;
use super::{Geometry, Reference};
use crate::simd::{Aligned, LANES};

/// Cells are kept for the next column of references only if they fit a second-level cache of this many floats.
const MOST_KEPT: usize = 128 * 1024;

#[derive(Default)]
pub(super) struct Matcher {
    down: Cells,
    across: Cells,
    slots: Slots,
    /// For each row of cells, those that later columns of references need, each in its slot.
    kept: Vec<Aligned>,
    strip: Strip,
    sums: Sums,
    selection: Selection,
}

/// Which column of cells each place for kept cells holds.
#[derive(Default)]
struct Slots(Vec<Option<usize>>);

impl Slots {
    fn take(&mut self, cell: usize) -> usize {
        let slot = self.0.iter().position(Option::is_none).unwrap_or(self.0.len());
        self.0.resize(self.0.len().max(slot + 1), None);
        self.0[slot] = Some(cell);
        slot
    }

    fn of(&self, cell: usize) -> usize {
        self.0.iter().position(|&held| held == Some(cell)).expect("a cell is kept while it is needed")
    }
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
        self.down.cut(&tile.rows, patch);
        self.across.cut(&tile.columns, patch);
        self.slots.0.clear();
        // A reference's last strip is stored only after the others are read, so it can take the place of the first.
        let (ring, stride) = (self.down.most_covered().max(2) - 1, geometry.window_stride());
        self.sums.places = ring;
        self.kept.resize_with(self.down.len().max(self.kept.len()), Aligned::default);
        let shares_across =
            cells_shared_with_the_next(geometry) * self.down.len() * (2 * radius + 1) * stride <= MOST_KEPT;
        self.strip.slots = if shares_across { self.across.most_shared() } else { 0 };
        for (index, &column) in tile.columns.iter().enumerate() {
            // The window's columns that hold patches inside the image.
            let inside =
                radius.saturating_sub(column)..radius + radius.min(image_columns.saturating_sub(patch) - column) + 1;
            // At the left edge, the later references that share a cell have more of their windows inside.
            let first_needed = if shares_across { radius.saturating_sub(column + patch) } else { inside.start };
            let window =
                Window { side: 2 * radius + 1, stride, columns: first_needed..inside.end, height: tile.frame.height };
            if shares_across {
                self.plan_shared_strips(index);
            } else {
                self.plan_whole_strips(column - tile.columns[0], patch);
            }
            for row in 0..tile.rows.len() {
                let strips = self.down.of(row);
                self.sums.other_places.clear();
                self.sums.other_places.extend((strips.start..strips.end - 1).map(|strip| strip % ring));
                for strip in self.down.new_to(row) {
                    self.list_pixels(strip, guide, radius, window.height);
                    self.sums.is_last = strip + 1 == strips.end;
                    self.sums.place =
                        (!self.sums.is_last || self.down.is_needed_after(row, strip)).then_some(strip % ring);
                    sum_strip(guide, &window, &self.strip, &mut self.kept[strip], &mut self.sums);
                }
                let (start, period) = (members.len(), stride / LANES);
                let totals = &self.sums.totals[inside.start * period..inside.end * period];
                self.selection.nearest(totals, period, geometry.group, members, distances);
                members[start..].iter_mut().for_each(|member| *member += (inside.start * stride) as u16);
                distances[start..].iter_mut().for_each(|distance| *distance /= (patch * patch) as f32);
                place_reference(geometry, &mut members[start..], &mut distances[start..]);
            }
        }
    }

    /// Each strip of this column of references takes some cells from earlier columns, and leaves some for later ones.
    fn plan_shared_strips(&mut self, column: usize) {
        let Self { across, slots, strip, .. } = self;
        let new = across.new_to(column);
        strip.known_slots.clear();
        for cell in across.of(column).start..new.start {
            let slot = slots.of(cell);
            strip.known_slots.push(slot);
            // The kernel reads before it writes, so a new cell may take this place at once.
            if !across.is_needed_after(column, cell) {
                slots.0[slot] = None;
            }
        }
        strip.new_cells.resize_with(new.len(), NewCell::default);
        for (NewCell { span, slot, .. }, cell) in strip.new_cells.iter_mut().zip(new) {
            (*span, *slot) = (across.pixels(cell), across.is_needed_after(column, cell).then(|| slots.take(cell)));
        }
    }

    fn plan_whole_strips(&mut self, left: usize, patch: usize) {
        self.strip.known_slots.clear();
        self.strip.new_cells = vec![NewCell { span: left..left + patch, ..NewCell::default() }];
    }

    fn list_pixels(&mut self, row_of_cells: usize, guide: &[f32], radius: usize, height: usize) {
        let to_reference = radius * height + radius;
        for NewCell { span, pixels, .. } in &mut self.strip.new_cells {
            pixels.clear();
            for across in span.clone() {
                let offsets = self.down.pixels(row_of_cells).map(|down| across * height + down);
                pixels
                    .extend(offsets.map(|offset| Pixel { offset: offset as u32, value: guide[offset + to_reference] }));
            }
        }
    }
}

/// By a reference, along one axis and away from the image's edges.
fn cells_shared_with_the_next(&Geometry { patch, step, .. }: &Geometry) -> usize {
    (patch / step * if patch.is_multiple_of(step) { 1 } else { 2 }).saturating_sub(1)
}

pub(super) fn place_reference(geometry: &Geometry, members: &mut [u16], distances: &mut [f32]) {
    let reference = (geometry.radius * (geometry.window_stride() + 1)) as u16;
    match geometry.reference {
        Reference::AsRanked => return,
        Reference::ReplacesFirst => {}
        Reference::First => {
            let rank = members.iter().position(|&member| member == reference).unwrap_or(members.len() - 1);
            members[..=rank].rotate_right(1);
        }
    }
    (members[0], distances[0]) = (reference, 0.0);
}
