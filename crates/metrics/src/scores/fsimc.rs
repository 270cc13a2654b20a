//! FSIM in colour (Zhang, Zhang, Mou and Zhang, 2011): each pixel's similarity is multiplied by
//! (sim(I planes; 200) · sim(Q planes; 200))^0.03.

use super::fsim::{self, are_colour, pool, shrink};
use crate::definition::{Definition, Function};
use crate::error::MetricError;
use crate::planes::{check_shapes, similarity};
use ndarray::{Array2, ArrayView3, Axis, Zip};

pub(crate) const METRIC: Definition = Definition {
    name: "fsimc",
    title: "FSIMc",
    convention: "FSIM with the I and Q planes",
    needs_colour: true,
    function: Function::OfPair(of_image),
    working_samples: fsim::working_samples,
    ..Definition::INDEX
};

/// The [`fsimc`](crate::fsimc) of a colour image, and otherwise its [`fsim`](crate::image::fsim).
pub fn of_image(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> Result<f64, MetricError> {
    if are_colour(reference, test) { fsimc(reference, test) } else { fsim::of_image(reference, test) }
}

/// FSIM with a chrominance term, for RGB images indexed `[channel, row, column]`.
pub fn fsimc(reference: ArrayView3<f64>, test: ArrayView3<f64>) -> Result<f64, MetricError> {
    if reference.len_of(Axis(0)) != 3 {
        return Err(MetricError::NotColour);
    }
    check_shapes(reference.shape(), test.shape(), 2)?;
    let ([y1, i1, q1], [y2, i2, q2]) = (small_yiq(reference), small_yiq(test));
    let chroma = Zip::from(&i1).and(&i2).and(&q1).and(&q2).map_collect(|&i1, &i2, &q1, &q2| {
        let product = similarity(i1, i2, 200.0) * similarity(q1, q2, 200.0);
        // The real part of the principal power, since the product can be negative.
        product.abs().powf(0.03) * if product < 0.0 { (0.03 * std::f64::consts::PI).cos() } else { 1.0 }
    });
    pool(&y1, &y2, Some(&chroma))
}

fn small_yiq(rgb: ArrayView3<f64>) -> [Array2<f64>; 3] {
    [[0.299, 0.587, 0.114], [0.596, -0.274, -0.322], [0.211, -0.523, 0.312]]
        .map(|mix| shrink(rgb.map_axis(Axis(0), |pixel| pixel.iter().zip(mix).map(|(v, w)| v * w).sum()).view()))
}
