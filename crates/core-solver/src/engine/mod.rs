//! The pass that every method spends its time in: match patches, filter each group, and average the results back.
//!
//! The image is cut into tiles of reference patches. A worker copies a tile's surroundings, so memory stays a small
//! multiple of the image, and tiles are merged in a fixed order, so the result is the same for any number of threads.
#![allow(clippy::needless_range_loop, reason = "kernels index several register arrays in step")]

mod canvas;
mod cells;
mod clip;
mod control;
mod distances;
mod geometry;
mod group;
mod mapped_matching;
mod matching;
mod memory;
mod patches;
mod profile;
mod selection;
#[cfg(test)]
mod tests;
mod thinning;
mod tile;
mod work;
mod worker;

pub(crate) use clip::{Clip, ClipGeometry, ClipPass, Corner, Direction, Flow, Motion, Step};
pub use control::Control;
pub use geometry::Geometry;
pub(crate) use geometry::{Edge, Reference};
pub use group::{Group, GroupFilter, Position, Workspace};
pub(crate) use memory::GroupMemory;
pub use profile::{Stage, StageTimes};
pub(crate) use thinning::Thinning;
pub(crate) use work::Work;

use crate::linalg::Matrix;
use crate::{Backend, Image};
use canvas::Canvas;
use rayon::prelude::*;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use tile::Tile;
use worker::{Members, Worker};

/// Runs passes on the threads of the current rayon pool.
#[derive(Debug, Default)]
pub struct Engine {
    backend: Backend,
    pub(crate) control: Control,
    times: Mutex<StageTimes>,
}

/// The members of every group of a pass, tile by tile, for later passes to use again.
#[derive(Default)]
pub(crate) struct Matches(Vec<TileMatches>);

#[derive(Clone, Default)]
struct TileMatches {
    /// Candidates by their number in the window, reference after reference.
    members: Vec<u16>,
    /// How far each group's last member is from its reference.
    spreads: Vec<f32>,
}

pub(crate) enum Matching<'a> {
    Fresh,
    Record(&'a mut Matches),
    /// The geometry must be that of the recorded pass.
    Reuse(&'a Matches),
    /// Patches are compared after this matrix has multiplied them from the right.
    Mapped(&'a Matrix),
}

pub(crate) struct Pass<'a> {
    pub(crate) geometry: Geometry,
    pub(crate) image: &'a Image,
    /// Patches are matched on the first channel of this, and all channels share the matches.
    pub(crate) guide: &'a Image,
    /// A second image whose patches the filter gets beside those of the first.
    pub(crate) pilot: Option<&'a Image>,
}

impl<'a> Pass<'a> {
    pub(crate) fn new(image: &'a Image, geometry: Geometry) -> Self {
        Self { geometry, image, guide: image, pilot: None }
    }
}

impl Engine {
    /// An engine with the given eigensolver.
    pub fn new(backend: Backend) -> Self {
        Self { backend, ..Self::default() }
    }

    /// Reports its progress to `control`, and obeys its cancellation.
    pub fn with_control(self, control: Control) -> Self {
        Self { control, ..self }
    }

    /// One pass over `image`. Patches are matched on its first channel, and each channel is filtered with those
    /// matches. A pixel that no group covers keeps its value.
    pub fn filter(&self, image: &Image, geometry: Geometry, filter: &dyn GroupFilter) -> Image {
        self.run(&Pass::new(image, geometry), Matching::Fresh, filter)
    }

    /// The processor time of all passes so far, by stage.
    #[doc(hidden)]
    pub fn stage_times(&self) -> StageTimes {
        *self.times.lock().expect(UNPOISONED)
    }

    pub(crate) fn run(&self, pass: &Pass, matching: Matching, filter: &dyn GroupFilter) -> Image {
        if pass.image.is_empty() || self.control.is_cancelled() {
            return pass.image.clone();
        }
        let (_, rows, columns) = pass.image.dim();
        let geometry = pass.geometry.fitted_to((rows, columns));
        let tiles = Tile::cover(&geometry, (rows, columns));
        let members_of = |tile: usize| match matching {
            Matching::Fresh | Matching::Record(_) => Members::Nearest,
            Matching::Reuse(matches) => Members::Known(&matches.0[tile]),
            Matching::Mapped(map) => Members::NearestWhenMapped(map),
        };
        let is_recorded = matches!(matching, Matching::Record(_));
        let found = Mutex::new(vec![TileMatches::default(); tiles.len()]);
        let mut image = Image::zeros(pass.image.dim());
        let canvas = Canvas::new(pass.image, &tiles, &mut image);
        let next = AtomicUsize::new(0);
        (0..rayon::current_num_threads().min(tiles.len())).into_par_iter().for_each(|_| {
            let mut worker = Worker::new(self.backend, geometry, filter);
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(tile) = tiles.get(index).filter(|_| !self.control.is_cancelled()) else { break };
                canvas.deliver(index, worker.process(tile, pass, members_of(index)));
                if is_recorded {
                    found.lock().expect(UNPOISONED)[index] = worker.take_matches();
                }
                self.control.advance(pass.image.len() / tiles.len());
            }
            *self.times.lock().expect(UNPOISONED) += worker.finish();
        });
        if let Matching::Record(matches) = matching {
            matches.0 = found.into_inner().expect(UNPOISONED);
        }
        image
    }
}

const UNPOISONED: &str = "a panic in another worker ends the pass";
