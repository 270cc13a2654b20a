//! Grouping, joining and pivoting by typed keys.
//!
//! The statistics of a group are polars' kernels. Its data frames would add a tenth to the time of a first build and
//! double the size of the binary, and would need threads that a forked Python process lacks.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use polars_arrow::array::Float64Array;
use polars_compute::float_sum::sum_arr_as_f64;
use polars_compute::moment::var;
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::collections::HashMap;
use std::hash::Hash;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Summary {
    pub(super) count: usize,
    pub(super) mean: f64,
    /// Half the width of the mean's 95% interval by Student's t, given two or more finite values.
    pub(super) interval: Option<f64>,
}

/// A summary for each key, in the order in which the keys first appear. A group with an infinite value has that mean.
pub(super) fn summarise<K: Hash + Eq>(samples: impl IntoIterator<Item = (K, f64)>) -> Vec<(K, Summary)> {
    let mut groups = IndexMap::<K, Vec<f64>>::new();
    samples.into_iter().for_each(|(key, value)| groups.entry(key).or_default().push(value));
    let mut quantiles = HashMap::new();
    groups.into_iter().map(|(key, values)| (key, summary(values, &mut quantiles))).collect()
}

/// `quantiles` remembers Student's for each count, since finding one takes a search.
fn summary(values: Vec<f64>, quantiles: &mut HashMap<usize, Option<f64>>) -> Summary {
    let count = values.len();
    if let Some(&infinite) = values.iter().rfind(|value| !value.is_finite()) {
        return Summary { count, mean: infinite, interval: None };
    }
    let values = Float64Array::from_vec(values);
    let student = || StudentsT::new(0.0, 1.0, count as f64 - 1.0).ok().map(|law| law.inverse_cdf(0.975));
    let quantile_and_variance = quantiles.entry(count).or_insert_with(student).zip(var(&values).finalize(1));
    Summary {
        count,
        mean: sum_arr_as_f64(&values) / count as f64,
        interval: quantile_and_variance.map(|(quantile, variance)| quantile * (variance / count as f64).sqrt()),
    }
}

/// Every pair of a left and a right item with equal keys, in the order of the left ones.
pub(super) fn join<L: Copy, R: Copy, K: Hash + Eq>(
    left: &[L],
    right: &[R],
    left_key: impl Fn(L) -> K,
    right_key: impl Fn(R) -> K,
) -> Vec<(L, R)> {
    let by_key = right.iter().copied().into_group_map_by(|&item| right_key(item));
    let partners = |item: L| by_key.get(&left_key(item)).into_iter().flatten().map(move |&partner| (item, partner));
    left.iter().copied().flat_map(partners).collect()
}

/// Items laid out by two keys, each in ascending order.
pub(super) struct Pivot<K, T> {
    pub(super) rows: Vec<K>,
    pub(super) columns: Vec<K>,
    /// By row and then column. Of several items in one place, it has the last.
    pub(super) entries: Vec<Vec<Option<T>>>,
}

pub(super) fn pivot<T: Copy, K: Hash + Ord>(
    items: &[T],
    row_of: impl Fn(T) -> K,
    column_of: impl Fn(T) -> K,
) -> Pivot<K, T> {
    let sorted = |key_of: &dyn Fn(T) -> K| {
        let mut keys: IndexSet<K> = items.iter().copied().map(key_of).collect();
        keys.sort_unstable();
        keys
    };
    let (rows, columns) = (sorted(&row_of), sorted(&column_of));
    let mut entries = vec![vec![None; columns.len()]; rows.len()];
    for &item in items {
        if let Some((row, column)) = rows.get_index_of(&row_of(item)).zip(columns.get_index_of(&column_of(item))) {
            entries[row][column] = Some(item);
        }
    }
    Pivot { rows: Vec::from_iter(rows), columns: Vec::from_iter(columns), entries }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_agree_with_hand_results() {
        let summaries = summarise([("b", 1.0), ("a", f64::INFINITY), ("b", 3.0), ("a", 1.0)]);
        assert_eq!((summaries[0].0, summaries[0].1.mean, summaries[1].1.mean), ("b", 2.0, f64::INFINITY));
        assert!((summaries[0].1.interval.unwrap() - 12.706).abs() < 1e-3 && summaries[1].1.interval.is_none());
        assert_eq!(
            join(&[12, 21, 30], &[1, 2, 11], |left| left % 10, |right| right % 10),
            [(12, 2), (21, 1), (21, 11)]
        );
        let Pivot { rows, columns, entries } = pivot(&[25, 13, 15], |item| item / 10, |item| item % 10);
        assert_eq!(
            (rows, columns, entries),
            (vec![1, 2], vec![3, 5], vec![vec![Some(13), Some(15)], vec![None, Some(25)]])
        );
    }
}
