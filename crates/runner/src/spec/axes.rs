//! Sweeps: a mapping whose values may be lists or ranges stands for all their combinations.

use super::yaml::{Field, Node, Place, Shape};
use crate::error::{Error, Result};
use crate::model::Setting;
use crate::user_method::{Argument, Literal};
use itertools::Itertools;
use nlbench_core::Value;

pub(super) const MOST_CELLS: usize = 100_000;
pub(super) const TOGETHER: &str = "together";

/// A key with one of its values.
#[derive(Clone)]
pub(crate) struct Choice {
    pub(crate) key: String,
    pub(crate) value: Value,
    /// The value as a word, unless it is a number in the plainest spelling.
    pub(super) typed: Value,
    /// As a user's method gets it.
    pub(super) argument: Argument,
    pub(crate) place: Place,
}

impl Choice {
    pub(super) fn word(key: &str, text: &str, place: &Place) -> Self {
        Self::new(key, Value::parse(text), Value::parse(text), Literal::Text(text.into()), place)
    }

    fn new(spelling: &str, value: Value, typed: Value, literal: Literal, place: &Place) -> Self {
        let key = spelling.to_lowercase().replace('_', "-");
        Self { key, value, typed, argument: Argument { name: spelling.into(), value: literal }, place: place.clone() }
    }

    /// Makes the value print as a user's method gets it, so that `"007"` is not shown as 7.
    pub(super) fn keep_spelling(&mut self) {
        self.value = match &self.argument.value {
            Literal::Flag(_) | Literal::Real(_) => self.typed.clone(),
            other => {
                let text = other.to_string();
                Some(Value::parse(&text)).filter(|value| value.to_string() == text).unwrap_or(Value::Word(text))
            }
        };
    }
}

/// Reads one value of the key that is spelt so.
type ReadValue = fn(&str, &Node) -> Result<Choice>;

fn scalar(spelling: &str, node: &Node) -> Result<Choice> {
    Ok(Choice::new(spelling, node.value()?, Value::parse(node.text()?), node.literal()?, &node.place))
}

fn any_literal(spelling: &str, node: &Node) -> Result<Choice> {
    if matches!(node.shape, Shape::Scalar { .. }) {
        return scalar(spelling, node);
    }
    let literal = node.literal()?;
    let word = Value::Word(literal.to_string());
    Ok(Choice::new(spelling, word.clone(), word, literal, &node.place))
}

/// One combination, with a choice for each key.
pub(crate) type Point = Vec<Choice>;

pub(crate) fn setting_of(point: &[Choice]) -> Setting {
    point.iter().map(|choice| (choice.key.clone(), choice.value.clone())).collect()
}

pub(super) fn too_many(place: &Place) -> Error {
    place.fault(format_args!(
        "the grid is past the limit of {MOST_CELLS} cells; shorten its lists or split the experiment"
    ))
}

/// Expands a mapping. The keys under `together` advance in step, as one axis.
pub(super) fn expand(mapping: &Node) -> Result<Vec<Point>> {
    expand_with(mapping, scalar)
}

/// The same for a function, whose values may also be `null`, or lists within the list.
pub(super) fn expand_literals(mapping: &Node) -> Result<Vec<Point>> {
    expand_with(mapping, any_literal)
}

fn expand_with(mapping: &Node, read: ReadValue) -> Result<Vec<Point>> {
    let mut points = vec![Point::new()];
    for Field { key, spelling, place, value: node } in mapping.entries()? {
        let axis = if key == TOGETHER {
            in_step(node, read)?
        } else {
            values_with(spelling, node, read)?.into_iter().map(|choice| vec![choice]).collect()
        };
        if points.len() * axis.len() > MOST_CELLS || points[0].len() > 64 {
            return Err(too_many(place));
        }
        if let Some(twice) = axis[0].iter().find(|new| points[0].iter().any(|old| old.key == new.key)) {
            return Err(twice.place.fault(format_args!("the key `{}` is repeated; keep one", twice.key)));
        }
        points = points.iter().flat_map(|point| axis.iter().map(move |step| [&point[..], step].concat())).collect();
    }
    Ok(points)
}

fn in_step(mapping: &Node, read: ReadValue) -> Result<Vec<Point>> {
    let columns: Vec<_> = mapping
        .entries()?
        .iter()
        .take(64)
        .map(|field| values_with(field.spelling, field.value, read))
        .collect::<Result<_>>()?;
    let first =
        columns.first().ok_or_else(|| mapping.fault("`together` is empty; give it keys with lists of one length"))?;
    if let Some(other) = columns.iter().find(|column| column.len() != first.len()) {
        let (a, b) = (&first[0].key, &other[0].key);
        return Err(other[0].place.fault(format_args!(
            "`{b}` has {} values and `{a}` has {}; axes that move together need as many",
            other.len(),
            first.len()
        )));
    }
    Ok((0..first.len()).map(|step| columns.iter().map(|column| column[step].clone()).collect()).collect())
}

