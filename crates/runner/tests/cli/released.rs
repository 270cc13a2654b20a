//! What each release stored opens whole. It wrote the files in its folder of `tests/released`, which are never to be edited.

use crate::sandbox::{Ran, Sandbox, psnr};

/// A release, and how many cells its stored study has. Each has two scores.
struct Release {
    version: &'static str,
    cells: usize,
}

const RELEASES: [Release; 2] = [Release { version: "0.1.0", cells: 23 }, Release { version: "0.1.1", cells: 25 }];

impl Release {
    fn files(&self) -> Sandbox {
        let sandbox = Sandbox::new();
        let folder = format!("{}/tests/released/{}/.", env!("CARGO_MANIFEST_DIR"), self.version);
        Ran::of(sandbox.program("cp").args(["-R", &folder, "."])).exits(0);
        sandbox
    }
}

/// All that `cells.csv` has held since the first release.
fn scores(sandbox: &Sandbox) -> Vec<String> {
    let columns =
        ["task", "setting", "dataset", "image", "seed", "method", "params", "metric", "value", "status", "code"];
    sandbox.cells("study").iter().map(|cell| columns.map(|column| cell[column].as_str()).join(",")).collect()
}

#[test]
fn a_record_gives_its_scores_quotes_claims_and_plots() {
    for release in RELEASES {
        let sandbox = release.files();
        let stored = scores(&sandbox);
        sandbox.ok("report");
        assert!(scores(&sandbox) == stored && stored.len() == 2 * release.cells);
        assert!(
            ["†", "held", "plots/residual-gsr", "plots/convergence"]
                .iter()
                .all(|text| sandbox.text("results/study/table.md").contains(text))
        );
    }
}

#[test]
fn topping_up_recognises_every_cell_in_a_record_and_in_a_cache() {
    for release in RELEASES {
        for removed in ["results/cache", "results/study"] {
            let sandbox = release.files();
            let stored = scores(&sandbox);
            std::fs::remove_dir_all(sandbox.path(removed)).unwrap();
            for _ in 0..2 {
                let tally = format!("0 solved, 0 cached, 0 failed, {} kept", release.cells);
                sandbox.ok("run study.yaml --top-up").says(&tally);
                assert_eq!(scores(&sandbox), stored);
            }
        }
    }
}

#[test]
fn a_baseline_and_a_record_still_hold() {
    for release in RELEASES {
        let (sandbox, all_checked) = (release.files(), format!("{} scores checked", 2 * release.cells));
        sandbox.ok("check study.yaml").says(&all_checked);
        sandbox.ok("audit study.yaml --minutes 2").says(&all_checked);
        sandbox.ok("run study.yaml --dry-run").says("the engine's code changed").never_says("new ");
    }
}

#[test]
fn measurements_give_the_same_image() {
    let sandbox = RELEASES[0].files();
    sandbox.ok("restore cs measurements.npy --method mh-bcs -o out.npy");
    assert!(psnr(&sandbox.array("recovered.npy"), &sandbox.array("out.npy")) > 70.0);
}
