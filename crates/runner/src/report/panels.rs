//! Pictures of a few cells: the clean, degraded and restored image side by side, over a strip of captions.

use super::chart::{drawing_failed, font};
use crate::degradation::as_picture;
use crate::error::Result;
use crate::execute::Executor;
use crate::experiment::grid::Cell;
use crate::experiment::methods::Solver;
use crate::record::{Label, Presentation};
use crate::{files, picture};
use nlbench_core::Image;
use plotters::prelude::*;
use std::path::Path;

pub(super) const FOLDER: &str = "pictures";
pub(super) const STRIP_HEIGHT: usize = 24;
/// For an experiment without published captions.
const MOST_PANELS: usize = 6;
/// Of each image, from its middle.
const LARGEST_SIDE: usize = 768;

/// How the name of a cell's panel begins. It ends with a part of the cell's key.
pub(super) fn prefix(label: &Label) -> String {
    let Label { image, setting, method, .. } = label;
    format!(
        "{}_{:.8}_",
        files::slug(&format!("{image} {setting} {method}")),
        files::Hasher::default().with(label.to_string()).finish()
    )
}

/// Draws the cells that the paper shows, or else the last method on a few images; and removes any older panels.
pub(crate) fn write(folder: &Path, presentation: &Presentation, cells: &[&Cell], executor: &Executor) -> Result<()> {
    let (folder, cache) = (folder.join(FOLDER), executor.cache.as_ref());
    let restored = || {
        cells.iter().copied().filter(|cell| {
            !matches!(cell.variant.solver, Solver::Degraded)
                && cache.is_some_and(|cache| cache.seems_to_have(&cell.key))
        })
    };
    let is_captioned = |cell: &&Cell| {
        let Label { dataset, image, setting, method, .. } = &cell.label;
        presentation.quotes.iter().any(|quote| {
            quote.table.starts_with("fig")
                && (&quote.dataset, &quote.image, &quote.setting, &quote.method) == (dataset, image, setting, method)
        })
    };
    let mut chosen: Vec<_> = restored().filter(is_captioned).collect();
    if chosen.is_empty() {
        let by_image = crate::grouped(restored(), |cell| (&cell.label.task, &cell.label.dataset, &cell.label.image));
        chosen = by_image.into_iter().filter_map(|cells| cells.last().copied()).take(MOST_PANELS).collect();
    }
    let paths: Vec<_> =
        chosen.iter().map(|cell| folder.join(format!("{}{:.8}.png", prefix(&cell.label), cell.key.digest()))).collect();
    for (cell, path) in chosen.iter().zip(&paths).filter(|(_, path)| !path.exists()) {
        let Some((_, image)) = cache.and_then(|cache| cache.load(&cell.key)) else { continue };
        let clean = cell.input.load(&executor.root)?;
        let degraded = as_picture(&cell.degradation.apply(&clean, cell.label.seed)?, 0.0)?;
        let scored = |name: &str, image: &Image| {
            format!("{name:.24}, {:.2} dB", nlbench_metrics::psnr(clean.view(), image.view()).unwrap_or_default())
        };
        files::write(
            path,
            panel([
                ("clean".into(), &clean),
                (scored("degraded", &degraded), &degraded),
                (scored(&cell.label.method, &image), &image),
            ])?,
        )?;
    }
    super::remove_others(&folder, &["png"], &paths);
    Ok(())
}

fn panel(parts: [(String, &Image); 3]) -> Result<Vec<u8>> {
    let (channels, full_rows, full_columns) = parts[0].1.dim();
    // Small images are enlarged, so that their captions fit.
    let zoom = 192usize.div_ceil(full_columns);
    let (rows, columns) = ((full_rows * zoom).min(LARGEST_SIDE), (full_columns * zoom).min(LARGEST_SIDE));
    let (top, left) = ((full_rows * zoom - rows) / 2, (full_columns * zoom - columns) / 2);
    let sheet =
        Image::from_shape_fn((3, rows + STRIP_HEIGHT, 3 * columns), |(channel, row, column)| match row < rows {
            true => {
                parts[column / columns].1[(channel % channels, (top + row) / zoom, (left + column % columns) / zoom)]
            }
            false => 255.0,
        });
    let (mut pixels, size) = (picture::to_bytes(&sheet), (3 * columns as u32, (rows + STRIP_HEIGHT) as u32));
    {
        let area = BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area();
        for (index, (caption, _)) in parts.iter().enumerate() {
            area.draw_text(caption, &font(16.0), ((index * columns + 4) as i32, rows as i32 + 5))
                .map_err(drawing_failed)?;
        }
    }
    picture::png_of_rgb(&pixels, size).map_err(drawing_failed)
}
