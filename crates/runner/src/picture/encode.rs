//! From a picture to bytes, keeping as much depth as the format holds.

use super::{Depth, Extras, Fault, Picture, libjpeg, npy, tiff};
use crate::error::{Error, InFile, Result, unknown};
use crate::files;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::codecs::pnm::{PnmEncoder, PnmSubtype, SampleEncoding};
use image::codecs::{bmp::BmpEncoder, tiff::TiffEncoder, webp::WebPEncoder};
use image::{ExtendedColorType as Colour, ImageEncoder};
use ndarray::{ArrayView2, Axis};
use nlbench_core::Image;
use std::io::Cursor;
use std::path::Path;

/// A restored picture should lose as little as JPEG allows.
const JPEG_OUTPUT: libjpeg::Settings = libjpeg::Settings { quality: 98, chroma: (1, 1), progressive: false };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Png,
    Jpeg,
    Tiff,
    Bmp,
    Pnm,
    Pam,
    WebP,
    Npy,
}

impl Format {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        Ok(match files::extension(path).as_str() {
            "png" => Self::Png,
            "jpg" | "jpeg" => Self::Jpeg,
            "tif" | "tiff" => Self::Tiff,
            "bmp" => Self::Bmp,
            "pgm" | "ppm" | "pbm" | "pnm" => Self::Pnm,
            "pam" => Self::Pam,
            "webp" => Self::WebP,
            "npy" => Self::Npy,
            other => return Err(Error::file(path, unknown("extension", other, super::EXTENSIONS))),
        })
    }

    /// Checks, before any work is done, that the output can hold the picture; and says what it will not keep.
    pub(crate) fn prepare(path: &Path, extras: &Extras) -> Result<()> {
        let format = Self::of(path)?;
        if path.is_dir() {
            return Err(Error::file(path, "this is a folder; name a file"));
        }
        if extras.alpha.is_some() && matches!(format, Self::Jpeg | Self::Pnm) {
            return Err(Error::file(
                path,
                "this format cannot hold the input's alpha channel; write PNG, TIFF or WebP",
            ));
        }
        if extras.depth == Depth::Sixteen && matches!(format, Self::Jpeg | Self::Bmp | Self::WebP) {
            note!("{}: this format holds 8 of the input's 16 bits; PNG and TIFF keep all", path.display());
        }
        if extras.profile.is_some() && matches!(format, Self::Bmp | Self::Pnm | Self::Pam | Self::Npy) {
            note!("{}: this format does not hold the input's colour profile; PNG and TIFF do", path.display());
        }
        Ok(())
    }
}

/// Interleaves planes, converting each sample.
fn interleave<T: Clone + Default>(planes: &[ArrayView2<f64>], convert: impl Fn(f64) -> T) -> Vec<T> {
    let mut samples = vec![T::default(); planes.len() * planes[0].len()];
    for (channel, plane) in planes.iter().enumerate() {
        samples[channel..]
            .iter_mut()
            .step_by(planes.len())
            .zip(plane)
            .for_each(|(sample, &value)| *sample = convert(value));
    }
    samples
}

/// Rounded, clipped and interleaved.
pub(crate) fn to_bytes(image: &Image) -> Vec<u8> {
    interleave(&image.outer_iter().collect::<Vec<_>>(), |value| value.round() as u8)
}

