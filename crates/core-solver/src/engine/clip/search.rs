//! The references of a tile, their windows along the motion, and the nearest patches in those.

use super::{ClipGeometry, ClipPass, Corner, Direction, Tile};
use crate::engine::selection::Selection;
use crate::simd::{Block, LANES, MOST_LANES, Strided, in_runs, kernel};
use std::ops::Range;

/// The strides of Roberts's low-discrepancy sequence, by which the grid moves from frame to frame and pass to pass.
const SHIFT_DOWN: f64 = 0.754_877_666;
const SHIFT_ACROSS: f64 = 0.569_840_291;
/// Pads the distances to whole blocks. It is beyond any that is selected.
const NO_CANDIDATE: f32 = 1e30;

/// The candidates of a window along an axis on which patches begin from 0 to `last`.
pub(super) fn span(radius: usize, last: usize) -> usize {
    (2 * radius).min(last) + 1
}

/// The part of every frame that a tile's groups can reach. A copy of it is stored frame by frame and row by row.
#[derive(Clone, Default)]
pub(super) struct Region {
    pub(super) frames: usize,
    pub(super) rows: Range<usize>,
    pub(super) columns: Range<usize>,
}

impl Region {
    pub(super) fn pitch(&self) -> usize {
        self.columns.len()
    }

    pub(super) fn frame_pitch(&self) -> usize {
        self.rows.len() * self.pitch()
    }

    /// Entries of a copy, with room for the widest vector at the last sample.
    pub(super) fn len(&self) -> usize {
        self.frames * self.frame_pitch() + 2 * MOST_LANES
    }

    fn index(&self, Corner { frame, row, column }: Corner) -> usize {
        frame * self.frame_pitch() + (row - self.rows.start) * self.pitch() + column - self.columns.start
    }
}

/// A window keeps its size at the border of a frame, and is moved inside.
#[derive(Clone, Copy)]
struct WindowSize {
    rows: usize,
    columns: usize,
}

impl WindowSize {
    fn len(self) -> usize {
        self.rows * self.columns
    }
}

pub(super) struct Reference {
    pub(super) corner: Corner,
    /// Its windows among the tile's. The first is in its own frame.
    windows: Range<usize>,
}

/// A candidate, by its number among those of a reference.
#[derive(Clone, Copy)]
struct Candidate {
    window: u32,
    /// From the window's first candidate, in a copy of the region.
    offset: u32,
}

#[derive(Default)]
pub(super) struct Search {
    pub(super) region: Region,
    pub(super) references: Vec<Reference>,
    /// Where each member of each group begins in a copy of the region.
    pub(super) members: Vec<u32>,
    /// How far each group's last member is from its reference.
    pub(super) spreads: Vec<f32>,
    /// The first candidate of each window.
    windows: Vec<Corner>,
    selection: Selection,
}

/// Of the window in the reference's own frame, and of the others.
fn window_sizes(pass: &ClipPass) -> [WindowSize; 2] {
    let ((_, _, rows, columns), ClipGeometry { own, radius, .. }) = (pass.clip.dim(), pass.geometry);
    [own.radius, radius]
        .map(|radius| WindowSize { rows: span(radius, rows - own.patch), columns: span(radius, columns - own.patch) })
}

impl Search {
    /// Lists the references and their windows, and finds the region that holds them.
    pub(super) fn lay_out(&mut self, tile: &Tile, pass: &ClipPass) {
        let (_, frames, rows, columns) = pass.clip.dim();
        let ClipGeometry { own, depth, reach, number, .. } = pass.geometry;
        let [own_size, other_size] = window_sizes(pass);
        let (mut least, mut most) = ([rows, columns], [0, 0]);
        self.references.clear();
        self.windows.clear();
        let mut window_around = |frame: usize, centre: [f32; 2], size: WindowSize| {
            let start = |centre: f32, span: usize, length: usize| {
                ((centre + 0.5) as usize).saturating_sub(span / 2).min(length - own.patch + 1 - span)
            };
            let (row, column) = (start(centre[0], size.rows, rows), start(centre[1], size.columns, columns));
            least = [least[0].min(row), least[1].min(column)];
            most = [most[0].max(row + size.rows), most[1].max(column + size.columns)];
            Corner { frame, row, column }
        };
        for turn in 0..frames {
            // A deep patch cannot begin in the last frames, so the two ends get those turns.
            let frame = turn.saturating_sub((depth - 1) / 2).min(frames - depth);
            let grid = |length: usize, stride: f64, part: &Range<usize>| {
                let shift = ((number * frames + turn) as f64 * stride).fract() * own.step as f64;
                let mut positions = own.references(length, shift as usize);
                positions.retain(|position| part.contains(position));
                positions
            };
            let grid_columns = grid(columns, SHIFT_ACROSS, &tile.columns);
            for row in grid(rows, SHIFT_DOWN, &tile.rows) {
                for &column in &grid_columns {
                    let (first_window, corner) = (self.windows.len(), [row as f32, column as f32]);
                    let middle = corner.map(|start| start + 0.5 * own.patch as f32);
                    let moved = |shift: [f32; 2]| [corner[0] + shift[0], corner[1] + shift[1]];
                    self.windows.push(window_around(frame, corner, own_size));
                    let later = (frame + 1..=frames - depth).zip(pass.motion.track(frame, middle, Direction::Forward));
                    let earlier = (0..frame).rev().zip(pass.motion.track(frame, middle, Direction::Backward));
                    for (other, shift) in later.take(reach).chain(earlier.take(reach)) {
                        self.windows.push(window_around(other, moved(shift), other_size));
                    }
                    let corner = Corner { frame, row, column };
                    self.references.push(Reference { corner, windows: first_window..self.windows.len() });
                }
            }
        }
        let extent = |axis: usize| least[axis]..most[axis] + own.patch - 1;
        self.region = Region { frames, rows: extent(0), columns: extent(1) };
    }

