//! Demosaicing, MRI, CT, impulses and noisy holes, through files and in experiments.

use crate::sandbox::{Sandbox, folder_from, scene};

fn with_scene() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.save("clean.npy", &scene("camera", 47));
    sandbox
}

/// The PSNR of each of these further flags.
fn scores<const N: usize>(sandbox: &Sandbox, clean: &str, restore: &str, flags: [&str; N]) -> [f64; N] {
    flags.map(|flags| {
        sandbox.ok(&format!("restore {restore} -o out.npy {flags}"));
        sandbox.psnr(clean, "out.npy")
    })
}

#[test]
fn a_mosaic_of_each_pattern_gets_its_colours_back() {
    let sandbox = Sandbox::new();
    sandbox.photograph("coffee", (41, 38), "clean.png");
    for pattern in ["rggb", "grbg", "gbrg", "bggr"] {
        sandbox.ok(&format!("degrade demosaic clean.png -o mosaic.png --pattern {pattern}"));
        assert_eq!(sandbox.image("mosaic.png").color(), image::ColorType::L8);
        let restore = format!("demosaic mosaic.png --pattern {pattern}");
        let [plain, ours] = scores(&sandbox, "clean.png", &restore, ["--method malvar", "--effort fast"]);
        assert!(plain > 28.0 && ours > plain + 1.0, "{pattern}: {plain} and {ours}");
    }
    sandbox.ok("restore demosaic mosaic.png -o out.png --pattern bggr --effort fast").says("taken to have no noise");
    sandbox.refuses("restore demosaic clean.png -o out.png --pattern rggb").says("one value for each pixel");
    sandbox.refuses("restore demosaic mosaic.png -o out.png").says("needs `pattern`");
}

#[test]
fn a_spectrum_is_inverted_in_either_layout_and_refused_in_the_wrong_one() {
    let sandbox = with_scene();
    sandbox.ok("degrade mri clean.npy -o corner.npy --mask radial30");
    sandbox.ok("degrade mri clean.npy -o middle.mat --mask radial30 --centred");
    let flags = ["--method zero-filled", "--method tv", "--effort fast"];
    let of_corner = scores(&sandbox, "clean.npy", "mri corner.npy --mask radial30", flags);
    let of_middle = scores(&sandbox, "clean.npy", "mri middle.mat --centred", flags);
    assert!(of_corner.is_sorted() && of_corner[2] > of_corner[0] + 4.0, "{of_corner:?}");
    assert!(of_corner.iter().zip(of_middle).all(|(a, b)| (a - b).abs() < 0.01), "{of_middle:?}");

    sandbox.refuses("restore mri middle.mat -o out.npy --mask radial30").says("give --centred");
    sandbox.refuses("restore mri corner.npy -o out.npy --centred").says("leave --centred out");
    let is_low = |index: usize| f64::from(index.abs_diff(23) < 8);
    sandbox
        .save("centred.npy", &ndarray::Array2::from_shape_fn((47, 47), |(row, column)| is_low(row) * is_low(column)));
    sandbox
        .refuses("restore mri corner.npy -o out.npy --mask centred.npy")
        .says("the mask has its low frequencies in the middle");
    // These are as dense among the low frequencies as among the high, so their layout does not show.
    let lines = ndarray::Array2::from_shape_fn((47, 47), |(row, _)| f64::from(row % 2 == 0));
    sandbox.save("lines.npy", &lines);
    sandbox.save("shifted.npy", &ndarray::Array2::from_shape_fn((47, 47), |(row, _)| lines[((row + 24) % 47, 0)]));
    sandbox.ok("degrade mri clean.npy -o lines.mat --mask lines.npy");
    sandbox.refuses("restore mri lines.mat -o out.npy --mask shifted.npy").says("apply ifftshift to the mask");
    sandbox.save("small.npy", &ndarray::Array2::ones((40, 40)));
    sandbox.refuses("restore mri corner.npy -o out.npy --mask small.npy").says("40x40").says("47x47");
    sandbox.refuses("restore mri clean.npy -o out.npy").says("save complex ones");
    sandbox.ok("restore mri corner.npy -o out.npy --mask radial15 --method zero-filled").says("outside the mask");
    sandbox.ok("restore mri corner.npy -o out.png --values complex --method zero-filled").says("only its magnitude");
}

