//! The brightness of a photograph, and the windows on it in which a kernel is estimated.

use crate::base::image::mirror;
use crate::signal::single_fourier::Plane;
use ndarray::{Array2, Axis, Zip, s};

/// The edges are rated in cells of this side, in a copy of at most so many pixels a side.
const CELL: usize = 8;
const OVERVIEW: usize = 1024;
/// A reduced pixel is a Gaussian mean. Its deviation has these two parts, in its own pixels and in the scene's.
const ANTIALIASING: f32 = 0.3;
const INTERPOLATION: f32 = 0.4;

pub(crate) struct Scene {
    /// From about 0 to 1.
    pub(crate) brightness: Plane,
    /// 1 where a pixel is saturated or missing, and so is no blur of anything.
    pub(crate) flaws: Option<Plane>,
    /// The deviation of the noise.
    pub(crate) sigma: f32,
}

/// A part of a scene, at a scale of 1 or less.
pub(super) struct Window {
    pub(super) brightness: Plane,
    pub(super) flaws: Option<Plane>,
    pub(super) sigma: f32,
}

/// A pixel of the scene.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) row: usize,
    pub(super) column: usize,
}

impl Scene {
    pub(super) fn shorter_side(&self) -> usize {
        self.brightness.nrows().min(self.brightness.ncols())
    }

    fn middle(&self) -> Place {
        Place { row: self.brightness.nrows() / 2, column: self.brightness.ncols() / 2 }
    }

    /// It has at most `side` pixels a side after it is reduced, and is as nearly centred on `place` as the frame allows.
    pub(super) fn window(&self, place: Place, side: usize, scale: f32) -> Window {
        let (rows, columns) = self.brightness.dim();
        let deviation = if scale < 1.0 { (ANTIALIASING / scale).hypot(INTERPOLATION) } else { 0.0 };
        let down = Sampling::new(rows, place.row, side, scale, deviation);
        let across = Sampling::new(columns, place.column, side, scale, deviation);
        let reduced = |plane: &Plane| sampled(plane, &down, &across);
        Window {
            brightness: reduced(&self.brightness),
            flaws: self.flaws.as_ref().map(reduced),
            sigma: self.sigma * scale,
        }
    }

    /// The brightness in the square around [`Self::best_place`].
    pub(crate) fn best_part(&self, side: usize, kernel_side: usize) -> Plane {
        self.window(self.best_place(side, kernel_side), side, 1.0).brightness
    }

    /// The centre of the square of this side whose edges are strongest in their weakest direction. An edge tells of the
    /// blur only across itself, and texture finer than the blur tells nothing, so the edges are those of a reduced copy.
    pub(super) fn best_place(&self, side: usize, kernel_side: usize) -> Place {
        let (rows, columns) = self.brightness.dim();
        if rows.max(columns) <= side {
            return self.middle();
        }
        let scale = (OVERVIEW as f32 / rows.max(columns) as f32).min(8.0 / kernel_side as f32).min(1.0);
        let strengths = edge_strengths(&self.window(self.middle(), usize::MAX, scale));
        let cells = ((side as f32 * scale) as usize / CELL).max(1);
        let square = (cells.min(strengths.nrows()), cells.min(strengths.ncols()));
        if square.0 == 0 || square.1 == 0 {
            return self.middle();
        }
        let weakest = Zip::from(strengths.windows(square)).map_collect(|cells| {
            let sums = cells.fold([0.0; 4], |sums, cell| std::array::from_fn(|way| sums[way] + cell[way]));
            sums.into_iter().fold(f32::INFINITY, f32::min)
        });
        let best = weakest.indexed_iter().max_by(|a, b| a.1.total_cmp(b.1)).map_or((0, 0), |(corner, _)| corner);
        let centre = |corner: usize, cells: usize| ((corner * CELL + cells * CELL / 2) as f32 / scale) as usize;
        Place { row: centre(best.0, square.0), column: centre(best.1, square.1) }
    }
}

