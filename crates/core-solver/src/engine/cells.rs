//! Cuts overlapping patches along one axis into cells, so that what they share is summed once.

use std::ops::Range;

/// The cells of a row or column of references, which begin and end wherever a patch does.
#[derive(Default)]
pub(super) struct Cells {
    /// Pixels, counted from the first reference.
    cuts: Vec<usize>,
    /// The cells that each reference covers.
    covered: Vec<Range<usize>>,
}

impl Cells {
    pub(super) fn cut(&mut self, references: &[usize], patch: usize) {
        let starts = references.iter().map(|position| position - references[0]);
        self.cuts.clear();
        self.cuts.extend(starts.clone().flat_map(|start| [start, start + patch]));
        self.cuts.sort_unstable();
        self.cuts.dedup();
        let cell_at = |pixel: usize| self.cuts.partition_point(|&cut| cut < pixel);
        self.covered.clear();
        self.covered.extend(starts.map(|start| cell_at(start)..cell_at(start + patch)));
    }

    pub(super) fn len(&self) -> usize {
        self.cuts.len() - 1
    }

    pub(super) fn pixels(&self, cell: usize) -> Range<usize> {
        self.cuts[cell]..self.cuts[cell + 1]
    }

    pub(super) fn of(&self, reference: usize) -> Range<usize> {
        self.covered[reference].clone()
    }

    /// Those of a reference's cells that no earlier reference has.
    pub(super) fn new_to(&self, reference: usize) -> Range<usize> {
        let (own, seen) = (self.of(reference), reference.checked_sub(1).map_or(0, |earlier| self.covered[earlier].end));
        own.start.max(seen)..own.end
    }

    pub(super) fn is_needed_after(&self, reference: usize, cell: usize) -> bool {
        self.covered.get(reference + 1).is_some_and(|next| next.contains(&cell))
    }

    /// The most cells that a reference leaves for the next.
    pub(super) fn most_shared(&self) -> usize {
        self.covered.array_windows().map(|[own, next]| own.end.saturating_sub(next.start)).max().unwrap_or_default()
    }

    /// The most cells that one reference covers.
    pub(super) fn most_covered(&self) -> usize {
        self.covered.iter().map(Range::len).max().unwrap_or(1)
    }
}
