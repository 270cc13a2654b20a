//! Writes pages in the format that a file's name asks for, and says what that format could not hold.

use crate::error::{Error, Fault};
use crate::format::{Encoder, Format};
use crate::metadata::{Content, Metadata};
use crate::physical::NOTABLE_CLIPPING;
use crate::picture::Picture;
use crate::samples::{SampleType, Units, WHITE};
use crate::y4m;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// A page whose whole range is within so many steps of the format has been rounded away.
const FEW_LEVELS: f64 = 8.0;
/// So has a dark one whose light rounding changes by this share.
const NOTABLE_ROUNDING: f64 = 0.02;

/// A file that is being written. It replaces any other of its name only when it is [finished](Self::finish).
pub struct ImageWriter {
    path: PathBuf,
    format: &'static Format,
    encoder: Box<dyn Encoder>,
    /// Nothing, for a video of unknown length.
    pages_left: Option<usize>,
    notices: Vec<String>,
    samples: usize,
    clipped: usize,
    way_out_of_clipping: &'static str,
}

impl Picture {
    /// Writes it in the format that the extension names. Returns notices of whatever that format could not hold.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<String>, Error> {
        let mut writer = ImageWriter::create(path, self, 1)?;
        writer.write(self)?;
        writer.finish()
    }

    /// `other` less this picture, to be written to `path`: as floats in the units that this picture would have there,
    /// or else around a middle grey. Missing pixels differ by nothing. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn difference_from(&self, mut other: nlbench_core::Image, path: &Path) -> Result<Self, Error> {
        const MIDDLE_GREY: f64 = 128.0;
        let format = Format::of_output(path, &self.form)?;
        let units = Units { samples: SampleType::F32, white: (format.units)(&self.form).white };
        let is_array = self.form.content == Content::Array;
        let floats = Metadata {
            content: if self.form.is_physical() { Content::Physical } else { Content::Array },
            native: self.form.native.clone().filter(|_| is_array),
            keeps_units: true,
            ..Metadata::new(None, units)
        };
        let (form, zero) = if (format.units)(&floats).samples.is_float() {
            (floats, 0.0)
        } else {
            (Metadata::eight_bit(), MIDDLE_GREY)
        };
        other.zip_mut_with(&self.image, |other, own| {
            *other = zero + if own.is_finite() { *other - own } else { 0.0 };
        });
        Ok(Self::new(other, form))
    }
}

impl ImageWriter {
    /// Begins a file of so many pages like `first`. What the format cannot hold is refused here, before any work.
    pub fn create(path: impl AsRef<Path>, first: &Picture, pages: usize) -> Result<Self, Error> {
        let (path, format) = (path.as_ref(), Format::of_output(path.as_ref(), &first.form)?);
        let attempt = || -> Result<Self, Fault> {
            let first = &*as_held(format, first)?;
            check_holds(format, first, pages)?;
            let encoder = (format.create)(path, first, pages)?;
            let notices = losses(format, first);
            Ok(Self {
                path: path.into(),
                format,
                encoder,
                pages_left: Some(pages),
                notices,
                samples: 0,
                clipped: 0,
                way_out_of_clipping: way_out_of_clipping(format, &first.form),
            })
        };
        attempt().map_err(|fault| fault.in_file(path))
    }

    /// The same, but that the number of pages may be unknown if the name is a video's. This is not part of the stable
    /// interface.
    #[doc(hidden)]
    pub fn of_frames(path: &Path, first: &Picture, pages: Option<usize>) -> Result<Self, Error> {
        Ok(Self { pages_left: pages, ..Self::create(path, first, pages.unwrap_or(1))? })
    }

    /// Appends the next page.
    pub fn write(&mut self, page: &Picture) -> Result<(), Error> {
        self.append(page).map_err(|fault| fault.in_file(&self.path))
    }

    fn append(&mut self, page: &Picture) -> Result<(), Fault> {
        if let Some(left) = &mut self.pages_left {
            *left = left.checked_sub(1).ok_or(Fault::unsuitable("it was begun for fewer pages"))?;
        }
        let page = &*as_held(self.format, page)?;
        check_holds(self.format, page, 1)?;
        let units = self.encoder.fixed_units().unwrap_or_else(|| (self.format.units)(&page.form));
        self.note_rounding(page, units);
        self.encoder.write(page, units)
    }

    fn note_rounding(&mut self, page: &Picture, units: Units) {
        if units.samples.is_float() {
            self.samples += page.image.len();
            return;
        }
        if page.image.iter().any(|value| value.is_nan()) {
            self.notices
                .push("this format cannot mark missing pixels, so they are written as 0; TIFF and .npy can".into());
        }
        let (least, greatest) = units.samples.range();
        // A result a step beyond black or white is no loss worth telling.
        let allowed = units.nominal(least - 1.5)..=units.nominal(greatest + 1.5);
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        let mut sum = 0.0;
        for &value in &page.image {
            sum += if value.is_finite() { value } else { 0.0 };
            self.clipped += usize::from(!allowed.contains(&value) && !value.is_nan());
            (low, high) = (low.min(value), high.max(value));
        }
        self.samples += page.image.len();
        let is_coarser = units != page.form.units && page.form.step() < WHITE / units.white;
        if is_coarser && high > low && units.stored(high) - units.stored(low) < FEW_LEVELS && high < FEW_LEVELS {
            self.notices.push("the values are so small that rounding leaves only a few levels; name white with --peak, or write TIFF or .npy".into());
        } else if (0.0..units.nominal(FEW_LEVELS)).contains(&(sum / page.image.len() as f64)) {
            let counts =
                || page.image.iter().filter(|value| value.is_finite()).map(|value| value * units.white / WHITE);
            let change: f64 = counts().map(|count| count.round() - count).sum();
            if change.abs() > NOTABLE_ROUNDING * counts().map(f64::abs).sum::<f64>() {
                let loss =
                    "the values are only a few counts, and rounding them to whole numbers loses much of the picture";
                self.notices.push(loss.to_owned() + self.way_out_of_clipping);
            }
        }
    }

