//! How a file becomes the clean image of an experiment.

use crate::error::named;
use crate::picture::resample::resize;
use ndarray::{Axis, s};
use nlbench_core::Image;

named! {
    /// What is kept of a colour file. A grey file is used as it is.
    Plane, "plane" {
        Grey = "grey",
        Luma = "luma",
        Rgb = "rgb",
    }
}

impl Plane {
    pub(crate) fn of(self, image: Image) -> Image {
        let convert = match self {
            Self::Grey if image.dim().0 == 3 => nlbench_metrics::grey,
            Self::Luma if image.dim().0 == 3 => nlbench_metrics::luma,
            _ => return image,
        };
        Image::from_shape_fn((1, image.dim().1, image.dim().2), |(_, row, column)| {
            convert([0, 1, 2].map(|channel| image[(channel, row, column)]))
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Resize {
    /// Rows and columns.
    To(usize, usize),
    /// Down to whole JPEG blocks.
    MultipleOfEight,
}

/// Reads `WIDTHxHEIGHT` as rows and columns.
pub(crate) fn parse_size(text: &str) -> Result<(usize, usize), String> {
    let sides = text
        .split_once(['x', 'X', '×'])
        .and_then(|(width, height)| Some((height.trim().parse().ok()?, width.trim().parse().ok()?)));
    let (rows, columns) =
        sides.ok_or_else(|| format!("`{text}` is not a size; write WIDTHxHEIGHT, such as 256x256"))?;
    crate::picture::check_size(columns as u64, rows as u64).map_err(|fault| fault.to_string())?;
    Ok((rows, columns))
}

#[derive(Clone, Copy)]
pub(crate) struct Protocol {
    pub(crate) plane: Plane,
    pub(crate) resize: Option<Resize>,
    /// The most rows and columns to keep, from the middle.
    pub(crate) crop: Option<(usize, usize)>,
}

impl Protocol {
    /// Resizes, crops, and only then drops the colour, as the RRC paper does.
    pub(crate) fn prepare(&self, mut image: Image) -> Image {
        let whole_blocks = |axis| (image.len_of(Axis(axis)) / 8 * 8).max(8);
        match self.resize {
            Some(Resize::To(rows, columns)) => image = resize(&image, (rows, columns)),
            Some(Resize::MultipleOfEight) => image = resize(&image, (whole_blocks(1), whole_blocks(2))),
            None => {}
        }
        if let Some((rows, columns)) = self.crop {
            let middle = |length: usize, most: usize| {
                length.saturating_sub(most) / 2..length.saturating_sub(most) / 2 + most.min(length)
            };
            image = image.slice(s![.., middle(image.dim().1, rows), middle(image.dim().2, columns)]).to_owned();
        }
        self.plane.of(image)
    }
}
