//! Which frequencies are measured. Frequency zero is at the top left, unless a mask is said to be centred.

use crate::{Error, KeyValue, Random};
use ndarray::Array2;
use std::f64::consts::PI;

/// A Cartesian mask gives this share of its rows to the lowest frequencies.
const CENTRAL_SHARE: f64 = 0.3125;

pub(super) enum Sampling {
    /// The fewest evenly spread lines through frequency zero that hold this share.
    Radial(f64),
    /// Whole rows: the lowest frequencies, and others drawn with a chance that falls as the square of their distance.
    Cartesian(f64),
    Given(Array2<bool>),
}

/// The frequency of an index, in cycles over the image.
pub(super) fn signed(index: usize, length: usize) -> isize {
    if index < length.div_ceil(2) { index as isize } else { index as isize - length as isize }
}

/// Moves frequency zero from the middle to the top left, as NumPy's `ifftshift` does.
pub(super) fn uncentred<T: Copy>(centred: ndarray::ArrayView2<T>) -> Array2<T> {
    let (rows, columns) = centred.dim();
    Array2::from_shape_fn((rows, columns), |(row, column)| {
        centred[((row + rows / 2) % rows, (column + columns / 2) % columns)]
    })
}

/// The way back, as `fftshift`.
pub(super) fn centred<T: Copy>(plain: ndarray::ArrayView2<T>) -> Array2<T> {
    let (rows, columns) = plain.dim();
    let source = |index: usize, length: usize| (index + length.div_ceil(2)) % length;
    Array2::from_shape_fn((rows, columns), |(row, column)| plain[(source(row, rows), source(column, columns))])
}

/// The mean over the frequencies within an eighth of the side from zero, less that over those as near to the highest.
/// It is negative if frequency zero is not at the top left.
pub(super) fn lead_of_low_frequencies(values: &Array2<f64>) -> f64 {
    let (rows, columns) = values.dim();
    let is_low = |index: usize, length: usize| 8 * signed(index, length).unsigned_abs() <= length;
    let mean_near_zero = |values: &Array2<f64>| {
        let low = values.indexed_iter().filter(|((row, column), _)| is_low(*row, rows) && is_low(*column, columns));
        crate::signal::smoothing::mean(low.map(|(_, value)| *value))
    };
    let (low, high) = (mean_near_zero(values), mean_near_zero(&uncentred(values.view())));
    (low - high) / (low + high).max(f64::MIN_POSITIVE)
}

impl Sampling {
    pub(super) fn parse(argument: &KeyValue) -> Option<Self> {
        let name = match argument {
            KeyValue::Array(mask) => return Some(Self::Given(mask.mapv(|value| value != 0.0))),
            KeyValue::Value(name) => name.to_string().to_lowercase(),
        };
        let share = |prefix: &str| {
            let percent: f64 = name.strip_prefix(prefix)?.parse().ok()?;
            (1.0..=100.0).contains(&percent).then_some(percent / 100.0)
        };
        share("radial").map(Self::Radial).or(share("cartesian").map(Self::Cartesian))
    }

    pub(super) fn mask(&self, shape: (usize, usize), is_centred: bool) -> Result<Array2<bool>, Error> {
        Ok(match self {
            &Self::Radial(share) => radial(shape, share),
            &Self::Cartesian(share) => cartesian(shape, share),
            Self::Given(mask) if mask.dim() != shape => {
                return Err(Error::WrongShape { what: "mask", found: mask.dim(), expected: shape });
            }
            Self::Given(mask) if is_centred => uncentred(mask.view()),
            Self::Given(mask) => mask.clone(),
        })
    }
}

fn radial((rows, columns): (usize, usize), share: f64) -> Array2<bool> {
    let longest = rows.max(columns) as isize;
    let of_lines = |lines: usize| {
        let mut mask = Array2::default((rows, columns));
        for line in 0..lines {
            let (sine, cosine) = (PI * line as f64 / lines as f64).sin_cos();
            for step in -longest / 2..=longest / 2 {
                let along = step as f64 / longest as f64 / sine.abs().max(cosine.abs());
                let index = |component: f64, length: usize| {
                    ((along * component * length as f64).round() as isize).rem_euclid(length as isize) as usize
                };
                mask[(index(sine, rows), index(cosine, columns))] = true;
            }
        }
        mask
    };
    let counts: Vec<usize> = (1..=8 * longest as usize).collect();
    let is_short = |&lines: &usize| {
        (of_lines(lines).iter().filter(|&&is_measured| is_measured).count() as f64) < share * (rows * columns) as f64
    };
    of_lines(1 + counts.partition_point(is_short))
}

fn cartesian((rows, columns): (usize, usize), share: f64) -> Array2<bool> {
    let wanted = ((share * rows as f64).round() as usize).max(1);
    let mut random = Random::new(0);
    // The rows with the least of these keys are a draw without replacement (Efraimidis and Spirakis, 2006).
    let mut key = |row: usize| {
        let distance = (signed(row, rows) as f64 + 0.25).abs();
        let drawn = -random.uniform().ln() / (1.0 - distance / (rows as f64 / 2.0 + 1.0)).powi(2);
        if row == 0 || distance < CENTRAL_SHARE * wanted as f64 / 2.0 { -1.0 / distance } else { drawn }
    };
    let keys: Vec<f64> = (0..rows).map(&mut key).collect();
    let mut sorted = keys.clone();
    sorted.sort_unstable_by(f64::total_cmp);
    Array2::from_shape_fn((rows, columns), |(row, _)| keys[row] <= sorted[wanted - 1])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drawn_masks_have_their_share_and_favour_low_frequencies() {
        for (shape, share) in [((64, 64), 0.2), ((75, 48), 0.1), ((40, 90), 0.5)] {
            for mask in [radial(shape, share), cartesian(shape, share)].map(|mask| mask.mapv(f64::from)) {
                assert!((mask.mean().unwrap() - share).abs() < 0.03 && mask[(0, 0)] == 1.0);
                assert!(lead_of_low_frequencies(&mask) > 0.0 && lead_of_low_frequencies(&centred(mask.view())) < 0.0);
                assert_eq!(uncentred(centred(mask.view()).view()), mask);
            }
        }
    }
}
