//! A TIFF directory: the tags of one page.

use super::tag;
use crate::Fault;
use crate::samples::ByteOrder;
use crate::source::Source;

const MOST_FIELDS: u64 = 4096;
/// Of all the values of one directory. An OME description of a large stack takes tens of megabytes.
const MOST_BYTES: u64 = 256 << 20;

const ASCII: u16 = 2;
const SHORT: u16 = 3;
const LONG: u16 = 4;
const RATIONAL: u16 = 5;
const UNDEFINED: u16 = 7;
const LONG8: u16 = 16;

/// A file's byte order, and whether its offsets have 64 bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub(super) order: ByteOrder,
    pub(super) is_big: bool,
}

impl Dialect {
    /// With the offset of the first directory.
    pub(super) fn read_header(source: &Source) -> Result<(Self, u64), Fault> {
        let head = source.read(0, 4)?;
        let order = if head[0] == b'M' { ByteOrder::Big } else { ByteOrder::Little };
        let dialect = Self { order, is_big: order.read(&head[2..]) == 43 };
        let width = dialect.offset_width() as u64;
        Ok((dialect, order.read(&source.read(width, width)?)))
    }

    pub(super) fn header(self, first_directory: u64) -> Vec<u8> {
        let mut bytes = if self.order == ByteOrder::Big { b"MM" } else { b"II" }.to_vec();
        let words: &[u64] = if self.is_big { &[43, 8, 0] } else { &[42] };
        words.iter().for_each(|&word| self.order.write(word, 2, &mut bytes));
        self.order.write(first_directory, self.offset_width(), &mut bytes);
        bytes
    }

    fn offset_width(self) -> usize {
        if self.is_big { 8 } else { 4 }
    }

    fn count_width(self) -> usize {
        if self.is_big { 8 } else { 2 }
    }

    fn entry_width(self) -> usize {
        4 + 2 * self.offset_width()
    }

    fn field(self, tag: u16, kind: u16, count: usize, words: &[u64], width: usize) -> Field {
        let mut bytes = Vec::new();
        words.iter().for_each(|&word| self.order.write(word, width, &mut bytes));
        Field { tag, kind, count: count as u64, bytes, nested: Vec::new() }
    }

    pub(super) fn shorts(self, tag: u16, values: &[u64]) -> Field {
        self.field(tag, SHORT, values.len(), values, 2)
    }

    pub(super) fn longs(self, tag: u16, values: &[u64]) -> Field {
        self.field(tag, LONG, values.len(), values, 4)
    }

    pub(super) fn offsets(self, tag: u16, values: &[u64]) -> Field {
        self.field(tag, if self.is_big { LONG8 } else { LONG }, values.len(), values, self.offset_width())
    }

    pub(super) fn ratio(self, tag: u16, value: f64) -> Field {
        const DENOMINATOR: u64 = 1000;
        self.field(tag, RATIONAL, 1, &[(value * DENOMINATOR as f64).round() as u64, DENOMINATOR], 4)
    }

    /// A ratio times `numerator / denominator`, as nearly as 32 bits allow.
    pub(super) fn scaled_ratio(self, field: &Field, numerator: usize, denominator: usize) -> Option<Field> {
        let (above, below) = field.bytes.get(..8).filter(|_| field.kind == RATIONAL)?.split_at(4);
        let parts = [self.order.read(above) * numerator as u64, self.order.read(below) * denominator as u64];
        let excess = (parts[0].max(parts[1]) >> 32).checked_ilog2().map_or(0, |bits| bits + 1);
        Some(self.field(field.tag, RATIONAL, 1, &parts.map(|part| part >> excess), 4))
    }

    pub(super) fn blob(self, tag: u16, bytes: &[u8]) -> Field {
        Field { tag, kind: UNDEFINED, count: bytes.len() as u64, bytes: bytes.to_vec(), nested: Vec::new() }
    }

    pub(super) fn text(self, tag: u16, text: &str) -> Field {
        Field { kind: ASCII, ..self.blob(tag, &[text.as_bytes(), &[0]].concat()) }
    }

    /// A directory that will lie at `offset`, followed by its long values. Unless it is the last, the next one is to
    /// follow at once.
    pub(super) fn encode(self, mut fields: Vec<Field>, offset: u64, is_last: bool) -> Vec<u8> {
        fields.sort_by_key(|field| field.tag);
        let table_end = offset + (self.count_width() + fields.len() * self.entry_width() + self.offset_width()) as u64;
        let (mut table, mut values) = (Vec::new(), Vec::new());
        self.order.write(fields.len() as u64, self.count_width(), &mut table);
        for mut field in fields {
            if !field.nested.is_empty() {
                let at = table_end + values.len() as u64;
                values.extend(self.encode(field.nested, at, true));
                field = self.offsets(field.tag, &[at]);
            }
            self.order.write(field.tag.into(), 2, &mut table);
            self.order.write(field.kind.into(), 2, &mut table);
            self.order.write(field.count, self.offset_width(), &mut table);
            if field.bytes.len() <= self.offset_width() {
                field.bytes.resize(self.offset_width(), 0);
                table.extend(field.bytes);
            } else {
                self.order.write(table_end + values.len() as u64, self.offset_width(), &mut table);
                values.extend(field.bytes);
                values.resize(values.len().next_multiple_of(2), 0);
            }
        }
        self.order.write(if is_last { 0 } else { table_end + values.len() as u64 }, self.offset_width(), &mut table);
        [table, values].concat()
    }
}

