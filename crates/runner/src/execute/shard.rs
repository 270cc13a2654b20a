//! Splits cells among machines by their estimated cost.

use crate::cache::Key;
use crate::experiment::grid::Cell;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

pub(crate) const MOST_SHARDS: usize = 10_000;

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy)]
pub(crate) struct Shard {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl std::str::FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let shard = text
            .split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }));
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index) && shard.count <= MOST_SHARDS)
            .ok_or_else(|| format!("write I/N with I from 1 to N, and N up to {MOST_SHARDS}"))
    }
}

/// The shard of each cell: the costliest goes to the lightest shard, and so on. What is cached plays no part, so that
/// machines that start at different times agree.
pub(crate) fn assign<'a>(cells: impl Iterator<Item = &'a Cell>, count: usize) -> HashMap<&'a Key, usize> {
    let mut jobs: Vec<_> = cells.map(|cell| (Reverse((cell.cost * 1e3) as u64 + 1), &cell.key)).collect();
    jobs.sort();
    jobs.dedup_by_key(|job| job.1);
    let mut loads: BinaryHeap<_> = (1..=count).map(|shard| Reverse((0, shard))).collect();
    let place = |(Reverse(cost), key)| {
        let mut lightest = loads.peek_mut()?;
        lightest.0.0 += cost;
        Some((key, lightest.0.1))
    };
    jobs.into_iter().filter_map(place).collect()
}
