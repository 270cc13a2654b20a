//! The two stages of BM3D, which `methods/bm3d.rs` describes. JSM's inferred preset uses them too.

use super::{HaarTransforms, PatchTransform};
use crate::engine::{Edge, Geometry, Matching, Pass, Reference, Work};
use crate::signal::cosine::dct_matrix;
use crate::simd::{Block, kernel};
use crate::solver::parameters::Parameters;
use crate::{Engine, Group, GroupFilter, Image, Workspace};
use ndarray::{Array2, arr2};

#[derive(Clone, Copy)]
struct Stage {
    patch: usize,
    step: usize,
    largest_group: usize,
    /// The largest mean squared difference of a member from the reference.
    distance_limit: f32,
}

impl Stage {
    /// Brightness is √3 times an ordinary channel in the colour space that patches are matched in.
    fn limit_for(&self, image: &Image) -> f32 {
        self.distance_limit * image.dim().0 as f32
    }

    fn geometry(&self, radius: usize) -> Geometry {
        let sizes = Geometry::of(self.patch, self.step, radius, self.largest_group);
        sizes.with_reference(Reference::First).with_edge(Edge::LastPosition)
    }
}

struct Settings {
    hard: Stage,
    wiener: Stage,
    lambda: f64,
}

const LOW_NOISE: Settings = Settings {
    hard: Stage { patch: 8, step: 3, largest_group: 16, distance_limit: 3000.0 },
    wiener: Stage { patch: 8, step: 3, largest_group: 32, distance_limit: 400.0 },
    lambda: 2.7,
};
const HIGH_NOISE: Settings = Settings {
    hard: Stage { patch: 8, step: 4, largest_group: 32, distance_limit: 25000.0 },
    wiener: Stage { patch: 11, step: 6, largest_group: 32, distance_limit: 3500.0 },
    lambda: 2.8,
};
const HIGH_NOISE_ABOVE: f64 = 40.0;

const RADIUS: usize = 19;

#[derive(Clone, Copy)]
pub(crate) struct TwoStages {
    hard: Stage,
    wiener: Stage,
    lambda: f64,
    radius: usize,
    sigma: f64,
}

impl TwoStages {
    pub(crate) fn read(parameters: &mut Parameters, sigma: f64) -> Self {
        let Settings { hard, wiener, lambda } = if sigma > HIGH_NOISE_ABOVE { HIGH_NOISE } else { LOW_NOISE };
        let lambda = parameters.weight("lambda", lambda, "threshold of the first stage, in units of sigma");
        Self {
            hard,
            wiener,
            lambda,
            radius: parameters.count("radius", RADIUS, 1..=Geometry::MAX_RADIUS, "reach of the search window"),
            sigma,
        }
    }

    pub(crate) fn work(&self) -> Work {
        self.hard.geometry(self.radius).pass(2.5)
            + self.wiener.geometry(self.radius).pass(if self.wiener.patch == 8 { 7.0 } else { 45.0 })
    }

    pub(crate) fn pilot(&self, engine: &Engine, noisy: &Image) -> Image {
        let filter = Collaborative::new(
            &wavelet(),
            self.hard.limit_for(noisy),
            Shrinkage::Hard((self.lambda * self.sigma) as f32),
        );
        engine.filter(noisy, self.hard.geometry(self.radius), &filter)
    }

    pub(crate) fn refined(&self, engine: &Engine, noisy: &Image, pilot: &Image) -> Image {
        let filter = Collaborative::new(
            &dct_matrix(self.wiener.patch),
            self.wiener.limit_for(noisy),
            Shrinkage::Wiener((self.sigma * self.sigma) as f32),
        );
        engine.run(
            &Pass { geometry: self.wiener.geometry(self.radius), image: noisy, guide: pilot, pilot: Some(pilot) },
            Matching::Fresh,
            &filter,
        )
    }
}

