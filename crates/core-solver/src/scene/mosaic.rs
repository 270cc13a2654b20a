//! A raw frame from behind a Bayer filter: one plane, in which each pixel of a square of four has its own colour.

use crate::Image;
use crate::signal::smoothing::median;
use ndarray::{SliceInfo, SliceInfoElem, s};
use std::f64::consts::{PI, TAU};

const TILE: usize = 16;
const LEAST_SIDE: usize = 48;
const MOST_TILES_ACROSS: usize = 16;
/// In cycles a pixel. The pattern lies at ½, and a scene or a noise is as strong at this frequency or stronger.
const NEARBY: f64 = 0.3125;
const CONTRAST: f64 = 4.0;

/// The four planes of a mosaic, as slices of its last two axes.
pub(crate) fn mosaic_planes() -> [SliceInfo<[SliceInfoElem; 2], ndarray::Ix2, ndarray::Ix2>; 4] {
    [(0usize, 0usize), (0, 1), (1, 0), (1, 1)].map(|(row, column)| s![row..;2, column..;2])
}

/// Whether a grey image has the peaks of such a pattern at the edge of its spectrum.
pub(crate) fn is_mosaic(image: &Image) -> bool {
    let (channels, rows, columns) = image.dim();
    if channels != 1 || rows.min(columns) < LEAST_SIDE {
        return false;
    }
    let starts = |length: usize| (0..=length - TILE).step_by((length / MOST_TILES_ACROSS).max(TILE / 2));
    let wave = |frequency: f64| -> [f64; TILE] {
        std::array::from_fn(|at| {
            (PI * (at as f64 + 0.5) / TILE as f64).sin().powi(2) * (TAU * frequency * at as f64).cos()
        })
    };
    let strength = |down: f64, across: f64| {
        let (down, across) = (wave(down), wave(across));
        let response = |top: usize, left: usize| {
            let term = |(row, column): (usize, usize)| {
                down[row] * across[column] * (image[(0, top + row, left + column)] - image[(0, top, left)])
            };
            ndarray::indices((TILE, TILE)).into_iter().map(term).sum::<f64>().abs()
        };
        let responses = starts(rows).flat_map(|top| starts(columns).map(move |left| (top, left)));
        median(
            &mut responses
                .map(|(top, left)| response(top, left))
                .filter(|&response| response > 0.0)
                .collect::<Vec<_>>(),
        )
    };
    // Green against red and blue is a chessboard, and red against blue is stripes both ways.
    strength(0.5, 0.5) > CONTRAST * strength(0.5, NEARBY).max(strength(NEARBY, 0.5))
        || (strength(0.0, 0.5) > CONTRAST * strength(0.0, NEARBY)
            && strength(0.5, 0.0) > CONTRAST * strength(NEARBY, 0.0))
}
