//! The numbers of TIFF 6.0 and its supplements.

pub(super) const SUBFILE_TYPE: u16 = 254;
pub(super) const WIDTH: u16 = 256;
pub(super) const HEIGHT: u16 = 257;
pub(super) const BITS: u16 = 258;
pub(super) const COMPRESSION: u16 = 259;
pub(super) const PHOTOMETRIC: u16 = 262;
pub(super) const FILL_ORDER: u16 = 266;
pub(super) const DESCRIPTION: u16 = 270;
pub(super) const STRIP_OFFSETS: u16 = 273;
pub(super) const ORIENTATION: u16 = 274;
pub(super) const BANDS: u16 = 277;
pub(super) const ROWS_IN_STRIP: u16 = 278;
pub(super) const STRIP_LENGTHS: u16 = 279;
pub(super) const RESOLUTION_ACROSS: u16 = 282;
pub(super) const RESOLUTION_DOWN: u16 = 283;
pub(super) const PLANAR: u16 = 284;
pub(super) const RESOLUTION_UNIT: u16 = 296;
pub(super) const PREDICTOR: u16 = 317;
pub(super) const COLOUR_MAP: u16 = 320;
pub(super) const TILE_WIDTH: u16 = 322;
pub(super) const TILE_HEIGHT: u16 = 323;
pub(super) const TILE_OFFSETS: u16 = 324;
pub(super) const TILE_LENGTHS: u16 = 325;
pub(super) const SUB_DIRECTORIES: u16 = 330;
pub(super) const EXTRA_SAMPLES: u16 = 338;
pub(super) const SAMPLE_FORMAT: u16 = 339;
pub(super) const JPEG_TABLES: u16 = 347;
pub(super) const LUMA_WEIGHTS: u16 = 529;
pub(super) const SUBSAMPLING: u16 = 530;
pub(super) const BLACK_AND_WHITE: u16 = 532;
pub(super) const XMP: u16 = 700;
pub(super) const DEPTH: u16 = 32997;
pub(super) const METAMORPH_PLANES: u16 = 33629;
pub(super) const PHOTOSHOP: u16 = 34377;
pub(super) const EXIF: u16 = 34665;
pub(super) const PROFILE: u16 = 34675;
pub(super) const GPS: u16 = 34853;

pub(super) const REDUCED_RESOLUTION: u64 = 1;
pub(super) const UNCOMPRESSED: u64 = 1;
pub(super) const JPEG: u64 = 7;
pub(super) const DEFLATE: u64 = 8;
pub(super) const INCH: u64 = 2;
pub(super) const CENTIMETRE: u64 = 3;

pub(super) const WHITE_IS_ZERO: u64 = 0;
pub(super) const BLACK_IS_ZERO: u64 = 1;
pub(super) const RGB: u64 = 2;
pub(super) const PALETTE: u64 = 3;
pub(super) const CMYK: u64 = 5;
pub(super) const YCBCR: u64 = 6;

pub(super) const FURTHER_BAND: u64 = 0;
pub(super) const PREMULTIPLIED_ALPHA: u64 = 1;
pub(super) const ALPHA: u64 = 2;

/// Whether a tag can be copied to the output. Those that cannot say how the samples are stored, which the encoder
/// decides anew, or hold offsets into the old file.
pub(super) fn survives_restoring(tag: u16) -> bool {
    let describes_storage = matches!(tag, 256..=259 | 262 | 266 | 273 | 274 | 277..=279 | 284 | 292 | 293 | 317 | 322..=325 | 332..=336 | 338 | 339 | 347 | 512..=532 | DEPTH | 32998 | PROFILE);
    // Free space, nested directories, and the private blocks of MetaMorph and Zeiss.
    let holds_offsets = matches!(tag, 288 | 289 | SUB_DIRECTORIES | 33628..=33631 | 34412 | 40965);
    !describes_storage && !holds_offsets
}

/// GeoTIFF's scale, tie points and transformation.
pub(super) fn places_on_map(tag: u16) -> bool {
    matches!(tag, 33550 | 33922 | 34264)
}
