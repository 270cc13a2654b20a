//! The batched solver against faer in 64 bits, on the kinds of group that images really give.

use super::eigen::{Eigenproblem, with_faer};
use super::product::lower_product;
use super::*;
use crate::Random;
use crate::simd::on_every_instruction_set;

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
    let (mut svd, mut rebuilt) = (BatchedSvd::new(backend, Batch::Widest), groups.to_vec());
    for batch in rebuilt.chunks_mut(svd.capacity()) {
        batch.iter().enumerate().for_each(|(lane, group)| svd.load(lane, group, threshold, offset));
        svd.solve(batch.len(), Compute::Vectors);
        for (lane, group) in batch.iter_mut().enumerate() {
            let shrunk: Vec<_> = svd.singular_values(lane).iter().map(|value| value - threshold).collect();
            svd.replace_values(lane, group, &shrunk, &[]);
        }
    }
    rebuilt
}

/// The group with new singular values, each from its rank and the old one, by a 64-bit SVD with no Gram matrix.
fn by_svd(group: &Matrix, replacement: impl Fn(usize, f32) -> f32) -> faer::Mat<f64> {
    let svd = faer::Mat::from_fn(group.rows(), group.columns(), |i, j| f64::from(group.row(i)[j])).thin_svd().unwrap();
    let kept = |k: usize| f64::from(replacement(k, svd.S()[k] as f32));
    faer::Mat::from_fn(group.rows(), group.columns(), |i, j| {
        (0..svd.S().dim()).map(|k| svd.U()[(i, k)] * kept(k) * svd.V()[(j, k)]).sum()
    })
}

fn distance(ours: &Matrix, expected: &faer::Mat<f64>) -> f64 {
    faer::Mat::from_fn(ours.rows(), ours.columns(), |i, j| f64::from(ours.row(i)[j]) - expected[(i, j)]).norm_l2()
}

#[test]
fn every_back_end_rebuilds_groups_as_a_double_precision_svd_does() {
    let mut random = Random::new(1);
    for (shape, threshold) in SHAPES.into_iter().flat_map(|shape| [(shape, 1.0), (shape, 125.0)]) {
        let groups = KINDS.map(|kind| group(kind, shape, &mut random));
        let expected = groups.each_ref().map(|group| by_svd(group, |_, value| (value - threshold).max(0.0)));
        for &backend in Backend::ALL {
            let rebuild = || thresholded(backend, &groups, threshold, Offset::Present);
            let attempts = if backend == Backend::Fast { on_every_instruction_set(rebuild) } else { vec![rebuild()] };
            for ((rebuilt, expected), kind) in
                attempts.iter().flat_map(|rebuilt| rebuilt.iter().zip(&expected).zip(KINDS))
            {
                let error = distance(rebuilt, expected);
                // A few hundredths of a grey level in one group, which aggregation then averages with hundreds more.
                let allowed = 0.03 * ((shape.0 * shape.1) as f64).sqrt() * if kind == Kind::Huge { 1e5 } else { 1.0 };
                assert!(error <= allowed, "{backend:?}, {kind:?} {shape:?} at {threshold}: {error} > {allowed}");
            }
        }
    }
}

/// A value within `reach` of its target becomes the target, and any other comes nearer by as much.
fn pulled(value: f32, target: Option<&f32>, reach: f32) -> f32 {
    let target = target.copied().unwrap_or_default();
    target + ((value - target).abs() - reach).max(0.0).copysign(value - target)
}

/// Each group with its values pulled towards its targets, and how many vectors that took.
fn pulled_groups(groups: &[Matrix], targets: &[Vec<f32>], floor: f32, reach: f32) -> Vec<(Matrix, usize)> {
    let mut svd = BatchedSvd::new(Backend::Fast, Batch::Widest);
    groups.iter().enumerate().for_each(|(lane, group)| svd.load(lane, group, floor, Offset::Present));
    svd.solve_towards(targets, reach);
    let rebuild = |lane: usize| {
        let (mut group, vectors) = (groups[lane].clone(), svd.vectors_found(lane));
        let values = svd.singular_values(lane).iter().enumerate();
        let mut pulled: Vec<_> = values.map(|(rank, &value)| pulled(value, targets[lane].get(rank), reach)).collect();
        svd.replace_head_and_tail(lane, &mut group, &mut pulled);
        (group, vectors)
    };
    (0..groups.len()).map(rebuild).collect()
}

