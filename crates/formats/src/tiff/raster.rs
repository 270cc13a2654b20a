//! From a page's strips or tiles to planes of numbers.

use super::compression::{self, Predictor};
use super::directory::Directory;
use super::tag;
use crate::Fault;
use crate::jpeg;
use crate::picture::{blank_planes, check_size};
use crate::samples::{ByteOrder, Number, SampleType};
use crate::source::Source;
use nlbench_core::Image;

/// How the samples of a page are stored. A strip is a tile as wide as the page, and both are called chunks.
pub(super) struct Raster {
    pub(super) samples: SampleType,
    pub(super) bands: usize,
    pub(super) is_planar: bool,
    pub(super) compression: u64,
    rows: usize,
    columns: usize,
    chunk_rows: usize,
    chunk_columns: usize,
    offsets: Vec<u64>,
    lengths: Vec<u64>,
    order: ByteOrder,
    predictor: Predictor,
    has_reversed_bits: bool,
    is_ycbcr: bool,
    /// Pixels for each chroma sample, across and down.
    subsampling: [usize; 2],
    jpeg_tables: Vec<u8>,
}

/// Where a chunk lies in the page.
struct Place {
    first_band: usize,
    top: usize,
    left: usize,
    rows: usize,
    columns: usize,
}

fn sample_type(directory: &Directory) -> Result<SampleType, Fault> {
    let way_out = "save it with 8, 16 or 32 bits, as integers or floats";
    let (depths, formats) = (directory.numbers(tag::BITS), directory.numbers(tag::SAMPLE_FORMAT));
    if [&depths, &formats].iter().any(|values| values.iter().any(|value| *value != values[0])) {
        return Err(Fault::unsupported("a TIFF whose bands differ in their sample type", way_out));
    }
    let bits = depths.first().map_or(1, |&bits| bits as usize);
    let number = match (formats.first().copied().unwrap_or(1), bits) {
        (1 | 4, 1..=32 | 64) => Number::Unsigned,
        (2, 2..=32 | 64) => Number::Signed,
        (3, 16 | 32 | 64) => Number::Float,
        (5 | 6, _) => {
            return Err(Fault::unsupported("a TIFF of complex numbers", "save their magnitude, or each part alone"));
        }
        (format, _) => {
            return Err(Fault::unsupported(format!("TIFF sample format {format} with {bits} bits"), way_out));
        }
    };
    Ok(SampleType { number, bits })
}

impl Raster {
    pub(super) fn new(directory: &Directory) -> Result<Self, Fault> {
        let required = |tag| directory.number(tag).ok_or(Fault::damaged("a TIFF page does not give its size"));
        let (width, height, bands) =
            (required(tag::WIDTH)?, required(tag::HEIGHT)?, directory.number(tag::BANDS).unwrap_or(1));
        check_size(width, height, bands)?;
        let (samples, compression) =
            (sample_type(directory)?, directory.number(tag::COMPRESSION).unwrap_or(tag::UNCOMPRESSED));
        compression::check_supported(compression)?;
        let strip_rows = directory.number(tag::ROWS_IN_STRIP).filter(|&rows| rows > 0).unwrap_or(height).min(height);
        let (chunk_columns, chunk_rows) =
            directory.number(tag::TILE_WIDTH).zip(directory.number(tag::TILE_HEIGHT)).unwrap_or((width, strip_rows));
        check_size(chunk_columns, chunk_rows, bands)
            .map_err(|_| Fault::damaged("its tiles have an impossible size"))?;
        let either = |tiles, strips| {
            Some(directory.numbers(tiles))
                .filter(|values| !values.is_empty())
                .unwrap_or_else(|| directory.numbers(strips))
        };
        let is_ycbcr = directory.number(tag::PHOTOMETRIC) == Some(tag::YCBCR) && bands == 3;
        let subsampling = match directory.numbers(tag::SUBSAMPLING)[..] {
            _ if !is_ycbcr || compression == tag::JPEG => [1, 1],
            [across @ 1..=4, down @ 1..=4] => [across as usize, down as usize],
            _ => [2, 2],
        };
        let is_planar = directory.number(tag::PLANAR) == Some(2) && bands > 1;
        // Uncompressed data has no predictor, whatever the tag says.
        let predictor = directory.number(tag::PREDICTOR).filter(|_| compression != tag::UNCOMPRESSED).unwrap_or(1);
        if subsampling != [1, 1] && (is_planar || samples != SampleType::U8 || predictor > 1) {
            return Err(Fault::unsupported(
                "subsampled YCbCr that is planar, predicted or deeper than 8 bits",
                "save it as RGB",
            ));
        }
        if compression == tag::JPEG && samples != SampleType::U8 {
            return Err(Fault::unsupported(
                format!("JPEG compression of {} bits", samples.bits),
                "save it uncompressed",
            ));
        }
        Ok(Self {
            samples,
            bands: bands as usize,
            is_planar,
            compression,
            rows: height as usize,
            columns: width as usize,
            chunk_rows: chunk_rows as usize,
            chunk_columns: chunk_columns as usize,
            offsets: either(tag::TILE_OFFSETS, tag::STRIP_OFFSETS),
            lengths: either(tag::TILE_LENGTHS, tag::STRIP_LENGTHS),
            order: directory.order,
            predictor: Predictor::new(predictor, samples)?,
            has_reversed_bits: directory.number(tag::FILL_ORDER) == Some(2) && compression != tag::JPEG,
            is_ycbcr,
            subsampling,
            jpeg_tables: directory.field(tag::JPEG_TABLES).map(|field| field.bytes.clone()).unwrap_or_default(),
        })
    }

    fn bands_in_chunk(&self) -> usize {
        if self.is_planar { 1 } else { self.bands }
    }