/// A tag with its value, in the file's byte order.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub(super) tag: u16,
    kind: u16,
    pub(super) count: u64,
    pub(super) bytes: Vec<u8>,
    /// The directory that an EXIF or GPS tag points to.
    nested: Vec<Field>,
}

impl Field {
    pub(super) fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).trim_end_matches('\0').into()
    }
}

fn width_of(kind: u16) -> Option<u64> {
    match kind {
        1 | ASCII | 6 | UNDEFINED => Some(1),
        SHORT | 8 => Some(2),
        LONG | 9 | 11 | 13 => Some(4),
        RATIONAL | 10 | 12 | LONG8 | 17 | 18 => Some(8),
        _ => None,
    }
}

pub(super) struct Directory {
    pub(super) order: ByteOrder,
    pub(super) fields: Vec<Field>,
    pub(super) next: u64,
}

impl Directory {
    pub(super) fn read(source: &Source, dialect: Dialect, offset: u64) -> Result<Self, Fault> {
        let mut directory = Self::read_flat(source, dialect, offset)?;
        directory.fields.retain_mut(|field| {
            if !matches!(field.tag, tag::EXIF | tag::GPS) {
                return true;
            }
            let nested = Self::read_flat(source, dialect, dialect.order.read(&field.bytes));
            field.nested = nested.map(|nested| nested.fields).unwrap_or_default();
            field.nested.retain(|inner| tag::survives_restoring(inner.tag));
            !field.nested.is_empty()
        });
        Ok(directory)
    }

    fn read_flat(source: &Source, dialect: Dialect, offset: u64) -> Result<Self, Fault> {
        let (order, width) = (dialect.order, dialect.offset_width());
        let count = order.read(&source.read(offset, dialect.count_width() as u64)?);
        if count > MOST_FIELDS {
            return Err(Fault::damaged("a TIFF directory has more tags than there are"));
        }
        let (start, length) = (offset + dialect.count_width() as u64, count * dialect.entry_width() as u64);
        let (mut fields, mut budget) = (Vec::<Field>::new(), MOST_BYTES);
        for entry in source.read(start, length)?.chunks_exact(dialect.entry_width()) {
            let (tag, kind) = (order.read(&entry[..2]) as u16, order.read(&entry[2..4]) as u16);
            let (count, value) = (order.read(&entry[4..4 + width]), &entry[4 + width..]);
            let Some(size) = width_of(kind).map(|width| width.saturating_mul(count)) else { continue };
            let bytes = match value.get(..size as usize) {
                Some(inline) => Ok(inline.to_vec()),
                None if size > budget => Err(Fault::Truncated),
                None => source.read(order.read(value), size),
            };
            match bytes {
                Ok(_) if fields.iter().any(|field| field.tag == tag) => {}
                Ok(bytes) => {
                    budget = budget.saturating_sub(size);
                    fields.push(Field { tag, kind, count, bytes, nested: Vec::new() });
                }
                // The pixels can be read without a broken piece of metadata.
                Err(_) if tag::survives_restoring(tag) && tag != tag::COLOUR_MAP => {}
                Err(fault) => return Err(fault),
            }
        }
        Ok(Self { order, fields, next: order.read(&source.read_up_to(start + length, width as u64)?) })
    }

    pub(super) fn field(&self, tag: u16) -> Option<&Field> {
        self.fields.iter().find(|field| field.tag == tag)
    }

    pub(super) fn numbers(&self, tag: u16) -> Vec<u64> {
        let Some(field) = self.field(tag) else { return Vec::new() };
        field
            .bytes
            .chunks_exact(width_of(field.kind).unwrap_or(1) as usize)
            .map(|bytes| self.order.read(bytes))
            .collect()
    }

    pub(super) fn number(&self, tag: u16) -> Option<u64> {
        self.numbers(tag).first().copied()
    }

    pub(super) fn ratios(&self, tag: u16) -> Vec<f64> {
        let ratio = |bytes: &[u8]| self.order.read(&bytes[..4]) as f64 / self.order.read(&bytes[4..]) as f64;
        let field = self.field(tag).filter(|field| field.kind == RATIONAL);
        field.map(|field| field.bytes.chunks_exact(8).map(ratio).collect()).unwrap_or_default()
    }

    pub(super) fn text(&self, tag: u16) -> Option<String> {
        self.field(tag).map(Field::text)
    }
}
