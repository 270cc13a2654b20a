//! The chunks of a PNG file that the `image` crate passes over.

use crate::Fault;
use crate::form::{CENTIMETRES_AN_INCH, Form, Native, Resolution};
use crate::samples::ByteOrder;
use image::ImageEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};

const SIGNATURE: usize = 8;
/// A chunk's length, name and checksum.
const FRAMING: usize = 12;
const END_OF_HEADER: usize = SIGNATURE + FRAMING + 13;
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

pub(crate) fn is_animated(file: &[u8]) -> bool {
    let frames = |chunk: Chunk| chunk.data().get(..4).map(|count| ByteOrder::Big.read(count));
    chunks(file).find(|chunk| chunk.name() == b"acTL").and_then(frames).is_some_and(|frames| frames > 1)
}

pub(crate) fn ancillary_chunks(file: &[u8]) -> Vec<Vec<u8>> {
    chunks(file).filter(|chunk| KEPT.contains(&chunk.name())).map(|chunk| chunk.0.to_vec()).collect()
}

pub(crate) fn resolution(file: &[u8]) -> Option<Resolution> {
    let chunk = chunks(file).find(|chunk| chunk.name() == b"pHYs")?;
    let [densities @ .., 1] = <[u8; 9]>::try_from(chunk.data()).ok()? else { return None };
    let an_inch = |bytes: &[u8]| ByteOrder::Big.read(bytes) as f64 / INCHES_A_METRE;
    Some(Resolution { across: an_inch(&densities[..4]), down: an_inch(&densities[4..]) })
}

/// Puts a PNG's own chunks back after the header, or else the resolution that another format gave.
pub(crate) fn insert_metadata(file: &mut Vec<u8>, form: &Form) {
    let chunks = match (&form.native, form.resolution) {
        (Native::Png(chunks), _) => chunks.concat(),
        (_, Some(Resolution { across, down })) => {
            let a_metre = |an_inch: f64| ((an_inch * INCHES_A_METRE).round() as u32).to_be_bytes();
            let body = [&b"pHYs"[..], &a_metre(across), &a_metre(down), &[1]].concat();
            [&9u32.to_be_bytes()[..], &body, &crc32fast::hash(&body).to_be_bytes()].concat()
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
