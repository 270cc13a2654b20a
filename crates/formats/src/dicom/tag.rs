//! The attributes that are read or changed, from PS3.6. Each is its group and then its element.

pub(super) type Tag = u32;

pub(super) const META_LENGTH: Tag = 0x0002_0000;
pub(super) const META_VERSION: Tag = 0x0002_0001;
pub(super) const META_CLASS: Tag = 0x0002_0002;
pub(super) const META_INSTANCE: Tag = 0x0002_0003;
pub(super) const TRANSFER_SYNTAX: Tag = 0x0002_0010;
pub(super) const IMPLEMENTATION_CLASS: Tag = 0x0002_0012;
pub(super) const IMPLEMENTATION_VERSION: Tag = 0x0002_0013;

pub(super) const IMAGE_TYPE: Tag = 0x0008_0008;
pub(super) const SOP_CLASS: Tag = 0x0008_0016;
pub(super) const SOP_INSTANCE: Tag = 0x0008_0018;
pub(super) const CODE_VALUE: Tag = 0x0008_0100;
pub(super) const CODING_SCHEME: Tag = 0x0008_0102;
pub(super) const CODE_MEANING: Tag = 0x0008_0104;
pub(super) const REFERENCED_SERIES: Tag = 0x0008_1115;
pub(super) const REFERENCED_CLASS: Tag = 0x0008_1150;
pub(super) const REFERENCED_INSTANCE: Tag = 0x0008_1155;
pub(super) const REFERENCED_FRAME: Tag = 0x0008_1160;
pub(super) const REFERENCED_SOPS: Tag = 0x0008_1199;
pub(super) const DERIVATION_DESCRIPTION: Tag = 0x0008_2111;
pub(super) const SOURCE_IMAGES: Tag = 0x0008_2112;
pub(super) const FRAME_TYPE: Tag = 0x0008_9007;
pub(super) const DERIVATION_IMAGES: Tag = 0x0008_9124;
pub(super) const SOURCE_EVIDENCE: Tag = 0x0008_9154;
pub(super) const DERIVATION_CODES: Tag = 0x0008_9215;

pub(super) const STUDY: Tag = 0x0020_000d;
pub(super) const SERIES: Tag = 0x0020_000e;
pub(super) const INSTANCE_NUMBER: Tag = 0x0020_0013;
pub(super) const POSITION: Tag = 0x0020_0032;
pub(super) const ORIENTATION: Tag = 0x0020_0037;

pub(super) const SAMPLES_PER_PIXEL: Tag = 0x0028_0002;
pub(super) const PHOTOMETRIC: Tag = 0x0028_0004;
pub(super) const PLANAR: Tag = 0x0028_0006;
pub(super) const FRAMES: Tag = 0x0028_0008;
pub(super) const ROWS: Tag = 0x0028_0010;
pub(super) const COLUMNS: Tag = 0x0028_0011;
pub(super) const BITS_ALLOCATED: Tag = 0x0028_0100;
pub(super) const BITS_STORED: Tag = 0x0028_0101;
pub(super) const HIGH_BIT: Tag = 0x0028_0102;
pub(super) const IS_SIGNED: Tag = 0x0028_0103;
pub(super) const PADDING: Tag = 0x0028_0120;
pub(super) const PADDING_LIMIT: Tag = 0x0028_0121;
pub(super) const INTERCEPT: Tag = 0x0028_1052;
pub(super) const SLOPE: Tag = 0x0028_1053;
pub(super) const LOSSY: Tag = 0x0028_2110;
pub(super) const MODALITY_LUT: Tag = 0x0028_3000;
pub(super) const VALUE_TRANSFORMATION: Tag = 0x0028_9145;
pub(super) const PURPOSE_CODES: Tag = 0x0040_a170;
pub(super) const DOSE_SCALING: Tag = 0x3004_000e;
pub(super) const SHARED_GROUPS: Tag = 0x5200_9229;
pub(super) const FRAME_GROUPS: Tag = 0x5200_9230;

pub(super) const FLOAT_PIXELS: Tag = 0x7fe0_0008;
pub(super) const DOUBLE_PIXELS: Tag = 0x7fe0_0009;
pub(super) const PIXELS: Tag = 0x7fe0_0010;
pub(super) const ITEM: Tag = 0xfffe_e000;
pub(super) const END_OF_ITEM: Tag = 0xfffe_e00d;
pub(super) const END_OF_SEQUENCE: Tag = 0xfffe_e0dd;

/// Whether this is a sequence that has to be looked into. With implicit types, nothing else in a file says so.
pub(super) fn is_needed_sequence(tag: Tag) -> bool {
    // The frame types of MR, CT, X-ray 3D, PET and parametric maps.
    let holds_frame_type = matches!(tag, 0x0018_9226 | 0x0018_9329 | 0x0018_9504 | 0x0018_9751 | 0x0040_9092);
    holds_frame_type || matches!(tag, SHARED_GROUPS | FRAME_GROUPS | VALUE_TRANSFORMATION)
}

/// Whether new pixels make an attribute false.
pub(super) fn is_stale(tag: Tag) -> bool {
    let is_of_creation = matches!(tag, 0x0008_0012..=0x0008_0014);
    let is_extreme_value = matches!(tag, 0x0028_0106..=0x0028_0109);
    let is_icon = tag == 0x0088_0200;
    let is_table_of_fragments = matches!(tag, 0x7fe0_0001..=0x7fe0_0003);
    let is_signature_or_padding = matches!(tag, 0x4ffe_0001 | 0xfffa_fffa | 0xfffc_fffc);
    is_of_creation || is_extreme_value || is_icon || is_table_of_fragments || is_signature_or_padding
}
