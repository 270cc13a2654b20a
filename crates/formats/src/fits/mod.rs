//! FITS, by version 4.0 of its standard. A file is a row of units, each with a header and data.
//!
//! The pages are the planes of the units that hold the observation, with each unit as a channel. Tables, and images of
//! errors or quality, are copied as they are.

mod encode;
mod header;
mod rice;
mod tiles;

use crate::array::count_of;
use crate::error::Fault;
use crate::format::{Capacity, Decoder, Format, Opened};
use crate::metadata::Native;
use crate::physical::{self, Calibration};
use crate::picture::{Picture, check_size};
use crate::samples::{ByteOrder, SampleType};
use crate::source::Source;
use header::{BLOCK, Header};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use tiles::Tiles;

pub(crate) static FORMAT: Format = Format {
    name: "FITS",
    extensions: &["fits", "fit", "fts", "fits.gz", "fit.gz", "fts.gz", "fits.fz", "fit.fz", "fz"],
    holds: Capacity::SLICES,
    recognises: |head| head.starts_with(b"SIMPLE  ="),
    open,
    units: physical::units,
    create: encode::create,
    arrays: None,
};

const UNPACK: &str = "unpack it with funpack";
/// Of all the headers of a file.
const MOST_HEADER_BYTES: u64 = 128 << 20;

/// Words in an extension's name or class that mark it as the observation itself, and as something that goes with it.
const SCIENCE: &[&str] = &["SCI", "SCIENCE", "FLUX"];
const COMPANIONS: &[&str] = &[
    "ERR",
    "ERRS",
    "ERROR",
    "ERRORS",
    "UNC",
    "UNCERT",
    "UNCERTAINTY",
    "SIG",
    "SIGMA",
    "STD",
    "STDDEV",
    "RMS",
    "NOISE",
    "STAT",
    "VAR",
    "VARIANCE",
    "IVAR",
    "INVVAR",
    "WEIGHT",
    "WEIGHTS",
    "WHT",
    "WGT",
    "DQ",
    "DQMASK",
    "QUAL",
    "QUALITY",
    "MASK",
    "MSK",
    "BPM",
    "FLAG",
    "FLAGS",
    "CTX",
    "CON",
    "COV",
    "COVERAGE",
    "EXP",
    "EXPMAP",
    "EXPOSURE",
    "WCSDVARR",
    "PSF",
];

/// A header and its data.
struct Unit {
    index: usize,
    header: Header,
    /// With the header and the padding.
    extent: Range<u64>,
    data: u64,
    /// Those of its image, with the fastest axis first; none, if it holds no image.
    lengths: Vec<usize>,
}

impl Unit {
    fn read(source: &Source, index: usize, start: u64, most_header_bytes: u64) -> Result<Self, Fault> {
        let (header, data) = Header::read(source, start, most_header_bytes)?;
        let stored = header.lengths("NAXIS")?;
        let has_groups = header.is_true("GROUPS") && stored.first() == Some(&0);
        let numbers = if stored.is_empty() { 0 } else { count_of(&stored[usize::from(has_groups)..]) };
        let bytes = (numbers.saturating_add(header.count("PCOUNT", Some(0))? as u64))
            .saturating_mul(header.count("GCOUNT", Some(1))? as u64)
            .saturating_mul(sample_type(&header, "BITPIX")?.bytes_of(1) as u64);
        let mut lengths = match header.text("XTENSION").as_deref() {
            Some("BINTABLE") if header.is_true("ZIMAGE") => header.lengths("ZNAXIS")?,
            None | Some("IMAGE") => stored,
            Some(_) => Vec::new(),
        };
        if lengths.len() < 2 || lengths.contains(&0) {
            lengths.clear();
        } else {
            check_size(lengths[0] as u64, lengths[1] as u64, 1)?;
        }
        source.check_has(data, bytes)?;
        // Some programs leave out the last padding.
        let end = (data + bytes.next_multiple_of(BLOCK)).min(source.len()?);
        Ok(Self { index, header, extent: start..end, data, lengths })
    }

    fn is_compressed(&self) -> bool {
        self.header.is_true("ZIMAGE") && self.header.text("XTENSION").is_some_and(|kind| kind == "BINTABLE")
    }

    fn is_called(&self, words: &[&str]) -> bool {
        let names = ["EXTNAME", "EXTTYPE", "HDUCLAS2"].into_iter().filter_map(|keyword| self.header.text(keyword));
        let names = names.collect::<Vec<_>>().join(" ").to_uppercase();
        names.split(|letter: char| !letter.is_ascii_alphabetic()).any(|word| words.contains(&word))
    }

    fn label(&self) -> String {
        self.header.text("EXTNAME").map_or(self.index.to_string(), |name| format!("{} ({name})", self.index))
    }
}

