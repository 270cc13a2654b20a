//! JPEG quantisation, and the set of images that a file allows.

use crate::Image;
use crate::signal::cosine::dct_matrix;
use ndarray::{Array2, ArrayView2, Axis, Zip, s};

/// The luminance table of the JPEG standard's annex K.
#[rustfmt::skip]
const STANDARD: [u16; 64] = [
    16, 11, 10, 16,  24,  40,  51,  61,
    12, 12, 14, 19,  26,  58,  60,  55,
    14, 13, 16, 24,  40,  57,  69,  56,
    14, 17, 22, 29,  51,  87,  80,  62,
    18, 22, 37, 56,  68, 109, 103,  77,
    24, 35, 55, 64,  81, 104, 113,  92,
    49, 64, 78, 87, 103, 121, 120, 101,
    72, 92, 95, 98, 112, 100, 103,  99,
];

/// The 64 step sizes of a JPEG component, row by row; a row is a vertical frequency.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct QuantisationTable([u16; 64]);

impl QuantisationTable {
    /// A table as a file gives it. A step of 0 counts as 1.
    pub fn new(steps: [u16; 64]) -> Self {
        Self(steps.map(|step| step.max(1)))
    }

    /// The baseline luminance table of the Independent JPEG Group for a quality from 1 to 100.
    pub fn of_quality(quality: u8) -> Self {
        let quality = u32::from(quality.clamp(1, 100));
        let percent = if quality < 50 { 5000 / quality } else { 200 - 2 * quality };
        Self(STANDARD.map(|step| ((percent * u32::from(step) + 50) / 100).clamp(1, 255) as u16))
    }

    /// The step sizes.
    pub fn steps(&self) -> &[u16; 64] {
        &self.0
    }

    /// The mean of the nine lowest frequencies' steps, from which the papers judge the noise.
    pub(crate) fn coarseness(&self) -> f64 {
        (0..9).map(|at| f64::from(self.0[at / 3 * 8 + at % 3])).sum::<f64>() / 9.0
    }

    /// The noise level at which the RRC paper's comparison runs a denoiser on a JPEG image.
    pub(crate) fn denoising_sigma(&self) -> f64 {
        (0.69 * self.coarseness().powf(1.3)).sqrt()
    }

    /// The quality whose table is most like this one.
    pub(crate) fn nearest_quality(&self) -> u8 {
        let apart = |&quality: &u8| {
            let other = Self::of_quality(quality);
            (other != *self, ((other.coarseness() - self.coarseness()).abs() * 9.0).round() as u32)
        };
        (1..=100).min_by_key(apart).unwrap_or(50)
    }
}

type Block = [[f64; 8]; 8];

/// Intervals around the DCT coefficients of an image's complete 8×8 blocks.
pub(crate) struct Constraint {
    centres: Array2<f64>,
    steps: [u16; 64],
    forward: Block,
    inverse: Block,
}

impl Constraint {
    /// Centres the intervals on the file's own coefficients if given, and otherwise on those of the decoded pixels,
    /// which rounding and saturation have moved.
    pub(crate) fn new(decoded: &Image, table: &QuantisationTable, levels: Option<&Array2<i16>>) -> Self {
        let (dct, plane) = (dct_matrix(8), decoded.index_axis(Axis(0), 0));
        let forward: Block = std::array::from_fn(|i| std::array::from_fn(|j| dct[(i, j)]));
        let inverse = std::array::from_fn(|i| std::array::from_fn(|j| forward[j][i]));
        let mut centres = plane.slice(s![..plane.nrows() / 8 * 8, ..plane.ncols() / 8 * 8]).to_owned();
        if let Some(levels) = levels {
            for ((row, column), centre) in centres.indexed_iter_mut() {
                let frequency = row % 8 * 8 + column % 8;
                let level_shift = if frequency == 0 { 8.0 * 128.0 } else { 0.0 };
                *centre = f64::from(levels[(row, column)]) * f64::from(table.0[frequency]) + level_shift;
            }
        } else if !centres.is_empty() {
            for mut block in centres.exact_chunks_mut((8, 8)) {
                let coefficients = sandwich(&forward, &read(block.view()));
                block.assign(&ndarray::aview2(&coefficients));
            }
        }
        Self { centres, steps: table.0, forward, inverse }
    }

    /// Moves each coefficient to within `half_width` steps of its centre. Partial blocks stay as they are, since their
    /// coefficients depend on padding that the image no longer shows.
    pub(crate) fn project(&self, image: &mut Image, half_width: f64) {
        if self.centres.is_empty() {
            return;
        }
        let mut plane = image.index_axis_mut(Axis(0), 0);
        Zip::from(plane.exact_chunks_mut((8, 8))).and(self.centres.exact_chunks((8, 8))).for_each(
            |mut block, centres| {
                let mut coefficients = sandwich(&self.forward, &read(block.view()));
                for ((value, centre), &step) in coefficients.as_flattened_mut().iter_mut().zip(centres).zip(&self.steps)
                {
                    let slack = half_width * f64::from(step);
                    *value = value.clamp(centre - slack, centre + slack);
                }
                block.assign(&ndarray::aview2(&sandwich(&self.inverse, &coefficients)));
            },
        );
    }
}

fn read(block: ArrayView2<f64>) -> Block {
    std::array::from_fn(|row| std::array::from_fn(|column| block[(row, column)]))
}

/// `T X Tᵀ`
fn sandwich(transform: &Block, block: &Block) -> Block {
    let turned = |x: &Block| -> Block {
        std::array::from_fn(|i| std::array::from_fn(|j| (0..8).map(|k| transform[i][k] * x[j][k]).sum()))
    };
    turned(&turned(block))
}
