//! NCSR, BM3D's deblurring and IDD-BM3D.

use crate::sandbox::{Sandbox, folder_from};

fn values(sandbox: &Sandbox) -> Vec<f64> {
    sandbox.cells("study").iter().map(|cell| cell["value"].parse().unwrap()).collect()
}

fn assert_near(study: &str, expected: &[f64], tolerance: f64) {
    let sandbox = Sandbox::with("study.yaml", &format!("{{plots: none, {study}}}"));
    sandbox.ok(&format!("run study.yaml --data {}", folder_from("NLBENCH_DATA").display()));
    let found = values(&sandbox);
    let is_near = found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < tolerance);
    assert!(found.len() == expected.len() && is_near, "{found:?} is not {expected:?}");
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_ncsr_gives_the_scores_that_rrc_and_gsr_print() {
    let denoising = "task: denoise, dataset: rrc16, images: house, degradation: {sigma: [20, 75]}, metrics: psnr,
        methods: {name: ncsr, params: {preset: inferred}}";
    // Another start of k-means moves a score by up to 0.03 dB.
    assert_near(denoising, &[33.81, 27.16], 0.03);
    let deblurring = "task: deblur, dataset: gsr-deblur, images: cameraman, metrics: psnr, methods: ncsr,
        degradation: {kernel: uniform9, sigma: 1.4142}";
    assert_near(deblurring, &[28.62], 0.03);
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_ncsr_enlarges_as_its_paper_prints() {
    let study = "task: super-resolve, dataset: jsm-deblur, images: butterfly, metrics: psnr, methods: ncsr,
        degradation: {scale: 3, kernel: gaussian1.6}";
    // The paper cuts its kernel to 7×7 and rounds the small image, which we do not.
    assert_near(study, &[28.10], 0.25);
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_the_reconstructions_of_bm3d_give_the_scores_of_a_second_program_and_of_gsrs_table() {
    let cameraman = "task: deblur, dataset: gsr-deblur-scenarios, images: cameraman, metrics: isnr";
    let two_stages = format!("{cameraman}, methods: bm3d, degradation: {{scenario: [1, 2, 3, 4, 5, 6]}}");
    assert_near(&two_stages, &[8.18, 6.45, 8.31, 3.27, 3.63, 4.70], 0.02);
    assert_near(&format!("{cameraman}, methods: iddbm3d, degradation: {{scenario: 1}}"), &[8.85], 0.05);
}

#[test]
fn an_unknown_boundary_and_colour_cost_the_deblurrers_little() {
    let study = "{task: deblur, dataset: sample, images: coffee, protocol: {crop: 80x64, plane: rgb, border: 8},
        metrics: psnr, plots: none, degradation: {kernel: motion7-30, sigma: 2, boundary: [periodic, unknown]},
        methods: [degraded, bm3d, {name: iddbm3d, params: {iterations: 10}}, {name: ncsr, params: {iterations: 24}}]}";
    let sandbox = Sandbox::with("study.yaml", study);
    sandbox.ok("run study.yaml");
    let scores = values(&sandbox);
    let (periodic, unknown) = scores.split_at(4);
    for method in 1..4 {
        assert!(unknown[method] > unknown[0] + 3.0 && unknown[method] > periodic[method] - 0.5, "{scores:?}");
    }
}

#[test]
fn ncsr_does_not_clip_an_image_that_lies_beyond_black_and_white() {
    let sandbox = Sandbox::new();
    let scene = crate::sandbox::scene("camera", 48) * 1.5 - 60.0;
    sandbox.save("clean.npy", &scene);
    let blur = "--kernel uniform3 --sigma 1.4142 --boundary periodic";
    sandbox.ok(&format!("degrade deblur clean.npy {blur} -o blurred.npy"));
    sandbox.ok(&format!("restore deblur blurred.npy {blur} --method ncsr --set iterations=12 -o sharp.npy"));
    assert!(sandbox.psnr("clean.npy", "sharp.npy") > sandbox.psnr("clean.npy", "blurred.npy") + 3.0);
}

#[test]
fn the_reconstructions_of_bm3d_stand_an_unknown_boundary_with_next_to_no_noise() {
    let study = "{task: deblur, dataset: sample, images: camera, protocol: {crop: 96x96}, metrics: isnr, plots: none,
        degradation: {kernel: [gaussian1.6, uniform9], sigma: [0, 0.1], boundary: unknown},
        methods: [bm3d, {name: iddbm3d, params: {iterations: 5}}]}";
    let sandbox = Sandbox::with("study.yaml", study);
    sandbox.ok("run study.yaml");
    let gains = values(&sandbox);
    assert!(gains.len() == 8 && gains.iter().all(|&gain| gain > 2.0), "{gains:?}");
}
