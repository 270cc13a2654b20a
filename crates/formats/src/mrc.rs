//! MRC and CCP4 maps, by CCP-EM's MRC2014. A page is a section.
//!
//! The header and the extended header are written back, with new statistics and one more label.

use crate::array::count_of;
use crate::draft::Draft;
use crate::error::Fault;
use crate::extensions::image_extension;
use crate::format::{Capacity, Created, Decoder, Encoder, Format, Opened, Succession};
use crate::metadata::Native;
use crate::physical::{self, Calibration, Field, Fields, PROVENANCE, Quantiser};
use crate::picture::{Picture, check_size};
use crate::samples::{ByteOrder, SampleType, Units};
use crate::source::Source;
use std::path::Path;
use std::sync::Arc;

pub(crate) static FORMAT: Format = Format {
    name: "MRC",
    extensions: &["mrc", "mrc.gz", "mrcs", "mrcs.gz", "map", "map.gz", "ccp4", "st", "ali", "rec"],
    holds: Capacity::SLICES,
    recognises: |head| fields_of(head).is_some(),
    open,
    units: physical::units,
    create,
    arrays: None,
};

const HEADER_BYTES: usize = 1024;
const INTEGER: SampleType = SampleType::signed(32);
/// Columns, rows and sections.
const LENGTHS: Field = Field(0, INTEGER);
const MODE: Field = Field(12, INTEGER);
const SAMPLING: Field = Field(28, INTEGER);
const CELL_ANGLES: Field = Field(52, SampleType::F32);
const AXIS_ORDER: Field = Field(64, INTEGER);
const MINIMUM: Field = Field(76, SampleType::F32);
const MAXIMUM: Field = Field(80, SampleType::F32);
const MEAN: Field = Field(84, SampleType::F32);
const SPACE_GROUP: Field = Field(88, INTEGER);
const EXTENDED_BYTES: Field = Field(92, INTEGER);
const VERSION: Field = Field(108, INTEGER);
const IMOD_STAMP: Field = Field(152, INTEGER);
const IMOD_FLAGS: Field = Field(156, INTEGER);
const DEVIATION: Field = Field(216, SampleType::F32);
const LABEL_COUNT: Field = Field(220, INTEGER);
const MAGIC: usize = 208;
const LABELS: usize = 224;
const LABEL_BYTES: usize = 80;
const MOST_LABELS: usize = 10;

const IMOD: f64 = 1_146_047_817.0;
const FLOAT_MODE: u8 = 2;

/// Files from before the year 2000, and some microscopes', lack the magic word. The order of the axes tells those too,
/// and gives the byte order more reliably than the machine stamp does.
fn fields_of(head: &[u8]) -> Option<Fields> {
    let in_order = |order| Some(Fields { bytes: head.get(..HEADER_BYTES)?.to_vec(), order });
    let is_sound = |fields: &Fields| {
        let axes = [0, 1, 2].map(|axis| fields.get(AXIS_ORDER.at(axis)));
        [1.0, 2.0, 3.0].iter().all(|axis| axes.contains(axis)) && (0.0..=101.0).contains(&fields.get(MODE))
    };
    let stamped = || match head.get(MAGIC..MAGIC + 5)? {
        b"MAP \x11" => in_order(ByteOrder::Big),
        [b'M', b'A', b'P', b' ' | 0, 0x44] => in_order(ByteOrder::Little),
        _ => None,
    };
    [ByteOrder::Little, ByteOrder::Big].into_iter().filter_map(in_order).find(is_sound).or_else(stamped)
}

fn sample_type(fields: &Fields) -> Result<SampleType, Fault> {
    let has_unsigned_bytes = fields.get(IMOD_STAMP) == IMOD && fields.get(IMOD_FLAGS) % 2.0 == 0.0;
    let unsupported = |kind: &str| Err(Fault::unsupported(format!("MRC {kind}"), "convert it to mode 2"));
    match fields.get(MODE) as u8 {
        0 if has_unsigned_bytes => Ok(SampleType::U8),
        0 => Ok(SampleType::signed(8)),
        1 => Ok(SampleType::signed(16)),
        FLOAT_MODE => Ok(SampleType::F32),
        6 => Ok(SampleType::U16),
        12 => Ok(SampleType::F16),
        3 | 4 => Err(Fault::complex_image()),
        16 => unsupported("of mode 16, in colour,"),
        101 => unsupported("of mode 101, with four bits,"),
        other => unsupported(&format!("of mode {other}")),
    }
}

#[derive(Clone)]
struct Header {
    fields: Fields,
    calibration: Calibration,
    /// One band, rows and columns.
    shape: [usize; 3],
    pages: usize,
}

struct Map {
    header: Header,
    source: Source,
    data: std::ops::Range<u64>,
}

impl Native for Arc<Map> {
    fn has_own_metadata(&self) -> bool {
        true
    }
}

fn open(source: Source, _: &Path) -> Opened {
    let fields = fields_of(&source.read(0, HEADER_BYTES as u64)?).ok_or(Fault::UnknownFormat)?;
    let [columns, rows, pages] = [0, 1, 2].map(|axis| fields.get(LENGTHS.at(axis)) as usize);
    check_size(columns as u64, rows as u64, pages.min(1) as u64)?;
    let calibration = Calibration::plain(sample_type(&fields)?, fields.order);
    if fields.get(EXTENDED_BYTES) < 0.0 {
        return Err(Fault::damaged("its extended header has a negative length"));
    }
    let start = HEADER_BYTES as u64 + fields.get(EXTENDED_BYTES) as u64;
    let length = calibration.bytes_of(count_of(&[columns, rows, pages]));
    source.check_has(start, length)?;
    let header = Header { fields, calibration, shape: [1, rows, columns], pages };
    Ok(Box::new(Arc::new(Map { header, source, data: start..start + length })))
}

