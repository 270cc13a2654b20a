//! What the formats share that the `image` crate reads and writes: PNG, BMP, PNM and WebP.

use crate::error::Fault;
use crate::format::Format;
use crate::metadata::Metadata;
use crate::picture::{Picture, check_size, deinterleave, interleaved_row};
use crate::samples::{ByteOrder, SampleType, Units};
use image::{DynamicImage, ExtendedColorType as Colour, ImageDecoder, ImageEncoder, ImageFormat, ImageReader};
use nlbench_core::Image;
use std::io::Cursor;

/// Sixteen-bit RGBA at the limit of size, and the decoder's own buffers.
const MOST_MEMORY: u64 = 2 << 30;

pub(crate) fn animation() -> Fault {
    Fault::unsupported("an animation", "save its frames as files of their own, or as a TIFF stack")
}

/// A page in its file's units, not yet turned upright.
pub(crate) struct Decoded {
    pub(crate) planes: Image,
    pub(crate) form: Metadata,
    has_alpha: bool,
    exif: Option<Vec<u8>>,
}

impl Decoded {
    pub(crate) fn into_picture(self) -> Picture {
        let mut picture = Picture::from_planes(self.planes, self.has_alpha, self.form);
        picture.collapse_grey();
        picture.adopt_exif(self.exif);
        picture
    }
}

pub(crate) fn decode(bytes: &[u8], library_format: ImageFormat, format: &Format) -> Result<Decoded, Fault> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), library_format);
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(MOST_MEMORY);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(Fault::damaged)?;
    let ((width, height), colour) = (decoder.dimensions(), decoder.color_type());
    let (rows, columns, bands) = (height as usize, width as usize, usize::from(colour.channel_count()));
    check_size(width.into(), height.into(), bands as u64)?;
    nlbench_core::check_memory(decoder.total_bytes() + (rows * columns * bands * size_of::<f64>()) as u64)?;
    let (profile, exif) = (decoder.icc_profile().ok().flatten(), decoder.exif_metadata().ok().flatten());
    let decoded = DynamicImage::from_decoder(decoder).map_err(Fault::damaged)?;
    let (planes, samples) = match decoded.as_flat_samples_u16() {
        Some(flat) => (deinterleave(flat.samples, bands, rows, columns)?, SampleType::U16),
        None => (deinterleave(decoded.as_bytes(), bands, rows, columns)?, SampleType::U8),
    };
    let form = Metadata { profile, ..Metadata::new(Some(format.name), Units::usual(samples)) };
    Ok(Decoded { planes, form, has_alpha: colour.has_alpha(), exif })
}

/// A picture of one to four planes, as samples of eight or sixteen bits.
pub(crate) struct Raster<'a> {
    picture: &'a Picture,
    samples: Vec<u8>,
    colour: Colour,
}

impl<'a> Raster<'a> {
    pub(crate) fn new(picture: &'a Picture, units: Units) -> Self {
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
        Self { picture, samples, colour: colours[planes.len() - 1] }
    }

    pub(crate) fn write(&self, mut encoder: impl ImageEncoder) -> Result<(), Fault> {
        let (form, (_, rows, columns)) = (&self.picture.form, self.picture.image.dim());
        // The writer has told the user which formats cannot hold these.
        if let Some(profile) = form.profile_for(self.colour.channel_count().into()) {
            encoder.set_icc_profile(profile.to_vec()).ok();
        }
        if let Some(exif) = &form.exif {
            encoder.set_exif_metadata(exif.clone()).ok();
        }
        encoder.write_image(&self.samples, columns as u32, rows as u32, self.colour).map_err(|error| {
            Fault::Unsuitable(format!("this format cannot hold the image ({error}); write PNG or TIFF"))
        })
    }
}
