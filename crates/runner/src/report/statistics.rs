//! Means and confidence intervals of groups of scores.

use polars::prelude::{Column, DataFrame, PolarsResult};
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::collections::HashMap;
use std::hash::Hash;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Summary {
    pub(crate) count: usize,
    pub(crate) mean: f64,
    /// Half the width of the mean's 95% interval by Student's t, given two or more finite values.
    pub(crate) interval: Option<f64>,
}

/// A summary for each key, in the order in which the keys first appear. A group with an infinite value has that mean.
pub(crate) fn summarise<K: Hash + Eq + Clone>(samples: impl IntoIterator<Item = (K, f64)>) -> Vec<(K, Summary)> {
    let (mut numbers, mut keys, mut groups, mut values) = (HashMap::new(), Vec::new(), Vec::new(), Vec::new());
    for (key, value) in samples {
        let group = *numbers.entry(key).or_insert_with_key(|key| {
            keys.push((key.clone(), None));
            keys.len() - 1
        });
        // Compensated summation would turn an infinity into NaN.
        if !value.is_finite() {
            keys[group].1 = Some(value);
        }
        groups.push(group as u32);
        values.push(if value.is_finite() { value } else { 0.0 });
    }
    if keys.is_empty() {
        return Vec::new();
    }
    let (moments, mut quantiles) =
        (moments(groups, values).expect("the frame has the columns and types that are asked of it"), HashMap::new());
    let summary = |((key, infinite), (count, mean, deviation)): ((K, Option<f64>), (usize, f64, f64))| {
        let quantile = *quantiles
            .entry(count)
            .or_insert_with(|| StudentsT::new(0.0, 1.0, count as f64 - 1.0).ok().map(|law| law.inverse_cdf(0.975)));
        let interval =
            quantile.filter(|_| infinite.is_none()).map(|quantile| quantile * deviation / (count as f64).sqrt());
        (key, Summary { count, mean: infinite.unwrap_or(mean), interval })
    };
    keys.into_iter().zip(moments).map(summary).collect()
}

/// The count, mean and sample deviation of each group.
#[allow(deprecated, reason = "their successor is the lazy engine, which takes minutes more to build")]
fn moments(groups: Vec<u32>, values: Vec<f64>) -> PolarsResult<Vec<(usize, f64, f64)>> {
    let frame =
        DataFrame::new(groups.len(), vec![Column::new("group".into(), groups), Column::new("value".into(), values)])?;
    let grouped = frame.group_by_stable(["group"])?.select(["value"]);
    let (counts, means, deviations) = (grouped.count()?, grouped.mean()?, grouped.std(1)?);
    let rows = counts[1].idx()?.iter().zip(means[1].f64()?.iter()).zip(deviations[1].f64()?.iter());
    Ok(rows
        .map(|((count, mean), deviation)| (count.unwrap_or(0) as usize, mean.unwrap_or(0.0), deviation.unwrap_or(0.0)))
        .collect())
}
