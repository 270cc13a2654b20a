//! Netpbm files, whose header names the value of white.

use crate::error::Fault;
use crate::format::{Capacity, Format, create_whole, eight_bits, open_whole};
use crate::image_crate::{self, Raster};
use crate::metadata::{Content, Metadata};
use crate::picture::{Picture, interleaved_row};
use crate::samples::{ByteOrder, SampleType, Units, WHITE};
use image::ImageFormat;
use image::codecs::pnm::{PnmDecoder, PnmEncoder, PnmSubtype};
use nlbench_core::Image;

/// All of the family is read as this, which is written as a grey or colour map.
pub(crate) static FORMAT: Format = Format {
    name: "PNM",
    extensions: &["pgm", "ppm", "pnm"],
    holds: Capacity::PLAIN,
    recognises: |head| matches!(head, [b'P', b'1'..=b'7', ..]),
    open: |source, _| open_whole(source, decode),
    units: |form| if form.format == Some(FORMAT.name) { form.units } else { full_range(form) },
    create: |path, _, _| create_whole(path, |page, units, _| Ok(encode(page, units))),
    arrays: None,
};

pub(crate) static BITMAP: Format = Format {
    extensions: &["pbm"],
    units: |_| Units::usual(SampleType::U8),
    create: |path, _, _| create_whole(path, |page, _, notices| Ok(encode_bitmap(page, notices))),
    ..FORMAT
};

pub(crate) static ARBITRARY_MAP: Format = Format {
    extensions: &["pam"],
    holds: Capacity { alpha: true, ..Capacity::PLAIN },
    units: full_range,
    create: |path, _, _| {
        create_whole(path, |page, units, _| {
            let mut bytes = Vec::new();
            Raster::new(page, units).write(PnmEncoder::new(&mut bytes).with_subtype(PnmSubtype::ArbitraryMap))?;
            Ok(bytes)
        })
    },
    ..FORMAT
};

fn full_range(form: &Metadata) -> Units {
    if form.units.samples.is_deep() { Units::usual(SampleType::U16) } else { eight_bits(form, &FORMAT) }
}

fn decode(file: &[u8]) -> Result<Picture, Fault> {
    let mut decoded = image_crate::decode(file, ImageFormat::Pnm, &FORMAT)?;
    decoded.form.content = Content::PictureWithOwnWhite;
    restore_counts(file, &mut decoded.planes, &mut decoded.form.units)?;
    Ok(decoded.into_picture())
}

/// The library stretches the samples to the whole range of their type. This undoes it.
fn restore_counts(file: &[u8], planes: &mut Image, units: &mut Units) -> Result<(), Fault> {
    let white = f64::from(PnmDecoder::new(file).map_err(Fault::damaged)?.header().maximal_sample());
    // A bitmap is restored to shades of grey.
    if white > 1.0 && white != units.white {
        planes.mapv_inplace(|stretched| (stretched * white / units.white).round());
        units.white = white;
    }
    Ok(())
}

/// A grey or colour map.
fn encode(picture: &Picture, units: Units) -> Vec<u8> {
    let (planes, (_, rows, columns)) = (picture.planes(), picture.image.dim());
    let white = units.white.round().clamp(1.0, units.samples.usual_white());
    let samples = if white > WHITE { SampleType::U16 } else { SampleType::U8 };
    let mut bytes = format!("P{}\n{columns} {rows}\n{white}\n", if planes.len() == 1 { 5 } else { 6 }).into_bytes();
    for row in 0..rows {
        let counts = interleaved_row(&planes, row).map(|value| units.stored(value).clamp(0.0, white));
        samples.write_row(counts, ByteOrder::Big, &mut bytes);
    }
    bytes
}

/// One bit a pixel, set where it is nearer to black than to white.
fn encode_bitmap(picture: &Picture, notices: &mut Vec<String>) -> Vec<u8> {
    if picture.image.iter().any(|&value| (0.5..WHITE - 0.5).contains(&value)) {
        notices.push("a bitmap holds only black and white; write .pgm or PNG to keep the shades of grey".into());
    }
    let (_, rows, columns) = picture.image.dim();
    let mut bytes = format!("P4\n{columns} {rows}\n").into_bytes();
    for row in picture.image.axis_iter(ndarray::Axis(1)) {
        let bits =
            row.columns().into_iter().map(|pixel| f64::from(pixel.mean().is_some_and(|grey| grey < WHITE / 2.0)));
        SampleType::unsigned(1).write_row(bits, ByteOrder::Big, &mut bytes);
    }
    bytes
}
