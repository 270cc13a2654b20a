//! A DICOM data set, and how it is written, by chapter 7 of PS3.5.

use super::tag::{self, Tag};
use crate::samples::ByteOrder;
use std::collections::BTreeMap;

/// A value representation, which is two letters.
pub(super) type Vr = [u8; 2];
pub(super) const UNKNOWN: Vr = *b"UN";
pub(super) const SEQUENCE: Vr = *b"SQ";
pub(super) const UNDEFINED_LENGTH: u32 = u32::MAX;

/// Whether the length of such a value takes four bytes and not two.
pub(super) fn is_long(vr: Vr) -> bool {
    matches!(&vr, b"OB" | b"OD" | b"OF" | b"OL" | b"OV" | b"OW" | b"SQ" | b"SV" | b"UC" | b"UN" | b"UR" | b"UT" | b"UV")
}

#[derive(Clone)]
pub(super) enum Value {
    /// Numbers are little-endian here, whatever the file's order.
    Bytes(Vec<u8>),
    Items(Vec<Dataset>),
}

#[derive(Clone)]
pub(super) struct Element {
    pub(super) vr: Vr,
    pub(super) value: Value,
}

#[derive(Clone, Default)]
pub(super) struct Dataset(pub(super) BTreeMap<Tag, Element>);

impl Dataset {
    fn bytes(&self, tag: Tag) -> Option<&[u8]> {
        if let Value::Bytes(bytes) = &self.0.get(&tag)?.value { Some(bytes) } else { None }
    }

    /// Empty, if there is none.
    pub(super) fn text(&self, tag: Tag) -> String {
        String::from_utf8_lossy(self.bytes(tag).unwrap_or_default()).trim_matches(['\0', ' ']).into()
    }

    /// Those that are written as text. A word that is no number gives NaN.
    pub(super) fn decimals(&self, tag: Tag) -> Vec<f64> {
        self.text(tag).split_terminator('\\').map(|word| word.trim().parse().unwrap_or(f64::NAN)).collect()
    }

    pub(super) fn decimal(&self, tag: Tag) -> Option<f64> {
        self.decimals(tag).first().copied()
    }

    pub(super) fn short(&self, tag: Tag) -> Option<u16> {
        Some(u16::from_le_bytes(*self.bytes(tag)?.first_chunk()?))
    }

    pub(super) fn items(&self, tag: Tag) -> &[Self] {
        if let Some(Element { value: Value::Items(items), .. }) = self.0.get(&tag) { items } else { &[] }
    }

    pub(super) fn items_mut(&mut self, tag: Tag) -> &mut [Self] {
        if let Some(Element { value: Value::Items(items), .. }) = self.0.get_mut(&tag) { items } else { &mut [] }
    }

    pub(super) fn set_bytes(&mut self, tag: Tag, vr: &Vr, bytes: &[u8]) -> &mut Self {
        self.0.insert(tag, Element { vr: *vr, value: Value::Bytes(bytes.into()) });
        self
    }

    /// Pads it to an even length.
    pub(super) fn set_text(&mut self, tag: Tag, vr: &Vr, text: &str) -> &mut Self {
        let padding = if vr == b"UI" { b"\0" } else { b" " };
        self.set_bytes(tag, vr, &[text.as_bytes(), &padding[..text.len() % 2]].concat())
    }

    pub(super) fn set_short(&mut self, tag: Tag, number: u16) -> &mut Self {
        self.set_bytes(tag, b"US", &number.to_le_bytes())
    }

    /// A sequence of one item.
    pub(super) fn set_item(&mut self, tag: Tag, item: &Self) -> &mut Self {
        self.0.insert(tag, Element { vr: SEQUENCE, value: Value::Items(vec![item.clone()]) });
        self
    }

    /// In little-endian order, with or without the value representations.
    pub(super) fn encode(&self, is_explicit: bool, out: &mut Vec<u8>) {
        for (&tag, Element { vr, value }) in &self.0 {
            let stated = is_explicit.then_some(*vr);
            match value {
                Value::Bytes(bytes) => {
                    encode_opening(tag, stated, bytes.len() as u32, out);
                    out.extend(bytes);
                }
                Value::Items(items) => {
                    encode_opening(tag, stated, UNDEFINED_LENGTH, out);
                    for item in items {
                        encode_opening(tag::ITEM, None, UNDEFINED_LENGTH, out);
                        item.encode(is_explicit && *vr == SEQUENCE, out);
                        encode_opening(tag::END_OF_ITEM, None, 0, out);
                    }
                    encode_opening(tag::END_OF_SEQUENCE, None, 0, out);
                }
            }
        }
    }
}

/// What stands before a value.
pub(super) fn encode_opening(tag: Tag, vr: Option<Vr>, length: u32, out: &mut Vec<u8>) {
    out.extend(tag.rotate_left(16).to_le_bytes());
    out.extend(vr.iter().flatten());
    if vr.is_some_and(is_long) {
        out.extend([0, 0]);
    }
    ByteOrder::Little.write(length.into(), if vr.is_none_or(is_long) { 4 } else { 2 }, out);
}
