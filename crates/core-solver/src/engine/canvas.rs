//! Adds tiles up in their own order, whichever thread finishes first.

use super::tile::Frame;
use crate::Image;
use ndarray::{Array3, Zip, s};
use std::collections::BTreeMap;

pub(super) struct TileSums {
    pub(super) frame: Frame,
    /// Weighted changes and their weights.
    pub(super) channels: Vec<[Vec<f32>; 2]>,
    pub(super) members: Vec<u16>,
}

pub(super) struct Canvas {
    sums: Image,
    weights: Array3<f32>,
    waiting: BTreeMap<usize, TileSums>,
    /// One entry for each tile merged so far.
    members: Vec<Vec<u16>>,
}

impl Canvas {
    pub(super) fn new(shape: (usize, usize, usize)) -> Self {
        Self { sums: Image::zeros(shape), weights: Array3::zeros(shape), waiting: BTreeMap::new(), members: Vec::new() }
    }

    pub(super) fn deliver(&mut self, index: usize, tile: TileSums) {
        self.waiting.insert(index, tile);
        while let Some(tile) = self.waiting.remove(&self.members.len()) {
            let (_, height, width) = self.sums.dim();
            let [rows, columns] = tile.frame.inside((height, width));
            for (channel, [sums, weights]) in tile.channels.iter().enumerate() {
                for row in rows.clone() {
                    let (line, mut at) = (s![channel, row, columns.clone()], tile.frame.index(row, columns.start));
                    Zip::from(self.sums.slice_mut(line)).and(self.weights.slice_mut(line)).for_each(|sum, weight| {
                        *sum += f64::from(sums[at]);
                        *weight += weights[at];
                        at += tile.frame.height;
                    });
                }
            }
            self.members.push(tile.members);
        }
    }

    pub(super) fn finish(mut self, input: &Image) -> (Image, Vec<Vec<u16>>) {
        Zip::from(&mut self.sums).and(&self.weights).and(input).for_each(|sum, &weight, &input| {
            *sum = if weight > 0.0 { f64::from(input as f32) + *sum / f64::from(weight) } else { input };
        });
        (self.sums, self.members)
    }
}
