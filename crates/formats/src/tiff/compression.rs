//! The compressions of TIFF strips and tiles, and the predictors that go with them.

use super::tag;
use crate::Fault;
use crate::samples::{ByteOrder, Number, SampleType};
use std::io::Read;

const FAX_GROUP_4: u64 = 4;
const LZW: u64 = 5;
const PACKBITS: u64 = 32773;
const OLD_DEFLATE: u64 = 32946;
const ZSTD: u64 = 50000;

pub(super) fn check_supported(compression: u64) -> Result<(), Fault> {
    let name = match compression {
        tag::UNCOMPRESSED | FAX_GROUP_4 | LZW | tag::JPEG | tag::DEFLATE | PACKBITS | OLD_DEFLATE | ZSTD => {
            return Ok(());
        }
        2 | 3 | 32771 => "Group 3 fax compression".into(),
        6 => "old-style JPEG compression".into(),
        33003 | 33005 | 34712 => "JPEG 2000 compression".into(),
        34676 | 34677 => "SGI LogLuv compression".into(),
        34887 => "LERC compression".into(),
        34925 => "LZMA compression".into(),
        50001 => "WebP compression".into(),
        50002 | 52546 => "JPEG XL compression".into(),
        other => format!("compression number {other}"),
    };
    Err(Fault::unsupported(format!("a TIFF with {name}"), "save it uncompressed, or with LZW, Deflate or Zstandard"))
}

/// At most `rows` rows of `row_bytes` each. A row has `width` pixels.
pub(super) fn decompress(
    compression: u64,
    data: Vec<u8>,
    rows: usize,
    row_bytes: usize,
    width: usize,
) -> Result<Vec<u8>, Fault> {
    let length = rows * row_bytes;
    match compression {
        LZW => lzw(&data, length),
        tag::DEFLATE | OLD_DEFLATE => {
            miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(&data, length).or_else(|error| {
                // The last strip may be stored at the full height of the others.
                let is_merely_long = error.status == miniz_oxide::inflate::TINFLStatus::HasMoreOutput;
                if is_merely_long { Ok(error.output) } else { Err(Fault::damaged("its Deflate data is corrupt")) }
            })
        }
        ZSTD => {
            let (decoder, mut bytes) = (ruzstd::decoding::StreamingDecoder::new(&data[..]), Vec::new());
            let read = decoder.ok().and_then(|decoder| decoder.take(length as u64).read_to_end(&mut bytes).ok());
            read.map(|_| bytes).ok_or(Fault::damaged("its Zstandard data is corrupt"))
        }
        PACKBITS => Ok(unpack_bits(&data, length)),
        FAX_GROUP_4 => fax_group_4(data, rows, width),
        _ => Ok(data),
    }
}

fn lzw(mut data: &[u8], length: usize) -> Result<Vec<u8>, Fault> {
    // Before TIFF 5.0, the codes were packed from the low bit.
    let mut decoder = match data {
        [0, second, ..] if second & 1 == 1 => weezl::decode::Decoder::new(weezl::BitOrder::Lsb, 8),
        _ => weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8),
    };
    let (mut bytes, mut filled) = (vec![0; length], 0);
    while filled < length {
        let step = decoder.decode_bytes(data, &mut bytes[filled..]);
        (data, filled) = (&data[step.consumed_in..], filled + step.consumed_out);
        match step.status {
            Ok(weezl::LzwStatus::Ok) => {}
            Err(_) if filled < length => return Err(Fault::damaged("its LZW data is corrupt")),
            _ => break,
        }
    }
    bytes.truncate(filled);
    Ok(bytes)
}

pub(crate) fn unpack_bits(mut data: &[u8], length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let (Some(&header), true) = (data.split_off_first(), bytes.len() < length) {
        match header as i8 {
            -128 => {}
            literals @ 0.. => bytes.extend(data.split_off(..data.len().min(literals as usize + 1)).unwrap_or_default()),
            run => bytes.extend(
                data.split_off_first().into_iter().flat_map(|&byte| vec![byte; (1 - isize::from(run)) as usize]),
            ),
        }
    }
    bytes
}

fn fax_group_4(data: Vec<u8>, rows: usize, width: usize) -> Result<Vec<u8>, Fault> {
    let corrupt = || Fault::damaged("its fax data is corrupt");
    let (width, rows) = (u16::try_from(width).map_err(|_| corrupt())?, u16::try_from(rows).map_err(|_| corrupt())?);
    let mut bytes = Vec::new();
    let decoded = fax::decoder::decode_g4(data.into_iter(), width, Some(rows), |transitions| {
        let bits = fax::decoder::pels(transitions, width).map(|colour| f64::from(colour == fax::Color::Black));
        SampleType { number: Number::Unsigned, bits: 1 }.write_row(bits, ByteOrder::Big, &mut bytes);
    });
    decoded.map(|()| bytes).ok_or_else(corrupt)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Predictor {
    None,
    /// Each sample is stored as its difference from the pixel before.
    Horizontal,
    /// The same for each byte, after the bytes of a row have been sorted by significance.
    FloatingPoint,
}

impl Predictor {
    pub(super) fn new(code: u64, samples: SampleType) -> Result<Self, Fault> {
        match code {
            0 | 1 => Ok(Self::None),
            2 if samples.bits.is_multiple_of(8) => Ok(Self::Horizontal),
            3 if samples.is_float() => Ok(Self::FloatingPoint),
            _ => Err(Fault::unsupported(
                format!("TIFF predictor {code} on {} bits", samples.bits),
                "save it with no predictor",
            )),
        }
    }

    /// The bits of each sample of a row that has `bands` samples to a pixel.
    pub(super) fn read_row(
        self,
        row: &mut [u8],
        samples: SampleType,
        order: ByteOrder,
        bands: usize,
        patterns: &mut [u64],
    ) {
        let count = patterns.len();
        if self == Self::FloatingPoint {
            (bands..row.len()).for_each(|at| row[at] = row[at].wrapping_add(row[at - bands]));
            let gather =
                |index: usize| row[index..].iter().step_by(count).fold(0, |bits, &byte| bits << 8 | u64::from(byte));
            return patterns.iter_mut().enumerate().for_each(|(index, pattern)| *pattern = gather(index));
        }
        patterns.iter_mut().enumerate().for_each(|(index, pattern)| *pattern = samples.pattern(row, index, order));
        if self == Self::Horizontal {
            let mask = u64::MAX >> (64 - samples.bits);
            (bands..count).for_each(|at| patterns[at] = patterns[at].wrapping_add(patterns[at - bands]) & mask);
        }
    }
}
