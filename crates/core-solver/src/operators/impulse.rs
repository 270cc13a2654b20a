//! Finds the pixels that salt-and-pepper noise has spared, by the adaptive median test of the JSM release.

use crate::Image;
use crate::base::image::mirror;
use ndarray::{Array3, ArrayView2, Axis};

const LARGEST_RADIUS: isize = 39;

/// A pixel is trusted if it lies strictly inside the range of the smallest window whose median does.
pub(crate) fn trusted_pixels(noisy: &Image) -> Array3<bool> {
    let mut trusted = Array3::from_shape_fn(noisy.dim(), |(channel, row, column)| {
        is_trusted(noisy.index_axis(Axis(0), channel), row as isize, column as isize)
    });
    // A flat or two-tone plane passes the test nowhere, which would leave nothing to restore it from.
    for mut plane in trusted.outer_iter_mut().filter(|plane| !plane.iter().any(|&trusted| trusted)) {
        plane.fill(true);
    }
    trusted
}

fn is_trusted(plane: ArrayView2<f64>, row: isize, column: isize) -> bool {
    let at =
        |down: isize, right: isize| plane[(mirror(row + down, plane.nrows()), mirror(column + right, plane.ncols()))];
    let centre = at(0, 0);
    // The median equals an extreme just when more than half the window does, so counting them is enough.
    let (mut lowest, mut highest) = ((centre, 1), (centre, 1));
    for radius in 1..=LARGEST_RADIUS {
        let ring = (-radius..radius).flat_map(|k| [at(-radius, k), at(k, radius), at(radius, -k), at(-k, -radius)]);
        for value in ring {
            lowest = if value < lowest.0 { (value, 1) } else { (lowest.0, lowest.1 + isize::from(value == lowest.0)) };
            highest =
                if value > highest.0 { (value, 1) } else { (highest.0, highest.1 + isize::from(value == highest.0)) };
        }
        if 2 * lowest.1.max(highest.1) < (2 * radius + 1).pow(2) {
            return lowest.0 < centre && centre < highest.0;
        }
    }
    false
}
