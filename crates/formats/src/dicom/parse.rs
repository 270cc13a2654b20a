//! Reads a DICOM file's attributes, by PS3.10 and PS3.5, and notes where its pixels lie.

use super::dataset::{Dataset, Element, SEQUENCE, UNDEFINED_LENGTH, UNKNOWN, Value, Vr, is_long};
use super::tag::{self, Tag};
use crate::error::Fault;
use crate::samples::ByteOrder;
use crate::source::{Source, Wrapper};
use std::ops::Range;

pub(super) const PREAMBLE_BYTES: usize = 128;
pub(super) const MAGIC: &[u8] = b"DICM";
pub(super) const IMPLICIT: &str = "1.2.840.10008.1.2";
pub(super) const EXPLICIT: &str = "1.2.840.10008.1.2.1";
pub(super) const DEFLATED: &str = "1.2.840.10008.1.2.1.99";
pub(super) const BIG_ENDIAN: &str = "1.2.840.10008.1.2.2";

const DEEPEST: usize = 32;
/// The memory that a file's attributes may take, and what each takes besides its value.
const MOST_BYTES: u64 = 512 << 20;
const ELEMENT_BYTES: u64 = 256;

pub(super) fn has_preamble(head: &[u8]) -> bool {
    head.get(PREAMBLE_BYTES..).is_some_and(|rest| rest.starts_with(MAGIC))
}

/// Older archives hold bare data sets, which begin with one of the first few attributes of group 8.
pub(super) fn is_bare(head: &[u8]) -> bool {
    matches!(
        head,
        [8, 0, 0 | 1 | 5 | 8 | 0x12 | 0x16, 0, b'A'..=b'Z', b'A'..=b'Z', _, 0, ..]
            | [8, 0, 0 | 1 | 5 | 8 | 0x12 | 0x16, 0, 1..=255, 0, 0, 0, ..]
    )
}

pub(super) enum PixelData {
    /// `in_words` says that even single bytes follow the file's byte order, in pairs.
    Plain { extent: Range<u64>, in_words: bool },
    /// Without the table of offsets.
    Fragments(Vec<Range<u64>>),
}

pub(super) struct Parsed {
    pub(super) source: Source,
    pub(super) transfer_syntax: String,
    pub(super) syntax: Syntax,
    pub(super) attributes: Dataset,
    pub(super) pixels: Option<PixelData>,
}

#[derive(Clone, Copy)]
pub(super) struct Syntax {
    pub(super) is_explicit: bool,
    pub(super) order: ByteOrder,
}

pub(super) fn parse(source: Source) -> Result<Parsed, Fault> {
    let start = if has_preamble(&source.read_up_to(0, 256)?) { PREAMBLE_BYTES + MAGIC.len() } else { 0 };
    let mut parser = Parser::new(source, start as u64);
    let mut meta = Dataset::default();
    while parser.peek(2)? == [2, 0] {
        parser.element(Syntax { is_explicit: true, order: ByteOrder::Little }, 1, &mut meta)?;
    }
    let transfer_syntax = meta.text(tag::TRANSFER_SYNTAX);
    if transfer_syntax == DEFLATED {
        parser = Parser::new(parser.source.inflated(parser.position, Wrapper::Bare), 0);
    }
    // Some programs name one syntax and write the other.
    let is_explicit = parser.peek(6)?.get(4..).is_some_and(|vr| vr.iter().all(u8::is_ascii_uppercase));
    let syntax =
        Syntax { is_explicit, order: if transfer_syntax == BIG_ENDIAN { ByteOrder::Big } else { ByteOrder::Little } };
    let mut attributes = Dataset::default();
    // Less than an element's opening, or zeros, may trail the pixels.
    while !matches!(parser.peek(8)?, rest if rest.len() < 8 || rest == [0; 8]) {
        parser.element(syntax, 0, &mut attributes)?;
    }
    Ok(Parsed { source: parser.source, transfer_syntax, syntax, attributes, pixels: parser.pixels })
}

/// It only ever reads forwards, which a compressed file needs.
struct Parser {
    source: Source,
    position: u64,
    /// The bytes from `position` on that have been read already.
    ahead: std::collections::VecDeque<u8>,
    budget: u64,
    pixels: Option<PixelData>,
}

struct Opening {
    tag: Tag,
    vr: Vr,
    length: u32,
}

fn malformed() -> Fault {
    Fault::damaged("its DICOM attributes are malformed")
}

impl Parser {
    fn new(source: Source, position: u64) -> Self {
        Self { source, position, ahead: Default::default(), budget: MOST_BYTES, pixels: None }
    }

    /// As many of the next bytes as there are.
    fn peek(&mut self, count: usize) -> Result<&[u8], Fault> {
        const AT_ONCE: usize = 1 << 13;
        if self.ahead.len() < count {
            let more = self.source.read_up_to(self.position + self.ahead.len() as u64, count.max(AT_ONCE) as u64)?;
            self.ahead.extend(more);
        }
        let ahead = self.ahead.make_contiguous();
        Ok(&ahead[..count.min(ahead.len())])
    }

