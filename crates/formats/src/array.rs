//! Plain arrays, as NumPy and MATLAB store them.

use crate::error::Fault;
use crate::metadata::{Content, Metadata};
use crate::picture::{Picture, check_size};
use crate::samples::{ByteOrder, SampleType, Units, WHITE};
use crate::source::Source;
use ndarray::{ArrayD, ArrayViewD, Axis, IxDyn, ShapeBuilder};
use nlbench_core::Image;

/// An axis this short is taken for bands wherever it could be.
pub(crate) const FEW_BANDS: usize = 4;
/// Of an array that is read in one piece.
const MOST_NUMBERS: u64 = 256_000_000;

/// Numbers of any shape, in their file's own units.
pub(crate) struct Array {
    pub(crate) real: ArrayD<f64>,
    pub(crate) imaginary: Option<ArrayD<f64>>,
}

/// `(rows, columns)` for one channel, and otherwise `(rows, columns, channels)`.
pub(crate) fn channels_last(image: ndarray::ArrayView3<'_, f64>) -> ArrayViewD<'_, f64> {
    match image.len_of(Axis(0)) {
        1 => image.index_axis_move(Axis(0), 0).into_dyn(),
        _ => image.permuted_axes([1, 2, 0]).into_dyn(),
    }
}

/// The way back, for an array of two or three axes.
pub(crate) fn channels_first(array: ArrayD<f64>) -> Option<Image> {
    let array = if array.ndim() == 3 { array.permuted_axes(IxDyn(&[2, 0, 1])) } else { array.insert_axis(Axis(0)) };
    array.into_dimensionality().ok()
}

/// Where an array's numbers lie in a file.
#[derive(Clone)]
pub(crate) struct Numbers {
    pub(crate) source: Source,
    pub(crate) offset: u64,
    pub(crate) samples: SampleType,
    pub(crate) order: ByteOrder,
}

impl Numbers {
    /// Reads the numbers from `first` on, at a distance of `stride`, into each of `targets`.
    pub(crate) fn fill(
        &self,
        first: usize,
        stride: usize,
        targets: &mut dyn ExactSizeIterator<Item = &mut f64>,
    ) -> Result<(), Fault> {
        const AT_ONCE: usize = 1 << 20;
        let (size, mut next) = (self.samples.bits / 8, first);
        while targets.len() > 0 {
            let count = targets.len().min(AT_ONCE.div_ceil(stride));
            let bytes =
                self.source.read(self.offset + (next * size) as u64, (((count - 1) * stride + 1) * size) as u64)?;
            for (index, target) in targets.take(count).enumerate() {
                *target = self.samples.value(self.samples.pattern(&bytes, index * stride, self.order));
            }
            next += count * stride;
        }
        Ok(())
    }

    /// A whole array, whose numbers lie at a distance of `stride` from `first` on.
    pub(crate) fn whole(
        &self,
        shape: &[usize],
        is_column_major: bool,
        first: usize,
        stride: usize,
    ) -> Result<ArrayD<f64>, Fault> {
        let count = count_of(shape);
        if count > MOST_NUMBERS {
            let limit = format!("{} million numbers", MOST_NUMBERS / 1_000_000);
            return Err(Fault::TooLarge { what: format!("an array of shape {shape:?}"), limit });
        }
        self.source.check_has(self.offset, count * self.samples.bytes_of(stride) as u64)?;
        nlbench_core::check_memory(count * size_of::<f64>() as u64)?;
        let mut values = vec![0.0; count as usize];
        self.fill(first, stride, &mut values.iter_mut())?;
        ArrayD::from_shape_vec(IxDyn(shape).set_f(is_column_major), values).map_err(Fault::damaged)
    }
}

/// The product of the lengths, or else the largest number.
pub(crate) fn count_of(shape: &[usize]) -> u64 {
    shape.iter().fold(1, |count: u64, &side| count.saturating_mul(side as u64))
}

/// How an array is divided into pages.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Paging {
    pub(crate) pages: usize,
    pub(crate) bands: usize,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
}

impl Paging {
    /// An alpha becomes a band.
    pub(crate) fn of(picture: &Picture, pages: usize) -> Self {
        let (_, rows, columns) = picture.image.dim();
        Self { pages, bands: picture.planes().len(), rows, columns }
    }

    pub(crate) fn check_size(self) -> Result<(), Fault> {
        check_size(self.columns as u64, self.rows as u64, if self.pages == 0 { 0 } else { self.bands as u64 })
    }

    pub(crate) fn check_fits(self, page: &Picture) -> Result<(), Fault> {
        if Self::of(page, self.pages) == self {
            Ok(())
        } else {
            Err(Fault::unsuitable("the pages differ in shape, which an array cannot hold; write TIFF"))
        }
    }

    /// How an array of this shape was understood, unless that is plain.
    pub(crate) fn notice(self, shape: &[usize]) -> Option<String> {
        let Self { pages, bands, rows, columns } = self;
        (pages > 1 || !matches!(bands, 1 | 3)).then(|| {
            format!(
                "an array of shape {shape:?} is read as {pages} page(s) of {columns}x{rows} pixels with {bands} band(s)"
            )
        })
    }
}

/// A page of an array, in which true is white.
pub(crate) fn picture_of(planes: Image, is_boolean: bool, form: Metadata) -> Picture {
    let planes = if is_boolean { planes * WHITE } else { planes };
    let mut picture = Picture::from_planes(planes, false, Metadata { content: Content::Array, ..form });
    picture.collapse_grey();
    picture
}

/// An array keeps its type. Any other page becomes floats.
pub(crate) fn units(form: &Metadata) -> Units {
    let samples = form.units.samples;
    if form.content == Content::Array {
        form.units
    } else {
        form.float_units(if samples.is_float() && samples.bits < 64 { SampleType::F32 } else { SampleType::F64 })
    }
}
