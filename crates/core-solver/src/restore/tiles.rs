//! Restores a large image in overlapping tiles and in place, so that it needs little memory besides its own.

use crate::{Error, Image};
use ndarray::{Axis, s};
use std::ops::Range;

/// An image of more pixels than a tile and its margins has is cut up.
const SIDE: usize = 1024;
/// Each tile sees this much of its neighbours, and is blended with them over the inner part of that.
const MARGIN: usize = 40;
const BLEND: usize = 16;

fn cuts(length: usize, other: usize) -> Vec<Range<usize>> {
    let parts = if length * other <= (SIDE + 2 * MARGIN).pow(2) { 1 } else { length.div_ceil(SIDE) };
    (0..parts).map(|part| part * length / parts..(part + 1) * length / parts).collect()
}

fn with_margin(part: &Range<usize>, length: usize) -> Range<usize> {
    part.start.saturating_sub(MARGIN)..length.min(part.end + MARGIN)
}

/// The pixels of all tiles, and of the largest.
pub(super) struct Coverage {
    pub(super) total: usize,
    pub(super) largest: usize,
    /// Of a row of tiles.
    pub(super) band: usize,
}

pub(super) fn coverage(rows: usize, columns: usize) -> Coverage {
    let lengths =
        |length, other| cuts(length, other).iter().map(|part| with_margin(part, length).len()).collect::<Vec<_>>();
    let (heights, widths) = (lengths(rows, columns), lengths(columns, rows));
    let [tallest, widest] = [&heights, &widths].map(|lengths| lengths.iter().copied().max().unwrap_or(0));
    Coverage {
        total: heights.iter().sum::<usize>() * widths.iter().sum::<usize>(),
        largest: tallest * widest,
        band: tallest * columns,
    }
}

/// Gives `restore` each tile of these channels.
pub(super) fn restore_in_tiles(
    image: &mut Image,
    channels: &[usize],
    restore: impl Fn(Image) -> Result<Image, Error>,
) -> Result<(), Error> {
    let (_, rows, columns) = image.dim();
    // The rows around the last cut as they came, since the tiles above have since been written over them.
    let mut overlap = Image::zeros((channels.len(), 0, columns));
    for own_rows in cuts(rows, columns) {
        let seen_rows = with_margin(&own_rows, rows);
        let mut band = image.slice(s![.., seen_rows.clone(), ..]).select(Axis(0), channels);
        band.slice_mut(s![.., ..overlap.dim().1, ..]).assign(&overlap);
        overlap = band
            .slice(s![.., own_rows.end.saturating_sub(MARGIN).max(seen_rows.start) - seen_rows.start.., ..])
            .to_owned();
        for own_columns in cuts(columns, rows) {
            let seen_columns = with_margin(&own_columns, columns);
            let tile = restore(band.slice(s![.., .., seen_columns.clone()]).as_standard_layout().into_owned())?;
            let share = |at: usize, start: usize| ((at + BLEND + 1 - start) as f64 / (BLEND + 1) as f64).min(1.0);
            for (&channel, plane) in channels.iter().zip(tile.outer_iter()) {
                for row in own_rows.start.saturating_sub(BLEND)..own_rows.end {
                    for column in own_columns.start.saturating_sub(BLEND)..own_columns.end {
                        let (old, new) = (
                            &mut image[(channel, row, column)],
                            plane[(row - seen_rows.start, column - seen_columns.start)],
                        );
                        let share = share(row, own_rows.start) * share(column, own_columns.start);
                        *old = if share == 1.0 { new } else { *old + share * (new - *old) };
                    }
                }
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_local_filter_gives_the_same_in_tiles_as_on_the_whole() {
        let blur = |image: &crate::Image| {
            crate::base::image::map_planes(image, |_, plane| crate::signal::smoothing::gaussian(plane, 1.0))
        };
        let original = crate::Random::new(1).uniform_field((2, 1100, 1300));
        let (mut tiled, count) = (original.clone(), std::cell::Cell::new(0));
        super::restore_in_tiles(&mut tiled, &[1], |tile| Ok(blur(&tile)).inspect(|_| count.set(count.get() + 1)))
            .unwrap();
        assert_eq!(count.get(), 4);
        assert_eq!(tiled.index_axis(ndarray::Axis(0), 0), original.index_axis(ndarray::Axis(0), 0));
        assert!((tiled - blur(&original)).index_axis(ndarray::Axis(0), 1).iter().all(|error| error.abs() < 1e-12));
    }
}
