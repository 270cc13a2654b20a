//! What a file holds besides its pixels.

use crate::samples::{Number, SampleType, Units, WHITE};
use std::any::Any;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// The name that [`Metadata`] was first released under.
pub type Form = Metadata;

/// The sample type, units and header of a page. Restoring leaves them alone, and writing puts them back.
#[derive(Clone, Debug)]
pub struct Metadata {
    /// The name of the format that the page was read from.
    pub(crate) format: Option<&'static str>,
    pub(crate) content: Content,
    pub(crate) units: Units,
    /// The file has three equal channels. They are restored as one, since their noise is one too.
    pub(crate) grey_as_colour: bool,
    pub(crate) profile: Option<Vec<u8>>,
    /// With its orientation reset, since the pixels have been turned upright.
    pub(crate) exif: Option<Vec<u8>>,
    pub(crate) was_turned: bool,
    /// An array that is written gets the file's own values, not those on the 0..255 scale.
    pub(crate) keeps_units: bool,
    /// The value that was white in the file, if `units` has another since.
    pub(crate) former_white: Option<f64>,
    pub(crate) resolution: Option<Resolution>,
    pub(crate) native: Option<Arc<dyn Native>>,
}

/// In pixels an inch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Resolution {
    pub(crate) across: f64,
    pub(crate) down: f64,
}

pub(crate) const CENTIMETRES_AN_INCH: f64 = 2.54;

/// What only the file's own format can hold.
pub(crate) trait Native: Any + Send + Sync + RefUnwindSafe {
    /// Whether the user would miss it in a file of another format.
    fn has_own_metadata(&self) -> bool;

    /// Whether its format's encoder can keep it true of a page with other rows and columns.
    fn allows_resizing(&self) -> bool {
        false
    }
}

impl std::fmt::Debug for dyn Native {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("Native")
    }
}

/// What a file's numbers are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// Shades, whose sample type implies white.
    Picture,
    /// Shades up to a white that the header names.
    PictureWithOwnWhite,
    /// Plain numbers.
    Array,
    /// Measurements in the units that the header gives, with NaN for a missing one.
    Physical,
}

/// Unrounded samples with no metadata, as for an image that came from no file.
impl Default for Metadata {
    fn default() -> Self {
        Self::new(None, Units::usual(SampleType::F64))
    }
}

impl Metadata {
    pub(crate) fn new(format: Option<&'static str>, units: Units) -> Self {
        Self {
            format,
            content: Content::Picture,
            units,
            grey_as_colour: false,
            profile: None,
            exif: None,
            was_turned: false,
            keeps_units: false,
            former_white: None,
            resolution: None,
            native: None,
        }
    }

    /// Eight-bit samples with no metadata.
    pub fn eight_bit() -> Self {
        Self::new(None, Units::usual(SampleType::U8))
    }

    /// The value in the file that stands for white, and so for 255 in a `Picture`.
    pub fn white(&self) -> f64 {
        self.units.white
    }

    /// Whether the sample type says nothing of what white is, as floats and signed integers do not.
    pub fn has_free_scale(&self) -> bool {
        self.units.samples.number != Number::Unsigned || self.units.samples.bits > 16
    }

    /// Whether the page holds an instrument's physical values, as those of FITS, NIfTI, MRC and DICOM do. They are
    /// scaled only if white is named, and NaN among them is a missing pixel.
    pub fn is_physical(&self) -> bool {
        self.content == Content::Physical
    }

    /// The distance between two values that the file can hold, on the 0..255 scale; zero for floats.
    pub fn step(&self) -> f64 {
        if self.units.samples.is_float() { 0.0 } else { WHITE / self.units.white }
    }

    /// Whether the file stores one grey band as three equal colours.
    pub fn is_grey_as_colour(&self) -> bool {
        self.grey_as_colour
    }

    /// The metadata of a picture whose colour has been dropped.
    pub fn without_colour(self) -> Self {
        Self { profile: None, grey_as_colour: false, ..self }
    }

    /// The same, but that an array of whole numbers is written as floats, which are neither rounded nor clipped.
    pub fn unrounded(self) -> Self {
        let is_whole_array = self.content == Content::Array && !self.units.samples.is_float();
        let units = self.float_units(SampleType::F64);
        if is_whole_array { Self { units, former_white: Some(self.units.white), ..self } } else { self }
    }

    /// The units of an array of floats that is made of the page.
    pub(crate) fn float_units(&self, samples: SampleType) -> Units {
        Units { samples, white: if self.keeps_units { self.units.white } else { WHITE } }
    }

    pub(crate) fn with_native(self, native: impl Native) -> Self {
        Self { native: Some(Arc::new(native)), ..self }
    }

    /// What a format kept for itself, if the page came from that format.
    pub(crate) fn native<T: Native>(&self) -> Option<&T> {
        (self.native.as_deref()? as &dyn Any).downcast_ref()
    }

    /// The units of a format that holds sixteen bits, if the page is to have them.
    pub(crate) fn deep_units(&self) -> Option<Units> {
        // A `--peak` below the type's own keeps the counts as they were.
        let keeps_counts = self.units.samples == SampleType::U16 && self.content != Content::PictureWithOwnWhite;
        self.units.samples.is_deep().then(|| if keeps_counts { self.units } else { Units::usual(SampleType::U16) })
    }

    /// The colour profile, unless it describes other colours than a page of so many bands has.
    pub(crate) fn profile_for(&self, bands: usize) -> Option<&[u8]> {
        let fits = |profile: &&[u8]| match profile.get(16..20) {
            Some(b"GRAY") => bands < 3,
            Some(b"RGB ") => bands >= 3,
            Some(b"CMYK" | b"Lab ") => false,
            _ => true,
        };
        self.profile.as_deref().filter(fits)
    }
}
