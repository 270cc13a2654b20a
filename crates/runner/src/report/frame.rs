//! Grouping, joining and pivoting by typed keys. Groups are summarised by polars, which sees each key as a code.

use indexmap::IndexSet;
use itertools::{Itertools, izip};
use polars_core::prelude::{Column, DataFrame, PolarsResult};
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::collections::HashMap;
use std::hash::Hash;

const SOUND: &str = "the frames have the columns and types that are asked of them";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Summary {
    pub(super) count: usize,
    pub(super) mean: f64,
    /// Half the width of the mean's 95% interval by Student's t, given two or more finite values.
    pub(super) interval: Option<f64>,
}

/// Does work that uses frames on a thread of its own, and keeps polars to that thread. Its shared threads would be
/// missing in a forked process, such as a worker of Python's `multiprocessing`.
pub(super) fn on_one_thread<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    let alone = || {
        polars_async::executor::ALLOW_RAYON_THREADS.set(false);
        work()
    };
    std::thread::scope(|scope| scope.spawn(alone).join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// A summary for each key, in the order in which the keys first appear. A group with an infinite value has that mean.
pub(super) fn summarise<K: Hash + Eq>(samples: impl IntoIterator<Item = (K, f64)>) -> Vec<(K, Summary)> {
    let mut keys = IndexSet::new();
    let (codes, values) = samples.into_iter().map(|(key, value)| (keys.insert_full(key).0 as u32, value)).unzip();
    keys.into_iter().zip(summarise_by_code(codes, values).expect(SOUND)).collect()
}

/// Codes count up from 0 as they first appear. This is not generic, so that polars is instantiated only once.
#[allow(
    deprecated,
    reason = "the successor of these aggregations is the lazy engine, which takes minutes more to build"
)]
fn summarise_by_code(codes: Vec<u32>, values: Vec<f64>) -> PolarsResult<Vec<Summary>> {
    if codes.is_empty() {
        return Ok(Vec::new());
    }
    // Compensated summation would turn an infinity into NaN.
    let infinite: HashMap<_, _> =
        codes.iter().copied().zip(values.iter().copied()).filter(|(_, value)| !value.is_finite()).collect();
    let finite: Vec<_> = values.into_iter().map(|value| if value.is_finite() { value } else { 0.0 }).collect();
    let frame =
        DataFrame::new(codes.len(), vec![Column::new("code".into(), codes), Column::new("value".into(), finite)])?;
    let grouped = frame.group_by_stable(["code"])?.select(["value"]);
    let (counts, means, deviations, mut quantiles) =
        (grouped.count()?, grouped.mean()?, grouped.std(1)?, HashMap::new());
    let rows = izip!(0u32.., counts[1].idx()?.iter(), means[1].f64()?.iter(), deviations[1].f64()?.iter());
    let summaries = rows.map(|(code, count, mean, deviation)| {
        let count = count.unwrap_or(0) as usize;
        let quantile = *quantiles
            .entry(count)
            .or_insert_with(|| StudentsT::new(0.0, 1.0, count as f64 - 1.0).ok().map(|law| law.inverse_cdf(0.975)));
        let interval = quantile
            .zip(deviation)
            .filter(|_| !infinite.contains_key(&code))
            .map(|(quantile, deviation)| quantile * deviation / (count as f64).sqrt());
        Summary { count, mean: infinite.get(&code).copied().or(mean).unwrap_or(0.0), interval }
    });
    Ok(summaries.collect())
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
        on_one_thread(|| {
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
        });
    }
}
