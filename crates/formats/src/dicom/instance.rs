//! One DICOM file with an image: what its pixels are, by section C.7.6.3 of PS3.3, and their decoding.

use super::codec::{jpeg_ls, lossless_jpeg, rle};
use super::dataset::Dataset;
use super::parse::{self, Parsed, PixelData};
use super::{DECOMPRESS, tag};
use crate::array::count_of;
use crate::error::Fault;
use crate::physical::Calibration;
use crate::picture::{blank_planes, check_size};
use crate::samples::{ByteOrder, Number, SampleType};
use crate::source::Source;
use ndarray::Axis;
use nlbench_core::Image;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Compression {
    RunLength,
    Jpeg,
    LosslessJpeg,
    JpegLs,
    NearLosslessJpegLs,
}

impl Compression {
    fn of(transfer_syntax: &str) -> Result<Self, Fault> {
        let name = match transfer_syntax.strip_prefix("1.2.840.10008.1.2.").unwrap_or_default() {
            "5" => return Ok(Self::RunLength),
            "4.50" | "4.51" => return Ok(Self::Jpeg),
            "4.57" | "4.70" => return Ok(Self::LosslessJpeg),
            "4.80" => return Ok(Self::JpegLs),
            "4.81" => return Ok(Self::NearLosslessJpegLs),
            "4.90" | "4.91" | "4.92" | "4.93" | "4.201" | "4.202" | "4.203" => "JPEG 2000 compression".into(),
            "4.110" | "4.111" | "4.112" => "JPEG XL compression".into(),
            video if video.starts_with("4.10") => "video compression".into(),
            _ => format!("the transfer syntax {transfer_syntax:.64}"),
        };
        Err(Fault::unsupported(format!("DICOM with {name}"), DECOMPRESS))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Colours {
    /// Grey of either polarity, which matters only for display, or RGB.
    AsStored,
    Ycbcr,
    /// Uncompressed, two pixels are stored as their lumas and then the chromas that they share.
    HalvedYcbcr,
}

enum Frames {
    Plain {
        start: u64,
        swaps_pairs: bool,
    },
    /// The fragments of each frame.
    Compressed(Compression, Vec<Vec<Range<u64>>>),
}

pub(super) struct Instance {
    pub(super) attributes: Dataset,
    pub(super) is_explicit: bool,
    /// Bands, rows and columns.
    pub(super) shape: [usize; 3],
    pub(super) frame_count: usize,
    /// The type of a sample's cell, and that of the bits in it that count.
    pub(super) allocated: SampleType,
    pub(super) stored: SampleType,
    /// So many bits of the cell lie below those.
    shift: usize,
    colours: Colours,
    order: ByteOrder,
    frames: Frames,
    source: Source,
}

impl Instance {
    pub(super) fn open(source: Source) -> Result<Self, Fault> {
        let Parsed { source, transfer_syntax, syntax, attributes, pixels } = parse::parse(source)?;
        let pixels = pixels.ok_or(Fault::unsuitable("this DICOM file holds no image; leave it out"))?;
        let number = |tag, default: usize| attributes.short(tag).map_or(default, usize::from);
        let shape @ [bands, rows, columns] =
            [number(tag::SAMPLES_PER_PIXEL, 1), number(tag::ROWS, 0), number(tag::COLUMNS, 0)];
        check_size(columns as u64, rows as u64, bands as u64)?;
        let cell_bits = number(tag::BITS_ALLOCATED, 0);
        if !matches!(cell_bits, 8 | 16 | 32) {
            return Err(Fault::unsupported(
                format!("DICOM with {cell_bits} bit(s) a sample"),
                "convert it to 8 or 16 bits",
            ));
        }
        let kind = if number(tag::IS_SIGNED, 0) == 1 { Number::Signed } else { Number::Unsigned };
        let stored = SampleType { number: kind, bits: number(tag::BITS_STORED, cell_bits) };
        let top = number(tag::HIGH_BIT, stored.bits.saturating_sub(1)) + 1;
        if stored.bits == 0 || stored.bits > cell_bits || top > cell_bits {
            return Err(Fault::damaged("its samples have more bits than their cells"));
        }
        let colours = match (attributes.text(tag::PHOTOMETRIC).as_str(), bands) {
            ("MONOCHROME1" | "MONOCHROME2" | "", 1) | ("RGB", 3) => Ok(Colours::AsStored),
            ("YBR_FULL", 3) => Ok(Colours::Ycbcr),
            ("YBR_FULL_422", 3) => Ok(Colours::HalvedYcbcr),
            (other, _) => Err(Fault::unsupported(
                format!("DICOM in {other:.20} with {bands} sample(s) a pixel"),
                "convert it to grey or RGB",
            )),
        };
        let frame_count = (attributes.decimal(tag::FRAMES).unwrap_or(1.0) as usize).max(1);
        let frames = match pixels {
            PixelData::Plain { ref extent, in_words } => {
                let is_halved = matches!(colours, Ok(Colours::HalvedYcbcr));
                let needed = count_of(&[if is_halved { 2 } else { bands }, rows, columns, cell_bits / 8, frame_count]);
                if needed > extent.end - extent.start || (is_halved && columns % 2 == 1) {
                    return Err(Fault::damaged("it has fewer pixels than its header gives"));
                }
                source.check_has(extent.start, needed)?;
                Frames::Plain {
                    start: extent.start,
                    swaps_pairs: in_words && cell_bits == 8 && syntax.order == ByteOrder::Big,
                }
            }
            PixelData::Fragments(fragments) => {
                Frames::Compressed(Compression::of(&transfer_syntax)?, by_frame(&source, fragments, frame_count)?)
            }
        };
        Ok(Self {
            is_explicit: syntax.is_explicit,
            shape,
            frame_count,
            allocated: SampleType { number: kind, bits: cell_bits },
            stored,
            // A compressed stream holds only the bits that count.
            shift: if matches!(frames, Frames::Plain { .. } | Frames::Compressed(Compression::RunLength, _)) {
                top.saturating_sub(stored.bits)
            } else {
                0
            },
            colours: colours?,
            order: syntax.order,
            frames,
            source,
            attributes,
        })
    }

    pub(super) fn is_lossy(&self) -> bool {
        matches!(self.frames, Frames::Compressed(Compression::Jpeg | Compression::NearLosslessJpegLs, _))
    }

    /// That of a frame as it is written, which is little-endian.
    pub(super) fn calibration(&self, frame: usize) -> Result<Calibration, Fault> {
        let all = &self.attributes;
        let groups = all.items(tag::FRAME_GROUPS).get(frame).into_iter().chain(all.items(tag::SHARED_GROUPS));
        let rescaling = groups.flat_map(|groups| groups.items(tag::VALUE_TRANSFORMATION)).next().unwrap_or(all);
        let slope = rescaling.decimal(tag::SLOPE).or(all.decimal(tag::DOSE_SCALING)).unwrap_or(1.0);
        let padding = |tag| all.short(tag).map(|bits| SampleType { bits: 16, ..self.stored }.value(bits.into()));
        let missing = padding(tag::PADDING).filter(|_| self.shape[0] == 1).map(|value| {
            let limit = padding(tag::PADDING_LIMIT).unwrap_or(value);
            value.min(limit)..=value.max(limit)
        });
        Calibration { range: self.stored.range(), missing, ..Calibration::plain(self.allocated, ByteOrder::Little) }
            .scaled(slope, rescaling.decimal(tag::INTERCEPT).unwrap_or(0.0))
    }

    /// The stored numbers of a frame, in grey or RGB.
    pub(super) fn numbers(&self, frame: usize) -> Result<Image, Fault> {
        let [bands, rows, columns] = self.shape;
        let mut numbers = blank_planes(bands, rows, columns)?;
        let cells = match &self.frames {
            Frames::Plain { start, swaps_pairs } => self.plain_cells(*start, *swaps_pairs, frame)?,
            Frames::Compressed(compression, frames) => {
                let fragments = frames[frame].iter().map(|part| self.source.read(part.start, part.end - part.start));
                let data = fragments.collect::<Result<Vec<_>, _>>()?.concat();
                match compression {
                    Compression::RunLength => rle::decode(&data, self.shape, self.allocated.bytes_of(1))?,
                    Compression::LosslessJpeg => lossless_jpeg::decode(&data, self.shape)?,
                    Compression::JpegLs | Compression::NearLosslessJpegLs => jpeg_ls::decode(&data, self.shape)?,
                    Compression::Jpeg => {
                        let decoded =
                            crate::jpeg::decode_chunk(&data, self.colours != Colours::AsStored).map_err(|fault| {
                                match fault {
                                    Fault::Unsupported { feature, .. } => {
                                        Fault::unsupported(format!("DICOM with {feature}"), DECOMPRESS)
                                    }
                                    other => other,
                                }
                            })?;
                        let misfit = Fault::damaged("a JPEG frame has another shape than the header gives");
                        return if decoded.shape() == self.shape { Ok(decoded) } else { Err(misfit) };
                    }
                }
            }
        };
        let mask = u32::MAX >> (32 - self.stored.bits);
        numbers
            .iter_mut()
            .zip(cells)
            .for_each(|(number, cell)| *number = self.stored.value((cell >> self.shift & mask).into()));
        if self.colours != Colours::AsStored {
            convert_ycbcr(&mut numbers, self.stored.range().1);
        }
        Ok(numbers)
    }

    /// Plane by plane.
    fn plain_cells(&self, start: u64, swaps_pairs: bool, frame: usize) -> Result<Vec<u32>, Fault> {
        let (bands, pixels) = (self.shape[0], self.shape[1] * self.shape[2]);
        let is_halved = self.colours == Colours::HalvedYcbcr;
        let is_planar = self.attributes.short(tag::PLANAR) == Some(1);
        let length = self.allocated.bytes_of(pixels * if is_halved { 2 } else { bands }) as u64;
        let first = frame as u64 * length;
        let mut bytes = if swaps_pairs {
            let mut pairs = self.source.read(start + first - first % 2, (length + first % 2).next_multiple_of(2))?;
            pairs.chunks_exact_mut(2).for_each(<[u8]>::reverse);
            pairs
        } else {
            self.source.read(start + first, length)?
        };
        bytes.drain(..usize::from(swaps_pairs && first % 2 == 1));
        let place = |band: usize, pixel: usize| match band {
            0 if is_halved => pixel / 2 * 4 + pixel % 2,
            _ if is_halved => pixel / 2 * 4 + 1 + band,
            _ if is_planar => band * pixels + pixel,
            _ => pixel * bands + band,
        };
        let places = (0..bands).flat_map(|band| (0..pixels).map(move |pixel| place(band, pixel)));
        Ok(places.map(|place| self.allocated.pattern(&bytes, place, self.order) as u32).collect())
    }
}

/// A frame may take several fragments, and then the first begins with JPEG's start marker.
fn by_frame(source: &Source, fragments: Vec<Range<u64>>, count: usize) -> Result<Vec<Vec<Range<u64>>>, Fault> {
    let is_one_each = fragments.len() == count;
    let mut frames: Vec<Vec<_>> = Vec::new();
    for fragment in fragments {
        let begins_frame = is_one_each || (count > 1 && source.read_up_to(fragment.start, 2)? == [0xff, 0xd8]);
        match frames.last_mut() {
            Some(frame) if !begins_frame => frame.push(fragment),
            _ => frames.push(vec![fragment]),
        }
    }
    if frames.len() == count { Ok(frames) } else { Err(Fault::damaged("it has other frames than its header gives")) }
}

/// By the weights of ITU-R BT.601, over the whole range.
fn convert_ycbcr(planes: &mut Image, white: f64) {
    let middle = (white + 1.0) / 2.0;
    for mut pixel in planes.lanes_mut(Axis(0)) {
        let red = pixel[0] + 1.402 * (pixel[2] - middle);
        let blue = pixel[0] + 1.772 * (pixel[1] - middle);
        let green = (pixel[0] - 0.299 * red - 0.114 * blue) / 0.587;
        pixel.iter_mut().zip([red, green, blue]).for_each(|(sample, value)| *sample = value.round().clamp(0.0, white));
    }
}
