//! How a file becomes the clean image of an experiment, and how a result is made ready for scoring.

use crate::support::names::Named;
use ndarray::s;
use nlbench_core::Image;
use nlbench_core::inspect::resize;
use serde::{Deserialize, Serialize};

/// What is kept of a colour image. A grey one is used as it is.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, strum::VariantArray, strum::IntoStaticStr,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Plane {
    /// Full-range grey, rounded, as MATLAB's `rgb2gray`.
    Grey,
    /// Studio-range luma, rounded, as MATLAB's `rgb2ycbcr`.
    Luma,
    /// All of it.
    Rgb,
}

impl Named for Plane {
    const WHAT: &str = "plane";
}

impl std::str::FromStr for Plane {
    type Err = String;

    fn from_str(given: &str) -> Result<Self, String> {
        if given.trim().eq_ignore_ascii_case("gray") { Ok(Self::Grey) } else { Named::parse(given) }
    }
}

impl Plane {
    /// The name used in commands and experiment files.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// This plane of an image on the 0..255 scale.
    pub fn of(self, image: Image) -> Image {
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

/// It is typed and printed as `WIDTHxHEIGHT`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Size {
    pub(crate) width: usize,
    pub(crate) height: usize,
}

impl std::str::FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let sides = |(width, height): (&str, &str)| {
            Some(Self { width: width.trim().parse().ok()?, height: height.trim().parse().ok()? })
        };
        let size = text
            .split_once(['x', 'X', '×'])
            .and_then(sides)
            .ok_or_else(|| format!("`{text}` is not a size; write WIDTHxHEIGHT, such as 256x256"))?;
        nlbench_formats::internal::check_size(size.width as u64, size.height as u64, 1)
            .map_err(|fault| fault.to_string())?;
        Ok(size)
    }
}

impl std::fmt::Display for Size {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}x{}", self.width, self.height)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Resize {
    To(Size),
    /// Down to whole JPEG blocks.
    MultipleOfEight,
}

impl std::str::FromStr for Resize {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("multiple-of-8") {
            Ok(Self::MultipleOfEight)
        } else {
            text.parse().map(Self::To).map_err(|cause| cause + ", or multiple-of-8")
        }
    }
}

impl std::fmt::Display for Resize {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        if let Self::To(size) = self { size.fmt(formatter) } else { formatter.write_str("multiple-of-8") }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Protocol {
    pub(crate) plane: Plane,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) resize: Option<Resize>,
    /// The most to keep, from the middle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) crop: Option<Size>,
    /// The bottom and the right are cropped until both sides are multiples of this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) multiple_of: Option<usize>,
    /// An image is restored in colour, and only this plane of it is scored.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) score_plane: Option<Plane>,
    /// The value that is white in the files.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) peak: Option<f64>,
    /// A result is clipped to the range from black to white, and not rounded.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) clip: bool,
    /// A result is rounded and clipped to eight bits, as a saved file would be.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) round: bool,
    /// A result is moved by up to so many pixels to where it best fits the clean image.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) align: Option<usize>,
    /// So many pixels at each edge are not scored.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) border: Option<usize>,
}

/// A peak is finite.
impl Eq for Protocol {}

impl std::hash::Hash for Protocol {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.plane, self.resize, self.crop).hash(state);
    }
}

impl Protocol {
    pub(crate) fn of_plane(plane: Plane) -> Self {
        Self {
            plane,
            resize: None,
            crop: None,
            multiple_of: None,
            score_plane: None,
            peak: None,
            clip: false,
            round: false,
            align: None,
            border: None,
        }
    }

    /// Resizes, crops, and only then drops the colour, as the RRC paper does.
    pub(crate) fn prepare(&self, mut image: Image) -> Result<Image, nlbench_core::Error> {
        let ((channels, rows, columns), whole_blocks) = (image.dim(), |length: usize| (length / 8 * 8).max(8));
        let size = self.resize.map(|resize| match resize {
            Resize::To(size) => size,
            Resize::MultipleOfEight => Size { width: whole_blocks(columns), height: whole_blocks(rows) },
        });
        if let Some(Size { width, height }) = size {
            // One axis is resized at a time.
            nlbench_core::check_memory(
                (2 * size_of::<f64>() * channels * (height * width).max((height * columns).min(rows * width))) as u64,
            )?;
            image = resize(&image, (height, width));
        }
        if let Some(Size { width, height }) = self.crop {
            let middle = |length: usize, most: usize| {
                length.saturating_sub(most) / 2..length.saturating_sub(most) / 2 + most.min(length)
            };
            image = image.slice(s![.., middle(image.dim().1, height), middle(image.dim().2, width)]).to_owned();
        }
        if let Some(factor) = self.multiple_of {
            let (_, rows, columns) = image.dim();
            image = image.slice(s![.., ..rows - rows % factor, ..columns - columns % factor]).to_owned();
        }
        Ok(self.plane.of(image))
    }

    /// What is done to a result before it is scored; empty, if nothing is.
    pub(crate) fn scoring(&self) -> Vec<String> {
        let steps = [
            self.round.then(|| "rounded to 8 bits".into()),
            (self.clip && !self.round).then(|| "clipped".into()),
            self.score_plane.map(|plane| format!("scored on {}", plane.name())),
            self.align.map(|reach| format!("aligned within {reach} pixels")),
            self.border.map(|border| format!("without a border of {border}")),
        ];
        steps.into_iter().flatten().collect()
    }

    /// The columns that name a protocol in `cells.csv`.
    pub(crate) const COLUMNS: [&str; 3] = ["plane", "resize", "crop"];

    /// In the order of [`Self::COLUMNS`].
    pub(crate) fn printed(protocol: Option<Self>) -> [String; 3] {
        let parts = |own: Self| {
            [Some(own.plane.name().into()), own.resize.map(|to| to.to_string()), own.crop.map(|to| to.to_string())]
        };
        protocol.map(parts).unwrap_or_default().map(Option::unwrap_or_default)
    }
}

impl std::fmt::Display for Protocol {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let steps = [
            Some(if self.plane == Plane::Rgb { "RGB" } else { self.plane.name() }.into()),
            self.peak.map(|peak| format!("white at {peak}")),
            self.resize.map(|resize| {
                if let Resize::To(size) = resize {
                    format!("resized to {size}")
                } else {
                    "resized to whole blocks".into()
                }
            }),
            self.crop.map(|size| format!("cropped to {size}")),
            self.multiple_of.map(|factor| format!("cropped to a multiple of {factor}")),
        ];
        formatter.write_str(&steps.into_iter().flatten().chain(self.scoring()).collect::<Vec<String>>().join(", "))
    }
}
