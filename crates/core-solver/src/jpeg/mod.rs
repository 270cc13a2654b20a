//! A JPEG file's content, and what can be learnt of it from decoded pixels.

mod chroma;
mod traces;

pub(crate) use chroma::guided_by_luma;
pub(crate) use traces::{Grid, estimate_table};

use crate::{Image, Problem, QuantisationTable};
use ndarray::{Array2, Axis};

/// JFIF's weights of red and blue in luma.
const RED: f64 = 0.299;
const BLUE: f64 = 0.114;
pub(crate) const LUMA_WEIGHTS: [f64; 3] = [RED, 1.0 - RED - BLUE, BLUE];
/// The chroma of grey.
const NEUTRAL: f64 = 128.0;

/// What a JPEG file holds.
#[derive(Clone, Debug)]
pub struct Jpeg {
    /// The image's height.
    pub rows: usize,
    /// The image's width.
    pub columns: usize,
    /// Whether three components are luma and chroma, and not red, green and blue.
    pub is_ycbcr: bool,
    /// One for grey, or three.
    pub components: Vec<JpegComponent>,
}

/// A component at its own resolution, padded to whole blocks.
#[derive(Clone, Debug)]
pub struct JpegComponent {
    /// As a decoder gives them.
    pub samples: Array2<u8>,
    /// The quantised DCT coefficients, each block where its samples are.
    pub levels: Array2<i16>,
    /// What they were divided by.
    pub table: QuantisationTable,
    /// Rows of the image for each of its own.
    pub spacing_down: f64,
    /// Columns of the image for each of its own.
    pub spacing_across: f64,
}

impl JpegComponent {
    pub(crate) fn problem(&self) -> Problem {
        let decoded = self.samples.mapv(f64::from).insert_axis(Axis(0));
        Problem::Deblock { decoded, table: self.table.clone(), levels: Some(self.levels.clone()) }
    }

    /// Interpolates a plane on this component's grid to an image's.
    pub(crate) fn enlarge(&self, mut plane: Image, rows: usize, columns: usize) -> Image {
        for (axis, length, spacing) in [(1, rows, self.spacing_down), (2, columns, self.spacing_across)] {
            plane.slice_axis_inplace(Axis(axis), (..(length as f64 / spacing).ceil() as usize).into());
            if spacing != 1.0 {
                plane = crate::signal::resample::along(&plane, axis, length, spacing);
            }
        }
        plane
    }
}

pub(crate) fn ycbcr_to_rgb(image: &mut Image) {
    for mut pixel in image.lanes_mut(Axis(0)) {
        let luma = pixel[0];
        let (blue, red) =
            (luma + 2.0 * (1.0 - BLUE) * (pixel[1] - NEUTRAL), luma + 2.0 * (1.0 - RED) * (pixel[2] - NEUTRAL));
        (pixel[0], pixel[1], pixel[2]) = (red, (luma - RED * red - BLUE * blue) / LUMA_WEIGHTS[1], blue);
    }
}
