//! What the formats of instruments share. Their headers say what a stored number means, and their pages hold those
//! physical values, with NaN where a pixel is missing.

use crate::error::Fault;
use crate::metadata::{Content, Metadata, Native};
use crate::picture::{Picture, blank_planes, interleaved_row};
use crate::samples::{ByteOrder, SampleType, Units};
use crate::source::Source;
use nlbench_core::Image;
use std::ops::RangeInclusive;

/// What a header's history is told.
pub(crate) const PROVENANCE: &str = concat!("Pixel values changed by nlbench ", env!("CARGO_PKG_VERSION"));
/// Clipping more than this share of the samples earns a notice.
pub(crate) const NOTABLE_CLIPPING: f64 = 0.001;

/// How values are stored. Each is `intercept + slope × number`.
#[derive(Clone, PartialEq)]
pub(crate) struct Calibration {
    pub(crate) samples: SampleType,
    pub(crate) order: ByteOrder,
    pub(crate) slope: f64,
    pub(crate) intercept: f64,
    /// The numbers that may be stored, which may be fewer than the type has.
    pub(crate) range: (f64, f64),
    /// Whole numbers that mark a missing pixel.
    pub(crate) missing: Option<RangeInclusive<f64>>,
}

impl Calibration {
    pub(crate) fn plain(samples: SampleType, order: ByteOrder) -> Self {
        Self { samples, order, slope: 1.0, intercept: 0.0, range: samples.range(), missing: None }
    }

    /// Floats that are wide enough for a page of another format.
    pub(crate) fn floats_for(form: &Metadata, order: ByteOrder) -> Self {
        let is_narrow = form.units.samples.bits <= 16 || form.units.samples == SampleType::F32;
        Self::plain(if is_narrow { SampleType::F32 } else { SampleType::F64 }, order)
    }

    pub(crate) fn scaled(self, slope: f64, intercept: f64) -> Result<Self, Fault> {
        if slope.is_normal() && intercept.is_finite() {
            Ok(Self { slope, intercept, ..self })
        } else {
            Err(Fault::damaged(format!("its header scales the values by {slope} and adds {intercept}")))
        }
    }

    pub(crate) fn bytes_of(&self, count: u64) -> u64 {
        count.saturating_mul(self.samples.bytes_of(1) as u64)
    }

    /// The numbers of a page that lies at `offset`, pixel by pixel.
    pub(crate) fn read_numbers(
        &self,
        source: &Source,
        offset: u64,
        [bands, rows, columns]: [usize; 3],
    ) -> Result<Image, Fault> {
        const AT_ONCE: usize = 1 << 18;
        let mut numbers = blank_planes(bands, rows, columns)?.into_raw_vec_and_offset().0;
        for (part, first) in numbers.chunks_mut(AT_ONCE).zip((0..).step_by(AT_ONCE)) {
            let bytes = source.read(offset + self.bytes_of(first), self.bytes_of(part.len() as u64))?;
            self.samples.read_row(&bytes, self.order, part);
        }
        let pixels = Image::from_shape_vec((rows, columns, bands), numbers).map_err(Fault::damaged)?;
        Ok(pixels.permuted_axes([2, 0, 1]))
    }

    /// A page of these stored numbers.
    pub(crate) fn picture(&self, mut numbers: Image, format: &'static str, native: impl Native) -> Picture {
        let is_plain = *self == Self { range: self.range, ..Self::plain(self.samples, self.order) };
        if !is_plain {
            let is_missing = |number: f64| self.missing.as_ref().is_some_and(|missing| missing.contains(&number));
            numbers.mapv_inplace(
                |number| if is_missing(number) { f64::NAN } else { self.intercept + self.slope * number },
            );
        }
        // This is the type that the values get in other formats.
        let is_whole = self.slope == 1.0 && self.intercept.fract() == 0.0;
        let samples = match self.samples {
            SampleType::U8 | SampleType::F32 if is_plain => self.samples,
            SampleType { bits: ..=16, .. } if is_whole => SampleType::F32,
            _ => SampleType::F64,
        };
        let form = Metadata {
            content: Content::Physical,
            keeps_units: true,
            ..Metadata::new(Some(format), Units::usual(samples))
        };
        let mut picture = Picture::new(numbers, form.with_native(native));
        picture.collapse_grey();
        picture
    }

    /// The number nearest to a value, not yet clipped.
    fn number_of(&self, value: f64) -> f64 {
        let exact = (value - self.intercept) / self.slope;
        if self.samples.is_float() { exact } else { exact.round() }
    }

    /// The nearest number that can be stored and does not mark a missing pixel, unless the pixel is one.
    fn stored(&self, number: f64) -> f64 {
        let (least, greatest) = self.range;
        let clipped =
            if self.samples.is_float() && number.is_infinite() { number } else { number.clamp(least, greatest) };
        let Some(missing) = &self.missing else { return clipped };
        let (below, above) = (missing.start() - 1.0, missing.end() + 1.0);
        if number.is_nan() {
            *missing.start()
        } else if !missing.contains(&clipped) {
            clipped
        } else if below < least || (above <= greatest && above - clipped <= clipped - below) {
            above
        } else {
            below
        }
    }
}

