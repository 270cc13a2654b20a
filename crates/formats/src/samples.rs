//! Sample types, and how their values lie in bytes.

use half::f16;

/// White on the scale that all restoring and scoring is done on.
pub(crate) const WHITE: f64 = 255.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// An unsigned number of up to eight bytes.
    pub(crate) fn read(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self == Self::Big { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }

    pub(crate) fn write(self, number: u64, width: usize, out: &mut Vec<u8>) {
        match self {
            Self::Little => out.extend_from_slice(&number.to_le_bytes()[..width]),
            Self::Big => out.extend_from_slice(&number.to_be_bytes()[8 - width..]),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SampleType {
    pub(crate) number: Number,
    pub(crate) bits: usize,
}

impl SampleType {
    pub(crate) const U8: Self = Self { number: Number::Unsigned, bits: 8 };
    pub(crate) const U16: Self = Self { number: Number::Unsigned, bits: 16 };
    pub(crate) const F16: Self = Self { number: Number::Float, bits: 16 };
    pub(crate) const F32: Self = Self { number: Number::Float, bits: 32 };
    pub(crate) const F64: Self = Self { number: Number::Float, bits: 64 };

    pub(crate) const fn signed(bits: usize) -> Self {
        Self { number: Number::Signed, bits }
    }

    pub(crate) const fn unsigned(bits: usize) -> Self {
        Self { number: Number::Unsigned, bits }
    }

    /// Whether these are counts that need two bytes.
    pub(crate) fn is_deep(self) -> bool {
        self.number == Number::Unsigned && (9..=16).contains(&self.bits)
    }

    pub(crate) fn is_float(self) -> bool {
        self.number == Number::Float
    }

    /// Unsigned samples of up to 16 bits use their whole range. Any others are taken as they are.
    pub(crate) fn usual_white(self) -> f64 {
        if self.number == Number::Unsigned && self.bits <= 16 { self.range().1 } else { WHITE }
    }

    /// The least and the greatest value.
    pub(crate) fn range(self) -> (f64, f64) {
        let count = (self.bits as f64).exp2();
        match (self.number, self.bits) {
            (Number::Unsigned, _) => (0.0, count - 1.0),
            (Number::Signed, _) => (-count / 2.0, count / 2.0 - 1.0),
            (Number::Float, 16) => (f16::MIN.into(), f16::MAX.into()),
            (Number::Float, 32) => (f32::MIN.into(), f32::MAX.into()),
            (Number::Float, _) => (f64::MIN, f64::MAX),
        }
    }

    /// The bytes that so many samples take. Each row of packed samples begins at a byte.
    pub(crate) fn bytes_of(self, count: usize) -> usize {
        (count * self.bits).div_ceil(8)
    }

    /// The bits of sample `index` of a row.
    pub(crate) fn pattern(self, row: &[u8], index: usize, order: ByteOrder) -> u64 {
        let (first, end) = (index * self.bits, (index + 1) * self.bits);
        let bytes = &row[first / 8..end.div_ceil(8)];
        match self.bits {
            8 => u64::from(bytes[0]),
            bits if bits.is_multiple_of(8) => order.read(bytes),
            bits => ByteOrder::Big.read(bytes) >> (end.next_multiple_of(8) - end) & ((1 << bits) - 1),
        }
    }

    pub(crate) fn value(self, pattern: u64) -> f64 {
        match (self.number, self.bits) {
            (Number::Unsigned, _) => pattern as f64,
            (Number::Signed, bits) => ((pattern << (64 - bits)) as i64 >> (64 - bits)) as f64,
            (Number::Float, 16) => f16::from_bits(pattern as u16).into(),
            (Number::Float, 32) => f32::from_bits(pattern as u32).into(),
            (Number::Float, _) => f64::from_bits(pattern),
        }
    }

    /// Reads as many values as there is room for, from samples of whole bytes.
    pub(crate) fn read_row(self, bytes: &[u8], order: ByteOrder, values: &mut [f64]) {
        match self.bits {
            8 => self.read_each::<1>(bytes, order, values),
            16 => self.read_each::<2>(bytes, order, values),
            32 => self.read_each::<4>(bytes, order, values),
            _ => self.read_each::<8>(bytes, order, values),
        }
    }

    fn read_each<const WIDTH: usize>(self, bytes: &[u8], order: ByteOrder, values: &mut [f64]) {
        let samples = Self { bits: 8 * WIDTH, ..self };
        for (value, bytes) in values.iter_mut().zip(bytes.as_chunks::<WIDTH>().0) {
            *value = samples.value(order.read(bytes));
        }
    }

    /// Appends a row of values, which must be in range.
    pub(crate) fn write_row(self, values: impl Iterator<Item = f64>, order: ByteOrder, out: &mut Vec<u8>) {
        let patterns = values.map(|value| match (self.number, self.bits) {
            (Number::Unsigned, _) => value as u64,
            (Number::Signed, bits) => value as i64 as u64 & (u64::MAX >> (64 - bits)),
            (Number::Float, 16) => f16::from_f64(value).to_bits().into(),
            (Number::Float, 32) => (value as f32).to_bits().into(),
            (Number::Float, _) => value.to_bits(),
        });
        if self.bits.is_multiple_of(8) {
            return patterns.for_each(|pattern| order.write(pattern, self.bits / 8, out));
        }
        let (mut waiting, mut count) = (0u64, 0);
        for pattern in patterns {
            (waiting, count) = (waiting << self.bits | pattern, count + self.bits);
            while count >= 8 {
                count -= 8;
                out.push((waiting >> count) as u8);
            }
        }
        out.extend((count > 0).then(|| (waiting << (8 - count)) as u8));
    }
}

/// A sample type, and the value that is white in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Units {
    pub(crate) samples: SampleType,
    pub(crate) white: f64,
}

impl Units {
    pub(crate) fn usual(samples: SampleType) -> Self {
        Self { samples, white: samples.usual_white() }
    }

    /// From the file's units to the 0..255 scale.
    pub(crate) fn nominal(self, value: f64) -> f64 {
        if self.white < WHITE { value * (WHITE / self.white) } else { value / (self.white / WHITE) }
    }

    /// The way back, rounded if the samples are whole numbers, but not yet clipped.
    pub(crate) fn stored(self, nominal: f64) -> f64 {
        let value = if self.white < WHITE { nominal / (WHITE / self.white) } else { nominal * (self.white / WHITE) };
        if self.samples.is_float() { value } else { value.round() }
    }

    /// The same, clipped.
    pub(crate) fn storer(self) -> impl Fn(f64) -> f64 + Copy {
        let (least, greatest) = self.samples.range();
        move |nominal| self.stored(nominal).clamp(least, greatest)
    }
}
