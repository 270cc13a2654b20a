//! One rule for units, wherever data enters.

use crate::sandbox::{STUDY, Sandbox, psnr, scene};
use ndarray::Axis;
use nlbench_core::Random;

#[test]
fn a_blind_restoration_commutes_with_any_gain_and_offset() {
    let (sandbox, mut random) = (Sandbox::new(), Random::independent(2));
    sandbox.save("clean.npy", &scene("camera", 64));
    let cases = [
        ("denoise --sigma 15", "denoise"),
        ("deblur --kernel uniform5 --sigma 2", "deblur --kernel uniform5"),
        ("inpaint --keep 0.5 --mask mask.png", "inpaint --mask mask.png"),
    ];
    for (damage, task) in cases {
        sandbox.ok(&format!("degrade {damage} clean.npy -o in.npy"));
        sandbox.ok(&format!("restore {task} in.npy -o plain.npy --effort fast"));
        for _ in 0..4 {
            let (gain, offset) = (10f64.powf(12.0 * random.uniform() - 8.0), 600.0 * random.uniform() - 500.0);
            sandbox.save("scaled.npy", &((sandbox.plane("in.npy") + offset) * gain));
            sandbox.ok(&format!("restore {task} scaled.npy -o out.npy --effort fast"));
            let agreement = psnr(&sandbox.plane("plain.npy"), &(sandbox.plane("out.npy") / gain - offset));
            assert!(agreement > 60.0, "{task} at a gain of {gain} and an offset of {offset}: {agreement} dB");
        }
    }
}

#[test]
fn the_peak_names_white_in_every_command_and_its_absence_is_noticed() {
    let (sandbox, clean) = (Sandbox::new(), scene("camera", 32));
    sandbox.save("bytes.npy", &clean);
    sandbox.save("unit/clean.npy", &(&clean / 255.0));
    sandbox.ok("degrade denoise bytes.npy --sigma 20 -o noisy.npy").never_says("notice");
    sandbox.ok("degrade denoise unit/clean.npy --sigma 20 -o one.npy").says("--peak");
    sandbox.ok("degrade denoise unit/clean.npy --sigma 20 -o one.npy --peak 1").never_says("notice");
    assert!(psnr(&sandbox.plane("noisy.npy"), &(sandbox.plane("one.npy") * 255.0)) > 200.0);

    sandbox.ok("score unit/clean.npy one.npy").says("--peak");
    sandbox.ok("score bytes.npy one.npy").says("one scale");
    let expected = sandbox.psnr("bytes.npy", "noisy.npy");
    assert!((sandbox.psnr("unit/clean.npy", "one.npy --peak 1") - expected).abs() < 1e-9);

    sandbox.ok("restore denoise noisy.npy --sigma 20 --method bm3d -o a.npy");
    sandbox.ok("restore denoise one.npy --sigma 20 --method bm3d -o b.npy --peak 1").never_says("notice");
    assert!(psnr(&sandbox.plane("a.npy"), &(sandbox.plane("b.npy") * 255.0)) > 80.0);
    sandbox.ok("restore denoise noisy.npy --sigma 0.1 -o a.npy").says("--sigma 25.5");

    let study =
        "{name: study, task: denoise, dataset: unit, degradation: {sigma: 20}, methods: degraded, metrics: psnr";
    sandbox.write("study.yaml", format!("{study}}}"));
    sandbox.ok("run study.yaml").says("`peak`");
    sandbox.write("study.yaml", format!("{study}, protocol: {{peak: 1}}}}"));
    sandbox.ok("run study.yaml").never_says("notice").says("white at 1");
}

#[test]
fn a_command_that_returns_another_scale_is_noticed_and_can_declare_it() {
    let sandbox = Sandbox::new();
    sandbox.save("unit.npy", &(scene("camera", 32) / 255.0));
    let study = |more: &str| {
        STUDY
            .replace("[camera, brick]", "camera")
            .replace("  - bm3d\n", &format!("  - {{name: mine, command: [cp, unit.npy, '{{output}}']{more}}}\n"))
    };
    sandbox.write("study.yaml", study(""));
    sandbox.ok("run study.yaml").says("`mine` returns values about 4e-3 times");
    sandbox.write("study.yaml", study(", peak: 1"));
    sandbox.ok("run study.yaml").never_says("returns values");
    assert!(sandbox.cells("study")[0]["value"].parse::<f64>().unwrap() > 100.0);
}

#[test]
fn clipping_is_told() {
    let sandbox = Sandbox::new();
    sandbox.save("wide.npy", &(Random::new(1).uniform_field((1, 20, 20)).remove_axis(Axis(0)) * 4000.0));
    sandbox.ok("restore denoise wide.npy --sigma 0 -o out.png").says("were clipped");
    sandbox.ok("restore denoise wide.npy --sigma 0 -o out.png --peak 4000").never_says("notice");
}

#[test]
fn folders_are_scored_by_name_with_a_mean() {
    let (sandbox, clean) = (Sandbox::new(), scene("camera", 32));
    for (name, offset) in [("a", 25.5), ("b", 2.55)] {
        sandbox.photograph("camera", (32, 32), &format!("clean/{name}.png"));
        sandbox.save(&format!("test/{name}.npy"), &(&clean + offset));
    }
    sandbox.save("test/lonely.npy", &clean);
    let scores = sandbox.scores("clean test");
    assert!(
        (scores["images"]["a"]["psnr"].as_f64().unwrap() - 20.0).abs() < 1e-9
            && (scores["mean"]["psnr"].as_f64().unwrap() - 30.0).abs() < 1e-9
    );
    sandbox.ok("score clean test --csv").says("\nb,grey,40.0000,").says("\nmean,grey,30.0000,").says("lonely");
    sandbox.refuses("score clean test/a.npy").says("only folders");
}

#[test]
fn the_peak_is_advised_only_where_it_would_help() {
    let sandbox = Sandbox::new();
    sandbox.save("unit.npy", &(scene("camera", 32) / 255.0));
    for damage in
        ["inpaint --keep 0.5", "deblur --kernel uniform3", "deblur --kernel uniform3 --bsnr 30", "cs --ratio 0.2"]
    {
        sandbox.ok(&format!("degrade {damage} unit.npy -o out.npy")).never_says("--peak");
    }
    sandbox.ok("degrade mixed-noise --impulse 0.1 --sigma 0 unit.npy -o out.npy").says("--peak");
    sandbox.photograph("camera", (32, 32), "bytes.png");
    sandbox.ok("degrade denoise bytes.png --sigma 80 -o out.png").says("were clipped").never_says("--peak");
}
