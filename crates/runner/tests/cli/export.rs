//! Inputs go out by `export`, and results come back in a `folder`.

use crate::sandbox::{BINARY, Sandbox};
use std::collections::HashMap;

const HEAD: &str = "name: study\ndataset: sample\nimages: [camera, brick]\nprotocol: {crop: 32x32}\nmetrics: psnr\n";
const SWEEP: &str = "task: denoise\ndegradation: {sigma: [15, 25]}\nseeds: [0, 1]";
const SINGLE: &str = "task: denoise\ndegradation: {sigma: 25}";

fn study(grid: &str, methods: &str) -> Sandbox {
    Sandbox::with("study.yaml", &format!("{HEAD}{grid}\nmethods: [{methods}]\n"))
}

fn index(sandbox: &Sandbox, role: &str) -> Vec<HashMap<String, String>> {
    let rows = csv::Reader::from_path(sandbox.path("out/index.csv")).unwrap().into_deserialize();
    rows.map(Result::unwrap).filter(|row: &HashMap<String, String>| row["role"] == role).collect()
}

fn scores(sandbox: &Sandbox, method: &str) -> Vec<f64> {
    let cells = sandbox.cells("study").into_iter().filter(|cell| cell["method"] == method);
    cells.map(|cell| cell["value"].parse().unwrap()).collect()
}

fn assert_alike(ours: &[f64], theirs: &[f64], tolerance: f64) {
    assert_eq!(ours.len(), theirs.len());
    assert!(!ours.is_empty() && ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < tolerance), "{ours:?} {theirs:?}");
}

#[test]
fn exported_files_score_as_their_cells_do_in_every_format() {
    // Rounding to eight bits adds a variance of 1/12, and clipping takes a little away.
    for (format, tolerance) in [("npy", 1e-4), ("mat", 1e-4), ("tif", 1e-4), ("png", 0.3)] {
        let sandbox = study(SWEEP, "tv, {name: theirs, folder: out/results/tv}");
        let ran = sandbox.ok(&format!("export study.yaml -o out --format {format}")).says("has no results yet");
        if format == "png" {
            ran.says("rounds and clips")
        } else {
            ran.never_says("clips")
        };
        assert_eq!(["input", "clean", "result"].map(|role| index(&sandbox, role).len()), [8, 2, 8]);
        sandbox.ok("run study.yaml").says("8 solved, 8 cached");
        assert_alike(&scores(&sandbox, "tv"), &scores(&sandbox, "theirs"), tolerance);
        let result = &index(&sandbox, "result")[0];
        assert_eq!(result["path"], format!("results/tv/sample/sigma=15/seed-0/camera.{format}"));
        let direct = sandbox.psnr(&format!("out/clean/sample/camera.{format}"), &format!("out/{}", result["path"]));
        assert_alike(&[direct], &scores(&sandbox, "theirs")[..1], 0.01);
    }
}

#[test]
fn the_exported_operators_suffice_to_repeat_a_method() {
    let cases = [("deblur", "{kernel: motion9-30, sigma: 2}", "kernel"), ("inpaint", "{keep: 0.5}", "mask")];
    for ((task, degradation, role), format) in cases.into_iter().flat_map(|case| [(case, "npy"), (case, "mat")]) {
        let sandbox = study(&format!("task: {task}\ndegradation: {degradation}"), "tv, {name: theirs, folder: mine}");
        sandbox.ok(&format!("export study.yaml -o out --inputs-only --format {format}"));
        assert!(!sandbox.path("results").exists() && index(&sandbox, "result").is_empty());
        for (input, operator) in index(&sandbox, "input").iter().zip(index(&sandbox, role)) {
            let noise = input.get("sigma").map(|sigma| format!("--sigma {sigma} --boundary {}", input["boundary"]));
            let (path, noise) = (&input["path"], noise.unwrap_or_default());
            let output = path.replace("inputs", "mine");
            let flags = format!("--{role} out/{} --method tv {noise}", operator["path"]);
            sandbox.ok(format!("restore {task} out/{path} -o {output} {flags}").trim());
        }
        sandbox.ok("run study.yaml");
        assert_alike(&scores(&sandbox, "tv"), &scores(&sandbox, "theirs"), 1e-3);
    }
}

