//! NumPy arrays. Their last two or three axes are a page, and any before those count pages.

use crate::form::{Form, Native};
use crate::format::Format;
use crate::picture::{blank_planes, check_size, interleaved_row};
use crate::samples::{ByteOrder, Number, SampleType, Units};
use crate::source::Source;
use crate::{Fault, Picture};
use ndarray::{ArrayD, ArrayViewD, Axis, IxDyn, ShapeBuilder};
use nlbench_core::Image;
use npyz::{DType, Endianness, NpyHeader, TypeChar, WriterBuilder};

/// From version 2 on, a header may claim to be gigabytes long, and the library would believe it.
const LONGEST_HEADER: u64 = 1 << 16;
/// An axis this short is taken for bands wherever it could be.
const FEW_BANDS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum BandAxis {
    Absent,
    First,
    Last,
}

/// What an array's axes mean.
#[derive(Clone, Debug)]
pub(crate) struct Axes {
    /// The lengths of those that count pages.
    pages: Vec<usize>,
    band_axis: BandAxis,
}

pub(crate) struct Array {
    shape: Vec<usize>,
    axes: Axes,
    bands: usize,
    rows: usize,
    columns: usize,
    samples: SampleType,
    is_boolean: bool,
    order: ByteOrder,
    is_column_major: bool,
    data_offset: u64,
}

impl Array {
    pub(crate) fn open(source: &Source) -> Result<Self, Fault> {
        let head = source.read_up_to(0, LONGEST_HEADER + 12)?;
        if head.get(6).is_some_and(|&version| version >= 2) && head.get(10..12).is_none_or(|high| high != [0, 0]) {
            return Err(Fault::damaged("the .npy header is too long"));
        }
        let mut rest = &head[..];
        let header = NpyHeader::from_reader(&mut rest).map_err(|_| Fault::damaged("the .npy header is damaged"))?;
        let unsupported =
            || Fault::unsupported(format!("the type {}", header.dtype().descr()), "save booleans, integers or floats");
        let DType::Plain(kind) = header.dtype() else { return Err(unsupported()) };
        let number = match (kind.type_char(), kind.size_field()) {
            (TypeChar::Bool, 1) | (TypeChar::Uint, 1 | 2 | 4 | 8) => Number::Unsigned,
            (TypeChar::Int, 1 | 2 | 4 | 8) => Number::Signed,
            (TypeChar::Float, 2 | 4 | 8) => Number::Float,
            _ => return Err(unsupported()),
        };
        let shape: Vec<usize> = header.shape().iter().map(|&side| side as usize).collect();
        let (pages, band_axis, [bands, rows, columns]) = match shape[..] {
            [] | [_] => {
                let cause = format!(
                    "an array of shape {shape:?} is no image; give (rows, columns), with or without axes for bands and pages"
                );
                return Err(Fault::Unsuitable(cause));
            }
            [rows, columns] => (&[][..], BandAxis::Absent, [1, rows, columns]),
            [ref pages @ .., rows, columns, bands] if bands <= FEW_BANDS => {
                (pages, BandAxis::Last, [bands, rows, columns])
            }
            [ref pages @ .., bands, rows, columns] if bands <= FEW_BANDS => {
                (pages, BandAxis::First, [bands, rows, columns])
            }
            // A spectrum at each pixel.
            [ref pages @ .., rows, columns, bands] if bands <= rows.min(columns) / FEW_BANDS => {
                (pages, BandAxis::Last, [bands, rows, columns])
            }
            [ref pages @ .., rows, columns] => (pages, BandAxis::Absent, [1, rows, columns]),
        };
        check_size(columns as u64, rows as u64, bands as u64)?;
        let data_offset = (head.len() - rest.len()) as u64;
        match shape.iter().fold(kind.size_field(), |bytes, &side| bytes.saturating_mul(side as u64)) {
            0 => return Err(Fault::unsuitable("the image has no pixels")),
            bytes if bytes > source.len() - data_offset => return Err(Fault::Truncated),
            _ => {}
        }
        Ok(Self {
            axes: Axes { pages: pages.to_vec(), band_axis },
            bands,
            rows,
            columns,
            samples: SampleType { number, bits: 8 * kind.size_field() as usize },
            is_boolean: kind.type_char() == TypeChar::Bool,
            order: if kind.endianness() == Endianness::Big { ByteOrder::Big } else { ByteOrder::Little },
            is_column_major: header.order() == npyz::Order::Fortran,
            data_offset,
            shape,
        })
    }

    pub(crate) fn pages(&self) -> usize {
        self.axes.pages.iter().product()
    }