impl Decoder for Arc<Map> {
    fn pages(&self) -> usize {
        self.header.pages
    }

    fn succession(&self) -> Succession {
        Succession::Slices
    }

    fn decode(&self, page: usize) -> Result<Picture, Fault> {
        let Header { calibration, shape, .. } = &self.header;
        let offset = self.data.start + calibration.bytes_of(count_of(shape) * page as u64);
        Ok(calibration.picture(calibration.read_numbers(&self.source, offset, *shape)?, FORMAT.name, self.clone()))
    }
}

impl Header {
    /// For floats in pixels of no stated size.
    fn new(first: &Picture, pages: usize, is_volume: bool) -> Result<Self, Fault> {
        let [rows, columns] = physical::size_of_grey(first)?;
        let mut fields = Fields { bytes: vec![0; HEADER_BYTES], order: ByteOrder::Little };
        for (axis, length) in [columns, rows, pages].into_iter().enumerate() {
            fields.set(LENGTHS.at(axis), length as f64);
            fields.set(SAMPLING.at(axis), if axis < 2 || is_volume { length as f64 } else { 1.0 });
            fields.set(CELL_ANGLES.at(axis), 90.0);
            fields.set(AXIS_ORDER.at(axis), axis as f64 + 1.0);
        }
        fields.set(MODE, FLOAT_MODE.into());
        fields.set(SPACE_GROUP, is_volume.into());
        fields.set(VERSION, 20141.0);
        fields.set_bytes(MAGIC, b"MAP \x44\x44");
        Ok(Self {
            calibration: Calibration::plain(SampleType::F32, fields.order),
            fields,
            shape: [1, rows, columns],
            pages,
        })
    }
}

/// Of the numbers that are written. The sums are taken about the first, so that a large offset costs no digits.
#[derive(Default)]
struct Statistics {
    first: Option<f64>,
    least: f64,
    greatest: f64,
    count: f64,
    sum: f64,
    sum_of_squares: f64,
}

impl Statistics {
    fn add(&mut self, numbers: &[f64]) {
        for &number in numbers.iter().filter(|number| number.is_finite()) {
            let distance = number - *self.first.get_or_insert(number);
            self.least = self.least.min(distance);
            self.greatest = self.greatest.max(distance);
            self.count += 1.0;
            self.sum += distance;
            self.sum_of_squares += distance * distance;
        }
    }

    fn put_in(&self, fields: &mut Fields) {
        let (first, count) = (self.first.unwrap_or(0.0), self.count.max(1.0));
        let mean = self.sum / count;
        fields.set(MINIMUM, first + self.least);
        fields.set(MAXIMUM, first + self.greatest);
        fields.set(MEAN, first + mean);
        fields.set(DEVIATION, (self.sum_of_squares / count - mean * mean).max(0.0).sqrt());
    }
}

struct Writer {
    draft: Draft,
    header: Header,
    input: Option<Arc<Map>>,
    quantiser: Quantiser,
    statistics: Statistics,
    lost_header: bool,
}

fn create(path: &Path, first: &Picture, pages: usize) -> Created {
    let native = first.form.native::<Arc<Map>>();
    let input =
        native.filter(|input| input.header.shape == first.image.shape() && input.header.pages == pages).cloned();
    let header = match &input {
        Some(input) => input.header.clone(),
        None => Header::new(first, pages, pages > 1 && !image_extension(path).starts_with("mrcs"))?,
    };
    let mut draft = Draft::gzipped_by_name(path)?;
    draft.append(&header.fields.bytes)?;
    if let Some(input) = &input {
        draft.copy(&input.source, HEADER_BYTES as u64..input.data.start)?;
    }
    let lost_header = native.is_some() && input.is_none();
    Ok(Box::new(Writer {
        draft,
        header,
        input,
        quantiser: Quantiser::default(),
        statistics: Statistics::default(),
        lost_header,
    }))
}

impl Encoder for Writer {
    fn write(&mut self, page: &Picture, _: Units) -> Result<(), Fault> {
        let Header { shape, calibration, .. } = &self.header;
        let mut as_stored = vec![0.0; shape[2]];
        self.quantiser.rows(page, *shape, calibration, &mut |bytes| {
            calibration.samples.read_row(bytes, calibration.order, &mut as_stored);
            self.statistics.add(&as_stored);
            self.draft.append(bytes)
        })
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>, Fault> {
        if let Some(input) = &self.input {
            self.draft.copy(&input.source, input.data.end..input.source.len()?)?;
        }
        let fields = &mut self.header.fields;
        self.statistics.put_in(fields);
        let labels = fields.get(LABEL_COUNT) as usize;
        if labels < MOST_LABELS {
            fields.set_bytes(LABELS + labels * LABEL_BYTES, format!("{PROVENANCE:LABEL_BYTES$}").as_bytes());
            fields.set(LABEL_COUNT, labels as f64 + 1.0);
        }
        self.draft.overwrite(0, &fields.bytes)?;
        let notices =
            self.quantiser.notice().into_iter().chain(self.lost_header.then(|| physical::HEADER_IS_STALE.into()));
        self.draft.commit()?;
        Ok(notices.collect())
    }
}
