//! One thread's work on one tile.

mod colour_groups;

use super::canvas::{ChannelSums, TileSums};
use super::mapped_matching::{MappedGuide, MappedMatcher};
use super::matching::Matcher;
use super::patches::{gather, scatter, spread};
use super::thinning::Thinner;
use super::tile::Tile;
use super::{Geometry, Group, GroupFilter, Pass, Position, Stage, StageTimes, TileMatches, Workspace};
use crate::Backend;
use crate::base::image::plane_shape;
use crate::linalg::{Batch, Matrix};
use crate::simd::{LANES, MOST_LANES, kernel};
use ndarray::Axis;
use std::ops::Range;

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
    mapped_matcher: MappedMatcher,
    thinner: Thinner,
    groups: [Group; MOST_LANES],
    matches: TileMatches,
    distances: Vec<f32>,
    /// Where in the frame each member of each group begins.
    offsets: Vec<u32>,
    queue: Vec<Queued>,
    frame: Vec<f32>,
    pilot_frame: Vec<f32>,
    spread_once: Vec<f32>,
}

/// Which patches form the groups of a tile.
#[derive(Clone, Copy)]
pub(super) enum Members<'a> {
    Nearest,
    NearestWhenMapped(&'a Matrix),
    Known(&'a TileMatches),
}

/// A group that waits for its filter.
struct Queued {
    /// Where its members are in the lists of the tile.
    members: Range<usize>,
    position: Position,
    noise: f32,
    /// A group's rank grows with this.
    spread_over_noise: f32,
}

impl<'a> Worker<'a> {
    pub(super) fn new(backend: Backend, geometry: Geometry, filter: &'a dyn GroupFilter) -> Self {
        let taps = filter.window(geometry.patch);
        let window = Matrix::from_fn(geometry.patch, geometry.patch, |across, down| taps[across] * taps[down]);
        let batch = if filter.is_batched() { Batch::Widest } else { Batch::Eight };
        Self { geometry, filter, taps, window, workspace: Workspace::new(backend, batch), buffers: Buffers::default() }
    }

    pub(super) fn process(&mut self, tile: &Tile, pass: &Pass, source: Members) -> TileSums {
        self.workspace.stopwatch.lap(Stage::Aggregation);
        let has_first_frame = self.find_members(tile, pass, source);
        self.workspace.stopwatch.lap(Stage::Matching);
        let spans_channels = self.geometry.spans_channels && pass.image.len_of(Axis(0)) > 1;
        let filter_channel = |channel| {
            if channel > 0 || !has_first_frame {
                tile.frame.copy(pass.image.index_axis(Axis(0), channel), self.geometry.patch, &mut self.buffers.frame);
            }
            self.filter_frame(tile, pass, channel)
        };
        let channels = match spans_channels {
            true => self.filter_channels_together(tile, pass),
            false => (0..pass.image.len_of(Axis(0))).map(filter_channel).collect(),
        };
        TileSums { frame: tile.frame, channels }
    }

    /// Those of the last tile.
    pub(super) fn take_matches(&mut self) -> TileMatches {
        std::mem::take(&mut self.buffers.matches)
    }

    pub(super) fn finish(mut self) -> StageTimes {
        self.workspace.stopwatch.lap(Stage::Aggregation);
        self.workspace.stopwatch.times
    }

    /// Returns whether that has left the image's first channel in the frame.
    fn find_members(&mut self, tile: &Tile, pass: &Pass, source: Members) -> bool {
        let (Buffers { matcher, mapped_matcher, matches, distances, offsets, frame, .. }, geometry) =
            (&mut self.buffers, &self.geometry);
        distances.clear();
        let has_first_frame = if let Members::Known(known) = source {
            matches.clone_from(known);
            false
        } else {
            let TileMatches { members, spreads } = matches;
            members.clear();
            tile.frame.copy(pass.guide.index_axis(Axis(0), 0), geometry.patch, frame);
            let shape = plane_shape(pass.guide);
            if let Members::NearestWhenMapped(map) = source {
                mapped_matcher.match_tile(tile, geometry, &MappedGuide { frame, shape, map }, (members, distances));
            } else {
                matcher.match_tile(tile, geometry, frame, shape.1, (members, distances));
            }
            spreads.clear();
            spreads.extend(distances.chunks_exact(geometry.group).map(|group| group[geometry.group - 1]));
            std::ptr::eq(pass.guide, pass.image)
        };
        let members = &matches.members;
        assert_eq!(members.len(), tile.len() * geometry.group);
        offsets.resize(members.len(), 0);
        find_offsets(tile, geometry, members, offsets);
        has_first_frame
    }

    /// A batch costs what its highest rank does, so a batched filter gets groups of like rank together.
    fn queue_groups(&mut self, tile: &Tile, channel: usize) {
        let (Buffers { matches, queue, thinner, offsets, .. }, size) = (&mut self.buffers, self.geometry.group);
        let is_kept = thinner.choose(tile, &self.geometry, offsets, self.geometry.thinning.of(channel));
        queue.clear();
        for (reference, spread) in matches.spreads.iter().enumerate().filter(|&(reference, _)| is_kept[reference]) {
            let (row, column) = tile.position(reference);
            let position = Position { channel, row, column };
            let (members, noise) = (reference * size..(reference + 1) * size, self.filter.noise_at(position));
            let spread_over_noise = spread / (noise * noise).max(f32::MIN_POSITIVE);
            queue.push(Queued { members, position, noise, spread_over_noise });
        }
        if self.filter.is_batched() {
            queue.sort_by_key(|queued| queued.spread_over_noise.to_bits());
        }
    }

    fn filter_frame(&mut self, tile: &Tile, pass: &Pass, channel: usize) -> ChannelSums {
        self.workspace.stopwatch.lap(Stage::Aggregation);
        self.queue_groups(tile, channel);
        self.workspace.stopwatch.lap(Stage::Rebuilding);
        let Buffers { groups, queue, distances, offsets, frame, pilot_frame, spread_once, .. } = &mut self.buffers;
        let (patch, height) = (self.geometry.patch, tile.frame.height);
        if let Some(pilot) = pass.pilot {
            tile.frame.copy(pilot.index_axis(Axis(0), channel), patch, pilot_frame);
        }
        let (mut sums, mut weights) = (vec![0.0; frame.len()], vec![0.0; frame.len()]);
        for batch in queue.chunks(self.workspace.svd.capacity()) {
            let groups = &mut groups[..batch.len()];
            for (group, queued) in groups.iter_mut().zip(batch) {
                let offsets = &offsets[queued.members.clone()];
                gather(frame, height, patch, offsets, &mut group.patches);
                if pass.pilot.is_some() {
                    gather(pilot_frame, height, patch, offsets, &mut group.pilot);
                }
                group.distances.clear();
                group.distances.extend(distances.get(queued.members.clone()).unwrap_or_default());
                (group.position, group.noise, group.weight) = (queued.position, queued.noise, 1.0);
            }
            self.workspace.stopwatch.lap(Stage::Aggregation);
            self.filter.filter(groups, &mut self.workspace);
            self.workspace.stopwatch.lap(Stage::Rebuilding);
            for (group, queued) in groups.iter().zip(batch) {
                let offsets = &offsets[queued.members.clone()][..group.members()];
                scatter(&group.patches, group.weight, &self.window, offsets, (frame, height), &mut sums);
                offsets.iter().for_each(|&offset| weights[offset as usize] += group.weight);
            }
        }
        spread(&weights, &self.taps, 1, spread_once);
        spread(spread_once, &self.taps, height, &mut weights);
        ChannelSums { weighted_changes: sums, weights }
    }
}

kernel!(
    /// Turns the members' places in their windows into places in the frame.
    fn find_offsets<L>(tile: &Tile, geometry: &Geometry, members: &[u16], offsets: &mut [u32]) {
        // Division by the stride as a multiplication, which is exact for the blocks of a window.
        const SHIFT: u32 = 19;
        let (stride, size) = (geometry.window_stride(), geometry.group);
        let (reciprocal, skip) =
            ((1u32 << SHIFT).div_ceil((stride / LANES) as u32), (tile.frame.height - stride) as u32);
        for (reference, (members, offsets)) in
            members.chunks_exact(size).zip(offsets.chunks_exact_mut(size)).enumerate()
        {
            let start = tile.window_start(tile.position(reference)) as u32;
            for (offset, member) in offsets.iter_mut().zip(members.iter().copied().map(u32::from)) {
                *offset = start + member + ((member / LANES as u32 * reciprocal) >> SHIFT) * skip;
            }
        }
    }
);
