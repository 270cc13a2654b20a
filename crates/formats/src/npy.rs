//! NumPy arrays. Their last two or three axes are a page, and any before those count pages.

use crate::array::{self, Array, FEW_BANDS, Numbers, Paging, channels_last, count_of};
use crate::draft::Draft;
use crate::error::Fault;
use crate::format::{ArrayCodec, Capacity, Created, Decoder, Encoder, Format, Opened};
use crate::metadata::{Metadata, Native};
use crate::picture::{Picture, blank_planes, interleaved_row};
use crate::samples::{ByteOrder, Number, SampleType, Units};
use crate::source::Source;
use ndarray::ArrayViewD;
use nlbench_core::Image;
use npyz::{DType, Endianness, NpyHeader, TypeChar, WriterBuilder};
use std::path::Path;

pub(crate) static FORMAT: Format = Format {
    name: "NumPy",
    extensions: &["npy"],
    holds: Capacity::ARRAY,
    recognises: |head| head.starts_with(b"\x93NUMPY"),
    open,
    units: array::units,
    create,
    arrays: Some(ArrayCodec { decode: decode_whole, encode: |array, _| Ok(encode_whole(array)) }),
};

/// From version 2 on, a header may claim to be gigabytes long, and the library would believe it.
const LONGEST_HEADER: u64 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum BandAxis {
    Absent,
    First,
    Last,
}

/// What an array's axes mean.
#[derive(Clone, Debug)]
struct Axes {
    /// The lengths of those that count pages.
    pages: Vec<usize>,
    band_axis: BandAxis,
}

impl Native for Axes {
    fn allows_resizing(&self) -> bool {
        true
    }

    fn has_own_metadata(&self) -> bool {
        false
    }
}

struct Header {
    shape: Vec<usize>,
    /// Each part of a complex number is one of these.
    numbers: Numbers,
    kind: TypeChar,
    is_column_major: bool,
}

impl Header {
    fn read(source: &Source) -> Result<Self, Fault> {
        let head = source.read_up_to(0, LONGEST_HEADER + 12)?;
        if head.get(6).is_some_and(|&version| version >= 2) && head.get(10..12).is_none_or(|high| high != [0, 0]) {
            return Err(Fault::damaged("the .npy header is too long"));
        }
        let mut rest = &head[..];
        let header = NpyHeader::from_reader(&mut rest).map_err(|_| Fault::damaged("the .npy header is damaged"))?;
        let unsupported =
            || Fault::unsupported(format!("the type {}", header.dtype().descr()), "save booleans, integers or floats");
        let DType::Plain(kind) = header.dtype() else { return Err(unsupported()) };
        let (number, bytes) = match (kind.type_char(), kind.size_field()) {
            (TypeChar::Bool, bytes @ 1) | (TypeChar::Uint, bytes @ (1 | 2 | 4 | 8)) => (Number::Unsigned, bytes),
            (TypeChar::Int, bytes @ (1 | 2 | 4 | 8)) => (Number::Signed, bytes),
            (TypeChar::Float, bytes @ (2 | 4 | 8)) => (Number::Float, bytes),
            (TypeChar::Complex, bytes @ (8 | 16)) => (Number::Float, bytes / 2),
            _ => return Err(unsupported()),
        };
        Ok(Self {
            shape: header.shape().iter().map(|&side| side as usize).collect(),
            numbers: Numbers {
                source: source.clone(),
                offset: (head.len() - rest.len()) as u64,
                samples: SampleType { number, bits: 8 * bytes as usize },
                order: if kind.endianness() == Endianness::Big { ByteOrder::Big } else { ByteOrder::Little },
            },
            kind: kind.type_char(),
            is_column_major: header.order() == npyz::Order::Fortran,
        })
    }
}

