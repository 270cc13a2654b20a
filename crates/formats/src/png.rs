//! PNG, with the chunks that the `image` crate passes over.

use crate::error::Fault;
use crate::format::{Capacity, Format, create_whole, eight_bits, open_whole};
use crate::image_crate::{self, Raster};
use crate::metadata::{CENTIMETRES_AN_INCH, Metadata, Native, Resolution};
use crate::picture::Picture;
use crate::samples::{ByteOrder, SampleType, Units, WHITE};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ImageEncoder, ImageFormat};

pub(crate) static FORMAT: Format = Format {
    name: "PNG",
    extensions: &["png"],
    holds: Capacity { stacks: false, alpha: true, profile: true, exif: true },
    recognises: |head| head.starts_with(b"\x89PNG"),
    open: |source, _| open_whole(source, decode),
    units,
    create: |path, _, _| create_whole(path, |page, units, _| encode(page, units)),
    arrays: None,
};

const SIGNATURE: usize = 8;
/// A chunk's length, name and checksum.
const FRAMING: usize = 12;
const END_OF_HEADER: usize = SIGNATURE + FRAMING + 13;
const LONGEST_XMP: usize = 16 << 20;
const INCHES_A_METRE: f64 = 100.0 / CENTIMETRES_AN_INCH;
/// Those that stay true of restored pixels, and that the encoder does not write itself.
const KEPT: [&[u8]; 11] =
    [b"gAMA", b"cHRM", b"sRGB", b"cICP", b"pHYs", b"sCAL", b"oFFs", b"tIME", b"tEXt", b"zTXt", b"iTXt"];

struct Chunk<'a>(&'a [u8]);

impl Chunk<'_> {
    fn name(&self) -> &[u8] {
        &self.0[4..8]
    }

    fn data(&self) -> &[u8] {
        &self.0[8..self.0.len() - 4]
    }
}

fn chunks(file: &[u8]) -> impl Iterator<Item = Chunk<'_>> {
    let mut rest = file.get(SIGNATURE..).unwrap_or_default();
    std::iter::from_fn(move || {
        let length = ByteOrder::Big.read(rest.get(..4)?) as usize;
        rest.split_off(..length + FRAMING).map(Chunk)
    })
}

fn is_animated(file: &[u8]) -> bool {
    let frames = |chunk: Chunk| chunk.data().get(..4).map(|count| ByteOrder::Big.read(count));
    chunks(file).find(|chunk| chunk.name() == b"acTL").and_then(frames).is_some_and(|frames| frames > 1)
}

/// Whole chunks, with their lengths and checksums.
struct Ancillary(Vec<Vec<u8>>);

impl Native for Ancillary {
    fn has_own_metadata(&self) -> bool {
        self.0.iter().any(|chunk| resolution_in(&Chunk(chunk)).is_none())
    }
}

fn decode(file: &[u8]) -> Result<Picture, Fault> {
    if is_animated(file) {
        return Err(image_crate::animation());
    }
    let mut decoded = image_crate::decode(file, ImageFormat::Png, &FORMAT)?;
    decoded.form.resolution = chunks(file).find_map(|chunk| resolution_in(&chunk));
    let mut picture = decoded.into_picture();
    let kept = chunks(file).filter(|chunk| KEPT.contains(&chunk.name()));
    let was_turned = picture.form.was_turned;
    let kept = kept.filter_map(|chunk| if was_turned { upright(&chunk) } else { Some(chunk.0.to_vec()) });
    picture.form = picture.form.with_native(Ancillary(kept.collect()));
    Ok(picture)
}

fn framed(name: &[u8], data: &[u8]) -> Vec<u8> {
    let body = [name, data].concat();
    [&(data.len() as u32).to_be_bytes()[..], &body, &crc32fast::hash(&body).to_be_bytes()].concat()
}

/// A chunk as it is true of a picture that has been turned; nothing, if it is a copy of EXIF that cannot be changed.
fn upright(chunk: &Chunk) -> Option<Vec<u8>> {
    const XMP: &[u8] = b"XML:com.adobe.xmp\0";
    const COPIES: [&[u8]; 5] = [
        b"exif:Orientation",
        b"tiff:Orientation",
        b"Raw profile type exif",
        b"Raw profile type xmp",
        b"Raw profile type APP1",
    ];
    let mut data = chunk.data().to_vec();
    match (chunk.name(), chunk.data().strip_prefix(XMP)) {
        // Compressed, after two flags and two names that are empty.
        (b"iTXt", Some([1, 0, 0, 0, packed @ ..])) => {
            let text = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(packed, LONGEST_XMP).ok()?;
            data = [XMP, &[0; 4], &text].concat();
        }
        _ if COPIES.iter().any(|keyword| data.starts_with(keyword)) => return None,
        _ => {}
    }
    crate::xmp::reset_orientation(&mut data);
    Some(framed(chunk.name(), &data))
}

fn units(form: &Metadata) -> Units {
    let has_own_range = form.has_free_scale() && form.units.white != WHITE;
    let deep = form.deep_units().or(has_own_range.then(|| Units::usual(SampleType::U16)));
    deep.unwrap_or_else(|| eight_bits(form, &FORMAT))
}

fn encode(picture: &Picture, units: Units) -> Result<Vec<u8>, Fault> {
    let mut file = Vec::new();
    Raster::new(picture, units).write(PngEncoder::new(&mut file))?;
    insert_metadata(&mut file, &picture.form);
    Ok(file)
}

fn resolution_in(chunk: &Chunk) -> Option<Resolution> {
    let chunk = Some(chunk).filter(|chunk| chunk.name() == b"pHYs")?;
    let [densities @ .., 1] = <[u8; 9]>::try_from(chunk.data()).ok()? else { return None };
    let an_inch = |bytes: &[u8]| ByteOrder::Big.read(bytes) as f64 / INCHES_A_METRE;
    Some(Resolution { across: an_inch(&densities[..4]), down: an_inch(&densities[4..]) })
}

/// Puts a PNG's own chunks back after the header, or else the resolution that another format gave.
fn insert_metadata(file: &mut Vec<u8>, form: &Metadata) {
    let chunks = match (form.native(), form.resolution) {
        (Some(Ancillary(chunks)), _) => chunks.concat(),
        (_, Some(Resolution { across, down })) => {
            let a_metre = |an_inch: f64| ((an_inch * INCHES_A_METRE).round() as u32).to_be_bytes();
            framed(b"pHYs", &[&a_metre(across)[..], &a_metre(down), &[1]].concat())
        }
        _ => return,
    };
    file.splice(END_OF_HEADER..END_OF_HEADER, chunks);
}

/// A small PNG of interleaved 8-bit RGB samples.
pub fn png_of_rgb(samples: &[u8], width: u32, height: u32) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Default, FilterType::Up);
    encoder.write_image(samples, width, height, image::ExtendedColorType::Rgb8).map_err(Fault::damaged)?;
    Ok(bytes)
}
