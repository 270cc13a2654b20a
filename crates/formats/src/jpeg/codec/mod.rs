//! The JPEG codec. It makes the input of deblocking experiments, so their cache keys depend on this folder.

mod libjpeg;

use crate::error::Fault;
use crate::metadata::Resolution;
pub(super) use libjpeg::{Colours, decode, decode_components, encode};
use nlbench_core::{Image, Jpeg};

/// EXIF and XMP.
pub(super) const APP1: u8 = 0xe1;
/// The colour profile.
pub(super) const APP2: u8 = 0xe2;
/// IPTC.
pub(super) const APP13: u8 = 0xed;
pub(super) const COMMENT: u8 = 0xfe;

/// How many pixels share one sample of chroma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subsampling {
    /// 4:4:4, or one.
    Full,
    /// 4:2:2, or two side by side.
    HalfAcross,
    /// 4:2:0, or two by two.
    HalfBothWays,
}

/// How a JPEG file is written, by the tables of the Independent JPEG Group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JpegSettings {
    /// From 1 to 100.
    pub quality: u8,
    /// Of a colour image.
    pub subsampling: Subsampling,
    /// Whether the coefficients come in several scans, which changes no pixel.
    pub progressive: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Segment {
    pub(super) marker: u8,
    pub(super) data: Vec<u8>,
}

pub(crate) struct Header {
    pub(super) rows: usize,
    pub(super) columns: usize,
    pub(super) channels: usize,
    /// Whether three components are luma and chroma, not RGB.
    pub(super) is_ycbcr: bool,
    pub(super) segments: Vec<Segment>,
    pub(super) resolution: Option<Resolution>,
    /// The decoder had to skip bytes, which a damaged file makes it do, and also some sound ones.
    pub(super) has_stray_bytes: bool,
}

impl Header {
    /// With no metadata.
    pub(super) fn new(channels: usize, rows: usize, columns: usize) -> Self {
        let is_ycbcr = channels == 3;
        Self { rows, columns, channels, is_ycbcr, segments: Vec::new(), resolution: None, has_stray_bytes: false }
    }
}

/// Eight-bit samples, rounded, clipped and interleaved.
pub fn to_bytes(image: &Image) -> Vec<u8> {
    image.view().permuted_axes([1, 2, 0]).iter().map(|value| value.round() as u8).collect()
}

fn compress(image: &Image, settings: JpegSettings) -> Result<Vec<u8>, Fault> {
    let (channels, rows, columns) = image.dim();
    encode(&to_bytes(image), &Header::new(channels, rows, columns), settings)
}

/// What a JPEG file of a grey or colour image would hold.
pub fn jpeg_round_trip(image: &Image, settings: JpegSettings) -> Result<Jpeg, Fault> {
    Ok(decode_components(&compress(image, settings)?)?.1)
}

/// What a viewer would show of that file.
pub fn jpeg_decoded(image: &Image, settings: JpegSettings) -> Result<Image, Fault> {
    let (Header { channels, columns, .. }, samples) = decode(&compress(image, settings)?, Colours::AsTheFileSays)?;
    let sample = |(channel, row, column): (usize, usize, usize)| samples[(row * columns + column) * channels + channel];
    Ok(Image::from_shape_fn(image.dim(), |at| sample(at).into()))
}
