//! Masks as people paint them.

use crate::metadata::Content;
use crate::{Error, Fault, ImageFile, Picture};
use ndarray::{Array2, Array3, ArrayView2, Axis, Zip};
use std::path::Path;

/// A pixel counts as covered by a stroke once this share of it is. JPEG rings about a stroke by more than that.
const COVERED: f64 = 0.02;
const COVERED_IN_JPEG: f64 = 0.2;
/// A sample is black or white if it is this far from the middle, as a share of the way.
const PURE: f64 = 0.9;

/// A mask, as read from a file.
#[non_exhaustive]
pub struct MaskFile {
    /// True where a pixel is known.
    pub known: Array2<bool>,
    /// What the user should know about how it was read.
    pub notices: Vec<String>,
}

/// A mask with a plane for each channel, or one for all.
pub struct ChannelMasks {
    /// Indexed `[channel, row, column]`, and true where a sample is known.
    pub known: Array3<bool>,
    /// What the user should know about how it was read.
    pub notices: Vec<String>,
}

/// White is known, or with `invert`, black is. Pixels that are partly covered or transparent are holes. White is
/// whatever the mask's bright pixels are, so zeros and ones will do.
///
/// A mask that knows other pixels in each channel, as a Bayer pattern does, is refused.
pub fn read_mask(path: impl AsRef<Path>, invert: bool) -> Result<MaskFile, Error> {
    let (path, picture) = (path.as_ref(), open(path.as_ref())?);
    if is_by_channel(&picture) {
        let cause = "the mask's channels mark different pixels, but one mask serves all channels here; \
            save it in black and white";
        return Err(Fault::unsuitable(cause).in_file(path));
    }
    let known = known_in(picture.image.mean_axis(Axis(0)).unwrap_or_default().view(), &picture, invert);
    check_knows_some(known.iter(), path)?;
    Ok(MaskFile { known, notices: picture.notices })
}

/// The same, but that a mask whose channels mark different pixels keeps a plane for each.
pub fn read_channel_masks(path: &Path, invert: bool) -> Result<ChannelMasks, Error> {
    let picture = open(path)?;
    let planes = match is_by_channel(&picture) {
        true => picture.image.clone(),
        false => picture.image.mean_axis(Axis(0)).unwrap_or_default().insert_axis(Axis(0)),
    };
    let mut known = Array3::default(planes.dim());
    for (mut known, plane) in known.outer_iter_mut().zip(planes.outer_iter()) {
        known.assign(&known_in(plane, &picture, invert));
    }
    check_knows_some(known.iter(), path)?;
    Ok(ChannelMasks { known, notices: picture.notices })
}

/// One page of a stack of masks, which may well know no pixel.
pub fn mask_of_page(masks: &ImageFile, page: usize, invert: bool) -> Result<Array2<bool>, Error> {
    let picture = checked(masks.page(page)?, masks.path())?;
    Ok(known_in(picture.image.mean_axis(Axis(0)).unwrap_or_default().view(), &picture, invert))
}

fn open(path: &Path) -> Result<Picture, Error> {
    checked(Picture::open(path)?, path)
}

fn checked(picture: Picture, path: &Path) -> Result<Picture, Error> {
    if picture.image.iter().any(|value| !value.is_finite()) {
        let cause = "the mask holds NaN; use white or 1 for known pixels, and 0 for missing ones";
        return Err(Fault::unsuitable(cause).in_file(path));
    }
    Ok(picture)
}

fn check_knows_some<'a>(mut known: impl Iterator<Item = &'a bool>, path: &Path) -> Result<(), Error> {
    if known.any(|&known| known) { Ok(()) } else { Err(Fault::from(nlbench_core::Error::EmptyMask).in_file(path)) }
}

/// Whether the channels are masks of their own. Strokes that were painted in one colour, on black or on white, are not.
fn is_by_channel(picture: &Picture) -> bool {
    let middle = picture.image.fold(0.0, |brightest: f64, &value| brightest.max(value)) / 2.0;
    let is_opaque = |at: (usize, usize)| picture.alpha.as_ref().is_none_or(|alpha| alpha[at] > 0.0);
    let mut colours = std::collections::HashSet::new();
    let mut has_background = false;
    for (at, pixel) in ndarray::indices(&picture.image.shape()[1..]).into_iter().zip(picture.image.lanes(Axis(0))) {
        // The soft edge of a stroke has no channel at black while another is at white.
        let is_pure = pixel.iter().all(|&value| (value - middle).abs() > PURE * middle);
        let is_colour = pixel.iter().any(|&value| (value > middle) != (pixel[0] > middle));
        if !is_colour || !is_opaque((at[0], at[1])) {
            has_background = true;
        } else if is_pure {
            colours.insert(pixel.mapv(|value| value > middle));
        }
    }
    let may_be_painted = has_background && picture.form.content != Content::Array;
    colours.len() > usize::from(may_be_painted)
}

fn known_in(plane: ArrayView2<f64>, picture: &Picture, invert: bool) -> Array2<bool> {
    let covered = if picture.form.format == Some(crate::jpeg::FORMAT.name) { COVERED_IN_JPEG } else { COVERED };
    whiteness(plane.to_owned(), picture).mapv(|share| if invert { share <= covered } else { share >= 1.0 - covered })
}

/// From 0 for black or transparent to 1 for white and opaque.
fn whiteness(mut grey: Array2<f64>, picture: &Picture) -> Array2<f64> {
    if let Some(alpha) = &picture.alpha {
        // Black strokes on a transparent layer show in the alpha alone.
        let is_all_black = Zip::from(&grey).and(alpha).all(|&grey, &alpha| grey <= 0.0 || alpha <= 0.0);
        let has_clear_parts = alpha.iter().any(|&alpha| alpha <= 0.0);
        Zip::from(&mut grey)
            .and(alpha)
            .for_each(|grey, alpha| *grey = if is_all_black && has_clear_parts { *alpha } else { *grey * alpha });
    }
    let brightest = grey.fold(0.0, |brightest: f64, &value| brightest.max(value));
    let mut bright: Vec<f64> = grey.iter().copied().filter(|&value| value > brightest / 2.0).collect();
    // Most pixels of a thin white stroke are its soft edge, so the usual white is taken well above the median.
    let rank = bright.len() * 9 / 10;
    if bright.is_empty() {
        Array2::zeros(grey.dim())
    } else {
        grey / *bright.select_nth_unstable_by(rank, f64::total_cmp).1
    }
}

impl Picture {
    /// True where a pixel is opaque and every band is a number; nothing, if that is everywhere.
    pub fn known_pixels(&self) -> Option<Array2<bool>> {
        let mut known = self.image.map_axis(Axis(0), |pixel| pixel.iter().all(|value| value.is_finite()));
        if let Some(alpha) = &self.alpha {
            known.zip_mut_with(alpha, |known, &alpha| *known &= alpha >= (1.0 - COVERED) * self.opaque());
        }
        known.iter().any(|&known| !known).then_some(known)
    }
}
