//! Grouping, joining and pivoting, by polars. Typed keys go in as the codes of categories, and come back typed.

use indexmap::IndexSet;
use itertools::izip;
use polars_core::prelude::{Column, DataFrame, PolarsResult};
use polars_ops::frame::DataFrameJoinOps;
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

fn encode<K: Hash + Eq>(categories: &mut IndexSet<K>, keys: impl IntoIterator<Item = K>) -> Vec<u32> {
    keys.into_iter().map(|key| categories.insert_full(key).0 as u32).collect()
}

/// A frame of codes, with each row's number in a last column of this name.
fn numbered(codes: Vec<Column>, name: &str) -> DataFrame {
    let height = codes[0].len();
    DataFrame::new(
        height,
        codes.into_iter().chain([Column::new(name.into(), Vec::from_iter(0..height as u32))]).collect(),
    )
    .expect(SOUND)
}

fn numbers(frame: &DataFrame, name: &str) -> Vec<Option<usize>> {
    frame[name].u32().expect(SOUND).iter().map(|number| number.map(|number| number as usize)).collect()
}

/// A summary for each key, in the order in which the keys first appear. A group with an infinite value has that mean.
#[allow(
    deprecated,
    reason = "the successor of these aggregations is the lazy engine, which takes minutes more to build"
)]
pub(super) fn summarise<K: Hash + Eq>(samples: impl IntoIterator<Item = (K, f64)>) -> Vec<(K, Summary)> {
    let (mut categories, (keys, values)): (_, (Vec<_>, Vec<_>)) = (IndexSet::new(), samples.into_iter().unzip());
    if keys.is_empty() {
        return Vec::new();
    }
    let groups = encode(&mut categories, keys);
    // Compensated summation would turn an infinity into NaN.
    let infinite: HashMap<_, _> =
        groups.iter().copied().zip(values.iter().copied()).filter(|(_, value)| !value.is_finite()).collect();
    let finite: Vec<_> = values.into_iter().map(|value| if value.is_finite() { value } else { 0.0 }).collect();
    let attempt = || -> PolarsResult<Vec<(K, Summary)>> {
        let frame = DataFrame::new(
            groups.len(),
            vec![Column::new("group".into(), groups), Column::new("value".into(), finite)],
        )?;
        let grouped = frame.group_by_stable(["group"])?.select(["value"]);
        let (counts, means, deviations, mut quantiles) =
            (grouped.count()?, grouped.mean()?, grouped.std(1)?, HashMap::new());
        let rows =
            izip!(0u32.., categories, counts[1].idx()?.iter(), means[1].f64()?.iter(), deviations[1].f64()?.iter());
        let summaries = rows.map(|(group, key, count, mean, deviation)| {
            let count = count.unwrap_or(0) as usize;
            let quantile = *quantiles
                .entry(count)
                .or_insert_with(|| StudentsT::new(0.0, 1.0, count as f64 - 1.0).ok().map(|law| law.inverse_cdf(0.975)));
            let interval = quantile
                .zip(deviation)
                .filter(|_| !infinite.contains_key(&group))
                .map(|(quantile, deviation)| quantile * deviation / (count as f64).sqrt());
            (key, Summary { count, mean: infinite.get(&group).copied().or(mean).unwrap_or(0.0), interval })
        });
        Ok(summaries.collect())
    };
    attempt().expect(SOUND)
}

/// Every pair of a left and a right item with equal keys, in the order of the left ones.
pub(super) fn join<L: Copy, R: Copy, K: Hash + Eq>(
    left: &[L],
    right: &[R],
    left_key: impl Fn(L) -> K,
    right_key: impl Fn(R) -> K,
) -> Vec<(L, R)> {
    if left.is_empty() || right.is_empty() {
        return Vec::new();
    }
    let mut categories = IndexSet::new();
    let left_frame =
        numbered(vec![Column::new("key".into(), encode(&mut categories, left.iter().copied().map(left_key)))], "left");
    let right_frame = numbered(
        vec![Column::new("key".into(), encode(&mut categories, right.iter().copied().map(right_key)))],
        "right",
    );
    let joined = left_frame.inner_join(&right_frame, ["key"], ["key"]).expect(SOUND);
    let mut pairs: Vec<_> =
        numbers(&joined, "left").into_iter().flatten().zip(numbers(&joined, "right").into_iter().flatten()).collect();
    pairs.sort_unstable();
    pairs.into_iter().map(|(from_left, from_right)| (left[from_left], right[from_right])).collect()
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
        let mut categories: IndexSet<K> = items.iter().copied().map(key_of).collect();
        categories.sort_unstable();
        (encode(&mut categories, items.iter().copied().map(key_of)), Vec::from_iter(categories))
    };
    let ((row_codes, rows), (column_codes, columns)) = (sorted(&row_of), sorted(&column_of));
    let places: Vec<u64> = izip!(row_codes, column_codes)
        .map(|(row, column)| u64::from(row) * columns.len() as u64 + u64::from(column))
        .collect();
    let long = numbered(vec![Column::new("place".into(), places)], "item");
    let grid =
        numbered(vec![Column::new("place".into(), Vec::from_iter(0..(rows.len() * columns.len()) as u64))], "entry");
    let (wide, mut entries) =
        (grid.left_join(&long, ["place"], ["place"]).expect(SOUND), vec![vec![None; columns.len()]; rows.len()]);
    for (entry, item) in numbers(&wide, "entry").into_iter().flatten().zip(numbers(&wide, "item")) {
        entries[entry / columns.len()][entry % columns.len()] = item.map(|item| items[item]);
    }
    Pivot { rows, columns, entries }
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
