//! Blocks of 8×8 pixels, and the five rings of their cosine coefficients.

use crate::signal::cosine::dct_matrix;
use ndarray::{Array2, Array3, Axis, s};
use std::ops::Range;
use std::sync::LazyLock;

pub(super) const SIDE: usize = 8;
/// All coefficients but the mean.
pub(super) const DETAILS: usize = SIDE * SIDE - 1;
/// The coefficients are sorted by falling radius, and cut at radii of 7.5, 5.5, 3.9 and 2.5 sixteenths of a cycle.
pub(super) const RINGS: [Range<usize>; 5] = [0..12, 12..34, 34..49, 49..56, 56..DETAILS];

pub(super) type Pixels = [[f32; SIDE]; SIDE];

struct Transform {
    cosines: Pixels,
    transposed: Pixels,
    by_falling_radius: [(usize, usize); DETAILS],
}

static TRANSFORM: LazyLock<Transform> = LazyLock::new(|| {
    let matrix = dct_matrix(SIDE);
    let mut by_falling_radius = std::array::from_fn(|index| ((index + 1) / SIDE, (index + 1) % SIDE));
    by_falling_radius.sort_by_key(|&(down, across)| std::cmp::Reverse(down * down + across * across));
    Transform {
        cosines: std::array::from_fn(|row| std::array::from_fn(|column| matrix[(row, column)] as f32)),
        transposed: std::array::from_fn(|row| std::array::from_fn(|column| matrix[(column, row)] as f32)),
        by_falling_radius,
    }
});

fn product(left: &Pixels, right: &Pixels) -> Pixels {
    let mut product = [[0.0; SIDE]; SIDE];
    for (sums, weights) in product.iter_mut().zip(left) {
        for (weight, row) in weights.iter().zip(right) {
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
        }
    }
    product
}

pub(super) struct Block {
    pub(super) mean: f32,
    pub(super) details: [f32; DETAILS],
}

impl Block {
    pub(super) fn of(pixels: &Pixels) -> Self {
        let Transform { cosines, transposed, by_falling_radius } = &*TRANSFORM;
        // Without its offset, a constant block has no rounding errors for details.
        let offset = pixels[0][0];
        let coefficients = product(&product(cosines, &pixels.map(|row| row.map(|value| value - offset))), transposed);
        Self {
            mean: offset + coefficients[0][0] / SIDE as f32,
            details: std::array::from_fn(|index| coefficients[by_falling_radius[index].0][by_falling_radius[index].1]),
        }
    }

    /// The mean square of each ring.
    pub(super) fn powers(&self) -> [f32; RINGS.len()] {
        RINGS.map(|ring| self.details[ring.clone()].iter().map(|value| value * value).sum::<f32>() / ring.len() as f32)
    }
}

/// One window at one size.
struct Layer {
    planes: Array3<f32>,
    /// How much of each pixel is not to be measured; nothing, if all are to be.
    ignored: Option<Array2<f32>>,
}

/// The top left pixel of a block.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) window: usize,
    pub(super) row: usize,
    pub(super) column: usize,
}

/// All windows of a sample at one size.
pub(super) struct Scale(Vec<Layer>);

impl Scale {
    pub(super) fn of(windows: &[super::Window]) -> Self {
        let layer = |window: &super::Window| Layer {
            planes: window.image.as_standard_layout().mapv(|value| value as f32),
            ignored: window.ignored.iter().any(|&ignored| ignored).then(|| window.ignored.mapv(f32::from)),
        };
        Self(windows.iter().map(layer).collect())
    }

    /// Half as large, with white noise at the same level. A window that would hold no block stays as it is.
    pub(super) fn halved(self) -> Self {
        let halve = |planes: &Array3<f32>, weight: f32| {
            let (_, rows, columns) = planes.dim();
            let phase =
                |down: usize, across: usize| planes.slice(s![.., down..rows / 2 * 2;2, across..columns / 2 * 2;2]);
            (&phase(0, 0) + &phase(0, 1) + phase(1, 0) + phase(1, 1)) * weight
        };
        let layer = |layer: Layer| match layer.planes.dim() {
            (_, rows, columns) if rows.min(columns) < 2 * SIDE + 2 => layer,
            _ => Layer {
                planes: halve(&layer.planes, 0.5).as_standard_layout().into_owned(),
                ignored: layer.ignored.map(|ignored| halve(&ignored.insert_axis(Axis(0)), 0.25).remove_axis(Axis(0))),
            },
        };
        Self(self.0.into_iter().map(layer).collect())
    }

