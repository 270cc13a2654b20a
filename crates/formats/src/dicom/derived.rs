//! The attributes of an image that is derived from another, by sections C.7.6.1.1.2, C.12.4 and C.7.6.16.2.6 of PS3.3.

use super::dataset::{Dataset, Value, encode_opening};
use super::instance::Instance;
use super::parse::{EXPLICIT, IMPLICIT, MAGIC, PREAMBLE_BYTES};
use super::tag::{self, Tag};
use crate::array::count_of;
use crate::error::Fault;
use crate::physical::PROVENANCE;
use std::hash::{BuildHasher, RandomState};

/// Names nlbench as the program that wrote a file.
const IMPLEMENTATION: &str = "2.25.43678374296519336045549372639742641524";

/// A random UUID as a DICOM identifier, by annex B.2 of PS3.5. The system seeds the standard library's hashers.
pub(super) fn new_uid() -> String {
    const VERSION_AND_VARIANT: u128 = 0xf << 76 | 0x3 << 62;
    const RANDOM_UUID: u128 = 0x4 << 76 | 0x2 << 62;
    let half = || u128::from(RandomState::new().hash_one(std::time::SystemTime::now()));
    format!("2.25.{}", (half() << 64 | half()) & !VERSION_AND_VARIANT | RANDOM_UUID)
}

/// What a derived file has before and after its frames.
pub(super) struct Envelope {
    pub(super) before: Vec<u8>,
    pub(super) after: Vec<u8>,
}

impl Envelope {
    /// A file with implicit types stays so, since only a dictionary of every attribute could make them explicit.
    pub(super) fn new(source: &Instance, series: &str) -> Result<Self, Fault> {
        let mut attributes = attributes(source, series);
        let mut before = file_header(&attributes, if source.is_explicit { EXPLICIT } else { IMPLICIT });
        let trailing = Dataset(attributes.0.split_off(&tag::PIXELS));
        attributes.encode(source.is_explicit, &mut before);
        let length = count_of(&source.shape).saturating_mul(source.allocated.bytes_of(source.frame_count) as u64);
        if length >= u64::from(u32::MAX - 1) {
            return Err(Fault::unsuitable("uncompressed DICOM holds up to 4 GB of pixels; write NIfTI"));
        }
        let vr = if source.allocated.bits == 8 { *b"OB" } else { *b"OW" };
        encode_opening(tag::PIXELS, source.is_explicit.then_some(vr), length.next_multiple_of(2) as u32, &mut before);
        let mut after = vec![0; length as usize % 2];
        trailing.encode(source.is_explicit, &mut after);
        Ok(Self { before, after })
    }
}

fn file_header(attributes: &Dataset, transfer_syntax: &str) -> Vec<u8> {
    let mut meta = Vec::new();
    Dataset::default()
        .set_bytes(tag::META_VERSION, b"OB", &[0, 1])
        .set_text(tag::META_CLASS, b"UI", &attributes.text(tag::SOP_CLASS))
        .set_text(tag::META_INSTANCE, b"UI", &attributes.text(tag::SOP_INSTANCE))
        .set_text(tag::TRANSFER_SYNTAX, b"UI", transfer_syntax)
        .set_text(tag::IMPLEMENTATION_CLASS, b"UI", IMPLEMENTATION)
        .set_text(tag::IMPLEMENTATION_VERSION, b"SH", concat!("NLBENCH ", env!("CARGO_PKG_VERSION")))
        .encode(true, &mut meta);
    // The input's preamble may be a TIFF header that points into it.
    let mut bytes = [&[0; PREAMBLE_BYTES], MAGIC].concat();
    Dataset::default().set_bytes(tag::META_LENGTH, b"UL", &(meta.len() as u32).to_le_bytes()).encode(true, &mut bytes);
    [bytes, meta].concat()
}

