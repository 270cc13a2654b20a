//! Ways in which a benchmark could be silently wrong.

use crate::sandbox::{Ran, STUDY, Sandbox, scene};

const ONE_CELL: &str = "name: study\ntask: denoise\ndataset: sample\nimages: camera\nprotocol: {crop: 32x32}\ndegradation: {sigma: 25}\nmetrics: psnr\n";

#[test]
fn changed_weights_are_run_again_however_they_are_named() {
    let sandbox = Sandbox::new();
    let absolute = format!("'{}']", sandbox.path("w.txt").display());
    for named in ["--weights=w.txt]", "'{weights}'], params: {weights: w.txt}", &absolute] {
        sandbox.write(
            "study.yaml",
            format!(
                "{ONE_CELL}methods: {{name: mine, command: [sh, -c, 'cp $0 $1', '{{input}}', '{{output}}', {named}}}"
            ),
        );
        for (weights, expected) in [("1", "1 solved"), ("1", "1 cached"), ("2", "1 solved")] {
            sandbox.write("w.txt", weights);
            sandbox.ok("run study.yaml").says(expected).says("imported modules");
        }
    }
}

#[test]
fn seeds_draw_independent_masks() {
    let sandbox = Sandbox::new();
    sandbox.save("clean.npy", &(scene("camera", 128) + 1.0));
    let known = [0, 1, 2, 3].map(|seed| {
        sandbox.ok(&format!("degrade inpaint clean.npy --keep 0.2 --seed {seed} -o out.npy"));
        sandbox.plane("out.npy").mapv(|value| f64::from(value > 0.0))
    });
    for (first, second) in [(0, 1), (1, 2), (1, 3), (2, 3)] {
        let shared = (&known[first] * &known[second]).sum() / known[first].sum();
        assert!((shared - 0.2).abs() < 0.03, "seeds {first} and {second} share {shared}");
    }
}

#[test]
fn keys_do_not_depend_on_the_last_bits_of_the_systems_mathematics() {
    let study = "{task: deblur, dataset: sample, images: camera, protocol: {crop: 32x32}, metrics: psnr,
        degradation: {kernel: [gaussian1.2, gaussian0.7, gaussian2.3], sigma: [1, 3]}, methods: [tv, {name: auto, params: {effort: fast}}]}";
    let sandbox = Sandbox::with("study.yaml", study);
    Ran::of(sandbox.command("run study.yaml --shard 1/2").env("GLIBC_TUNABLES", "glibc.cpu.hwcaps=-FMA,-AVX2"))
        .exits(0);
    sandbox.ok("run study.yaml --shard 2/2");
    sandbox.ok("run study.yaml").says("0 solved, 12 cached");
}

#[test]
fn protocols_are_named_and_can_share_a_file() {
    let sandbox = Sandbox::with(
        "study.yaml",
        &(ONE_CELL.replace("camera", "coffee")
            + "methods: tv\nparts: [{protocol: {crop: 32x32, plane: gray}}, {protocol: {crop: 32x32, plane: luma, resize: 64x64}}]"),
    );
    sandbox
        .ok("run study.yaml")
        .says("sample (grey, cropped to 32x32)")
        .says("sample (luma, resized to 64x64, cropped to 32x32)");
    let protocols: Vec<_> = sandbox
        .cells("study")
        .iter()
        .map(|cell| format!("{} {} {}", cell["plane"], cell["resize"], cell["crop"]))
        .collect();
    assert_eq!(protocols, ["grey  32x32", "luma 64x64 32x32"]);
    sandbox.ok("check study.yaml --update");
    sandbox.ok("check study.yaml").says("2 scores checked");
}

