//! Restores a large image in overlapping tiles and in place, so that it needs little memory besides its own.

use crate::{Error, Image};
use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};
use rayon::prelude::*;
use std::ops::Range;

/// An image of more pixels than a tile and its margins has is cut up.
const SIDE: usize = 1024;
/// Each tile sees this much of its neighbours, and is blended with them over the inner part of that.
const MARGIN: usize = 40;
const BLEND: usize = 16;

/// A second tile keeps the threads busy while the first is between two passes. More would only take memory.
fn tiles_at_once() -> usize {
    rayon::current_num_threads().min(2)
}

fn cuts(length: usize, other: usize) -> Vec<Range<usize>> {
    let parts = if length * other <= (SIDE + 2 * MARGIN).pow(2) { 1 } else { length.div_ceil(SIDE) };
    (0..parts).map(|part| part * length / parts..(part + 1) * length / parts).collect()
}

fn with_margin(part: &Range<usize>, length: usize, margin: usize) -> Range<usize> {
    part.start.saturating_sub(margin)..length.min(part.end + margin)
}

/// Counts of pixels.
pub(super) struct Coverage {
    /// Of all tiles.
    pub(super) total: usize,
    /// Of the tiles that are restored at once.
    pub(super) largest: usize,
    /// Of a row of tiles.
    pub(super) band: usize,
}

pub(super) fn coverage(rows: usize, columns: usize) -> Coverage {
    coverage_with_reach(rows, columns, 0)
}

/// For work that needs to see at least `reach` pixels beyond a tile.
pub(super) fn coverage_with_reach(rows: usize, columns: usize, reach: usize) -> Coverage {
    let margin = MARGIN.max(reach);
    let lengths = |length, other| {
        cuts(length, other).iter().map(|part| with_margin(part, length, margin).len()).collect::<Vec<_>>()
    };
    let (heights, widths) = (lengths(rows, columns), lengths(columns, rows));
    let [tallest, widest] = [&heights, &widths].map(|lengths| lengths.iter().copied().max().unwrap_or(0));
    Coverage {
        total: heights.iter().sum::<usize>() * widths.iter().sum::<usize>(),
        largest: tallest * widest * tiles_at_once().min(widths.len()),
        band: tallest * columns,
    }
}

/// Gives `restore` each tile of these channels.
pub(super) fn restore_in_tiles(
    image: &mut Image,
    channels: &[usize],
    restore: impl Fn(Image) -> Result<Image, Error> + Sync,
) -> Result<(), Error> {
    restore_with_reach(image, channels, 0, &|tile, _| restore(tile))
}

/// It is also told the rows and the columns that its tile is from.
type RestoreTile<'a> = &'a (dyn Fn(Image, &[Range<usize>; 2]) -> Result<Image, Error> + Sync);

/// The same for work that needs to see at least `reach` pixels beyond a tile, which must be less than half a tile.
pub(super) fn restore_with_reach(
    image: &mut Image,
    channels: &[usize],
    reach: usize,
    restore: RestoreTile,
) -> Result<(), Error> {
    let (_, rows, columns) = image.dim();
    let margin = MARGIN.max(reach);
    let places = |own_rows: Range<usize>| {
        cuts(columns, rows).into_iter().map(move |own_columns| Place {
            seen: [with_margin(&own_rows, rows, margin), with_margin(&own_columns, columns, margin)],
            own: [own_rows.clone(), own_columns],
        })
    };
    // The rows around the last cut as they came, since the tiles above have since been written over them.
    let mut overlap = Image::zeros((channels.len(), 0, columns));
    for own_rows in cuts(rows, columns) {
        let seen_rows = with_margin(&own_rows, rows, margin);
        let mut band = Image::zeros((channels.len(), seen_rows.len(), columns));
        for (&channel, mut plane) in channels.iter().zip(band.outer_iter_mut()) {
            plane.assign(&image.slice(s![channel, seen_rows.clone(), ..]));
        }
        band.slice_mut(s![.., ..overlap.dim().1, ..]).assign(&overlap);
        overlap = band
            .slice(s![.., own_rows.end.saturating_sub(margin).max(seen_rows.start) - seen_rows.start.., ..])
            .to_owned();
        let restore_at = |place: &Place| {
            let seen = band.slice(s![.., .., place.seen[1].clone()]);
            let mut tile = Image::zeros(seen.dim());
            tile.assign(&seen);
            restore(tile, &place.seen)
        };
        for together in Vec::from_iter(places(own_rows)).chunks(tiles_at_once()) {
            let restored: Vec<_> = together.par_iter().map(restore_at).collect();
            for (place, tile) in together.iter().zip(restored) {
                for (&channel, plane) in channels.iter().zip(tile?.outer_iter()) {
                    place.blend(plane, image.index_axis_mut(Axis(0), channel));
                }
            }
        }
    }
    Ok(())
}

/// The rows and columns of a tile.
struct Place {
    own: [Range<usize>; 2],
    seen: [Range<usize>; 2],
}

impl Place {
    /// Writes a tile's own part, and fades into what the tiles above it and on its left have written.
    fn blend(&self, tile: ArrayView2<f64>, mut plane: ArrayViewMut2<f64>) {
        let ([own_rows, own_columns], [seen_rows, seen_columns]) = (&self.own, &self.seen);
        let share = |at: usize, start: usize| ((at + BLEND + 1 - start) as f64 / (BLEND + 1) as f64).min(1.0);
        for row in own_rows.start.saturating_sub(BLEND)..own_rows.end {
            let (new, mut old) = (tile.row(row - seen_rows.start), plane.row_mut(row));
            let faded_end = if row < own_rows.start { own_columns.end } else { own_columns.start };
            for column in own_columns.start.saturating_sub(BLEND)..faded_end {
                let share = share(row, own_rows.start) * share(column, own_columns.start);
                old[column] += share * (new[column - seen_columns.start] - old[column]);
            }
            let whole = new.slice(s![faded_end - seen_columns.start..own_columns.end - seen_columns.start]);
            old.slice_mut(s![faded_end..own_columns.end]).assign(&whole);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    #[test]
    fn a_local_filter_gives_the_same_in_tiles_as_on_the_whole() {
        let blur = |image: &crate::Image| {
            crate::base::image::map_planes(image, |_, plane| crate::signal::smoothing::gaussian(plane, 1.0))
        };
        let original = crate::Random::new(1).uniform_field((2, 1100, 1300));
        let (mut tiled, count) = (original.clone(), AtomicUsize::new(0));
        super::restore_in_tiles(&mut tiled, &[1], |tile| {
            Ok(blur(&tile)).inspect(|_| _ = count.fetch_add(1, Ordering::Relaxed))
        })
        .unwrap();
        assert_eq!(count.into_inner(), 4);
        assert_eq!(tiled.index_axis(ndarray::Axis(0), 0), original.index_axis(ndarray::Axis(0), 0));
        assert!((tiled - blur(&original)).index_axis(ndarray::Axis(0), 1).iter().all(|error| error.abs() < 1e-12));
    }
}
