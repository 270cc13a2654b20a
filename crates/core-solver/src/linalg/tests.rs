//! The batched solver against faer in 64 bits, on the kinds of group that images really give.

use super::batched::Batched;
use super::eigen::{Eigenproblem, with_faer};
use super::product::gram;
use super::*;
use crate::Random;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Noisy,
    Smooth,
    Black,
    Flat,
    Periodic,
    /// Exactly repeated singular values.
    Orthogonal,
    RankThree,
    Huge,
}

const KINDS: [Kind; 8] =
    [Kind::Noisy, Kind::Smooth, Kind::Black, Kind::Flat, Kind::Periodic, Kind::Orthogonal, Kind::RankThree, Kind::Huge];
const SHAPES: [(usize, usize); 9] =
    [(60, 64), (60, 49), (140, 81), (30, 49), (10, 9), (3, 2), (2, 36), (1, 16), (7, 1)];

fn group(kind: Kind, (members, pixels): (usize, usize), random: &mut Random) -> Matrix {
    let draws = random.normal_field((1, members + 3, pixels + 3));
    let draw = |row, column| draws[(0, row, column)];
    Matrix::from_fn(members, pixels, |i, j| {
        (match kind {
            Kind::Noisy => 128.0 + 30.0 * draw(i, j),
            Kind::Smooth => 200.0 + 40.0 * (0.3 * j as f64 + 0.02 * i as f64).sin() + 0.3 * draw(i, j),
            Kind::Black => 0.0,
            Kind::Flat => 255.0,
            Kind::Periodic => 255.0 * f64::from((i + j) % 4 == 0),
            Kind::Orthogonal => 200.0 * f64::from(i == j),
            Kind::RankThree => (0..3).map(|k| 20.0 * draw(i, pixels + k) * draw(members + k, j)).sum(),
            Kind::Huge => 1e6 * draw(i, j),
        }) as f32
    })
}

/// Each group with its singular values soft-thresholded, which is continuous, so that near-ties do not matter.
fn thresholded(backend: Backend, groups: &[Matrix], threshold: f32, offset: Offset) -> Vec<Matrix> {
    let mut svd = BatchedSvd::new(backend);
    groups.iter().enumerate().for_each(|(lane, group)| svd.load(lane, group, threshold, offset, Compute::Vectors));
    svd.solve(groups.len(), Compute::Vectors);
    let rebuild = |(lane, group): (usize, &Matrix)| {
        let ((factors, values), mut rebuilt) = (svd.factor(lane, group), Matrix::default());
        factors.rescale(values, &values.iter().map(|value| value - threshold).collect::<Vec<_>>());
        factors.rebuild(&mut rebuilt);
        rebuilt
    };
    groups.iter().enumerate().map(rebuild).collect()
}

/// The same by a 64-bit SVD of the group itself, with no Gram matrix.
fn by_svd(group: &Matrix, threshold: f32) -> faer::Mat<f64> {
    let svd = faer::Mat::from_fn(group.rows(), group.columns(), |i, j| f64::from(group.row(i)[j])).thin_svd().unwrap();
    let kept = |k: usize| (svd.S()[k] - f64::from(threshold)).max(0.0);
    faer::Mat::from_fn(group.rows(), group.columns(), |i, j| {
        (0..svd.S().dim()).map(|k| svd.U()[(i, k)] * kept(k) * svd.V()[(j, k)]).sum()
    })
}

#[test]
fn every_back_end_rebuilds_groups_as_a_double_precision_svd_does() {
    let mut random = Random::new(1);
    for (shape, threshold) in SHAPES.into_iter().flat_map(|shape| [(shape, 1.0), (shape, 125.0)]) {
        let groups = KINDS.map(|kind| group(kind, shape, &mut random));
        let expected = groups.each_ref().map(|group| by_svd(group, threshold));
        for &backend in Backend::ALL {
            for ((rebuilt, expected), kind) in
                thresholded(backend, &groups, threshold, Offset::Present).iter().zip(&expected).zip(KINDS)
            {
                let error =
                    faer::Mat::from_fn(shape.0, shape.1, |i, j| f64::from(rebuilt.row(i)[j]) - expected[(i, j)])
                        .norm_l2();
                // A few hundredths of a grey level in one group, which aggregation then averages with hundreds more.
                let allowed = 0.03 * ((shape.0 * shape.1) as f64).sqrt() * if kind == Kind::Huge { 1e5 } else { 1.0 };
                assert!(error <= allowed, "{backend:?}, {kind:?} {shape:?} at {threshold}: {error} > {allowed}");
            }
        }
    }
}