    fn row_bytes(&self) -> usize {
        self.samples.bytes_of(self.chunk_columns * self.bands_in_chunk())
    }

    /// Where the page's data lies, if that is plain rows.
    pub(super) fn contiguous_data(&self) -> Option<std::ops::Range<u64>> {
        let start = *self.offsets.first()?;
        let length = (self.rows * self.row_bytes() * self.bands / self.bands_in_chunk()) as u64;
        let is_plain = self.compression == tag::UNCOMPRESSED && self.chunk_columns == self.columns;
        is_plain.then(|| start..start.saturating_add(length))
    }

    /// The samples in the file's units. `repeat` skips so many pages' worth of contiguous data.
    pub(super) fn decode(&self, source: &Source, repeat: u64) -> Result<Image, Fault> {
        let (across, down) = (self.columns.div_ceil(self.chunk_columns), self.rows.div_ceil(self.chunk_rows));
        let chunks = across * down * self.bands / self.bands_in_chunk();
        let lacks_lengths = self.compression != tag::UNCOMPRESSED && self.lengths.len() < chunks;
        if self.offsets.len() < chunks || lacks_lengths {
            return Err(Fault::damaged("it lists fewer strips or tiles than its size needs"));
        }
        let mut planes = blank_planes(self.bands, self.rows, self.columns)?;
        for (index, &offset) in self.offsets[..chunks].iter().enumerate() {
            let (top, left) = (index / across % down * self.chunk_rows, index % across * self.chunk_columns);
            let (rows, columns) = (self.chunk_rows.min(self.rows - top), self.chunk_columns.min(self.columns - left));
            let place = Place { first_band: index / (across * down), top, left, rows, columns };
            // A sparse file leaves its empty tiles out.
            if offset == 0 && self.lengths.get(index) == Some(&0) {
                continue;
            }
            let mut data = match self.compression {
                tag::UNCOMPRESSED => {
                    let offset =
                        offset.saturating_add(repeat * self.contiguous_data().map_or(0, |data| data.end - data.start));
                    source.read_up_to(offset, (rows.next_multiple_of(self.subsampling[1]) * self.row_bytes()) as u64)?
                }
                _ => source.read(offset, self.lengths[index])?,
            };
            if self.has_reversed_bits {
                data.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
            }
            if self.compression == tag::JPEG {
                self.place_jpeg(&data, &place, &mut planes)?;
            } else if self.subsampling == [1, 1] {
                self.place_rows(data, &place, &mut planes)?;
            } else {
                self.place_subsampled(data, &place, &mut planes)?;
            }
        }
        Ok(planes)
    }

    fn decompress(&self, data: Vec<u8>, rows: usize, row_bytes: usize) -> Result<Vec<u8>, Fault> {
        let bytes = compression::decompress(self.compression, data, rows, row_bytes, self.chunk_columns)?;
        if bytes.len() < rows * row_bytes { Err(Fault::Truncated) } else { Ok(bytes) }
    }

    fn place_rows(&self, data: Vec<u8>, place: &Place, planes: &mut Image) -> Result<(), Fault> {
        let (bands, mut bytes) = (self.bands_in_chunk(), self.decompress(data, place.rows, self.row_bytes())?);
        let mut patterns = vec![0; self.chunk_columns * bands];
        for (row, stored) in bytes.chunks_exact_mut(self.row_bytes()).take(place.rows).enumerate() {
            self.predictor.read_row(stored, self.samples, self.order, bands, &mut patterns);
            for band in 0..bands {
                let target =
                    ndarray::s![place.first_band + band, place.top + row, place.left..place.left + place.columns];
                for (value, &pattern) in planes.slice_mut(target).iter_mut().zip(patterns[band..].iter().step_by(bands))
                {
                    *value = self.samples.value(pattern);
                }
            }
        }
        Ok(())
    }

    /// Each block of pixels is stored as its lumas, and then the two chromas that they share.
    fn place_subsampled(&self, data: Vec<u8>, place: &Place, planes: &mut Image) -> Result<(), Fault> {
        let [across, down] = self.subsampling;
        let (block_bytes, blocks_across) = (across * down + 2, self.chunk_columns.div_ceil(across));
        let bytes = self.decompress(data, place.rows.div_ceil(down), blocks_across * block_bytes)?;
        for (row, column) in ndarray::indices((place.rows, place.columns)) {
            let block = &bytes[(row / down * blocks_across + column / across) * block_bytes..];
            for (band, at) in
                [row % down * across + column % across, across * down, across * down + 1].into_iter().enumerate()
            {
                planes[(band, place.top + row, place.left + column)] = block[at].into();
            }
        }
        Ok(())
    }

    fn place_jpeg(&self, data: &[u8], place: &Place, planes: &mut Image) -> Result<(), Fault> {
        // The tables are a stream of their own: join the two between its end marker and the chunk's start marker.
        let stream = match self.jpeg_tables.len().checked_sub(2).zip(data.get(2..)) {
            Some((end, rest)) => [&self.jpeg_tables[..end], rest].concat(),
            None => data.to_vec(),
        };
        let chunk = jpeg::decode_chunk(&stream, self.is_ycbcr && !self.is_planar)?;
        let (bands, rows, columns) = chunk.dim();
        if bands != self.bands_in_chunk() || rows < place.rows || columns < place.columns {
            return Err(Fault::damaged("a JPEG strip or tile has another size than the TIFF gives"));
        }
        let Place { first_band, top, left, rows, columns } = *place;
        let mut target =
            planes.slice_mut(ndarray::s![first_band..first_band + bands, top..top + rows, left..left + columns]);
        target.assign(&chunk.slice(ndarray::s![.., ..rows, ..columns]));
        Ok(())
    }
}
