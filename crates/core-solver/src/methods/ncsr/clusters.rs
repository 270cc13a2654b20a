//! Clusters samples by their detail, with k-means.

use super::pyramid::{Content, Pyramid, Sample};
use crate::linalg::{Matrix, product};
use crate::{Control, Random};
use ndarray::{Array2, Axis};
use rayon::prelude::*;

const ITERATIONS: usize = 14;
/// After this iteration the smallest clusters are dissolved, for as long as there are at least so many.
const PRUNING_ITERATION: usize = 12;
const FEWEST_TO_PRUNE: usize = 40;
/// Samples that are multiplied at a time, and that a thread takes at a time.
pub(super) const BATCH: usize = 256;
const SHARE: usize = 32 * BATCH;

pub(super) struct Clusters {
    /// One in each row.
    pub(super) centres: Array2<f64>,
    pub(super) members: Vec<Vec<Sample>>,
}

/// What some samples come to in one iteration.
struct Assignment {
    nearest: Vec<u8>,
    sums: Array2<f64>,
}

impl Clusters {
    /// There are at most 256, and no more than there are samples.
    pub(super) fn of(
        pyramid: &Pyramid,
        samples: &[Sample],
        most: usize,
        least_members: usize,
        control: &Control,
    ) -> Self {
        let mut centres = first_centres(pyramid, samples, most);
        let mut members = vec![Vec::new(); centres.nrows()];
        for iteration in (1..=ITERATIONS).take_while(|_| !control.is_cancelled()) {
            let shares: Vec<_> = samples.par_chunks(SHARE).map(|share| assign(pyramid, share, &centres)).collect();
            members.iter_mut().for_each(Vec::clear);
            for (&sample, &cluster) in samples.iter().zip(shares.iter().flat_map(|share| &share.nearest)) {
                members[usize::from(cluster)].push(sample);
            }
            let sums = shares.iter().fold(Array2::zeros(centres.dim()), |sums, share| sums + &share.sums);
            for (cluster, members) in members.iter().enumerate().filter(|(_, members)| !members.is_empty()) {
                centres.row_mut(cluster).assign(&(&sums.row(cluster) / members.len() as f64));
            }
            while iteration == PRUNING_ITERATION
                && members.len() >= FEWEST_TO_PRUNE
                && let Some(smallest) = (0..members.len()).min_by_key(|&cluster| members[cluster].len())
                && members[smallest].len() < least_members
            {
                members.remove(smallest);
                centres.remove_index(Axis(0), smallest);
            }
        }
        Self { centres, members }
    }
}

/// Each sample gets a draw, and those with the smallest are taken.
fn first_centres(pyramid: &Pyramid, samples: &[Sample], most: usize) -> Array2<f64> {
    let mut random = Random::new(0);
    let mut smallest: Vec<(f64, Sample)> = Vec::new();
    for &sample in samples {
        let draw = random.uniform();
        smallest.insert(smallest.partition_point(|(other, _)| *other <= draw), (draw, sample));
        smallest.truncate(most);
    }
    let mut patches = Matrix::default();
    pyramid.gather(&smallest.into_iter().map(|(_, sample)| sample).collect::<Vec<_>>(), Content::Detail, &mut patches);
    patches.view_mut().mapv(f64::from)
}

/// The nearest centre c to a sample f is the one with the largest `f·c − ‖c‖²/2`.
fn assign(pyramid: &Pyramid, samples: &[Sample], centres: &Array2<f64>) -> Assignment {
    let by_columns =
        Matrix::from_fn(centres.ncols(), centres.nrows(), |pixel, cluster| centres[(cluster, pixel)] as f32);
    let half_norms: Vec<f32> = centres.rows().into_iter().map(|centre| (centre.dot(&centre) / 2.0) as f32).collect();
    let mut assignment = Assignment { nearest: Vec::with_capacity(samples.len()), sums: Array2::zeros(centres.dim()) };
    let (mut patches, mut products) = (Matrix::default(), Matrix::default());
    for batch in samples.chunks(BATCH) {
        pyramid.gather(batch, Content::Detail, &mut patches);
        product(patches.as_is(), &by_columns, &mut products);
        for sample in 0..batch.len() {
            let nearest =
                index_of_largest(products.row(sample).iter().zip(&half_norms).map(|(product, half)| product - half));
            assignment.nearest.push(nearest as u8);
            let sums = assignment.sums.row_mut(nearest).into_slice().expect("the sums are in row order");
            sums.iter_mut().zip(patches.row(sample)).for_each(|(sum, &value)| *sum += f64::from(value));
        }
    }
    assignment
}

/// The first, where several are equal.
pub(super) fn index_of_largest(values: impl Iterator<Item = f32>) -> usize {
    let (mut best, mut largest) = (0, f32::NEG_INFINITY);
    for (index, value) in values.enumerate() {
        if value > largest {
            (best, largest) = (index, value);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_centre_is_the_mean_of_its_members_and_nearly_all_are_nearest_to_it() {
        let plane = Random::new(1).normal_field((1, 30, 37)).remove_axis(Axis(0)) * 40.0;
        let pyramid = Pyramid::new(plane.view(), plane.view(), 3, 1.0);
        let samples: Vec<_> = pyramid.samples().collect();
        let Clusters { centres, members } = Clusters::of(&pyramid, &samples, 45, 1000, &Control::default());
        assert_eq!((members.len(), members.concat().len()), (FEWEST_TO_PRUNE - 1, samples.len()));
        let mut strays = 0;
        for (cluster, members) in members.iter().enumerate() {
            let mut patches = Matrix::default();
            pyramid.gather(members, Content::Detail, &mut patches);
            let patches = patches.view_mut().mapv(f64::from);
            assert!(
                (patches.mean_axis(Axis(0)).unwrap() - centres.row(cluster)).iter().all(|error| error.abs() < 1e-9)
            );
            for patch in patches.rows() {
                let distances = (&centres - &patch).pow2().sum_axis(Axis(1));
                strays += usize::from(distances.iter().any(|&distance| distance < distances[cluster]));
            }
        }
        // The centres have moved once more since the last assignment.
        assert!(strays < samples.len() / 20, "{strays} of {}", samples.len());
    }
}
