//! The k smallest of a window's distances, exactly, with ties going to the earlier candidate.
//!
//! The candidates are dealt into about 2k buckets. The k-th smallest of the buckets' minima bounds the k-th smallest
//! distance, and leaves few enough candidates to rank by counting, which has no branch to mispredict.

use crate::simd::{Block, EightLanes, LANES, Strided, in_runs, kernel};

/// Beyond every distance inside the image, and short of any that touches a pixel outside.
const FARTHEST: f32 = 1e28;
/// The blocks whose comparisons fill 64 bits.
const WORD: usize = 8;

#[derive(Default)]
pub(super) struct Selection {
    minima: Vec<Block>,
    words: Vec<u16>,
    indices: Vec<u16>,
    values: Vec<f32>,
    ranks: Vec<Block>,
    taken: Vec<u16>,
    keys: Vec<u64>,
}

impl Selection {
    /// Appends the `count` nearest in ascending order. A column of the window is `period` blocks long.
    pub(super) fn nearest(
        &mut self,
        all: &[Block],
        period: usize,
        count: usize,
        members: &mut Vec<u16>,
        distances: &mut Vec<f32>,
    ) {
        // Sharing no factor with the period spreads each row of the window over all buckets.
        let coprime = |blocks: &usize| {
            (2..=period).all(|factor| !blocks.is_multiple_of(factor) || !period.is_multiple_of(factor))
        };
        let buckets = ((2 * count).div_ceil(LANES).max(3)..).find(coprime).expect("there is always another prime");
        self.minima.resize(buckets, Block::default());
        let found = shortlist(all, count, &mut self.minima, &mut self.words, &mut self.indices, &mut self.values);
        let start = members.len();
        if found > 4 * count + 32 {
            // Flat areas tie by the thousand. Distances are not negative, so their bits sort as they do.
            self.keys.clear();
            let pairs = self.values[..found].iter().zip(&self.indices);
            self.keys.extend(pairs.map(|(value, &index)| u64::from(value.to_bits()) << 32 | u64::from(index)));
            self.keys.select_nth_unstable(count - 1);
            self.keys[..count].sort_unstable();
            members.extend(self.keys[..count].iter().map(|&key| key as u16));
            return distances.extend(self.keys[..count].iter().map(|&key| f32::from_bits((key >> 32) as u32)));
        }
        count_smaller(&self.values, found, &mut self.ranks);
        self.taken.clear();
        self.taken.resize(found, 0);
        members.resize(start + found, 0);
        distances.resize(start + found, 0.0);
        let ranks: &[u32] = bytemuck::cast_slice(&self.ranks);
        for ((&rank, &index), &value) in ranks[..found].iter().zip(&self.indices).zip(&self.values) {
            let place = start + rank as usize + usize::from(self.taken[rank as usize]);
            self.taken[rank as usize] += 1;
            (members[place], distances[place]) = (index, value);
        }
        members.truncate(start + count);
        distances.truncate(start + count);
    }
}

kernel!(
    /// Lists, in their order, at least `count` candidates among which are the nearest. Returns how many.
    fn shortlist<L>(
        all: &[Block],
        count: usize,
        minima: &mut [Block],
        words: &mut Vec<u16>,
        indices: &mut Vec<u16>,
        values: &mut Vec<f32>,
    ) -> usize {
        find_minima::<L>(all, minima);
        let bound = L::splat(bound::<L>(minima, count));
        let flat: &[f32] = bytemuck::cast_slice(all);
        if indices.len() < flat.len() + 4 * LANES {
            indices.resize(flat.len() + 4 * LANES, 0);
            values.resize(flat.len() + 4 * LANES, 0.0);
        }
        let mut found = 0;
        list_words::<L>(all, count, bound, words);
        for word in words.iter().map(|&word| usize::from(word)) {
            let blocks = &all[word * WORD..];
            let mut hits = match blocks.first_chunk::<WORD>() {
                Some(whole_word) => bits_below(whole_word, bound),
                None => bits_below(blocks, bound),
            };
            // Writing four at a time, wanted or not, makes the loop's end easier to predict.
            let end = found + hits.count_ones() as usize;
            loop {
                for slot in &mut indices[found..found + 4] {
                    *slot = (word * WORD * LANES) as u16 + hits.trailing_zeros() as u16;
                    hits &= hits.wrapping_sub(1);
                }
                found += 4;
                if hits == 0 {
                    break;
                }
            }
            found = end;
        }
        for (value, &index) in values.iter_mut().zip(&indices[..found]) {
            *value = flat[usize::from(index)];
        }
        found
    }
);

