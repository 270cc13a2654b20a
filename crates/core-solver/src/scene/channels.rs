//! Which channels of an image are restored together.

use crate::Image;
use crate::base::image::extremes;
use ndarray::{Array1, Array2, ArrayView2, Axis, s};

/// Means over squares of this side hold little of the noise.
const SQUARE: usize = 4;
/// In a photograph, the edges of red, green and blue correlate by about 0.9. Different dyes seldom reach this.
const LIKE_COLOUR: f64 = 0.3;
const FEWEST_EDGES: usize = 100;

/// The first three channels of three or four are colour, and any others stand alone. A constant channel is in no group.
/// With `must_look_alike`, the three also stand alone if they show different things.
pub(crate) fn channel_groups(image: &Image, known: Option<&Array2<bool>>, must_look_alike: bool) -> Vec<Vec<usize>> {
    let varies = |&channel: &usize| {
        let plane = image.index_axis(Axis(0), channel);
        let range = known.map_or_else(
            || extremes(plane),
            |known| extremes(plane.iter().zip(known).filter(|(_, known)| **known).map(|(value, _)| value)),
        );
        range.end() > range.start()
    };
    let mut live: Vec<_> = (0..image.dim().0).filter(varies).collect();
    let is_colour = image.dim().0 <= 4 && live.starts_with(&[0, 1, 2]) && (!must_look_alike || look_alike(image));
    let colour = is_colour.then(|| live.drain(..3).collect());
    colour.into_iter().chain(live.into_iter().map(|channel| vec![channel])).collect()
}

fn look_alike(image: &Image) -> bool {
    if image.dim().1.min(image.dim().2) < 2 * SQUARE {
        return true;
    }
    let plane = |channel| image.index_axis(Axis(0), channel);
    let (coarse, fine) = (
        [0, 1, 2].map(|channel| coarse_edges(plane(channel))),
        [0, 1, 2].map(|channel| plane(channel).diff(1, Axis(1)).into_flat()),
    );
    let correlation = |edges: &[Array1<f64>; 3]| {
        let of_pair = |(a, b): (usize, usize)| {
            edges[a].dot(&edges[b]) / (edges[a].dot(&edges[a]) * edges[b].dot(&edges[b])).sqrt()
        };
        crate::signal::smoothing::mean([(0, 1), (1, 2), (0, 2)].map(of_pair))
    };
    let energy = |edges: &Array1<f64>| edges.pow2().mean().unwrap_or_default();
    // Where a flat scene shows nothing but independent noises, the three are alike in that.
    let has_a_scene =
        |channel: usize| energy(&coarse[channel]) > 2.0 * energy(&fine[channel]) / (SQUARE * SQUARE) as f64;
    // In a dark photograph the coarse edges are blotches of colour noise, but demosaicing has made the finest alike.
    coarse[0].len() < FEWEST_EDGES
        || [&coarse, &fine].into_iter().any(|edges| correlation(edges) > LIKE_COLOUR)
        || !(0..3).any(has_a_scene)
}

fn coarse_edges(plane: ArrayView2<f64>) -> Array1<f64> {
    let means = ndarray::Zip::from(plane.exact_chunks((SQUARE, SQUARE)))
        .map_collect(|square| square.mean().unwrap_or_default());
    let (down, across) = (
        &means.slice(s![1.., ..]) - &means.slice(s![..-1, ..]),
        &means.slice(s![.., 1..]) - &means.slice(s![.., ..-1]),
    );
    down.into_iter().chain(across).collect()
}
