//! A compressed image, by section 10 of the FITS standard. It is a binary table with a row for each tile, which
//! points to the tile's bytes in a heap. Floats are usually quantised to integers first, with a seeded dither.

use super::header::Header;
use super::{UNPACK, rice};
use crate::array::count_of;
use crate::error::Fault;
use crate::picture::{blank_planes, check_size};
use crate::samples::{ByteOrder, Number, SampleType};
use crate::source::{Source, Wrapper};
use ndarray::s;
use nlbench_core::Image;
use std::sync::LazyLock;

/// The second kind of dither keeps zeros exact, and stores them as this.
const EXACT_ZERO: f64 = -2_147_483_646.0;
const DITHER_COUNT: usize = 10_000;

/// Park and Miller's generator, in single precision as the standard has it.
static DITHER: LazyLock<Vec<f32>> = LazyLock::new(|| {
    const MODULUS: u64 = (1 << 31) - 1;
    let seeds = std::iter::successors(Some(1), |seed| Some(seed * 16807 % MODULUS)).skip(1);
    seeds.take(DITHER_COUNT).map(|seed| (seed as f64 / MODULUS as f64) as f32).collect()
});

#[derive(Clone, Copy)]
enum Compression {
    None,
    Rice {
        bytes: usize,
        block: usize,
    },
    Gzip,
    /// The first bytes of all the numbers come first, then the second ones, and so on.
    ShuffledGzip,
}

struct Column {
    name: String,
    offset: usize,
    /// The letter of its type, and for an array in the heap that of its elements.
    letters: Vec<u8>,
}

fn type_of(letter: u8) -> Option<SampleType> {
    Some(match letter {
        b'B' | b'A' | b'L' => SampleType::U8,
        b'I' => SampleType::signed(16),
        b'J' => SampleType::signed(32),
        b'K' => SampleType::signed(64),
        b'E' => SampleType::F32,
        b'D' => SampleType::F64,
        _ => return None,
    })
}

fn damaged_table() -> Fault {
    Fault::damaged("the table of its compressed tiles does not fit its header")
}

pub(super) struct Tiles {
    samples: SampleType,
    lengths: Vec<usize>,
    tile_lengths: Vec<usize>,
    compression: Compression,
    columns: Vec<Column>,
    row_bytes: usize,
    table: u64,
    heap: u64,
    /// The header's values for the columns that the table lacks.
    scale: Option<f64>,
    zero: Option<f64>,
    blank: Option<f64>,
    dither_seed: Option<usize>,
    has_exact_zeros: bool,
}

impl Tiles {
    /// For an image of this type and these lengths, whose table begins at `table`.
    pub(super) fn new(header: &Header, samples: SampleType, lengths: &[usize], table: u64) -> Result<Self, Fault> {
        let parameter = |name: &str, default: usize| {
            let index = (1..10)
                .find(|index| header.text(&format!("ZNAME{index}")).is_some_and(|own| own.eq_ignore_ascii_case(name)));
            index.map_or(Ok(default), |index| header.count(&format!("ZVAL{index}"), Some(default)))
        };
        let compression = match header.text("ZCMPTYPE").unwrap_or_default().as_str() {
            "RICE_1" | "RICE_ONE" => {
                Compression::Rice { bytes: parameter("BYTEPIX", 4)?, block: parameter("BLOCKSIZE", 32)? }
            }
            "GZIP_1" => Compression::Gzip,
            "GZIP_2" => Compression::ShuffledGzip,
            "NOCOMPRESS" => Compression::None,
            other => return Err(Fault::unsupported(format!("FITS with {other} compression"), UNPACK)),
        };
        let tile_length = |(axis, &length): (usize, &usize)| {
            let stated = header.count(&format!("ZTILE{}", axis + 1), Some(if axis == 0 { length } else { 1 }))?;
            Ok::<_, Fault>(stated.clamp(1, length))
        };
        let tile_lengths: Vec<_> = lengths.iter().enumerate().map(tile_length).collect::<Result<_, _>>()?;
        check_size(tile_lengths[0] as u64, tile_lengths[1] as u64, count_of(&tile_lengths[2..]))?;
        let tiles: Vec<_> = lengths.iter().zip(&tile_lengths).map(|(length, &tile)| length.div_ceil(tile)).collect();
        let (columns, row_bytes) = columns_of(header)?;
        let [stated_bytes, rows] = header.lengths("NAXIS")?[..] else { return Err(damaged_table()) };
        if stated_bytes != row_bytes || row_bytes == 0 || rows as u64 != count_of(&tiles) {
            return Err(damaged_table());
        }
        let quantisation = header.text("ZQUANTIZ").unwrap_or_default();
        let is_dithered = quantisation.starts_with("SUBTRACTIVE_DITHER");
        Ok(Self {
            samples,
            lengths: lengths.into(),
            tile_lengths,
            compression,
            columns,
            row_bytes,
            table,
            heap: table.saturating_add(header.count("THEAP", row_bytes.checked_mul(rows))? as u64),
            scale: header.number("ZSCALE")?,
            zero: header.number("ZZERO")?,
            blank: header.number("ZBLANK")?.or(header.number("BLANK")?),
            dither_seed: is_dithered.then(|| header.count("ZDITHER0", Some(1))).transpose()?,
            has_exact_zeros: quantisation == "SUBTRACTIVE_DITHER_2",
        })
    }

