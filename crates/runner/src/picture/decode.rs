//! From bytes to a picture. The format is told by the content, not by the name.

use super::{Depth, Fault, Palette, Picture, check_size, libjpeg, npy, tiff};
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};
use ndarray::Array3;

impl Picture {
    pub(crate) fn decode(bytes: &[u8], palette: Palette) -> Result<Self, Fault> {
        if bytes.starts_with(npy::MAGIC) {
            return npy::decode_picture(bytes);
        }
        match image::guess_format(bytes) {
            Ok(ImageFormat::Jpeg) => {
                let (header, samples) = libjpeg::decode(bytes)?;
                let samples = Array3::from_shape_vec((header.rows, header.columns, header.channels), samples)?;
                let mut picture = Self::from_interleaved(samples.mapv(f64::from), Depth::Eight, header.orientation);
                picture.extras.profile = header.profile;
                Ok(picture)
            }
            Ok(ImageFormat::Tiff) => tiff::decode(bytes, palette),
            Ok(format) if format.reading_enabled() => decode_common(bytes, format),
            _ => Err("this is not a PNG, JPEG, TIFF, BMP, PNM, WebP or .npy file; convert it to one".into()),
        }
    }
}

pub(super) fn decode_common(bytes: &[u8], format: ImageFormat) -> Result<Picture, Fault> {
    let damaged = |error: image::ImageError| {
        format!("cannot read the image ({}); save it again, as PNG if you can", error.to_string().trim())
    };
    let mut reader = ImageReader::with_format(std::io::Cursor::new(bytes), format);
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(super::MOST_BYTES);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    check_size(width.into(), height.into())?;
    let (profile, orientation) =
        (decoder.icc_profile().ok().flatten(), decoder.orientation().unwrap_or(Orientation::NoTransforms));
    let decoded = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    let (samples, depth) = if let Some(flat) = decoded.as_flat_samples_u16() {
        (flat.samples.iter().map(|&sample| f64::from(sample) / 257.0).collect(), Depth::Sixteen)
    } else if let Some(flat) = decoded.as_flat_samples_f32() {
        from_floats(flat.samples.iter().map(|&sample| sample.into()).collect())
    } else {
        (decoded.as_bytes().iter().map(|&sample| sample.into()).collect(), Depth::Eight)
    };
    let shape = (height as usize, width as usize, usize::from(decoded.color().channel_count()));
    drop(decoded);
    let mut picture = Picture::from_interleaved(Array3::from_shape_vec(shape, samples)?, depth, orientation);
    // The decoder expands a grey BMP to three channels.
    picture.extras.grey_as_colour &= format != ImageFormat::Bmp;
    picture.extras.profile = profile;
    Ok(picture)
}

/// Floats in image files mostly run from 0 to 1, but scientific programs also store them from 0 to 255.
pub(super) fn from_floats(mut samples: Vec<f64>) -> (Vec<f64>, Depth) {
    let white = if samples.iter().any(|&sample| sample > 8.0) { 255.0 } else { 1.0 };
    samples.iter_mut().for_each(|sample| *sample *= 255.0 / white);
    (samples, Depth::Float(white))
}
