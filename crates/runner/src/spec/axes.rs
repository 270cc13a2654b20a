//! Sweeps: a mapping whose values may be lists or ranges stands for all their combinations.

use super::yaml::{Field, Node, Place, Shape};
use crate::error::{Error, Result};
use crate::model::Setting;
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
    pub(crate) place: Place,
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
    let mut points = vec![Point::new()];
    for Field { key, place, value: node } in mapping.entries()? {
        let axis = if key == TOGETHER {
            in_step(node)?
        } else {
            values(&key, node)?.into_iter().map(|choice| vec![choice]).collect()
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

fn in_step(mapping: &Node) -> Result<Vec<Point>> {
    let columns: Vec<_> =
        mapping.entries()?.iter().take(64).map(|field| values(&field.key, field.value)).collect::<Result<_>>()?;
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
    let mut choices = Vec::new();
    for item in node.items()? {
        let choice = |value: Value, typed: Value| Choice { key: key.into(), value, typed, place: item.place.clone() };
        if matches!(item.shape, Shape::Map(_)) {
            choices.extend(range(item)?.into_iter().map(|value| choice(value.clone(), value)));
        } else {
            choices.push(choice(item.value()?, Value::parse(item.text()?)));
        }
        if choices.len() > MOST_CELLS {
            return Err(too_many(&item.place));
        }
    }
    Ok(choices)
}

/// `{from, to, step}`, or `{from, to, count}` with `scale: linear` or `log`. Both ends are included.
fn range(node: &Node) -> Result<Vec<Value>> {
    let fields = node.fields(&["from", "to", "step", "count", "scale"])?;
    let (from, to) = (fields.require("from")?.number(-1e9..=1e9)?, fields.require("to")?.number(-1e9..=1e9)?);
    let scale = fields.read("scale", |node| {
        node.parse(|text| crate::support::names::choose("scale", text, &["linear", "log"], |name| name))
    })?;
    let logarithmic = scale == Some("log");
    let (count, end) = match (fields.get("step"), fields.get("count")) {
        (Some(step), None) if !logarithmic => {
            let step = step.number(1e-9..=1e9)?.copysign(to - from);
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
        let text = if logarithmic {
            format!("{:.5e}", from * (end / from).powf(share))
        } else {
            format!("{:.12}", from + (end - from) * share)
        };
        Value::parse(&text)
    };
    Ok((0..count as usize).map(at).collect())
}
