//! `nlbench check`. `scripts/test-edited-source` adds the case of a threshold changed in a method's own file.

use crate::sandbox::{STUDY, Sandbox};

const BASELINE: &str = "study.baseline.csv";

fn with_baseline() -> Sandbox {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.refuses("check study.yaml").says("--update");
    sandbox.ok("check study.yaml --update").says("8 scores written");
    sandbox
}

#[test]
fn a_moved_score_fails_at_the_tolerance_and_shows_in_junit() {
    let sandbox = with_baseline();
    sandbox.ok("check study.yaml --tolerance 0").says("0 moved");
    let baseline = sandbox.text(BASELINE);
    let (rest, last) = baseline.trim_end().rsplit_once(',').unwrap();
    sandbox.write(BASELINE, format!("{rest},{}\n", last.parse::<f64>().unwrap() + 0.02));
    sandbox.run("check study.yaml --junit out.xml").exits(1).says("moved by -0.0200").says("1 moved");
    assert!(["tests=\"8\"", "failures=\"1\""].iter().all(|count| sandbox.text("out.xml").contains(count)));
    sandbox.ok("check study.yaml --tolerance 0.03");
    assert!(!sandbox.path("results").exists());
}

#[test]
fn cells_that_come_or_go_fail() {
    let sandbox = with_baseline();
    sandbox.write("study.yaml", STUDY.replace("[15, 25]", "[15, 30]"));
    sandbox.run("check study.yaml").exits(1).says("is not in the baseline").says("no longer in the experiment");
}

#[test]
fn a_changed_threshold_fails_although_the_cache_has_the_old_result() {
    // The script is neither declared nor spelled out, so the cache cannot know of the edit.
    let method = "  - {name: mine, command: [sh, -c, '. ./mine.s?', '{input}', '{output}']}\n";
    let sandbox = Sandbox::with("study.yaml", &STUDY.replace("  - bm3d\n", method));
    let script = |threshold: f64| {
        let restore = format!("restore denoise \"$0\" -o \"$1\" --sigma 20 --method bm3d --set lambda={threshold}");
        sandbox.write("mine.sh", format!("'{}' {restore}", crate::sandbox::BINARY));
    };
    script(2.7);
    sandbox.ok("run study.yaml");
    sandbox.ok("check study.yaml --update");
    script(1.5);
    sandbox.ok("run study.yaml").says("8 cached");
    sandbox.run("check study.yaml").exits(1).says("mine on sample/camera").says("4 moved");
}

#[test]
fn a_baseline_saved_by_a_spreadsheet_still_holds_and_a_later_format_is_refused() {
    let sandbox = with_baseline();
    let baseline = sandbox.text(BASELINE);
    sandbox.write(BASELINE, format!("\u{feff}{}\r\n", baseline.replace(',', "\t").replace('\n', "\r\n")));
    sandbox.ok("check study.yaml");
    sandbox.write(BASELINE, baseline.replace("\n1,", "\n99,").replace("\n2,", "\n99,"));
    sandbox.refuses("check study.yaml").says("upgrade");
}

#[test]
fn a_baseline_may_spell_whole_numbers_with_a_point_and_a_fraction_names_its_column() {
    let sandbox = Sandbox::with("study.yaml", &crate::sandbox::STUDY.replace("  - bm3d\n", ""));
    sandbox.ok("check study.yaml --update");
    let baseline = sandbox.text("study.baseline.csv");
    sandbox.write("study.baseline.csv", baseline.replace("\n1,", "\n1.0,").replace(",0,", ",0.0,"));
    sandbox.ok("check study.yaml").says("4 scores checked");
    sandbox.write("study.baseline.csv", baseline.replace(",0,", ",0.5,"));
    sandbox.refuses("check study.yaml").says("line 2: the column `seed` has `0.5`");
}
