//! The kernels that sum squared differences between a reference and all candidates of its window.
//!
//! Distances are stored by the columns of the window, each padded to whole vectors of the widest kind.

use crate::simd::{Aligned, Lanes, MOST_LANES, in_runs, wide_kernel};
use std::ops::Range;
use std::slice::ChunksExactMut;

pub(super) struct Window {
    /// Candidates along each axis.
    pub(super) side: usize,
    /// The side, padded to whole blocks.
    pub(super) stride: usize,
    /// Those that are wanted.
    pub(super) columns: Range<usize>,
    /// Of the frame.
    pub(super) height: usize,
}

/// Some rows of a reference patch, as cells side by side.
#[derive(Default)]
pub(super) struct Strip {
    /// Where the cells that are already summed are kept.
    pub(super) known_slots: Vec<usize>,
    pub(super) new_cells: Vec<NewCell>,
    /// How many places for kept cells there are, in all strips of the tile.
    pub(super) slots: usize,
}

#[derive(Default)]
pub(super) struct NewCell {
    /// Its columns of pixels in the tile.
    pub(super) span: Range<usize>,
    pub(super) pixels: Vec<Pixel>,
    /// Where to keep it, if a later strip needs it.
    pub(super) slot: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Pixel {
    /// Where in the frame the window's first candidate has it.
    pub(super) offset: u32,
    /// What the reference has.
    pub(super) value: f32,
}

/// The latest strips' distances, each in a place of its own, and what is to be done with the next.
#[derive(Default)]
pub(super) struct Sums {
    pub(super) places: usize,
    /// Where to keep the strip, if a later sum needs it.
    pub(super) place: Option<usize>,
    /// Whether the strip completes a reference.
    pub(super) is_last: bool,
    /// Where that reference's other strips are.
    pub(super) other_places: Vec<usize>,
    strips: Aligned,
    /// The distances of the reference that was completed last, in columns of the window's stride. Padding is infinitely far.
    pub(super) totals: Aligned,
}

wide_kernel!(
    pub(super) fn sum_strip<W>(guide: &[f32], window: &Window, strip: &Strip, kept: &mut Aligned, sums: &mut Sums) {
        let &Window { side, stride, height, .. } = window;
        let pitch = stride.next_multiple_of(W::WIDTH);
        let (slots, places) = (strip.slots.max(1), sums.places);
        let kept: &mut [W] = bytemuck::cast_slice_mut(kept.hold(slots * side * pitch));
        let strips: &mut [W] = bytemuck::cast_slice_mut(sums.strips.hold(places * side * pitch));
        let totals = sums.totals.hold(side * stride + MOST_LANES);
        let (place, other_places) = (sums.place, sums.is_last.then_some(&sums.other_places[..]));
        let (known_slots, new_cells) = (&strip.known_slots[..], &strip.new_cells[..]);
        let mut padding = W::zero();
        padding.lanes_mut()[side % W::WIDTH..].fill(f32::INFINITY);
        // From the bottom up, since a wide vector may overshoot into the top of the next column of totals.
        in_runs!(pitch / W::WIDTH, [1, 2, 3, 4, 5, 6, 7; 8], |below, VECTORS| {
            let (top, padding) = (pitch - (below + VECTORS) * W::WIDTH, if below == 0 { padding } else { W::zero() });
            let mut kept = by_column::<W, VECTORS>(&mut kept[below * side * slots..], slots, window.columns.start);
            let mut strips = by_column::<W, VECTORS>(&mut strips[below * side * places..], places, window.columns.start);
            for column in window.columns.clone() {
                let (Some(kept), Some(strips)) = (kept.next(), strips.next()) else { unreachable!("they hold every column") };
                let (candidates, mut sum) = (&guide[column * height + top..], [W::zero(); VECTORS]);
                // Offsets never pass this. Saying so spares their loop a second exit, which would cost it its registers.
                let last = candidates.len().checked_sub(VECTORS * W::WIDTH).expect("the frame has room for the window");
                if let [first, others @ ..] = known_slots {
                    sum = kept[*first];
                    for &slot in others {
                        sum = added(sum, &kept[slot]);
                    }
                }
                sum[VECTORS - 1] = sum[VECTORS - 1] + padding;
                for NewCell { pixels, slot, .. } in new_cells {
                    if let Some(slot) = *slot {
                        let cell = plus_squared_differences([W::zero(); VECTORS], candidates, last, pixels);
                        (kept[slot], sum) = (cell, added(sum, &cell));
                    } else {
                        sum = plus_squared_differences(sum, candidates, last, pixels);
                    }
                }
                if let Some(other_places) = other_places {
                    let mut total = sum;
                    for &place in other_places {
                        total = added(total, &strips[place]);
                    }
                    store_all(total, &mut totals[column * stride + top..]);
                }
                if let Some(place) = place {
                    strips[place] = sum;
                }
            }
        });
    }
);

/// The `count` runs of each column of the window, from column `first` on. Keeping a column's together makes the kernel
/// walk straight through memory.
#[inline(always)]
fn by_column<W: Lanes, const VECTORS: usize>(
    vectors: &mut [W],
    count: usize,
    first: usize,
) -> ChunksExactMut<'_, [W; VECTORS]> {
    vectors.as_chunks_mut().0[first * count..].chunks_exact_mut(count)
}

#[inline(always)]
fn plus_squared_differences<W: Lanes, const VECTORS: usize>(
    mut sums: [W; VECTORS],
    candidates: &[f32],
    last_offset: usize,
    pixels: &[Pixel],
) -> [W; VECTORS] {
    for &Pixel { offset, value } in pixels {
        let candidates = &candidates[(offset as usize).min(last_offset)..][..VECTORS * W::WIDTH];
        for at in 0..VECTORS {
            let difference = W::splat(value) - W::load(&candidates[at * W::WIDTH..]);
            sums[at] = sums[at].plus_product(difference, difference);
        }
    }
    sums
}

#[inline(always)]
fn added<W: Lanes, const VECTORS: usize>(mut sums: [W; VECTORS], terms: &[W; VECTORS]) -> [W; VECTORS] {
    for at in 0..VECTORS {
        sums[at] = sums[at] + terms[at];
    }
    sums
}

#[inline(always)]
fn store_all<W: Lanes, const VECTORS: usize>(vectors: [W; VECTORS], target: &mut [f32]) {
    let target = &mut target[..VECTORS * W::WIDTH];
    for at in 0..VECTORS {
        vectors[at].store(&mut target[at * W::WIDTH..]);
    }
}
