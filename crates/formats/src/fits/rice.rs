//! The Rice code of FITS tiles. It holds the first number, and then blocks of the differences between neighbours.
//! Each block says how many low bits of a difference are stored plainly; the high ones are stored in unary.

use crate::bits::{Bits, Stuffing};
use crate::error::Fault;
use crate::samples::SampleType;

/// So many whole numbers of one, two or four bytes.
pub(super) fn decode(data: &[u8], count: usize, bytes: usize, block: usize) -> Result<Vec<f64>, Fault> {
    // The width of a block's code, and the code of a block whose differences are stored whole.
    let (samples, code_bits, uncoded) = match bytes {
        1 => (SampleType::U8, 3, 7),
        2 => (SampleType::signed(16), 4, 15),
        4 => (SampleType::signed(32), 5, 26),
        _ => return Err(Fault::unsupported(format!("Rice compression of {bytes} bytes"), super::UNPACK)),
    };
    let width = samples.bits as u32;
    let mut bits = Bits::new(data, Stuffing::None);
    let mut last = bits.read(width)?;
    let mut numbers = vec![0.0; count];
    for block in numbers.chunks_mut(block.max(1)) {
        let code = bits.read(code_bits)?;
        for number in block {
            let folded = match code {
                0 => 0,
                _ if code == uncoded => bits.read(width)?,
                _ => bits.read_unary()? << (code - 1) | bits.read(code - 1)?,
            };
            last = last.wrapping_add(if folded % 2 == 0 { folded >> 1 } else { !(folded >> 1) })
                & (u32::MAX >> (32 - width));
            *number = samples.value(last.into());
        }
    }
    Ok(numbers)
}
