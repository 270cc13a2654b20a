//! The pass against brute force.

use super::*;
use crate::simd::on_every_instruction_set;
use crate::{LowRank, Random, SingularValueRule};

/// Leaves groups alone, and keeps a copy of each.
#[derive(Default)]
struct Recorder(Mutex<Vec<Seen>>);

struct Seen {
    position: (usize, usize),
    patches: Vec<Vec<f32>>,
    distances: Vec<f32>,
}

impl GroupFilter for Recorder {
    fn filter(&self, groups: &mut [Group], _: &mut Workspace) {
        for group in groups {
            let patches = (0..group.members()).map(|row| group.patches.row(row).to_vec()).collect();
            self.0.lock().unwrap().push(Seen {
                position: (group.position.row, group.position.column),
                patches,
                distances: group.distances.clone(),
            });
        }
    }
}

/// Few grey levels, so that distances are exact and ties abound.
fn coarse_image(shape: (usize, usize), levels: f64, seed: u16) -> Image {
    Random::new(seed).uniform_field((1, shape.0, shape.1)).mapv(|draw| (draw * levels).floor())
}

fn patch_at(image: &Image, (row, column): (usize, usize), side: usize) -> Vec<f32> {
    (0..side * side).map(|pixel| image[(0, row + pixel % side, column + pixel / side)] as f32).collect()
}

#[test]
fn groups_are_the_nearest_patches_with_ties_to_the_smaller_column_then_row() {
    on_every_instruction_set(|| {
        let cases = [
            ((37, 45), 8, 4, 20, 60, 256.0),
            ((70, 23), 7, 4, 25, 60, 2.0),
            ((30, 41), 8, 2, 9, 10, 3.0),
            ((40, 40), 11, 6, 35, 140, 4.0),
            ((25, 90), 3, 3, 4, 7, 1.0),
            ((21, 75), 7, 2, 6, 12, 5.0),
            ((75, 26), 8, 3, 16, 16, 3.0),
            ((9, 12), 1, 1, 2, 5, 9.0),
            ((5, 205), 3, 3, Geometry::MAX_RADIUS, 140, 9.0),
        ];
        let drawn = (0..30).map(|seed| {
            let draws = Random::new(seed).uniform_field((1, 1, 6));
            let up_to = |most: usize, draw: usize| 1 + (draws[(0, 0, draw)] * most as f64) as usize;
            let (patch, radius) = (up_to(10, 0), up_to(9, 1));
            let shape = (patch + radius + up_to(20, 2), patch + radius + up_to(20, 3));
            (shape, patch, up_to(patch, 4), radius, up_to((radius + 1).pow(2), 5), 4.0)
        });
        for (seed, (shape, patch, step, radius, size, levels)) in (1..).zip(cases.into_iter().chain(drawn)) {
            let (image, geometry, recorder) =
                (coarse_image(shape, levels, seed), Geometry::of(patch, step, radius, size), Recorder::default());
            assert_eq!(Engine::default().filter(&image, geometry, &recorder), image);
            let seen = recorder.0.into_inner().unwrap();
            assert_eq!(seen.len(), geometry.references(shape.0, 0).len() * geometry.references(shape.1, 0).len());
            for Seen { position, patches, distances } in seen {
                let (reference, mut candidates) = (patch_at(&image, position, patch), Vec::new());
                for column in position.1.saturating_sub(radius)..=(position.1 + radius).min(shape.1 - patch) {
                    for row in position.0.saturating_sub(radius)..=(position.0 + radius).min(shape.0 - patch) {
                        let candidate = patch_at(&image, (row, column), patch);
                        let distance: f32 = candidate.iter().zip(&reference).map(|(a, b)| (a - b) * (a - b)).sum();
                        candidates.push((distance / (patch * patch) as f32, candidate));
                    }
                }
                candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
                candidates.truncate(size);
                assert!(
                    candidates == distances.into_iter().zip(patches).collect::<Vec<_>>(),
                    "{geometry:?} at {position:?}"
                );
            }
        }
    });
}

#[test]
fn matching_after_a_map_that_only_reorders_pixels_finds_the_same_groups() {
    for (seed, (shape, patch, radius)) in (1..).zip([((37, 70), 8, 19), ((60, 23), 5, 4), ((3, 9), 4, 6)]) {
        let (image, geometry) = (coarse_image(shape, 4.0, seed), Geometry::new(patch, 3, radius, 16).unwrap());
        let pixels = patch * patch;
        let reordering = Matrix::from_fn(pixels, pixels, |from, to| f32::from((from + 3) % pixels == to));
        let groups = |matching| {
            let recorder = Recorder::default();
            Engine::default().run(&Pass::new(&image, geometry), matching, &recorder);
            let mut seen = recorder.0.into_inner().unwrap();
            seen.sort_by_key(|group| group.position);
            seen.into_iter().map(|group| (group.patches, group.distances)).collect::<Vec<_>>()
        };
        assert!(groups(Matching::Mapped(&reordering)) == groups(Matching::Fresh), "{shape:?}");
    }
}

