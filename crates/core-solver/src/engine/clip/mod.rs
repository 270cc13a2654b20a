//! The pass over several frames. A reference's candidates lie in a small window in each frame near its own, around the
//! place that the motion has taken it to, and every member of its group returns to its own frame. A patch may also be
//! several frames deep.
//!
//! Selection, gathering, the filters and scattering are those of the pass over one image. A tile is a rectangle in all
//! frames, and tiles are merged in a fixed order, so the result is the same for any number of threads.

mod motion;
mod search;
#[cfg(test)]
mod tests;
mod worker;

pub(crate) use motion::{Direction, Flow, Motion, Step};

use super::{Engine, Geometry, GroupFilter, UNPOISONED};
use ndarray::{Array4, Zip};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use worker::{TileSums, Worker};

/// The references of a tile begin within a square of at most this side.
const TILE_SIDE: usize = 64;

/// Samples on the working scale, indexed `[channel, frame, row, column]`, in the standard layout.
pub(crate) type Clip = Array4<f32>;

/// The first sample of a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Corner {
    pub(crate) frame: usize,
    pub(crate) row: usize,
    pub(crate) column: usize,
}

/// Which patches of a clip form groups.
#[derive(Clone, Copy)]
pub(crate) struct ClipGeometry {
    /// In the reference's own frame. Its shift is not used, since the grid moves from frame to frame.
    pub(crate) own: Geometry,
    /// The frames of a patch.
    pub(crate) depth: usize,
    /// The frames that are searched on each side.
    pub(crate) reach: usize,
    /// Of the window in each of those.
    pub(crate) radius: usize,
    /// Passes with different numbers have different grids.
    pub(crate) number: usize,
}

impl ClipGeometry {
    /// Limits the patch to the clip, and the group to the candidates that the first frame has.
    pub(crate) fn fitted_to(self, clip: &Clip) -> Self {
        let (_, frames, rows, columns) = clip.dim();
        let patch = self.own.patch.min(rows).min(columns);
        let depth = self.depth.min(frames);
        let reach = self.reach.min(frames - depth);
        let window = |radius| search::span(radius, rows - patch) * search::span(radius, columns - patch);
        let group = self.own.group.min(window(self.own.radius) + reach * window(self.radius));
        Self { own: Geometry { patch, step: self.own.step.min(patch), group, ..self.own }, depth, reach, ..self }
    }
}

pub(crate) struct ClipPass<'a> {
    /// It must have been [fitted](ClipGeometry::fitted_to) to the clip.
    pub(crate) geometry: ClipGeometry,
    /// Patches are matched on its first channel, and all channels share the matches.
    pub(crate) clip: &'a Clip,
    pub(crate) motion: Motion<'a>,
    /// The noise level of the group of this channel and reference.
    pub(crate) noise: &'a (dyn Fn(usize, Corner) -> f32 + Sync),
}

/// Where the references of a tile begin.
struct Tile {
    rows: Range<usize>,
    columns: Range<usize>,
}

fn even_parts(length: usize) -> impl Iterator<Item = Range<usize>> {
    let parts = length.div_ceil(TILE_SIDE);
    (0..parts).map(move |part| part * length / parts..(part + 1) * length / parts)
}

/// Adds tiles up in their own order, whichever thread finishes first.
struct Canvas {
    changes: Clip,
    weights: Clip,
    waiting: BTreeMap<usize, TileSums>,
    merged: usize,
}

impl Canvas {
    fn deliver(&mut self, index: usize, tile: TileSums) {
        self.waiting.insert(index, tile);
        while let Some(tile) = self.waiting.remove(&self.merged) {
            tile.add_to(&mut self.changes, &mut self.weights);
            self.merged += 1;
        }
    }
}

impl Engine {
    /// One pass over a clip. A sample that no group covers keeps its value.
    pub(crate) fn run_on_clip(&self, pass: &ClipPass, filter: &dyn GroupFilter) -> Clip {
        let (shape @ (_, _, rows, columns), patch) = (pass.clip.dim(), pass.geometry.own.patch);
        let tiles: Vec<_> = even_parts(rows - patch + 1)
            .flat_map(|rows| even_parts(columns - patch + 1).map(move |columns| Tile { rows: rows.clone(), columns }))
            .collect();
        let canvas = Canvas { changes: Clip::zeros(shape), weights: Clip::zeros(shape), waiting: [].into(), merged: 0 };
        let (canvas, next) = (Mutex::new(canvas), AtomicUsize::new(0));
        (0..rayon::current_num_threads().min(tiles.len())).into_par_iter().for_each(|_| {
            let mut worker = Worker::new(self.backend, pass, filter);
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(tile) = tiles.get(index).filter(|_| !self.control.is_cancelled()) else { break };
                let sums = worker.process(tile);
                canvas.lock().expect(UNPOISONED).deliver(index, sums);
                self.control.advance(pass.clip.len() / tiles.len());
            }
        });
        let Canvas { changes: mut filtered, weights, .. } = canvas.into_inner().expect(UNPOISONED);
        Zip::from(&mut filtered).and(&weights).and(pass.clip).for_each(|change, &weight, &input| {
            *change = if weight > 0.0 { input + *change / weight } else { input };
        });
        filtered
    }
}
