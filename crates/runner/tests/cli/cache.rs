//! The cache is never stale, never wasteful, and outlives accidents.

use crate::sandbox::{BINARY, Ran, STUDY, Sandbox};
use std::io::BufRead;
use std::process::Stdio;

const CELLS: &str = "results/study/cells.csv";

fn after_a_clean_run(study: &str) -> Sandbox {
    let sandbox = Sandbox::with("study.yaml", study);
    sandbox.ok("run study.yaml").says("0 cached, 0 failed");
    sandbox
}

#[test]
fn order_spelling_place_threads_and_new_metrics_solve_nothing() {
    let sandbox = after_a_clean_run(STUDY);
    let respelt = "\
metrics: [SSIM, psnr]
methods: [{params: {mu: 1.0, lambda: 1.25e1}, name: TV}, {name: bm3d, params: {radius: 19}}]
degradation: {sigma: [25.0, 15]}
protocol: {crop: 32x32}
images: [brick, camera]
dataset: Sample
task: denoise
";
    sandbox.write("elsewhere/other.yaml", respelt);
    std::fs::rename(sandbox.path("results"), sandbox.path("moved")).unwrap();
    sandbox.ok("run elsewhere/other.yaml --results moved --threads 3").says("8 cells: 0 solved, 8 cached").says("SSIM");
}

#[test]
fn any_thread_count_gives_the_same_bytes() {
    let sandbox = Sandbox::new();
    sandbox.photograph("coffee", (150, 140), "in.png");
    for threads in [1, 3] {
        sandbox.ok(&format!("restore denoise in.png --sigma 20 --effort fast --threads {threads} -o {threads}.npy"));
    }
    assert!(sandbox.bytes("1.npy") == sandbox.bytes("3.npy"));
}

#[test]
fn new_pixels_parameters_or_noise_are_solved_and_the_dry_run_says_why() {
    let sandbox = Sandbox::with("study.yaml", &STUDY.replace("dataset: sample", "dataset: mine"));
    sandbox.photograph("camera", (32, 32), "mine/camera.png");
    sandbox.photograph("brick", (32, 32), "mine/brick.png");
    sandbox.ok("run study.yaml --dry-run").says("8 to solve").says("estimated");
    assert!(!sandbox.path("results").exists());
    sandbox.ok("run study.yaml");
    sandbox.photograph("coffee", (32, 32), "mine/brick.png");
    sandbox.ok("run study.yaml --dry-run").says("new image, degradation or seed");
    sandbox.ok("run study.yaml").says("4 solved, 4 cached");
    sandbox.write("study.yaml", sandbox.text("study.yaml").replace("12.5", "13"));
    sandbox.ok("run study.yaml --dry-run").says("new parameters").says("4 to solve, 4 cached");
    sandbox.write("study.yaml", sandbox.text("study.yaml") + "seeds: [0, 1]\n");
    sandbox.ok("run study.yaml").says("12 solved, 4 cached");
}

#[test]
fn damaged_entries_are_solved_again() {
    let sandbox = after_a_clean_run(STUDY);
    let (clean, entries) = (sandbox.text(CELLS), sandbox.files("results/cache", "cell"));
    let mut bytes = std::fs::read(&entries[0]).unwrap();
    std::fs::write(&entries[1], &bytes).unwrap();
    std::fs::write(&entries[2], &bytes[..bytes.len() / 2]).unwrap();
    std::fs::write(&entries[3], "").unwrap();
    bytes[2000] ^= 1;
    std::fs::write(&entries[0], bytes).unwrap();
    sandbox.ok("run study.yaml --dry-run").says("its entry is damaged");
    sandbox.ok("cache size").says("stale or damaged: 4 entries");
    sandbox.ok("run study.yaml").says("4 solved, 4 cached");
    assert_eq!(sandbox.text(CELLS), clean);
}

#[test]
fn a_killed_run_keeps_its_finished_cells() {
    let study = STUDY.to_owned() + "seeds: {from: 0, to: 9, step: 1}\n";
    let sandbox = Sandbox::with("study.yaml", &study);
    let mut run = sandbox.command("run study.yaml").stderr(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let mut lines = std::io::BufReader::new(run.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("[5/80")));
    run.kill().unwrap();
    run.wait().unwrap();
    let kept = sandbox.files("results/cache", "cell").len();
    assert!(kept >= 5);
    sandbox.ok("run study.yaml").says(&format!("{kept} cached, 0 failed"));
    assert_eq!(sandbox.text(CELLS), after_a_clean_run(&study).text(CELLS));
}

#[test]
fn two_runs_may_share_a_folder() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| sandbox.ok("run study.yaml"));
        }
    });
    assert_eq!(sandbox.text(CELLS), after_a_clean_run(STUDY).text(CELLS));
    sandbox.ok("cache size").says("usable: 8 entries").says("damaged: 0 entries");
}

#[test]
fn a_full_disk_loses_no_finished_cell() {
    let study = STUDY.replace("32x32", "96x96") + "plots: none\n";
    let sandbox = Sandbox::with("study.yaml", &study);
    sandbox.ok("run study.yaml --only method=bm3d").says("4 solved");
    // A limit on the size of files makes writes fail part of the way through, as a full disk does.
    let limited = |blocks: u32| {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" run study.yaml");
        Ran::of(sandbox.program("sh").args(["-c", &script, BINARY]))
    };
    let (partial, clean) = (sandbox.text(CELLS), after_a_clean_run(&study).text(CELLS));
    limited(1).exits(2).says("free some space");
    assert_eq!(sandbox.text(CELLS), partial);
    limited(30).says("in the tables but not in the cache");
    assert_eq!(sandbox.text(CELLS), clean);
    sandbox.ok("run study.yaml").says("4 solved, 4 cached");
    sandbox.ok("cache size").says("damaged: 0 entries");
}

#[test]
fn pruning_removes_what_is_useless_and_then_what_is_asked() {
    let sandbox = after_a_clean_run(STUDY);
    std::fs::write(&sandbox.files("results/cache", "cell")[0], "junk").unwrap();
    sandbox.ok("cache prune").says("removed: 1 entries").says("kept: 7 entries");
    sandbox.ok("cache prune --max-size 1").says("kept: 7 entries");
    sandbox.ok("cache prune --all").says("kept: 0 entries");
    sandbox.ok("report");
    assert_eq!(sandbox.cells("study").len(), 8);
}