/// Lists the words that may have a distance under the bound. Where few have, it pays to look at their minima first.
#[inline(always)]
fn list_words<L: EightLanes>(all: &[Block], count: usize, bound: L, words: &mut Vec<u16>) {
    let (whole_words, rest) = all.as_chunks::<WORD>();
    words.clear();
    words.extend(0..whole_words.len() as u16);
    if count < whole_words.len() {
        let mut listed = 0;
        for (word, blocks) in whole_words.iter().enumerate() {
            let mut least = L::of(&blocks[0]);
            for block in &blocks[1..] {
                least = least.min(L::of(block));
            }
            words[listed] = word as u16;
            listed += usize::from(least.less(bound).bits() != 0);
        }
        words.truncate(listed);
    }
    words.extend((!rest.is_empty()).then_some(whole_words.len() as u16));
}

#[inline(always)]
fn bits_below<L: EightLanes>(blocks: &[Block], bound: L) -> u64 {
    let mut bits = 0;
    for (at, block) in blocks.iter().enumerate() {
        bits |= u64::from(L::of(block).less(bound).bits()) << (at * LANES);
    }
    bits
}

/// Deals the blocks out to the buckets in turn, and keeps the least of each lane.
#[inline(always)]
fn find_minima<L: EightLanes>(all: &[Block], minima: &mut [Block]) {
    let (buckets, deals) = (minima.len(), all.len() / minima.len());
    let (whole_deals, rest) = all.split_at(deals * buckets);
    in_runs!(buckets, [1, 2, 3, 4, 5, 6, 7; 8], |first, BUCKETS| {
        let dealt = bytemuck::cast_slice(whole_deals.get(first..).unwrap_or_default());
        let (dealt, mut least) = (Strided::new(dealt, buckets * LANES, deals, BUCKETS * LANES), [L::splat(FARTHEST); BUCKETS]);
        for deal in 0..deals {
            for at in 0..BUCKETS {
                least[at] = least[at].min(L::load(&dealt.run(deal)[at * LANES..]));
            }
        }
        for at in 0..BUCKETS {
            minima[first + at] = least[at].block();
        }
    });
    for (least, value) in minima.iter_mut().zip(rest) {
        *least = L::of(least).min(L::of(value)).block();
    }
}

/// A value that `count` or a few more of the minima lie below, by bisection on its bits.
#[inline(always)]
fn bound<L: EightLanes>(minima: &[Block], count: usize) -> f32 {
    let (mut low, mut high) = (1e-3f32.to_bits(), FARTHEST.to_bits());
    for _ in 0..14 {
        let middle = low + (high - low) / 2;
        let mut below = 0;
        for block in minima {
            below += L::of(block).less(L::splat(f32::from_bits(middle))).bits().count_ones() as usize;
        }
        let enough = below >= count;
        high = std::hint::select_unpredictable(enough, middle, high);
        low = std::hint::select_unpredictable(enough, low, middle);
    }
    f32::from_bits(high)
}

kernel!(
    /// For each of the first `found` values, how many of them are smaller, as integer lanes.
    fn count_smaller<L>(values: &[f32], found: usize, ranks: &mut Vec<Block>) {
        ranks.clear();
        for own in values.as_chunks::<{ 4 * LANES }>().0.iter().take(found.div_ceil(4 * LANES)) {
            let mut counts = [L::zero(); 4];
            for &other in &values[..found] {
                for at in 0..4 {
                    counts[at] = counts[at].count_where(L::splat(other).less(L::load(&own[at * LANES..])));
                }
            }
            for count in counts {
                ranks.push(count.block());
            }
        }
    }
);
