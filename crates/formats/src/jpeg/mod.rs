//! JPEG files: their pixels, their coefficients, and the segments that are written back.

mod libjpeg;

use crate::form::{Form, Native, Resolution};
use crate::format::Format;
use crate::picture::{deinterleave, interleaved_row};
use crate::samples::{SampleType, Units, to_bytes};
use crate::{Fault, Picture};
pub(crate) use libjpeg::decode_components;
use nlbench_core::{Image, Jpeg};

pub(crate) const EXIF_TAG: &[u8] = b"Exif\0\0";
const PROFILE_TAG: &[u8] = b"ICC_PROFILE\0";
/// EXIF and XMP.
const APP1: u8 = 0xe1;
/// The colour profile.
const APP2: u8 = 0xe2;
/// IPTC.
const APP13: u8 = 0xed;
const COMMENT: u8 = 0xfe;
const LONGEST_SEGMENT: usize = 65533;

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
pub(crate) struct Segment {
    marker: u8,
    data: Vec<u8>,
}

pub(crate) struct Header {
    rows: usize,
    columns: usize,
    channels: usize,
    /// Whether three components are luma and chroma, not RGB.
    is_ycbcr: bool,
    segments: Vec<Segment>,
    resolution: Option<Resolution>,
    /// The decoder had to skip bytes, which a damaged file makes it do, and also some sound ones.
    has_stray_bytes: bool,
}

impl Header {
    /// `image` is as the file stores it, not yet turned upright.
    pub(crate) fn into_picture(self, image: Image) -> Picture {
        let tagged = |marker: u8, tag: &'static [u8]| {
            self.segments
                .iter()
                .filter(move |segment| segment.marker == marker)
                .filter_map(move |segment| segment.data.strip_prefix(tag))
        };
        // Each piece of a profile begins with its number and the count of pieces.
        let mut pieces: Vec<_> = tagged(APP2, PROFILE_TAG).filter(|piece| piece.len() > 2).collect();
        pieces.sort_by_key(|piece| piece[0]);
        let is_other = |segment: &&Segment| segment.marker != APP2 && !segment.data.starts_with(EXIF_TAG);
        let form = Form {
            profile: (!pieces.is_empty()).then(|| pieces.iter().flat_map(|piece| &piece[2..]).copied().collect()),
            resolution: self.resolution,
            native: Native::Jpeg(self.segments.iter().filter(is_other).cloned().collect()),
            ..Form::new(Some(Format::Jpeg), Units::usual(SampleType::U8))
        };
        let mut picture = Picture::new(image, form);
        picture.adopt_exif(tagged(APP1, EXIF_TAG).next().map(<[u8]>::to_vec));
        if self.has_stray_bytes {
            picture.notices.push(
                "the JPEG has extraneous bytes, and may be damaged; look at the picture, or get a sound copy".into(),
            );
        }
        picture
    }
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Picture, Fault> {
    let (header, samples) = libjpeg::decode(bytes, libjpeg::Colours::AsTheFileSays)?;
    let planes = deinterleave(&samples, header.channels, header.rows, header.columns)?;
    let mut picture = header.into_picture(planes);
    picture.collapse_grey();
    Ok(picture)
}

/// A strip or tile of a TIFF, whose own tags say what its colours are.
pub(crate) fn decode_chunk(bytes: &[u8], is_ycbcr: bool) -> Result<Image, Fault> {
    let (header, samples) =
        libjpeg::decode(bytes, if is_ycbcr { libjpeg::Colours::Ycbcr } else { libjpeg::Colours::AsStored })?;
    deinterleave(&samples, header.channels, header.rows, header.columns)
}

/// A grey or colour picture as a JPEG file, with its metadata.
pub fn encode_picture(picture: &Picture, settings: JpegSettings) -> Result<Vec<u8>, Fault> {
    let (form, (_, rows, columns), mut planes) = (&picture.form, picture.image.dim(), picture.planes());
    planes.truncate(picture.stored_bands());
    let samples: Vec<u8> =
        (0..rows).flat_map(|row| interleaved_row(&planes, row)).map(|value| value.round() as u8).collect();
    let exif = form.exif.iter().map(|exif| Segment { marker: APP1, data: [EXIF_TAG, exif].concat() });
    let pieces = form.profile_for(planes.len()).unwrap_or_default().chunks(LONGEST_SEGMENT - PROFILE_TAG.len() - 2);
    let count = pieces.len() as u8;
    let profile = pieces
        .zip(1..=count)
        .map(|(piece, number)| Segment { marker: APP2, data: [PROFILE_TAG, &[number, count], piece].concat() });
    let others = if let Native::Jpeg(segments) = &form.native { &segments[..] } else { &[] };
    let segments = exif
        .chain(profile)
        .chain(others.iter().cloned())
        .filter(|segment| segment.data.len() <= LONGEST_SEGMENT)
        .collect();
    libjpeg::encode(&samples, &Header::new(planes.len(), rows, columns, segments, form.resolution), settings)
}

/// What a JPEG file of a grey or colour image would hold.
pub fn jpeg_round_trip(image: &Image, settings: JpegSettings) -> Result<Jpeg, Fault> {
    let (channels, rows, columns) = image.dim();
    let file = libjpeg::encode(&to_bytes(image), &Header::new(channels, rows, columns, Vec::new(), None), settings)?;
    Ok(decode_components(&file)?.1)
}

impl Header {
    fn new(
        channels: usize,
        rows: usize,
        columns: usize,
        segments: Vec<Segment>,
        resolution: Option<Resolution>,
    ) -> Self {
        Self { rows, columns, channels, is_ycbcr: channels == 3, segments, resolution, has_stray_bytes: false }
    }
}
