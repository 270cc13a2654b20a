//! Lossless JPEG, by annex H of ITU-T T.81. Each sample is predicted from its neighbours to the left and above, and the
//! difference is stored as a Huffman code for its length, followed by its bits.

use super::corrupt;
use super::segments::{self, Frame, RESTART_INTERVAL, START_OF_SCAN};
use crate::bits::{Bits, Stuffing};
use crate::error::Fault;
use crate::samples::ByteOrder;

const START_OF_FRAME: u8 = 0xc3;
const HUFFMAN_TABLES: u8 = 0xc4;

#[derive(Clone, Copy)]
struct Huffman<'a> {
    /// How many codes have one bit, two, and so on up to sixteen.
    counts: &'a [u8],
    symbols: &'a [u8],
}

impl Huffman<'_> {
    fn symbol(self, bits: &mut Bits) -> Result<u32, Fault> {
        // The codes of each length count on from where the shorter ones ended.
        let (mut rank, mut shorter) = (0, 0);
        for count in self.counts.iter().map(|&count| usize::from(count)) {
            rank = 2 * rank + bits.read(1)? as usize;
            if rank < count {
                return Ok(self.symbols[shorter + rank].into());
            }
            rank -= count;
            shorter += count;
        }
        Err(corrupt())
    }

    fn difference(self, bits: &mut Bits) -> Result<i32, Fault> {
        match self.symbol(bits)? {
            0 => Ok(0),
            16 => Ok(1 << 15),
            length @ ..16 => {
                let value = bits.read(length)? as i32;
                Ok(if value >> (length - 1) == 1 { value } else { value + 1 - (1 << length) })
            }
            _ => Err(corrupt()),
        }
    }
}

fn predict(predictor: u8, left: i32, above: i32, corner: i32) -> Result<i32, Fault> {
    Ok(match predictor {
        1 => left,
        2 => above,
        3 => corner,
        4 => left + above - corner,
        5 => left + ((above - corner) >> 1),
        6 => above + ((left - corner) >> 1),
        7 => (left + above) >> 1,
        _ => return Err(corrupt()),
    })
}

pub(in crate::dicom) fn decode(stream: &[u8], shape @ [bands, rows, columns]: [usize; 3]) -> Result<Vec<u32>, Fault> {
    let segments = segments::split(stream)?;
    let frame = Frame::find(&segments, START_OF_FRAME, shape)?;
    let mut tables = [None; 16];
    let mut rows_in_interval = rows;
    let mut planes = vec![Vec::new(); bands];
    for segment in &segments {
        match segment.marker {
            HUFFMAN_TABLES => {
                let mut rest = segment.fields;
                while let Some(number) = rest.split_off_first() {
                    let counts = rest.split_off(..16).ok_or_else(corrupt)?;
                    let symbols = rest.split_off(..counts.iter().map(|&count| usize::from(count)).sum::<usize>());
                    tables[usize::from(number & 0xf)] = Some(Huffman { counts, symbols: symbols.ok_or_else(corrupt)? });
                }
            }
            RESTART_INTERVAL => {
                rows_in_interval = match ByteOrder::Big.read(segment.fields) as usize {
                    0 => rows,
                    pixels if pixels.is_multiple_of(columns) => pixels / columns,
                    _ => return Err(corrupt()),
                }
            }
            START_OF_SCAN => {
                let scan = frame.scan(segment.fields)?;
                let codes: Option<Vec<Huffman>> =
                    scan.tables.iter().map(|table| tables[usize::from(table >> 4)]).collect();
                let codes = codes.ok_or_else(corrupt)?;
                let middle = 1 << frame.precision.checked_sub(scan.point_transform + 1).ok_or_else(corrupt)?;
                for (interval, top) in segment.intervals.iter().zip((0..rows).step_by(rows_in_interval)) {
                    let mut bits = Bits::new(interval, Stuffing::Byte);
                    for (row, column) in ndarray::indices((rows_in_interval.min(rows - top), columns)) {
                        for (&band, code) in scan.bands.iter().zip(&codes) {
                            let plane: &mut Vec<u32> = &mut planes[band];
                            let back = |steps: usize| (plane[plane.len() - steps] >> scan.point_transform) as i32;
                            let predicted = match (row, column) {
                                (0, 0) => middle,
                                (0, _) => back(1),
                                (_, 0) => back(columns),
                                _ => predict(scan.parameters[0], back(1), back(columns), back(columns + 1))?,
                            };
                            plane.push(
                                u32::from((predicted + code.difference(&mut bits)?) as u16) << scan.point_transform,
                            );
                        }
                    }
                }
            }
            _ => {}
        }
    }
    if planes.iter().all(|plane| plane.len() == rows * columns) { Ok(planes.concat()) } else { Err(corrupt()) }
}
