//! Groups whose patches span all channels, so that one decomposition learns how the colours go together.

use super::Worker;
use crate::engine::canvas::ChannelSums;
use crate::engine::patches::{gather_channels, scatter_channel, spread};
use crate::engine::tile::Tile;
use crate::engine::{Pass, Stage};

impl Worker<'_> {
    /// As `filter_frame` gives for each channel. A group's row holds a patch of each channel in turn.
    pub(super) fn filter_channels_together(&mut self, tile: &Tile, pass: &Pass) -> Vec<ChannelSums> {
        self.queue_groups(tile, 0);
        let (patch, height) = (self.geometry.patch, tile.frame.height);
        let frame_of = |plane| {
            let mut frame = Vec::new();
            tile.frame.copy(plane, patch, &mut frame);
            frame
        };
        let frames: Vec<Vec<f32>> = pass.image.outer_iter().map(frame_of).collect();
        let mut sums = vec![vec![0.0; frames[0].len()]; frames.len()];
        let mut weights = vec![0.0; frames[0].len()];
        let buffers = &mut self.buffers;

        for batch in buffers.queue.chunks(self.workspace.svd.capacity()) {
            let groups = &mut buffers.groups[..batch.len()];
            for (group, queued) in groups.iter_mut().zip(batch) {
                let offsets = &buffers.offsets[queued.members.clone()];
                gather_channels(&frames, height, patch, offsets, &mut group.patches);
                group.distances.clear();
                (group.position, group.noise, group.weight) = (queued.position, queued.noise, 1.0);
            }
            self.workspace.stopwatch.lap(Stage::Aggregation);
            self.filter.filter(groups, &mut self.workspace);
            self.workspace.stopwatch.lap(Stage::Rebuilding);
            for (group, queued) in groups.iter().zip(batch) {
                let offsets = &buffers.offsets[queued.members.clone()];
                for (channel, (frame, sums)) in frames.iter().zip(&mut sums).enumerate() {
                    scatter_channel(
                        &group.patches,
                        channel,
                        group.weight,
                        &self.window,
                        offsets,
                        (frame, height),
                        sums,
                    );
                }
                offsets.iter().for_each(|&offset| weights[offset as usize] += group.weight);
            }
        }
        spread(&weights, &self.taps, 1, &mut buffers.spread_once);
        spread(&buffers.spread_once, &self.taps, height, &mut weights);
        sums.into_iter().map(|weighted_changes| ChannelSums { weighted_changes, weights: weights.clone() }).collect()
    }
}