/// A value, a range, or a list of either.
pub(super) fn values(key: &str, node: &Node) -> Result<Vec<Choice>> {
    values_with(key, node, scalar)
}

fn values_with(spelling: &str, node: &Node, read: ReadValue) -> Result<Vec<Choice>> {
    let mut choices = Vec::new();
    for item in node.items()? {
        if matches!(item.shape, Shape::Map(_)) {
            choices.extend(range(spelling, item)?);
        } else {
            choices.push(read(spelling, item)?);
        }
        if choices.len() > MOST_CELLS {
            return Err(too_many(&item.place));
        }
    }
    Ok(choices)
}

/// `{from, to, step}`, or `{from, to, count}` with `scale: linear` or `log`. Both ends are included.
/// Between whole numbers the step is 1 by default.
fn range(spelling: &str, node: &Node) -> Result<Vec<Choice>> {
    let fields = node.fields(&["from", "to", "step", "count", "scale"])?;
    let (from, to) = (fields.require("from")?.number(-1e9..=1e9)?, fields.require("to")?.number(-1e9..=1e9)?);
    let scale = fields.read("scale", |node| {
        node.parse(|text| crate::support::names::choose("scale", text, &["linear", "log"], |name| name))
    })?;
    let logarithmic = scale == Some("log");
    let is_unit_range = from.fract() == 0.0 && to.fract() == 0.0 && fields.get("count").is_none();
    let step = fields.read("step", |node| node.number(1e-9..=1e9))?.or(is_unit_range.then_some(1.0));
    let (count, end) = match (step, fields.get("count")) {
        (Some(step), None) if !logarithmic => {
            let step = step.copysign(to - from);
            let steps = ((to - from) / step + 1e-9).floor();
            (steps + 1.0, from + steps * step)
        }
        (None, Some(count)) => (count.count(1, usize::MAX)? as f64, to),
        _ => return Err(node.fault("a range needs either `step` or `count`, and a logarithmic one needs `count`")),
    };
    if count > MOST_CELLS as f64 {
        return Err(too_many(&node.place));
    }
    if logarithmic && from.min(to) <= 0.0 {
        return Err(node.fault("a logarithmic range needs both ends above zero"));
    }
    let at = |index: usize| {
        let share = index as f64 / (count - 1.0).max(1.0);
        // Rounded, so that 0.1 + 0.2 is the 0.3 that someone else typed, and a label is short.
        if logarithmic {
            format!("{:.5e}", from * (end / from).powf(share))
        } else {
            format!("{:.12}", without_rounding_error(from + (end - from) * share, from.abs().max(end.abs())))
        }
    };
    let numbers = (0..count as usize).map(|index| at(index).parse().unwrap_or(from) + 0.0).collect_vec();
    let is_typed_whole =
        |key: &&str| fields.get(key).is_none_or(|node| matches!(node.literal(), Ok(Literal::Whole(_))));
    let is_whole =
        ["from", "to", "step"].iter().all(is_typed_whole) && numbers.iter().all(|number: &f64| number.fract() == 0.0);
    let choice = |number: f64| {
        let literal = if is_whole { Literal::Whole(number as i128) } else { Literal::Real(number) };
        Choice::new(spelling, Value::Number(number), Value::Number(number), literal, &node.place)
    };
    Ok(numbers.into_iter().map(choice).collect())
}

/// The nearest number of few digits, if it differs by no more than arithmetic on numbers up to `largest` errs.
fn without_rounding_error(number: f64, largest: f64) -> f64 {
    let decimals = (12.0 - largest.max(1.0).log10().ceil()) as usize;
    let short = format!("{number:.decimals$}").parse().unwrap_or(number);
    if (short - number).abs() <= 4.0 * f64::EPSILON * largest { short } else { number }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(range: &str) -> Vec<String> {
        let node = super::super::yaml::parse(range, "range.yaml".as_ref()).unwrap();
        values("key", &node).unwrap().iter().map(|choice| choice.value.to_string()).collect()
    }

    #[test]
    fn ranges_are_exact() {
        for (from, to, step) in
            [(0, 9999, 1), (7, 32767, 3), (-50_000, 999_999_999, 77_777), (123_456_789, 123_457_000, 1)]
        {
            let expected = (from..=to).step_by(step).map(|number: i64| number.to_string()).collect_vec();
            assert_eq!(numbers(&format!("{{from: {from}, to: {to}, step: {step}}}")), expected);
        }
        let tenths = (0..=60_000).map(|tenths| (f64::from(tenths) / 10.0).to_string()).collect_vec();
        assert_eq!(numbers("{from: 0, to: 6000, step: 0.1}"), tenths);
        assert_eq!(numbers("{from: 3, to: 0}"), ["3", "2", "1", "0"]);
        assert_eq!(numbers("{from: 0, to: 1, count: 4}"), ["0", "0.333333333333", "0.666666666667", "1"]);
    }
}
