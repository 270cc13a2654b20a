//! JPEG files: their pixels, their coefficients, and the segments that are written back.

mod codec;

use crate::error::Fault;
use crate::format::{Capacity, Decoder, Format, create_whole, eight_bits};
use crate::metadata::{Metadata, Native};
use crate::picture::{EXIF_TAG, Picture, deinterleave, interleaved_row};
use crate::samples::{SampleType, Units};
use crate::source::Source;
use codec::{APP1, APP2, Colours, Header, Segment};
pub use codec::{JpegSettings, Subsampling, jpeg_decoded, jpeg_round_trip, to_bytes};
use nlbench_core::{Image, Jpeg};

pub(crate) static FORMAT: Format = Format {
    name: "JPEG",
    extensions: &["jpg", "jpeg", "jfif", "jpe"],
    holds: Capacity { stacks: false, alpha: false, profile: true, exif: true },
    recognises: |head| head.starts_with(&[0xff, 0xd8]),
    open: |source, _| Ok(Box::new(File(source))),
    units: |form| eight_bits(form, &FORMAT),
    create: |path, _, _| create_whole(path, |page, _, _| encode_picture(page, OUTPUT)),
    arrays: None,
};

/// A restored picture should lose as little as JPEG allows.
const OUTPUT: JpegSettings = JpegSettings { quality: 98, subsampling: Subsampling::Full, progressive: false };
const PROFILE_TAG: &[u8] = b"ICC_PROFILE\0";
const LONGEST_SEGMENT: usize = 65533;

/// Whether a file of this name is written as a JPEG.
pub fn is_jpeg_name(path: &std::path::Path) -> bool {
    FORMAT.extensions.contains(&crate::extensions::extension(path).as_str())
}

/// Those that hold neither EXIF nor the colour profile.
struct OtherSegments(Vec<Segment>);

impl Native for OtherSegments {
    fn has_own_metadata(&self) -> bool {
        !self.0.is_empty()
    }
}

pub(crate) struct File(Source);

impl File {
    pub(crate) fn components(&self) -> Result<(Header, Jpeg), Fault> {
        codec::decode_components(&self.0.whole()?)
    }
}

impl Decoder for File {
    fn pages(&self) -> usize {
        1
    }

    fn decode(&self, _: usize) -> Result<Picture, Fault> {
        let (header, samples) = codec::decode(&self.0.whole()?, Colours::AsTheFileSays)?;
        let mut picture = picture_of(&header, deinterleave(&samples, header.channels, header.rows, header.columns)?);
        picture.collapse_grey();
        Ok(picture)
    }
}

/// `image` is as the file stores it, not yet turned upright.
pub(crate) fn picture_of(header: &Header, image: Image) -> Picture {
    let tagged = |marker: u8, tag: &'static [u8]| {
        header
            .segments
            .iter()
            .filter(move |segment| segment.marker == marker)
            .filter_map(move |segment| segment.data.strip_prefix(tag))
    };
    // Each piece of a profile begins with its number and the count of pieces.
    let mut pieces: Vec<_> = tagged(APP2, PROFILE_TAG).filter(|piece| piece.len() > 2).collect();
    pieces.sort_by_key(|piece| piece[0]);
    let is_other = |segment: &&Segment| segment.marker != APP2 && !segment.data.starts_with(EXIF_TAG);
    let form = Metadata {
        profile: (!pieces.is_empty()).then(|| pieces.iter().flat_map(|piece| &piece[2..]).copied().collect()),
        resolution: header.resolution,
        ..Metadata::new(Some(FORMAT.name), Units::usual(SampleType::U8))
    };
    let mut picture = Picture::new(image, form);
    picture.adopt_exif(tagged(APP1, EXIF_TAG).next().map(<[u8]>::to_vec));
    let mut others: Vec<_> = header.segments.iter().filter(is_other).cloned().collect();
    if picture.form.was_turned {
        others.iter_mut().for_each(|segment| crate::xmp::reset_orientation(&mut segment.data));
    }
    picture.form = picture.form.with_native(OtherSegments(others));
    if header.has_stray_bytes {
        picture
            .notices
            .push("the JPEG has extraneous bytes, and may be damaged; look at the picture, or get a sound copy".into());
    }
    picture
}

/// A strip or tile of a TIFF, whose own tags say what its colours are.
pub(crate) fn decode_chunk(bytes: &[u8], is_ycbcr: bool) -> Result<Image, Fault> {
    let (header, samples) = codec::decode(bytes, if is_ycbcr { Colours::Ycbcr } else { Colours::AsStored })?;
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
    let others = form.native().map_or(&[][..], |OtherSegments(segments)| segments);
    let segments = exif
        .chain(profile)
        .chain(others.iter().cloned())
        .filter(|segment| segment.data.len() <= LONGEST_SEGMENT)
        .collect();
    let header = Header { segments, resolution: form.resolution, ..Header::new(planes.len(), rows, columns) };
    codec::encode(&samples, &header, settings)
}
