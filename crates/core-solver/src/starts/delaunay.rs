//! Piecewise-linear interpolation of the known pixels over their Delaunay triangulation.

use delaunator::Point;
use ndarray::{Array2, ArrayView2, s};
use std::collections::VecDeque;

/// What the pixels outside the known ones' convex hull become.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outside {
    /// As in the papers.
    MidGrey,
    Nearest,
}

pub(crate) fn interpolate(plane: ArrayView2<f64>, known: ArrayView2<bool>, outside: Outside, grey: f64) -> Array2<f64> {
    let (rows, columns) = plane.dim();
    // Only a pixel beside a missing one can be a corner of a triangle over missing pixels.
    let beside_missing = |(row, column): (usize, usize)| {
        let around = s![row.saturating_sub(1)..rows.min(row + 2), column.saturating_sub(1)..columns.min(column + 2)];
        known.slice(around).iter().any(|&known| !known)
    };
    let corners: Vec<_> =
        known.indexed_iter().filter(|&(at, &known)| known && beside_missing(at)).map(|(at, _)| at).collect();
    let points: Vec<_> = corners.iter().map(|&(row, column)| Point { x: column as f64, y: row as f64 }).collect();
    let mut filled = known.to_owned();
    let mut result = Array2::from_shape_fn(plane.dim(), |at| if known[at] { plane[at] } else { grey });
    for triangle in delaunator::triangulate(&points).triangles.as_chunks::<3>().0 {
        let [a, b, c] = triangle.map(|corner| corners[corner]);
        let area = signed_area(a, b, c);
        for row in a.0.min(b.0).min(c.0)..=a.0.max(b.0).max(c.0) {
            for column in a.1.min(b.1).min(c.1)..=a.1.max(b.1).max(c.1) {
                let at = (row, column);
                if filled[at] {
                    continue;
                }
                let weights =
                    [signed_area(at, b, c), signed_area(a, at, c), signed_area(a, b, at)].map(|part| part / area);
                if area != 0.0 && weights.iter().all(|&weight| weight >= 0.0) {
                    (result[at], filled[at]) =
                        (weights[0] * plane[a] + weights[1] * plane[b] + weights[2] * plane[c], true);
                }
            }
        }
    }
    if outside == Outside::Nearest {
        spread_outwards(&mut result, &mut filled);
    }
    result
}

/// Twice the area, and exact.
fn signed_area(a: (usize, usize), b: (usize, usize), c: (usize, usize)) -> f64 {
    let from_a = |point: (usize, usize)| (point.0 as f64 - a.0 as f64, point.1 as f64 - a.1 as f64);
    from_a(b).0 * from_a(c).1 - from_a(b).1 * from_a(c).0
}

fn spread_outwards(plane: &mut Array2<f64>, filled: &mut Array2<bool>) {
    let neighbours = |(row, column): (usize, usize)| {
        [(row.wrapping_sub(1), column), (row + 1, column), (row, column.wrapping_sub(1)), (row, column + 1)]
    };
    let at_edge = |at| neighbours(at).into_iter().any(|next| filled.get(next) == Some(&false));
    let mut front: VecDeque<_> =
        filled.indexed_iter().filter(|&(at, &done)| done && at_edge(at)).map(|(at, _)| at).collect();
    while let Some(at) = front.pop_front() {
        for next in neighbours(at) {
            if filled.get(next) == Some(&false) {
                (plane[next], filled[next]) = (plane[at], true);
                front.push_back(next);
            }
        }
    }
}
