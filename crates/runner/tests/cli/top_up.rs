//! Stored results can be added to without their cache, as in a fresh clone.

use crate::sandbox::{STUDY, Sandbox};

const CELLS: &str = "results/study/cells.csv";
const RECORD: &str = "results/study/record.json";

fn run_and_lose_the_cache(sandbox: &Sandbox, flags: &str, summary: &str) {
    sandbox.ok(&format!("run study.yaml {flags}")).says(summary);
    sandbox.ok("cache prune --all");
}

#[test]
fn runs_that_top_up_add_up_to_a_whole_run() {
    let (sandbox, whole) = (Sandbox::with("study.yaml", STUDY), Sandbox::with("study.yaml", STUDY));
    run_and_lose_the_cache(&sandbox, "--top-up --only method=bm3d", "4 solved");
    sandbox.ok("run study.yaml --top-up --dry-run").says("kept from stored results").says("4 to solve");
    let summary = "2 solved, 0 cached, 0 failed, 4 kept from stored results, 2 not computed";
    run_and_lose_the_cache(&sandbox, "--top-up --limit 1", summary);
    run_and_lose_the_cache(&sandbox, "--top-up", "2 solved, 0 cached, 0 failed, 6 kept");
    whole.ok("run study.yaml");
    assert_eq!(sandbox.text(CELLS), whole.text(CELLS));
    sandbox.ok("run study.yaml").says("8 solved");
}

#[test]
fn a_cell_is_kept_only_if_its_inputs_are_the_same_and_its_record_suffices() {
    let study = STUDY.to_owned() + "plots: none\n";
    let sandbox = Sandbox::with("study.yaml", &study);
    run_and_lose_the_cache(&sandbox, "", "8 solved");
    for (old, new, to_solve) in [
        ("name: study", "name: other", 0),
        ("12.5", "13", 4),
        ("32x32", "40x40", 8),
        ("[psnr]", "[psnr, ssim]", 8),
        ("plots: none", "plots: convergence", 8),
    ] {
        sandbox.write("study.yaml", study.replace(old, new));
        sandbox.ok("run study.yaml --top-up --dry-run").says(&format!("8 cells: {to_solve} to solve"));
    }
}

#[test]
fn a_cell_is_kept_though_another_experiment_needs_more_of_it() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    run_and_lose_the_cache(&sandbox, "", "8 solved");
    let before = sandbox.text(CELLS);
    sandbox.write("other.yaml", STUDY.replace("name: study", "name: other").replace("[psnr]", "[psnr, ssim]"));
    sandbox.ok("run study.yaml other.yaml --top-up --cached-only").says("8 kept from stored results, 8 not computed");
    assert_eq!(sandbox.text(CELLS), before);
}

#[test]
fn times_from_different_processors_are_said_to_be_so() {
    let sandbox = Sandbox::with("study.yaml", &STUDY.replace("[psnr]", "[psnr, seconds]"));
    let warns = || sandbox.text("results/study/table.md").contains("more than one kind of processor");
    run_and_lose_the_cache(&sandbox, "--only method=bm3d", "4 solved");
    assert!(!warns());
    sandbox.write(RECORD, sandbox.text(RECORD).replace("\"cpu\":\"", "\"cpu\":\"older"));
    sandbox.ok("run study.yaml --top-up").says("4 solved");
    assert!(warns());
}

#[test]
fn a_kept_cell_still_names_the_code_that_made_it() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    run_and_lose_the_cache(&sandbox, "--only method=bm3d", "4 solved");
    sandbox.write(RECORD, sandbox.text(RECORD).replace("\"code\":\"", "\"code\":\"older"));
    sandbox.ok("run study.yaml --top-up").says("4 solved");
    let cells = sandbox.cells("study");
    assert_eq!(cells.len(), 8);
    assert!(cells.iter().all(|cell| cell["code"].starts_with("older") == (cell["method"] == "bm3d")));
}

#[test]
fn a_refresh_solves_only_the_selected_cells_of_other_code_and_loses_none() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    run_and_lose_the_cache(&sandbox, "", "8 solved");
    let today = sandbox.text(CELLS);
    run_and_lose_the_cache(&sandbox, "--refresh", "0 solved");
    sandbox.write(RECORD, sandbox.text(RECORD).replace("\"code\":\"", "\"code\":\"older"));
    sandbox.ok("run study.yaml --refresh --dry-run").says("other code made the stored result").says("8 to solve");
    run_and_lose_the_cache(&sandbox, "--refresh --only method=bm3d --limit 1", "2 solved, 0 cached, 0 failed, 6 kept");
    assert_eq!(sandbox.cells("study").iter().filter(|cell| cell["code"].starts_with("older")).count(), 6);
    // A shard writes no record, and so stands for a run that was stopped.
    sandbox.ok("run study.yaml --refresh --only method=bm3d --shard 1/1").says("2 solved");
    sandbox.ok("run study.yaml --refresh").says("4 solved, 2 cached, 0 failed, 2 kept");
    assert_eq!(sandbox.text(CELLS), today);
}

#[test]
fn a_part_of_a_changed_experiment_does_not_replace_the_stored_cells_that_it_cannot_keep() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    run_and_lose_the_cache(&sandbox, "", "8 solved");
    let before = sandbox.text(CELLS);
    sandbox.write("study.yaml", STUDY.replace("[psnr]", "[psnr, ssim]"));
    for flag in ["--top-up", "--refresh"] {
        sandbox.ok(&format!("run study.yaml {flag} --only method=tv")).says("holds fuller results");
        assert_eq!(sandbox.text(CELLS), before);
    }
}

#[test]
fn cells_of_auto_that_have_not_changed_keep_the_names_that_the_last_release_gave_them() {
    let study = "{name: study, task: denoise, dataset: sample, images: coffee, protocol: {crop: 48x48}, metrics: psnr,
        degradation: {sigma: 25}, plots: none, methods: {name: auto, params: {effort: [draft, fast, balanced]}}}";
    let sandbox = Sandbox::with("study.yaml", study);
    sandbox.ok("run study.yaml");
    let record = sandbox.text(RECORD);
    for inputs in ["7d519948da189ace", "82ff3f8996e08648", "97683a7570ceedd0"] {
        assert!(record.contains(inputs), "{inputs} is not in {record}");
    }
}
