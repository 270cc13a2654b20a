//! Pixels that hold no measurement: NaN, infinity, or a raster's mark for no data. They are filled for the time of the
//! work, are left out of the estimate of the noise, and are given back as they were.

use crate::Image;
use crate::base::image::extremes;
use crate::signal::smoothing::quantile;
use ndarray::{Array2, Axis, s};
use std::ops::RangeInclusive;

/// The bulk of the values is judged from about so many, and needs so many distinct ones.
const SAMPLES: usize = 20_000;
const FEWEST_DISTINCT: usize = 8;
/// A mark lies so many times the bulk's span beyond it, and this many times as far as any other value. Stars may be as
/// far out, but have others between.
const FAR: f64 = 1000.0;
const GAP: f64 = 100.0;
/// One value is a mark already if it lies so many spans apart from all the rest, and is negative, as −9999 is, or fills
/// so many samples, as a border of 0 or 65535 does.
const APART: f64 = 3.0;
const FEWEST_IN_AREA: usize = 16;
/// A point lies so many times the range of the middle 98% of the values above that range.
const POINT: f64 = 6.0;

/// What is set aside besides NaN and infinity. Each has all of those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outliers {
    None,
    Marks,
    /// Hot pixels, radar targets and the cores of bright stars. They hold no noise worth removing, but they would
    /// outweigh the rest in the estimate, and ring.
    Points,
}

/// The missing pixels of an image.
pub(crate) struct Missing {
    pub(crate) known: Array2<bool>,
    /// Of all channels at those pixels, in order.
    originals: Vec<f64>,
    /// One of the finite values that were taken for marks.
    pub(crate) mark: Option<f64>,
}

/// The finite values that are no marks.
fn measured_range(image: &Image) -> RangeInclusive<f64> {
    let all = f64::MIN..=f64::MAX;
    let Some(samples) = image.as_slice_memory_order() else { return all };
    let some = samples.iter().step_by((samples.len() / SAMPLES) | 1);
    let mut distinct: Vec<f64> = some.copied().filter(|value| value.is_finite()).collect();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    if distinct.len() < FEWEST_DISTINCT {
        return all;
    }
    let outliers = 2 + distinct.len() / 100;
    let (low, high) = (distinct[outliers], distinct[distinct.len() - 1 - outliers]);
    let distance = |value: f64| (low - value).max(value - high).max(0.0) / (high - low);
    let (least, greatest) = samples.iter().fold((low, high), |(least, greatest), &value| {
        (if value < least { value } else { least }, if value > greatest { value } else { greatest })
    });
    if distance(least) < APART && distance(greatest) < APART {
        return all;
    }
    let (mut farthest_near, mut nearest_far) = (1.0f64, f64::INFINITY);
    for distance in samples.iter().filter(|value| value.is_finite()).map(|&value| distance(value)) {
        if distance < FAR {
            farthest_near = farthest_near.max(distance)
        } else {
            nearest_far = nearest_far.min(distance)
        }
    }
    let has_gap = nearest_far > GAP * farthest_near;
    let near = if has_gap { low - FAR * (high - low)..=high + FAR * (high - low) } else { all };
    let within = || samples.iter().filter(|value| near.contains(value));
    let (least, greatest) = extremes(within()).into_inner();
    let (low, high) = extremes(within().filter(|&&value| least < value && value < greatest)).into_inner();
    let is_mark = |value: f64, gap: f64| {
        gap > APART * (high - low)
            && (value < 0.0 || within().filter(|&&other| other == value).count() >= FEWEST_IN_AREA)
    };
    let start = if is_mark(least, low - least) { low } else { *near.start() };
    start..=if is_mark(greatest, greatest - high) { high } else { *near.end() }
}

/// The greatest value that is no bright point.
fn ceiling(image: &Image, measured: &RangeInclusive<f64>) -> f64 {
    let samples = image.as_slice_memory_order().unwrap_or_default();
    let some = samples.iter().step_by((samples.len() / SAMPLES) | 1);
    let mut some: Vec<f64> = some.copied().filter(|value| measured.contains(value)).collect();
    let [low, high] = [0.01, 0.99].map(|share| quantile(&mut some, share));
    if high > low { (high + POINT * (high - low)).min(*measured.end()) } else { *measured.end() }
}

