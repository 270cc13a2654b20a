//! What tables show: their parts of the grid, means, labels, published scores and times.

use crate::sandbox::Sandbox;

const GRID: &str = "name: study
task: deblur
dataset: sample
images: [camera, brick]
protocol: {crop: 32x32}
degradation: {kernel: [uniform3, uniform5], sigma: [1, 4]}
methods: [degraded, {name: tv, label: Short, params: {iterations: 2}}, {name: tv, params: {iterations: [4, 6]}}]
plots: none
";

fn after(keys: &str) -> Sandbox {
    let sandbox = Sandbox::with("study.yaml", &format!("{GRID}{keys}"));
    sandbox.ok("run study.yaml");
    sandbox
}

/// The cells of a Markdown table, without their emphasis.
fn rows(markdown: &str) -> Vec<Vec<String>> {
    let lines = markdown.lines().filter(|line| line.starts_with('|') && !line.starts_with("| ---"));
    let plain = |cell: &str| cell.replace("<ins>", "").replace("</ins>", "").replace('*', "").trim().to_owned();
    lines.map(|line| line.trim_matches('|').split('|').map(plain).collect()).collect()
}

#[test]
fn a_named_table_has_its_own_methods_and_a_mean_over_the_kernels() {
    let sandbox = after(
        "tables: {mine: {title: An ablation, methods: [tv (iterations=6), short], metrics: psnr, setting: {sigma: 4}, mean-over: kernel},
                  means: {methods: degraded, metrics: psnr, setting: {setting: mean}, mean-over: settings}}
labels: {sample: Five photographs, kernel=uniform3: Mild, sigma=4: ''}",
    );
    let mean = |is_it: &dyn Fn(&std::collections::HashMap<String, String>) -> bool| {
        let cells = sandbox.cells("study").into_iter().filter(|cell| cell["metric"] == "psnr" && is_it(cell));
        let scores: Vec<f64> = cells.map(|cell| cell["value"].parse().unwrap()).collect();
        format!("{:.2}", scores.iter().sum::<f64>() / scores.len() as f64)
    };
    let table = rows(&sandbox.text("results/study/table-mine.md"));
    assert_eq!(table[0], ["Method", "Mild", "5×5 uniform blur", "Mean over kernels"]);
    assert_eq!([&table[1][0], &table[2][0]], ["TV (iterations = 6)", "Short"]);
    assert_eq!(
        (table.len(), &table[2][3]),
        (3, &mean(&|cell| cell["params"] == "iterations=2" && cell["setting"].ends_with("sigma=4")))
    );
    let means = rows(&sandbox.text("results/study/table-means.md"));
    assert_eq!(means, [["Method", "Mean over settings"], ["Degraded", &mean(&|cell| cell["method"] == "degraded")]]);
    let latex = sandbox.text("results/study/table-mine.tex");
    assert!(
        latex.contains("\\caption{An ablation. PSNR (dB) on Five photographs") && latex.contains("{tab:study-mine}"),
        "{latex}"
    );
}

#[test]
fn there_is_no_mean_over_settings_of_which_some_were_not_run() {
    let sandbox = Sandbox::with("study.yaml", &format!("{GRID}table: {{mean-over: sigma}}"));
    sandbox.ok("run study.yaml --only sigma=1").never_says("sigma=mean");
    sandbox.ok("run study.yaml").says("sigma=mean");
}

#[test]
fn significance_is_written_in_three_formats_and_goes_when_it_is_no_longer_asked_for() {
    let sandbox = after("table: {against: degraded}");
    let csv = sandbox.text("results/study/significance.csv");
    assert!(
        csv.starts_with(
            "metric,dataset,setting,method,against,images,lead,low,high,wins,losses,p,p_holm\npsnr,sample,"
        )
    );
    assert_eq!(csv.lines().count(), 1 + 2 * 4 * 3);
    assert!(sandbox.text("results/study/significance.md").contains("p cannot be below 0.5"));
    assert!(sandbox.text("results/study/significance.tex").contains("{tab:study-significance}"));
    sandbox.write("study.yaml", GRID);
    sandbox.ok("run study.yaml");
    assert!(!sandbox.path("results/study/significance.csv").exists());
}

