//! Writes FITS: the input's units in their order, with new pixels in those that were read. A name that ends in `.fz`
//! asks for compressed tiles, which are written without loss.

use super::header::{BLOCK, Card, Header};
use super::{File, Image};
use crate::array::count_of;
use crate::draft::{Draft, gzip};
use crate::error::Fault;
use crate::extensions::extension;
use crate::format::{Created, Decoder, Encoder};
use crate::physical::{self, Calibration, PROVENANCE, Quantiser};
use crate::picture::Picture;
use crate::samples::{ByteOrder, Units};
use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// What new pixels make false.
const STALE: &[&str] = &["CHECKSUM", "DATASUM", "ZHECKSUM", "ZDATASUM", "DATAMIN", "DATAMAX", "DATAMEAN"];
/// The keywords, without any number, that say how an image is stored.
const STRUCTURE: &[&str] = &["SIMPLE", "XTENSION", "BITPIX", "NAXIS", "PCOUNT", "GCOUNT", "EXTEND"];
const COMPRESSION: &[&str] = &[
    "TFIELDS", "TTYPE", "TFORM", "TUNIT", "THEAP", "ZIMAGE", "ZCMPTYPE", "ZBITPIX", "ZNAXIS", "ZTILE", "ZNAME", "ZVAL",
    "ZMASKCMP", "ZQUANTIZ", "ZDITHER", "ZSIMPLE", "ZTENSION", "ZEXTEND", "ZBLOCKED", "ZPCOUNT", "ZGCOUNT", "ZSCALE",
    "ZZERO", "ZBLANK", "BLANK",
];
const TILE_PIXELS: usize = 1 << 15;
/// A tile's length and its offset in the heap, in 64 bits each.
const ROW_BYTES: usize = 16;

/// An image that is to be written.
struct Plan {
    lengths: Vec<usize>,
    calibration: Calibration,
    is_primary: bool,
    /// All the cards if they are those of an uncompressed image, and otherwise those that do not say how it is stored.
    cards: Vec<Card>,
    has_structure: bool,
    /// What the input has between the image before and this one.
    preceding: Range<u64>,
}

impl Plan {
    fn of_input(image: &Image, previous_end: u64) -> Self {
        let Image { unit, calibration, .. } = image;
        let mut cards = unit.header.0.clone();
        cards.retain(|card| !STALE.contains(&card.keyword()));
        if unit.is_compressed() {
            cards.retain(|card| !STRUCTURE.contains(&card.root()) && !COMPRESSION.contains(&card.root()));
            cards.extend(calibration.missing.as_ref().map(|blank| Card::of_value("BLANK", blank.start())));
        }
        cards.push(Card::of_line(&format!("HISTORY {PROVENANCE}")));
        Self {
            lengths: unit.lengths.clone(),
            calibration: calibration.clone(),
            is_primary: unit.index == 0,
            cards,
            has_structure: !unit.is_compressed(),
            preceding: previous_end..unit.extent.start,
        }
    }

    fn new(first: &Picture, pages: usize) -> Result<Self, Fault> {
        let [rows, columns] = physical::size_of_grey(first)?;
        Ok(Self {
            lengths: [columns, rows].into_iter().chain((pages > 1).then_some(pages)).collect(),
            calibration: Calibration::floats_for(&first.form, ByteOrder::Big),
            is_primary: true,
            cards: Vec::new(),
            has_structure: false,
            preceding: 0..0,
        })
    }

    fn planes(&self) -> usize {
        count_of(&self.lengths[2..]) as usize
    }

    fn tile_rows(&self) -> usize {
        (TILE_PIXELS / self.lengths[0]).clamp(1, self.lengths[1])
    }

    fn tiles(&self) -> usize {
        self.lengths[1].div_ceil(self.tile_rows()) * self.planes()
    }

    fn bitpix(&self) -> isize {
        self.calibration.samples.bits as isize * if self.calibration.samples.is_float() { -1 } else { 1 }
    }

    fn plain_header(&self) -> Header {
        let kind = (!self.is_primary).then_some("IMAGE");
        let structure = if self.has_structure { Vec::new() } else { structure(kind, self.bitpix(), &self.lengths, 0) };
        Header([structure, self.cards.clone()].concat())
    }

    fn compressed_header(&self, heap_bytes: u64) -> Header {
        let mut cards = structure(Some("BINTABLE"), 8, &[ROW_BYTES, self.tiles()], heap_bytes);
        cards.extend([
            Card::of_value("TFIELDS", &1),
            Card::of_text("TTYPE1", "COMPRESSED_DATA"),
            Card::of_text("TFORM1", "1QB"),
            Card::of_value("ZIMAGE", &'T'),
            if self.is_primary { Card::of_value("ZSIMPLE", &'T') } else { Card::of_text("ZTENSION", "IMAGE") },
            Card::of_value("ZBITPIX", &self.bitpix()),
        ]);
        cards.extend(axes("ZNAXIS", &self.lengths));
        cards.extend(
            ["ZPCOUNT", "ZGCOUNT"]
                .iter()
                .zip(0..)
                .filter(|_| !self.is_primary)
                .map(|(keyword, count)| Card::of_value(keyword, &count)),
        );
        let tile_lengths = [self.lengths[0], self.tile_rows()].into_iter().chain(std::iter::repeat(1));
        cards.extend(
            (1..=self.lengths.len())
                .zip(tile_lengths)
                .map(|(axis, length)| Card::of_value(&format!("ZTILE{axis}"), &length)),
        );
        cards.push(Card::of_text("ZCMPTYPE", "GZIP_2"));
        cards.extend(self.calibration.samples.is_float().then(|| Card::of_text("ZQUANTIZ", "NONE")));
        cards.extend(self.cards.iter().filter(|card| !STRUCTURE.contains(&card.root())).cloned());
        Header(cards)
    }
}

