//! Multi-scale structural similarity (Wang, Simoncelli and Bovik, 2003).
//!
//! It is s₁^w₁ · s₂^w₂ · s₃^w₃ · s₄^w₄ · SSIM₅^w₅, where sⱼ is the mean of SSIM's structure term after the images have
//! been halved j − 1 times. A negative mean, which has no real power, counts as zero.

use super::ssim::{WINDOW, mean_over_windows, ssim};
use crate::definition::{Definition, Function};
use crate::error::MetricError;
use crate::planes::{check_shapes, mean_over_channels};
use ndarray::{Array2, ArrayView2, CowArray};

pub(crate) const METRIC: Definition = Definition {
    name: "ms-ssim",
    title: "MS-SSIM",
    convention: "five scales, 11x11 Gaussian window",
    in_colour: Some("mean of the channels"),
    function: Function::OfPair(|reference, test| mean_over_channels(ms_ssim, reference, test)),
    working_samples: |rows, columns| rows * columns + (super::ssim::METRIC.working_samples)(rows, columns),
    ..Definition::INDEX
};

const FINER_WEIGHTS: [f64; 4] = [0.0448, 0.2856, 0.3001, 0.2363];
const COARSEST_WEIGHT: f64 = 0.1333;
/// The shortest side that still holds a window at the coarsest scale.
const LEAST_SIDE: usize = ((WINDOW - 1) << FINER_WEIGHTS.len()) + 1;

fn ms_ssim(reference: ArrayView2<f64>, test: ArrayView2<f64>) -> Result<f64, MetricError> {
    check_shapes(reference.shape(), test.shape(), LEAST_SIDE)?;
    let mut reference = CowArray::from(reference);
    let mut test = CowArray::from(test);
    let mut product = 1.0;
    for weight in FINER_WEIGHTS {
        product *= mean_over_windows(reference.view(), test.view(), |_, structure| structure)?.max(0.0).powf(weight);
        reference = halved(reference.view()).into();
        test = halved(test.view()).into();
    }
    Ok(product * ssim(reference.view(), test.view())?.max(0.0).powf(COARSEST_WEIGHT))
}

/// The means of 2×2 blocks. On an odd side, the last row or column is repeated.
fn halved(plane: ArrayView2<f64>) -> Array2<f64> {
    let (rows, columns) = plane.dim();
    Array2::from_shape_fn((rows.div_ceil(2), columns.div_ceil(2)), |(row, column)| {
        let (top, left) = (2 * row, 2 * column);
        let (bottom, right) = ((top + 1).min(rows - 1), (left + 1).min(columns - 1));
        (plane[(top, left)] + plane[(top, right)] + plane[(bottom, left)] + plane[(bottom, right)]) / 4.0
    })
}
