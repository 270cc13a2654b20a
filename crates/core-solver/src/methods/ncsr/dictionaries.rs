//! The dictionaries of one channel in one round: one for each cluster of patches, and one for the smooth patches.

use super::clusters::{BATCH, Clusters, index_of_largest};
use super::pyramid::{Content, Pyramid, Sample};
use super::settings::{Model, Purpose};
use crate::Control;
use crate::linalg::dense::symmetric_eigenpairs;
use crate::linalg::{Matrix, Weights, product};
use crate::signal::cosine::dct_matrix;
use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

/// The program puts this in place of every negative entry of a covariance, also off the diagonal.
const IN_PLACE_OF_NEGATIVE: f64 = 1e-4;

/// An orthonormal basis of patches.
pub(super) struct Dictionary {
    /// One in each row.
    pub(super) atoms: Matrix,
    pub(super) transposed: Matrix,
}

impl Dictionary {
    fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self {
            atoms: Matrix::from_fn(size, size, |atom, pixel| entry(atom, pixel) as f32),
            transposed: Matrix::from_fn(size, size, |pixel, atom| entry(atom, pixel) as f32),
        }
    }

    /// The one-dimensional DCT of the patch's rows laid end to end.
    fn of_cosines(patch: usize) -> Self {
        let cosines = dct_matrix(patch * patch);
        Self::from_fn(patch * patch, |atom, pixel| cosines[(atom, pixel % patch * patch + pixel / patch)])
    }

    fn of_principal_components(pyramid: &Pyramid, samples: &[Sample], level: f64) -> Self {
        let covariance = covariance(pyramid, samples);
        let altered = faer::Mat::from_fn(covariance.nrows(), covariance.ncols(), |row, column| {
            let entry = covariance[(row, column)] - if row == column { level * level } else { 0.0 };
            if entry < 0.0 { IN_PLACE_OF_NEGATIVE } else { entry }
        });
        let vectors = symmetric_eigenpairs(altered.as_ref()).vectors;
        Self::from_fn(covariance.nrows(), |atom, pixel| vectors[(pixel, atom)])
    }
}

fn covariance(pyramid: &Pyramid, samples: &[Sample]) -> Array2<f64> {
    let pixels = pyramid.pixels_in_a_patch();
    let (mut patches, mut products) = (Matrix::default(), Matrix::default());
    let mut sums = vec![0.0; pixels];
    for batch in samples.chunks(BATCH) {
        pyramid.gather(batch, Content::Pixels, &mut patches);
        for sample in 0..batch.len() {
            sums.iter_mut().zip(patches.row(sample)).for_each(|(sum, &value)| *sum += f64::from(value));
        }
    }
    let mean = Matrix::from_fn(1, pixels, |_, pixel| (sums[pixel] / samples.len() as f64) as f32);
    let mut covariance = Array2::zeros((pixels, pixels));
    for batch in samples.chunks(BATCH) {
        pyramid.gather(batch, Content::Pixels, &mut patches);
        patches.add_to_rows(Weights::All(-1.0), mean.blocks());
        product(patches.transposed(), &patches, &mut products);
        covariance.zip_mut_with(&products.view_mut(), |sum: &mut f64, &term| *sum += f64::from(term));
    }
    covariance / (samples.len() - 1) as f64
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Class {
    #[default]
    Smooth,
    Cluster(u8),
}

pub(super) struct Dictionaries {
    smooth: Dictionary,
    of_clusters: Vec<Dictionary>,
    /// A patch is smooth if the mean square of its detail is below this.
    smooth_limit: f32,
    centres: Matrix,
    squared_norms: Vec<f32>,
    purpose: Purpose,
}

impl Dictionaries {
    /// `level` is the noise of the plane.
    pub(super) fn learn(
        plane: ArrayView2<f64>,
        detail: ArrayView2<f64>,
        model: &Model,
        level: f64,
        control: &Control,
    ) -> Self {
        let patch = model.geometry.patch;
        let pyramid = Pyramid::new(plane, detail, patch, model.low_pass_deviation);
        let smooth_limit = (level * level + model.smooth_margin) as f32;
        let (smooth, detailed): (Vec<_>, Vec<_>) =
            pyramid.samples().partition(|&sample| pyramid.mean_square_of_detail(sample) < smooth_limit);
        let Clusters { centres, members } =
            Clusters::of(&pyramid, &detailed, model.clusters, model.least_members, control);
        let dictionary = |samples: &[Sample], is_learnt: bool| match is_learnt {
            true => Dictionary::of_principal_components(&pyramid, samples, level),
            false => Dictionary::of_cosines(patch),
        };
        Self {
            smooth: dictionary(&smooth, model.purpose == Purpose::Denoising && smooth.len() >= model.least_members),
            of_clusters: members.par_iter().map(|members| dictionary(members, members.len() >= 2)).collect(),
            smooth_limit,
            centres: Matrix::from_fn(centres.nrows(), centres.ncols(), |cluster, pixel| {
                centres[(cluster, pixel)] as f32
            }),
            squared_norms: centres.rows().into_iter().map(|centre| centre.dot(&centre) as f32).collect(),
            purpose: model.purpose,
        }
    }

    /// The class of the first row of `detail`.
    pub(super) fn classify(&self, detail: &Matrix, products: &mut Vec<f32>) -> Class {
        let values = detail.row(0);
        let mean_square = values.iter().map(|value| value * value).sum::<f32>() / values.len() as f32;
        if mean_square < self.smooth_limit || self.of_clusters.is_empty() {
            return Class::Smooth;
        }
        self.centres.times(detail.row_blocks(0), products);
        let nearness = |cluster: usize| {
            let distance = self.squared_norms[cluster] - 2.0 * products[cluster];
            let first_difference = self.centres.row(cluster)[0] - values[0];
            match self.purpose {
                Purpose::Denoising => -distance,
                // Here the program leaves the first coordinate's difference unsquared.
                Purpose::Inverting => first_difference * first_difference - first_difference - distance,
            }
        };
        Class::Cluster(index_of_largest((0..self.of_clusters.len()).map(nearness)) as u8)
    }

    pub(super) fn of(&self, class: Class) -> &Dictionary {
        match class {
            Class::Smooth => &self.smooth,
            Class::Cluster(cluster) => &self.of_clusters[usize::from(cluster)],
        }
    }
}