    fn skip(&mut self, count: u32) -> Range<u64> {
        self.ahead.drain(..self.ahead.len().min(count as usize));
        self.position += u64::from(count);
        self.position - u64::from(count)..self.position
    }

    fn take(&mut self, count: u32) -> Result<Vec<u8>, Fault> {
        let bytes = self.peek(count as usize)?.to_vec();
        self.skip(count);
        if bytes.len() == count as usize { Ok(bytes) } else { Err(Fault::Truncated) }
    }

    fn spend(&mut self, bytes: u64) -> Result<(), Fault> {
        let too_large = || Fault::TooLarge { what: "its header".into(), limit: format!("{} MiB", MOST_BYTES >> 20) };
        self.budget = self.budget.checked_sub(bytes).ok_or_else(too_large)?;
        Ok(())
    }

    fn opening(&mut self, Syntax { is_explicit, order }: Syntax) -> Result<Opening, Fault> {
        self.spend(ELEMENT_BYTES)?;
        let bytes = self.take(8)?;
        let tag = (order.read(&bytes[..2]) << 16 | order.read(&bytes[2..4])) as Tag;
        let (vr, length) = match [bytes[4], bytes[5]] {
            _ if !is_explicit || tag >= tag::ITEM => (UNKNOWN, order.read(&bytes[4..])),
            vr if !vr.iter().all(u8::is_ascii_uppercase) => return Err(malformed()),
            vr if is_long(vr) => (vr, order.read(&self.take(4)?)),
            vr => (vr, order.read(&bytes[6..])),
        };
        Ok(Opening { tag, vr, length: length as u32 })
    }

    /// Adds the next element to `dataset`, unless it is the end of an item, which gives false.
    fn element(&mut self, syntax: Syntax, depth: usize, dataset: &mut Dataset) -> Result<bool, Fault> {
        let Opening { tag, vr, length } = self.opening(syntax)?;
        let value = match tag {
            tag::END_OF_ITEM => return Ok(false),
            tag::ITEM.. => return Err(malformed()),
            tag::FLOAT_PIXELS | tag::DOUBLE_PIXELS if depth == 0 => {
                return Err(Fault::unsupported("DICOM with floating-point pixels", "convert it to NIfTI"));
            }
            tag::PIXELS => {
                let pixels = match length {
                    UNDEFINED_LENGTH => PixelData::Fragments(self.fragments(syntax)?),
                    _ => PixelData::Plain { extent: self.skip(length), in_words: &vr == b"OW" },
                };
                // Deeper ones are those of icons.
                if depth == 0 {
                    self.pixels = Some(pixels);
                }
                return Ok(true);
            }
            _ if vr == SEQUENCE => Value::Items(self.items(syntax, length, depth)?),
            _ if length == UNDEFINED_LENGTH || (vr == UNKNOWN && tag::is_needed_sequence(tag)) => {
                Value::Items(self.items(Syntax { is_explicit: false, order: ByteOrder::Little }, length, depth)?)
            }
            _ => {
                self.spend(length.into())?;
                let mut bytes = self.take(length)?;
                if syntax.order == ByteOrder::Big {
                    bytes.chunks_exact_mut(width_of(vr)).for_each(<[u8]>::reverse);
                }
                Value::Bytes(bytes)
            }
        };
        // The length of a group is retired, and would not stay true.
        if tag & 0xffff != 0 {
            dataset.0.insert(tag, Element { vr, value });
        }
        Ok(true)
    }

    fn end_of(&self, length: u32) -> u64 {
        if length == UNDEFINED_LENGTH { u64::MAX } else { self.position + u64::from(length) }
    }

    fn items(&mut self, syntax: Syntax, length: u32, depth: usize) -> Result<Vec<Dataset>, Fault> {
        let (end, mut items) = (self.end_of(length), Vec::new());
        while self.position < end {
            let item_end = match self.opening(syntax)? {
                Opening { tag: tag::END_OF_SEQUENCE, .. } => break,
                Opening { tag: tag::ITEM, length, .. } if depth < DEEPEST => self.end_of(length),
                _ => return Err(malformed()),
            };
            let mut item = Dataset::default();
            while self.position < item_end && self.element(syntax, depth + 1, &mut item)? {}
            items.push(item);
        }
        Ok(items)
    }

    fn fragments(&mut self, syntax: Syntax) -> Result<Vec<Range<u64>>, Fault> {
        let mut fragments = Vec::new();
        loop {
            match self.opening(syntax)? {
                Opening { tag: tag::END_OF_SEQUENCE, .. } => return Ok(fragments.into_iter().skip(1).collect()),
                Opening { tag: tag::ITEM, length, .. } => fragments.push(self.skip(length)),
                _ => return Err(malformed()),
            }
        }
    }
}

/// Of each number in such a value.
fn width_of(vr: Vr) -> usize {
    match &vr {
        b"US" | b"SS" | b"OW" | b"AT" => 2,
        b"UL" | b"SL" | b"FL" | b"OF" | b"OL" => 4,
        b"FD" | b"OD" | b"SV" | b"UV" | b"OV" => 8,
        _ => 1,
    }
}
