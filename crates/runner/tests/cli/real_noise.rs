//! Noise that is not white, in `restore` and in experiments.

use crate::sandbox::{SAMPLES, Sandbox};

/// What restoring `in.npy` gains, after `damage` to a sample photograph.
fn gain(sandbox: &Sandbox, flags: &str, expected: &str) -> f64 {
    sandbox.ok(&format!("restore denoise in.npy -o out.npy --effort fast {flags}")).says(expected);
    sandbox.psnr("clean.png", "out.npy") - sandbox.psnr("clean.png", "in.npy")
}

fn damaged(sample: &str, damage: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.photograph(sample, (256, 256), "clean.png");
    sandbox.ok(&format!("degrade denoise clean.png -o in.npy {damage}"));
    sandbox
}

#[test]
fn correlated_noise_is_found_and_removed_where_a_white_estimate_misses_it() {
    let sandbox = damaged("astronaut", "--sigma 15 --correlation 0.8");
    let by_default = gain(&sandbox, "", "camera noise");
    assert!(by_default > 4.0 && gain(&sandbox, "--noise white", "white noise") < 1.0, "{by_default}");
    assert!(gain(&sandbox, "--strength 0.3", "camera noise") < by_default - 1.0);
    // The spectrum of unit noise under that blur is 2√π w · exp(−2π²w²f²).
    let level = |step: u8| format!("{:.2} ", 15.0 * 2.84 * (-12.63 * (f64::from(step) / 16.0).powi(2)).exp());
    sandbox.write("spectrum.txt", (0..=8).map(level).collect::<String>());
    assert!(gain(&sandbox, "--spectrum spectrum.txt", "") > by_default - 0.3);
    sandbox.refuses("restore denoise in.npy -o out.npy --sigma 5 --noise camera").says("means white noise");
}

#[test]
fn white_noise_on_a_texture_is_not_taken_for_a_cameras() {
    for side in [66, 96, 128, 160] {
        let sandbox = Sandbox::new();
        sandbox.photograph("brick", (side, side), "clean.png");
        sandbox.ok("degrade denoise clean.png -o in.npy --sigma 20");
        assert!(gain(&sandbox, "", "white noise") > 8.0);
    }
}

#[test]
fn noise_that_grows_with_brightness_is_found_or_can_be_given() {
    let sandbox = damaged("camera", "--gain 4 --sigma 2");
    let [found, given, white] =
        [("", "photon noise with a gain of "), ("--gain 4 --sigma 2", ""), ("--noise white", "white")]
            .map(|(flags, expected)| gain(&sandbox, flags, expected));
    assert!(found > white + 0.5 && given > white + 0.5, "{found}, {given}, {white}");
}

#[test]
fn clean_photographs_come_back_nearly_as_they_were() {
    let sandbox = Sandbox::new();
    for sample in SAMPLES {
        sandbox.photograph(sample, (256, 256), "clean.png");
        sandbox.ok("restore denoise clean.png -o out.png --effort fast");
        assert!(sandbox.psnr("clean.png", "out.png") > 36.0, "{sample}: {}", sandbox.psnr("clean.png", "out.png"));
    }
}

#[test]
fn an_empty_channel_stays_empty_and_the_others_are_restored() {
    let (sandbox, clean) = (Sandbox::new(), crate::sandbox::scene("camera", 128));
    let noise = nlbench_core::Random::new(1).normal_field((1, 128, 128));
    sandbox.save(
        "in.npy",
        &ndarray::Array3::from_shape_fn((128, 128, 3), |(row, column, channel)| {
            f64::from(channel == 1) * (clean[(row, column)] + 20.0 * noise[(0, row, column)])
        }),
    );
    sandbox.ok("restore denoise in.npy -o out.npy --effort fast");
    let channel = |index| sandbox.array("out.npy").index_axis(ndarray::Axis(2), index).to_owned();
    assert!(
        channel(0).iter().chain(&channel(2)).all(|&value| value == 0.0)
            && crate::sandbox::psnr(&channel(1), &clean.into_dyn()) > 28.5
    );
}

#[test]
fn two_folders_are_a_paired_dataset() {
    let sandbox = damaged("coffee", "--sigma 12 --correlation 0.7");
    sandbox.write("clean/a.png", sandbox.bytes("clean.png"));
    sandbox.write("noisy/a.npy", sandbox.bytes("in.npy"));
    sandbox.write("study.yaml", "{task: denoise, dataset: {clean: clean, degraded: noisy}, methods: [degraded, {name: auto, params: {effort: fast}}], metrics: psnr}");
    sandbox.ok("run study.yaml");
    let (cells, expected) = (sandbox.cells("study"), gain(&sandbox, "", "noise"));
    let [before, after] = [0, 1].map(|row| cells[row]["value"].parse::<f64>().unwrap());
    assert!((after - before - expected).abs() < 1e-3 && expected > 2.0 && cells[0]["setting"] == "source=real");
    sandbox.write("noisy/b.npy", sandbox.bytes("in.npy"));
    sandbox.refuses("run study.yaml").says("b.npy").says("one name");
}
