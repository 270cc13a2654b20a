//! JPEG-LS, lossless and near-lossless, by annex A of ITU-T T.87.
//!
//! Each sample is predicted from its neighbours, and the error is stored in a Golomb code that adapts to one of 365
//! contexts, which the neighbours' gradients choose. Where they are flat, runs of equal samples are stored instead.

use super::corrupt;
use super::segments::{self, Frame, RESTART_INTERVAL, START_OF_SCAN};
use crate::bits::{Bits, Stuffing};
use crate::dicom::DECOMPRESS;
use crate::error::Fault;

const START_OF_FRAME: u8 = 0xf7;
const PRESETS: u8 = 0xf8;
/// HP's extension names a transform of the colours in this.
const APPLICATION_8: u8 = 0xe8;
const BY_SAMPLE: u8 = 2;
/// The standard's J: a run is counted in steps of two to these powers.
const RUN_ORDERS: [u32; 32] =
    [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 9, 10, 11, 12, 13, 14, 15];

pub(in crate::dicom) fn decode(stream: &[u8], shape @ [bands, rows, columns]: [usize; 3]) -> Result<Vec<u32>, Fault> {
    let segments = segments::split(stream)?;
    let frame = Frame::find(&segments, START_OF_FRAME, shape)?;
    let unsupported = |feature: &str| Err(Fault::unsupported(format!("JPEG-LS with {feature}"), DECOMPRESS));
    let mut presets = [0; 5];
    let mut planes = vec![Vec::new(); bands];
    for segment in &segments {
        match (segment.marker, segment.fields) {
            (PRESETS, [1, values @ ..]) => {
                presets
                    .iter_mut()
                    .zip(values.as_chunks().0)
                    .for_each(|(preset, bytes)| *preset = u16::from_be_bytes(*bytes).into());
            }
            (PRESETS, _) => return unsupported("a mapping table"),
            (APPLICATION_8, [b'm', b'r', b'f', b'x', 1..=255]) => return unsupported("a colour transform"),
            (RESTART_INTERVAL, interval) if interval.iter().any(|&byte| byte != 0) => {
                return unsupported("restart markers");
            }
            (START_OF_SCAN, fields) => {
                let scan = frame.scan(fields)?;
                if scan.point_transform != 0 {
                    return unsupported("a point transform");
                }
                let [tolerance, interleaving] = scan.parameters;
                let mut decoder = Decoder::new(segment.intervals[0], frame.precision, presets, tolerance.into());
                // Each line has a sample of margin at either end.
                let mut lines =
                    vec![Lines { above: vec![0; columns + 2], own: vec![0; columns + 2] }; scan.bands.len()];
                let together = if interleaving == BY_SAMPLE { lines.len() } else { 1 };
                let mut run_indices = [0; 3];
                for _ in 0..rows {
                    for (group, run_index) in lines.chunks_mut(together).zip(&mut run_indices) {
                        decoder.line(group, run_index)?;
                    }
                    for (&band, lines) in scan.bands.iter().zip(&lines) {
                        planes[band].extend(lines.own[1..=columns].iter().map(|&sample| sample as u32));
                    }
                }
            }
            _ => {}
        }
    }
    if planes.iter().all(|plane| plane.len() == rows * columns) { Ok(planes.concat()) } else { Err(corrupt()) }
}

/// The last two lines of a band.
#[derive(Clone)]
struct Lines {
    above: Vec<i64>,
    own: Vec<i64>,
}

/// What has been seen in a context: the standard's A, B, C, N and Nn.
#[derive(Clone, Copy)]
struct Context {
    magnitudes: i64,
    bias: i64,
    correction: i64,
    count: i64,
    negatives: i64,
}

impl Context {
    /// The number of low bits that the Golomb code stores plainly.
    fn low_bits(&self, extra: i64) -> u32 {
        (0..32).find(|&bits| self.count << bits >= self.magnitudes + extra).unwrap_or(32)
    }

    fn count_one(&mut self, reset: i64) {
        if self.count >= reset {
            [&mut self.magnitudes, &mut self.bias, &mut self.count, &mut self.negatives]
                .into_iter()
                .for_each(|sum| *sum >>= 1);
        }
        self.count += 1;
    }