impl Missing {
    /// Finds and fills them; nothing, if there are none. A pixel is missing if any of its channels is.
    pub(crate) fn set_aside(image: &mut Image, outliers: Outliers) -> Option<Self> {
        let unmarked = if outliers >= Outliers::Marks { measured_range(image) } else { f64::MIN..=f64::MAX };
        let measured =
            *unmarked.start()..=if outliers >= Outliers::Points { ceiling(image, &unmarked) } else { *unmarked.end() };
        if image.fold(true, |is_whole, value| is_whole & measured.contains(value)) {
            return None;
        }
        let mut known = Array2::from_elem(crate::base::image::plane_shape(image), true);
        image
            .outer_iter()
            .for_each(|plane| known.zip_mut_with(&plane, |known, value| *known &= measured.contains(value)));
        let samples = image.outer_iter().flat_map(|plane| plane.into_iter().zip(&known));
        let originals: Vec<f64> = samples.filter(|(_, known)| !**known).map(|(&value, _)| value).collect();
        let mark = originals.iter().copied().find(|value| value.is_finite() && !unmarked.contains(value));
        fill_by_mirroring(image, &known);
        Some(Self { known, originals, mark })
    }

    pub(crate) fn put_back(&self, image: &mut Image) {
        let mut originals = self.originals.iter();
        for mut plane in image.outer_iter_mut() {
            let gaps = plane.iter_mut().zip(&self.known).filter(|(_, known)| !**known);
            gaps.zip(&mut originals).for_each(|((value, _), &original)| *value = original);
        }
    }

    pub(crate) fn is_everything(&self) -> bool {
        !self.known.iter().any(|&known| known)
    }
}

/// Mirrors the known pixels into the gaps, which adds neither an edge nor a flat part.
pub fn fill_by_mirroring(image: &mut Image, known: &Array2<bool>) {
    let is_row_known = known.map_axis(Axis(1), |row| row.iter().any(|&known| known)).to_vec();
    for mut plane in image.outer_iter_mut() {
        for (mut row, known) in plane.outer_iter_mut().zip(known.outer_iter()) {
            for (gap, source) in mirrored(&known.to_vec()) {
                row[gap] = source.map_or(0.0, |source| row[source]);
            }
        }
        for (gap, source) in mirrored(&is_row_known) {
            let Some(source) = source else { break };
            let (mut gap, source) = plane.multi_slice_mut((s![gap, ..], s![source, ..]));
            gap.assign(&source);
        }
    }
}

/// For each missing place of a line, the known one that is its mirror image in the nearer end of its gap.
fn mirrored(is_known: &[bool]) -> impl Iterator<Item = (usize, Option<usize>)> + use<> {
    let (known, gaps): (Vec<usize>, Vec<usize>) = (0..is_known.len()).partition(|&place| is_known[place]);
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
    fn gaps_get_mirror_images() {
        let line = [false, false, true, true, true, false, false, false, false, false];
        assert_eq!(mirrored(&line).filter_map(|(_, source)| source).collect::<Vec<_>>(), [4, 3, 3, 2, 3, 4, 3]);
    }

    #[test]
    fn marks_are_found_and_given_back_and_stars_are_no_marks() {
        let sky = crate::Random::new(1).normal_field((1, 40, 40)) * 10.0 + 100.0;
        let with = |values: &[f64]| {
            let mut image = sky.clone();
            values.iter().enumerate().for_each(|(at, &value)| image[(0, 3, 5 * at)] = value);
            image
        };
        for marks in [&[-3.4e38][..], &[1e9], &[-9999.0, -9999.0], &[f64::INFINITY, 1e20, -999.0]] {
            let mut image = with(marks);
            let missing = Missing::set_aside(&mut image, Outliers::Marks).unwrap();
            assert!(missing.originals.len() == marks.len() && image.iter().all(|value| (40.0..160.0).contains(value)));
            missing.put_back(&mut image);
            assert_eq!(image, with(marks));
        }
        assert!(Missing::set_aside(&mut with(&[2e3, 3e4, 4e5, 6e6]), Outliers::Marks).is_none());
    }
}
