//! MATLAB's MAT-files of version 5, which `save -v6` and `save -v7` write, by MathWorks' "MAT-File Format".
//!
//! The axes are MATLAB's: rows, columns, bands if there are few, and then pages. The first varies fastest.

mod variable;

use crate::array::{self, Array, FEW_BANDS, Numbers, Paging, count_of};
use crate::draft::Draft;
use crate::error::Fault;
use crate::format::{ArrayCodec, Capacity, Created, Decoder, Encoder, Format, Opened};
use crate::metadata::{Metadata, Native};
use crate::picture::{Picture, blank_planes};
use crate::samples::{ByteOrder, SampleType, Units};
use crate::source::Source;
use std::path::Path;
use variable::{Frame, HEADER_BYTES, Variable};

pub(crate) static FORMAT: Format = Format {
    name: "MATLAB",
    extensions: &["mat"],
    holds: Capacity::ARRAY,
    recognises: |head| matches!(head.get(124..128), Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I'])),
    open,
    units,
    create,
    arrays: Some(ArrayCodec { decode: decode_whole, encode: encode_whole }),
};

const VERSION: u64 = 0x100;
/// Here the header says where the state of strings, tables and other objects lies, if the file has any.
const OBJECTS_OFFSET: u64 = 116;
/// Of the variable that holds an image from a file of another format.
const USUAL_NAME: &str = "data";

/// The array of a file, and what the user should know of its choice.
fn choose(source: &Source) -> Result<(Variable, Option<String>), Fault> {
    let ending = source.read(HEADER_BYTES - 4, 4)?;
    let order = if ending[2] == b'I' { ByteOrder::Little } else { ByteOrder::Big };
    if order.read(&ending[..2]) != VERSION {
        return Err(Fault::unsupported("a MAT-file of version 7.3, which is HDF5,", "save it with -v7"));
    }
    let mut variables = Variable::list(source, order)?;
    let count = variables.len();
    // Scalars and vectors beside an image are its parameters.
    let long_axes = |variable: &Variable| variable.shape.iter().filter(|&&side| side > 1).count().min(2);
    let most = variables.iter().map(long_axes).max();
    variables.retain(|variable| Some(long_axes(variable)) == most);
    if variables.len() > 1 {
        let names: Vec<_> = variables.iter().take(10).map(|variable| variable.name.as_str()).collect();
        return Err(Fault::Unsuitable(format!(
            "it holds several arrays ({}); save the one that you want alone, as save('one.mat', '{}') does",
            names.join(", "),
            names[0]
        )));
    }
    let variable = variables.pop().ok_or(Fault::unsuitable(
        "it holds no full array of numbers; take yours out of its structure or cell, or make it full if it is sparse",
    ))?;
    let notice = (count > 1).then(|| format!("of its {count} numeric variables, `{}` is read", variable.name));
    Ok((variable, notice))
}

fn decode_whole(source: &Source) -> Result<Array, Fault> {
    let (Variable { shape, real, imaginary, .. }, _) = choose(source)?;
    let whole = |numbers: Numbers| numbers.whole(&shape, true, 0, 1);
    Ok(Array { real: whole(real)?, imaginary: imaginary.map(whole).transpose()? })
}

/// The file that a page came from, whose other variables are written back.
#[derive(Clone)]
struct Workspace {
    source: Source,
    variable: std::sync::Arc<Variable>,
    paging: Paging,
    has_other_variables: bool,
    notice: Option<String>,
}

impl Native for Workspace {
    fn allows_resizing(&self) -> bool {
        true
    }

    fn has_own_metadata(&self) -> bool {
        self.has_other_variables
    }
}

fn open(source: Source, _: &Path) -> Opened {
    let (variable, notice) = choose(&source)?;
    if variable.imaginary.is_some() {
        return Err(Fault::complex_image());
    }
    let (bands, pages) = match variable.shape[2..] {
        [bands, ref pages @ ..] if bands <= FEW_BANDS => (bands, pages),
        ref pages => (1, pages),
    };
    let paging = Paging { pages: count_of(pages) as usize, bands, rows: variable.shape[0], columns: variable.shape[1] };
    paging.check_size()?;
    let Numbers { source: numbers, offset, samples, .. } = &variable.real;
    numbers.check_has(*offset, count_of(&variable.shape) * samples.bytes_of(1) as u64)?;
    let has_other_variables = variable.extent != (HEADER_BYTES..source.len()?);
    Ok(Box::new(Workspace { source, variable: variable.into(), paging, has_other_variables, notice }))
}

impl Decoder for Workspace {
    fn pages(&self) -> usize {
        self.paging.pages
    }

    fn decode(&self, page: usize) -> Result<Picture, Fault> {
        let mut planes = blank_planes(self.paging.bands, self.paging.rows, self.paging.columns)?;
        let mut as_stored = planes.view_mut().permuted_axes([0, 2, 1]);
        self.variable.real.fill(page * as_stored.len(), 1, &mut as_stored.iter_mut())?;
        let form = Metadata::new(Some(FORMAT.name), Units::usual(self.variable.class)).with_native(self.clone());
        let mut picture = array::picture_of(planes, self.variable.is_logical, form);
        if page == 0 {
            picture.notices.extend(self.notice.iter().cloned().chain(self.paging.notice(&self.variable.shape)));
        }
        Ok(picture)
    }
}

/// MATLAB's files have no half floats.
fn units(form: &Metadata) -> Units {
    let units = array::units(form);
    if units.samples == SampleType::F16 { Units { samples: SampleType::F32, ..units } } else { units }
}

fn file_header(order: ByteOrder) -> Vec<u8> {
    let mut bytes = format!("{:<124}", "MATLAB 5.0 MAT-file, written by nlbench").into_bytes();
    order.write(VERSION, 2, &mut bytes);
    order.write(u16::from_be_bytes(*b"MI").into(), 2, &mut bytes);
    bytes
}

struct Writer {
    draft: Draft,
    paging: Paging,
    units: Units,
    order: ByteOrder,
    padding: Vec<u8>,
    input: Option<Workspace>,
}

fn create(path: &Path, first: &Picture, pages: usize) -> Created {
    let paging @ Paging { bands, rows, columns, .. } = Paging::of(first, pages);
    let input = first.form.native::<Workspace>().cloned();
    let shape = match &input {
        Some(input) if input.paging == paging => input.variable.shape.clone(),
        _ if pages == 1 && bands == 1 => vec![rows, columns],
        _ if pages == 1 => vec![rows, columns, bands],
        _ if bands == 1 && pages > FEW_BANDS => vec![rows, columns, pages],
        _ => vec![rows, columns, bands, pages],
    };
    let name = input.as_ref().map_or(USUAL_NAME, |input| &input.variable.name);
    let order = input.as_ref().map_or(ByteOrder::Little, |input| input.variable.real.order);
    let units = units(&first.form);
    let Frame { opening, part_tag, padding } = Frame::new(name, &shape, units.samples, false, order)?;
    let mut draft = Draft::new(path)?;
    draft.append(&file_header(order))?;
    if let Some(input) = &input {
        draft.copy(&input.source, HEADER_BYTES..input.variable.extent.start)?;
    }
    draft.append(&[opening, part_tag].concat())?;
    Ok(Box::new(Writer { draft, paging, units, order, padding, input }))
}

impl Encoder for Writer {
    fn fixed_units(&self) -> Option<Units> {
        Some(self.units)
    }

    fn write(&mut self, page: &Picture, units: Units) -> Result<(), Fault> {
        self.paging.check_fits(page)?;
        for plane in page.planes() {
            let mut bytes = Vec::new();
            units.samples.write_row(plane.t().iter().copied().map(units.storer()), self.order, &mut bytes);
            self.draft.append(&bytes)?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>, Fault> {
        self.draft.append(&self.padding)?;
        if let Some(input) = &self.input {
            let (old_end, new_end) = (input.variable.extent.end, self.draft.len());
            self.draft.copy(&input.source, old_end..input.source.len()?)?;
            let offset = self.order.read(&input.source.read(OBJECTS_OFFSET, 8)?);
            if (HEADER_BYTES..input.source.len()?).contains(&offset) {
                let mut bytes = Vec::new();
                self.order.write(if offset >= old_end { offset - old_end + new_end } else { offset }, 8, &mut bytes);
                self.draft.overwrite(OBJECTS_OFFSET, &bytes)?;
            }
        }
        self.draft.commit().map(|()| Vec::new())
    }
}

fn encode_whole(array: &Array, name: &str) -> Result<Vec<u8>, Fault> {
    let order = ByteOrder::Little;
    let shape = [&[1, 1][array.real.ndim().min(2)..], array.real.shape()].concat();
    let frame = Frame::new(name, &shape, SampleType::F64, array.imaginary.is_some(), order)?;
    let mut bytes = [file_header(order), frame.opening].concat();
    for part in std::iter::once(&array.real).chain(&array.imaginary) {
        bytes.extend(&frame.part_tag);
        bytes.extend(part.t().iter().flat_map(|value| value.to_le_bytes()));
    }
    Ok(bytes)
}