    pub(super) fn channels(&self) -> usize {
        self.0[0].planes.dim().0
    }

    /// The rows and columns of a window.
    pub(super) fn shape(&self, window: usize) -> (usize, usize) {
        let (_, rows, columns) = self.0[window].planes.dim();
        (rows, columns)
    }

    /// The rest of a row, from a place on.
    pub(super) fn row(&self, channel: usize, place: Place, down: usize) -> &[f32] {
        let planes = &self.0[place.window].planes;
        let (_, rows, columns) = planes.dim();
        let start = (channel * rows + place.row + down) * columns;
        &planes.as_slice().expect("it is in row order")[start + place.column..start + columns]
    }

    pub(super) fn pixels(&self, channel: usize, place: Place) -> Pixels {
        std::array::from_fn(|down| *self.row(channel, place, down).first_chunk().expect("a block is in its window"))
    }

    pub(super) fn blocks(&self, channel: usize, places: &[Place]) -> Vec<Block> {
        places.iter().map(|&place| Block::of(&self.pixels(channel, place))).collect()
    }

    /// About so many blocks that touch no ignored pixel; or, if there are too few, the best that there are.
    pub(super) fn places(&self, count: f32) -> Vec<Place> {
        self.places_of((SIDE, SIDE), count)
    }

    /// The same for rectangles of another shape.
    pub(super) fn places_of(&self, (height, width): (usize, usize), count: f32) -> Vec<Place> {
        let room = |layer: &Layer| {
            let (_, rows, columns) = layer.planes.dim();
            let kept = layer
                .ignored
                .as_ref()
                .and_then(|ignored| ignored.mean())
                .map_or(1.0, |ignored| (1.0 - ignored).max(0.1));
            kept * ((rows + 1).saturating_sub(height) * (columns + 1).saturating_sub(width)) as f32
        };
        let spacing = (self.0.iter().map(room).sum::<f32>() / count).sqrt().max(1.0);
        // A golden phase in each row keeps the blocks off any grid, such as a JPEG's.
        let along = |length: usize, phase: f32| {
            (0..).map(move |index| ((index as f32 + phase) * spacing) as usize).take_while(move |&at| at < length)
        };
        let mut all = Vec::new();
        for (window, layer) in self.0.iter().enumerate() {
            let (rows, columns) = self.shape(window);
            for (index, row) in along((rows + 1).saturating_sub(height), 0.0).enumerate() {
                let phase = (0.618_034 * index as f32).fract();
                for (order, column) in along((columns + 1).saturating_sub(width), phase).enumerate() {
                    let row = (row + order % spacing as usize).min(rows - height);
                    let ignored = layer.ignored.as_ref().map_or(0.0, |ignored| {
                        let all = ignored.as_slice().expect("it is in row order");
                        (row..row + height).map(|row| all[row * columns + column..][..width].iter().sum::<f32>()).sum()
                    });
                    all.push((Place { window, row, column }, ignored / (height * width) as f32));
                }
            }
        }
        let up_to = |most: f32| all.iter().filter(|(_, share)| *share <= most).map(|(place, _)| *place).collect();
        let is_enough = |places: &Vec<Place>| places.len() >= (all.len() / 25).max(6);
        [0.0, 0.5].into_iter().map(up_to).find(is_enough).unwrap_or_else(|| up_to(1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rings_end_at_their_radii_and_hold_all_of_a_blocks_variance() {
        for (ring, least_radius) in RINGS.into_iter().zip([7.5, 5.5, 3.9, 2.5, 0.5]) {
            let beyond = |&&(down, across): &&(usize, usize)| (down as f64).hypot(across as f64) >= least_radius;
            assert_eq!(TRANSFORM.by_falling_radius.iter().filter(beyond).count(), ring.end);
        }
        let field = crate::Random::new(1).normal_field((1, SIDE, SIDE));
        let block = Block::of(&std::array::from_fn(|row| std::array::from_fn(|column| field[(0, row, column)] as f32)));
        let total: f32 = block.powers().iter().zip(RINGS).map(|(power, ring)| power * ring.len() as f32).sum();
        assert!((f64::from(total) / 64.0 - field.var(0.0)).abs() < 1e-5);
        assert!((f64::from(block.mean) - field.mean().unwrap()).abs() < 1e-5);
    }
}
