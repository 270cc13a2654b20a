//! A stream of bits, with the high bit of each byte first.

use crate::error::Fault;

/// How a format keeps its data from looking like a marker, which begins with the byte 0xff.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stuffing {
    None,
    /// A zero byte follows each 0xff.
    Byte,
    /// A zero bit follows each 0xff.
    Bit,
}

pub(crate) struct Bits<'a> {
    rest: &'a [u8],
    stuffing: Stuffing,
    /// The low `count` bits of this are next.
    waiting: u64,
    count: u32,
}

impl<'a> Bits<'a> {
    pub(crate) fn new(bytes: &'a [u8], stuffing: Stuffing) -> Self {
        Self { rest: bytes, stuffing, waiting: 0, count: 0 }
    }

    /// A number of up to 32 bits.
    #[inline]
    pub(crate) fn read(&mut self, count: u32) -> Result<u32, Fault> {
        while self.count < count {
            self.refill()?;
        }
        self.count -= count;
        Ok((self.waiting >> self.count & ((1 << count) - 1)) as u32)
    }

    /// How many zeros come before the next one.
    pub(crate) fn read_unary(&mut self) -> Result<u32, Fault> {
        let mut zeros = 0u32;
        while self.read(1)? == 0 {
            zeros = zeros.saturating_add(1);
        }
        Ok(zeros)
    }

    fn refill(&mut self) -> Result<(), Fault> {
        let mut next =
            || self.rest.split_off_first().copied().ok_or_else(|| Fault::damaged("its compressed data ends early"));
        let byte = next()?;
        (self.waiting, self.count) = (self.waiting << 8 | u64::from(byte), self.count + 8);
        match (byte, self.stuffing) {
            (0xff, Stuffing::Byte) => drop(next()?),
            (0xff, Stuffing::Bit) => {
                (self.waiting, self.count) = (self.waiting << 7 | u64::from(next()? & 0x7f), self.count + 7)
            }
            _ => {}
        }
        Ok(())
    }
}
