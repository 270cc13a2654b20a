//! The figure of an experiment's estimated kernels, each on the right of the true one.

use super::chart::{drawing_failed, font};
use super::folder::ResultsFolder;
use super::naming::Naming;
use crate::error::Result;
use crate::execute::Executor;
use crate::grid::Cell;
use crate::model::Record;
use crate::support::hash::Hasher;
use crate::support::ledger::Output;
use crate::support::{files, groups_by};
use ndarray::{Array2, ArrayView2};
use nlbench_core::Conditions;
use nlbench_formats::internal::png_of_rgb;
use plotters::prelude::*;

pub(super) const FOLDER: &str = "kernels";
const MOST_PAIRS: usize = 96;
const PAIRS_IN_A_ROW: usize = 8;
/// In pixels.
const SMALLEST_SQUARE: usize = 64;
const GAP: usize = 8;
const CAPTION_LINE: usize = 16;
/// A tap is drawn as this power of its share of the largest, so that a faint trail shows.
const CONTRAST: f64 = 0.6;

struct Pair<'a> {
    image: &'a str,
    truth: ArrayView2<'a, f64>,
    estimate: Array2<f64>,
}

/// Draws one for each method that estimates kernels, from the cache.
pub(super) fn write(folder: &ResultsFolder, record: &Record, cells: &[Cell], executor: &Executor) -> Result<()> {
    let estimating = cells.iter().filter(|cell| cell.variant.kernel_search.is_some());
    let mut outputs = Vec::new();
    for cells in groups_by(estimating, |cell| &cell.label.series) {
        let pairs: Vec<_> = cells.iter().filter_map(|cell| pair_of(cell, executor)).take(MOST_PAIRS).collect();
        if pairs.is_empty() {
            continue;
        }
        let series = &cells[0].label.series;
        let subset = if pairs.len() < cells.len() {
            format!(", for {} of {} runs", pairs.len(), cells.len())
        } else {
            String::new()
        };
        let title = format!(
            "{}: the true kernel, and on its right the estimate{subset}",
            Naming::journal(record).series(series)
        );
        let identity = Hasher::default().with(series.to_string()).finish();
        outputs.push(Output::new(format!("{}_{identity:.8}.png", files::slug(&series.method)), draw(&title, &pairs)?));
    }
    folder.subfolder(FOLDER).update(outputs)?.iter().for_each(|notice| executor.listener.notice(notice));
    Ok(())
}

fn pair_of<'a>(cell: &'a Cell, executor: &Executor) -> Option<Pair<'a>> {
    let Conditions::Deblur { kernel, .. } = &*cell.conditions else { return None };
    let estimate = executor.cache.as_ref()?.load(&cell.key)?.computed.kernel?;
    Some(Pair { image: &cell.label.image, truth: kernel.taps(), estimate })
}

fn draw(title: &str, pairs: &[Pair]) -> Result<Vec<u8>> {
    let sides = pairs.iter().flat_map(|pair| pair.truth.shape().iter().chain(pair.estimate.shape()));
    let side = sides.max().map_or(1, |&side| side | 1);
    let zoom = SMALLEST_SQUARE.div_ceil(side);
    let square = zoom * side;
    let (pair_width, pair_height) = (2 * square + 1 + GAP, square + CAPTION_LINE + GAP);
    let width = PAIRS_IN_A_ROW * pair_width + GAP;
    let height = pairs.len().div_ceil(PAIRS_IN_A_ROW) * pair_height + CAPTION_LINE + 2 * GAP;
    let mut pixels = vec![u8::MAX; 3 * width * height];
    {
        let area = BitMapBackend::with_buffer(&mut pixels, (width as u32, height as u32)).into_drawing_area();
        let write = |text: &str, left: usize, top: usize| {
            area.draw_text(text, &font(text, CAPTION_LINE as f64), (left as i32, top as i32)).map_err(drawing_failed)
        };
        let fill = |left: usize, top: usize, length: usize, level: u8| {
            let corners = [0, length].map(|offset| ((left + offset) as i32, (top + offset) as i32));
            area.draw(&Rectangle::new(corners, RGBColor(level, level, level).filled())).map_err(drawing_failed)
        };
        write(title, GAP, GAP / 2)?;
        for (index, pair) in pairs.iter().enumerate() {
            let left = GAP + index % PAIRS_IN_A_ROW * pair_width;
            let top = CAPTION_LINE + 2 * GAP + index / PAIRS_IN_A_ROW * pair_height;
            for (taps, left) in [(pair.truth.view(), left), (pair.estimate.view(), left + square + 1)] {
                fill(left, top, square, 0)?;
                let largest = taps.fold(f64::MIN_POSITIVE, |largest, &tap| largest.max(tap));
                for ((row, column), tap) in taps.indexed_iter().filter(|(_, tap)| **tap > 0.0) {
                    let (down, across) = (row + side / 2 - taps.nrows() / 2, column + side / 2 - taps.ncols() / 2);
                    let level = 255.0 * (tap / largest).powf(CONTRAST);
                    fill(left + zoom * across, top + zoom * down, zoom, level as u8)?;
                }
            }
            write(pair.image, left, top + square + 2)?;
        }
    }
    png_of_rgb(&pixels, width as u32, height as u32).map_err(drawing_failed)
}
