//! A kernel while it is being estimated: a square of odd side, with no negative tap, that sums to 1.

use crate::signal::single_fourier::{HalfSpectrum, Plane, SingleFourier, quick_length};
use crate::{Error, Kernel};
use ndarray::s;

/// An island of taps with less than this share of the light is taken for noise.
const LEAST_ISLAND: f32 = 0.02;
/// A tap is faint below this share of the largest. A trail's flanks and a Gaussian's skirt have under two faint taps for
/// each other one, and little of the light.
const FAINT: f32 = 0.15;
const FAINT_TAPS_IN_HAZE: usize = 2;
const LIGHT_IN_HAZE: f32 = 0.25;
/// Haze is removed up to this share of the largest tap.
const HAZE_FLOOR: f32 = 0.1;

#[derive(Clone)]
pub(super) struct Taps(Plane);

impl Taps {
    /// No blur at all.
    pub(super) fn point(side: usize) -> Self {
        Self(Plane::from_shape_fn((side, side), |at| f32::from(at == (side / 2, side / 2))))
    }

    /// A square without any light gives a point.
    pub(super) fn new(taps: Plane) -> Self {
        let total = taps.sum();
        if total.is_normal() && total > 0.0 { Self(taps / total) } else { Self::point(taps.nrows()) }
    }

    pub(super) fn plane(&self) -> &Plane {
        &self.0
    }

    pub(super) fn side(&self) -> usize {
        self.0.nrows()
    }

    /// Each tap, with its place down and across from the middle.
    fn placed(&self) -> impl Iterator<Item = ([f32; 2], f32)> {
        let middle = (self.side() / 2) as f32;
        self.0.indexed_iter().map(move |((row, column), &tap)| ([row as f32 - middle, column as f32 - middle], tap))
    }

    fn centre(&self) -> [f32; 2] {
        [0, 1].map(|axis| self.placed().map(|(place, tap)| place[axis] * tap).sum())
    }

    /// The root mean square of the light's distance from its centre.
    pub(super) fn radius(&self) -> f32 {
        let [down, across] = self.centre();
        self.placed().map(|([y, x], tap)| tap * ((y - down).powi(2) + (x - across).powi(2))).sum::<f32>().sqrt()
    }

    /// How far from the middle, along the rows or the columns, all but this share of the light lies.
    pub(super) fn reach(&self, share_left_out: f32) -> usize {
        let beyond = |reach: usize| -> f32 {
            self.placed().filter(|([y, x], _)| y.abs().max(x.abs()) > reach as f32).map(|(_, tap)| tap).sum()
        };
        (0..self.side() / 2).find(|&reach| beyond(reach) <= share_left_out).unwrap_or(self.side() / 2)
    }

    fn largest(&self) -> f32 {
        self.0.fold(0.0, |largest: f32, &tap| largest.max(tap))
    }

    /// Whether much of the light lies in a spread of faint taps, as when a fine texture was fitted as blur.
    pub(super) fn is_hazy(&self) -> bool {
        let limit = FAINT * self.largest();
        let (faint, others): (Vec<f32>, Vec<f32>) =
            self.0.iter().filter(|&&tap| tap > 0.0).partition(|&&tap| tap < limit);
        faint.len() > FAINT_TAPS_IN_HAZE * others.len() && faint.iter().sum::<f32>() > LIGHT_IN_HAZE
    }

    /// The haze also lies under the taps that stay, with about half the floor.
    pub(super) fn without_haze(&self) -> Self {
        let floor = HAZE_FLOOR * self.largest();
        Self::new(self.0.mapv(|tap| if tap >= floor { tap - floor / 2.0 } else { 0.0 }))
    }

    /// Without the taps below this share of the largest, and without small islands.
    pub(super) fn pruned(&self, floor: f32) -> Self {
        let least = floor * self.largest();
        let mut taps = self.0.mapv(|tap| if tap >= least { tap } else { 0.0 });
        let islands = islands(&taps);
        let light: Vec<f32> = islands.iter().map(|island| island.iter().map(|&at| taps[at]).sum()).collect();
        let enough = (LEAST_ISLAND * taps.sum()).min(light.iter().copied().fold(0.0, f32::max));
        for (island, _) in islands.iter().zip(light).filter(|&(_, light)| light < enough) {
            island.iter().for_each(|&at| taps[at] = 0.0);
        }
        Self::new(taps)
    }

