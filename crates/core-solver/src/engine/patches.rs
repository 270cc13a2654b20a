//! Moves patches between a tile's frame and the rows of a group.

use crate::linalg::Matrix;
use crate::simd::{EightLanes, LANES, Strided, StridedMut, in_runs, kernel};

kernel!(
    /// Copies the patch at each offset into a row. A vector may overshoot a column of the patch; the next column, or
    /// the zeros that pad the row, overwrite it.
    pub(super) fn gather<L>(frame: &[f32], height: usize, patch: usize, offsets: &[u32], out: &mut Matrix) {
        out.reshape(offsets.len(), patch * patch);
        let (pitch, rows) = (out.pitch(), out.padded_mut());
        match patch {
            5 => gather_small::<L, 5>(frame, height, offsets, rows),
            6 => gather_small::<L, 6>(frame, height, offsets, rows),
            7 => gather_small::<L, 7>(frame, height, offsets, rows),
            8 => gather_small::<L, 8>(frame, height, offsets, rows),
            _ => {
                for (member, &offset) in offsets.iter().enumerate() {
                    let (source, row) = (&frame[offset as usize..], &mut rows[member * pitch..][..pitch + LANES]);
                    for across in 0..patch {
                        for down in (0..patch).step_by(LANES) {
                            L::load(&source[across * height + down..]).store(&mut row[across * patch + down..]);
                        }
                    }
                    L::zero().store(&mut row[patch * patch..]);
                }
            }
        }
    }
);

#[inline(always)]
fn gather_small<L: EightLanes, const PATCH: usize>(frame: &[f32], height: usize, offsets: &[u32], rows: &mut [f32]) {
    let pitch = (PATCH * PATCH).next_multiple_of(LANES);
    let mut rows = StridedMut::new(rows, pitch, offsets.len(), PATCH * PATCH + LANES);
    for (member, &offset) in offsets.iter().enumerate() {
        let (columns, row) = (Strided::new(&frame[offset as usize..], height, PATCH, LANES), rows.run(member));
        for across in 0..PATCH {
            L::load(columns.run(across)).store(&mut row[across * PATCH..]);
        }
        if pitch > PATCH * PATCH {
            L::zero().store(&mut row[PATCH * PATCH..]);
        }
    }
}

kernel!(
    /// As [`gather`], where a row holds the patch of each frame in turn.
    pub(super) fn gather_channels<L>(
        frames: &[Vec<f32>],
        height: usize,
        patch: usize,
        offsets: &[u32],
        out: &mut Matrix,
    ) {
        let pixels = patch * patch;
        out.reshape(offsets.len(), frames.len() * pixels);
        let (pitch, rows) = (out.pitch(), out.padded_mut());
        for (member, &offset) in offsets.iter().enumerate() {
            let row = &mut rows[member * pitch..][..pitch + LANES];
            for (channel, frame) in frames.iter().enumerate() {
                let reach = patch.next_multiple_of(LANES);
                let columns = Strided::new(&frame[offset as usize..], height, patch, reach);
                let mut targets = StridedMut::new(&mut row[channel * pixels..], patch, patch, reach);
                for across in 0..patch {
                    let (source, target) = (columns.run(across).as_chunks::<LANES>().0, targets.run(across));
                    for (source, target) in source.iter().zip(target.as_chunks_mut::<LANES>().0) {
                        L::load(source).store(target);
                    }
                }
            }
            L::zero().store(&mut row[frames.len() * pixels..]);
        }
    }
);

/// Adds each row's change from the frame, times `weight` and the window, at its offset. Changes are small, so they
/// sum in 32 bits with far less error than values would. The window has zeros past the end of each column.
#[inline]
pub(super) fn scatter(
    patches: &Matrix,
    weight: f32,
    window: &Matrix,
    offsets: &[u32],
    source: (&[f32], usize),
    sums: &mut [f32],
) {
    scatter_channel(patches, 0, weight, window, offsets, source, sums);
}

kernel!(
    /// As [`scatter`], for one of the channels that [`gather_channels`] has put in a row.
    pub(super) fn scatter_channel<L>(
        patches: &Matrix,
        channel: usize,
        weight: f32,
        window: &Matrix,
        offsets: &[u32],
        source: (&[f32], usize),
        sums: &mut [f32],
    ) {
        let ((frame, height), patch) = (source, window.rows());
        let frame = &frame[..sums.len()];
        // A few columns at a time over all members, so that a sum is seldom read while an overlapping one is being written.
        for down in (0..patch).step_by(LANES) {
            in_runs!(patch, [1, 2, 3, 4, 5, 6, 7; 8], |first, COLUMNS| {
                let mut taps = [L::zero(); COLUMNS];
                for at in 0..COLUMNS {
                    taps[at] = L::of(&window.row_blocks(first + at)[down / LANES]) * L::splat(weight);
                }
                let (rows, corner) = (&patches.padded()[(channel * patch + first) * patch + down..], first * height + down);
                for (member, &offset) in offsets.iter().enumerate() {
                    let filtered = Strided::new(&rows[member * patches.pitch()..], patch, COLUMNS, LANES);
                    let original = Strided::new(&frame[corner + offset as usize..], height, COLUMNS, LANES);
                    let mut targets = StridedMut::new(&mut sums[corner + offset as usize..], height, COLUMNS, LANES);
                    for at in 0..COLUMNS {
                        let (target, change) = (targets.run(at), L::load(filtered.run(at)) - L::load(original.run(at)));
                        L::load(target).plus_product(taps[at], change).store(target);
                    }
                }
            });
        }
    }
);

kernel!(
    /// Turns the weights at patches' corners into the weights on their pixels, along the axis with the given pitch.
    pub(super) fn spread<L>(corners: &[f32], taps: &[f32], pitch: usize, out: &mut Vec<f32>) {
        out.clear();
        out.resize(corners.len(), 0.0);
        for (at, &tap) in taps.iter().enumerate() {
            for (sum, corner) in out[at * pitch..].iter_mut().zip(corners) {
                *sum += tap * corner;
            }
        }
    }
);
