//! TIFF files that no ordinary library writes, made byte by byte, and what the product reads of them.

use crate::sandbox::Sandbox;
use ndarray::ArrayD;
use std::collections::BTreeMap;

pub const BITS: u16 = 258;
pub const PHOTOMETRIC: u16 = 262;
pub const BANDS: u16 = 277;
pub const SAMPLE_FORMAT: u16 = 339;
const SUBFILE: u16 = 254;
const COMPRESSION: u16 = 259;
const FILL_ORDER: u16 = 266;
const PLANAR: u16 = 284;
const EXTRA_SAMPLES: u16 = 338;

#[derive(Clone)]
pub struct Page {
    tags: BTreeMap<u16, Vec<u32>>,
    /// One strip for each plane.
    strips: Vec<Vec<u8>>,
}

impl Page {
    pub fn new(width: usize, height: usize, bytes: Vec<u8>) -> Self {
        let tags = [(256, width), (257, height), (BITS, 8), (PHOTOMETRIC, 1), (278, height)];
        Self { tags: tags.into_iter().map(|(tag, value)| (tag, vec![value as u32])).collect(), strips: vec![bytes] }
    }

    pub fn with(mut self, tag: u16, values: &[u32]) -> Self {
        self.tags.insert(tag, values.into());
        self
    }
}

/// Little-endian, with every value a LONG.
pub fn file(pages: &[Page]) -> Vec<u8> {
    let (mut bytes, mut link) = (b"II*\0\0\0\0\0".to_vec(), 4);
    let append = |bytes: &mut Vec<u8>, more: &[u8]| (bytes.len() as u32, bytes.extend(more)).0;
    for Page { tags, strips } in pages {
        let mut tags = tags.clone();
        let is_tiled = tags.contains_key(&322);
        tags.insert(if is_tiled { 324 } else { 273 }, strips.iter().map(|strip| append(&mut bytes, strip)).collect());
        tags.insert(if is_tiled { 325 } else { 279 }, strips.iter().map(|strip| strip.len() as u32).collect());
        let mut directory = (tags.len() as u16).to_le_bytes().to_vec();
        for (tag, values) in tags {
            let value = if let [only] = values[..] {
                only
            } else {
                append(&mut bytes, &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
            };
            directory.extend(
                [&tag.to_le_bytes()[..], &[4, 0], &(values.len() as u32).to_le_bytes(), &value.to_le_bytes()].concat(),
            );
        }
        let start = append(&mut bytes, &directory);
        bytes[link..link + 4].copy_from_slice(&start.to_le_bytes());
        link = append(&mut bytes, &[0; 4]) as usize;
    }
    bytes
}

/// The samples as they are read, with `peak` for white.
fn read(bytes: Vec<u8>, peak: u32) -> ArrayD<f64> {
    let sandbox = Sandbox::new();
    sandbox.write("in.tif", bytes);
    sandbox.ok(&format!("restore denoise in.tif --sigma 0 --peak {peak} -o out.npy"));
    sandbox.array("out.npy").mapv(|value| (value * f64::from(peak) / 255.0).round())
}

#[track_caller]
fn assert_reads(page: Page, peak: u32, expected: &[f64]) {
    assert_eq!(read(file(&[page]), peak).iter().copied().collect::<Vec<_>>(), expected);
}

#[test]
fn packed_signed_and_reversed_samples_have_their_values() {
    assert_reads(Page::new(2, 1, vec![0x3c]).with(BITS, &[4]), 15, &[3.0, 12.0]);
    assert_reads(Page::new(2, 1, vec![0x12, 0x34, 0x56]).with(BITS, &[12]), 4095, &[291.0, 1110.0]);
    assert_reads(Page::new(2, 1, vec![0x01, 0x06]).with(FILL_ORDER, &[2]), 255, &[128.0, 96.0]);
    let signed = [-1000i16, 3000].into_iter().flat_map(i16::to_le_bytes).collect();
    assert_reads(Page::new(2, 1, signed).with(BITS, &[16]).with(SAMPLE_FORMAT, &[2]), 255, &[-1000.0, 3000.0]);
}

#[test]
fn planes_tiles_and_ycbcr_give_their_colours() {
    let planar = Page { strips: [10, 20, 30].map(|value| vec![value; 256]).into(), ..Page::new(1, 1, Vec::new()) };
    let colour = |page: Page, photometric| page.with(BANDS, &[3]).with(BITS, &[8; 3]).with(PHOTOMETRIC, &[photometric]);
    assert_reads(colour(planar, 2).with(PLANAR, &[2]).with(322, &[16]).with(323, &[16]), 255, &[10.0, 20.0, 30.0]);
    assert_reads(colour(Page::new(1, 1, vec![100, 128, 178]), 6).with(530, &[1, 1]), 255, &[170.0, 64.0, 100.0]);
}

#[test]
fn a_thumbnail_is_not_taken_for_the_image() {
    let pages = [Page::new(1, 1, vec![9]).with(SUBFILE, &[1]), Page::new(2, 2, vec![1, 2, 3, 4])];
    assert_eq!(read(file(&pages), 255), ndarray::arr2(&[[1.0, 2.0], [3.0, 4.0]]).into_dyn());
}

#[test]
fn premultiplied_alpha_is_divided_out() {
    let (sandbox, page) = (Sandbox::new(), Page::new(1, 1, vec![20, 10, 0, 51]).with(BANDS, &[4]).with(BITS, &[8; 4]));
    sandbox.write("in.tif", file(&[page.with(PHOTOMETRIC, &[2]).with(EXTRA_SAMPLES, &[1])]));
    for output in ["out.png", "out.tif"] {
        sandbox.ok(&format!("restore denoise in.tif --sigma 0 -o {output}"));
    }
    assert_eq!(sandbox.image("out.png").into_rgba8().into_raw(), [100, 50, 0, 51]);
    let mut decoder = tiff::decoder::Decoder::new(std::io::Cursor::new(sandbox.bytes("out.tif"))).unwrap();
    assert_eq!(decoder.get_tag_u32(tiff::tags::Tag::ExtraSamples).unwrap(), 2);
}

#[test]
fn rare_kinds_are_refused_by_name_and_do_not_end_a_folders_run() {
    let (sandbox, page) = (Sandbox::new(), Page::new(1, 1, vec![0; 3]));
    sandbox.write("in/a.tif", file(&[page.clone().with(COMPRESSION, &[34925])]));
    sandbox.write("in/b.tif", file(&[page.clone().with(PHOTOMETRIC, &[8]).with(BANDS, &[3]).with(BITS, &[8; 3])]));
    sandbox.write("in/c.tif", file(&[page.with(256, &[60_000]).with(257, &[60_000])]));
    sandbox.photograph("camera", (16, 16), "photo.png");
    sandbox.ok("degrade deblock photo.png --quality 50 -o photo.jpg");
    sandbox.write("in/d.jfif", sandbox.bytes("photo.jpg"));
    sandbox
        .run("restore denoise in -o out")
        .exits(1)
        .says("LZMA")
        .says("Lab")
        .says("64 megapixels")
        .says("1 restored, 3 failed");
    assert!(sandbox.path("out/d.png").exists());
}
