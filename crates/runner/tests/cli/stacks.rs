//! Every page, band, sample type and piece of metadata that goes in comes out.

use crate::sandbox::{Sandbox, psnr, scene};
use crate::tiff_file::{self, BANDS, BITS, Page, SAMPLE_FORMAT};
use ndarray::{Array3, Axis};
use nlbench_core::Random;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::encoder::{TiffEncoder, colortype::Gray16};
use tiff::tags::Tag;

fn decoder(sandbox: &Sandbox, name: &str) -> Decoder<std::io::Cursor<Vec<u8>>> {
    Decoder::new(std::io::Cursor::new(sandbox.bytes(name))).unwrap()
}

#[test]
fn any_count_of_pages_and_bands_of_any_type_and_gain_survives_a_round_trip() {
    let (sandbox, mut random) = (Sandbox::new(), Random::independent(1));
    let types = [(1, 8), (1, 16), (1, 32), (2, 8), (2, 16), (2, 32), (3, 32), (3, 64)];
    for (format, bits) in types.into_iter().cycle().take(32) {
        let [pages, bands, width, height] = [4.0, 6.0, 9.0, 9.0].map(|most| 1 + (random.uniform() * most) as usize);
        let gain = 10f64.powf(14.0 * random.uniform() - 7.0);
        let mut sample = || match (format, bits) {
            (3, 32) => ((random.normal() * gain) as f32).to_le_bytes().to_vec(),
            // With few enough digits to be exact on any scale.
            (3, _) => f64::from((random.normal() * gain) as f32).to_le_bytes().to_vec(),
            _ => (0..bits / 8).map(|_| (random.uniform() * 256.0) as u8).collect(),
        };
        let strips: Vec<Vec<u8>> =
            (0..pages).map(|_| (0..bands * width * height).flat_map(|_| sample()).collect()).collect();
        let page = |strip: &Vec<u8>| {
            Page::new(width, height, strip.clone())
                .with(BANDS, &[bands as u32])
                .with(BITS, &vec![bits; bands])
                .with(SAMPLE_FORMAT, &vec![format; bands])
        };
        sandbox.write("in.tif", tiff_file::file(&strips.iter().map(page).collect::<Vec<_>>()));
        sandbox.ok("restore denoise in.tif --sigma 0 -o out.tif");
        let (mut written, case) =
            (decoder(&sandbox, "out.tif"), format!("{pages} pages of {bands} bands, format {format} in {bits} bits"));
        for (index, strip) in strips.iter().enumerate() {
            written.seek_to_image(index).unwrap();
            let mut samples = written.read_image().unwrap();
            if let DecodingResult::F64(values) = &mut samples {
                values.iter_mut().for_each(|value| *value = f64::from(*value as f32));
            }
            assert!(samples.as_buffer(0).as_bytes() == &strip[..], "{case}");
        }
        assert!(!written.more_images(), "{case}");
    }
}

#[test]
fn a_stack_has_one_estimate_for_each_channel_and_keeps_its_description() {
    let (sandbox, clean, mut bytes) = (Sandbox::new(), scene("camera", 96), std::io::Cursor::new(Vec::new()));
    let description = "ImageJ=1.54f\nimages=4\nchannels=2\nframes=2\nhyperstack=true\nunit=micron\n";
    let mut encoder = TiffEncoder::new_big(&mut bytes).unwrap();
    for (page, sigma) in [(0, 10.0), (1, 25.0), (2, 10.0), (3, 25.0)] {
        let noisy = (Random::new(page).normal_field((1, 96, 96)) * sigma + &clean + 200.0) * 8.0;
        let mut image = encoder.new_image::<Gray16>(96, 96).unwrap();
        image.encoder().write_tag(Tag::ImageDescription, description).unwrap();
        image.x_resolution(tiff::encoder::Rational { n: 20, d: 13 });
        image.write_data(&noisy.iter().map(|&value| value as u16).collect::<Vec<_>>()).unwrap();
    }
    sandbox.write("in.tif", bytes.into_inner());
    let ran =
        sandbox.ok("restore denoise in.tif -o out.tif --effort fast").says("channel 1: white").says("channel 2: white");
    assert_eq!(ran.err.matches("estimated sigma").count(), 2);
    let mut written = decoder(&sandbox, "out.tif");
    assert_eq!(written.get_tag_ascii_string(Tag::ImageDescription).unwrap(), description);
    assert_eq!(written.get_tag_u32_vec(Tag::XResolution).unwrap(), [20, 13]);
    for (page, least) in [(0, 32.0), (1, 27.0), (2, 32.0), (3, 27.0)] {
        written.seek_to_image(page).unwrap();
        let DecodingResult::U16(counts) = written.read_image().unwrap() else { panic!("the type has changed") };
        let restored =
            ndarray::Array2::from_shape_vec((96, 96), counts).unwrap().mapv(|count| f64::from(count) / 8.0 - 200.0);
        assert!(psnr(&clean, &restored) > least, "page {page}: {}", psnr(&clean, &restored));
    }
    sandbox.refuses("restore denoise in.tif -o out.png").says("the input has 4");
}