    /// The stored numbers of one plane across the first two axes.
    pub(super) fn plane(&self, source: &Source, plane: usize) -> Result<Image, Fault> {
        // Along the further axes: which layer of tiles has the plane, where in its tiles, and among how many.
        let (mut layer, mut layers, mut within, mut depth, mut rest) = (0, 1, 0, 1, plane);
        for (&length, &tile) in self.lengths.iter().zip(&self.tile_lengths).skip(2) {
            let index = rest % length;
            layer += layers * (index / tile);
            within += depth * (index % tile);
            layers *= length.div_ceil(tile);
            depth *= tile.min(length - index / tile * tile);
            rest /= length;
        }
        let (columns, rows) = (self.lengths[0], self.lengths[1]);
        let (tile_columns, tile_rows) = (self.tile_lengths[0], self.tile_lengths[1]);
        let across = columns.div_ceil(tile_columns);
        let count = across * rows.div_ceil(tile_rows);
        let length = (count as u64).saturating_mul(self.row_bytes as u64);
        let table = source.read(self.table + layer as u64 * length, length)?;
        let mut numbers = blank_planes(1, rows, columns)?;
        for (index, row) in table.chunks_exact(self.row_bytes).enumerate() {
            let (top, left) = (index / across * tile_rows, index % across * tile_columns);
            let mut target =
                numbers.slice_mut(s![0, top..rows.min(top + tile_rows), left..columns.min(left + tile_columns)]);
            let tile = self.tile(source, row, layer * count + index, target.len() * depth)?;
            let part = &tile[within * target.len()..][..target.len()];
            target.iter_mut().zip(part).for_each(|(target, &number)| *target = number);
        }
        Ok(numbers)
    }

    fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    fn cell(&self, row: &[u8], name: &str) -> Option<f64> {
        let column = self.column(name)?;
        let kind = type_of(column.letters[0])?;
        Some(kind.value(kind.pattern(&row[column.offset..], 0, ByteOrder::Big)))
    }

    /// The bytes in the heap that a cell points to, unless there are none.
    fn array(&self, source: &Source, row: &[u8], name: &str) -> Result<Option<Vec<u8>>, Fault> {
        let Some(column) = self.column(name) else { return Ok(None) };
        let (width, element) = match column.letters[..] {
            [b'P', element, ..] => (4, element),
            [b'Q', element, ..] => (8, element),
            _ => return Err(damaged_table()),
        };
        let [count, offset] = [0, width].map(|at| ByteOrder::Big.read(&row[column.offset + at..][..width]));
        let length = count.saturating_mul(type_of(element).ok_or_else(damaged_table)?.bytes_of(1) as u64);
        (length > 0).then(|| source.read(self.heap.saturating_add(offset), length)).transpose()
    }

