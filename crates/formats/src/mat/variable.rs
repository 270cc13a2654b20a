//! The elements of a MAT-file. Each has a tag of eight bytes, with its type and length, and is padded to a multiple of
//! eight. A variable is an element that holds others: its flags, its shape, its name, and its real and imaginary parts.

use crate::array::{Numbers, count_of};
use crate::error::Fault;
use crate::samples::{ByteOrder, SampleType};
use crate::source::{Source, Wrapper};
use std::ops::Range;

pub(super) const HEADER_BYTES: u64 = 128;
const TAG_BYTES: u64 = 8;
/// Each compressed one keeps a decompressor of some 100 kB.
const MOST_VARIABLES: usize = 2000;
/// Of a variable's flags, shape or name.
const LONGEST_PROPERTY: u64 = 4096;
/// MATLAB loads no larger variable from this version of the format.
const LARGEST_VARIABLE: u64 = 1 << 31;

const INT8: u64 = 1;
const INT32: u64 = 5;
const UINT32: u64 = 6;
const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;

const CLASS_BITS: u64 = 0xff;
const LOGICAL: u64 = 0x200;
const COMPLEX: u64 = 0x800;

struct NumericType {
    samples: SampleType,
    element: u64,
    class: u64,
}

const NUMERIC_TYPES: [NumericType; 10] = [
    NumericType { samples: SampleType::F64, element: 9, class: 6 },
    NumericType { samples: SampleType::F32, element: 7, class: 7 },
    NumericType { samples: SampleType::signed(8), element: 1, class: 8 },
    NumericType { samples: SampleType::U8, element: 2, class: 9 },
    NumericType { samples: SampleType::signed(16), element: 3, class: 10 },
    NumericType { samples: SampleType::U16, element: 4, class: 11 },
    NumericType { samples: SampleType::signed(32), element: 5, class: 12 },
    NumericType { samples: SampleType::unsigned(32), element: 6, class: 13 },
    NumericType { samples: SampleType::signed(64), element: 12, class: 14 },
    NumericType { samples: SampleType::unsigned(64), element: 13, class: 15 },
];

struct Element {
    kind: u64,
    data: Range<u64>,
    next: u64,
}

impl Element {
    fn read(source: &Source, order: ByteOrder, offset: u64) -> Result<Self, Fault> {
        let tag = source.read(offset, TAG_BYTES)?;
        let (first, second) = (order.read(&tag[..4]), order.read(&tag[4..]));
        // Up to four bytes of data lie in the tag itself.
        if first >> 16 != 0 {
            return Ok(Self {
                kind: first & 0xffff,
                data: offset + 4..offset + 4 + (first >> 16),
                next: offset + TAG_BYTES,
            });
        }
        let data = offset + TAG_BYTES..offset + TAG_BYTES + second;
        Ok(Self {
            kind: first,
            next: data.start + if first == COMPRESSED { second } else { second.next_multiple_of(8) },
            data,
        })
    }

    fn property(&self, source: &Source) -> Result<Vec<u8>, Fault> {
        match self.data.end - self.data.start {
            length @ ..=LONGEST_PROPERTY => source.read(self.data.start, length),
            _ => Err(Fault::damaged("a MATLAB variable has an impossible header")),
        }
    }
}

/// A full array of numbers.
pub(super) struct Variable {
    pub(super) name: String,
    pub(super) shape: Vec<usize>,
    /// Its class in MATLAB. Doubles that happen to be whole are stored in a narrower type.
    pub(super) class: SampleType,
    pub(super) is_logical: bool,
    pub(super) real: Numbers,
    pub(super) imaginary: Option<Numbers>,
    /// Where it lies in the file.
    pub(super) extent: Range<u64>,
}

impl Variable {
    /// Those of a file, without its text, cells, structures, objects and sparse matrices.
    pub(super) fn list(source: &Source, order: ByteOrder) -> Result<Vec<Self>, Fault> {
        let (mut variables, mut offset) = (Vec::new(), HEADER_BYTES);
        while offset < source.len()? {
            if variables.len() == MOST_VARIABLES {
                return Err(Fault::TooLarge { what: "the file".into(), limit: format!("{MOST_VARIABLES} variables") });
            }
            let element = Element::read(source, order, offset)?;
            source.check_has(element.data.end, 0)?;
            let extent = offset..element.next.min(source.len()?);
            variables.extend(match element.kind {
                COMPRESSED => Self::read(&source.inflated(element.data.start, Wrapper::Zlib), order, 0, extent)?,
                _ => Self::read(source, order, offset, extent)?,
            });
            offset = element.next;
        }
        Ok(variables)
    }