    /// So many times as large, on a square of this side, with the centre of its light on the nearest tap to the middle.
    fn enlarged(&self, factor: f32, side: usize) -> Self {
        let centre = self.centre().map(|offset| offset.round() + (self.side() / 2) as f32);
        let tap = |row: f32, column: f32| {
            let is_inside = row >= 0.0 && column >= 0.0;
            self.0.get((row as usize, column as usize)).filter(|_| is_inside).copied().unwrap_or(0.0)
        };
        Self::new(Plane::from_shape_fn((side, side), |(row, column)| {
            let [y, x] =
                [(row, 0), (column, 1)].map(|(at, axis)| (at as f32 - (side / 2) as f32) / factor + centre[axis]);
            let (top, left) = (y.floor(), x.floor());
            let along = |row: f32| tap(row, left) * (1.0 + left - x) + tap(row, left + 1.0) * (x - left);
            along(top) * (1.0 + top - y) + along(top + 1.0) * (y - top)
        }))
    }

    /// The same for any factor. Where it shrinks, each tap shares its light among the four nearest.
    pub(super) fn resized(&self, factor: f32, side: usize) -> Self {
        if factor >= 1.0 {
            return self.enlarged(factor, side);
        }
        let mut taps = Plane::zeros((side, side));
        for (place, tap) in self.placed() {
            let [y, x] = place.map(|offset| (offset * factor + (side / 2) as f32).max(0.0));
            for at in [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(down, right)| (y as usize + down, x as usize + right)) {
                let share = (1.0 - (y - at.0 as f32).abs()) * (1.0 - (x - at.1 as f32).abs());
                taps.get_mut(at).into_iter().for_each(|light| *light += share * tap);
            }
        }
        Self::new(taps)
    }

    /// The largest normalised correlation of the two over all shifts, after a slight smoothing.
    pub(super) fn agreement(&self, other: &Self) -> f32 {
        const SMOOTHING: f32 = 0.7;
        let side = quick_length(self.side() + other.side());
        let mut fourier = SingleFourier::new((side, side));
        let smoothing = fourier.of_frequencies(|down, across| {
            (-(std::f32::consts::TAU * SMOOTHING).powi(2) * (down * down + across * across)).exp()
        });
        let [own, other] = [self, other].map(|taps| fourier.transfer(taps.0.view()));
        let mut peak = |a: &HalfSpectrum, b: &HalfSpectrum| {
            let mut correlation = fourier.new_plane();
            let mut product =
                ndarray::Zip::from(a).and(b).and(&smoothing).map_collect(|a, b, gain| a * b.conj() * gain);
            fourier.inverse(&mut product, &mut correlation);
            correlation.fold(0.0, |peak: f32, &value| peak.max(value))
        };
        peak(&own, &other) / (peak(&own, &own) * peak(&other, &other)).sqrt()
    }

    /// Without its empty rim.
    pub(super) fn kernel(&self) -> Result<Kernel, Error> {
        let rim = self.side() / 2 - self.reach(0.0);
        let inner = rim..self.side() - rim;
        Kernel::new(self.0.slice(s![inner.clone(), inner]).mapv(f64::from))
    }
}

/// The groups of positive taps that touch, if only by a corner.
fn islands(taps: &Plane) -> Vec<Vec<(usize, usize)>> {
    let mut is_left = taps.mapv(|tap| tap > 0.0);
    let mut islands = Vec::new();
    for start in ndarray::indices(taps.dim()) {
        let mut island = Vec::new();
        let mut reached = vec![start];
        while let Some(at @ (row, column)) = reached.pop() {
            if is_left.get_mut(at).is_some_and(std::mem::take) {
                island.push(at);
                let around = ndarray::indices((3, 3)).into_iter();
                reached.extend(
                    around.map(|(down, right)| ((row + down).wrapping_sub(1), (column + right).wrapping_sub(1))),
                );
            }
        }
        islands.extend(Some(island).filter(|island| !island.is_empty()));
    }
    islands
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trail_in_a_haze_is_freed_of_it_and_a_gaussian_has_none() {
        let trail = Plane::from_shape_fn((21, 21), |(row, column)| f32::from(row == column));
        let hazy = Taps::new(&trail + 0.04);
        assert!(hazy.is_hazy() && !Taps::new(trail.clone()).is_hazy());
        assert!((hazy.without_haze().0 - trail / 21.0).iter().all(|error| error.abs() < 1e-6));
        let bell = |at: usize| (-(at as f32 - 10.0).powi(2) / 18.0).exp();
        assert!(!Taps::new(Plane::from_shape_fn((21, 21), |(row, column)| bell(row) * bell(column))).is_hazy());
    }
}