    /// Gives the file its name. Returns notices of whatever its format could not hold.
    pub fn finish(mut self) -> Result<Vec<String>, Error> {
        if self.pages_left.is_some_and(|left| left > 0) {
            return Err(Fault::unsuitable("it was begun for more pages").in_file(&self.path));
        }
        self.notices.extend(self.encoder.finish().map_err(|fault| fault.in_file(&self.path))?);
        let share = self.clipped as f64 / self.samples.max(1) as f64;
        if share > NOTABLE_CLIPPING {
            let clipping = format!("{:.1}% of the samples lie beyond black or white and were clipped", 100.0 * share);
            self.notices.push(clipping + self.way_out_of_clipping);
        }
        let mut said = std::collections::HashSet::new();
        self.notices.retain(|notice| said.insert(notice.clone()));
        Ok(self.notices)
    }
}

/// Only a video holds luma and colours apart.
fn as_held<'a>(format: &Format, page: &'a Picture) -> Result<Cow<'a, Picture>, Fault> {
    let mut page = Cow::Borrowed(page);
    if page.chroma.is_some() && format.name != y4m::FORMAT.name {
        y4m::merge_chroma(page.to_mut())?;
    }
    Ok(page)
}

/// Naming white helps only where the input's type does not say what it is, and the output has another type.
fn way_out_of_clipping(format: &Format, form: &Metadata) -> &'static str {
    if form.has_free_scale() && (format.units)(form) != form.units {
        "; if white is wrong, name it with --peak, or write .npy or TIFF"
    } else if form.content == Content::Array {
        "; to keep them, save the input as floats"
    } else {
        "; to keep them, write floats as .npy"
    }
}

/// Says so if an array does not get the input's own values.
fn rescaling(format: &Format, form: &Metadata) -> Option<String> {
    let (before, after) = (form.former_white.unwrap_or(form.units.white), (format.units)(form).white);
    let rounded = |factor: f64| format!("{factor:.4e}").parse().unwrap_or(factor);
    let change = match before > after {
        true => format!("divided by {}", rounded(before / after)),
        false => format!("multiplied by {}", rounded(after / before)),
    };
    (format.arrays.is_some() && before != after)
        .then(|| format!("the values are on the 0..255 scale, so the input's are {change}; --keep-units keeps its own"))
}

fn check_holds(format: &Format, picture: &Picture, pages: usize) -> Result<(), Fault> {
    let bands = picture.stored_bands();
    // An array has no alpha of its own, so its fourth band may well be one.
    let ends_in_alpha = picture.form.content == Content::Array && matches!(bands, 2 | 4) && format.holds.alpha;
    let cause = if picture.image.is_empty() {
        "the image has no pixels".into()
    } else if picture.alpha.as_ref().is_some_and(|alpha| alpha.shape() != &picture.image.shape()[1..]) {
        "the alpha has another size than the image".into()
    } else if picture.alpha.is_some() && !format.holds.alpha {
        "this format cannot hold the input's alpha channel; write PNG, TIFF or WebP".into()
    } else if format.holds.stacks {
        return Ok(());
    } else if pages > 1 {
        format!("this format holds one page, and the input has {pages}; write TIFF or .npy")
    } else if !matches!(bands, 1 | 3) && !ends_in_alpha {
        format!("this format cannot hold the input's {bands} bands; write TIFF or .npy")
    } else {
        return Ok(());
    };
    Err(Fault::Unsuitable(cause))
}

fn losses(format: &Format, picture: &Picture) -> Vec<String> {
    let (form, bands) = (&picture.form, picture.stored_bands());
    let loses_depth =
        !form.has_free_scale() && form.units.samples.bits > 8 && (format.units)(form).samples == SampleType::U8;
    let has_own_metadata = form.native.as_ref().is_some_and(|native| native.has_own_metadata());
    let loses_exif = form.exif.is_some() && !format.holds.exif;
    let notices = [
        (
            loses_depth,
            format!("this format holds 8 of the input's {} bits; PNG and TIFF keep all", form.units.samples.bits),
        ),
        (
            form.profile.is_some() && !format.holds.profile,
            "this format does not hold the input's colour profile; PNG and TIFF do".into(),
        ),
        (
            form.profile.is_some() && form.profile_for(bands).is_none(),
            "the input's colour profile describes other colours than the output has, and is left out".into(),
        ),
        (
            !format.holds.stacks && matches!(bands, 2 | 4),
            "the array's last band is written as alpha; TIFF and .npy keep it a band".into(),
        ),
        (
            loses_exif || (has_own_metadata && form.format != Some(format.name)),
            "some of the input's metadata has no place in this format; write the input's own format to keep it all"
                .into(),
        ),
    ];
    notices
        .into_iter()
        .filter_map(|(applies, notice)| applies.then_some(notice))
        .chain(rescaling(format, form))
        .collect()
}
