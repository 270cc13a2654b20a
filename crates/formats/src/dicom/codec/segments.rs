//! The markers and segments that lossless JPEG and JPEG-LS share.

use super::corrupt;
use crate::error::Fault;
use crate::samples::ByteOrder;

pub(super) const START_OF_SCAN: u8 = 0xda;
pub(super) const RESTART_INTERVAL: u8 = 0xdd;
const START_OF_IMAGE: u8 = 0xd8;
const END_OF_IMAGE: u8 = 0xd9;

pub(super) struct Segment<'a> {
    pub(super) marker: u8,
    pub(super) fields: &'a [u8],
    /// The coded data that follows the fields of a scan, in a piece for each restart.
    pub(super) intervals: Vec<&'a [u8]>,
}

/// All the segments of a stream.
pub(super) fn split(stream: &[u8]) -> Result<Vec<Segment<'_>>, Fault> {
    let mut rest = stream.strip_prefix(&[0xff, START_OF_IMAGE]).ok_or_else(corrupt)?;
    let mut segments: Vec<Segment> = Vec::new();
    loop {
        // Coded data never has a byte of 0x80 or more after 0xff.
        let at = rest.windows(2).position(|pair| pair[0] == 0xff && (0x80..0xff).contains(&pair[1]));
        let (data, marked) = rest.split_at(at.unwrap_or(rest.len()));
        if let Some(scan) = segments.last_mut().filter(|last| last.marker == START_OF_SCAN) {
            scan.intervals.push(data);
        }
        rest = match marked {
            [] | [_, END_OF_IMAGE, ..] => return Ok(segments),
            [_, 0xd0..=0xd7, after @ ..] => after,
            [_, marker, high, low, after @ ..] => {
                let length = usize::from(u16::from_be_bytes([*high, *low])).checked_sub(2);
                let (fields, after) = length.and_then(|length| after.split_at_checked(length)).ok_or_else(corrupt)?;
                segments.push(Segment { marker: *marker, fields, intervals: Vec::new() });
                after
            }
            _ => return Err(corrupt()),
        };
    }
}

/// The header of a frame.
pub(super) struct Frame {
    pub(super) precision: u32,
    /// The identifier of each band.
    components: Vec<u8>,
}

impl Frame {
    /// That of the segment with this marker, which must have the shape that DICOM's header gives.
    pub(super) fn find(segments: &[Segment], marker: u8, [bands, rows, columns]: [usize; 3]) -> Result<Self, Fault> {
        let fields = segments.iter().find(|segment| segment.marker == marker).ok_or_else(corrupt)?.fields;
        let [precision @ 2..=16, size @ ..] = fields.get(..5).ok_or_else(corrupt)? else { return Err(corrupt()) };
        let components: Vec<_> = fields.get(6..).unwrap_or_default().chunks_exact(3).collect();
        if [components.len() as u64, ByteOrder::Big.read(&size[..2]), ByteOrder::Big.read(&size[2..])]
            != [bands, rows, columns].map(|side| side as u64)
        {
            return Err(corrupt());
        }
        if bands > 1 && components.iter().any(|component| component[1] != 0x11) {
            return Err(Fault::unsupported("lossless JPEG with subsampled colour", crate::dicom::DECOMPRESS));
        }
        Ok(Self {
            precision: (*precision).into(),
            components: components.iter().map(|component| component[0]).collect(),
        })
    }

    pub(super) fn scan(&self, fields: &[u8]) -> Result<Scan, Fault> {
        let [count @ 1..=3, listed @ .., first, second, last] = fields else { return Err(corrupt()) };
        let member = |pair: &[u8]| Some((self.components.iter().position(|&own| own == pair[0])?, *pair.get(1)?));
        let members: Option<(Vec<_>, Vec<_>)> = listed.chunks(2).map(member).collect();
        let (bands, tables) = members.filter(|(bands, _)| bands.len() == usize::from(*count)).ok_or_else(corrupt)?;
        Ok(Scan { bands, tables, parameters: [*first, *second], point_transform: u32::from(last & 0xf) })
    }
}

/// The header of a scan.
pub(super) struct Scan {
    pub(super) bands: Vec<usize>,
    /// For each of them.
    pub(super) tables: Vec<u8>,
    /// These mean other things in each of the two standards.
    pub(super) parameters: [u8; 2],
    /// So many low bits have been dropped.
    pub(super) point_transform: u32,
}
