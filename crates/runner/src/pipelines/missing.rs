//! The missing pixels of an instrument's image, such as those beyond a telescope's field. They are filled for the time
//! of the work, are left out of the estimate of the noise, and are missing again in the result.

use crate::error::Result;
use ndarray::{Array2, Axis, s};
use nlbench_core::Image;
use nlbench_formats::{ImageFile, Picture};
use std::ops::Range;

/// The noise is estimated on squares of this side, of whose pixels at most [`FEW_IN_SQUARE`] are missing.
const SQUARE: usize = 8;
const FEW_IN_SQUARE: usize = 8;
/// A part with a shorter side than this tells less of the noise than the whole image does, filled.
const LEAST_SIDE: usize = 24;
const MOST_SAMPLED: usize = 16;

/// True where a pixel is missing.
pub(super) struct MissingPixels(Array2<bool>);

/// A part of an image.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Window {
    rows: Range<usize>,
    columns: Range<usize>,
}

impl Window {
    fn area(&self) -> usize {
        self.rows.len() * self.columns.len()
    }

    pub(super) fn of(&self, image: &Image) -> Image {
        image.slice(s![.., self.rows.clone(), self.columns.clone()]).to_owned()
    }
}

impl MissingPixels {
    /// Nothing, if it has none, or if its format gives NaN no such meaning.
    pub(super) fn of(page: &Picture) -> Option<Self> {
        let has_some = page.form.is_physical() && page.image.iter().any(|sample| !sample.is_finite());
        has_some.then(|| Self(page.image.map_axis(Axis(0), |pixel| pixel.iter().any(|sample| !sample.is_finite()))))
    }

    /// Only those that a mask does not ask to have filled.
    pub(super) fn among(self, known: &Array2<bool>) -> Self {
        if known.dim() == self.0.dim() { Self(self.0 & known) } else { self }
    }

    /// Mirrors the known pixels into the gaps, which adds neither an edge nor a flat part.
    pub(super) fn fill(&self, image: &mut Image) {
        let is_row_missing: Vec<bool> = self.0.outer_iter().map(|row| row.iter().all(|&missing| missing)).collect();
        for mut plane in image.outer_iter_mut() {
            for (mut row, missing) in plane.outer_iter_mut().zip(self.0.outer_iter()) {
                for (gap, source) in mirrored(&missing.to_vec()) {
                    row[gap] = source.map_or(0.0, |source| row[source]);
                }
            }
            for (gap, source) in mirrored(&is_row_missing) {
                let Some(source) = source else { break };
                let (mut gap, source) = plane.multi_slice_mut((s![gap, ..], s![source, ..]));
                gap.assign(&source);
            }
        }
    }

    /// Makes them NaN again, in an image of the same scene at any size.
    pub(super) fn put_back(&self, image: &mut Image) {
        let ((_, rows, columns), (own_rows, own_columns)) = (image.dim(), self.0.dim());
        for ((_, row, column), sample) in image.indexed_iter_mut() {
            if self.0[(row * own_rows / rows, column * own_columns / columns)] {
                *sample = f64::NAN;
            }
        }
    }

    /// The largest part that has only a few of them anywhere; nothing, if that is too small.
    fn clearest_part(&self) -> Option<Window> {
        let is_clear = ndarray::Zip::from(self.0.exact_chunks((SQUARE, SQUARE)))
            .map_collect(|square| square.iter().filter(|&&missing| missing).count() <= FEW_IN_SQUARE);
        // For each column of squares, how many are clear from the present row upwards.
        let mut heights = vec![0; is_clear.ncols()];
        let mut best: Option<Window> = None;
        for (row, clear) in is_clear.outer_iter().enumerate() {
            heights.iter_mut().zip(clear).for_each(|(height, &clear)| *height = if clear { *height + 1 } else { 0 });
            for left in (0..heights.len()).filter(|&left| left == 0 || heights[left - 1] < heights[left]) {
                let mut height = usize::MAX;
                for (right, &own) in heights.iter().enumerate().skip(left).take_while(|&(_, &own)| own > 0) {
                    height = height.min(own);
                    let window = Window {
                        rows: (row + 1 - height) * SQUARE..(row + 1) * SQUARE,
                        columns: left * SQUARE..(right + 1) * SQUARE,
                    };
                    let is_wide = window.rows.len().min(window.columns.len()) >= LEAST_SIDE;
                    if is_wide && best.as_ref().is_none_or(|best| window.area() > best.area()) {
                        best = Some(window);
                    }
                }
            }
        }
        best
    }
}

/// Some of these pages, spread over them, and the largest part in which they show their noise. Without a part, no page
/// has enough pixels together, and each must be taken whole and filled.
pub(super) fn clearest_pages(file: &ImageFile, pages: &[usize]) -> Result<(Vec<usize>, Option<Window>)> {
    let mut windows = Vec::new();
    for &index in pages.iter().step_by(pages.len().div_ceil(MOST_SAMPLED)) {
        let page = file.page(index)?;
        let (_, rows, columns) = page.image.dim();
        match MissingPixels::of(&page) {
            Some(missing) if missing.0.iter().all(|&missing| missing) => {}
            Some(missing) => windows.push((index, missing.clearest_part())),
            None => windows.push((index, Some(Window { rows: 0..rows, columns: 0..columns }))),
        }
    }
    let largest = windows.iter().filter_map(|(_, window)| window.clone()).max_by_key(Window::area);
    let chosen: Vec<_> = windows.iter().filter(|(_, window)| *window == largest).map(|&(index, _)| index).collect();
    Ok((if chosen.is_empty() { pages.into() } else { chosen }, largest))
}

/// A page's image, with any missing pixels filled.
pub(super) fn filled(mut page: Picture) -> Image {
    if let Some(missing) = MissingPixels::of(&page) {
        missing.fill(&mut page.image);
    }
    page.image
}

/// For each missing place of a line, the known one that is its mirror image in the nearer end of its gap.
fn mirrored(missing: &[bool]) -> impl Iterator<Item = (usize, Option<usize>)> + use<> {
    let (gaps, known): (Vec<usize>, Vec<usize>) = (0..missing.len()).partition(|&place| missing[place]);
    gaps.into_iter().map(move |gap| {
        let after = known.partition_point(|&place| place < gap);
        let ends = after.checked_sub(1).into_iter().chain((after < known.len()).then_some(after));
        let source = ends.min_by_key(|&end| known[end].abs_diff(gap)).map(|end| {
            // Counted among the known places, and folded back at either end of them.
            let period = (2 * known.len() - 2).max(1);
            let rank = (end + known[end]).abs_diff(gap) % period;
            known[rank.min(period - rank)]
        });
        (gap, source)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_get_mirror_images_and_the_noise_is_taken_from_the_largest_clear_part() {
        let line = [true, true, false, false, false, true, true, true, true, true];
        assert_eq!(mirrored(&line).filter_map(|(_, source)| source).collect::<Vec<_>>(), [4, 3, 3, 2, 3, 4, 3]);
        let is_missing =
            |(row, column): (usize, usize)| row < 16 || (row < 40 && column >= 40) || (row + column) % 29 == 0;
        let window = MissingPixels(Array2::from_shape_fn((80, 56), is_missing)).clearest_part().unwrap();
        assert_eq!((window.rows, window.columns), (16..80, 0..40));
    }
}