#[test]
fn a_tail_without_vectors_costs_no_more_than_twice_the_floor_whatever_its_neighbours() {
    let (mut random, floor) = (Random::new(8), 0.5);
    let kinds = [Kind::Noisy, Kind::Smooth, Kind::Black, Kind::Flat, Kind::RankThree];
    for (shape, reach) in SHAPES.into_iter().flat_map(|shape| [(shape, 0.0), (shape, 150.0), (shape, 1e3)]) {
        let groups = kinds.map(|kind| group(kind, shape, &mut random));
        // Gains that fall towards a hundredth, as RRC's do.
        let targets = groups.each_ref().map(|group| {
            let plain = faer::Mat::from_fn(shape.0, shape.1, |i, j| f64::from(group.row(i)[j]));
            let values = plain.singular_values().unwrap().into_iter().zip(0..);
            Vec::from_iter(values.map(|(value, rank)| value as f32 * (0.01 + 0.6f32.powi(rank + 1))))
        });
        let expected: Vec<_> = (groups.iter().zip(&targets))
            .map(|(group, targets)| by_svd(group, |rank, value| pulled(value, targets.get(rank), reach)))
            .collect();
        on_every_instruction_set(|| {
            for (lane, (rebuilt, vectors)) in pulled_groups(&groups, &targets, floor, reach).iter().enumerate() {
                let (case, error) =
                    (format!("{:?} {shape:?} {reach}", kinds[lane]), distance(rebuilt, &expected[lane]));
                assert!(error < 2.0 * f64::from(floor) + 1e-4 * expected[lane].norm_l2(), "{case}: {error}");
                assert!(reach < 1e3 || *vectors <= 14, "{case}: {vectors} vectors");
                let (alone, _) = pulled_groups(&groups[lane..=lane], &targets[lane..=lane], floor, reach).remove(0);
                assert!((0..shape.0).all(|row| alone.row(row) == rebuilt.row(row)), "{case}");
            }
        });
    }
}

fn problems(kinds: &[Kind], shape: (usize, usize), random: &mut Random) -> Vec<Eigenproblem> {
    let problem = |&kind: &Kind| {
        let (mut patches, mut problem) =
            (group(kind, shape, random), Eigenproblem { floor: 1.0, ..Default::default() });
        if kind != Kind::Orthogonal {
            patches.subtract_mean_row(&mut Vec::new());
        }
        lower_product(&patches, &patches, &mut problem.matrix);
        // Below this lies the Gram matrix's own rounding error, where a count means nothing.
        problem.floor = problem.floor.max(1e-6 * problem.traces().0);
        problem
    };
    kinds.iter().map(problem).collect()
}

