//! Moves patches between a tile's frame and the rows of a group.

use crate::linalg::Matrix;
use crate::simd::{LANES, kernel};

kernel!(
    /// Copies the patch at each offset into a row. A vector may overshoot a column of the patch; the next column, or
    /// the zeros that pad the row, overwrite it.
    pub(super) fn gather<L>(frame: &[f32], height: usize, patch: usize, offsets: &[usize], out: &mut Matrix) {
        out.reshape(offsets.len(), patch * patch);
        let stride = out.stride() * LANES;
        let rows: &mut [f32] = bytemuck::cast_slice_mut(out.padded_mut());
        for (member, &offset) in offsets.iter().enumerate() {
            let row = &mut rows[member * stride..][..stride + LANES];
            if patch <= LANES {
                for across in 0..patch {
                    L::load(&frame[offset + across * height..]).store(&mut row[across * patch..]);
                }
            } else {
                for across in 0..patch {
                    for down in (0..patch).step_by(LANES) {
                        L::load(&frame[offset + across * height + down..]).store(&mut row[across * patch + down..]);
                    }
                }
            }
            L::zero().store(&mut row[patch * patch..]);
        }
    }
);

kernel!(
    /// Adds each row's change from the frame, times `weight` and the window, at its offset. Changes are small, so they
    /// sum in 32 bits with far less error than values would. The window has zeros past the end of each column.
    pub(super) fn scatter<L>(
        patches: &Matrix,
        weight: f32,
        window: &Matrix,
        offsets: &[usize],
        source: (&[f32], usize),
        sums: &mut [f32],
    ) {
        let ((frame, height), patch, stride) = (source, window.rows(), patches.stride() * LANES);
        let rows: &[f32] = bytemuck::cast_slice(patches.padded());
        // Column by column over all members, so that a sum is seldom read while an overlapping one is being written.
        for across in 0..patch {
            for (part, taps) in window.row_blocks(across).iter().enumerate() {
                let taps = L::of(taps) * L::splat(weight);
                let sums = &mut sums[across * height + part * LANES..];
                let frame = &frame[across * height + part * LANES..][..sums.len()];
                for (row, &offset) in rows[across * patch + part * LANES..].chunks(stride).zip(offsets) {
                    let (target, change) = (&mut sums[offset..], L::load(row) - L::load(&frame[offset..]));
                    L::load(target).plus_product(taps, change).store(target);
                }
            }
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
