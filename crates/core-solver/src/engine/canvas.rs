//! Adds tiles up in their own order, whichever thread finishes first.

use super::TileMatches;
use super::tile::Frame;
use crate::Image;
use ndarray::{ArrayView3, Zip};
use std::collections::BTreeMap;

pub(super) struct TileSums {
    pub(super) frame: Frame,
    /// Weighted changes and their weights.
    pub(super) channels: Vec<[Vec<f32>; 2]>,
    pub(super) matches: TileMatches,
}

pub(super) struct Canvas {
    shape: (usize, usize, usize),
    /// Row by row, like an image.
    sums: Vec<f64>,
    weights: Vec<f32>,
    waiting: BTreeMap<usize, TileSums>,
    /// One entry for each tile merged so far.
    matches: Vec<TileMatches>,
}

impl Canvas {
    pub(super) fn new(shape: (usize, usize, usize)) -> Self {
        let samples = shape.0 * shape.1 * shape.2;
        Self {
            shape,
            sums: vec![0.0; samples],
            weights: vec![0.0; samples],
            waiting: BTreeMap::new(),
            matches: Vec::new(),
        }
    }

    pub(super) fn deliver(&mut self, index: usize, tile: TileSums) {
        self.waiting.insert(index, tile);
        while let Some(tile) = self.waiting.remove(&self.matches.len()) {
            let (_, height, width) = self.shape;
            let [rows, columns] = tile.frame.inside((height, width));
            for (channel, [sums, weights]) in tile.channels.iter().enumerate() {
                for row in rows.clone() {
                    let line = (channel * height + row) * width + columns.start
                        ..(channel * height + row) * width + columns.end;
                    let (start, pitch) = (tile.frame.index(row, columns.start), tile.frame.height);
                    let (own_sums, own_weights) = (&mut self.sums[line.clone()], &mut self.weights[line]);
                    for (column, (sum, weight)) in own_sums.iter_mut().zip(own_weights).enumerate() {
                        *sum += f64::from(sums[start + column * pitch]);
                        *weight += weights[start + column * pitch];
                    }
                }
            }
            self.matches.push(tile.matches);
        }
    }

    pub(super) fn finish(self, input: &Image) -> (Image, Vec<TileMatches>) {
        const SIZED: &str = "the buffers were made for this shape";
        let mut image = Image::from_shape_vec(self.shape, self.sums).expect(SIZED);
        let weights = ArrayView3::from_shape(self.shape, &self.weights).expect(SIZED);
        Zip::from(&mut image).and(weights).and(input).for_each(|sum, &weight, &input| {
            *sum = if weight > 0.0 { f64::from(input as f32) + *sum / f64::from(weight) } else { input };
        });
        (image, self.matches)
    }
}
