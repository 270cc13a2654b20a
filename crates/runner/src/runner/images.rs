//! The restored images of results. A record holds scores alone, so they come from the cache beside it.

use super::Results;
use crate::error::{Error, Result, unknown};
use crate::grid::Key;
use crate::model::Row;
use crate::store::Cache;
use itertools::Itertools;
use nlbench_core::{Image, Value};
use std::collections::HashMap;
use std::path::Path;

/// The images in the cache of a folder of results, as it was when this was opened.
pub struct ResultImages {
    cache: Cache,
    /// By what a record knows of a key: the digest of its inputs, and its code.
    keys: HashMap<(String, String), Key>,
}

struct Candidate<'a> {
    experiment: &'a str,
    row: &'a Row,
}

impl Candidate<'_> {
    /// As they are printed, since an image may be named `007`.
    fn attributes(&self) -> Vec<(&str, String)> {
        let label = &self.row.label;
        let columns = crate::model::Label::COLUMNS.into_iter().zip(label.printed());
        let others = label.attributes().into_iter().skip(crate::model::Label::COLUMNS.len());
        let others = others.map(|(key, value)| (key, value.to_string()));
        columns.chain(others).chain([("experiment", self.experiment.into())]).collect()
    }

    fn values(&self, key: &str) -> Vec<String> {
        self.attributes().into_iter().filter(|(own, _)| *own == key).map(|(_, value)| value).collect()
    }
}

impl ResultImages {
    /// Lists the cache, and reads no image yet.
    pub fn open(results: impl AsRef<Path>) -> Self {
        let cache = Cache::of_results(results.as_ref());
        let keys = cache.keys().into_iter().map(|key| ((key.inputs.digest(), key.code()), key)).collect();
        Self { cache, keys }
    }

    /// The image of the one cell that has these values, on the 0..255 scale, neither rounded nor clipped. A key is a
    /// column of `cells.csv`, a key of the degradation, a parameter, or `experiment`. The frames of a clip lie one
    /// below the other.
    pub fn image(&self, results: &[&Results], wanted: &[(&str, &str)]) -> Result<Image> {
        let row = only_row(results, wanted)?;
        if let Some(failure) = &row.failure {
            return Err(Error::Usage(format!("{} has no image, since it failed: {failure}", row.label)));
        }
        let key = self.keys.get(&(row.inputs.clone(), row.computed.origin.code.clone()));
        let absent = || Error::Usage(format!("the image of {} is not in the cache; run it again", row.label));
        Ok(key.and_then(|key| self.cache.load(key)).ok_or_else(absent)?.image)
    }

    /// How many frames that image has: 1, unless it is a clip or a volume.
    pub fn frames(&self, results: &[&Results], wanted: &[(&str, &str)]) -> Result<usize> {
        Ok(only_row(results, wanted)?.computed.frames.unwrap_or(1))
    }
}

fn only_row<'a>(results: &[&'a Results], wanted: &[(&str, &str)]) -> Result<&'a Row> {
    let rows = |results: &&'a Results| {
        let experiment = results.name();
        results.0.cells.iter().map(move |row| Candidate { experiment, row })
    };
    let mut candidates = results.iter().flat_map(rows).collect_vec();
    for (key, value) in wanted {
        let key = key.trim().to_lowercase().replace('_', "-");
        let offered = candidates.iter().flat_map(|candidate| candidate.values(&key)).unique().collect_vec();
        let is_alike = |own: &&String| own.eq_ignore_ascii_case(value) || Value::parse(own) == Value::parse(value);
        let Some(meant) = offered.iter().find(|own| own == value).or_else(|| offered.iter().find(is_alike)) else {
            let keys = candidates.iter().flat_map(Candidate::attributes).map(|(key, _)| key).unique().collect_vec();
            let complaint =
                if offered.is_empty() { unknown("key", &key, &keys) } else { unknown(&key, value, &offered) };
            return Err(Error::Usage(complaint));
        };
        candidates.retain(|candidate| candidate.values(&key).contains(meant));
    }
    let Some(first) = candidates.first() else { return Err(Error::Usage("these results have no cells".into())) };
    // Two experiments may share a cell, and a cell may be scored in two ways.
    let is_same = |other: &Candidate| {
        other.row.inputs == first.row.inputs && other.row.computed.origin.code == first.row.computed.origin.code
    };
    if candidates.iter().all(is_same) {
        return Ok(first.row);
    }
    let keys = candidates.iter().flat_map(Candidate::attributes).map(|(key, _)| key).unique();
    let differs = |key: &&str| candidates.iter().any(|other| other.values(key) != first.values(key));
    let open = keys.filter(|key| !["setting", "params"].contains(key)).filter(differs).join("`, `");
    Err(Error::Usage(format!("{} cells fit; choose one by `{open}`", candidates.len())))
}
