//! What release 0.1.0 stored opens whole. It wrote the files in `tests/released/0.1.0`, which are never to be edited.

use crate::sandbox::{Ran, Sandbox, psnr};

fn as_released() -> Sandbox {
    let (sandbox, folder) = (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/0.1.0/."));
    Ran::of(sandbox.program("cp").args(["-R", folder, "."])).exits(0);
    sandbox
}

/// All that `cells.csv` held then.
fn scores(sandbox: &Sandbox) -> Vec<String> {
    let columns =
        ["task", "setting", "dataset", "image", "seed", "method", "params", "metric", "value", "status", "code"];
    sandbox.cells("study").iter().map(|cell| columns.map(|column| cell[column].as_str()).join(",")).collect()
}

#[test]
fn its_record_gives_its_scores_quotes_claims_and_plots() {
    let sandbox = as_released();
    let stored = scores(&sandbox);
    sandbox.ok("report");
    assert!(scores(&sandbox) == stored && stored.len() == 46);
    assert!(
        ["†", "held", "plots/residual-gsr", "plots/convergence"]
            .iter()
            .all(|text| sandbox.text("results/study/table.md").contains(text))
    );
}

#[test]
fn topping_up_recognises_every_cell_in_its_record_and_in_its_cache() {
    for removed in ["results/cache", "results/study"] {
        let sandbox = as_released();
        let stored = scores(&sandbox);
        std::fs::remove_dir_all(sandbox.path(removed)).unwrap();
        for _ in 0..2 {
            sandbox.ok("run study.yaml --top-up").says("0 solved, 0 cached, 0 failed, 23 kept");
            assert_eq!(scores(&sandbox), stored);
        }
    }
}

#[test]
fn its_baseline_and_its_record_still_hold() {
    let sandbox = as_released();
    sandbox.ok("check study.yaml").says("46 scores checked");
    sandbox.ok("audit study.yaml --minutes 2").says("46 scores checked");
    sandbox.ok("run study.yaml --dry-run").says("the engine's code changed").never_says("new ");
}

#[test]
fn its_measurements_give_the_same_image() {
    let sandbox = as_released();
    sandbox.ok("restore cs measurements.npy --method mh-bcs -o out.npy");
    assert!(psnr(&sandbox.array("recovered.npy"), &sandbox.array("out.npy")) > 70.0);
}
