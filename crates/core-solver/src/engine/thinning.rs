//! Leaves out the groups whose reference other groups have already restored often enough.
//!
//! Common patches are members of many groups, and rare ones only of their own. So the references take turns, and each
//! keeps its group only if few members of the earlier groups lie around it.

use super::Geometry;
use super::tile::Tile;

/// The references take their turns by the parities of their row and column, so that the first lie evenly.
const TURNS: [(usize, usize); 4] = [(0, 0), (1, 1), (0, 1), (1, 0)];

/// How many members must lie around a reference to spare it its group, in hundredths of a group. Zero spares none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Thinning {
    pub(crate) first_channel: u16,
    pub(crate) other_channels: u16,
}

impl Thinning {
    pub(crate) const NONE: Self = Self { first_channel: 0, other_channels: 0 };

    pub(super) fn of(self, channel: usize) -> u16 {
        if channel == 0 { self.first_channel } else { self.other_channels }
    }
}

#[derive(Default)]
pub(super) struct Thinner {
    /// How many members begin at each pixel of the frame.
    corners: Vec<u16>,
    is_kept: Vec<bool>,
}

impl Thinner {
    /// Whether each reference of the tile keeps its group. `offsets` has where all their members begin in the frame.
    pub(super) fn choose(&mut self, tile: &Tile, geometry: &Geometry, offsets: &[u32], hundredths: u16) -> &[bool] {
        self.is_kept.clear();
        self.is_kept.resize(tile.len(), true);
        if hundredths == 0 {
            return &self.is_kept;
        }
        self.corners.clear();
        self.corners.resize(tile.frame.len(), 0);
        let &Geometry { step, radius, group, .. } = geometry;
        let enough = (group * usize::from(hundredths)).div_ceil(100);
        let (height, side) = (tile.frame.height, step.min(2 * radius + 1));
        let to_surroundings = (radius - side / 2) * (height + 1);
        for (first_row, first_column) in TURNS {
            for column in (first_column..tile.columns.len()).step_by(2) {
                for row in (first_row..tile.rows.len()).step_by(2) {
                    let reference = column * tile.rows.len() + row;
                    let start = tile.window_start((tile.rows[row], tile.columns[column])) + to_surroundings;
                    let in_column = |across: usize| {
                        self.corners[start + across * height..][..side].iter().map(|&count| usize::from(count)).sum()
                    };
                    if (0..side).map::<usize, _>(in_column).sum::<usize>() >= enough {
                        self.is_kept[reference] = false;
                        continue;
                    }
                    for &offset in &offsets[reference * group..][..group] {
                        self.corners[offset as usize] += 1;
                    }
                }
            }
        }
        &self.is_kept
    }
}