#[test]
fn an_array_keeps_its_shape_and_every_band_is_restored() {
    let (sandbox, clean) = (Sandbox::new(), scene("camera", 40));
    for shape in
        [&[3, 40, 40][..], &[40, 40, 1], &[1, 40, 40], &[1, 3, 40, 40], &[40, 40, 2], &[4, 40, 40], &[6, 40, 40]]
    {
        let bands = shape.iter().product::<usize>() / 1600;
        let clean = Array3::from_shape_fn((bands, 40, 40), |(_, row, column)| clean[(row, column)]);
        let arranged = |planes: Array3<f64>| {
            let planes = if shape[0] == 40 { planes.permuted_axes([1, 2, 0]) } else { planes };
            ndarray::ArrayD::from_shape_vec(shape, planes.iter().copied().collect()).unwrap()
        };
        sandbox.save("in.npy", &arranged(Random::new(1).normal_field(clean.dim()) * 20.0 + &clean));
        sandbox.ok("restore denoise in.npy --sigma 20 -o out.npy --effort fast");
        let (restored, clean, axis) =
            (sandbox.array("out.npy"), arranged(clean), Axis(if shape[0] == 40 { 2 } else { shape.len() - 3 }));
        assert_eq!(restored.shape(), shape);
        assert!(
            restored.axis_iter(axis).zip(clean.axis_iter(axis)).all(|(a, b)| psnr(&a.to_owned(), &b.to_owned()) > 26.0),
            "{shape:?}"
        );
    }
    sandbox.write_array("counts.npy", &[2, 2], npyz::Order::C, [1440u16, 2, 3, 64884]);
    sandbox.ok("restore denoise counts.npy --sigma 0 -o out.npy");
    assert_eq!(
        npyz::NpyFile::new(&sandbox.bytes("out.npy")[..]).unwrap().into_vec::<u16>().unwrap(),
        [1440, 2, 3, 64884]
    );
}

fn chunk(kind: &[u8; 4], content: &[u8]) -> Vec<u8> {
    let body = [&kind[..], content].concat();
    let step = |crc: u32, &byte: &u8| {
        (0..8).fold(crc ^ u32::from(byte), |crc, _| (crc >> 1) ^ if crc & 1 == 1 { 0xedb8_8320 } else { 0 })
    };
    [&(content.len() as u32).to_be_bytes()[..], &body, &(!body.iter().fold(!0, step)).to_be_bytes()].concat()
}

#[test]
fn a_pngs_gamma_and_resolution_are_kept_and_an_animation_is_refused() {
    const AFTER_HEADER: usize = 33;
    let sandbox = Sandbox::new();
    sandbox.photograph("camera", (16, 16), "plain.png");
    let (plain, kept) = (
        sandbox.bytes("plain.png"),
        [chunk(b"gAMA", &[0, 1, 134, 160]), chunk(b"pHYs", &[0, 0, 92, 70, 0, 0, 92, 70, 1])],
    );
    sandbox.write("in.png", [&plain[..AFTER_HEADER], &kept.concat(), &plain[AFTER_HEADER..]].concat());
    sandbox.ok("restore denoise in.png --sigma 5 -o out.png");
    assert!(kept.iter().all(|chunk| sandbox.bytes("out.png").windows(chunk.len()).any(|bytes| bytes == chunk)));
    sandbox.write(
        "film.png",
        [&plain[..AFTER_HEADER], &chunk(b"acTL", &[0, 0, 0, 3, 0, 0, 0, 0]), &plain[AFTER_HEADER..]].concat(),
    );
    sandbox.refuses("restore denoise film.png -o out.png").says("an animation");
}

#[test]
fn work_that_cannot_fit_is_refused_at_once_with_its_memory() {
    let sandbox = Sandbox::with(
        "study.yaml",
        "{task: denoise, dataset: sample, protocol: {resize: 1x64000000}, degradation: {sigma: 5}, methods: tv}",
    );
    sandbox.refuses("run study.yaml --dry-run").says("limit");
    image::GrayImage::from_fn(4000, 4000, |x, _| image::Luma([x as u8])).save(sandbox.path("large.png")).unwrap();
    let capped = format!(
        "ulimit -v 1500000; exec '{}' --threads 1 restore deblur large.png --kernel uniform3 --boundary periodic -o out.png",
        crate::sandbox::BINARY
    );
    crate::sandbox::Ran::of(sandbox.program("sh").args(["-c", &capped])).exits(2).says("large.png").says("memory");
}

#[test]
fn bytes_that_libjpeg_skips_are_not_passed_over_in_silence() {
    let sandbox = Sandbox::new();
    sandbox.photograph("camera", (64, 64), "photo.png");
    sandbox.ok("degrade deblock photo.png --quality 90 -o photo.jpg");
    let whole = sandbox.bytes("photo.jpg");
    sandbox.write("odd.jpg", [&whole[..whole.len() - 2], &[0x55; 40], &whole[whole.len() - 2..]].concat());
    sandbox.run("restore denoise odd.jpg --sigma 0 -o out.png").says("odd.jpg").says("extraneous");
}