    /// The `count` numbers of the tile with this row and index.
    fn tile(&self, source: &Source, row: &[u8], index: usize, count: usize) -> Result<Vec<f64>, Fault> {
        nlbench_core::check_memory(3 * (count * size_of::<f64>()) as u64)?;
        let Some(data) = self.array(source, row, "COMPRESSED_DATA")? else {
            // A tile that could not be quantised is stored as it is.
            if let Some(data) = self.array(source, row, "GZIP_COMPRESSED_DATA")? {
                return decompress(Compression::Gzip, data, count, self.samples.is_float());
            }
            let data = self.array(source, row, "UNCOMPRESSED_DATA")?.ok_or_else(damaged_table)?;
            return decompress(Compression::None, data, count, self.samples.is_float());
        };
        let scale = self.cell(row, "ZSCALE").or(self.scale).filter(|_| self.samples.is_float());
        let mut numbers = decompress(self.compression, data, count, self.samples.is_float() && scale.is_none())?;
        let Some(scale) = scale else { return Ok(numbers) };
        let zero = self.cell(row, "ZZERO").or(self.zero).unwrap_or(0.0);
        let blank = self.cell(row, "ZBLANK").or(self.blank);
        let mut dither = self.dither_seed.map(|seed| {
            let starts = (0..DITHER_COUNT)
                .cycle()
                .skip((index % DITHER_COUNT + seed % DITHER_COUNT + DITHER_COUNT - 1) % DITHER_COUNT);
            starts.flat_map(|start| &DITHER[(DITHER[start] * 500.0) as usize..])
        });
        for number in &mut numbers {
            let level =
                dither.as_mut().and_then(Iterator::next).map_or(*number, |&draw| *number - f64::from(draw) + 0.5);
            let value = match *number {
                stored if Some(stored) == blank => f64::NAN,
                EXACT_ZERO if self.has_exact_zeros => 0.0,
                _ => level * scale + zero,
            };
            *number = if self.samples == SampleType::F32 { f64::from(value as f32) } else { value };
        }
        Ok(numbers)
    }
}

/// With the length of a row.
fn columns_of(header: &Header) -> Result<(Vec<Column>, usize), Fault> {
    let (mut columns, mut offset) = (Vec::new(), 0usize);
    for index in 1..=header.count("TFIELDS", None)? {
        let form = header.text(&format!("TFORM{index}")).ok_or_else(damaged_table)?;
        let letters = form.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let repeat: u16 = form[..form.len() - letters.len()].parse().unwrap_or(1);
        let width = match letters.bytes().next() {
            Some(b'P') => 8,
            Some(b'Q') => 16,
            letter => letter.and_then(type_of).ok_or_else(damaged_table)?.bytes_of(1),
        };
        let name = header.text(&format!("TTYPE{index}")).unwrap_or_default().to_uppercase();
        columns.extend((repeat > 0).then(|| Column { name, offset, letters: letters.into() }));
        offset += usize::from(repeat) * width;
    }
    Ok((columns, offset))
}

/// Programs differ in how wide they make a tile's numbers, so that is told by its length.
fn decompress(compression: Compression, data: Vec<u8>, count: usize, is_float: bool) -> Result<Vec<f64>, Fault> {
    let mut bytes = match compression {
        Compression::Rice { .. } if is_float => return Err(damaged_table()),
        Compression::Rice { bytes, block } => return rice::decode(&data, count, bytes, block),
        Compression::None => data,
        Compression::Gzip | Compression::ShuffledGzip => {
            Source::of_bytes(data).inflated(0, Wrapper::Gzip).read_up_to(0, 8 * count as u64 + 1)?
        }
    };
    let width = bytes.len() / count;
    let number = match width {
        _ if bytes.len() != width * count => return Err(damaged_table()),
        4 | 8 if is_float => Number::Float,
        1 if !is_float => Number::Unsigned,
        2 | 4 | 8 if !is_float => Number::Signed,
        _ => return Err(damaged_table()),
    };
    if matches!(compression, Compression::ShuffledGzip) {
        bytes = (0..bytes.len()).map(|at| bytes[at % width * count + at / width]).collect();
    }
    let mut numbers = vec![0.0; count];
    SampleType { number, bits: 8 * width }.read_row(&bytes, ByteOrder::Big, &mut numbers);
    Ok(numbers)
}
