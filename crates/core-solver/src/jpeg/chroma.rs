//! Chroma that follows the edges of the restored luma.
//!
//! Near each pixel, chroma is regressed on luma (the guided filter of He, Sun and Tang, 2010). That line, in turn with
//! the projection onto the file's quantisation intervals, mends the chroma at its own resolution; its slope then lends
//! the chroma the detail that subsampling took.

use super::JpegComponent;
use crate::Image;
use crate::operators::Constraint;
use crate::signal::smoothing::gaussian;
use ndarray::{Array2, ArrayView2, Axis, s};

/// The deviation of the window, in samples of chroma.
const WINDOW: f64 = 1.2;
/// In squared grey levels. Luma that varies less than this explains nothing.
const RIDGE: f64 = 60.0;
const ROUNDS: usize = 4;
/// How far each round moves the chroma towards the line, and how much of the lost detail is lent back.
const PULL: f64 = 0.5;
const DETAIL: f64 = 0.8;
/// In quantisation steps.
const HALF_WIDTH: f64 = 0.25;

struct Line {
    slope: Array2<f64>,
    intercept: Array2<f64>,
}

fn regress(chroma: ArrayView2<f64>, luma: ArrayView2<f64>) -> Line {
    let local = |plane: ArrayView2<f64>| gaussian(plane, WINDOW);
    let (mean_luma, mean_chroma) = (local(luma), local(chroma));
    let variance = local(luma.pow2().view()) - mean_luma.pow2();
    let slope = (local((&luma * &chroma).view()) - &mean_luma * &mean_chroma) / (variance + RIDGE);
    Line { intercept: local((mean_chroma - &slope * mean_luma).view()), slope: local(slope.view()) }
}

/// Takes restored chroma on the component's own grid, and returns it on that of `luma`.
pub(crate) fn guided_by_luma(mut chroma: Image, component: &JpegComponent, luma: ArrayView2<f64>) -> Image {
    let ((rows, columns), constraint) =
        (luma.dim(), Constraint::new(&chroma, &component.table, Some(&component.levels)));
    let covered = |index: usize, spacing: f64, length: usize| {
        let start = ((index as f64 * spacing) as usize).min(length - 1);
        start..length.min(start + spacing.ceil() as usize)
    };
    // The encoder averages the pixels of a sample, and repeats the last ones to fill a block.
    let coarse_luma = Array2::from_shape_fn(component.samples.dim(), |(row, column)| {
        let pixels = s![covered(row, component.spacing_down, rows), covered(column, component.spacing_across, columns)];
        luma.slice(pixels).mean().unwrap_or_default()
    });
    let mut line = regress(chroma.index_axis(Axis(0), 0), coarse_luma.view());
    for _ in 0..ROUNDS {
        let explained = &line.slope * &coarse_luma + &line.intercept;
        chroma.zip_mut_with(&explained, |own, explained| *own += PULL * (explained - *own));
        constraint.project(&mut chroma, HALF_WIDTH);
        line = regress(chroma.index_axis(Axis(0), 0), coarse_luma.view());
    }
    let enlarge = |plane: Array2<f64>| component.enlarge(plane.insert_axis(Axis(0)), rows, columns);
    let lost_detail = -enlarge(coarse_luma) + luma;
    component.enlarge(chroma, rows, columns) + lost_detail * enlarge(line.slope) * DETAIL
}
