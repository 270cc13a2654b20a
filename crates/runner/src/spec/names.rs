//! Finds the parts of the grid that tables, figures and labels name.

use super::Part;
use super::yaml::{Node, Shape};
use crate::error::unknown;
use itertools::Itertools;

pub(super) fn dataset(typed: &str, parts: &[Part]) -> Result<String, String> {
    let names = parts.iter().map(|part| part.dataset.name.as_str()).unique().collect_vec();
    let exact = names.iter().find(|name| **name == typed);
    let found = exact.or_else(|| names.iter().find(|name| name.to_lowercase() == typed.trim().to_lowercase()));
    found.map(|&name| name.into()).ok_or_else(|| unknown("dataset of this experiment", typed, &names))
}

/// A mapping's entries, whose keys are a user's own names and so stay as they were typed.
pub(super) fn pairs(node: &Node) -> crate::error::Result<&[(Node, Node)]> {
    if let Shape::Map(pairs) = &node.shape {
        Ok(pairs)
    } else {
        Err(node.fault("a mapping of `name: value` lines belongs here"))
    }
}