#[test]
fn a_bad_table_is_refused_by_its_key_before_any_cell_is_solved() {
    for (keys, complaints) in [
        ("table: {against: bm3d}", ["`against`", "bm3d"]),
        ("table: {against: tv}", ["`against`", "`tv (iterations=4)`"]),
        ("table: {against: Short, methods: Short}", ["`against`", "no other method"]),
        ("table: {methods: [shrot]}", ["`methods`", "Short"]),
        ("table: {metrics: fsim}", ["`metrics`", "not scored"]),
        ("table: {dataset: set12}", ["`dataset`", "sample"]),
        ("table: {setting: {sigma: 25}}", ["`setting`", "sigma=4"]),
        ("table: {setting: 4}", ["`setting`", "lacks its key"]),
        ("table: {setting: {sigma: mean}}", ["`setting`", "`mean-over`"]),
        ("table: {mean-over: quality}", ["`mean-over`", "kernel"]),
        ("table: {mean-over: sigma, setting: {sigma: 4}}", ["`mean-over`", "nothing to average"]),
        ("tables: {a/b: {}}", ["`tables`", "a/b"]),
        ("labels: {tv: Total variation}", ["`labels`", "under `methods`"]),
        ("labels: {sigma=9: Loud}", ["sigma=9", "sigma=4"]),
    ] {
        let sandbox = Sandbox::with("study.yaml", &format!("{GRID}{keys}"));
        sandbox.refuses("run study.yaml").says("line 9").says(complaints[0]).says(complaints[1]);
        assert!(!sandbox.path("results").exists());
    }
}

fn with_a_quote(dataset: &str, image: &str, protocol: &str) -> Sandbox {
    let study = format!(
        "{{name: study, task: denoise, dataset: {dataset}, images: ['{image}'], protocol: {{crop: 32x32}}, degradation: {{sigma: 25}},
          methods: tv, metrics: psnr, published: {{file: theirs.csv, tables: t1{protocol}}}}}"
    );
    let sandbox = Sandbox::with("study.yaml", &study);
    let rows = [("tv", 20), ("dncnn", 50)]
        .map(|(method, score)| format!("tv,t1,sigma=25,{dataset},{image},{method},psnr,{score}.00\n"));
    sandbox.write("theirs.csv", format!("paper,table,setting,dataset,image,method,metric,value\n{}", rows.concat()));
    sandbox
}

fn is_ranked_and_compared(sandbox: &Sandbox) -> [bool; 2] {
    let table = sandbox.text("results/study/table.md");
    assert!(table.contains("50.00"), "{table}");
    [table.contains("**50.00**"), table.contains("− quoted")]
}

#[test]
fn published_scores_are_ranked_and_compared_only_under_their_own_protocol() {
    for (protocol, notice, applies) in [
        ("", "taken to follow your protocol", true),
        (", protocol: {crop: 32x32}", "", true),
        (", protocol: {}", "neither ranked nor compared", false),
        (", protocols: {sample: {crop: 32x32, border: 2}}", "without a border of 2", false),
    ] {
        let sandbox = with_a_quote("sample", "camera", protocol);
        sandbox.ok("run study.yaml").says(notice);
        assert_eq!(is_ranked_and_compared(&sandbox), [applies; 2], "{protocol}");
    }
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_published_scores_on_a_public_set_are_of_its_whole_images() {
    let sandbox = with_a_quote("set12", "01", "");
    let data = crate::sandbox::folder_from("NLBENCH_DATA");
    crate::sandbox::Ran::of(sandbox.command("run study.yaml --data").arg(data)).exits(0).says("another protocol");
    assert_eq!(is_ranked_and_compared(&sandbox), [false; 2]);
    // As a release would have stored it.
    let record = sandbox.text("results/study/record.json");
    sandbox.write("results/study/record.json", record.replace("published_protocols", "unknown"));
    sandbox.ok("report");
    assert_eq!(is_ranked_and_compared(&sandbox), [false; 2]);
}

#[test]
fn the_time_of_a_command_is_called_elapsed() {
    let command = "{name: mine, command: [cp, '{input}', '{output}']}";
    for (methods, title) in
        [(format!("[{command}]"), "Elapsed seconds"), (format!("[{command}, tv]"), "Processor or elapsed seconds")]
    {
        let study = format!(
            "{{name: study, task: denoise, dataset: sample, images: camera, protocol: {{crop: 32x32}}, degradation: {{sigma: 25}},
              methods: {methods}, metrics: [psnr, seconds], plots: quality-time}}"
        );
        let sandbox = Sandbox::with("study.yaml", &study);
        sandbox.ok("run study.yaml").says(&title.to_lowercase()).never_says("processor seconds");
        let table = sandbox.text("results/study/table.md");
        let times = table.split_once(title).unwrap().1;
        assert!(
            !times.contains("| **") && times.contains("The times of mine are elapsed") == methods.contains("tv"),
            "{table}"
        );
        assert!(sandbox.text("results/study/plots/quality-time-sample-sigma-25.svg").contains(title));
        sandbox.ok("report");
        assert!(sandbox.text("results/scoreboard.md").contains("of elapsed time"));
    }
}