    fn correct_bias(&mut self) {
        if self.bias <= -self.count {
            self.bias = (self.bias + self.count).max(1 - self.count);
            self.correction = (self.correction - 1).max(-128);
        } else if self.bias > 0 {
            self.bias = (self.bias - self.count).min(0);
            self.correction = (self.correction + 1).min(127);
        }
    }
}

struct Decoder<'a> {
    bits: Bits<'a>,
    largest: i64,
    /// The standard's NEAR: the largest error that the encoder allowed itself.
    tolerance: i64,
    thresholds: [i64; 3],
    reset: i64,
    /// How many quantised errors there are, and the bits that one takes.
    range: i64,
    error_bits: u32,
    longest_code: u32,
    regular: [Context; 365],
    /// For the sample that ends a run: where the one above differs from the run, and where it does not.
    interrupting: [Context; 2],
}

impl<'a> Decoder<'a> {
    /// `presets` are the largest sample, three thresholds and the count at which a context forgets. Zero asks for the
    /// standard's own.
    fn new(data: &'a [u8], precision: u32, presets: [i64; 5], tolerance: i64) -> Self {
        let preset_or = |index: usize, default: i64| if presets[index] == 0 { default } else { presets[index] };
        let largest = preset_or(0, (1 << precision) - 1);
        let mut least = tolerance + 1;
        let thresholds = [(1, 3, 3), (2, 7, 5), (3, 21, 7)].map(|(index, basic, slack): (i64, i64, i64)| {
            let scaled = match largest {
                128.. => (largest.min(4095) + 128) / 256 * (basic - index - 1) + index + 1 + slack * tolerance,
                _ => (basic / (256 / (largest + 1)) + slack * tolerance).max(index + 1),
            };
            least = preset_or(index as usize, if (least..=largest).contains(&scaled) { scaled } else { least });
            least
        });
        let range = (largest + 2 * tolerance) / (2 * tolerance + 1) + 1;
        let sample_bits = (largest.ilog2() + 1).max(2);
        let context =
            Context { magnitudes: ((range + 32) / 64).max(2), bias: 0, correction: 0, count: 1, negatives: 0 };
        Self {
            bits: Bits::new(data, Stuffing::Bit),
            largest,
            tolerance,
            thresholds,
            reset: preset_or(4, 64),
            range,
            error_bits: (range - 1).ilog2() + 1,
            longest_code: 2 * (sample_bits + sample_bits.max(8)),
            regular: [context; 365],
            interrupting: [context; 2],
        }
    }

    /// Decodes the next line of bands whose samples alternate, or of one band.
    fn line(&mut self, bands: &mut [Lines], run_index: &mut usize) -> Result<(), Fault> {
        let columns = bands[0].own.len() - 2;
        for Lines { above, own } in bands.iter_mut() {
            std::mem::swap(above, own);
            above[columns + 1] = above[columns];
            own[0] = above[1];
        }
        let mut column = 1;
        while column <= columns {
            let mut contexts = [0; 3];
            contexts
                .iter_mut()
                .zip(bands.iter())
                .for_each(|(context, lines)| *context = self.context_at(lines, column));
            if contexts != [0; 3] {
                for (lines, context) in bands.iter_mut().zip(contexts) {
                    lines.own[column] = self.regular_sample(lines, column, context)?;
                }
                column += 1;
                continue;
            }
            let end = column + self.run_length(columns + 1 - column, run_index)?;
            let is_alone = bands.len() == 1;
            for Lines { above, own } in bands.iter_mut() {
                let value = own[column - 1];
                own[column..end].fill(value);
                if end <= columns {
                    own[end] = self.interrupting_sample(value, above[end], is_alone, RUN_ORDERS[*run_index])?;
                }
            }
            *run_index = run_index.saturating_sub(usize::from(end <= columns));
            column = end + 1;
        }
        Ok(())
    }

