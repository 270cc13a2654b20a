//! `tune`: choosing on one set, and reporting on another.

use crate::sandbox::{Ran, Sandbox};
use itertools::Itertools;

const LAMBDAS: [&str; 3] = ["4", "12", "36"];
const SIGMAS: [&str; 2] = ["sigma=8", "sigma=45"];

/// 12 trials, 4 tuned cells and 4 others.
const TUNED: &str = "\
name: study
task: denoise
dataset: sample
images: [camera, brick]
protocol: {crop: 32x32}
degradation: {sigma: [8, 45]}
metrics: psnr
plots: none
methods:
  - degraded
  - name: tv
    params: {lambda: [4, 12, 36], iterations: 20}
    tune: {dataset: sample, images: [coffee, astronaut, chelsea], first: 2}
";
const TUNE: &str = "    tune: {dataset: sample, images: [coffee, astronaut, chelsea], first: 2}\n";

/// The sum of the scores of the cells with this setting and lambda.
fn total(sandbox: &Sandbox, setting: &str, lambda: &str) -> f64 {
    let has_lambda = |params: &str| params.split(';').contains(&format!("lambda={lambda}").as_str());
    let cells = sandbox.cells("study").into_iter();
    let cells = cells.filter(|cell| cell["setting"] == setting && has_lambda(&cell["params"]));
    cells.map(|cell| cell["value"].parse::<f64>().unwrap()).sum()
}

fn tunings(sandbox: &Sandbox) -> serde_json::Value {
    serde_json::from_str::<serde_json::Value>(&sandbox.text("results/study/record.json")).unwrap()["tunings"].take()
}

#[test]
fn each_setting_gets_what_a_sweep_on_the_other_images_finds_best() {
    let swept = TUNED.replace(TUNE, "");
    let on_reported = Sandbox::with("study.yaml", &swept);
    let on_others = Sandbox::with("study.yaml", &swept.replace("[camera, brick]", "[coffee, astronaut]"));
    let sandbox = Sandbox::with("study.yaml", TUNED);
    on_reported.ok("run study.yaml");
    on_others.ok("run study.yaml");
    sandbox.ok("run study.yaml --dry-run").says("for tuning").says("after tuning").says("20 cells: 20 to solve");
    sandbox.ok("run study.yaml").says("20 cells: 20 solved");
    let best = SIGMAS.map(|setting| {
        let merit = |lambda: &str| total(&on_others, setting, lambda);
        LAMBDAS.into_iter().max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap()
    });
    assert_ne!(best[0], best[1]);
    for (index, (setting, lambda)) in SIGMAS.into_iter().zip(best).enumerate() {
        assert_eq!(total(&sandbox, setting, lambda), total(&on_reported, setting, lambda));
        let tuning = &tunings(&sandbox)[index];
        assert_eq!(tuning["chosen"].to_string(), format!("{{\"lambda\":{lambda}}}"));
        assert!(tuning["on"] == "sample" && tuning["images"] == 2 && tuning["metric"] == "psnr");
    }
    assert_eq!(sandbox.cells("study").len(), 8);
    sandbox.ok("run study.yaml --dry-run").says("20 cells: 0 to solve, 20 cached");
    sandbox.ok("report");
    sandbox.ok("export study.yaml -o out");
    assert_eq!(sandbox.files("out/results", "npy").len(), 8);
    sandbox.ok("audit").says("recomputed 8 of the 8").says("0 moved");
    sandbox.ok("check study.yaml --update").says("8 scores written");
    sandbox.ok("check study.yaml").says("8 scores checked");
    let stored = sandbox.text("results/study/cells.csv");
    std::fs::remove_dir_all(sandbox.path("results/cache")).unwrap();
    sandbox.ok("run study.yaml --top-up").says("8 cells: 0 solved").says("8 kept");
    assert_eq!(sandbox.text("results/study/cells.csv"), stored);
}