    /// Reads the samples from `first` on, at a distance of `stride`, into each of `targets`.
    fn fill<'a>(
        &self,
        source: &Source,
        first: usize,
        stride: usize,
        mut targets: impl ExactSizeIterator<Item = &'a mut f64>,
    ) -> Result<(), Fault> {
        const SAMPLES_AT_ONCE: usize = 1 << 20;
        let (size, mut next) = (self.samples.bits / 8, first);
        while targets.len() > 0 {
            let count = targets.len().min(SAMPLES_AT_ONCE.div_ceil(stride));
            let bytes =
                source.read(self.data_offset + (next * size) as u64, (((count - 1) * stride + 1) * size) as u64)?;
            for (index, target) in targets.by_ref().take(count).enumerate() {
                let value = self.samples.value(self.samples.pattern(&bytes, index * stride, self.order));
                *target = if self.is_boolean { value * crate::samples::WHITE } else { value };
            }
            next += count * stride;
        }
        Ok(())
    }

    pub(crate) fn whole(&self, source: &Source) -> Result<ArrayD<f64>, Fault> {
        let mut values = blank_planes(self.pages() * self.bands, self.rows, self.columns)?.into_raw_vec_and_offset().0;
        self.fill(source, 0, 1, values.iter_mut())?;
        ArrayD::from_shape_vec(IxDyn(&self.shape).set_f(self.is_column_major), values).map_err(Fault::damaged)
    }

    pub(crate) fn decode(&self, source: &Source, page: usize) -> Result<Picture, Fault> {
        let mut planes = blank_planes(self.bands, self.rows, self.columns)?;
        let axes = if self.axes.band_axis == BandAxis::Last { [1, 2, 0] } else { [0, 1, 2] };
        let mut as_stored = planes.view_mut().permuted_axes(axes);
        if self.is_column_major {
            // The axes of the pages vary fastest, and the first of them fastest of all.
            let (mut first, mut rest) = (0, page);
            for &length in self.axes.pages.iter().rev() {
                (first, rest) = (first * length + rest % length, rest / length);
            }
            self.fill(source, first, self.pages(), as_stored.reversed_axes().iter_mut())?;
        } else {
            self.fill(source, page * as_stored.len(), 1, as_stored.iter_mut())?;
        }
        let form =
            Form { native: Native::Npy(self.axes.clone()), ..Form::new(Some(Format::Npy), Units::usual(self.samples)) };
        let mut picture = Picture::from_planes(planes, false, form);
        picture.collapse_grey();
        if page == 0 && (self.pages() > 1 || !matches!(self.bands, 1 | 3)) {
            let Self { shape, bands, rows, columns, .. } = self;
            let pages = self.pages();
            picture.notices.push(format!(
                "an array of shape {shape:?} is read as {pages} page(s) of {columns}x{rows} pixels with {bands} band(s)"
            ));
        }
        Ok(picture)
    }
}

/// Writes pages of one shape as one array.
pub(crate) struct Encoder {
    shape: Vec<usize>,
    band_axis: BandAxis,
    page_shape: [usize; 3],
}

fn page_shape(picture: &Picture) -> [usize; 3] {
    [picture.planes().len(), picture.image.dim().1, picture.image.dim().2]
}

impl Encoder {
    /// An array keeps its axes. Anything else becomes (pages, rows, columns, bands), without axes of length one.
    pub(crate) fn new(first: &Picture, pages: usize) -> Self {
        let page_shape @ [bands, rows, columns] = page_shape(first);
        let Axes { pages: mut shape, band_axis } = match &first.form.native {
            Native::Npy(axes)
                if axes.pages.iter().product::<usize>() == pages
                    && (bands == 1 || axes.band_axis != BandAxis::Absent) =>
            {
                axes.clone()
            }
            _ => Axes {
                pages: Vec::from_iter((pages > 1).then_some(pages)),
                band_axis: if bands == 1 { BandAxis::Absent } else { BandAxis::Last },
            },
        };
        shape.extend(match band_axis {
            BandAxis::Absent => vec![rows, columns],
            BandAxis::First => vec![bands, rows, columns],
            BandAxis::Last => vec![rows, columns, bands],
        });
        Self { shape, band_axis, page_shape }
    }

    /// The library writes a header only together with all the data.
    pub(crate) fn header(&self, samples: SampleType) -> Vec<u8> {
        const PREAMBLE: &[u8] = b"\x93NUMPY\x01\x00";
        const ALIGNMENT: usize = 64;
        let kind = match samples.number {
            Number::Unsigned => 'u',
            Number::Signed => 'i',
            Number::Float => 'f',
        };
        let shape: String = self.shape.iter().map(|side| format!("{side}, ")).collect();
        let text = format!("{{'descr': '<{kind}{}', 'fortran_order': False, 'shape': ({shape}), }}", samples.bits / 8);
        let length = (PREAMBLE.len() + 2 + text.len() + 1).next_multiple_of(ALIGNMENT) - PREAMBLE.len() - 2;
        [PREAMBLE, &(length as u16).to_le_bytes(), format!("{text:<0$}\n", length - 1).as_bytes()].concat()
    }

    pub(crate) fn write_page(
        &self,
        picture: &Picture,
        units: Units,
        out: &mut dyn std::io::Write,
    ) -> Result<(), Fault> {
        if page_shape(picture) != self.page_shape {
            return Err(Fault::unsuitable("the pages differ in shape, which an array cannot hold; write TIFF"));
        }
        let (planes, mut bytes) = (picture.planes(), Vec::new());
        for together in planes.chunks(if self.band_axis == BandAxis::Last { planes.len() } else { 1 }) {
            for row in 0..self.page_shape[1] {
                bytes.clear();
                units.samples.write_row(
                    interleaved_row(together, row).map(units.storer()),
                    ByteOrder::Little,
                    &mut bytes,
                );
                out.write_all(&bytes).map_err(Fault::Unwritable)?;
            }
        }
        Ok(())
    }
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
    match image.len_of(Axis(0)) {
        1 => encode_array(image.index_axis(Axis(0), 0).into_dyn()),
        _ => encode_array(image.view().permuted_axes([1, 2, 0]).into_dyn()),
    }
}
