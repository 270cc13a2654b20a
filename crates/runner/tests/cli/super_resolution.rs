//! Super-resolution, from `degrade` to `restore` to a table.

use crate::sandbox::{Sandbox, scene};

#[test]
fn a_shrunk_photograph_is_enlarged_in_its_own_form() {
    let sandbox = Sandbox::new();
    sandbox.photograph("astronaut", (48, 60), "clean.png");
    sandbox.ok("degrade super-resolve clean.png -o small.png --scale 2");
    assert_eq!((sandbox.image("small.png").width(), sandbox.image("small.png").height()), (24, 30));
    sandbox
        .image("small.png")
        .resize_exact(48, 60, image::imageops::CatmullRom)
        .save(sandbox.path("cubic.png"))
        .unwrap();
    for (flags, least_gain) in [("--method tv", 0.5), ("--effort fast", 1.5)] {
        sandbox.ok(&format!("restore super-resolve small.png -o large.png --scale 2 {flags}"));
        let gain = sandbox.psnr("clean.png", "large.png") - sandbox.psnr("clean.png", "cubic.png");
        assert!(gain > least_gain && sandbox.image("large.png").color() == image::ColorType::Rgb8, "{flags}: {gain}");
    }
}

#[test]
fn a_kernel_from_a_file_and_noise_are_undone() {
    let sandbox = Sandbox::with("kernel.txt", "1 2 1\n2 4 2\n1 2 3\n");
    sandbox.save("clean.npy", &scene("camera", 48));
    sandbox.ok("degrade super-resolve clean.npy -o small.npy --scale 2 --kernel kernel.txt --sigma 8");
    let score = |flags: &str| {
        sandbox.ok(&format!("restore super-resolve small.npy -o large.npy --scale 2 --effort fast {flags}"));
        sandbox.psnr("clean.npy", "large.npy")
    };
    let informed = score("--kernel kernel.txt --sigma 8");
    assert!(informed > score("--sigma 8") + 1.0 && informed > score("--kernel kernel.txt --sigma 0") + 1.0);
}

#[test]
fn an_experiment_has_a_column_for_each_scale() {
    let study = "{task: super-resolve, dataset: sample, images: camera, protocol: {crop: 48x48}, metrics: psnr, \
        degradation: {scale: [2, 3]}, methods: [degraded, tv, {name: auto, params: {effort: fast}}]}";
    let sandbox = Sandbox::with("study.yaml", study);
    sandbox.ok("run study.yaml").says("6 solved");
    let cells = sandbox.cells("study");
    let psnr: Vec<f64> = cells.iter().map(|cell| cell["value"].parse().unwrap()).collect();
    assert!(psnr.chunks(3).all(|of_scale| of_scale.is_sorted()), "{psnr:?}");
    assert_eq!((cells[3]["task"].as_str(), cells[3]["setting"].as_str()), ("super-resolve", "scale=3"));
    sandbox.ok("run study.yaml").says("6 cached");
}

#[test]
fn bad_keys_and_huge_results_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.photograph("camera", (16, 16), "small.png");
    let refusal = |flags: &str| sandbox.refuses(&format!("restore super-resolve small.png -o large.png {flags}"));
    refusal("").says("needs `scale`");
    refusal("--scale 2.5").says("a whole number from 1 to 16");
    refusal("--scale 2 --kernel lost.txt").says("lost.txt");
    refusal("--scale 2 --quality 5").says("does not take --quality");
    refusal("--scale 2 --method rrc").says("`rrc` does not do super-resolve");
    sandbox.refuses("restore denoise small.png -o large.png --scale 2").says("does not take --scale");
    image::GrayImage::new(600, 600).save(sandbox.path("small.png")).unwrap();
    refusal("--scale 16").says("9600x9600").says("64 megapixels");
    assert!(!sandbox.path("large.png").exists());
}
