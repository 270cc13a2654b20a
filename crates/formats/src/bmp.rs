//! Windows bitmaps.

use crate::error::Fault;
use crate::format::{Capacity, Format, create_whole, eight_bits, open_whole};
use crate::image_crate::{self, Raster};
use crate::picture::Picture;
use image::ImageFormat;
use image::codecs::bmp::BmpEncoder;

pub(crate) static FORMAT: Format = Format {
    name: "BMP",
    extensions: &["bmp"],
    holds: Capacity { alpha: true, ..Capacity::PLAIN },
    recognises: |head| head.starts_with(b"BM"),
    open: |source, _| open_whole(source, decode),
    units: |form| eight_bits(form, &FORMAT),
    create: |path, _, _| {
        create_whole(path, |page, units, _| {
            let mut bytes = Vec::new();
            Raster::new(page, units).write(BmpEncoder::new(&mut bytes))?;
            Ok(bytes)
        })
    },
    arrays: None,
};

fn decode(bytes: &[u8]) -> Result<Picture, Fault> {
    let mut picture = image_crate::decode(bytes, ImageFormat::Bmp, &FORMAT)?.into_picture();
    // The decoder expands a palette of greys to three channels.
    picture.form.grey_as_colour &= !has_palette(bytes);
    Ok(picture)
}

fn has_palette(bytes: &[u8]) -> bool {
    const HEADER_SIZE_AT: usize = 14;
    const OLDEST_HEADER_SIZE: u8 = 12;
    let bits_at = if bytes.get(HEADER_SIZE_AT) == Some(&OLDEST_HEADER_SIZE) { 24 } else { 28 };
    bytes.get(bits_at).is_some_and(|&bits| bits <= 8)
}
