//! One thread's work on one tile of a clip.

use super::search::{Region, Search};
use super::{Clip, ClipPass, Tile};
use crate::Backend;
use crate::engine::patches::{gather, scatter, spread};
use crate::engine::{Group, GroupFilter, Position, Workspace};
use crate::linalg::{Batch, Matrix};
use crate::simd::MOST_LANES;
use ndarray::{ArrayView3, s};

/// What the groups of a tile make of one channel of its region.
struct ChannelSums {
    changes: Vec<f32>,
    weights: Vec<f32>,
}

pub(super) struct TileSums {
    region: Region,
    channels: Vec<ChannelSums>,
}

impl TileSums {
    pub(super) fn add_to(&self, changes: &mut Clip, weights: &mut Clip) {
        let Region { frames, rows, columns } = &self.region;
        for (channel, own) in self.channels.iter().enumerate() {
            for (total, part) in [(&mut *changes, &own.changes), (&mut *weights, &own.weights)] {
                let part = ArrayView3::from_shape((*frames, rows.len(), columns.len()), part);
                let mut total = total.slice_mut(s![channel, .., rows.clone(), columns.clone()]);
                total += &part.expect("the sums are those of this region");
            }
        }
    }
}

/// A group that waits for its filter.
struct Queued {
    reference: usize,
    noise: f32,
    /// A group's rank grows with this.
    spread_over_noise: f32,
}

pub(super) struct Worker<'a> {
    pass: &'a ClipPass<'a>,
    filter: &'a dyn GroupFilter,
    taps: Vec<f32>,
    window: Matrix,
    workspace: Workspace,
    search: Search,
    /// Of one channel of the region.
    copy: Vec<f32>,
    groups: [Group; MOST_LANES],
    slices: Slices,
    spread_once: Vec<f32>,
}

/// The members of a group as flat patches, one for each of their frames.
#[derive(Default)]
struct Slices {
    offsets: Vec<u32>,
    patches: Matrix,
}

impl Slices {
    fn locate(&mut self, members: &[u32], depth: usize, region: &Region) {
        let frame_pitch = region.frame_pitch() as u32;
        self.offsets.clear();
        for member in members {
            self.offsets.extend((0..depth as u32).map(|slice| member + slice * frame_pitch));
        }
    }

    /// Makes a row of the slices of each member.
    fn join(&self, depth: usize, group: &mut Matrix) {
        let pixels = self.patches.columns();
        group.reshape(self.patches.rows() / depth, depth * pixels);
        group.blocks_mut().fill(Default::default());
        for slice in 0..self.patches.rows() {
            group.row_mut(slice / depth)[slice % depth * pixels..][..pixels].copy_from_slice(self.patches.row(slice));
        }
    }

    fn take_from(&mut self, depth: usize, group: &Matrix) {
        let pixels = self.patches.columns();
        for slice in 0..self.patches.rows() {
            self.patches.row_mut(slice).copy_from_slice(&group.row(slice / depth)[slice % depth * pixels..][..pixels]);
        }
    }
}

impl<'a> Worker<'a> {
    pub(super) fn new(backend: Backend, pass: &'a ClipPass<'a>, filter: &'a dyn GroupFilter) -> Self {
        let side = pass.geometry.own.patch;
        let taps = filter.window(side);
        Self {
            pass,
            filter,
            window: Matrix::from_fn(side, side, |down, across| taps[down] * taps[across]),
            taps,
            workspace: Workspace::new(backend, if filter.is_batched() { Batch::Widest } else { Batch::Eight }),
            search: Search::default(),
            copy: Vec::new(),
            groups: Default::default(),
            slices: Slices::default(),
            spread_once: Vec::new(),
        }
    }

    pub(super) fn process(&mut self, tile: &Tile) -> TileSums {
        self.search.lay_out(tile, self.pass);
        let channels = self.pass.clip.dim().0;
        let filter_channel = |channel| {
            self.copy_region(channel);
            if channel == 0 {
                self.search.find_members(self.pass, &self.copy);
            }
            self.filter_copy(channel)
        };
        let channels = (0..channels).map(filter_channel).collect();
        TileSums { region: self.search.region.clone(), channels }
    }

    fn copy_region(&mut self, channel: usize) {
        let region = &self.search.region;
        self.copy.clear();
        for row in self.pass.clip.slice(s![channel, .., region.rows.clone(), region.columns.clone()]).rows() {
            self.copy.extend_from_slice(row.as_slice().expect("a clip has the standard layout"));
        }
        self.copy.resize(region.len(), 0.0);
    }

    /// A batch costs what its highest rank does, so groups of like rank go together.
    fn queue(&self, channel: usize) -> Vec<Queued> {
        let Search { references, spreads, .. } = &self.search;
        let queued = |reference: usize| {
            let noise = (self.pass.noise)(channel, references[reference].corner);
            Queued { reference, noise, spread_over_noise: spreads[reference] / (noise * noise).max(f32::MIN_POSITIVE) }
        };
        let mut queue: Vec<_> = (0..references.len()).map(queued).collect();
        queue.sort_by_key(|queued| queued.spread_over_noise.to_bits());
        queue
    }

    fn filter_copy(&mut self, channel: usize) -> ChannelSums {
        let queue = self.queue(channel);
        let Self { search: Search { region, references, members, .. }, copy, slices, .. } = self;
        let (own, depth, pitch) = (self.pass.geometry.own, self.pass.geometry.depth, region.pitch());
        let members_of = |queued: &Queued| &members[queued.reference * own.group..][..own.group];
        let mut sums = ChannelSums { changes: vec![0.0; copy.len()], weights: vec![0.0; copy.len()] };
        for batch in queue.chunks(self.workspace.svd.capacity()) {
            let groups = &mut self.groups[..batch.len()];
            for (group, queued) in groups.iter_mut().zip(batch) {
                if depth == 1 {
                    gather(copy, pitch, own.patch, members_of(queued), &mut group.patches);
                } else {
                    slices.locate(members_of(queued), depth, region);
                    gather(copy, pitch, own.patch, &slices.offsets, &mut slices.patches);
                    slices.join(depth, &mut group.patches);
                }
                let corner = references[queued.reference].corner;
                group.position = Position { channel, row: corner.row, column: corner.column };
                (group.noise, group.weight) = (queued.noise, 1.0);
            }
            self.filter.filter(groups, &mut self.workspace);
            for (group, queued) in groups.iter().zip(batch) {
                let (patches, offsets) = if depth == 1 {
                    (&group.patches, members_of(queued))
                } else {
                    slices.locate(members_of(queued), depth, region);
                    slices.take_from(depth, &group.patches);
                    (&slices.patches, &slices.offsets[..])
                };
                scatter(patches, group.weight, &self.window, offsets, (copy, pitch), &mut sums.changes);
                offsets.iter().for_each(|&offset| sums.weights[offset as usize] += group.weight);
            }
        }
        spread(&sums.weights, &self.taps, 1, &mut self.spread_once);
        spread(&self.spread_once, &self.taps, pitch, &mut sums.weights);
        sums
    }
}
