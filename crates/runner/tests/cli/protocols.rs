//! How images are prepared and scored.

use crate::sandbox::{Ran, Sandbox, folder_from};
use ndarray::{Array2, Axis, Ix3, s};

fn values(sandbox: &Sandbox) -> Vec<f64> {
    sandbox.cells("study").iter().map(|cell| cell["value"].parse().unwrap()).collect()
}

/// A colour photograph of 35×30, and a noisy capture of it.
fn pair(protocol: &str) -> Sandbox {
    let dataset = "{clean: clean, degraded: noisy}";
    let study =
        format!("{{task: denoise, dataset: {dataset}, protocol: {protocol}, methods: degraded, metrics: psnr}}");
    let sandbox = Sandbox::with("study.yaml", &study);
    sandbox.photograph("chelsea", (35, 30), "a.png");
    sandbox.ok("degrade denoise a.png --sigma 0 -o clean/a.npy");
    sandbox.ok("degrade denoise a.png --sigma 20 -o noisy/a.npy");
    sandbox
}

#[test]
fn luma_is_scored_after_cropping_the_bottom_and_right_to_a_multiple() {
    let sandbox = pair("{score-plane: luma, multiple-of: 4}");
    sandbox.ok("run study.yaml").says("cropped to a multiple of 4, scored on luma");
    let luma = |name: &str| -> Array2<f64> {
        let image = sandbox.array(name).into_dimensionality::<Ix3>().unwrap();
        let weighted = |pixel: ndarray::ArrayView1<f64>| 65.481 * pixel[0] + 128.553 * pixel[1] + 24.966 * pixel[2];
        image.slice(s![..28, ..32, ..]).map_axis(Axis(2), weighted) / 255.0
    };
    assert!((values(&sandbox)[0] - crate::sandbox::psnr(&luma("clean/a.npy"), &luma("noisy/a.npy"))).abs() < 1e-5);
    assert!(sandbox.text("results/study/tidy.csv").contains("multiple-of,score-plane"));
}

#[test]
fn rounded_luma_is_that_of_a_saved_file() {
    let sandbox = pair("{score-plane: luma, round: true}");
    sandbox.ok("run study.yaml");
    sandbox.ok("degrade denoise a.png --sigma 20 -o saved.png");
    assert!((values(&sandbox)[0] - sandbox.psnr("a.png", "saved.png --plane luma")).abs() < 1e-5);
}

#[test]
fn a_protocol_that_leaves_nothing_to_score_is_refused_by_its_key() {
    pair("{plane: grey, score-plane: luma}").refuses("run study.yaml").says("`score-plane`");
    pair("{multiple-of: 32}").refuses("run study.yaml").says("`multiple-of`");
    pair("{border: 15}").refuses("run study.yaml").says("`border`");
}

#[test]
fn a_trace_follows_the_whole_protocol() {
    for protocol in ["border: 12", "round: true, score-plane: luma", "align: 1, border: 2, score-plane: grey"] {
        let study = format!(
            "{{task: denoise, dataset: sample, images: chelsea, protocol: {{crop: 32x32, {protocol}}}, \
             degradation: {{sigma: 25}}, methods: {{name: tv, params: {{iterations: 1}}}}, metrics: [psnr, psnr-oracle]}}"
        );
        let sandbox = Sandbox::with("study.yaml", &study);
        sandbox.ok("run study.yaml");
        let scores = values(&sandbox);
        assert!((scores[0] - scores[1]).abs() < 1e-4, "{protocol}: {scores:?}");
    }
}

#[test]
fn simulating_on_a_paired_set_is_announced() {
    let sandbox = pair("{}, degradation: {sigma: 5}");
    sandbox.ok("run study.yaml").says("the degraded files of `noisy` are not used");
    pair("{}, degradation: [real, {sigma: 5}]").ok("run study.yaml").never_says("are not used");
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_levins_kernels_are_fetched_by_name_and_are_their_files() {
    let data = folder_from("NLBENCH_DATA");
    let study = "{task: deblur, dataset: sample, first: 1, protocol: {crop: 32x32}, methods: degraded, metrics: psnr, \
                 degradation: {kernel: [Levin1, own.png, levin8], sigma: 2}}";
    let sandbox = Sandbox::with("study.yaml", study);
    sandbox.write("own.png", std::fs::read(data.join("levin/gt/kernel1.png")).unwrap());
    Ran::of(sandbox.command("run study.yaml --mirror").arg(&data)).exits(0).says("fetching 2 files");
    let scores = values(&sandbox);
    assert!(scores[0] == scores[1] && scores[0] != scores[2]);
    sandbox.photograph("camera", (32, 32), "a.png");
    let degrade = "degrade deblur a.png --kernel levin5 --sigma 1 -o b.png";
    sandbox.refuses(degrade).says("of the sets levin");
    Ran::of(sandbox.command(degrade).env("NLBENCH_MIRROR", &data)).exits(0);
    sandbox.refuses(&degrade.replace("levin5", "levin9")).says("levin1 to levin8");
}