fn attributes(source: &Instance, series: &str) -> Dataset {
    let mut derived = source.attributes.clone();
    derived.0.retain(|&tag, _| !tag::is_stale(tag) && tag >> 16 != 2);
    derived.set_text(tag::SOP_INSTANCE, b"UI", &new_uid()).set_text(tag::SERIES, b"UI", series);
    mark_derived(&mut derived, tag::IMAGE_TYPE);
    derived.set_short(tag::HIGH_BIT, source.stored.bits as u16 - 1);
    if source.shape[0] == 3 {
        derived.set_text(tag::PHOTOMETRIC, b"CS", "RGB").set_short(tag::PLANAR, 0);
    }
    if source.is_lossy() {
        derived.set_text(tag::LOSSY, b"CS", "01");
    }
    let mut reference = Dataset::default();
    reference.set_text(tag::REFERENCED_CLASS, b"UI", &source.attributes.text(tag::SOP_CLASS)).set_text(
        tag::REFERENCED_INSTANCE,
        b"UI",
        &source.attributes.text(tag::SOP_INSTANCE),
    );
    if derived.items(tag::FRAME_GROUPS).is_empty() {
        describe_derivation(&mut derived, reference);
    } else {
        describe_each_frame(&mut derived, &source.attributes, &reference);
    }
    derived
}

/// Changes the first of the attribute's values.
fn mark_derived(dataset: &mut Dataset, tag: Tag) {
    let kind = dataset.text(tag);
    dataset.set_text(tag, b"CS", &format!("DERIVED\\{}", kind.split_once('\\').map_or("SECONDARY", |(_, rest)| rest)));
}

fn code(value: &str, scheme: &str, meaning: &str) -> Dataset {
    let mut code = Dataset::default();
    code.set_text(tag::CODE_VALUE, b"SH", value).set_text(tag::CODING_SCHEME, b"SH", scheme).set_text(
        tag::CODE_MEANING,
        b"LO",
        meaning,
    );
    code
}

fn describe_derivation(dataset: &mut Dataset, mut reference: Dataset) {
    const LONGEST_TEXT: usize = 1024;
    let description = match dataset.text(tag::DERIVATION_DESCRIPTION) {
        earlier if earlier.is_empty() || !earlier.is_ascii() || earlier.len() + PROVENANCE.len() + 2 > LONGEST_TEXT => {
            PROVENANCE.into()
        }
        earlier => format!("{earlier}; {PROVENANCE}"),
    };
    reference.set_item(tag::PURPOSE_CODES, &code("121322", "DCM", "Source image for image processing operation"));
    dataset
        .set_text(tag::DERIVATION_DESCRIPTION, b"ST", &description)
        // The standard has no code for restoration, and a scheme that begins with 99 is a private one.
        .set_item(tag::DERIVATION_CODES, &code("PROCESSED", "99NLBENCH", "Pixel values changed by nlbench"))
        .set_item(tag::SOURCE_IMAGES, &reference);
}

/// An enhanced object says all this in the functional groups of its frames.
fn describe_each_frame(derived: &mut Dataset, source: &Dataset, reference: &Dataset) {
    for tag in [tag::SHARED_GROUPS, tag::FRAME_GROUPS] {
        for groups in derived.items_mut(tag) {
            groups.0.remove(&tag::DERIVATION_IMAGES);
            for group in groups.0.values_mut() {
                let Value::Items(items) = &mut group.value else { continue };
                items
                    .iter_mut()
                    .filter(|item| item.0.contains_key(&tag::FRAME_TYPE))
                    .for_each(|item| mark_derived(item, tag::FRAME_TYPE));
            }
        }
    }
    for (groups, frame) in derived.items_mut(tag::FRAME_GROUPS).iter_mut().zip(1u32..) {
        let (mut derivation, mut reference) = (Dataset::default(), reference.clone());
        reference.set_text(tag::REFERENCED_FRAME, b"IS", &frame.to_string());
        describe_derivation(&mut derivation, reference);
        groups.set_item(tag::DERIVATION_IMAGES, &derivation);
    }
    let (mut series, mut study) = (Dataset::default(), Dataset::default());
    series.set_text(tag::SERIES, b"UI", &source.text(tag::SERIES)).set_item(tag::REFERENCED_SOPS, reference);
    study.set_text(tag::STUDY, b"UI", &source.text(tag::STUDY)).set_item(tag::REFERENCED_SERIES, &series);
    derived.set_item(tag::SOURCE_EVIDENCE, &study);
}