fn problems(kinds: &[Kind], shape: (usize, usize), random: &mut Random) -> Vec<Eigenproblem> {
    let problem = |&kind: &Kind| {
        let (mut patches, mut problem) =
            (group(kind, shape, random), Eigenproblem { floor: 1.0, ..Default::default() });
        if kind != Kind::Orthogonal {
            patches.subtract_mean_row(&mut Vec::new());
        }
        gram(&patches, &mut problem.matrix);
        // Below this lies the Gram matrix's own rounding error, where a count means nothing.
        problem.floor = problem.floor.max(1e-6 * problem.traces().0);
        problem
    };
    kinds.iter().map(problem).collect()
}

#[test]
fn eigenvalues_and_their_count_match_the_reference() {
    let mut random = Random::new(2);
    for (shape, compute) in [((90, 64), Compute::Values), ((60, 49), Compute::Vectors), ((200, 121), Compute::Values)] {
        let mut fast = problems(&KINDS[..7], shape, &mut random);
        let mut reference = fast.clone();
        Batched::default().solve_in_lanes(&mut fast, compute);
        for (fast, reference) in fast.iter().zip(&mut reference) {
            with_faer(reference, compute);
            assert_eq!(fast.values.len(), reference.values.len());
            assert!(
                fast.values
                    .iter()
                    .zip(&reference.values)
                    .all(|(a, b)| (a - b).abs() <= 3e-4 * b + 1e-6 * reference.values[0])
            );
        }
    }
}

#[test]
fn only_repeated_eigenvalues_are_sent_to_the_library() {
    let (mut random, mut solver) = (Random::new(3), Batched::default());
    for _ in 0..10 {
        let kinds = [Kind::Noisy, Kind::Orthogonal, Kind::Smooth, Kind::Flat, Kind::RankThree, Kind::Black];
        assert_eq!(solver.solve_in_lanes(&mut problems(&kinds, (60, 49), &mut random), Compute::Vectors), 0b10);
    }
}

#[test]
fn a_lane_does_not_disturb_its_neighbours() {
    let mut random = Random::new(4);
    let groups = [Kind::Smooth, Kind::Huge, Kind::Black].map(|kind| group(kind, (60, 64), &mut random));
    let [alone, together] =
        [1, 3].map(|count| thresholded(Backend::Fast, &groups[..count], 20.0, Offset::Present).remove(0));
    assert!((0..60).all(|row| alone.row(row).iter().zip(together.row(row)).all(|(a, b)| (a - b).abs() < 0.01)));
}

#[test]
fn products_and_transposes_match_plain_loops_at_awkward_sizes() {
    let (mut random, mut out, mut turned) = (Random::new(5), Matrix::default(), Matrix::default());
    for (inner, rows, columns) in [(64, 60, 64), (1, 1, 1), (13, 5, 17), (7, 33, 41), (0, 3, 9)] {
        let [a, b] = [rows, columns].map(|width| group(Kind::RankThree, (inner, width), &mut random));
        product(&a, &b, &mut out);
        out.transpose_into(&mut turned);
        for (i, j) in ndarray::indices((rows, columns)) {
            let expected: f64 = (0..inner).map(|k| f64::from(a.row(k)[i]) * f64::from(b.row(k)[j])).sum();
            assert!((f64::from(turned.row(j)[i]) - expected).abs() < 0.1, "{inner}x{rows}x{columns}");
        }
    }
}