fn sample_type(header: &Header, keyword: &str) -> Result<SampleType, Fault> {
    match header.number(keyword)? {
        Some(8.0) => Ok(SampleType::U8),
        Some(bits @ (16.0 | 32.0 | 64.0)) => Ok(SampleType::signed(bits as usize)),
        Some(-32.0) => Ok(SampleType::F32),
        Some(-64.0) => Ok(SampleType::F64),
        _ => Err(Fault::damaged(format!("its {keyword} is missing, or is none that FITS allows"))),
    }
}

/// A unit whose planes are pages.
struct Image {
    unit: Unit,
    calibration: Calibration,
    tiles: Option<Tiles>,
    pages: Range<usize>,
}

impl Image {
    fn new(unit: Unit, first_page: usize) -> Result<Self, Fault> {
        let header = &unit.header;
        let samples = sample_type(header, if unit.is_compressed() { "ZBITPIX" } else { "BITPIX" })?;
        let zero = header.number("BZERO")?.unwrap_or(0.0);
        if samples == SampleType::signed(64) && zero >= samples.range().1 {
            return Err(Fault::unsupported("FITS with unsigned 64-bit integers", "save it with floats"));
        }
        let mut calibration =
            Calibration::plain(samples, ByteOrder::Big).scaled(header.number("BSCALE")?.unwrap_or(1.0), zero)?;
        if !samples.is_float() {
            calibration.missing = header.number("ZBLANK")?.or(header.number("BLANK")?).map(|blank| blank..=blank);
        }
        let tiles = unit.is_compressed().then(|| Tiles::new(header, samples, &unit.lengths, unit.data)).transpose()?;
        let pages = first_page..first_page.saturating_add(count_of(&unit.lengths[2..]) as usize);
        Ok(Self { unit, calibration, tiles, pages })
    }

    /// One band, rows and columns.
    fn shape(&self) -> [usize; 3] {
        [1, self.unit.lengths[1], self.unit.lengths[0]]
    }
}

struct File {
    source: Source,
    images: Vec<Image>,
    notice: Option<String>,
}

impl Native for Arc<File> {
    fn has_own_metadata(&self) -> bool {
        true
    }
}

fn open(source: Source, _: &Path) -> Opened {
    let mut units = Vec::new();
    let (mut start, mut header_bytes) = (0, 0);
    for index in 0.. {
        let unit = Unit::read(&source, index, start, MOST_HEADER_BYTES.saturating_sub(header_bytes))?;
        header_bytes += unit.data - start;
        start = unit.extent.end;
        units.extend(Some(unit).filter(|unit| !unit.lengths.is_empty()));
        if source.read_up_to(start, 1)? != b"X" {
            break;
        }
    }
    let count = units.len();
    if units.iter().any(|unit| !unit.is_called(COMPANIONS)) {
        units.retain(|unit| !unit.is_called(COMPANIONS));
    }
    if units.iter().any(|unit| unit.is_called(SCIENCE)) {
        units.retain(|unit| unit.is_called(SCIENCE));
    }
    if units.is_empty() {
        return Err(Fault::unsuitable("it holds no image, only tables or arrays of one axis"));
    }
    let notice = (units.len() < count).then(|| {
        let labels: Vec<_> = units.iter().take(10).map(Unit::label).collect();
        let more = if units.len() > labels.len() { ", …" } else { "" };
        format!(
            "of its {count} images, the observation is taken to be HDU {}{more}; the others are left as they are",
            labels.join(", ")
        )
    });
    let mut images: Vec<Image> = Vec::new();
    for unit in units {
        images.push(Image::new(unit, images.last().map_or(0, |image| image.pages.end))?);
    }
    Ok(Box::new(Arc::new(File { source, images, notice })))
}

impl Decoder for Arc<File> {
    fn pages(&self) -> usize {
        self.images.last().map_or(0, |image| image.pages.end)
    }

    fn channel_of(&self, page: usize) -> usize {
        self.images.partition_point(|image| image.pages.end <= page)
    }

    fn decode(&self, page: usize) -> Result<Picture, Fault> {
        let image = &self.images[self.channel_of(page)];
        let (calibration, plane) = (&image.calibration, page - image.pages.start);
        let numbers = match &image.tiles {
            Some(tiles) => tiles.plane(&self.source, plane)?,
            None => {
                let offset = image.unit.data + calibration.bytes_of(count_of(&image.shape()) * plane as u64);
                calibration.read_numbers(&self.source, offset, image.shape())?
            }
        };
        let mut picture = calibration.picture(numbers, FORMAT.name, self.clone());
        picture.notices.extend(self.notice.clone().filter(|_| page == 0));
        Ok(picture)
    }
}
