//! `nlbench score`.

use crate::sandbox::{Sandbox, folder_from};
use std::collections::HashMap;
use std::os::unix::fs::symlink;

#[test]
#[ignore = "needs NLBENCH_PARITY and NLBENCH_DATA"]
fn given_parity_scores_agree_with_the_metrics_authors_programs() {
    let (parity, data) = (folder_from("NLBENCH_PARITY"), folder_from("NLBENCH_DATA"));
    let (sandbox, mut compared) = (Sandbox::new(), 0);
    symlink(parity.join("metrics"), sandbox.path("metrics")).unwrap();
    symlink(data, sandbox.path("datasets")).unwrap();
    for row in csv::Reader::from_path(sandbox.path("metrics/expected.csv")).unwrap().deserialize() {
        let row: HashMap<String, String> = row.unwrap();
        let reference = row["reference"].trim_start_matches("../");
        let scores = sandbox.scores(&format!("{reference} metrics/{} --plane {}", row["distorted"], row["plane"]));
        for metric in ["psnr", "psnr_b", "ssim", "fsim", "fsimc"] {
            let Ok(expected) = row[metric].parse::<f64>() else { continue };
            assert!((scores[metric].as_f64().unwrap() - expected).abs() < 1e-5, "{metric} of {row:?}: {scores}");
            compared += 1;
        }
    }
    assert!(compared > 50);
}

#[test]
fn isnr_is_the_gain_in_psnr_and_conventions_are_printed() {
    let sandbox = Sandbox::new();
    sandbox.photograph("camera", (40, 30), "clean.png");
    sandbox.ok("degrade denoise clean.png --sigma 20 -o worse.npy");
    sandbox.ok("degrade denoise clean.png --sigma 2 -o better.npy");
    let isnr = sandbox.scores("clean.png better.npy --degraded worse.npy")["isnr"].as_f64().unwrap();
    assert!((isnr - 20.0).abs() < 1e-9);
    sandbox.ok("score clean.png worse.npy").says("no downsampling").says("peak 255");
    assert_eq!(sandbox.scores("clean.png clean.png")["psnr"], "inf");
    sandbox.photograph("camera", (30, 40), "other.png");
    sandbox.refuses("score clean.png other.png").says("other.png").says("30x40");
}

#[test]
fn an_infinite_score_survives_the_cache_means_and_plots() {
    let study = crate::sandbox::STUDY.replace("[15, 25]", "[0, 15, 25]") + "seeds: [0, 1]\n";
    let sandbox = Sandbox::with("study.yaml", &study);
    let first = sandbox.ok("run study.yaml").says("inf").out;
    let second = sandbox.ok("run study.yaml").says("0 solved").out;
    assert_eq!(first.rsplit_once("24 cells").unwrap().0, second.rsplit_once("24 cells").unwrap().0);
    sandbox.ok("report");
    assert!(sandbox.cells("study").iter().all(|cell| (cell["value"] == "inf") == (cell["setting"] == "sigma=0")));
    assert!(sandbox.text("results/study/plots/against-sigma-sample.svg").contains("∞ not drawn"));
    assert!(!sandbox.text("results/study/table.md").contains("NaN"));
}

#[test]
fn ms_ssim_is_the_same_for_files_and_cells_and_is_added_without_solving() {
    let study = "{task: denoise, dataset: clean, degradation: {sigma: 20}, methods: degraded, metrics: [psnr]}";
    let sandbox = Sandbox::with("study.yaml", study);
    sandbox.photograph("camera", (170, 165), "clean/camera.png");
    sandbox.ok("run study.yaml");
    sandbox.write("study.yaml", study.replace("psnr", "MS_SSIM"));
    sandbox.ok("run study.yaml").says("0 solved").says("MS-SSIM");
    sandbox.ok("degrade denoise clean/camera.png --sigma 20 -o noisy.npy");
    let of_files = sandbox.scores("clean/camera.png noisy.npy")["ms_ssim"].as_f64().unwrap();
    assert!((sandbox.cells("study")[0]["value"].parse::<f64>().unwrap() - of_files).abs() < 1e-6);
    sandbox.ok("report");
    sandbox.ok("score --help").says("ms-ssim");
}

#[test]
fn a_run_says_why_a_score_is_undefined() {
    let study = crate::sandbox::STUDY.replace("  - bm3d\n", "").replace("[psnr]", "[ms-ssim]");
    Sandbox::with("study.yaml", &study).ok("run study.yaml").says("`ms-ssim` is undefined").says("161 pixels");
}