#[test]
fn shards_solve_the_trials_and_then_the_chosen_cells() {
    let sandbox = Sandbox::with("study.yaml", TUNED);
    sandbox.ok("run study.yaml --shard 1/2").says("is not tuned yet");
    sandbox.ok("run study.yaml --cached-only").says("not computed");
    assert!(sandbox.cells("study").iter().all(|cell| cell["method"] == "degraded"));
    for shard in ["2/2", "1/2"] {
        sandbox.ok(&format!("run study.yaml --shard {shard}")).never_says("is not tuned yet");
    }
    sandbox.ok("run study.yaml").says("0 solved, 20 cached");
}

#[test]
fn a_cluster_gets_a_second_job_for_the_chosen_cells() {
    let sandbox = Sandbox::with("study.yaml", TUNED);
    sandbox.script(
        "sbatch",
        r#"echo >> submitted
while case "$1" in --*) true;; *) false;; esac; do shift; done
for task in 1 2; do SLURM_ARRAY_TASK_ID=$task sh "$@" > results/cache/slurm/7_$task.log 2>&1; done
echo 7"#,
    );
    sandbox.script("squeue", "");
    Ran::of(&mut sandbox.with_scripts("run study.yaml --executor slurm --shards 2")).exits(0);
    assert_eq!((sandbox.text("submitted").lines().count(), sandbox.cells("study").len()), (2, 8));
}

#[test]
fn an_image_in_both_sets_is_known_by_its_pixels() {
    let study = TUNED.replace("dataset: sample\nimages: [camera, brick]", "dataset: test");
    let sandbox = Sandbox::with("study.yaml", &study.replace(TUNE, "    tune: other\n"));
    sandbox.photograph("camera", (32, 32), "test/1.png");
    sandbox.photograph("brick", (32, 32), "other/1.png");
    sandbox.ok("run study.yaml --dry-run").never_says("notice");
    sandbox.ok("degrade denoise test/1.png --sigma 1 -o other/2.png");
    sandbox.ok("run study.yaml --dry-run").says("other/2, which looks like test/1");
    sandbox.photograph("camera", (32, 32), "other/3.bmp");
    sandbox.refuses("run study.yaml").says("line 12").says("other/3 has the pixels of test/1");
    assert!(!sandbox.path("results").exists());
}

#[test]
fn values_that_fail_are_not_chosen_and_a_users_method_is_tuned_too() {
    let command = r#"[sh, -c, 'test $2 = good && cp "$0" "$1"', '{input}', '{output}', '{mood}']"#;
    let study = TUNED.replace("name: tv", &format!("name: mine\n    command: {command}"));
    let study = study.replace("lambda: [4, 12, 36], iterations: 20", "mood: [bad, good]").replace("[8, 45]", "8");
    let sandbox = Sandbox::with("study.yaml", &study);
    sandbox.run("run study.yaml").exits(1).says("mine (mood=bad) on sample/coffee").says("2 failed");
    assert_eq!(sandbox.cells("study")[1]["params"], "mood=good;tuned=sample");
    sandbox.write("study.yaml", study.replace("good]", "worse]"));
    sandbox.run("run study.yaml").exits(1).says("`tune` found no values").says("6 failed");
    sandbox.run("check study.yaml --update").exits(1).says("left as it was");
}

#[test]
fn mistakes_are_named_before_anything_is_solved() {
    let mistakes = [
        ("[4, 12, 36]", "4", "nothing to choose from"),
        ("first: 2}", "frist: 2}", "did you mean `first`"),
        ("first: 2}", "metric: seconds}", "cannot choose by `seconds`"),
        ("{dataset: sample, ", "{", "`dataset` is missing"),
        ("{dataset: sample, ", "{dataset: nowhere, ", "no folder"),
        ("[coffee,", "[brick,", "sample/brick has the pixels of sample/brick"),
        ("[4, 12, 36]", "[4, -1]", "lambda"),
    ];
    for (right, wrong, complaint) in mistakes {
        let sandbox = Sandbox::with("study.yaml", &TUNED.replace(right, wrong));
        sandbox.refuses("run study.yaml").says(complaint).says("study.yaml, line").never_says("cells to solve");
    }
}