/// The analysis matrix of the three-level biorthogonal 1.5 wavelet, with rows of unit length.
fn wavelet() -> Array2<f64> {
    let (a, b, c, r) = (0.353553390593274, 0.219417649252501, 0.449283757993216, std::f64::consts::FRAC_1_SQRT_2);
    let (d, e, f) = (0.569359398342846, 0.402347308162278, 0.083506045090284);
    arr2(&[
        [a, a, a, a, a, a, a, a],
        [b, c, c, b, -b, -c, -c, -b],
        [d, e, -e, -d, -f, f, -f, f],
        [-f, f, -f, f, d, e, -e, -d],
        [r, -r, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        [0.0, 0.0, r, -r, 0.0, 0.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, 0.0, r, -r, 0.0, 0.0],
        [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, r, -r],
    ])
}

enum Shrinkage {
    Hard(f32),
    Wiener(f32),
}

struct Collaborative {
    within: PatchTransform,
    across: HaarTransforms,
    limit: f32,
    shrinkage: Shrinkage,
}

impl Collaborative {
    fn new(analysis: &Array2<f64>, limit: f32, shrinkage: Shrinkage) -> Self {
        Self { within: PatchTransform::from_analysis(analysis), across: HaarTransforms::new(), limit, shrinkage }
    }
}

impl GroupFilter for Collaborative {
    fn filter(&self, groups: &mut [Group], Workspace { matrix: spare, .. }: &mut Workspace) {
        for group in groups {
            let near_enough = group.distances.partition_point(|&distance| distance < self.limit);
            let across = self.across.fit(group, near_enough);
            across.forward(&self.within, &mut group.patches, spare);
            let noise_left = match self.shrinkage {
                Shrinkage::Hard(threshold) => threshold_hard(group.patches.blocks_mut(), threshold).max(1.0),
                Shrinkage::Wiener(variance) => {
                    across.forward(&self.within, &mut group.pilot, spare);
                    wiener(group.patches.blocks_mut(), group.pilot.blocks(), variance.max(1e-20)).max(1e-6)
                }
            };
            group.weight = 1.0 / noise_left;
            across.inverse(&self.within, &mut group.patches, spare);
        }
    }

    /// Kaiser's window with parameter 2.
    fn window(&self, side: usize) -> Vec<f32> {
        let bessel = |x: f64| {
            (1..12)
                .scan(1.0, |term, k| {
                    *term *= (x / 2.0 / f64::from(k)).powi(2);
                    Some(*term)
                })
                .sum::<f64>()
                + 1.0
        };
        let tap =
            |at: usize| bessel(2.0 * (1.0 - (2.0 * at as f64 / (side - 1) as f64 - 1.0).powi(2)).sqrt()) / bessel(2.0);
        (0..side).map(|at| tap(at) as f32).collect()
    }
}

kernel!(
    /// Returns how many coefficients are left.
    pub(crate) fn threshold_hard<L>(coefficients: &mut [Block], threshold: f32) -> f32 {
        let mut left = L::zero();
        for block in coefficients {
            let kept = L::splat(threshold).less(L::of(block).abs());
            (*block, left) = ((kept & L::of(block)).block(), left.count_where(kept));
        }
        left.integers_as_floats().sum()
    }
);

kernel!(
    /// Returns the sum of the squared gains.
    fn wiener<L>(coefficients: &mut [Block], pilot: &[Block], variance: f32) -> f32 {
        let mut passed = L::zero();
        for (block, pilot) in coefficients.iter_mut().zip(pilot) {
            let power = L::of(pilot) * L::of(pilot);
            let gain = power / (power + L::splat(variance));
            (*block, passed) = ((gain * L::of(block)).block(), passed + gain * gain);
        }
        passed.sum()
    }
);

#[cfg(test)]
mod tests {
    use super::{Block, threshold_hard, wiener};

    #[test]
    fn both_stages_shrink_by_the_hand_results() {
        crate::simd::on_every_instruction_set(|| {
            let mut coefficients = [Block([5.0, -5.0, 2.0, -3.0, 0.0, 0.0, 0.0, 0.0])];
            assert_eq!(threshold_hard(&mut coefficients, 3.0), 2.0);
            assert_eq!(coefficients[0].0[..4], [5.0, -5.0, 0.0, 0.0]);
            // Pilots of 2 and 6 under a variance of 4 give gains of 0.5 and 0.9.
            let passed = wiener(&mut coefficients, &[Block([2.0, -6.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0])], 4.0);
            assert!((passed - 1.06).abs() < 1e-6 && coefficients[0].0[..2] == [2.5, -4.5]);
        });
    }
}
