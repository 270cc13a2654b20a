//! A FITS header: cards of 80 characters, in blocks of 2880 bytes.

use crate::error::Fault;
use crate::source::Source;

pub(super) const BLOCK: u64 = 2880;
const CARD: usize = 80;
const KEYWORD: usize = 8;

#[derive(Clone)]
pub(super) struct Card([u8; CARD]);

impl Card {
    pub(super) fn of_line(line: &str) -> Self {
        let mut bytes = [b' '; CARD];
        bytes.iter_mut().zip(line.bytes()).for_each(|(byte, letter)| *byte = letter);
        Self(bytes)
    }

    /// For a number, or for `T` or `F`.
    pub(super) fn of_value(keyword: &str, value: &dyn std::fmt::Display) -> Self {
        Self::of_line(&format!("{keyword:KEYWORD$}= {value:>20}"))
    }

    pub(super) fn of_text(keyword: &str, text: &str) -> Self {
        Self::of_line(&format!("{keyword:KEYWORD$}= '{text:8}'"))
    }

    pub(super) fn keyword(&self) -> &str {
        str::from_utf8(self.0[..KEYWORD].trim_ascii_end()).unwrap_or_default()
    }

    /// Such as `NAXIS` for `NAXIS2`.
    pub(super) fn root(&self) -> &str {
        self.keyword().trim_end_matches(|letter: char| letter.is_ascii_digit())
    }

    /// Without its quotes and its comment.
    fn value(&self) -> Option<String> {
        let text = String::from_utf8_lossy(self.0[KEYWORD..].strip_prefix(b"=")?.trim_ascii_start());
        let value = match text.strip_prefix('\'') {
            Some(quoted) => quoted.split('\'').next(),
            None => text.split('/').next(),
        };
        value.map(|value| value.trim().into())
    }
}

#[derive(Clone, Default)]
pub(super) struct Header(pub(super) Vec<Card>);

impl Header {
    /// With the offset of its data. It may take up to `most_bytes`.
    pub(super) fn read(source: &Source, start: u64, most_bytes: u64) -> Result<(Self, u64), Fault> {
        let mut cards = Vec::new();
        for offset in (start..start + most_bytes).step_by(BLOCK as usize) {
            for bytes in source.read(offset, BLOCK)?.as_chunks().0 {
                match Card(*bytes) {
                    card if card.keyword() == "END" => return Ok((Self(cards), offset + BLOCK)),
                    card => cards.push(card),
                }
            }
        }
        Err(Fault::damaged("a FITS header has no end"))
    }

    pub(super) fn text(&self, keyword: &str) -> Option<String> {
        self.0.iter().find(|card| card.keyword() == keyword)?.value()
    }

    pub(super) fn is_true(&self, keyword: &str) -> bool {
        self.text(keyword).is_some_and(|value| value == "T")
    }

    /// Nothing, if the keyword is absent or has no value.
    pub(super) fn number(&self, keyword: &str) -> Result<Option<f64>, Fault> {
        let parse = |text: String| {
            text.replace(['D', 'd'], "E").parse().map_err(|_| Fault::damaged(format!("its {keyword} is not a number")))
        };
        self.text(keyword).filter(|text| !text.is_empty()).map(parse).transpose()
    }

    /// A whole number from 0 up.
    pub(super) fn count(&self, keyword: &str, default: Option<usize>) -> Result<usize, Fault> {
        let count = match self.number(keyword)? {
            Some(number) => (number >= 0.0 && number.fract() == 0.0).then_some(number as usize),
            None => default,
        };
        count.ok_or_else(|| Fault::damaged(format!("its {keyword} is missing, or is no count")))
    }

    /// Those of `NAXIS` or `ZNAXIS`, with the fastest first.
    pub(super) fn lengths(&self, root: &str) -> Result<Vec<usize>, Fault> {
        (1..=self.count(root, None)?).map(|axis| self.count(&format!("{root}{axis}"), None)).collect()
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes: Vec<u8> = self.0.iter().chain([&Card::of_line("END")]).flat_map(|card| card.0).collect();
        bytes.resize(bytes.len().next_multiple_of(BLOCK as usize), b' ');
        bytes
    }
}
