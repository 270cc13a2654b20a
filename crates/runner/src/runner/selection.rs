//! Which cells of a grid to solve.

use crate::error::{Error, Result, unknown};
use crate::grid::{Cell, Grid};
use crate::model::Label;
use itertools::Itertools;
use nlbench_core::Value;
use std::collections::HashSet;

/// Which cells to solve. The default is all that are not cached.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// Only the first so many images of each set.
    pub limit: Option<usize>,
    /// Only the cells that have, for each key here, one of its values. A key is a column of `cells.csv`, a key of the
    /// degradation, or a parameter.
    pub only: Vec<(String, Value)>,
    /// None at all.
    pub cached_only: bool,
    /// Only those that the stored results lack, whatever code made them.
    pub top_up: bool,
    /// As `top_up`, but also those that other code than today's made. The stored ones that are not selected are kept.
    pub refresh: bool,
}

impl Selection {
    /// How many images of each set the tables get. Topping up drops no stored cell, so there a limit bounds only what
    /// is solved.
    pub(super) fn images(&self) -> usize {
        self.limit.filter(|_| !self.keeps_stored_cells()).unwrap_or(usize::MAX)
    }

    pub(super) fn keeps_stored_cells(&self) -> bool {
        self.top_up || self.refresh
    }

    pub(super) fn is_restricted(&self) -> bool {
        self.limit.is_some() || !self.only.is_empty() || self.cached_only
    }

    /// Says of each cell of these grids whether to solve it.
    pub(super) fn wanted<'a>(&'a self, grids: &'a [Grid]) -> impl Fn(&Cell) -> bool + 'a {
        let parts = grids.iter().flat_map(|grid| &grid.experiment.parts);
        let first_images = |limit: usize| -> HashSet<_> {
            parts
                .flat_map(|part| part.members(limit).map(|member| (part.dataset.name.as_str(), member.name.as_str())))
                .collect()
        };
        let images = self.limit.map(first_images);
        move |Cell { label, .. }| {
            let is_within_limit =
                images.as_ref().is_none_or(|images| images.contains(&(label.dataset.as_str(), label.image.as_str())));
            let allows = |key: &String| self.only.iter().any(|filter| filter.0 == *key && matches(filter, label));
            !self.cached_only && is_within_limit && self.only.iter().all(|(key, _)| allows(key))
        }
    }

    /// Refuses a filter that no cell meets.
    pub(super) fn check(&self, grids: &[Grid]) -> Result<()> {
        let labels = || grids.iter().flat_map(|grid| &grid.cells).map(|cell| &cell.label);
        let Some((key, value)) = self.only.iter().find(|filter| !labels().any(|label| matches(filter, label))) else {
            return Ok(());
        };
        let known =
            labels().flat_map(Label::attributes).map(|(key, value)| format!("{key}={value}")).unique().collect_vec();
        Err(Error::Usage(unknown("filter", &format!("{key}={value}"), &known)))
    }
}

fn matches((key, value): &(String, Value), label: &Label) -> bool {
    let is_same = |own: &Value| Value::parse(&own.to_string()) == *value;
    label.attributes().iter().any(|(own_key, own)| own_key == key && is_same(own))
}
