//! An offset for each row or column, as a sensor's amplifiers leave. A patch filter takes it for lines in the scene.
//!
//! It lies on one axis of the spectrum, evenly along it, while a scene is about as strong just beside that axis as on
//! it. So a Wiener filter on the axis takes out the offsets and leaves the scene.

use super::painted::painted_pixels;
use crate::Image;
use crate::signal::cosine;
use crate::signal::smoothing::{MEDIAN_MAGNITUDE, mean, median, quantile};
use ndarray::{ArrayView2, Axis, Zip, s};

const LEAST_SIDE: usize = 48;
/// Banding is looked for in about so many stretches of a row, each of this length.
const STRETCHES: usize = 3000;
const STRETCH: usize = 16;
/// The share of them that must not be blank.
const FEWEST_NOISY: f64 = 0.9;
/// Against the other noise. Less does not show, and more is a pattern of the scene's own, such as a bar code.
const RELATIVE_LEVELS: std::ops::Range<f64> = 0.22..4.0;
/// The estimates of its level, from short stretches and from whole rows, are all within this ratio.
const AGREEMENT: f64 = 1.55;
/// The rows are cut into so many parts, whose differences show what lies beside the axis.
const PARTS: usize = 8;
/// Powers are averaged over so many frequencies on either side.
const REACH: usize = 4;

/// The deviations of the offsets that were removed, in the image's units.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Banding {
    pub(crate) of_rows: f64,
    pub(crate) of_columns: f64,
}

/// Two estimates of the offsets' deviation, from the flattest stretches and from typical ones; nothing, if they show none.
fn levels_in_stretches(plane: ArrayView2<f64>) -> Option<[f64; 2]> {
    /// A fifth of the magnitudes of standard normal draws lie below this.
    const LOW_MAGNITUDE: f64 = 0.2533;
    let (rows, across) = (plane.nrows() - 2, plane.ncols() / STRETCH);
    let (mut sums, mut differences) = (Vec::new(), Vec::new());
    let count = STRETCHES.min(rows * across);
    for index in 0..count {
        let row = index * rows / count;
        let left = index % across * STRETCH;
        let bend = |column: usize| plane[(row, column)] - 2.0 * plane[(row + 1, column)] + plane[(row + 2, column)];
        let [first, second] = [left, left + STRETCH / 2].map(|start| mean((start..start + STRETCH / 2).map(bend)));
        if first != 0.0 || second != 0.0 {
            sums.push((first + second).abs() / 24f64.sqrt());
            differences.push((first - second).abs() / 24f64.sqrt());
        }
    }
    // Lines of print look much like banding, but not in their margins.
    if (sums.len() as f64) < FEWEST_NOISY * count as f64 {
        return None;
    }
    let noise = median(&mut differences) / MEDIAN_MAGNITUDE * (STRETCH as f64).sqrt();
    let levels = [(0.2, LOW_MAGNITUDE), (0.5, MEDIAN_MAGNITUDE)].map(|(share, magnitude)| {
        (quantile(&mut sums, share).powi(2) - quantile(&mut differences, share).powi(2)).max(0.0).sqrt() / magnitude
    });
    RELATIVE_LEVELS.contains(&(levels[1] / noise)).then_some(levels)
}

/// Nothing, unless there is banding.
fn row_offsets(plane: ArrayView2<f64>) -> Option<Vec<f64>> {
    let (rows, columns) = plane.dim();
    let in_stretches = levels_in_stretches(plane)?;
    let mut means = Image::zeros((1, rows, PARTS));
    for part in 0..PARTS {
        let own = plane.slice(s![.., part * columns / PARTS..(part + 1) * columns / PARTS]);
        means.slice_mut(s![0, .., part]).assign(&own.mean_axis(Axis(1))?);
    }
    let spectrum = cosine::forward(means).remove_axis(Axis(0)) / (PARTS as f64).sqrt();
    let on_axis: Vec<f64> = spectrum.column(0).iter().map(|value| value * value).collect();
    let beside: Vec<f64> = spectrum.outer_iter().map(|row| mean((1..4).map(|at| row[at] * row[at]))).collect();
    let level_in = |band: std::ops::Range<usize>| {
        let excess =
            median(&mut on_axis[band.clone()].to_vec()) / MEDIAN_MAGNITUDE.powi(2) - median(&mut beside[band].to_vec());
        excess.max(0.0).sqrt()
    };
    let levels = [in_stretches[0], in_stretches[1], level_in(rows / 4..rows * 5 / 8), level_in(rows * 5 / 8..rows)];
    let (least, most) = crate::base::image::extremes(&levels).into_inner();
    if most > AGREEMENT * least {
        return None;
    }
    let power = mean(levels.map(|level| level * level));
    let offsets = Image::from_shape_fn((1, rows, 1), |(_, at, _)| {
        let near =
            |powers: &[f64]| mean(powers[at.saturating_sub(REACH).max(1)..rows.min(at + REACH + 1)].iter().copied());
        // A horizon is on the axis alone, but stands out from the banding there.
        let scene = near(&beside).max(near(&on_axis) - 2.0 * power);
        f64::from(at > 0) * spectrum[(at, 0)] * power / (power + scene)
    });
    Some(cosine::inverse(offsets).into_iter().collect())
}

/// Nothing, if the image has none.
pub(crate) fn remove_banding(image: &mut Image) -> Option<Banding> {
    let (channels, rows, columns) = image.dim();
    if rows.min(columns) < LEAST_SIDE {
        return None;
    }
    let (mut painted, mut levels) = (None, [0.0f64; 2]);
    for (channel, axis) in ndarray::indices((channels, 2)) {
        let plane = image.index_axis(Axis(0), channel);
        let Some(offsets) = row_offsets(if axis == 0 { plane } else { plane.reversed_axes() }) else { continue };
        levels[axis] = levels[axis].max(mean(offsets.iter().map(|offset| offset * offset)).sqrt());
        let painted = painted.get_or_insert_with(|| painted_pixels(image));
        Zip::indexed(image.index_axis_mut(Axis(0), channel)).and(&*painted).for_each(
            |(row, column), value, &is_painted| {
                *value -= if is_painted { 0.0 } else { offsets[[row, column][axis]] };
            },
        );
    }
    painted.map(|_| Banding { of_rows: levels[0], of_columns: levels[1] })
}