#[test]
fn a_sinogram_is_inverted_at_the_size_that_degrade_names() {
    let sandbox = with_scene();
    sandbox.ok("degrade ct clean.npy -o sinogram.npy --views 16 --angles -90:90 --sigma 5").says("--size 47x47");
    assert_eq!(sandbox.array("sinogram.npy").shape(), [67, 16]);
    let restore = "ct sinogram.npy --size 47 --angles -90:90 --sigma 5";
    let found =
        scores(&sandbox, "clean.npy", restore, ["--method fbp", "--method tv --set iterations=30", "--effort fast"]);
    assert!(found[1] > found[0] + 3.0 && found[2] > found[0] + 3.0, "{found:?}");

    sandbox.refuses("degrade ct clean.npy -o sinogram.png --views 16").says("no picture");
    sandbox.refuses("degrade ct clean.npy -o other.npy").says("needs `views`");
    sandbox.refuses("restore ct sinogram.npy -o out.npy --size 9000").says("64 megapixels");
    sandbox.save("turned.npy", &sandbox.plane("sinogram.npy").t().to_owned());
    sandbox.ok("restore ct turned.npy -o out.npy --method fbp").says("transpose it");
}

#[test]
fn the_detail_of_a_small_sinogram_is_not_taken_for_noise() {
    let sandbox = with_scene();
    sandbox.ok("degrade ct clean.npy -o sinogram.npy --views 24 --sigma 2");
    let [told, untold] = scores(&sandbox, "clean.npy", "ct sinogram.npy --size 47 --effort fast", ["--sigma 2", ""]);
    assert!(untold > told - 0.5, "{untold} against {told}");
    sandbox.ok("restore ct sinogram.npy -o out.npy --size 47 --method fbp").says("detail hides the noise");
}

#[test]
fn impulses_of_either_kind_do_little_harm_to_deblurring() {
    let sandbox = with_scene();
    let restore = "deblur blurred.npy --kernel gaussian1 --boundary periodic --effort fast";
    sandbox.ok("degrade deblur clean.npy -o blurred.npy --kernel gaussian1 --sigma 3");
    let [unharmed] = scores(&sandbox, "clean.npy", restore, ["--sigma 3"]);
    for values in ["salt-and-pepper", "random"] {
        let damage = format!("--kernel gaussian1 --sigma 3 --impulse 0.2 --impulse-values {values}");
        sandbox.ok(&format!("degrade deblur clean.npy -o blurred.npy {damage}"));
        let [ignored, told] = scores(&sandbox, "clean.npy", restore, ["--sigma 3", "--sigma 3 --impulses"]);
        assert!(told > unharmed - 2.0 && told > ignored + 10.0, "{values}: {unharmed}, {ignored} and {told}");
    }
}

#[test]
fn holes_may_have_noise_and_may_differ_between_the_channels() {
    let sandbox = with_scene();
    sandbox.ok("degrade inpaint clean.npy -o holes.npy --keep 0.6 --sigma 20 --mask known.png");
    let [as_if_clean, told] =
        scores(&sandbox, "clean.npy", "inpaint holes.npy --mask known.png --effort fast", ["", "--sigma 20"]);
    assert!(told > as_if_clean + 2.0, "{as_if_clean} and {told}");

    sandbox.photograph("coffee", (40, 36), "colour.png");
    let one_colour =
        |column: u32, row: u32| image::Rgb([0, 1, 2].map(|channel| 255 * u8::from((row + column) % 3 == channel)));
    image::RgbImage::from_fn(40, 36, one_colour).save(sandbox.path("stripes.png")).unwrap();
    sandbox.ok("degrade inpaint colour.png -o holes.npy --mask stripes.png");
    let [filled] = scores(&sandbox, "colour.png", "inpaint holes.npy --mask stripes.png", ["--effort fast"]);
    assert!(sandbox.psnr("colour.png", "holes.npy") < 10.0 && filled > 30.0, "{filled}");
}