#[test]
fn eigenvalues_and_their_count_match_the_reference() {
    on_every_instruction_set(|| {
        let mut random = Random::new(2);
        for (shape, compute) in
            [((90, 64), Compute::Values), ((60, 49), Compute::Vectors), ((200, 121), Compute::Values)]
        {
            let mut fast = problems(&KINDS[..7], shape, &mut random);
            let mut reference = fast.clone();
            Backend::Fast.solver(Batch::Widest).attempt(&mut fast, compute);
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
    });
}

#[test]
fn only_repeated_eigenvalues_are_sent_to_the_library() {
    on_every_instruction_set(|| {
        let (mut random, mut solver) = (Random::new(3), Backend::Fast.solver(Batch::Widest));
        for _ in 0..10 {
            let kinds = [Kind::Noisy, Kind::Orthogonal, Kind::Smooth, Kind::Flat, Kind::RankThree, Kind::Black];
            assert_eq!(solver.attempt(&mut problems(&kinds, (60, 49), &mut random), Compute::Vectors), 0b10);
        }
    });
}

#[test]
fn a_group_gets_the_same_bits_in_any_lane_beside_any_neighbours() {
    on_every_instruction_set(|| {
        let mut random = Random::new(4);
        for (shape, threshold) in [((60, 64), 20.0), ((60, 49), 1.0), ((31, 26), 300.0)] {
            let groups: Vec<_> = KINDS.iter().cycle().take(16).map(|&kind| group(kind, shape, &mut random)).collect();
            for (together, group) in thresholded(Backend::Fast, &groups, threshold, Offset::Present).iter().zip(&groups)
            {
                let alone =
                    thresholded(Backend::Fast, std::slice::from_ref(group), threshold, Offset::Present).remove(0);
                assert!((0..shape.0).all(|row| alone.row(row) == together.row(row)), "{shape:?}");
            }
        }
    });
}

/// A diagonal matrix turned by a reflection, so that its eigenvalues are known and it is full.
fn with_eigenvalues(values: &[f32], floor: f32, random: &mut Random) -> Eigenproblem {
    let draws = random.normal_field((1, 1, values.len()));
    let direction = (&draws / draws.pow2().sum().sqrt()).into_flat();
    let reflection = |i: usize, j: usize| f64::from(i == j) - 2.0 * direction[i] * direction[j];
    let entry = |i, j| {
        values.iter().enumerate().map(|(k, &value)| reflection(i, k) * f64::from(value) * reflection(j, k)).sum::<f64>()
    };
    Eigenproblem {
        matrix: Matrix::from_fn(values.len(), values.len(), |i, j| entry(i, j) as f32),
        floor,
        ..Default::default()
    }
}

#[test]
fn stopping_the_reduction_early_loses_no_eigenvalue_however_near_the_floor() {
    on_every_instruction_set(|| {
        let (mut random, wanted) = (Random::new(6), [9e4, 7e3, 1.3e3, 1.004e3, 1.002e3]);
        for tail in [0.0, 1.0, 100.0, 998.0] {
            let values: Vec<f32> = wanted.into_iter().chain((0..45).map(|rank| tail * 0.8f32.powi(rank))).collect();
            let mut problems = [with_eigenvalues(&values, 1e3, &mut random)];
            Backend::Fast.solver(Batch::Widest).solve(&mut problems, Compute::Vectors);
            let found = &problems[0].values;
            assert_eq!(found.len(), wanted.len(), "beside {tail}");
            assert!(found.iter().zip(wanted).all(|(found, wanted)| (found / wanted - 1.0).abs() < 1e-4), "{found:?}");
        }
    });
}

#[test]
fn more_eigenvalues_are_counted_than_a_byte_holds() {
    let values: Vec<f32> = (0..270).map(|rank| 1e4 * 0.98f32.powi(rank)).collect();
    let problem = with_eigenvalues(&values, 1.0, &mut Random::new(7));
    on_every_instruction_set(|| {
        let mut problems = [problem.clone()];
        Backend::Fast.solver(Batch::Widest).solve(&mut problems, Compute::Values);
        assert_eq!(problems[0].values.len(), values.len());
        assert!(problems[0].values.iter().zip(&values).all(|(found, wanted)| (found / wanted - 1.0).abs() < 5e-4));
    });
}

#[test]
fn products_and_transposes_match_plain_loops_at_awkward_sizes() {
    on_every_instruction_set(|| {
        let (mut random, [mut out, mut plain, mut turned]) = (Random::new(5), <[Matrix; 3]>::default());
        for (inner, rows, columns) in [(64, 60, 64), (1, 1, 1), (13, 5, 17), (7, 33, 41), (10, 10, 56), (0, 3, 9)] {
            let [a, b] = [rows, columns].map(|width| group(Kind::RankThree, (inner, width), &mut random));
            a.transpose_into(&mut turned);
            product(turned.as_is(), &b, &mut plain);
            product(a.transposed(), &b, &mut out);
            assert_eq!(bytemuck::cast_slice::<_, f32>(out.blocks()), bytemuck::cast_slice::<_, f32>(plain.blocks()));
            out.transpose_into(&mut turned);
            for (i, j) in ndarray::indices((rows, columns)) {
                let expected: f64 = (0..inner).map(|k| f64::from(a.row(k)[i]) * f64::from(b.row(k)[j])).sum();
                assert!((f64::from(turned.row(j)[i]) - expected).abs() < 0.1, "{inner}x{rows}x{columns}");
            }
        }
    });
}
