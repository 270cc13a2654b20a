//! The kernels that sum squared differences between a reference and all candidates of its window.
//!
//! Distances are stored by the columns of the window, each padded to whole vectors of the widest kind.

use crate::simd::{Aligned, Lanes, MOST_LANES, in_runs, wide_kernel};
use std::ops::Range;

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
    pub(super) pixels: Vec<Pixel>,
    /// How many places for kept cells there are.
    pub(super) slots: usize,
}

pub(super) struct NewCell {
    /// In the strip's list.
    pub(super) pixels: Range<usize>,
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
        let area = side * pitch;
        let (kept, strips) = (kept.hold(strip.slots * area), sums.strips.hold(sums.places * area));
        let totals = sums.totals.hold(side * stride + MOST_LANES);
        let (place, other_places) = (sums.place, sums.is_last.then_some(&sums.other_places[..]));
        let mut padding = W::zero();
        padding.lanes_mut()[side % W::WIDTH..].fill(f32::INFINITY);
        // From the bottom up, since a wide vector may overshoot into the top of the next column of totals.
        in_runs!(pitch / W::WIDTH, [1, 2, 3, 4, 5, 6, 7; 8], |below, VECTORS| {
            let (top, padding) = (pitch - (below + VECTORS) * W::WIDTH, if below == 0 { padding } else { W::zero() });
            for column in window.columns.clone() {
                let (at, candidates) = (column * pitch + top, &guide[column * height + top..]);
                let mut sum = [W::zero(); VECTORS];
                sum[VECTORS - 1] = padding;
                for slot in &strip.known_slots {
                    add_loaded(&mut sum, &kept[slot * area + at..]);
                }
                for NewCell { pixels, slot } in &strip.new_cells {
                    let pixels = &strip.pixels[pixels.clone()];
                    let Some(slot) = slot else {
                        add_squared_differences(&mut sum, candidates, pixels);
                        continue;
                    };
                    let mut cell = [W::zero(); VECTORS];
                    add_squared_differences(&mut cell, candidates, pixels);
                    store_all(cell, &mut kept[slot * area + at..]);
                    for at in 0..VECTORS {
                        sum[at] = sum[at] + cell[at];
                    }
                }
                if let Some(other_places) = other_places {
                    let mut total = sum;
                    for place in other_places {
                        add_loaded(&mut total, &strips[place * area + at..]);
                    }
                    store_all(total, &mut totals[column * stride + top..]);
                }
                if let Some(place) = place {
                    store_all(sum, &mut strips[place * area + at..]);
                }
            }
        });
    }
);

#[inline(always)]
fn add_squared_differences<W: Lanes, const VECTORS: usize>(
    sums: &mut [W; VECTORS],
    candidates: &[f32],
    pixels: &[Pixel],
) {
    // Offsets never pass this. Saying so spares the loop a second exit, which would cost it its registers.
    let last = candidates.len().checked_sub(VECTORS * W::WIDTH).expect("the frame has room for the window");
    for &Pixel { offset, value } in pixels {
        let candidates = &candidates[(offset as usize).min(last)..][..VECTORS * W::WIDTH];
        for at in 0..VECTORS {
            let difference = W::splat(value) - W::load(&candidates[at * W::WIDTH..]);
            sums[at] = sums[at].plus_product(difference, difference);
        }
    }
}

#[inline(always)]
fn add_loaded<W: Lanes, const VECTORS: usize>(sums: &mut [W; VECTORS], terms: &[f32]) {
    let terms = &terms[..VECTORS * W::WIDTH];
    for at in 0..VECTORS {
        sums[at] = sums[at] + W::load(&terms[at * W::WIDTH..]);
    }
}

#[inline(always)]
fn store_all<W: Lanes, const VECTORS: usize>(vectors: [W; VECTORS], target: &mut [f32]) {
    let target = &mut target[..VECTORS * W::WIDTH];
    for at in 0..VECTORS {
        vectors[at].store(&mut target[at * W::WIDTH..]);
    }
}
