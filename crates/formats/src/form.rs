//! What a file holds besides its pixels.

use crate::format::Format;
use crate::samples::{Number, SampleType, Units, WHITE};

/// The sample type, units and metadata of a page. Restoring leaves them alone, and writing puts them back.
#[derive(Clone, Debug)]
pub struct Form {
    /// What the page was read from.
    pub(crate) format: Option<Format>,
    pub(crate) units: Units,
    /// The file has three equal channels. They are restored as one, since their noise is one too.
    pub(crate) grey_as_colour: bool,
    pub(crate) profile: Option<Vec<u8>>,
    /// With its orientation reset, since the pixels have been turned upright.
    pub(crate) exif: Option<Vec<u8>>,
    pub(crate) resolution: Option<Resolution>,
    pub(crate) native: Native,
}

/// In pixels an inch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Resolution {
    pub(crate) across: f64,
    pub(crate) down: f64,
}

pub(crate) const CENTIMETRES_AN_INCH: f64 = 2.54;

/// What only the file's own format can hold.
#[derive(Clone, Debug, Default)]
pub(crate) enum Native {
    #[default]
    Nothing,
    /// Whole chunks, with their lengths and checksums.
    Png(Vec<Vec<u8>>),
    Jpeg(Vec<crate::jpeg::Segment>),
    Tiff(crate::tiff::Arrangement),
    Npy(crate::npy::Axes),
}

/// Unrounded samples with no metadata, as for an image that came from no file.
impl Default for Form {
    fn default() -> Self {
        Self::new(None, Units::usual(SampleType::F64))
    }
}

impl Form {
    pub(crate) fn new(format: Option<Format>, units: Units) -> Self {
        Self {
            format,
            units,
            grey_as_colour: false,
            profile: None,
            exif: None,
            resolution: None,
            native: Native::Nothing,
        }
    }

    /// Eight-bit samples with no metadata.
    pub fn eight_bit() -> Self {
        Self::new(None, Units::usual(SampleType::U8))
    }

    /// The value in the file that stands for white, and so for 255 in a [`Picture`](crate::Picture).
    pub fn white(&self) -> f64 {
        self.units.white
    }

    /// Whether the sample type says nothing of what white is, as floats and signed integers do not.
    pub fn has_free_scale(&self) -> bool {
        self.units.samples.number != Number::Unsigned || self.units.samples.bits > 16
    }

    /// The distance between two values that the file can hold, on the 0..255 scale; zero for floats.
    pub fn step(&self) -> f64 {
        if self.units.samples.is_float() { 0.0 } else { WHITE / self.units.white }
    }

    /// Whether the file stores one grey band as three equal colours.
    pub fn is_grey_as_colour(&self) -> bool {
        self.grey_as_colour
    }

    /// The form of a picture whose colour has been dropped.
    pub fn without_colour(self) -> Self {
        Self { profile: None, grey_as_colour: false, ..self }
    }

    /// The same, but that an array of whole numbers is written as floats, which are neither rounded nor clipped.
    pub fn unrounded(self) -> Self {
        let is_whole_array = self.format == Some(Format::Npy) && !self.units.samples.is_float();
        if is_whole_array { Self { units: Units::usual(SampleType::F64), ..self } } else { self }
    }

    /// The units in which a page of this form is written in a format.
    pub(crate) fn units_in(&self, format: Format) -> Units {
        let Units { samples, white } = self.units;
        let is_deep = samples.number == Number::Unsigned && (9..=16).contains(&samples.bits);
        let is_own = self.format == Some(format) || (self.format == Some(Format::Pnm) && format == Format::Pam);
        let narrow_float = Units { samples: SampleType::F32, white };
        match format {
            Format::Npy | Format::Tiff | Format::Pnm if is_own && samples.bits >= 8 => self.units,
            Format::Npy if samples.is_float() && samples.bits < 64 => Units::usual(SampleType::F32),
            Format::Npy => Units::usual(SampleType::F64),
            Format::Tiff if samples.is_float() => narrow_float,
            Format::Tiff if self.has_free_scale() => self.units,
            // A `--peak` below the type's own keeps the counts as they were.
            Format::Png | Format::Tiff if samples == SampleType::U16 && self.format != Some(Format::Pnm) => self.units,
            Format::Png | Format::Tiff | Format::Pnm | Format::Pam if is_deep => Units::usual(SampleType::U16),
            Format::Png if self.has_free_scale() && white != WHITE => Units::usual(SampleType::U16),
            _ if is_own && samples == SampleType::U8 => self.units,
            _ => Units::usual(SampleType::U8),
        }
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
