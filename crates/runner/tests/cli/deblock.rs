//! Real JPEG files, written by another encoder than the one that nlbench has.

use crate::sandbox::{SAMPLES, Sandbox};
use jpeg_encoder::{ColorType, Encoder, QuantizationTableType, SamplingFactor};

type Setting<'a> = &'a dyn Fn(&mut Encoder<&mut Vec<u8>>);

pub fn jpeg(image: &image::DynamicImage, quality: u8, set: Setting) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, quality);
    set(&mut encoder);
    let colour = if image.color().has_color() { ColorType::Rgb } else { ColorType::Luma };
    encoder.encode(image.as_bytes(), image.width() as u16, image.height() as u16, colour).unwrap();
    bytes
}

fn gain(sandbox: &Sandbox, quality: u8, set: Setting) -> f64 {
    sandbox.write("in.jpg", jpeg(&sandbox.image("clean.png"), quality, set));
    sandbox.ok("restore deblock in.jpg -o out.png");
    sandbox.psnr("clean.png", "out.png") - sandbox.psnr("clean.png", "in.jpg")
}

#[test]
fn every_layout_is_improved_at_a_size_that_is_no_multiple_of_eight() {
    let sandbox = Sandbox::new();
    sandbox.photograph("astronaut", (77, 61), "clean.png");
    let table =
        || QuantizationTableType::Custom(Box::new(std::array::from_fn(|at| 24 + (at / 8 * 11 + at % 8) as u16)));
    let layouts: [Setting; 5] = [
        &|encoder| encoder.set_sampling_factor(SamplingFactor::R_4_4_4),
        &|encoder| encoder.set_sampling_factor(SamplingFactor::R_4_2_2),
        &|encoder| encoder.set_sampling_factor(SamplingFactor::R_4_2_0),
        &|encoder| encoder.set_sampling_factor(SamplingFactor::R_4_4_0),
        &|encoder| encoder.set_quantization_tables(table(), table()),
    ];
    for (index, layout) in layouts.into_iter().enumerate() {
        let gain = gain(&sandbox, 20, layout);
        assert!(gain > 0.7, "layout {index}: {gain}");
    }
}

#[test]
fn progressive_scans_and_restart_markers_change_nothing() {
    let sandbox = Sandbox::new();
    sandbox.photograph("coffee", (64, 48), "clean.png");
    let codings: [Setting; 3] =
        [&|_| {}, &|encoder| encoder.set_progressive(true), &|encoder| encoder.set_restart_interval(2)];
    let gains = codings.map(|coding| gain(&sandbox, 30, coding));
    assert_eq!(gains, [gains[0]; 3]);
}

#[test]
fn no_sample_gets_worse_at_any_quality() {
    let sandbox = Sandbox::new();
    for name in SAMPLES {
        sandbox.photograph(name, (96, 96), "clean.png");
        for quality in [10, 30, 50, 75, 90, 95] {
            let gain = gain(&sandbox, quality, &|_| {});
            assert!(gain > 0.0, "{name} at {quality}: {gain}");
        }
    }
}

#[test]
fn a_decoded_image_shows_its_quality_and_any_other_needs_one() {
    let sandbox = Sandbox::new();
    sandbox.photograph("camera", (64, 64), "clean.png");
    sandbox.ok("degrade deblock clean.png --quality 10 -o decoded.png");
    sandbox.refuses("restore deblock clean.png -o out.png").says("the quality that it was saved at");
    sandbox.ok("restore deblock decoded.png -o found.png").says("quality 10");
    sandbox.ok("restore deblock decoded.png --quality 10 -o out.png");
    assert!(sandbox.psnr("clean.png", "found.png") > sandbox.psnr("clean.png", "out.png") - 0.1);
    assert!(sandbox.psnr("clean.png", "out.png") > sandbox.psnr("clean.png", "decoded.png") + 0.5);
}