#[test]
fn each_file_belongs_to_its_own_cell() {
    let sandbox = study(SWEEP, "degraded, {name: theirs, folder: out/inputs}");
    sandbox.refuses("run study.yaml").says("there is no folder").says("`folder`");
    sandbox.ok("export study.yaml -o out --inputs-only");
    sandbox.ok("run study.yaml").says("16 solved");
    assert_eq!(scores(&sandbox, "degraded"), scores(&sandbox, "theirs"));
    assert_eq!(sandbox.text("results/study/record.json").matches("\"elsewhere\"").count(), 8);

    let file = |name: &str| format!("out/inputs/sample/sigma=25/seed-1/{name}");
    sandbox.save(&file("camera.npy"), &ndarray::Array2::from_elem((32, 32), 100.0));
    sandbox.ok("run study.yaml --top-up").says("1 solved, 15 cached");
    sandbox.save(&file("camera.npy"), &ndarray::Array2::from_elem((32, 31), 100.0));
    std::fs::remove_file(sandbox.path(&file("brick.npy"))).unwrap();
    let ran = sandbox.run("run study.yaml").exits(1).says("14 cached, 2 failed");
    ran.says(&format!("{} has (channels, rows, columns) = (1, 32, 31)", file("camera.npy"))).says(&file("brick.*"));
    sandbox.write(&file("brick.png"), "no picture");
    sandbox.run("run study.yaml").exits(1).says(&file("brick.png"));
    sandbox.write(&file("brick.tif"), "");
    sandbox.run("run study.yaml").exits(1).says("keep one");
}

#[test]
fn a_path_may_leave_out_what_tells_no_cells_apart() {
    for (grid, fits) in [(SINGLE, true), (SWEEP, false)] {
        let sandbox = study(grid, "degraded, {name: theirs, folder: flat, peak: 1}");
        sandbox.ok("export study.yaml -o out --inputs-only");
        for image in ["camera", "brick"] {
            let input = sandbox.plane(&format!("out/inputs/sample/sigma=25/seed-0/{image}.npy"));
            sandbox.save(&format!("flat/{image}.npy"), &(input / 255.0));
        }
        if fits {
            sandbox.ok("run study.yaml");
            assert_alike(&scores(&sandbox, "degraded"), &scores(&sandbox, "theirs"), 1e-4);
        } else {
            sandbox.run("run study.yaml").exits(1).says("8 failed").says("`camera` fits several cells");
        }
    }
}

#[test]
fn parts_that_differ_only_in_protocol_or_in_a_files_name_get_folders_of_their_own() {
    let parts = "task: deblur\ndegradation: {kernel: [k/a.txt, k-a.txt], sigma: 1}\n\
                 parts: [{}, {protocol: {crop: 32x32, plane: rgb}}]";
    let sandbox = study(parts, "degraded, {name: theirs, folder: out/inputs}");
    sandbox.write("k/a.txt", "0.25 0.5 0.25");
    sandbox.write("k-a.txt", "0.125 0.75 0.125");
    sandbox.ok("export study.yaml -o out --inputs-only");
    let paths: std::collections::HashSet<_> = index(&sandbox, "input").iter().map(|row| row["path"].clone()).collect();
    assert_eq!(paths.len(), 8);
    sandbox.ok("run study.yaml");
    assert_eq!(scores(&sandbox, "degraded"), scores(&sandbox, "theirs"));
}

#[test]
fn an_export_writes_over_nothing_but_an_export() {
    let sandbox = study(SINGLE, "degraded");
    sandbox.write("out/clean/sample/camera.npy", "mine");
    sandbox.refuses("export study.yaml -o out").says("not from an export");
    assert_eq!(sandbox.text("out/clean/sample/camera.npy"), "mine");
    sandbox.ok("export study.yaml -o other --limit 1").says("3 files");
    sandbox.ok("export study.yaml -o other").says("1 solved, 1 cached").says("6 files");
    sandbox.refuses("export study.yaml -o other --format jpg").says("npy, png, tif, mat");
    sandbox.refuses("export gsr -o other").says("several experiments");
}

#[test]
fn the_plain_program_says_that_functions_need_the_python_package() {
    let sandbox = study(SINGLE, "{name: mine, python: 'models:restore'}");
    sandbox.refuses("run study.yaml").says("needs the Python package");
}

#[test]
fn a_commands_iterates_are_traced() {
    let denoise = format!("'{BINARY}', restore, denoise, stack.npy, -o, '{{iterates}}', --method, tv, --sigma, 0");
    let sandbox = study(&format!("{SINGLE}\nplots: convergence"), &format!("{{name: mine, command: [{denoise}]}}"));
    let levels = [50.0, 100.0, 150.0];
    sandbox.save("stack.npy", &ndarray::Array3::from_shape_fn((3, 32, 32), |(page, _, _)| levels[page]));
    sandbox.ok("export study.yaml -o out");
    sandbox.ok("run study.yaml");
    let clean = sandbox.plane("out/clean/sample/camera.npy");
    let expected = levels.map(|level| crate::sandbox::psnr(&clean, &clean.mapv(|_| level)));
    let record: serde_json::Value = serde_json::from_str(&sandbox.text("results/study/record.json")).unwrap();
    let trace = record["cells"][0]["trace"].as_array().unwrap();
    assert_alike(&trace.iter().map(|point| point[1].as_f64().unwrap()).collect::<Vec<_>>(), &expected, 1e-3);
    assert_alike(&scores(&sandbox, "mine")[..1], &expected[2..], 1e-3);
}
