//! Adds the tiles up into an image, a band of rows at a time.
//!
//! The thread that delivers the last tile of a band adds up that band, while the others go on. It takes the tiles in
//! their own order, whichever was finished first.

use super::UNPOISONED;
use super::tile::{Frame, Tile};
use crate::Image;
use crate::simd::kernel;
use ndarray::{ArrayViewMut3, Axis, s};
use std::ops::Range;
use std::sync::{Arc, Mutex};

pub(super) struct TileSums {
    pub(super) frame: Frame,
    pub(super) channels: Vec<ChannelSums>,
}

/// For each pixel of a frame.
pub(super) struct ChannelSums {
    pub(super) weighted_changes: Vec<f32>,
    pub(super) weights: Vec<f32>,
}

pub(super) struct Canvas<'a> {
    input: &'a Image,
    bands: Mutex<Vec<Band<'a>>>,
}

/// Rows of the result, from where one row of tiles begins to where the next does.
struct Band<'a> {
    rows: Range<usize>,
    target: Option<ArrayViewMut3<'a, f64>>,
    /// The tiles that reach into it.
    tiles: Range<usize>,
    delivered: Vec<(usize, Arc<TileSums>)>,
}

impl<'a> Canvas<'a> {
    /// `output` has the shape of `input`, and is whole once every tile has been delivered.
    pub(super) fn new(input: &'a Image, tiles: &[Tile], output: &'a mut Image) -> Self {
        let (_, height, width) = input.dim();
        let reaches: Vec<_> = tiles.iter().map(|tile| tile.frame.inside((height, width))[0].clone()).collect();
        let mut cuts: Vec<usize> = reaches.iter().map(|rows| rows.start).chain([height]).collect();
        cuts.dedup();
        let mut rest = output.view_mut();
        let mut bands = Vec::new();
        for &[top, bottom] in cuts.array_windows() {
            let (target, below) = rest.split_at(Axis(1), bottom - top);
            rest = below;
            let first = reaches.iter().position(|rows| rows.end > top).unwrap_or_default();
            let tiles = first..reaches.partition_point(|rows| rows.start < bottom);
            bands.push(Band { rows: top..bottom, target: Some(target), tiles, delivered: Vec::new() });
        }
        Self { input, bands: Mutex::new(bands) }
    }

    /// The sums come column by column, as the frame is stored.
    pub(super) fn deliver(&self, index: usize, mut tile: TileSums) {
        let mut spare = Vec::new();
        for plane in tile.channels.iter_mut().flat_map(|sums| [&mut sums.weighted_changes, &mut sums.weights]) {
            tile.frame.by_rows(plane, &mut spare);
            std::mem::swap(plane, &mut spare);
        }
        let tile = Arc::new(tile);
        let mut completed = Vec::new();
        for band in self.bands.lock().expect(UNPOISONED).iter_mut().filter(|band| band.tiles.contains(&index)) {
            band.delivered.push((index, Arc::clone(&tile)));
            if band.delivered.len() == band.tiles.len() {
                completed.push((band.rows.clone(), band.target.take(), std::mem::take(&mut band.delivered)));
            }
        }
        for (rows, target, mut tiles) in completed {
            tiles.sort_by_key(|(index, _)| *index);
            self.add_up(rows, &tiles, target.expect("a band is completed once"));
        }
    }

    fn add_up(&self, rows: Range<usize>, tiles: &[(usize, Arc<TileSums>)], mut target: ArrayViewMut3<f64>) {
        let (channels, height, width) = self.input.dim();
        let (mut changes, mut weights) = (vec![0.0; width], vec![0.0; width]);
        for (channel, row) in (0..channels).flat_map(|channel| rows.clone().map(move |row| (channel, row))) {
            changes.fill(0.0);
            weights.fill(0.0);
            for (_, tile) in tiles {
                let [reached_rows, columns] = tile.frame.inside((height, width));
                if reached_rows.contains(&row) {
                    let start = tile.frame.index_by_rows(row, columns.start);
                    add_row(&tile.channels[channel], start, &mut changes[columns.clone()], &mut weights[columns]);
                }
            }
            let input = self.input.slice(s![channel, row, ..]);
            let mut output = target.slice_mut(s![channel, row - rows.start, ..]);
            let (input, output) = (input.as_standard_layout(), output.as_slice_mut().expect(IN_ROW_ORDER));
            apply_changes(input.as_slice().expect(IN_ROW_ORDER), &changes, &weights, output);
        }
    }
}

const IN_ROW_ORDER: &str = "the row's samples lie side by side";

kernel!(
    fn add_row<L>(tile: &ChannelSums, start: usize, changes: &mut [f64], weights: &mut [f32]) {
        for (sum, &change) in changes.iter_mut().zip(&tile.weighted_changes[start..]) {
            *sum += f64::from(change);
        }
        for (sum, &weight) in weights.iter_mut().zip(&tile.weights[start..]) {
            *sum += weight;
        }
    }
);

kernel!(
    /// The changes were measured from the input in 32 bits. A pixel that no group covers keeps its value.
    fn apply_changes<L>(input: &[f64], changes: &[f64], weights: &[f32], output: &mut [f64]) {
        for (((output, &input), &change), &weight) in output.iter_mut().zip(input).zip(changes).zip(weights) {
            let changed = f64::from(input as f32) + change / f64::from(weight);
            *output = if weight > 0.0 { changed } else { input };
        }
    }
);