    /// `copy` is that of the region, in the channel that patches are matched on.
    pub(super) fn find_members(&mut self, pass: &ClipPass, copy: &[f32]) {
        let Self { region, references, members, spreads, windows, selection } = self;
        let ClipGeometry { own, depth, reach, .. } = pass.geometry;
        let [own_size, other_size] = window_sizes(pass);
        let candidates: Vec<_> = (0..=2 * reach as u32)
            .flat_map(|window| {
                let (size, pitch) = (if window == 0 { own_size } else { other_size }, region.pitch());
                let offset = move |at: usize| at / size.columns * pitch + at % size.columns;
                (0..size.len()).map(move |at| Candidate { window, offset: offset(at) as u32 })
            })
            .collect();
        let shape = PatchShape { side: own.patch, depth, pitch: region.pitch(), frame_pitch: region.frame_pitch() };
        let mut distances = vec![Block::default(); candidates.len().div_ceil(LANES) + 1];
        let (mut starts, mut nearest, mut nearest_distances) = (Vec::new(), Vec::new(), Vec::new());
        members.clear();
        spreads.clear();
        for reference in references {
            starts.clear();
            starts.extend(windows[reference.windows.clone()].iter().map(|&window| region.index(window)));
            let (flat, patch) = (bytemuck::cast_slice_mut(&mut distances), region.index(reference.corner));
            measure(copy, shape, patch, &starts[..1], own_size, flat);
            measure(copy, shape, patch, &starts[1..], other_size, &mut flat[own_size.len()..]);
            let count = own_size.len() + (starts.len() - 1) * other_size.len();
            flat[count..count + LANES].fill(NO_CANDIDATE);
            nearest.clear();
            nearest_distances.clear();
            selection.nearest(&distances[..count.div_ceil(LANES)], 1, own.group, &mut nearest, &mut nearest_distances);
            let place = |Candidate { window, offset }| starts[window as usize] as u32 + offset;
            members.extend(nearest.iter().map(|&number| place(candidates[usize::from(number)])));
            spreads.push(nearest_distances[own.group - 1]);
        }
    }
}

/// How a patch lies in a copy of the region.
#[derive(Clone, Copy)]
struct PatchShape {
    side: usize,
    depth: usize,
    pitch: usize,
    frame_pitch: usize,
}

kernel!(
    /// The sums of squared differences between the patch at `reference` and the candidates of each window, row by row.
    /// A vector holds neighbours in a row. It may overshoot the row's end, which is then written over.
    fn measure<L>(
        copy: &[f32],
        shape: PatchShape,
        reference: usize,
        windows: &[usize],
        size: WindowSize,
        out: &mut [f32],
    ) {
        let PatchShape { side, depth, pitch, frame_pitch } = shape;
        for (index, &window) in windows.iter().enumerate() {
            // From the right, so that what overshoots into the next row is written over by that row's first vector.
            for left in (0..size.columns.div_ceil(LANES)).rev().map(|block| block * LANES) {
                in_runs!(size.rows, [1, 2, 3, 4, 5, 6, 7, 8; 9], |top, ROWS| {
                    let mut sums = [L::zero(); ROWS];
                    for slice in 0..depth {
                        for row in 0..side {
                            let line = slice * frame_pitch + row * pitch;
                            let own = &copy[reference + line..][..side];
                            let theirs = &copy[window + line + top * pitch + left..];
                            let theirs = Strided::new(theirs, pitch, ROWS, side + LANES - 1);
                            for column in 0..side {
                                let sample = L::splat(own[column]);
                                for at in 0..ROWS {
                                    let difference = L::load(&theirs.run(at)[column..]) - sample;
                                    sums[at] = sums[at].plus_product(difference, difference);
                                }
                            }
                        }
                    }
                    for at in 0..ROWS {
                        sums[at].store(&mut out[index * size.len() + (top + at) * size.columns + left..]);
                    }
                });
            }
        }
    }
);
