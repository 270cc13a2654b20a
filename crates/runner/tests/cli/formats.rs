//! What a file holds goes in, and comes out again. With sigma 0, restoring is reading and writing.

use crate::deblock::jpeg;
use crate::sandbox::{Sandbox, sample};
use image::{DynamicImage, ImageDecoder, ImageEncoder};
use npyz::Order;
use std::fs::File;
use std::path::Path;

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

fn save_tiff(picture: &DynamicImage, path: &Path) {
    use tiff::encoder::colortype::*;
    let mut encoder = tiff::encoder::TiffEncoder::new(File::create(path).unwrap()).unwrap();
    let (width, height) = (picture.width(), picture.height());
    match picture {
        DynamicImage::ImageLuma8(samples) => encoder.write_image::<Gray8>(width, height, samples),
        DynamicImage::ImageRgb8(samples) => encoder.write_image::<RGB8>(width, height, samples),
        DynamicImage::ImageRgba8(samples) => encoder.write_image::<RGBA8>(width, height, samples),
        DynamicImage::ImageLuma16(samples) => encoder.write_image::<Gray16>(width, height, samples),
        DynamicImage::ImageRgb16(samples) => encoder.write_image::<RGB16>(width, height, samples),
        DynamicImage::ImageRgba16(samples) => encoder.write_image::<RGBA16>(width, height, samples),
        DynamicImage::ImageRgb32F(samples) => encoder.write_image::<RGB32Float>(width, height, samples),
        other => panic!("no TIFF is written of {:?}", other.color()),
    }
    .unwrap();
}

/// The size, the kind of pixel and every sample, as text.
fn tiff_contents(path: &Path) -> String {
    let mut decoder = tiff::decoder::Decoder::new(File::open(path).unwrap()).unwrap();
    format!("{:?}", (decoder.dimensions().unwrap(), decoder.colortype().unwrap(), decoder.read_image().unwrap()))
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
            let is_kept = if *extension == "tif" {
                save_tiff(&picture, &sandbox.path(&input));
                copy(&sandbox, &input, &output);
                tiff_contents(&sandbox.path(&output)) == tiff_contents(&sandbox.path(&input))
            } else {
                picture.save(sandbox.path(&input)).unwrap();
                copy(&sandbox, &input, &output);
                sandbox.image(&output) == picture
            };
            assert!(is_kept, "{:?} as {extension}", picture.color());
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

#[cfg(unix)]
#[test]
fn an_entry_that_cannot_be_read_is_reported_and_the_rest_of_the_folder_is_restored() {
    let sandbox = Sandbox::new();
    sandbox.photograph("camera", (8, 8), "in/z.png");
    for (link, target) in [("in/a.png", "gone"), ("in/notes.txt", "gone"), ("in/again", ".")] {
        std::os::unix::fs::symlink(target, sandbox.path(link)).unwrap();
    }
    let ran = sandbox.run("restore denoise in --sigma 0 -o out").exits(1);
    ran.says("a.png: this link leads nowhere").says("1 restored, 1 failed");
    assert!(sandbox.image("out/z.png") == sandbox.image("in/z.png"));
    // A mean over fewer images would be another score.
    sandbox.refuses("score in out").says("leads nowhere");
}

#[test]
fn a_jpeg_without_its_end_marker_is_read_and_one_that_lacks_more_is_not() {
    let sandbox = Sandbox::new();
    sandbox.photograph("coffee", (24, 16), "photo.png");
    for flag in ["", "--progressive"] {
        sandbox.ok(&format!("degrade deblock photo.png --quality 50 {flag} -o whole.jpg"));
        let whole = sandbox.bytes("whole.jpg");
        let open = |length: usize| nlbench::ImageFile::from_bytes(whole[..length].to_vec(), "cut.jpg");
        let pixels = |length| Some(open(length).ok()?.page(0).ok()?.image);
        let has_components = |length| {
            let blank = |_| Ok::<_, nlbench::Error>(nlbench::Image::zeros((3, 16, 24)));
            open(length).is_ok_and(|file| file.page_from_components(blank).is_ok())
        };
        for length in 0..whole.len() {
            let has_all_pixels = length >= whole.len() - 2;
            assert_eq!(pixels(length), pixels(whole.len()).filter(|_| has_all_pixels), "{flag} {length}");
            assert_eq!(has_components(length), has_all_pixels, "{flag} {length}");
        }
    }
}

#[test]
fn a_mask_whose_channels_differ_is_kept_by_channel_or_refused() {
    let sandbox = Sandbox::new();
    let channel_at = |x: u32, y: u32| (x % 2 + y % 2) as usize;
    let bayer = |x, y| image::Rgb(std::array::from_fn(|channel| 255 * u8::from(channel == channel_at(x, y))));
    image::RgbImage::from_fn(8, 6, bayer).save(sandbox.path("bayer.png")).unwrap();
    let refusal = nlbench::read_mask(sandbox.path("bayer.png"), false).err().unwrap();
    assert!(refusal.to_string().contains("channels mark different pixels"));
    let known = nlbench_formats::internal::read_channel_masks(&sandbox.path("bayer.png"), false).unwrap().known;
    assert_eq!(
        known,
        ndarray::Array3::from_shape_fn((3, 6, 8), |(channel, y, x)| channel == channel_at(x as u32, y as u32))
    );

    let stroke = |x, _| image::Rgb(if x == 3 { [255, 0, 0] } else { [255u8; 3] });
    image::RgbImage::from_fn(8, 6, stroke).save(sandbox.path("red.png")).unwrap();
    let known = nlbench::read_mask(sandbox.path("red.png"), false).unwrap().known;
    assert_eq!(known, ndarray::Array2::from_shape_fn((6, 8), |(_, x)| x != 3));
}

#[test]
fn a_complex_array_is_two_planes_for_each_channel() {
    use nlbench_formats::internal::{read_complex, write_complex};
    let sandbox = Sandbox::new();
    for (name, channels) in [("a.npy", 1), ("b.npy", 3), ("a.mat", 1), ("b.mat", 3)] {
        let planes = nlbench_core::Random::new(1).normal_field((2 * channels, 5, 7));
        write_complex(&sandbox.path(name), "k", &planes).unwrap();
        assert_eq!(read_complex(&sandbox.path(name)).unwrap(), planes);
        sandbox.refuses(&format!("restore denoise {name} -o out.npy")).says("complex");
    }
}
