//! The formats that the `image` crate reads and writes: PNG, BMP, PNM and WebP.

use crate::form::{Form, Native};
use crate::format::Format;
use crate::picture::{check_size, deinterleave, interleaved_row};
use crate::samples::{ByteOrder, SampleType, Units};
use crate::{Fault, Picture, png, pnm};
use image::codecs::pnm::{PnmEncoder, PnmSubtype};
use image::codecs::{bmp::BmpEncoder, png::PngEncoder, webp};
use image::{
    DynamicImage, ExtendedColorType as Colour, ImageDecoder, ImageEncoder, ImageError, ImageFormat, ImageReader,
};
use std::io::Cursor;

/// Sixteen-bit RGBA at the limit of size, and the decoder's own buffers.
const MOST_MEMORY: u64 = 2 << 30;

fn describe(error: ImageError) -> Fault {
    Fault::damaged(error)
}

pub(crate) fn decode(bytes: &[u8], format: Format) -> Result<Picture, Fault> {
    let (library_format, is_animated) = match format {
        Format::Png => (ImageFormat::Png, png::is_animated(bytes)),
        Format::WebP => {
            (ImageFormat::WebP, webp::WebPDecoder::new(Cursor::new(bytes)).map_err(describe)?.has_animation())
        }
        Format::Bmp => (ImageFormat::Bmp, false),
        _ => (ImageFormat::Pnm, false),
    };
    if is_animated {
        return Err(Fault::unsupported("an animation", "save its frames as files of their own, or as a TIFF stack"));
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), library_format);
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(MOST_MEMORY);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(describe)?;
    let ((width, height), colour) = (decoder.dimensions(), decoder.color_type());
    let (rows, columns, bands) = (height as usize, width as usize, usize::from(colour.channel_count()));
    check_size(width.into(), height.into(), bands as u64)?;
    nlbench_core::check_memory(decoder.total_bytes() + (rows * columns * bands * size_of::<f64>()) as u64)?;
    let (profile, exif) = (decoder.icc_profile().ok().flatten(), decoder.exif_metadata().ok().flatten());
    let decoded = DynamicImage::from_decoder(decoder).map_err(describe)?;
    let (mut planes, samples) = match decoded.as_flat_samples_u16() {
        Some(flat) => (deinterleave(flat.samples, bands, rows, columns)?, SampleType::U16),
        None => (deinterleave(decoded.as_bytes(), bands, rows, columns)?, SampleType::U8),
    };
    drop(decoded);
    let mut form = Form { profile, ..Form::new(Some(format), Units::usual(samples)) };
    match format {
        Format::Png => {
            (form.native, form.resolution) = (Native::Png(png::ancillary_chunks(bytes)), png::resolution(bytes))
        }
        Format::Pnm => pnm::restore_counts(bytes, &mut planes, &mut form.units)?,
        _ => {}
    }
    let mut picture = Picture::from_planes(planes, colour.has_alpha(), form);
    picture.collapse_grey();
    // The decoder expands a grey BMP to three channels.
    picture.form.grey_as_colour &= format != Format::Bmp;
    picture.adopt_exif(exif);
    Ok(picture)
}

/// For a picture of one to four planes, in eight or sixteen bits.
pub(crate) fn encode(picture: &Picture, format: Format, units: Units) -> Result<Vec<u8>, Fault> {
    let (planes, (_, rows, _)) = (picture.planes(), picture.image.dim());
    let native_order = if cfg!(target_endian = "big") { ByteOrder::Big } else { ByteOrder::Little };
    let mut samples = Vec::new();
    for row in 0..rows {
        units.samples.write_row(interleaved_row(&planes, row).map(units.storer()), native_order, &mut samples);
    }
    let colours = match units.samples {
        SampleType::U8 => [Colour::L8, Colour::La8, Colour::Rgb8, Colour::Rgba8],
        _ => [Colour::L16, Colour::La16, Colour::Rgb16, Colour::Rgba16],
    };
    let (mut bytes, raster) = (Vec::new(), Raster { picture, samples: &samples, colour: colours[planes.len() - 1] });
    match format {
        Format::Png => raster.write(PngEncoder::new(&mut bytes)),
        Format::Bmp => raster.write(BmpEncoder::new(&mut bytes)),
        Format::WebP => raster.write(webp::WebPEncoder::new_lossless(&mut bytes)),
        _ => raster.write(PnmEncoder::new(&mut bytes).with_subtype(PnmSubtype::ArbitraryMap)),
    }
    .map_err(|error| Fault::Unsuitable(format!("this format cannot hold the image ({error}); write PNG or TIFF")))?;
    if format == Format::Png {
        png::insert_metadata(&mut bytes, &picture.form);
    }
    Ok(bytes)
}

struct Raster<'a> {
    picture: &'a Picture,
    samples: &'a [u8],
    colour: Colour,
}

impl Raster<'_> {
    fn write(&self, mut encoder: impl ImageEncoder) -> image::ImageResult<()> {
        let (form, (_, rows, columns)) = (&self.picture.form, self.picture.image.dim());
        // The writer has told the user which formats cannot hold these.
        if let Some(profile) = form.profile_for(self.colour.channel_count().into()) {
            encoder.set_icc_profile(profile.to_vec()).ok();
        }
        if let Some(exif) = &form.exif {
            encoder.set_exif_metadata(exif.clone()).ok();
        }
        encoder.write_image(self.samples, columns as u32, rows as u32, self.colour)
    }
}