#[test]
fn text_stays_as_it_was_typed() {
    let method =
        "{name: \"mine\u{ffff}\", command: [sh, -c, 'echo $2 $3 > seen; cp $0 $1', '{input}', '{output}', True, 0x10]}";
    let study = ONE_CELL.replace("dataset: sample\nimages: camera", "dataset: own\nimages: 20240105_120000")
        + "table: {averages-only: true}\nmethods: "
        + &method.replace('\u{ffff}', "\\uFFFF");
    let sandbox = Sandbox::with("study.yaml", &study);
    sandbox.photograph("camera", (32, 32), "own/20240105_120000.png");
    sandbox.ok("check study.yaml --update");
    sandbox.ok("check study.yaml --junit out.xml");
    assert_eq!(sandbox.text("seen"), "True 0x10\n");
    assert!(sandbox.text("out.xml").contains("20240105_120000") && !sandbox.text("out.xml").contains('\u{ffff}'));
    sandbox.write("study.yaml", format!("{ONE_CELL}methods: [&m {{name: tv}}{}]", ", *m".repeat(100)));
    sandbox.ok("run study.yaml").says("1 solved");
}

#[test]
fn published_rows_and_baselines_are_matched_by_value_and_strays_are_reported() {
    let study = ONE_CELL.replace("dataset: sample\nimages: camera", "dataset: own")
        + "methods: tv\npublished: {file: theirs.csv, tables: t1}";
    let sandbox = Sandbox::with("study.yaml", &study);
    sandbox.photograph("camera", (32, 32), "own/01.png");
    let rows = "p,t1,sigma=25.0,Own,1,rival,PSNR,12.34\np,t1,sigma=26,own,01,rival,psnr,56.78\n";
    sandbox.write(
        "theirs.csv",
        format!("Table 1 of the paper\npaper,table,setting,dataset,image,method,metric,value\n{rows}"),
    );
    sandbox.ok("run study.yaml").says("12.34").says("line 4, whose setting `sigma=26`");
    sandbox.ok("check study.yaml --update");
    sandbox
        .write("study.baseline.csv", sandbox.text("study.baseline.csv").replace("sigma=25,own,01", "sigma=25.0,Own,1"));
    sandbox.ok("check study.yaml").says("1 scores checked");
}

#[test]
fn a_kernel_that_is_too_large_is_refused_before_its_sweep_is_expanded() {
    let study = ONE_CELL
        .replace("denoise", "deblur")
        .replace("{sigma: 25}", "{kernel: gaussian255, sigma: {from: 1, to: 100, step: 1}}")
        + "methods: tv";
    Sandbox::with("study.yaml", &study).refuses("run study.yaml").says("1531");
}

#[test]
fn a_start_is_refused_by_a_method_that_has_none() {
    Sandbox::with("study.yaml", &format!("{ONE_CELL}methods: {{name: bm3d, start: tv}}"))
        .refuses("run study.yaml")
        .says("bm3d")
        .says("start");
}

#[test]
fn a_small_run_does_not_replace_fuller_results() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.ok("run study.yaml");
    let whole = sandbox.bytes("results/study/record.json");
    std::fs::remove_dir_all(sandbox.path("results/cache")).unwrap();
    for flags in ["--cached-only", "--limit 1", "--only method=tv"] {
        sandbox.ok(&format!("run study.yaml {flags}")).says("holds fuller results");
        assert!(
            sandbox.bytes("results/study/record.json") == whole
                && sandbox.path("results/cache/partial/study/table.md").exists()
        );
    }
}

#[test]
fn a_command_has_no_more_workers_than_it_asks_for() {
    let method = "{name: mine, workers: 1, command: [sh, -c, 'mkdir busy && sleep 0.1 && cp $0 $1 && rmdir busy', '{input}', '{output}']}";
    Sandbox::with("study.yaml", &STUDY.replace("- bm3d", &format!("- {method}")))
        .ok("run study.yaml --threads 4")
        .says("0 failed");
}

#[test]
fn the_built_in_experiments_need_no_checkout() {
    let sandbox = Sandbox::new();
    sandbox.ok("run demo --dry-run").says("sample/camera");
    sandbox.refuses("run gsr/table4").says("of the sets gsr-deblur");
    sandbox.refuses("run gsr/tabel4").says("did you mean `gsr/table4`");
}
