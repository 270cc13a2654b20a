//! What a file format is. Each has a module that fills in a [`Format`], and a line in the registry.

use crate::array::Array;
use crate::draft::Draft;
use crate::error::Fault;
use crate::metadata::Metadata;
use crate::picture::Picture;
use crate::samples::{SampleType, Units};
use crate::source::Source;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

/// How much of a file its format is told by.
pub(crate) const HEAD_BYTES: u64 = 1024;

pub(crate) type Opened = Result<Box<dyn Decoder>, Fault>;
pub(crate) type Created = Result<Box<dyn Encoder>, Fault>;

/// A file format.
pub(crate) struct Format {
    pub(crate) name: &'static str,
    pub(crate) extensions: &'static [&'static str],
    pub(crate) holds: Capacity,
    /// Whether a file that begins with these bytes is of this format.
    pub(crate) recognises: fn(head: &[u8]) -> bool,
    /// Reads the headers, and checks the sizes that they give.
    pub(crate) open: fn(Source, &Path) -> Opened,
    /// The units in which it stores a page.
    pub(crate) units: fn(&Metadata) -> Units,
    /// Begins a file of so many pages like `first`.
    pub(crate) create: fn(&Path, first: &Picture, pages: usize) -> Created,
    /// For a format that also holds arrays that are no images.
    pub(crate) arrays: Option<ArrayCodec>,
}

/// What a format has room for.
#[derive(Clone, Copy)]
pub(crate) struct Capacity {
    /// Any number of pages, and of bands unless its encoder refuses them.
    pub(crate) stacks: bool,
    pub(crate) alpha: bool,
    pub(crate) profile: bool,
    pub(crate) exif: bool,
}

impl Capacity {
    /// One grey or colour page, and nothing else.
    pub(crate) const PLAIN: Self = Self { stacks: false, alpha: false, profile: false, exif: false };
    pub(crate) const ARRAY: Self = Self { stacks: true, alpha: true, ..Self::PLAIN };
    pub(crate) const SLICES: Self = Self { stacks: true, ..Self::PLAIN };
}

#[derive(Clone, Copy)]
pub(crate) struct ArrayCodec {
    pub(crate) decode: fn(&Source) -> Result<Array, Fault>,
    /// The name is that of the variable, in a format that has any.
    pub(crate) encode: fn(&Array, name: &str) -> Result<Vec<u8>, Fault>,
}

/// What a format says of how its pages follow one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Succession {
    /// Nothing: they may be a batch of unrelated images.
    Unknown,
    /// They are the slices of a volume, or else an instrument's frames.
    Slices,
    /// They are moments in time.
    Video,
}

/// An open file.
pub(crate) trait Decoder: Send + Sync + UnwindSafe + RefUnwindSafe + std::any::Any {
    fn pages(&self) -> usize;

    /// Pages of one channel share an estimate of their noise.
    fn channel_of(&self, _page: usize) -> usize {
        0
    }

    /// The moment that a page shows, where a stack names both its depth and its time.
    fn moment_of(&self, _page: usize) -> usize {
        0
    }

    /// For an array of three axes, whose short first one may be either.
    fn take_leading_bands_for_pages(&mut self) {}

    fn succession(&self) -> Succession {
        Succession::Unknown
    }

    fn decode(&self, page: usize) -> Result<Picture, Fault>;

    /// Whether the range of its floats must be guessed from their values.
    fn has_floats_of_unknown_range(&self) -> bool {
        false
    }
}

/// A file that is being written.
pub(crate) trait Encoder: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// The units of every page, in a format that cannot give each its own.
    fn fixed_units(&self) -> Option<Units> {
        None
    }

    fn write(&mut self, page: &Picture, units: Units) -> Result<(), Fault>;

    /// Gives the file its name, and returns what the user should know.
    fn finish(self: Box<Self>) -> Result<Vec<String>, Fault>;
}

/// The units of a format that holds eight bits.
pub(crate) fn eight_bits(form: &Metadata, format: &Format) -> Units {
    let is_own = form.format == Some(format.name) && form.units.samples == SampleType::U8;
    if is_own { form.units } else { Units::usual(SampleType::U8) }
}

/// For a format of one page, which is decoded in one piece.
pub(crate) fn open_whole(source: Source, decode: fn(&[u8]) -> Result<Picture, Fault>) -> Opened {
    Ok(Box::new(WholeDecoder { source, decode }))
}

pub(crate) fn create_whole(path: &Path, encode: EncodeWhole) -> Created {
    Ok(Box::new(WholeEncoder { draft: Draft::new(path)?, encode, notices: Vec::new() }))
}

type EncodeWhole = fn(&Picture, Units, notices: &mut Vec<String>) -> Result<Vec<u8>, Fault>;

struct WholeDecoder {
    source: Source,
    decode: fn(&[u8]) -> Result<Picture, Fault>,
}

impl Decoder for WholeDecoder {
    fn pages(&self) -> usize {
        1
    }

    fn decode(&self, _: usize) -> Result<Picture, Fault> {
        (self.decode)(&self.source.whole()?)
    }
}

struct WholeEncoder {
    draft: Draft,
    encode: EncodeWhole,
    notices: Vec<String>,
}

impl Encoder for WholeEncoder {
    fn write(&mut self, page: &Picture, units: Units) -> Result<(), Fault> {
        self.draft.append(&(self.encode)(page, units, &mut self.notices)?)
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>, Fault> {
        self.draft.commit()?;
        Ok(self.notices)
    }
}
