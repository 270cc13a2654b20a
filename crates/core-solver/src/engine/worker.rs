//! One thread's work on one tile.

use super::canvas::TileSums;
use super::distances::Matcher;
use super::patches::{gather, scatter, spread};
use super::tile::Tile;
use super::{Geometry, Group, GroupFilter, Pass, Position, Stage, StageTimes, Workspace};
use crate::Backend;
use crate::linalg::Matrix;
use crate::simd::LANES;
use ndarray::Axis;

pub(super) struct Worker<'a> {
    geometry: Geometry,
    filter: &'a dyn GroupFilter,
    taps: Vec<f32>,
    window: Matrix,
    workspace: Workspace,
    buffers: Buffers,
}

#[derive(Default)]
struct Buffers {
    matcher: Matcher,
    groups: [Group; LANES],
    members: Vec<u16>,
    distances: Vec<f32>,
    /// Where in the frame each member of each group begins.
    offsets: Vec<usize>,
    frame: Vec<f32>,
    pilot_frame: Vec<f32>,
    spread_once: Vec<f32>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(backend: Backend, geometry: Geometry, filter: &'a dyn GroupFilter) -> Self {
        let taps = filter.window(geometry.patch);
        let window = Matrix::from_fn(geometry.patch, geometry.patch, |across, down| taps[across] * taps[down]);
        Self { geometry, filter, taps, window, workspace: Workspace::new(backend), buffers: Buffers::default() }
    }

    pub(super) fn process(&mut self, tile: &Tile, pass: &Pass, reused: Option<&[u16]>, record: bool) -> TileSums {
        self.workspace.stopwatch.lap(Stage::Aggregation);
        self.find_members(tile, pass, reused);
        self.workspace.stopwatch.lap(Stage::Matching);
        let channels =
            (0..pass.image.len_of(Axis(0))).map(|channel| self.filter_channel(tile, pass, channel)).collect();
        TileSums {
            frame: tile.frame,
            channels,
            members: if record { self.buffers.members.clone() } else { Vec::new() },
        }
    }

    pub(super) fn finish(mut self) -> StageTimes {
        self.workspace.stopwatch.lap(Stage::Aggregation);
        self.workspace.stopwatch.times
    }

    fn find_members(&mut self, tile: &Tile, pass: &Pass, reused: Option<&[u16]>) {
        let (Buffers { matcher, members, distances, offsets, frame, .. }, geometry) =
            (&mut self.buffers, &self.geometry);
        members.clear();
        distances.clear();
        if let Some(reused) = reused {
            members.extend_from_slice(reused);
        } else {
            tile.frame.copy(pass.guide.index_axis(Axis(0), 0), geometry.patch, frame);
            matcher.match_tile(tile, geometry, frame, pass.guide.len_of(Axis(2)), (members, distances));
        }
        assert_eq!(members.len(), tile.len() * geometry.group);
        // Division by the stride as a multiplication, which is exact for 16-bit numbers.
        let stride = geometry.window_stride();
        let (reciprocal, skip) = ((1u64 << 32).div_ceil(stride as u64), tile.frame.height - stride);
        offsets.clear();
        for (reference, group) in members.chunks_exact(geometry.group).enumerate() {
            let start = tile.window_start(tile.position(reference));
            let offset =
                |&member: &u16| start + usize::from(member) + ((u64::from(member) * reciprocal) >> 32) as usize * skip;
            offsets.extend(group.iter().map(offset));
        }
    }

    /// The weighted sums of the changes to each pixel of the frame, and the sums of their weights.
    fn filter_channel(&mut self, tile: &Tile, pass: &Pass, channel: usize) -> [Vec<f32>; 2] {
        let Buffers { groups, distances, offsets, frame, pilot_frame, spread_once, .. } = &mut self.buffers;
        let (Geometry { patch, group: size, .. }, height) = (self.geometry, tile.frame.height);
        tile.frame.copy(pass.image.index_axis(Axis(0), channel), patch, frame);
        if let Some(pilot) = pass.pilot {
            tile.frame.copy(pilot.index_axis(Axis(0), channel), patch, pilot_frame);
        }
        let (mut sums, mut weights) = (vec![0.0; frame.len()], vec![0.0; frame.len()]);
        for (batch, offsets) in offsets.chunks(LANES * size).enumerate() {
            let groups = &mut groups[..offsets.len() / size];
            for (lane, (group, offsets)) in groups.iter_mut().zip(offsets.chunks(size)).enumerate() {
                let reference = batch * LANES + lane;
                gather(frame, height, patch, offsets, &mut group.patches);
                if pass.pilot.is_some() {
                    gather(pilot_frame, height, patch, offsets, &mut group.pilot);
                }
                group.distances.clear();
                group.distances.extend(distances.get(reference * size..(reference + 1) * size).unwrap_or_default());
                let (row, column) = tile.position(reference);
                (group.position, group.weight) = (Position { channel, row, column }, 1.0);
            }
            self.workspace.stopwatch.lap(Stage::Aggregation);
            self.filter.filter(groups, &mut self.workspace);
            self.workspace.stopwatch.lap(Stage::Rebuilding);
            for (group, offsets) in groups.iter().zip(offsets.chunks(size)) {
                let offsets = &offsets[..group.members()];
                scatter(&group.patches, group.weight, &self.window, offsets, (frame, height), &mut sums);
                offsets.iter().for_each(|&offset| weights[offset] += group.weight);
            }
        }
        spread(&weights, &self.taps, 1, spread_once);
        spread(spread_once, &self.taps, height, &mut weights);
        [sums, weights]
    }
}
