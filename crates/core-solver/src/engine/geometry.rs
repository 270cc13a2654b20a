//! Which patches form groups.

use super::Thinning;
use crate::Error;

/// The sizes of a pass. Patches lie wholly inside the image, and the search window is cut off at its border.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    pub(crate) patch: usize,
    pub(crate) step: usize,
    pub(crate) radius: usize,
    pub(crate) group: usize,
    pub(crate) edge: Edge,
    pub(crate) reference: Reference,
    /// Moves the grid of references down and to the right.
    pub(crate) shift: (usize, usize),
    /// A patch has all channels, where otherwise each channel has groups of its own.
    pub(crate) spans_channels: bool,
    pub(crate) thinning: Thinning,
}

/// The references that follow the last multiple of the step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edge {
    EveryPosition,
    LastPosition,
}

/// What becomes of a reference that identical patches precede. Ties go to the smaller column, then row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reference {
    /// It may drop out of its own group.
    AsRanked,
    /// It replaces the first member, and may then occur twice.
    ReplacesFirst,
    First,
}

impl Geometry {
    pub(crate) const MAX_PATCH: usize = 32;
    /// Candidates are numbered in 16 bits.
    pub(crate) const MAX_RADIUS: usize = 100;
    pub(crate) const MAX_GROUP: usize = 512;

    /// Groups of the `group` patches of side `patch` that are nearest to a reference, within `radius` rows and columns
    /// of it. There is a reference every `step` pixels.
    pub fn new(patch: usize, step: usize, radius: usize, group: usize) -> Result<Self, Error> {
        let limits = [
            ("patch", patch, Self::MAX_PATCH),
            ("step", step, patch),
            ("radius", radius, Self::MAX_RADIUS),
            ("group", group, Self::MAX_GROUP),
        ];
        match limits.into_iter().find(|&(_, value, most)| !(1..=most).contains(&value)) {
            Some((name, value, most)) => Err(Error::OutOfRange {
                name: name.into(),
                value: value.to_string(),
                expected: format!("a whole number from 1 to {most}"),
            }),
            None => Ok(Self::of(patch, step, radius, group).with_reference(Reference::First)),
        }
    }

    /// The layout that the papers share, for sizes known to be in range.
    pub(crate) const fn of(patch: usize, step: usize, radius: usize, group: usize) -> Self {
        Self {
            patch,
            step,
            radius,
            group,
            edge: Edge::EveryPosition,
            reference: Reference::AsRanked,
            shift: (0, 0),
            spans_channels: false,
            thinning: Thinning::NONE,
        }
    }

    pub(crate) fn with_edge(self, edge: Edge) -> Self {
        Self { edge, ..self }
    }

    pub(crate) fn with_reference(self, reference: Reference) -> Self {
        Self { reference, ..self }
    }

    /// Limits the group to the candidates that a corner has. An image smaller than a patch is mirrored to fit one.
    pub(super) fn fitted_to(self, (rows, columns): (usize, usize)) -> Self {
        let reach = |length: usize| self.radius.min(length.saturating_sub(self.patch)) + 1;
        Self { group: self.group.min(reach(rows) * reach(columns)), ..self }
    }

    pub(super) fn references(&self, length: usize, shift: usize) -> Vec<usize> {
        let last = length.saturating_sub(self.patch);
        let mut positions = vec![0];
        positions.extend((shift % self.step..=last).step_by(self.step).filter(|&position| position > 0));
        let after = positions[positions.len() - 1] + 1;
        positions.extend(if self.edge == Edge::EveryPosition { after } else { after.max(last) }..=last);
        positions
    }

    /// Candidates are numbered down the columns of the window, each column padded to this many.
    pub(super) fn window_stride(&self) -> usize {
        (2 * self.radius + 1).next_multiple_of(crate::simd::LANES)
    }
}
