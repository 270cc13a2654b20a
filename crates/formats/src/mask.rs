//! Masks as people paint them.

use crate::format::Format;
use crate::{Error, Fault, Picture};
use ndarray::{Array2, Axis, Zip};
use std::path::Path;

/// A pixel counts as covered by a stroke once this share of it is. JPEG rings about a stroke by more than that.
const COVERED: f64 = 0.02;
const COVERED_IN_JPEG: f64 = 0.2;

/// A mask, as read from a file.
#[non_exhaustive]
pub struct MaskFile {
    /// True where a pixel is known.
    pub known: Array2<bool>,
    /// What the user should know about how it was read.
    pub notices: Vec<String>,
}

/// White is known, or with `invert`, black is. Pixels that are partly covered or transparent are holes. White is
/// whatever the mask's bright pixels are, so zeros and ones will do.
pub fn read_mask(path: impl AsRef<Path>, invert: bool) -> Result<MaskFile, Error> {
    let picture = Picture::open(&path)?;
    let refuse = |fault: Fault| Err(fault.in_file(path.as_ref()));
    if picture.image.iter().any(|value| !value.is_finite()) {
        return refuse(Fault::unsuitable(
            "the mask holds NaN; use white or 1 for known pixels, and 0 for missing ones",
        ));
    }
    let covered = if picture.form.format == Some(Format::Jpeg) { COVERED_IN_JPEG } else { COVERED };
    let known = whiteness(&picture).mapv(|share| if invert { share <= covered } else { share >= 1.0 - covered });
    if !known.iter().any(|&known| known) {
        return refuse(nlbench_core::Error::EmptyMask.into());
    }
    Ok(MaskFile { known, notices: picture.notices })
}

/// From 0 for black or transparent to 1 for white and opaque.
fn whiteness(picture: &Picture) -> Array2<f64> {
    let mut grey = picture.image.mean_axis(Axis(0)).unwrap_or_default();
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