    /// From -364 to 364. Opposite gradients share a context, with the error's sign turned.
    fn context_at(&self, Lines { above, own }: &Lines, column: usize) -> i64 {
        let quantised = |gradient: i64| match gradient.abs() {
            size if size <= self.tolerance => 0,
            size => {
                gradient.signum() * (1 + self.thresholds.iter().filter(|&&threshold| size >= threshold).count() as i64)
            }
        };
        81 * quantised(above[column + 1] - above[column])
            + 9 * quantised(above[column] - above[column - 1])
            + quantised(above[column - 1] - own[column - 1])
    }

    fn golomb(&mut self, low_bits: u32, longest: u32) -> Result<i64, Fault> {
        let high = self.bits.read_unary()?;
        let value = match high < longest.saturating_sub(self.error_bits + 1) {
            true => i64::from(high) << low_bits | i64::from(self.bits.read(low_bits)?),
            false => i64::from(self.bits.read(self.error_bits)?) + 1,
        };
        if value > 4 * self.range { Err(corrupt()) } else { Ok(value) }
    }

    /// Errors are stored modulo their range.
    fn reconstructed(&self, predicted: i64, error: i64) -> i64 {
        let step = 2 * self.tolerance + 1;
        let value = predicted + error * step;
        let turns = i64::from(value < -self.tolerance) - i64::from(value > self.largest + self.tolerance);
        (value + turns * self.range * step).clamp(0, self.largest)
    }

    fn regular_sample(&mut self, lines: &Lines, column: usize, signed_context: i64) -> Result<i64, Fault> {
        let (left, above, corner) = (lines.own[column - 1], lines.above[column], lines.above[column - 1]);
        let (index, sign) = (signed_context.unsigned_abs() as usize, if signed_context < 0 { -1 } else { 1 });
        let mut context = self.regular[index];
        let median = (left + above - corner).clamp(left.min(above), left.max(above));
        let predicted = (median + sign * context.correction).clamp(0, self.largest);
        let low_bits = context.low_bits(0);
        let folded = self.golomb(low_bits, self.longest_code)?;
        let is_turned = self.tolerance == 0 && low_bits == 0 && 2 * context.bias <= -context.count;
        let error = if (folded % 2 == 1) != is_turned { !(folded >> 1) } else { folded >> 1 };
        context.bias += error * (2 * self.tolerance + 1);
        context.magnitudes += error.abs();
        context.count_one(self.reset);
        context.correct_bias();
        self.regular[index] = context;
        Ok(self.reconstructed(predicted, sign * error))
    }

    /// At most the `room` that is left on the line.
    fn run_length(&mut self, room: usize, run_index: &mut usize) -> Result<usize, Fault> {
        let mut length = 0;
        while self.bits.read(1)? == 1 {
            length += 1 << RUN_ORDERS[*run_index];
            if length <= room {
                *run_index = (*run_index + 1).min(RUN_ORDERS.len() - 1);
            }
            if length >= room {
                return Ok(room);
            }
        }
        length += self.bits.read(RUN_ORDERS[*run_index])? as usize;
        if length < room { Ok(length) } else { Err(corrupt()) }
    }

    fn interrupting_sample(&mut self, left: i64, above: i64, is_alone: bool, run_order: u32) -> Result<i64, Fault> {
        let is_level = is_alone && (left - above).abs() <= self.tolerance;
        let kind = i64::from(is_level);
        let mut context = self.interrupting[usize::from(is_level)];
        let low_bits = context.low_bits(kind * (context.count >> 1));
        let folded = self.golomb(low_bits, self.longest_code - run_order - 1)?;
        let size = (folded + kind + 1) / 2;
        let odd_is_negative = low_bits != 0 || 2 * context.negatives >= context.count;
        let error = if ((folded + kind) % 2 == 1) == odd_is_negative { -size } else { size };
        context.negatives += i64::from(error < 0);
        context.magnitudes += (folded + 1 - kind) >> 1;
        context.count_one(self.reset);
        self.interrupting[usize::from(is_level)] = context;
        Ok(if is_level {
            self.reconstructed(left, error)
        } else {
            self.reconstructed(above, if above < left { -error } else { error })
        })
    }
}