#[test]
fn a_papers_method_carries_its_notice_into_the_record() {
    let study = "{task: ct, dataset: sample, images: camera, protocol: {crop: 32x32}, degradation: {views: 12}, \
        methods: [fbp, {name: gsr, params: {iterations: 2}}]}";
    let sandbox = Sandbox::with("study.yaml", study);
    sandbox.ok("run study.yaml");
    let record: serde_json::Value = serde_json::from_str(&sandbox.text("results/study/record.json")).unwrap();
    assert!(record["cells"][0]["notices"].is_null() && record["cells"][1]["notices"][0]["kind"] == "borrowed-settings");
    assert!(sandbox.text("results/study/table.md").contains("12 views"));
}

#[test]
fn overrides_that_change_only_the_smaller_copies_have_cells_of_their_own() {
    let study = |params: &str| {
        format!(
            "{{task: denoise, dataset: sample, images: camera, protocol: {{crop: 64x64}}, degradation: {{sigma: 25}}, \
             methods: {{name: auto, params: {{{params}}}}}}}"
        )
    };
    let sandbox = Sandbox::new();
    for (params, outcome) in [
        ("effort: balanced", "1 solved"),
        ("rematch: 1", "1 cached"),
        ("patch: 7, group: 48", "1 solved"),
        ("step: 7", "cut to the side of their patches"),
    ] {
        sandbox.write("study.yaml", study(params));
        sandbox.ok("run study.yaml").says(outcome);
    }
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_the_plain_baselines_have_their_published_means() {
    let sandbox = Sandbox::new();
    let data = folder_from("NLBENCH_DATA");
    for (experiment, method, published) in [
        ("super-resolve-x2", "bicubic", &[33.66, 30.23][..]),
        ("super-resolve-x3", "bicubic", &[30.39, 27.54]),
        ("super-resolve-x4", "bicubic", &[28.42, 26.00]),
        ("demosaic", "malvar", &[35.78, 34.43]),
        ("mri", "zero-filled", &[26.81, 30.41]),
    ] {
        sandbox.ok(&format!("run ours/{experiment} --only method={method} --data {}", data.display()));
        let cells = sandbox.cells(&format!("ours-{experiment}"));
        let columns = cells.chunk_by(|a, b| (&a["dataset"], &a["setting"]) == (&b["dataset"], &b["setting"]));
        let means: Vec<f64> = columns
            .map(|cells| {
                cells.iter().map(|cell| cell["value"].parse::<f64>().unwrap()).sum::<f64>() / cells.len() as f64
            })
            .collect();
        assert!(
            means.len() == published.len() && means.iter().zip(published).all(|(a, b)| (a - b).abs() < 0.01),
            "{means:?}"
        );
    }
}

#[test]
fn a_users_method_may_have_the_name_of_another_tasks_baseline() {
    let study = |task_and_degradation: &str| {
        format!(
            "{{{task_and_degradation}, dataset: sample, images: camera, protocol: {{crop: 16x16}}, \
             methods: {{name: bicubic, command: [cp, '{{input}}', '{{output}}']}}}}"
        )
    };
    let sandbox = Sandbox::with("study.yaml", &study("task: inpaint, degradation: {keep: 0.5}"));
    sandbox.ok("run study.yaml").says("1 solved");
    sandbox.write("study.yaml", study("task: super-resolve, degradation: {scale: 2}"));
    sandbox.refuses("run study.yaml").says("a name of its own");
}
