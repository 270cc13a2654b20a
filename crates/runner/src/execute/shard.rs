//! Splits cells among machines by their estimated cost.

use crate::grid::{Cell, Grid, Key};
use itertools::Itertools;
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

/// The shard of each cell and trial. What is cached plays no part, so that machines that start at different times agree.
pub(crate) fn assign<'a>(grids: &'a [Grid], count: usize) -> HashMap<&'a Key, usize> {
    // Tuned cells are solved in a later round, which is balanced by itself.
    let mut shards = balance(grids.iter().flat_map(|grid| &grid.cells).filter(|cell| cell.is_tuned()), count);
    shards.extend(balance(grids.iter().flat_map(Grid::first_round), count));
    shards
}

/// The costliest cell goes to the lightest shard, and so on.
fn balance<'a>(cells: impl Iterator<Item = &'a Cell>, count: usize) -> HashMap<&'a Key, usize> {
    let milliseconds = |cell: &Cell| (cell.cost * 1e3).round() as u64 + 1;
    let jobs = cells.map(|cell| (Reverse(milliseconds(cell)), &cell.key)).sorted().unique_by(|&(_, key)| key);
    let mut loads: BinaryHeap<_> = (1..=count).map(|shard| Reverse(Load { milliseconds: 0, shard })).collect();
    let place = |(Reverse(milliseconds), key): (Reverse<u64>, _)| {
        let Reverse(lightest) = &mut *loads.peek_mut()?;
        lightest.milliseconds += milliseconds;
        Some((key, lightest.shard))
    };
    jobs.filter_map(place).collect()
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Load {
    milliseconds: u64,
    shard: usize,
}
