//! What a file holds goes in, and comes out again. With sigma 0, restoring is reading and writing.

use crate::deblock::jpeg;
use crate::sandbox::{Sandbox, sample};
use image::{DynamicImage, ImageDecoder, ImageEncoder};
use npyz::Order;

fn copy(sandbox: &Sandbox, input: &str, output: &str) {
    sandbox.ok(&format!("restore denoise {input} --sigma 0 -o {output}"));
}

fn profile_of(sandbox: &Sandbox, name: &str) -> Option<Vec<u8>> {
    image::ImageReader::open(sandbox.path(name)).unwrap().into_decoder().unwrap().icc_profile().unwrap()
}

/// Sixteen bits that eight cannot hold, and an alpha that varies.
fn deep_picture() -> DynamicImage {
    let draws = nlbench_core::Random::new(1).uniform_field((4, 17, 23));
    let pixel =
        |x: u32, y: u32| [0, 1, 2, 3].map(|channel| (draws[(channel, y as usize, x as usize)] * 65535.0) as u16);
    DynamicImage::ImageRgba16(image::ImageBuffer::from_fn(23, 17, |x, y| pixel(x, y).into()))
}

#[test]
fn depth_channels_and_alpha_are_kept() {
    let (sandbox, deep) = (Sandbox::new(), deep_picture());
    let cases: [(DynamicImage, &[&str]); 9] = [
        (deep.to_luma8().into(), &["png", "tif", "pgm"]),
        (deep.to_luma_alpha8().into(), &["png"]),
        (deep.to_rgb8().into(), &["png", "tif", "bmp", "ppm", "webp"]),
        (deep.to_rgba8().into(), &["png", "tif", "bmp", "webp"]),
        (deep.to_luma16().into(), &["png", "tif", "pgm"]),
        (deep.to_luma_alpha16().into(), &["png"]),
        (deep.to_rgb16().into(), &["png", "tif"]),
        (deep.clone(), &["png", "tif"]),
        (deep.to_rgb32f().into(), &["tif"]),
    ];
    for (picture, extensions) in cases {
        for extension in extensions {
            let [input, output] = ["in", "out"].map(|stem| format!("{stem}.{extension}"));
            picture.save(sandbox.path(&input)).unwrap();
            copy(&sandbox, &input, &output);
            assert!(sandbox.image(&output) == picture, "{:?} as {extension}", picture.color());
        }
    }
}

#[test]
fn sigma_means_the_same_at_sixteen_bits_and_alpha_is_not_restored() {
    let sandbox = Sandbox::new();
    let shallow = DynamicImage::from(deep_picture().to_rgba8());
    for (name, picture) in [("8", shallow.clone()), ("16", shallow.to_rgba16().into())] {
        picture.save(sandbox.path(&format!("{name}.png"))).unwrap();
        sandbox.ok(&format!("restore denoise {name}.png --sigma 40 -o out{name}.png"));
    }
    assert!(sandbox.psnr("out8.png", "out16.png") > 55.0 && sandbox.psnr("8.png", "out8.png") < 30.0);
    let alpha = |picture: &DynamicImage| picture.to_rgba8().pixels().map(|pixel| pixel[3]).collect::<Vec<_>>();
    assert_eq!(alpha(&sandbox.image("out8.png")), alpha(&shallow));
}

#[test]
fn arrays_of_any_common_type_and_either_order_are_one_image() {
    let (sandbox, by_rows, by_columns) = (Sandbox::new(), [1u8, 2, 3, 4, 5, 200], [1u8, 4, 2, 5, 3, 200]);
    sandbox.write_array("a.npy", &[2, 3], Order::C, by_rows.map(f64::from));
    sandbox.write_array("b.npy", &[2, 3], Order::Fortran, by_columns.map(f32::from));
    sandbox.write_array("c.npy", &[2, 3], Order::C, by_rows);
    sandbox.write_array("d.npy", &[2, 3], Order::Fortran, by_columns.map(i64::from));
    sandbox.write_array("e.npy", &[2, 3, 1], Order::C, by_rows.map(|value| u16::from(value) * 257));
    for name in ["a", "b", "c", "d", "e"] {
        copy(&sandbox, &format!("{name}.npy"), "out.png");
        assert_eq!(sandbox.image("out.png").to_luma8().into_raw(), by_rows, "{name}");
    }
    sandbox.write_array("wild.npy", &[1, 2], Order::C, [-7.25, 300.5]);
    copy(&sandbox, "wild.npy", "out.npy");
    assert_eq!(sandbox.array("out.npy"), sandbox.array("wild.npy"));
}

