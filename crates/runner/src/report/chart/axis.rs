//! An axis, with round ticks.

use super::bounds;
use itertools::Itertools;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;
use std::ops::Range;

pub(in crate::report) struct Axis {
    pub(super) label: String,
    pub(in crate::report) is_logarithmic: bool,
    /// The names of the values 0, 1 and so on, if those stand for words.
    pub(super) categories: Vec<String>,
}

impl Axis {
    pub(in crate::report) fn linear(label: &str) -> Self {
        Self { label: label.into(), is_logarithmic: false, categories: Vec::new() }
    }

    pub(in crate::report) fn logarithmic(label: &str) -> Self {
        Self { is_logarithmic: true, ..Self::linear(label) }
    }

    pub(in crate::report) fn of_categories(label: &str, categories: Vec<String>) -> Self {
        Self { categories, ..Self::linear(label) }
    }

    /// Logarithmic, if the values are positive and span more than a decade.
    pub(in crate::report) fn fitting(label: &str, values: impl Iterator<Item = f64>) -> Self {
        let range = bounds(values);
        Self { is_logarithmic: range.start > 0.0 && range.end > 10.0 * range.start, ..Self::linear(label) }
    }

    pub(super) fn place(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.log10() } else { value }
    }

    pub(super) fn tick(&self, place: f64) -> String {
        let rounded = if self.is_logarithmic { format!("{:.6e}", 10f64.powf(place)) } else { format!("{place:.8}") };
        let value = rounded.parse::<f64>().unwrap_or_default() + 0.0;
        let plain = value.to_string();
        if plain.len() > 6 && self.is_logarithmic { format!("{value:e}") } else { plain }.replace('-', "−")
    }

    /// Over a range of places, with at most so many ticks. What is counted, as iterations are, has only whole ones.
    pub(super) fn scale(&self, range: Range<f64>, most: usize, is_counted: bool) -> Scale {
        let ticks = if !self.categories.is_empty() {
            (0..self.categories.len()).step_by(self.categories.len().div_ceil(most)).map(|index| index as f64).collect()
        } else if self.is_logarithmic {
            logarithmic_ticks(&range, most)
        } else {
            let is_whole = |tick: &f64| (tick - tick.round()).abs() < 1e-9;
            even_ticks(range.clone(), most).into_iter().filter(|tick| !is_counted || is_whole(tick)).collect()
        };
        Scale { range: range.into(), ticks }
    }
}

fn even_ticks(range: Range<f64>, most: usize) -> Vec<f64> {
    RangedCoordf64::from(range).key_points(most)
}

/// At 1, 2 and 5 times the powers of ten, or at the powers alone if those would be too many, or evenly if too few.
fn logarithmic_ticks(range: &Range<f64>, most: usize) -> Vec<f64> {
    let at_multiples = |multiples: &[f64]| {
        let powers = range.start.floor() as i32..=range.end.ceil() as i32;
        let places = powers.flat_map(|power| multiples.iter().map(move |multiple| f64::from(power) + multiple.log10()));
        places.filter(|place| range.contains(place)).collect_vec()
    };
    let fine = at_multiples(&[1.0, 2.0, 5.0]);
    if fine.len() < 3 {
        return even_ticks(10f64.powf(range.start)..10f64.powf(range.end), most).into_iter().map(f64::log10).collect();
    }
    if fine.len() <= most + 1 {
        return fine;
    }
    let powers = at_multiples(&[1.0]);
    let stride = powers.len().div_ceil(most) as f64;
    powers.into_iter().filter(|power| power % stride == 0.0).collect()
}

/// A range for plotters, with ticks of our own choosing.
pub(super) struct Scale {
    range: RangedCoordf64,
    ticks: Vec<f64>,
}

impl Ranged for Scale {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        self.range.map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.range.range()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(axis: &Axis, values: Range<f64>, is_counted: bool) -> String {
        let scale = axis.scale(axis.place(values.start) - 0.01..axis.place(values.end) + 0.01, 6, is_counted);
        scale.ticks.iter().map(|&place| axis.tick(place)).join(" ")
    }

    #[test]
    fn logarithmic_ticks_are_round_over_any_span() {
        let over = |values| ticks(&Axis::logarithmic("λ"), values, false);
        assert_eq!(over(0.1..10.0), "0.1 0.2 0.5 1 2 5 10");
        assert_eq!(over(0.2..2000.0), "1 10 100 1000");
        assert_eq!(over(1e-9..1.0), "1e−8 1e−6 0.0001 0.01 1");
        assert_eq!(over(2.5..4.0), "2.5 3 3.5 4");
    }

    #[test]
    fn iterations_have_whole_ticks() {
        assert_eq!(
            [true, false].map(|is_counted| ticks(&Axis::linear("Iteration"), 1.0..3.0, is_counted)),
            ["1 2 3", "1 1.5 2 2.5 3"]
        );
    }
}
