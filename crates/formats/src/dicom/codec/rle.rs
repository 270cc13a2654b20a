//! DICOM's run-length code, by annex G of PS3.5: a segment of PackBits for each byte of each band, the highest first.

use super::corrupt;
use crate::error::Fault;
use crate::samples::ByteOrder;
use crate::tiff::unpack_bits;

/// The count of segments, and room for the offsets of fifteen.
const HEADER_BYTES: usize = 64;

pub(in crate::dicom) fn decode(
    data: &[u8],
    [bands, rows, columns]: [usize; 3],
    sample_bytes: usize,
) -> Result<Vec<u32>, Fault> {
    let header = data.get(..HEADER_BYTES).ok_or_else(corrupt)?;
    let words: Vec<_> = header.chunks_exact(4).map(|word| ByteOrder::Little.read(word) as usize).collect();
    if words[0] != bands * sample_bytes {
        return Err(corrupt());
    }
    let starts = &words[1..=words[0]];
    let mut samples = vec![0; bands * rows * columns];
    for (index, &start) in starts.iter().enumerate() {
        let segment = data.get(start..starts.get(index + 1).copied().unwrap_or(data.len())).ok_or_else(corrupt)?;
        let bytes = unpack_bits(segment, rows * columns);
        let bytes = bytes.get(..rows * columns).ok_or_else(corrupt)?;
        for (sample, &byte) in samples[index / sample_bytes * rows * columns..].iter_mut().zip(bytes) {
            *sample = *sample << 8 | u32::from(byte);
        }
    }
    Ok(samples)
}