#[test]
fn a_palette_means_its_colours() {
    use tiff::tags::Tag;
    let sandbox = Sandbox::new();
    let mut encoder = tiff::encoder::TiffEncoder::new(std::fs::File::create(sandbox.path("in.tif")).unwrap()).unwrap();
    let mut file = encoder.new_image::<tiff::encoder::colortype::Gray8>(2, 1).unwrap();
    let map: Vec<u16> = (0..768).map(|at| [255 - at % 256, 7, at % 256][usize::from(at / 256)] * 257).collect();
    file.encoder().write_tag(Tag::PhotometricInterpretation, 3u16).unwrap();
    file.encoder().write_tag(Tag::ColorMap, &map[..]).unwrap();
    file.write_data(&[0, 100]).unwrap();
    let mut bitmap = Vec::new();
    let colours = [[255, 7, 0], [155, 7, 100]];
    let mut encoder = image::codecs::bmp::BmpEncoder::new(&mut bitmap);
    encoder.encode_with_palette(&[0, 1], 2, 1, image::ExtendedColorType::L8, Some(&colours)).unwrap();
    sandbox.write("in.bmp", bitmap);
    for input in ["in.tif", "in.bmp"] {
        copy(&sandbox, input, "out.png");
        assert_eq!(sandbox.image("out.png").as_bytes(), colours.as_flattened());
    }
}

#[test]
fn the_colour_profile_is_kept() {
    let (sandbox, picture) = (Sandbox::new(), sample("coffee").crop_imm(0, 0, 16, 16));
    // Long enough to take two JPEG segments.
    let profile: Vec<u8> = (0..70_000).map(|at| (at % 251) as u8).collect();
    let mut encoder = image::codecs::png::PngEncoder::new(std::fs::File::create(sandbox.path("in.png")).unwrap());
    encoder.set_icc_profile(profile.clone()).unwrap();
    picture.write_with_encoder(encoder).unwrap();
    for between in ["a.jpg", "a.tif", "a.webp"] {
        copy(&sandbox, "in.png", between);
        copy(&sandbox, between, "out.png");
        assert!(profile_of(&sandbox, "out.png").as_ref() == Some(&profile), "{between}");
    }
    sandbox.write("in.jpg", jpeg(&picture, 50, &|encoder| encoder.add_icc_profile(&profile).unwrap()));
    sandbox.ok("restore deblock in.jpg -o out.png");
    assert!(profile_of(&sandbox, "out.png") == Some(profile));
}

#[test]
fn every_exif_orientation_is_honoured() {
    let (sandbox, picture) = (Sandbox::new(), sample("astronaut").crop_imm(90, 40, 24, 17));
    for command in ["restore deblock in.jpg -o out.png", "restore denoise in.jpg --sigma 0 -o out.png"] {
        let restored = |code: u8| {
            let exif =
                [b"Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0", &[code, 0, 0, 0, 0, 0, 0, 0][..]].concat();
            sandbox.write("in.jpg", jpeg(&picture, 60, &|encoder| encoder.add_app_segment(1, &exif).unwrap()));
            sandbox.ok(command);
            sandbox.image("out.png")
        };
        let as_stored = restored(1);
        for code in 2..=8 {
            let mut expected = as_stored.clone();
            expected.apply_orientation(image::metadata::Orientation::from_exif(code).unwrap());
            assert!(restored(code) == expected, "{command}: orientation {code}");
        }
    }
}