#[test]
fn references_follow_each_papers_rule_at_the_edge() {
    let tail =
        |geometry: Geometry, shift| geometry.references(256, shift).into_iter().rev().take(4).rev().collect::<Vec<_>>();
    assert_eq!(tail(Geometry::of(9, 4, 25, 60), 0), [244, 245, 246, 247]);
    assert_eq!(tail(Geometry::of(8, 4, 20, 60), 0), [236, 240, 244, 248]);
    assert_eq!(tail(Geometry { edge: Edge::LastPosition, ..Geometry::of(8, 3, 19, 16) }, 0), [240, 243, 246, 248]);
    assert_eq!(Geometry { edge: Edge::LastPosition, ..Geometry::of(4, 4, 5, 4) }.references(16, 2), [0, 2, 6, 10, 12]);
}

struct AddsTen;

impl GroupFilter for AddsTen {
    fn filter(&self, groups: &mut [Group], _: &mut Workspace) {
        for group in groups {
            group.patches().mapv_inplace(|value| value + 10.0);
            group.set_weight(1.0 + group.position.row as f32);
        }
    }

    fn window(&self, side: usize) -> Vec<f32> {
        (1..=side).map(|tap| tap as f32).collect()
    }
}

#[test]
fn aggregation_is_a_weighted_mean_that_covers_any_size() {
    on_every_instruction_set(|| {
        for (shape, patch) in [((3, 50, 83), 7), ((1, 40, 33), 11), ((1, 1, 1), 8), ((3, 5, 200), 8)] {
            let image = Random::new(7).uniform_field(shape) * 255.0;
            let result = Engine::default().filter(&image, Geometry::new(patch, 4, 9, 12).unwrap(), &AddsTen);
            assert!((result - image).iter().all(|change| (change - 10.0).abs() < 1e-3), "{shape:?}");
        }
    });
}

#[test]
fn a_pixel_that_ties_leave_uncovered_keeps_its_value() {
    let flat = Image::from_elem((1, 64, 64), 90.0);
    let [as_ranked, first] = [Reference::AsRanked, Reference::First]
        .map(|rule| Engine::default().filter(&flat, Geometry::of(7, 4, 25, 60).with_reference(rule), &AddsTen));
    assert_eq!(as_ranked[(0, 63, 63)], 90.0);
    assert!(first.iter().all(|value| (value - 100.0).abs() < 1e-3));
}

struct Hard;

impl SingularValueRule for Hard {
    fn centred(&self) -> bool {
        false
    }
    fn floor(&self, _: &Group) -> f32 {
        500.0
    }
    fn shrink(&self, _: &mut Group, _: &mut [f32]) {}
}

#[test]
fn results_are_bit_identical_for_any_thread_count_and_with_reused_matches() {
    let (image, geometry) = (coarse_image((150, 140), 256.0, 8), Geometry::of(6, 4, 10, 20));
    let on_threads = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| Engine::default().filter(&image, geometry, &LowRank(Hard)))
    };
    let (expected, mut matches) = (on_threads(1), Matches::default());
    assert_ne!(expected, image);
    assert!([2, 3, 7].into_iter().all(|threads| on_threads(threads) == expected));
    Engine::default().run(&Pass::new(&image, geometry), Matching::Record(&mut matches), &LowRank(Hard));
    let misleading = Image::zeros(image.dim());
    let pass = Pass { guide: &misleading, ..Pass::new(&image, geometry) };
    assert_eq!(Engine::default().run(&pass, Matching::Reuse(&matches), &LowRank(Hard)), expected);
}

#[test]
fn thinning_spares_only_the_references_that_enough_members_of_other_groups_surround() {
    const WIDTH: usize = 60;
    // Each value is unique, so a patch's first pixel tells where it lies.
    let image = Random::new(3).uniform_field((1, 50, WIDTH));
    let corner_of = |patch: &Vec<f32>| image.iter().position(|&value| value as f32 == patch[0]).unwrap();
    let groups = |first_channel| {
        let geometry = Geometry::new(5, 5, 7, 12).unwrap().with_edge(Edge::LastPosition);
        let (thinning, recorder) = (Thinning { first_channel, other_channels: 0 }, Recorder::default());
        Engine::default().filter(&image, Geometry { thinning, ..geometry }, &recorder);
        recorder.0.into_inner().unwrap()
    };
    let (all, kept) = (groups(0), groups(25));
    let corners: Vec<usize> = kept.iter().flat_map(|group| group.patches.iter().map(corner_of)).collect();
    let spared: Vec<_> = all.iter().filter(|group| kept.iter().all(|other| other.position != group.position)).collect();
    assert!(spared.len() > all.len() / 4 && kept.len() + spared.len() == all.len());
    for &&Seen { position: (row, column), .. } in &spared {
        let is_near = |corner: &&usize| (*corner / WIDTH).abs_diff(row) <= 2 && (*corner % WIDTH).abs_diff(column) <= 2;
        assert!(corners.iter().filter(is_near).count() >= 3, "({row}, {column})");
    }
}