    fn read(source: &Source, order: ByteOrder, offset: u64, extent: Range<u64>) -> Result<Option<Self>, Fault> {
        let matrix = Element::read(source, order, offset)?;
        if matrix.kind != MATRIX {
            return Err(Fault::damaged("it holds something that is no MATLAB variable"));
        }
        let mut position = matrix.data.start;
        let mut next = || Element::read(source, order, position).inspect(|element| position = element.next);
        let flags = order.read(next()?.property(source)?.get(..4).unwrap_or_default());
        let Some(class) = NUMERIC_TYPES.iter().find(|kind| kind.class == flags & CLASS_BITS) else { return Ok(None) };
        let shape: Vec<_> = next()?.property(source)?.chunks_exact(4).map(|side| order.read(side) as usize).collect();
        let name = String::from_utf8_lossy(&next()?.property(source)?).into_owned();
        let mut part = || {
            let Element { kind, data, .. } = next()?;
            let fills_the_shape = |stored: &&NumericType| {
                count_of(&shape).saturating_mul(stored.samples.bytes_of(1) as u64) == data.end - data.start
            };
            let stored = NUMERIC_TYPES.iter().find(|stored| stored.element == kind).filter(fills_the_shape);
            let samples =
                stored.ok_or(Fault::damaged("a MATLAB variable has other numbers than its shape says"))?.samples;
            Ok::<_, Fault>(Numbers { source: source.clone(), offset: data.start, samples, order })
        };
        let real = part()?;
        let imaginary = (flags & COMPLEX != 0).then(part).transpose()?;
        let is_logical = flags & LOGICAL != 0;
        // MATLAB keeps the state of its objects in a variable without a name.
        let is_users = !name.is_empty() && shape.len() >= 2;
        Ok(is_users.then_some(Self { name, shape, class: class.samples, is_logical, real, imaginary, extent }))
    }
}

/// The bytes around the numbers of a variable that is written.
pub(super) struct Frame {
    pub(super) opening: Vec<u8>,
    /// Before the real part, and again before the imaginary one.
    pub(super) part_tag: Vec<u8>,
    /// After each part.
    pub(super) padding: Vec<u8>,
}

impl Frame {
    pub(super) fn new(
        name: &str,
        shape: &[usize],
        samples: SampleType,
        is_complex: bool,
        order: ByteOrder,
    ) -> Result<Self, Fault> {
        let words = |numbers: &[u64]| {
            let mut bytes = Vec::new();
            numbers.iter().for_each(|&number| order.write(number, 4, &mut bytes));
            bytes
        };
        let padding = |length: u64| vec![0; (length.next_multiple_of(8) - length) as usize];
        let element =
            |kind, data: &[u8]| [&words(&[kind, data.len() as u64]), data, &padding(data.len() as u64)].concat();
        let numeric = NUMERIC_TYPES.iter().find(|kind| kind.samples == samples).expect("half floats have been widened");
        let properties = [
            element(UINT32, &words(&[numeric.class | if is_complex { COMPLEX } else { 0 }, 0])),
            element(INT32, &words(&shape.iter().map(|&side| side as u64).collect::<Vec<_>>())),
            element(INT8, name.as_bytes()),
        ]
        .concat();
        let part = count_of(shape).saturating_mul(samples.bytes_of(1) as u64).min(LARGEST_VARIABLE);
        let length = properties.len() as u64 + (TAG_BYTES + part.next_multiple_of(8)) * (1 + u64::from(is_complex));
        if length >= LARGEST_VARIABLE {
            return Err(Fault::unsuitable("a .mat file of version 5 holds arrays of up to 2 GB; write .npy or TIFF"));
        }
        Ok(Self {
            opening: [words(&[MATRIX, length]), properties].concat(),
            part_tag: words(&[numeric.element, part]),
            padding: padding(part),
        })
    }
}
