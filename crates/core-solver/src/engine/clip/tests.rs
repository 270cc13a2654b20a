use super::search::Search;
use super::*;
use crate::engine::{Edge, Group, Workspace};
use crate::simd::on_every_instruction_set;
use ndarray::{Array2, s};

fn random_clip(frames: usize, rows: usize, columns: usize) -> Clip {
    let samples = crate::Random::new(3).uniform_field((frames, rows, columns));
    samples.mapv(|sample| (100.0 * sample).round() as f32).insert_axis(ndarray::Axis(0))
}

fn geometry(clip: &Clip, patch: usize, depth: usize, own_radius: usize) -> ClipGeometry {
    let own = Geometry::of(patch, 3, own_radius, 6).with_edge(Edge::LastPosition);
    ClipGeometry { own, depth, reach: 2, radius: 1, number: 1 }.fitted_to(clip)
}

#[test]
fn the_members_are_the_nearest_patches_in_the_windows_along_the_motion() {
    let clip = random_clip(5, 23, 26);
    let flow = |across: f32| Flow { cell: 32.0, shifts: Array2::from_elem((1, 1), [0.0, across]) };
    let steps: Vec<_> = (0..4).map(|_| Step { forward: flow(1.4), backward: flow(-1.4) }).collect();
    on_every_instruction_set(|| {
        for (patch, depth, own_radius) in [(4, 1, 2), (9, 1, 6), (3, 2, 4)] {
            let geometry = geometry(&clip, patch, depth, own_radius);
            let pass = ClipPass { geometry, clip: &clip, motion: Motion::new(&steps), noise: &|_, _| 1.0 };
            let mut search = Search::default();
            search.lay_out(&Tile { rows: 0..23, columns: 0..26 }, &pass);
            assert_eq!((search.region.rows.clone(), search.region.columns.clone()), (0..23, 0..26));
            let mut copy: Vec<f32> = clip.iter().copied().collect();
            copy.resize(search.region.len(), 0.0);
            search.find_members(&pass, &copy);
            let patch_at = |frame: usize, row: usize, column: usize| {
                clip.slice(s![0, frame..frame + depth, row..row + patch, column..column + patch])
            };
            for (reference, members) in search.references.iter().zip(search.members.chunks(6)) {
                let Corner { frame, row, column } = reference.corner;
                let distance =
                    |other, top, left| (&patch_at(other, top, left) - &patch_at(frame, row, column)).pow2().sum();
                let mut all = Vec::new();
                for other in frame.saturating_sub(2)..=(frame + 2).min(5 - depth) {
                    let radius = if other == frame { own_radius } else { 1 } as f32;
                    let window = |centre: f32, length: usize| {
                        let centre = centre.round().clamp(radius, (length - patch) as f32 - radius);
                        (centre - radius) as usize..=(centre + radius) as usize
                    };
                    for top in window(row as f32, 23) {
                        let columns = window(column as f32 + 1.4 * (other as f32 - frame as f32), 26);
                        all.extend(columns.map(|left| distance(other, top, left)));
                    }
                }
                all.sort_by(f32::total_cmp);
                let found =
                    members.iter().map(|&at| at as usize).map(|at| distance(at / (23 * 26), at / 26 % 23, at % 26));
                assert_eq!(found.collect::<Vec<_>>(), all[..6]);
            }
        }
    });
}

struct Brighten;

impl GroupFilter for Brighten {
    fn filter(&self, groups: &mut [Group], _: &mut Workspace) {
        for group in groups {
            group.patches().mapv_inplace(|sample| 1.5 * sample + 7.0);
            group.set_weight(1.0 + group.position().row as f32);
        }
    }

    fn window(&self, side: usize) -> Vec<f32> {
        (1..=side).map(|tap| tap as f32).collect()
    }
}

#[test]
fn every_sample_returns_to_its_own_place_in_clips_of_any_shape() {
    for (frames, rows, columns, depth) in [(4, 70, 9, 1), (5, 11, 75, 3), (2, 1, 7, 4), (1, 3, 3, 1)] {
        let clip = random_clip(frames, rows, columns);
        let geometry = geometry(&clip, 5, depth, 3);
        let pass = ClipPass { geometry, clip: &clip, motion: Motion::NONE, noise: &|_, _| 1.0 };
        let filtered = Engine::default().run_on_clip(&pass, &Brighten);
        assert!((filtered - (&clip * 1.5 + 7.0)).iter().all(|error| error.abs() < 1e-2));
    }
}
