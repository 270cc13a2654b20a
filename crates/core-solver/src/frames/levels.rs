//! Where the noise of a clip changes so much that one estimate cannot serve both sides, as at a cut, in a fade, or after
//! a black leader.

use crate::Image;
use crate::signal::smoothing::median;
use ndarray::s;
use std::ops::Range;

const BLOCK: usize = 8;
const MOST_BLOCKS: usize = 600;
/// With fewer, a frame's level is too uncertain to tell it from its neighbours'.
const FEWEST_BLOCKS: usize = 16;
/// The most by which the deviations of two frames with one estimate differ.
const WIDEST_RATIO: f64 = 1.4;
/// Compression leaves more noise in some frames than in others, by turns. So a level is the median of so many on each side.
const NEIGHBOURS: usize = 2;

/// It goes with the deviation of the noise: the median, over blocks that are not constant, of their finest diagonal detail.
fn level_of(frame: &Image) -> f64 {
    let (channels, rows, columns) = frame.dim();
    let stride = (channels * rows * columns / MOST_BLOCKS).isqrt().max(BLOCK);
    let starts = |length: usize| (0..(length + 1).saturating_sub(BLOCK)).step_by(stride);
    let corners = starts(rows).flat_map(|top| starts(columns).map(move |left| (top, left)));
    if corners.clone().count() < FEWEST_BLOCKS {
        return 1.0;
    }
    let energy = |(top, left): (usize, usize)| -> f64 {
        let squares = frame.slice(s![.., top..top + BLOCK, left..left + BLOCK]);
        let diagonal = |square: ndarray::ArrayView3<f64>| {
            square[(0, 0, 0)] - square[(0, 0, 1)] - square[(0, 1, 0)] + square[(0, 1, 1)]
        };
        squares.exact_chunks((1, 2, 2)).into_iter().map(|square| diagonal(square).powi(2)).sum()
    };
    median(&mut corners.map(energy).filter(|&energy| energy > 0.0).collect::<Vec<_>>()).sqrt()
}

/// Cuts the frames into stretches whose noise is of one level.
pub(crate) fn stretches_of_like_noise<'a>(frames: impl Iterator<Item = &'a Image>) -> Vec<Range<usize>> {
    stretches(&frames.map(level_of).collect::<Vec<_>>())
}

fn stretches(levels: &[f64]) -> Vec<Range<usize>> {
    let steadied = |index: usize| {
        let side = NEIGHBOURS.min(index).min(levels.len() - 1 - index);
        let steady = median(&mut levels[index - side..=index + side].to_vec());
        // A blank frame is blank, whatever its neighbours are, and does not make them so.
        if levels[index] == 0.0 || steady == 0.0 { levels[index] } else { steady }
    };
    let mut stretches: Vec<Range<usize>> = Vec::new();
    let (mut least, mut most) = (0.0f64, 0.0f64);
    for (index, level) in (0..levels.len()).map(steadied).enumerate() {
        (least, most) = (least.min(level), most.max(level));
        match stretches.last_mut() {
            Some(stretch) if most <= WIDEST_RATIO * least => stretch.end += 1,
            _ => {
                (least, most) = (level, level);
                stretches.push(index..index + 1);
            }
        }
    }
    stretches
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_step_and_blank_frames_end_a_stretch_and_a_lone_key_frame_does_not() {
        let levels = [0.0, 0.0, 5.0, 5.2, 4.9, 9.0, 5.1, 5.0, 5.0, 20.0, 21.0, 19.0];
        assert_eq!(super::stretches(&levels), [0..2, 2..9, 9..12]);
    }
}
