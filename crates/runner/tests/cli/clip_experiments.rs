//! Experiments whose items are clips.

use crate::frames::panning;
use crate::sandbox::{Sandbox, psnr};
use ndarray::Axis;

const STUDY: &str = "\
name: study
task: denoise
dataset: {clips: mine}
protocol: {crop: 32x40, border: 2}
degradation: {sigma: 20}
metrics: [psnr, isnr]
methods:
  - degraded
  - {name: auto, params: {effort: draft}}
  - {name: auto, params: {effort: draft}, frames: apart}
  - {name: whole, command: [cp, '{input}', '{output}']}
  - {name: each, command: [cp, '{input}', '{output}'], frames: apart}
";

/// The same three frames, as a stack and as numbered files.
fn with_clips(experiment: &str) -> Sandbox {
    let (sandbox, clip) = (Sandbox::with("study.yaml", experiment), panning(3, 48));
    std::fs::create_dir_all(sandbox.path("mine/walk")).unwrap();
    sandbox.save("mine/stack.npy", &clip.clone().insert_axis(Axis(3)));
    for (number, frame) in (9..).zip(clip.outer_iter()) {
        sandbox.save(&format!("mine/walk/{number}.npy"), &frame.to_owned());
    }
    sandbox
}

#[test]
fn a_clip_is_restored_whole_or_by_frames_and_has_the_mean_of_their_scores() {
    let sandbox = with_clips(STUDY);
    sandbox.ok("run study.yaml");
    let cells = sandbox.cells("study");
    let scores = |image: &str| -> Vec<f64> {
        cells
            .iter()
            .filter(|cell| cell["image"] == image && cell["metric"] == "psnr")
            .map(|cell| cell["value"].parse().unwrap())
            .collect()
    };
    assert_eq!(scores("stack"), scores("walk"));
    let [degraded, together, apart, whole, each] = scores("walk")[..] else { panic!("{cells:?}") };
    assert!(together > apart + 1.0 && apart > degraded + 3.0 && whole == degraded && each == degraded);

    sandbox.ok("export study.yaml -o out");
    let exported = |folder: &str| sandbox.array(sandbox.files(folder, "npy")[0].to_str().unwrap());
    let (clean, noisy) = (exported("out/clean"), exported("out/inputs"));
    assert_eq!(clean.shape()[..3], [3, 40, 32]);
    let inner = |clip: &ndarray::ArrayD<f64>, frame: usize| {
        let clip = clip.to_shape((3, 40, 32)).unwrap();
        clip.slice(ndarray::s![frame, 2..38, 2..30]).to_owned()
    };
    let mean = (0..3).map(|frame| psnr(&inner(&clean, frame), &inner(&noisy, frame))).sum::<f64>() / 3.0;
    assert!((mean - degraded).abs() < 1e-3);

    sandbox.write("study.yaml", format!("{STUDY}  - {{name: theirs, folder: out/inputs}}\n"));
    sandbox.ok("run study.yaml");
    let theirs = sandbox.cells("study").into_iter().find(|cell| cell["method"] == "theirs").unwrap();
    assert_eq!(theirs["value"].parse(), Ok(degraded));
}

#[test]
fn what_a_clip_cannot_have_is_refused_before_any_work() {
    let faults = [
        ("task: denoise\ndegradation: {sigma: 5}\nmethods: [{name: bm3d, frames: video}]", "only `auto` works across"),
        ("task: denoise\ndegradation: {sigma: 5}\nmethods: [{name: tv, start: bm3d}]", "are for images, not clips"),
        ("task: deblock\ndegradation: {quality: 5}\nmethods: [auto]", "it has 3 frames"),
    ];
    for (rest, complaint) in faults {
        with_clips(&format!("name: study\ndataset: {{clips: mine}}\n{rest}")).refuses("run study.yaml").says(complaint);
    }
}
