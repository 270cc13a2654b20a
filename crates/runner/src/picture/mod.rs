//! Image files, in and out.

mod decode;
mod encode;
pub(crate) mod libjpeg;
pub(crate) mod npy;
pub(crate) mod resample;
mod tiff;

pub(crate) use encode::{Format, png_of_rgb, to_bytes};

use crate::error::{Error, InFile, Result};
use crate::files;
use image::metadata::Orientation;
use ndarray::{Array2, Array3, Axis, s};
use nlbench_core::{Image, Kernel};
use std::path::Path;

pub(crate) const EXTENSIONS: &[&str] =
    &["png", "jpg", "jpeg", "tif", "tiff", "bmp", "pgm", "ppm", "pbm", "pnm", "pam", "webp", "npy"];
const MOST_PIXELS: u64 = 64_000_000;
const MOST_BYTES: u64 = 2 << 30;

/// Why bytes are no picture. The caller adds the file's name.
type Fault = Box<dyn std::error::Error + Send + Sync>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Depth {
    Eight,
    Sixteen,
    /// 32-bit floats, in which white is this number.
    Float(f64),
    Double,
}

/// What the samples of a palette TIFF mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Palette {
    Colours,
    /// The papers' authors took the index for the intensity.
    Indices,
}

pub(crate) struct Picture {
    pub(crate) image: Image,
    pub(crate) extras: Extras,
}

/// What restoring leaves alone and writing puts back.
#[derive(Clone)]
pub(crate) struct Extras {
    pub(crate) alpha: Option<Array2<f64>>,
    pub(crate) depth: Depth,
    pub(crate) profile: Option<Vec<u8>>,
    /// The file has three equal channels. They are restored as one, since their noise is one too.
    pub(crate) grey_as_colour: bool,
}

impl Extras {
    pub(crate) fn plain(depth: Depth) -> Self {
        Self { alpha: None, depth, profile: None, grey_as_colour: false }
    }
}

impl Picture {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Self::decode(&read_bytes(path)?, Palette::Colours).in_file(path)
    }

    /// Takes samples indexed `[row, column, channel]`, where a second or fourth channel is alpha.
    fn from_interleaved(samples: Array3<f64>, depth: Depth, orientation: Orientation) -> Self {
        let planes = upright(samples.permuted_axes([2, 0, 1]), orientation);
        let channels = planes.len_of(Axis(0));
        let alpha = channels.is_multiple_of(2).then(|| planes.index_axis(Axis(0), channels - 1).to_owned());
        let grey_as_colour =
            channels >= 3 && (1..3).all(|other| planes.index_axis(Axis(0), other) == planes.index_axis(Axis(0), 0));
        let kept = if channels < 3 || grey_as_colour { 1 } else { 3 };
        let image = planes.slice(s![..kept, .., ..]).as_standard_layout().into_owned();
        Self { image, extras: Extras { alpha, depth, profile: None, grey_as_colour } }
    }
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    files::read(path, MOST_BYTES)
}

/// Refuses a size from a header before any memory is taken for it.
pub(crate) fn check_size(width: u64, height: u64) -> Result<(), Fault> {
    match width.saturating_mul(height) {
        0 => Err("the image has no pixels".into()),
        1..=MOST_PIXELS => Ok(()),
        _ => Err(format!(
            "{width}x{height} pixels is past the limit of {} megapixels; cut the image into parts",
            MOST_PIXELS / 1_000_000
        )
        .into()),
    }
}

/// Turns an image as its EXIF orientation asks.
pub(crate) fn upright(mut image: Image, orientation: Orientation) -> Image {
    let code = orientation.to_exif();
    if code >= 5 {
        image.swap_axes(1, 2);
    }
    for (axis, codes) in [(1, [3, 4, 7, 8]), (2, [2, 3, 6, 7])] {
        if codes.contains(&code) {
            image.invert_axis(Axis(axis));
        }
    }
    image
}

/// White is known. A mask of zeros and ones is read as black and white.
pub(crate) fn read_mask(path: &Path) -> Result<Array2<bool>> {
    let image = Picture::open(path)?.image;
    if image.iter().any(|value| value.is_nan()) {
        return Err(Error::file(path, "the mask holds NaN; use white or 1 for known pixels, and 0 for missing ones"));
    }
    let half = if image.iter().all(|&value| value <= 1.0) { 0.5 } else { 128.0 };
    let known = image.map_axis(Axis(0), |pixel| pixel.mean().is_some_and(|value| value > half));
    if known.iter().any(|&known| known) { Ok(known) } else { Err(Error::file(path, nlbench_core::Error::EmptyMask)) }
}

/// A kernel by name, or from an image, `.npy` or text file in or below `folder`.
pub(crate) fn read_kernel(name: &str, folder: &Path) -> Result<Kernel> {
    let path = folder.join(name);
    if !path.is_file() {
        return Kernel::named(name).map_err(|error| Error::Usage(format!("{error}, or give a file")));
    }
    let taps = if EXTENSIONS.contains(&files::extension(&path).as_str()) {
        Picture::open(&path)?.image.sum_axis(Axis(0))
    } else {
        read_table(&path)?
    };
    Kernel::new(taps).in_file(&path)
}

/// Rows of numbers, split by blanks, commas or semicolons. With semicolons or tabs, a comma is a decimal mark.
fn read_table(path: &Path) -> Result<Array2<f64>> {
    let text = files::read_text(path, 16 << 20)?;
    let lines = text.lines().map(|line| without_comment(line).trim());
    let lines = lines.map(|line| if line.starts_with("sep=") { "" } else { line.trim_end_matches([';', ',']) });
    let decimal_comma = lines.clone().any(|line| line.contains([';', '\t']));
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for (index, line) in lines.enumerate() {
        let fault = |cause: String| Error::Line { path: path.into(), line: index as u64 + 1, cause };
        let line = if decimal_comma { line.replace(',', ".") } else { line.into() }.replace('−', "-");
        let words = line
            .split(|letter: char| letter.is_whitespace() || ",;\"[]".contains(letter))
            .filter(|word| !word.is_empty());
        let row = words.map(|word| {
            word.parse().map_err(|_| fault(format!("`{word}` is not a number; a kernel is rows of numbers")))
        });
        let row: Vec<f64> = row.collect::<Result<_>>()?;
        match rows.first() {
            _ if row.is_empty() => {}
            Some(first) if first.len() != row.len() => {
                return Err(fault(format!("this row has {} numbers, and the first {}", row.len(), first.len())));
            }
            _ => rows.push(row),
        }
    }
    Array2::from_shape_vec((rows.len(), rows.first().map_or(0, Vec::len)), rows.concat()).in_file(path)
}

/// A spreadsheet's error values also begin with `#`, and must not silently take their row with them.
fn without_comment(line: &str) -> &str {
    let is_error = |rest: &str| {
        ["DIV/0", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"].iter().any(|error| rest.starts_with(error))
    };
    line.split_once('#').filter(|(_, rest)| !is_error(rest)).map_or(line, |(numbers, _)| numbers)
}