fn decode_whole(source: &Source) -> Result<Array, Fault> {
    let Header { shape, numbers, kind, is_column_major } = Header::read(source)?;
    let parts = if kind == TypeChar::Complex { 2 } else { 1 };
    let part = |first| numbers.whole(&shape, is_column_major, first, parts);
    Ok(Array { real: part(0)?, imaginary: (parts == 2).then(|| part(1)).transpose()? })
}

struct Pages {
    header: Header,
    axes: Axes,
    paging: Paging,
}

fn open(source: Source, _: &Path) -> Opened {
    let header = Header::read(&source)?;
    if header.kind == TypeChar::Complex {
        return Err(Fault::complex_image());
    }
    let shape = &header.shape;
    let (pages, band_axis, [bands, rows, columns]) = match shape[..] {
        [] | [_] => {
            let cause = format!(
                "an array of shape {shape:?} is no image; give (rows, columns), with or without axes for bands and pages"
            );
            return Err(Fault::Unsuitable(cause));
        }
        [rows, columns] => (&[][..], BandAxis::Absent, [1, rows, columns]),
        [ref pages @ .., rows, columns, bands] if bands <= FEW_BANDS => (pages, BandAxis::Last, [bands, rows, columns]),
        [ref pages @ .., bands, rows, columns] if bands <= FEW_BANDS => {
            (pages, BandAxis::First, [bands, rows, columns])
        }
        // A spectrum at each pixel.
        [ref pages @ .., rows, columns, bands] if bands <= rows.min(columns) / FEW_BANDS => {
            (pages, BandAxis::Last, [bands, rows, columns])
        }
        [ref pages @ .., rows, columns] => (pages, BandAxis::Absent, [1, rows, columns]),
    };
    let paging = Paging { pages: count_of(pages) as usize, bands, rows, columns };
    paging.check_size()?;
    source
        .check_has(header.numbers.offset, count_of(shape).saturating_mul(header.numbers.samples.bytes_of(1) as u64))?;
    Ok(Box::new(Pages { axes: Axes { pages: pages.to_vec(), band_axis }, paging, header }))
}

impl Decoder for Pages {
    fn take_leading_bands_for_pages(&mut self) {
        if self.axes.pages.is_empty() && self.axes.band_axis == BandAxis::First {
            self.axes = Axes { pages: vec![self.header.shape[0]], band_axis: BandAxis::Absent };
            self.paging = Paging { pages: self.paging.bands, bands: 1, ..self.paging };
        }
    }

    fn pages(&self) -> usize {
        self.paging.pages
    }

    fn decode(&self, page: usize) -> Result<Picture, Fault> {
        let Header { shape, numbers, kind, is_column_major } = &self.header;
        let mut planes = blank_planes(self.paging.bands, self.paging.rows, self.paging.columns)?;
        let axes = if self.axes.band_axis == BandAxis::Last { [1, 2, 0] } else { [0, 1, 2] };
        let mut as_stored = planes.view_mut().permuted_axes(axes);
        if *is_column_major {
            // The axes of the pages vary fastest, and the first of them fastest of all.
            let (mut first, mut rest) = (0, page);
            for &length in self.axes.pages.iter().rev() {
                (first, rest) = (first * length + rest % length, rest / length);
            }
            numbers.fill(first, self.pages(), &mut as_stored.reversed_axes().iter_mut())?;
        } else {
            numbers.fill(page * as_stored.len(), 1, &mut as_stored.iter_mut())?;
        }
        let form = Metadata::new(Some(FORMAT.name), Units::usual(numbers.samples)).with_native(self.axes.clone());
        let mut picture = array::picture_of(planes, *kind == TypeChar::Bool, form);
        picture.notices.extend(self.paging.notice(shape).filter(|_| page == 0));
        Ok(picture)
    }
}

/// Writes pages of one shape as one array, whose type is that of the first.
struct Writer {
    draft: Draft,
    band_axis: BandAxis,
    paging: Paging,
    units: Units,
}