/// For each cell, the length of its summed gradient along four directions. A cell with a flaw has none.
fn edge_strengths(window: &Window) -> Array2<[f32; 4]> {
    let mut strengths = Zip::from(window.brightness.exact_chunks((CELL, CELL))).map_collect(|cell| {
        let mut energies = [0.0f32; 4];
        for square in cell.windows((2, 2)) {
            let (falling, rising) = (square[(1, 1)] - square[(0, 0)], square[(0, 1)] - square[(1, 0)]);
            let [down, across] = [falling - rising, falling + rising].map(|sum| sum * std::f32::consts::FRAC_1_SQRT_2);
            energies.iter_mut().zip([falling, rising, down, across]).for_each(|(sum, slope)| *sum += slope * slope);
        }
        energies.map(f32::sqrt)
    });
    if let Some(flaws) = &window.flaws {
        Zip::from(&mut strengths).and(flaws.exact_chunks((CELL, CELL))).for_each(|strength, flaws| {
            *strength = if flaws.sum() > 0.1 { [0.0; 4] } else { *strength };
        });
    }
    strengths
}

/// A Gaussian blur, with mirrored edges.
pub(super) fn smoothed(plane: &Plane, deviation: f32) -> Plane {
    let [down, across] = [plane.nrows(), plane.ncols()].map(|length| Sampling::new(length, 0, length, 1.0, deviation));
    sampled(plane, &down, &across)
}

fn sampled(plane: &Plane, down: &Sampling, across: &Sampling) -> Plane {
    let turned = down.of_rows(plane.view(), across.sources.clone()).t().as_standard_layout().into_owned();
    across.relative().of_rows(turned.view(), 0..turned.ncols()).t().as_standard_layout().into_owned()
}

/// Along one axis, the weights with which each pixel of a window is made from the scene's.
struct Sampling {
    weights: Vec<Vec<(usize, f32)>>,
    /// All pixels that they name.
    sources: std::ops::Range<usize>,
}

impl Sampling {
    fn new(length: usize, centre: usize, most: usize, scale: f32, deviation: f32) -> Self {
        let count = ((length as f32 * scale) as usize).clamp(1, most);
        let span = ((count as f32 / scale) as usize).min(length);
        let first = centre.saturating_sub(span / 2).min(length - span);
        let weights_of = |index: usize| {
            if deviation == 0.0 {
                return vec![(first + index, 1.0)];
            }
            let at = first as f32 + (index as f32 + 0.5) / scale - 0.5;
            let reach = (at - 3.0 * deviation).ceil() as isize..=(at + 3.0 * deviation).floor() as isize;
            let bell = |source: isize| (-0.5 * ((source as f32 - at) / deviation).powi(2)).exp();
            let total: f32 = reach.clone().map(bell).sum();
            reach.map(|source| (mirror(source, length), bell(source) / total)).collect()
        };
        let weights: Vec<_> = (0..count).map(weights_of).collect();
        let named = || weights.iter().flatten().map(|&(source, _)| source);
        Self { sources: named().min().unwrap_or(0)..named().max().unwrap_or(0) + 1, weights }
    }

    /// The same for a plane that holds only the sources.
    fn relative(&self) -> Self {
        let shifted = |weights: &Vec<(usize, f32)>| {
            weights.iter().map(|&(at, weight)| (at - self.sources.start, weight)).collect()
        };
        Self { weights: self.weights.iter().map(shifted).collect(), sources: 0..self.sources.len() }
    }

    fn of_rows(&self, plane: ndarray::ArrayView2<f32>, columns: std::ops::Range<usize>) -> Plane {
        let mut sampled = Plane::zeros((self.weights.len(), columns.len()));
        for (mut row, weights) in sampled.axis_iter_mut(Axis(0)).zip(&self.weights) {
            weights
                .iter()
                .for_each(|&(source, weight)| row.scaled_add(weight, &plane.slice(s![source, columns.clone()])));
        }
        sampled
    }
}