/// A page of any format is written in its own values.
pub(crate) fn units(form: &Metadata) -> Units {
    Units { samples: SampleType::F64, white: form.units.white }
}

/// The rows and columns of a page that is to get a new header, which has no place for bands.
pub(crate) fn size_of_grey(page: &Picture) -> Result<[usize; 2], Fault> {
    match page.image.dim() {
        (1, rows, columns) => Ok([rows, columns]),
        (bands, ..) => {
            Err(Fault::Unsuitable(format!("this format cannot hold the input's {bands} bands; write TIFF or .npy")))
        }
    }
}

/// Said where a page has a header of the output's format, but one for other pages than are written.
pub(crate) const HEADER_IS_STALE: &str = "the input's header describes other pixels than these, and is not copied";

/// Turns pages into stored numbers, and counts those that do not fit.
#[derive(Default)]
pub(crate) struct Quantiser {
    samples: u64,
    clipped: u64,
}

impl Quantiser {
    /// Gives `take` the bytes of each row of a page of this shape, pixel by pixel.
    pub(crate) fn rows(
        &mut self,
        page: &Picture,
        [bands, rows, columns]: [usize; 3],
        calibration: &Calibration,
        take: &mut dyn FnMut(&[u8]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let planes = if bands == 1 { page.image.outer_iter().collect() } else { page.planes() };
        if planes.len() != bands || planes[0].dim() != (rows, columns) {
            return Err(Fault::unsuitable("a page has another shape than the header gives; write TIFF"));
        }
        let units = units(&page.form);
        // A result a step beyond the range is no loss worth telling.
        let allowed = calibration.range.0 - 1.0..=calibration.range.1 + 1.0;
        let (mut numbers, mut bytes) = (Vec::new(), Vec::new());
        for row in 0..rows {
            numbers.clear();
            match &planes[..] {
                [plane] => numbers.extend(plane.row(row)),
                _ => numbers.extend(interleaved_row(&planes, row)),
            }
            for value in &mut numbers {
                let number = calibration.number_of(units.stored(*value));
                self.clipped += u64::from(number.is_finite() && !allowed.contains(&number));
                *value = calibration.stored(number);
            }
            self.samples += numbers.len() as u64;
            bytes.clear();
            calibration.samples.write_row(numbers.iter().copied(), calibration.order, &mut bytes);
            take(&bytes)?;
        }
        Ok(())
    }

    pub(crate) fn notice(&self) -> Option<String> {
        let share = self.clipped as f64 / self.samples.max(1) as f64;
        (share > NOTABLE_CLIPPING).then(|| {
            format!(
                "{:.1}% of the samples lie beyond what the input's sample type holds, and were clipped; to keep them, write .npy",
                100.0 * share
            )
        })
    }
}

/// A header whose fields lie at fixed offsets.
#[derive(Clone)]
pub(crate) struct Fields {
    pub(crate) bytes: Vec<u8>,
    pub(crate) order: ByteOrder,
}

/// Where a field lies, and its type.
#[derive(Clone, Copy)]
pub(crate) struct Field(pub(crate) usize, pub(crate) SampleType);

impl Field {
    /// One of the fields that follow this in an array.
    pub(crate) const fn at(self, index: usize) -> Self {
        Self(self.0 + index * self.1.bits / 8, self.1)
    }
}

impl Fields {
    pub(crate) fn get(&self, Field(offset, kind): Field) -> f64 {
        kind.value(kind.pattern(&self.bytes[offset..], 0, self.order))
    }

    pub(crate) fn set(&mut self, Field(offset, kind): Field, value: f64) {
        let mut bytes = Vec::new();
        kind.write_row(std::iter::once(value), self.order, &mut bytes);
        self.set_bytes(offset, &bytes);
    }

    pub(crate) fn set_bytes(&mut self, offset: usize, bytes: &[u8]) {
        self.bytes[offset..offset + bytes.len()].copy_from_slice(bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_missing_pixel_gets_a_number_that_marks_one() {
        let stored = |missing, numbers: [f64; 4]| {
            let calibration =
                Calibration { missing: Some(missing), ..Calibration::plain(SampleType::U8, ByteOrder::Big) };
            numbers.map(|number| calibration.stored(number))
        };
        assert_eq!(stored(0.0..=2.0, [f64::NAN, -9.0, 0.0, 300.0]), [0.0, 3.0, 3.0, 255.0]);
        assert_eq!(stored(255.0..=255.0, [f64::NAN, -9.0, 255.0, 300.0]), [255.0, 0.0, 254.0, 254.0]);
        assert_eq!(stored(10.0..=20.0, [9.0, 11.0, 19.0, 21.0]), [9.0, 9.0, 21.0, 21.0]);
    }
}
