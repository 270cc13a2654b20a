//! What the runner, benchmarks and figures need from inside the engine. This is not part of the stable interface.

pub use crate::base::allocator::HugePages;
pub use crate::base::image::largest_magnitude;
pub use crate::engine::{Stage, StageTimes};
pub use crate::linear_tasks::definition::MeasurementKind;
pub use crate::linear_tasks::keys::{Key, KeyKind};
pub use crate::noise::{EvenedProbe, NoiseProbe, correlated_noise, with_photon_noise};
pub use crate::scene::fill_by_mirroring;
pub use crate::signal::resample::resize;

use crate::filters::similarity_weights;
use crate::linalg::{Batch, BatchedSvd, Compute, Matrix, Offset, Weights};
use crate::simd::multiply_adds;
use crate::{Backend, Engine, Geometry, Group, GroupFilter, Image, Workspace};
use std::sync::Mutex;

/// Runs the most multiply-adds that one core can for a moment, and returns their number per second.
pub fn peak_multiply_adds() -> f64 {
    const ROUNDS: u64 = 50_000_000;
    let start = std::time::Instant::now();
    multiply_adds(std::hint::black_box(ROUNDS)) as f64 / start.elapsed().as_secs_f64()
}

/// A group of one image, beside the same patches of another.
pub struct GroupPair<'a> {
    group: &'a Group,
}

impl GroupPair<'_> {
    /// Row and column of the reference patch.
    pub fn position(&self) -> (usize, usize) {
        (self.group.position.row, self.group.position.column)
    }

    /// Calls `visit` with the differences between the two images' patches.
    pub fn differences(&self, mut visit: impl FnMut(f32)) {
        let Group { patches, pilot, .. } = self.group;
        (0..patches.rows()).for_each(|row| patches.row(row).iter().zip(pilot.row(row)).for_each(|(a, b)| visit(a - b)));
    }

    /// Singular values of the group, of the other image's patches, and of RRC's reference matrix for the group.
    pub fn singular_values(&self, bandwidth: f32) -> [Vec<f32>; 3] {
        let (mut weights, mut reference, mut svd) =
            (Vec::new(), Matrix::default(), BatchedSvd::new(Backend::Fast, Batch::Eight));
        similarity_weights(&self.group.distances, bandwidth, &mut weights);
        self.group.patches.partial_sums(&weights, &mut reference);
        for (lane, matrix) in [&self.group.patches, &self.group.pilot, &reference].into_iter().enumerate() {
            svd.load(lane, matrix, 0.0, Offset::Present);
        }
        svd.solve(3, Compute::Values);
        [0, 1, 2].map(|lane| {
            let mut values = svd.singular_values(lane).to_vec();
            values.resize(self.group.members().min(self.group.pixels()), 0.0);
            values
        })
    }

    /// Calls `visit` with the differences between the two images' coefficients in the group's principal components.
    pub fn component_differences(&self, mut visit: impl FnMut(f32)) {
        let (mut centred, mut mean, mut svd) =
            (self.group.patches.clone(), Vec::new(), BatchedSvd::new(Backend::Fast, Batch::Eight));
        centred.subtract_mean_row(&mut mean);
        svd.load(0, &centred, 0.0, Offset::Removed);
        svd.solve(1, Compute::Vectors);
        let (basis, mut own, mut other) =
            (&svd.factor(0, &centred, |basis, _| basis.rows()).basis, Vec::new(), Vec::new());
        centred.add_to_rows(Weights::All(1.0), &mean);
        for rank in 0..basis.rows() {
            centred.times(basis.row_blocks(rank), &mut own);
            self.group.pilot.times(basis.row_blocks(rank), &mut other);
            own.iter().zip(&other).for_each(|(a, b)| visit(a - b));
        }
    }
}

/// Matches groups on `image`, and shows each to `visit`, in no fixed order, beside the same patches of `other`.
pub fn visit_groups(image: &Image, other: &Image, geometry: Geometry, visit: impl FnMut(GroupPair) + Send) {
    struct Visitor<F>(Mutex<F>);
    impl<F: FnMut(GroupPair) + Send> GroupFilter for Visitor<F> {
        fn filter(&self, groups: &mut [Group], _: &mut Workspace) {
            let mut visit = self.0.lock().expect("a panic in another worker ends the pass");
            groups.iter().for_each(|group| visit(GroupPair { group }));
        }
    }
    let pass = crate::engine::Pass { geometry, image, guide: image, pilot: Some(other) };
    Engine::default().run(&pass, crate::engine::Matching::Fresh, &Visitor(Mutex::new(visit)));
}
