//! What the samples of a TIFF page mean: grey, colour, further bands and alpha.

use super::directory::Directory;
use super::raster::Raster;
use super::tag;
use crate::Fault;
use crate::picture::blank_planes;
use crate::samples::{Number, SampleType};
use ndarray::{Axis, s};
use nlbench_core::Image;

pub(super) struct Planes {
    /// In the units of `samples`, with any alpha last.
    pub(super) values: Image,
    pub(super) samples: SampleType,
    pub(super) has_alpha: bool,
    /// How to describe them when they are written again.
    pub(super) photometric: u64,
    pub(super) was_palette: bool,
    pub(super) notice: Option<String>,
}

/// `decode` is called only if the colours can be understood.
pub(super) fn interpret(
    directory: &Directory,
    raster: &Raster,
    decode: impl FnOnce() -> Result<Image, Fault>,
    index_is_intensity: bool,
) -> Result<Planes, Fault> {
    let (samples, bands) = (raster.samples, raster.bands);
    let photometric =
        directory.number(tag::PHOTOMETRIC).unwrap_or(if bands == 3 { tag::RGB } else { tag::BLACK_IS_ZERO });
    let is_counts = samples.number == Number::Unsigned && samples.bits <= 16;
    let refuse = |name: &str| Err(Fault::unsupported(format!("a TIFF in {name}"), "convert it to grey or RGB"));
    let colours = match photometric {
        tag::WHITE_IS_ZERO | tag::BLACK_IS_ZERO | 4 => 1,
        tag::PALETTE if is_counts || index_is_intensity => 1,
        tag::RGB | tag::YCBCR if bands < 3 => 1,
        tag::RGB => 3,
        tag::YCBCR if is_counts && bands == 3 => 3,
        tag::CMYK if is_counts && bands >= 4 => 4,
        8..=10 => return refuse("Lab colour"),
        32803 | 34892 => return refuse("a camera's raw colour mosaic"),
        32844 | 32845 => return refuse("LogLuv colour"),
        other => {
            return refuse(&format!("photometric interpretation {other} with {bands} bands of {} bits", samples.bits));
        }
    };
    let mut planes =
        Planes { values: decode()?, samples, has_alpha: false, photometric, was_palette: false, notice: None };
    let white = if samples.is_float() { 1.0 } else { samples.range().1 };
    planes.separate_alpha(&directory.numbers(tag::EXTRA_SAMPLES), colours, white);
    match (photometric, colours) {
        (tag::WHITE_IS_ZERO, _) if is_counts => {
            planes.values.index_axis_mut(Axis(0), 0).mapv_inplace(|ink| white - ink)
        }
        (tag::WHITE_IS_ZERO, _) => {}
        (tag::PALETTE, _) if index_is_intensity => {}
        (tag::PALETTE, _) => planes.apply_palette(&directory.numbers(tag::COLOUR_MAP), white)?,
        (tag::CMYK, _) => planes.convert_cmyk(white),
        (tag::YCBCR, 3) if raster.compression != tag::JPEG || raster.is_planar => {
            planes.convert_ycbcr(directory, white)
        }
        (_, 3) => planes.photometric = tag::RGB,
        _ => planes.photometric = tag::BLACK_IS_ZERO,
    }
    Ok(planes)
}

impl Planes {
    /// Moves the alpha to the end, and divides the colours by it if they were multiplied.
    fn separate_alpha(&mut self, extra_samples: &[u64], colours: usize, white: f64) {
        let bands = self.values.dim().0;
        // Some programs write RGBA and do not say so.
        let kinds = if extra_samples.is_empty() && (colours, bands) == (3, 4) { &[tag::ALPHA] } else { extra_samples };
        let Some(at) = kinds.iter().position(|&kind| matches!(kind, tag::ALPHA | tag::PREMULTIPLIED_ALPHA)) else {
            return;
        };
        let Some(band) = (bands + at).checked_sub(kinds.len()).filter(|&band| band >= colours) else { return };
        self.has_alpha = true;
        for mut pixel in self.values.lanes_mut(Axis(0)) {
            (band..bands - 1).for_each(|from| pixel.swap(from, from + 1));
            let opacity = pixel[bands - 1] / white;
            if kinds[at] == tag::PREMULTIPLIED_ALPHA && opacity > 0.0 {
                let most = if self.samples.is_float() { f64::INFINITY } else { white };
                pixel.slice_mut(s![..colours]).mapv_inplace(|value| (value / opacity).min(most));
            }
        }
    }

    fn apply_palette(&mut self, map: &[u64], white: f64) -> Result<(), Fault> {
        let ((bands, rows, columns), entries) = (self.values.dim(), map.len() / 3);
        if self.values.index_axis(Axis(0), 0).iter().any(|&index| index as usize >= entries) {
            return Err(Fault::damaged("its palette lacks colours that its pixels name"));
        }
        // Some programs store 8-bit colours unscaled; others multiply by 256 or by 257.
        let is_deep = self.samples.bits > 8;
        let shift = if is_deep || map.iter().all(|&entry| entry < 256) { 0 } else { 8 };
        self.samples = if is_deep { SampleType::U16 } else { SampleType::U8 };
        let mut colours = blank_planes(bands + 2, rows, columns)?;
        for ((band, row, column), value) in colours.indexed_iter_mut() {
            *value = match band {
                0..3 => (map[band * entries + self.values[(0, row, column)] as usize] >> shift) as f64,
                _ => self.values[(band - 2, row, column)] * self.samples.usual_white() / white,
            };
        }
        (self.values, self.photometric, self.was_palette) = (colours, tag::RGB, true);
        Ok(())
    }

    fn convert_cmyk(&mut self, white: f64) {
        for mut pixel in self.values.lanes_mut(Axis(0)) {
            let light = 1.0 - pixel[3] / white;
            (0..3).rev().for_each(|ink| pixel[ink + 1] = ((white - pixel[ink]) * light).round());
        }
        self.values.slice_collapse(s![1.., .., ..]);
        self.photometric = tag::RGB;
        self.notice = Some("its CMYK inks are converted to RGB by the plain formula, with no colour profile".into());
    }

    fn convert_ycbcr(&mut self, directory: &Directory, white: f64) {
        let middle = (white + 1.0) / 2.0;
        let [red, green, blue] = directory.ratios(tag::LUMA_WEIGHTS).try_into().unwrap_or([0.299, 0.587, 0.114]);
        let ranges: [f64; 6] =
            directory.ratios(tag::BLACK_AND_WHITE).try_into().unwrap_or([0.0, white, middle, white, middle, white]);
        for mut pixel in self.values.lanes_mut(Axis(0)) {
            let stretched = |band: usize, span: f64| {
                (pixel[band] - ranges[2 * band]) * span / (ranges[2 * band + 1] - ranges[2 * band])
            };
            let luma = stretched(0, white);
            let (b, r) = (
                luma + 2.0 * (1.0 - blue) * stretched(1, middle - 1.0),
                luma + 2.0 * (1.0 - red) * stretched(2, middle - 1.0),
            );
            for (sample, value) in pixel.iter_mut().zip([r, (luma - red * r - blue * b) / green, b]) {
                *sample = value.round().clamp(0.0, white);
            }
        }
        self.photometric = tag::RGB;
    }
}
