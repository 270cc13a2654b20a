//! Measures of how sharp an image is.

use super::scene::{Scene, smoothed};
use crate::signal::single_fourier::Plane;
use crate::signal::smoothing::{MEDIAN_MAGNITUDE, median};
use ndarray::{Zip, s};

/// Nearly all sharp photographs are steeper than the first, and nearly all shaken ones less steep than the second.
const AMBIGUOUS_STEEPNESS: [f32; 2] = [1.68, 2.2];
const WINDOW: usize = 1024;
const RIM: usize = 8;
const DIRECTIONS: usize = 8;
/// The strongest edges are steeper than this share of all slopes.
const STRONGEST: f32 = 0.995;
/// The deviations of the two smoothings.
const FINE: f32 = 0.5;
const COARSE: f32 = 2.0;
/// The slope that white noise of deviation 1 is taken to add to the strongest edges after the finer smoothing.
const SLOPE_OF_NOISE: f32 = 0.9;

/// What the strongest edges of an image say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Edges {
    Blurred,
    /// They may be sharp, or shaken by a camera that rested in one place for much of the time.
    Ambiguous,
    Sharp,
}

impl Edges {
    pub(crate) fn of(scene: &Scene) -> Self {
        match steepness(scene) {
            steepness if steepness < AMBIGUOUS_STEEPNESS[0] => Self::Blurred,
            steepness if steepness < AMBIGUOUS_STEEPNESS[1] => Self::Ambiguous,
            _ => Self::Sharp,
        }
    }
}

/// How many times steeper the strongest edges are than after a slight blur, in the direction where that is least.
fn steepness(scene: &Scene) -> f32 {
    let window = scene.window(scene.best_place(WINDOW, 8), WINDOW, 1.0);
    // Saturation cuts a blurred edge off sharply.
    let near_flaws = window.flaws.as_ref().map(|flaws| smoothed(flaws, COARSE).mapv(|share| share > 0.02));
    let near_flaws = near_flaws.filter(|near| 2 * near.iter().filter(|&&near| near).count() < near.len());
    let [fine, coarse] = [FINE, COARSE].map(|deviation| {
        let smooth = smoothed(&window.brightness, deviation);
        let places = ndarray::indices((smooth.nrows() - 2 * RIM, smooth.ncols() - 2 * RIM)).into_iter();
        let places = places.map(|(row, column)| (row + RIM, column + RIM));
        let gradient = |(row, column): (usize, usize)| {
            [
                smooth[(row + 1, column)] - smooth[(row - 1, column)],
                smooth[(row, column + 1)] - smooth[(row, column - 1)],
            ]
        };
        let clear = places.filter(|&at| near_flaws.as_ref().is_none_or(|near| !near[at]));
        strongest_slopes(&clear.map(gradient).collect::<Vec<_>>())
    });
    let of_noise = SLOPE_OF_NOISE * finest_noise(&window.brightness);
    let ratio = |(fine, coarse): (&f32, f32)| (fine * fine - of_noise * of_noise).max(0.0).sqrt() / coarse;
    fine.iter().zip(coarse).map(ratio).fold(f32::INFINITY, f32::min)
}

/// For each direction, from differences over two pixels.
fn strongest_slopes(gradients: &[[f32; 2]]) -> [f32; DIRECTIONS] {
    std::array::from_fn(|direction| {
        let (sine, cosine) = (std::f32::consts::PI * direction as f32 / DIRECTIONS as f32).sin_cos();
        let mut slopes: Vec<f32> =
            gradients.iter().map(|[down, across]| (sine * down + cosine * across).abs()).collect();
        let rank = (STRONGEST * slopes.len() as f32) as usize;
        if rank < slopes.len() { 0.5 * *slopes.select_nth_unstable_by(rank, f32::total_cmp).1 } else { 0.0 }
    })
}

/// The deviation of the white noise that would explain the usual second difference along both axes.
fn finest_noise(plane: &Plane) -> f32 {
    let second = |row: ndarray::ArrayView1<f32>| row[0] - 2.0 * row[1] + row[2];
    let mixed =
        |square: ndarray::ArrayView2<f32>| second(square.row(0)) - 2.0 * second(square.row(1)) + second(square.row(2));
    let mut magnitudes: Vec<f64> =
        plane.exact_chunks((3, 3)).into_iter().map(|square| f64::from(mixed(square).abs()) / 6.0).collect();
    (median(&mut magnitudes) / MEDIAN_MAGNITUDE) as f32
}

/// The mean length of the gradient over its root mean square, inside a rim. Blur and ringing both raise it.
pub(super) fn gradient_spread(plane: &Plane, rim: usize) -> f32 {
    const SMOOTHING: f32 = 0.7;
    let smooth = smoothed(plane, SMOOTHING);
    let inner = smooth.slice(s![rim..plane.nrows() - rim, rim..plane.ncols() - rim]);
    let squares = Zip::from(inner.windows((2, 2)))
        .map_collect(|square| (square[(1, 1)] - square[(0, 0)]).powi(2) + (square[(0, 1)] - square[(1, 0)]).powi(2));
    squares.sqrt().sum() / (squares.sum() * squares.len() as f32).sqrt()
}
