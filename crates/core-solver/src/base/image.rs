//! The image type, and small helpers on it.

use crate::Error;
use ndarray::{Array2, Array3, ArrayView2, Axis, Zip, s};

/// Real samples on the 0..255 scale, indexed `[channel, row, column]`: one channel for grey, three for RGB.
pub type Image = Array3<f64>;

/// A solver refuses samples past this; it keeps squared sums of patches well inside 32-bit floats.
pub const LARGEST_SAMPLE: f64 = 1e7;

pub(crate) fn is_sane<'a>(samples: impl IntoIterator<Item = &'a f64>) -> bool {
    samples.into_iter().fold(true, |sane, sample| sane & (sample.abs() <= LARGEST_SAMPLE))
}

/// Channels, rows and columns.
pub type Shape = (usize, usize, usize);

pub(crate) fn samples_in((channels, rows, columns): Shape) -> usize {
    channels.saturating_mul(rows).saturating_mul(columns)
}

/// Refuses an image that is yet to be made, if it would be empty or larger than a file may be.
pub(crate) fn check_size(shape @ (_, rows, columns): Shape) -> Result<(), Error> {
    const MOST_PIXELS: usize = 64_000_000;
    match samples_in(shape) {
        0 => Err(Error::Empty("image")),
        samples if samples > 4 * MOST_PIXELS || rows * columns > MOST_PIXELS => Err(Error::TooLarge { rows, columns }),
        _ => Ok(()),
    }
}

pub(crate) fn extremes<'a>(values: impl IntoIterator<Item = &'a f64>) -> std::ops::RangeInclusive<f64> {
    // Plain comparisons pass over NaN too, and are quicker than `min` and `max`.
    let (low, high) = values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| {
        (if value < low { value } else { low }, if value > high { value } else { high })
    });
    low..=high
}

/// Of the samples that are numbers; zero if there are none.
pub fn largest_magnitude(image: &ndarray::ArrayRef3<f64>) -> f64 {
    let range = extremes(image);
    range.end().max(-range.start()).max(0.0)
}

pub(crate) fn plane_shape(image: &Image) -> (usize, usize) {
    (image.dim().1, image.dim().2)
}

/// Reflects an index into `0..length`, repeating the edge.
#[inline]
pub(crate) fn mirror(index: isize, length: usize) -> usize {
    if (index as usize) < length {
        return index as usize;
    }
    let folded = index.rem_euclid(2 * length as isize) as usize;
    folded.min(2 * length - 1 - folded)
}

/// Extends an image to `shape` by mirroring, with the original's first pixel at `corner`.
pub(crate) fn mirror_pad(image: &Image, corner: (usize, usize), shape: (usize, usize)) -> Image {
    let (channels, rows, columns) = image.dim();
    if (corner, shape) == ((0, 0), (rows, columns)) {
        return super::samples::combine([image], |[sample]| sample);
    }
    Image::from_shape_fn((channels, shape.0, shape.1), |(channel, row, column)| {
        let (row, column) = (row as isize - corner.0 as isize, column as isize - corner.1 as isize);
        image[(channel, mirror(row, rows), mirror(column, columns))]
    })
}

/// Builds an image from one plane for each of another's.
pub(crate) fn map_planes(image: &Image, mut map: impl FnMut(usize, ArrayView2<f64>) -> Array2<f64>) -> Image {
    let mut planes: Vec<_> = image.outer_iter().enumerate().map(|(channel, plane)| map(channel, plane)).collect();
    if planes.len() == 1 {
        return planes.remove(0).insert_axis(Axis(0));
    }
    let (rows, columns) = planes[0].dim();
    Image::from_shape_fn((planes.len(), rows, columns), |(channel, row, column)| planes[channel][(row, column)])
}

pub(crate) fn mean_squared_difference(a: &Image, b: &Image) -> f64 {
    Zip::from(a).and(b).fold(0.0, |sum, a, b| sum + (a - b) * (a - b)) / a.len() as f64
}

/// Brightness and two opponent colours. The rows are orthonormal, so white noise stays white, and the change of
/// basis commutes with every operator that treats the channels alike.
pub(crate) const OPPONENT: [[f64; 3]; 3] = [
    [0.577_350_269_189_625_8, 0.577_350_269_189_625_8, 0.577_350_269_189_625_8],
    [std::f64::consts::FRAC_1_SQRT_2, 0.0, -std::f64::consts::FRAC_1_SQRT_2],
    [0.408_248_290_463_863, -0.816_496_580_927_726, 0.408_248_290_463_863],
];

pub(crate) fn to_opponent(image: &mut Image) {
    mix_channels(image, |to, from| OPPONENT[to][from]);
}

pub(crate) fn to_rgb(image: &mut Image) {
    mix_channels(image, |to, from| OPPONENT[from][to]);
}

pub(crate) fn mix_channels(image: &mut Image, entry: impl Fn(usize, usize) -> f64) {
    let matrix: [[f64; 3]; 3] = std::array::from_fn(|to| std::array::from_fn(|from| entry(to, from)));
    let (first, second, third) = image.multi_slice_mut((s![0, .., ..], s![1, .., ..], s![2, .., ..]));
    Zip::from(first).and(second).and(third).for_each(|first, second, third| {
        [*first, *second, *third] = matrix.map(|row| row[0] * *first + row[1] * *second + row[2] * *third);
    });
}
