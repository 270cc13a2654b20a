//! The kinds of TIFF that the `image` crate refuses: palettes, grey floats, and grey with alpha.

use super::decode::{decode_common, from_floats};
use super::{Depth, Extras, Fault, Palette, Picture, check_size};
use image::metadata::Orientation;
use ndarray::Array3;
use std::io::Cursor;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

const PALETTE: u16 = 3;
const BLACK_IS_ZERO: u16 = 1;

pub(super) fn decode(bytes: &[u8], palette: Palette) -> Result<Picture, Fault> {
    let mut limits = Limits::default();
    [limits.decoding_buffer_size, limits.intermediate_buffer_size] = [super::MOST_BYTES as usize; 2];
    let mut decoder = Decoder::new(Cursor::new(bytes))?.with_limits(limits);
    let (width, height) = decoder.dimensions()?;
    check_size(width.into(), height.into())?;
    let photometric = decoder.find_tag_unsigned(Tag::PhotometricInterpretation)?;
    let channels = decoder.find_tag_unsigned::<u16>(Tag::SamplesPerPixel)?.unwrap_or(1);
    let floats = decoder.find_tag_unsigned_vec::<u16>(Tag::SampleFormat)?.is_some_and(|formats| formats.contains(&3));
    let grey_with_alpha = photometric == Some(BLACK_IS_ZERO) && channels == 2;
    // The `image` crate drops a profile that is large beside the picture.
    let profile = decoder.get_tag_u8_vec(Tag::IccProfile).ok();
    if photometric != Some(PALETTE) && !grey_with_alpha && !(floats && channels == 1) {
        let Picture { image, extras } = decode_common(bytes, image::ImageFormat::Tiff)?;
        return Ok(Picture { image, extras: Extras { profile, ..extras } });
    }
    let orientation = decoder.find_tag_unsigned::<u8>(Tag::Orientation)?.and_then(Orientation::from_exif);
    let shape = (height as usize, width as usize, channels.into());
    let (samples, depth) = if photometric == Some(PALETTE) {
        let (map, indices) = (decoder.get_tag_u16_vec(Tag::ColorMap)?, indices(bytes, shape.1, shape.0)?);
        // Some programs store 8-bit colours unscaled; others multiply by 256 or by 257.
        let shift = if map.iter().all(|&entry| entry < 256) { 0 } else { 8 };
        let colour = |index: u8, channel: usize| {
            map.get(channel * map.len() / 3 + usize::from(index)).map_or(0, |entry| entry >> shift)
        };
        let value = |index: u8, channel| {
            if palette == Palette::Indices { f64::from(index) } else { f64::from(colour(index, channel)) }
        };
        (
            Array3::from_shape_fn((shape.0, shape.1, 3), |(row, column, channel)| {
                value(indices[row * shape.1 + column], channel)
            }),
            Depth::Eight,
        )
    } else {
        let (samples, depth) = match decoder.read_image()? {
            DecodingResult::U8(samples) => (samples.into_iter().map(f64::from).collect(), Depth::Eight),
            DecodingResult::U16(samples) => {
                (samples.into_iter().map(|sample| f64::from(sample) / 257.0).collect(), Depth::Sixteen)
            }
            DecodingResult::F32(samples) => from_floats(samples.into_iter().map(f64::from).collect()),
            DecodingResult::F64(samples) => from_floats(samples),
            _ => {
                return Err(
                    "this TIFF's sample type is not supported; save it with 8 or 16 bits, or as 32-bit floats".into()
                );
            }
        };
        (Array3::from_shape_vec(shape, samples)?, depth)
    };
    let mut picture = Picture::from_interleaved(samples, depth, orientation.unwrap_or(Orientation::NoTransforms));
    (picture.extras.profile, picture.extras.grey_as_colour) = (profile, false);
    Ok(picture)
}

/// The library refuses palettes, but reads the same strips once the file claims to be grey.
fn indices(bytes: &[u8], width: usize, height: usize) -> Result<Vec<u8>, Fault> {
    let big_endian = bytes.starts_with(b"MM");
    let short = |value: u16| if big_endian { value.to_be_bytes() } else { value.to_le_bytes() };
    let one = if big_endian { 1u32.to_be_bytes() } else { 1u32.to_le_bytes() };
    // Tag, type SHORT, count 1, value.
    let entry = [&short(Tag::PhotometricInterpretation.to_u16())[..], &short(3), &one, &short(PALETTE)].concat();
    let at = bytes
        .windows(entry.len())
        .position(|window| window == entry)
        .ok_or("this kind of palette TIFF is not supported; save it as PNG")?;
    let mut patched = bytes.to_vec();
    patched[at + 8..at + 10].copy_from_slice(&short(BLACK_IS_ZERO));
    let mut decoder = Decoder::new(Cursor::new(patched))?;
    let (tiff::ColorType::Gray(bits @ (1 | 2 | 4 | 8)), DecodingResult::U8(packed)) =
        (decoder.colortype()?, decoder.read_image()?)
    else {
        return Err("palettes of more than 256 colours are not supported; save the file as PNG".into());
    };
    let bits = usize::from(bits);
    let unpack = |row: &[u8], column: usize| row[column * bits / 8] << (column * bits % 8) >> (8 - bits);
    let indices: Vec<u8> = packed
        .chunks_exact((width * bits).div_ceil(8))
        .flat_map(|row| (0..width).map(move |column| unpack(row, column)))
        .collect();
    if indices.len() == width * height { Ok(indices) } else { Err("the TIFF is truncated; get a whole copy".into()) }
}

pub(super) fn encode_grey_floats(
    samples: &[f32],
    width: u32,
    height: u32,
    profile: Option<&[u8]>,
) -> Result<Vec<u8>, Fault> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes)?;
    let mut image = encoder.new_image::<colortype::Gray32Float>(width, height)?;
    if let Some(profile) = profile {
        image.encoder().write_tag(Tag::IccProfile, profile)?;
    }
    image.write_data(samples)?;
    Ok(bytes.into_inner())
}