fn axes(root: &str, lengths: &[usize]) -> Vec<Card> {
    let each = lengths.iter().zip(1..).map(|(length, axis)| Card::of_value(&format!("{root}{axis}"), length));
    std::iter::once(Card::of_value(root, &lengths.len())).chain(each).collect()
}

/// The cards that must begin an extension of this kind, or else the primary unit.
fn structure(extension: Option<&str>, bitpix: isize, lengths: &[usize], heap_bytes: u64) -> Vec<Card> {
    let (first, last) = match extension {
        Some(kind) => {
            (Card::of_text("XTENSION", kind), vec![Card::of_value("PCOUNT", &heap_bytes), Card::of_value("GCOUNT", &1)])
        }
        None => (Card::of_value("SIMPLE", &'T'), vec![Card::of_value("EXTEND", &'T')]),
    };
    [vec![first, Card::of_value("BITPIX", &bitpix)], axes("NAXIS", lengths), last].concat()
}

/// How far the image that is being written has come.
#[derive(Default)]
struct Progress {
    planes: usize,
    header_offset: u64,
    table: Vec<u8>,
    heap_bytes: u64,
}

struct Writer {
    draft: Draft,
    input: Option<Arc<File>>,
    plans: VecDeque<Plan>,
    progress: Progress,
    compresses: bool,
    quantiser: Quantiser,
    lost_header: bool,
}

pub(super) fn create(path: &Path, first: &Picture, pages: usize) -> Created {
    let native = first.form.native::<Arc<File>>();
    let input =
        native.filter(|input| input.pages() == pages && input.images[0].shape() == first.image.shape()).cloned();
    let plans = match &input {
        Some(input) => {
            let ends = std::iter::once(0).chain(input.images.iter().map(|image| image.unit.extent.end));
            input.images.iter().zip(ends).map(|(image, end)| Plan::of_input(image, end)).collect()
        }
        None => [Plan::new(first, pages)?].into(),
    };
    Ok(Box::new(Writer {
        draft: Draft::gzipped_by_name(path)?,
        lost_header: native.is_some() && input.is_none(),
        input,
        plans,
        progress: Progress::default(),
        compresses: extension(path) == "fz",
        quantiser: Quantiser::default(),
    }))
}

impl Writer {
    fn begin(&mut self, plan: &Plan) -> Result<(), Fault> {
        if let Some(input) = &self.input {
            self.draft.copy(&input.source, plan.preceding.clone())?;
        }
        if !self.compresses {
            return self.draft.append(&plan.plain_header().to_bytes());
        }
        if plan.is_primary {
            self.draft.append(&Header(structure(None, 8, &[], 0)).to_bytes())?;
        }
        // These two are written again once the tiles' lengths are known.
        self.progress.header_offset = self.draft.len();
        self.draft.append(&plan.compressed_header(0).to_bytes())?;
        (0..plan.tiles()).try_for_each(|_| self.draft.append(&[0; ROW_BYTES]))
    }

    fn write_plane(&mut self, plan: &Plan, page: &Picture) -> Result<(), Fault> {
        let (rows, columns) = (plan.lengths[1], plan.lengths[0]);
        let (mut tile, mut rows_written) = (Vec::new(), 0);
        self.quantiser.rows(page, [1, rows, columns], &plan.calibration, &mut |bytes| {
            if !self.compresses {
                return self.draft.append(bytes);
            }
            tile.extend_from_slice(bytes);
            rows_written += 1;
            if rows_written % plan.tile_rows() != 0 && rows_written < rows {
                return Ok(());
            }
            let width = bytes.len() / columns;
            let shuffled: Vec<u8> = (0..width).flat_map(|byte| tile[byte..].iter().step_by(width)).copied().collect();
            tile.clear();
            let mut packed = Vec::new();
            gzip(&mut &shuffled[..], &mut packed).map_err(Fault::Unwritable)?;
            self.progress
                .table
                .extend([packed.len() as u64, self.progress.heap_bytes].map(u64::to_be_bytes).as_flattened());
            self.progress.heap_bytes += packed.len() as u64;
            self.draft.append(&packed)
        })
    }

    fn end(&mut self, plan: &Plan) -> Result<(), Fault> {
        let Progress { header_offset, table, heap_bytes, .. } = std::mem::take(&mut self.progress);
        if self.compresses {
            self.draft.overwrite(header_offset, &[plan.compressed_header(heap_bytes).to_bytes(), table].concat())?;
        }
        self.draft.append(&vec![0; (self.draft.len().next_multiple_of(BLOCK) - self.draft.len()) as usize])
    }
}

impl Encoder for Writer {
    fn write(&mut self, page: &Picture, _: Units) -> Result<(), Fault> {
        let plan = self.plans.pop_front().ok_or(Fault::unsuitable("it was begun for fewer pages"))?;
        if self.progress.planes == 0 {
            self.begin(&plan)?;
        }
        self.write_plane(&plan, page)?;
        self.progress.planes += 1;
        if self.progress.planes == plan.planes() {
            return self.end(&plan);
        }
        self.plans.push_front(plan);
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>, Fault> {
        if let Some(input) = &self.input {
            let end = input.images.last().map_or(0, |image| image.unit.extent.end);
            self.draft.copy(&input.source, end..input.source.len()?)?;
        }
        let notices =
            self.quantiser.notice().into_iter().chain(self.lost_header.then(|| physical::HEADER_IS_STALE.into()));
        self.draft.commit()?;
        Ok(notices.collect())
    }
}