#[test]
fn markdown_names_each_group_of_columns_once() {
    let sandbox = after("table: {rows: [setting, method], columns: [image, metric]}");
    let table = rows(&sandbox.text("results/study/table.md"));
    assert_eq!(table[0], ["", "", "Camera", "", "Brick", "", "Average", ""]);
    assert_eq!(table[1][..4], ["Setting", "Method", "PSNR (dB)", "SSIM"]);
}

#[test]
fn experiments_named_in_japanese_have_labels_of_their_own() {
    let labels = ["実験", "比較"].map(|name| {
        let sandbox = Sandbox::with("study.yaml", &GRID.replace("name: study", &format!("name: {name}")));
        sandbox.ok("run study.yaml --only method=degraded");
        let latex = sandbox.text(&format!("results/{name}/table.tex"));
        assert!(latex.contains(name));
        latex.split_once("\\label{tab:").unwrap().1.split_once('}').unwrap().0.to_owned()
    });
    assert!(labels[0] != labels[1] && labels.iter().all(|label| label.is_ascii() && !label.is_empty()), "{labels:?}");
}

#[test]
fn every_table_says_that_settings_were_borrowed() {
    let study = "{name: study, task: deblur, dataset: sample, images: [camera, brick], protocol: {crop: 32x32}, seeds: [0, 1],
        degradation: {kernel: disc2, sigma: 5}, methods: [degraded, {name: jsm, params: {iterations: [1, 2]}}], metrics: psnr,
        plots: none, table: {against: degraded}, tables: {input: {methods: degraded}}, claims: {says: It works, measure: mean, at-least: 1}}";
    let sandbox = Sandbox::with("study.yaml", study);
    let printed = sandbox.ok("run study.yaml").out;
    let record: serde_json::Value = serde_json::from_str(&sandbox.text("results/study/record.json")).unwrap();
    let notice = record["cells"][1]["notices"][0]["text"].as_str().unwrap();
    let words = notice
        .split(|letter: char| !letter.is_ascii_alphabetic() && letter != ' ')
        .max_by_key(|words| words.len())
        .unwrap();
    // The scores, the paired differences, the best settings, the significance and the claims.
    assert_eq!(
        [&printed, &sandbox.text("results/study/table.md")].map(|text| text.matches(words).count()),
        [5, 5],
        "{printed}"
    );
    for file in ["table.tex", "table.csv", "significance.tex", "significance.md"] {
        assert!(sandbox.text(&format!("results/study/{file}")).contains(words), "{file}");
    }
    assert!(!sandbox.text("results/study/table-input.tex").contains(words));
}

#[test]
fn tables_say_what_was_tuned_and_what_was_computed_elsewhere() {
    let study = "{name: study, task: denoise, dataset: sample, images: camera, protocol: {crop: 32x32}, degradation: {sigma: 25},
        methods: [{name: tv, params: {lambda: [x0.01, x1]}, tune: {dataset: sample, images: brick}}, {name: theirs, folder: theirs}],
        metrics: [psnr, seconds], plots: [convergence, quality-time], table: {against: tv}, figures: {methods: [tv, theirs]}}";
    let sandbox = Sandbox::with("study.yaml", study);
    sandbox.save("theirs/camera.npy", &(crate::sandbox::scene("camera", 32) + 5.0));
    sandbox.ok("run study.yaml").never_says("not drawn").never_says("elapsed");
    for file in ["table.md", "significance.md"] {
        let table = sandbox.text(&format!("results/study/{file}"));
        assert!(
            table.contains("chosen by PSNR on 1 image of the sample photographs") && table.contains("λ = default"),
            "{table}"
        );
        assert!(table.contains("Computed elsewhere, and only scored here: theirs."), "{table}");
    }
    let time = sandbox.cells("study").pop().unwrap();
    assert_eq!([&time["method"], &time["metric"], &time["status"]], ["theirs", "seconds", "undefined"]);
    let shows_theirs =
        |plot: &str| sandbox.text(&format!("results/study/plots/{plot}-sigma-25.svg")).contains("theirs");
    assert_eq!(["convergence-sample-camera", "quality-time-sample"].map(shows_theirs), [true, false]);
}

#[test]
fn a_method_that_failed_is_named_as_untested() {
    let study = GRID.replace("[degraded, ", "[degraded, {name: broken, command: [sh, -c, 'exit 1', '{output}']}, ");
    let sandbox =
        Sandbox::with("study.yaml", &(study + "table: {against: degraded, setting: {kernel: uniform3, sigma: 1}}"));
    sandbox.run("run study.yaml").exits(1).says("no image has both scores: broken with kernel=uniform3;sigma=1.");
    assert!(!sandbox.text("results/study/significance.csv").contains("broken"));
}