impl Picture {
    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        files::write(path, self.encode(Format::of(path)?).in_file(path)?)
    }

    pub(crate) fn encode(&self, format: Format) -> Result<Vec<u8>, Fault> {
        let (Extras { alpha, depth, profile, grey_as_colour }, (_, rows, columns)) = (&self.extras, self.image.dim());
        let mut planes: Vec<_> = self.image.outer_iter().collect();
        // The TIFF encoder has no grey with alpha.
        if planes.len() == 1 && (*grey_as_colour || (format == Format::Tiff && alpha.is_some())) {
            planes = vec![planes[0]; 3];
        }
        planes.extend(alpha.as_ref().map(|alpha| alpha.view()));
        let (width, height, profile) = (columns as u32, rows as u32, profile.as_deref());
        let kind = |kinds: [Colour; 4]| kinds[planes.len() - 1];
        let (samples, colour): (Vec<u8>, _) = match (format, *depth) {
            (Format::Npy, Depth::Float(_)) => {
                return Ok(npy::encode_image(&ndarray::stack(Axis(0), &planes)?.mapv(|value| value as f32)));
            }
            (Format::Npy, _) => return Ok(npy::encode_image(&ndarray::stack(Axis(0), &planes)?)),
            (Format::Tiff, Depth::Float(_) | Depth::Double) => {
                let white = if let Depth::Float(white) = depth { *white } else { 255.0 };
                let floats = interleave(&planes, |value| (value * white / 255.0) as f32);
                if planes.len() == 1 {
                    return tiff::encode_grey_floats(&floats, width, height, profile);
                }
                (bytemuck::cast_slice(&floats).to_vec(), if alpha.is_some() { Colour::Rgba32F } else { Colour::Rgb32F })
            }
            (Format::Png | Format::Tiff | Format::Pnm | Format::Pam, Depth::Sixteen)
            | (Format::Png, Depth::Float(1.0)) => {
                let words = interleave(&planes, |value| (value * 257.0).round() as u16);
                (
                    bytemuck::cast_slice(&words).to_vec(),
                    kind([Colour::L16, Colour::La16, Colour::Rgb16, Colour::Rgba16]),
                )
            }
            _ => (
                interleave(&planes, |value| value.round() as u8),
                kind([Colour::L8, Colour::La8, Colour::Rgb8, Colour::Rgba8]),
            ),
        };
        let mut bytes = Cursor::new(Vec::new());
        let raster = Raster { samples: &samples, width, height, colour, profile };
        match format {
            Format::Png => raster.write(PngEncoder::new(&mut bytes)),
            Format::Tiff => raster.write(TiffEncoder::new(&mut bytes)),
            Format::Bmp => raster.write(BmpEncoder::new(&mut bytes)),
            Format::WebP => raster.write(WebPEncoder::new_lossless(&mut bytes)),
            Format::Pam => raster.write(PnmEncoder::new(&mut bytes).with_subtype(PnmSubtype::ArbitraryMap)),
            Format::Pnm => raster.write(PnmEncoder::new(&mut bytes).with_header(pnm_header(width, height, colour))),
            Format::Jpeg | Format::Npy => {
                return libjpeg::encode(&samples, (planes.len(), rows, columns), JPEG_OUTPUT, profile);
            }
        }?;
        Ok(bytes.into_inner())
    }
}

/// A PNG of interleaved 8-bit RGB samples.
pub(crate) fn png_of_rgb(samples: &[u8], (width, height): (u32, u32)) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Default, FilterType::Up);
    Raster { samples, width, height, colour: Colour::Rgb8, profile: None }.write(encoder)?;
    Ok(bytes)
}

fn pnm_header(width: u32, height: u32, colour: Colour) -> image::codecs::pnm::PnmHeader {
    use image::codecs::pnm::{GraymapHeader, PixmapHeader};
    let (white, encoding) =
        (if matches!(colour, Colour::L16 | Colour::Rgb16) { 65535 } else { 255 }, SampleEncoding::Binary);
    match colour.channel_count() {
        1 => GraymapHeader { encoding, width, height, maxwhite: white }.into(),
        _ => PixmapHeader { encoding, width, height, maxval: white }.into(),
    }
}

struct Raster<'a> {
    samples: &'a [u8],
    width: u32,
    height: u32,
    colour: Colour,
    profile: Option<&'a [u8]>,
}

impl Raster<'_> {
    fn write(&self, mut encoder: impl ImageEncoder) -> image::ImageResult<()> {
        if let Some(profile) = self.profile {
            // `Format::prepare` has told the user which formats cannot hold one.
            encoder.set_icc_profile(profile.to_vec()).ok();
        }
        encoder.write_image(self.samples, self.width, self.height, self.colour)
    }
}
