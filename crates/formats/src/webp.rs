//! WebP, which is written losslessly.

use crate::error::Fault;
use crate::format::{Capacity, Format, create_whole, eight_bits, open_whole};
use crate::image_crate::{self, Raster};
use crate::picture::Picture;
use image::ImageFormat;
use image::codecs::webp::{WebPDecoder, WebPEncoder};

pub(crate) static FORMAT: Format = Format {
    name: "WebP",
    extensions: &["webp"],
    holds: Capacity { stacks: false, alpha: true, profile: true, exif: true },
    recognises: |head| head.starts_with(b"RIFF") && head.get(8..12) == Some(b"WEBP"),
    open: |source, _| open_whole(source, decode),
    units: |form| eight_bits(form, &FORMAT),
    create: |path, _, _| {
        create_whole(path, |page, units, _| {
            let mut bytes = Vec::new();
            Raster::new(page, units).write(WebPEncoder::new_lossless(&mut bytes))?;
            Ok(bytes)
        })
    },
    arrays: None,
};

fn decode(bytes: &[u8]) -> Result<Picture, Fault> {
    if WebPDecoder::new(std::io::Cursor::new(bytes)).map_err(Fault::damaged)?.has_animation() {
        return Err(image_crate::animation());
    }
    Ok(image_crate::decode(bytes, ImageFormat::WebP, &FORMAT)?.into_picture())
}