/// An array keeps its axes. Anything else becomes (pages, rows, columns, bands), without axes of length one.
fn create(path: &Path, first: &Picture, pages: usize) -> Created {
    let paging @ Paging { bands, rows, columns, .. } = Paging::of(first, pages);
    let still_applies =
        |axes: &&Axes| count_of(&axes.pages) == pages as u64 && (bands == 1 || axes.band_axis != BandAxis::Absent);
    let Axes { pages: mut shape, band_axis } = first.form.native().filter(still_applies).cloned().unwrap_or(Axes {
        pages: Vec::from_iter((pages > 1).then_some(pages)),
        band_axis: if bands == 1 { BandAxis::Absent } else { BandAxis::Last },
    });
    shape.extend(match band_axis {
        BandAxis::Absent => vec![rows, columns],
        BandAxis::First => vec![bands, rows, columns],
        BandAxis::Last => vec![rows, columns, bands],
    });
    let units = array::units(&first.form);
    let kind = match units.samples.number {
        Number::Unsigned => 'u',
        Number::Signed => 'i',
        Number::Float => 'f',
    };
    let mut draft = Draft::new(path)?;
    draft.append(&header(&format!("{kind}{}", units.samples.bytes_of(1)), &shape))?;
    Ok(Box::new(Writer { draft, band_axis, paging, units }))
}

/// The library writes a header only together with all the data.
fn header(dtype: &str, shape: &[usize]) -> Vec<u8> {
    const PREAMBLE: &[u8] = b"\x93NUMPY\x01\x00";
    const ALIGNMENT: usize = 64;
    let shape: String = shape.iter().map(|side| format!("{side}, ")).collect();
    let text = format!("{{'descr': '<{dtype}', 'fortran_order': False, 'shape': ({shape}), }}");
    let length = (PREAMBLE.len() + 2 + text.len() + 1).next_multiple_of(ALIGNMENT) - PREAMBLE.len() - 2;
    [PREAMBLE, &(length as u16).to_le_bytes(), format!("{text:<0$}\n", length - 1).as_bytes()].concat()
}

impl Encoder for Writer {
    fn fixed_units(&self) -> Option<Units> {
        Some(self.units)
    }

    fn write(&mut self, page: &Picture, units: Units) -> Result<(), Fault> {
        self.paging.check_fits(page)?;
        let (planes, mut bytes) = (page.planes(), Vec::new());
        for together in planes.chunks(if self.band_axis == BandAxis::Last { planes.len() } else { 1 }) {
            for row in 0..self.paging.rows {
                bytes.clear();
                units.samples.write_row(
                    interleaved_row(together, row).map(units.storer()),
                    ByteOrder::Little,
                    &mut bytes,
                );
                self.draft.append(&bytes)?;
            }
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>, Fault> {
        self.draft.commit().map(|()| Vec::new())
    }
}

fn encode_whole(array: &Array) -> Vec<u8> {
    let Some(imaginary) = &array.imaginary else { return encode_array(array.real.view()) };
    let mut bytes = header("c16", array.real.shape());
    for (real, imaginary) in array.real.iter().zip(imaginary) {
        bytes.extend(real.to_le_bytes());
        bytes.extend(imaginary.to_le_bytes());
    }
    bytes
}

/// A `.npy` file of any array.
pub fn encode_array<T: npyz::AutoSerialize + Copy>(array: ArrayViewD<T>) -> Vec<u8> {
    let (mut bytes, shape) = (Vec::new(), array.shape().iter().map(|&side| side as u64).collect::<Vec<_>>());
    let written =
        npyz::WriteOptions::new().default_dtype().shape(&shape).writer(&mut bytes).begin_nd().and_then(|mut writer| {
            writer.extend(array.iter().copied())?;
            writer.finish()
        });
    written.expect("writing to memory does not fail");
    bytes
}

/// `(rows, columns)` for one channel, and otherwise `(rows, columns, channels)`.
pub fn encode_image(image: &Image) -> Vec<u8> {
    encode_array(channels_last(image.view()))
}
