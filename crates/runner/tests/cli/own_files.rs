//! We replace and remove only what we wrote.

use crate::sandbox::{Sandbox, checkout};
use std::os::unix::fs::symlink;

const STUDY: &str = "{name: study, task: denoise, dataset: sample, images: camera, protocol: {crop: 32x32},
    degradation: {sigma: 25}, methods: tv, metrics: psnr}";
const PLOT: &str = "results/study/plots/convergence-tv-sample-sigma-25";

fn after_a_run() -> Sandbox {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.write("other.yaml", STUDY.replace("25", "15"));
    sandbox.ok("run study.yaml");
    sandbox
}

#[test]
fn our_old_plots_go_and_every_other_file_stays() {
    let sandbox = after_a_run();
    let theirs = [
        "results/study/plots/final/fig3-edited.pdf",
        "results/study/plots/mine.svg",
        "results/study/pictures/mine.png",
        "results/study/panels/mine.png",
        "results/study/agreement.tex",
        "elsewhere/figure.png",
        &format!("{PLOT}.pdf"),
    ];
    theirs.iter().for_each(|name| sandbox.write(name, "mine"));
    symlink(sandbox.path("elsewhere"), sandbox.path("results/study/plots/linked")).unwrap();
    sandbox.ok("run other.yaml");
    sandbox.ok("report");
    theirs.iter().for_each(|name| assert_eq!(sandbox.text(name), "mine"));
    assert!(!sandbox.path(&format!("{PLOT}.svg")).exists() && !sandbox.path(&format!("{PLOT}.png")).exists());
    assert_eq!(sandbox.files("results/study/pictures", "png").len(), 2);
    assert!(!sandbox.text("results/report.html").contains("base64,bWluZQ=="), "the page shows the user's file");
}

#[test]
fn nothing_is_removed_through_a_link_or_outside_the_folder() {
    let sandbox = after_a_run();
    std::fs::rename(sandbox.path("results/study/plots"), sandbox.path("figures")).unwrap();
    symlink(sandbox.path("figures"), sandbox.path("results/study/plots")).unwrap();
    sandbox.write("results/copy.md", sandbox.bytes("results/study/table.md"));
    sandbox.write(
        "results/study/.written.json",
        sandbox.text("results/study/.written.json").replace("table.md", "../copy.md"),
    );
    sandbox.ok("run other.yaml");
    assert!(sandbox.path(&format!("{PLOT}.svg")).exists() && sandbox.path("results/copy.md").exists());
}

#[test]
fn an_edited_table_is_kept_aside_and_changed_line_ends_are_no_edit() {
    let sandbox = after_a_run();
    sandbox.write("results/study/table.md", sandbox.text("results/study/table.md").replace('\n', "\r\n"));
    for (edit, kept_as) in [("first", "table.edited.tex"), ("second", "table.edited-2.tex")] {
        sandbox.write("results/study/table.tex", edit);
        sandbox.ok("report").says(kept_as).never_says("table.edited.md");
        assert_eq!(sandbox.text(&format!("results/study/{kept_as}")), edit);
        assert!(sandbox.text("results/study/table.tex").contains("\\begin{table}"));
    }
}

#[test]
fn files_and_links_that_have_our_names_are_not_overwritten() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    let theirs = [
        "results/study/table.csv",
        &format!("{PLOT}.png"),
        "paper.tex",
        "results/scoreboard.md",
        "results/report.html",
    ];
    theirs.iter().for_each(|name| sandbox.write(name, "mine"));
    symlink(sandbox.path("paper.tex"), sandbox.path("results/study/table.tex")).unwrap();
    for _ in 0..2 {
        sandbox.ok("run study.yaml").says("table.new.csv").says("table.new.tex").never_says("new-2");
        sandbox.refuses("report").says("report.html");
    }
    theirs.iter().for_each(|name| assert_eq!(sandbox.text(name), "mine"));
    assert!(sandbox.text("results/study/table.new.csv").contains("camera"));
    assert!(sandbox.text("results/scoreboard.new.md").starts_with("# Scoreboard"));
}

#[test]
fn a_record_of_something_else_stops_the_run_before_it_solves() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.write("results/study/record.json", "{\"diary\": 1}");
    sandbox.refuses("run study.yaml").says("record.json").says("another `name`");
    assert!(sandbox.files("results", "cell").is_empty() && sandbox.text("results/study/record.json").contains("diary"));
}

#[test]
fn input_images_among_the_results_stay_and_our_pictures_never_join_them() {
    for dataset in ["holiday/pictures", "holiday"] {
        let study =
            format!("{{name: holiday, task: denoise, dataset: {dataset}, degradation: {{sigma: 25}}, methods: tv}}");
        let sandbox = Sandbox::with("study.yaml", &study);
        sandbox.photograph("camera", (32, 32), "holiday/pictures/beach.png");
        let photograph = sandbox.bytes("holiday/pictures/beach.png");
        sandbox.ok("run study.yaml --results .").says("holds images of the dataset");
        sandbox.ok("run study.yaml --results .").says("1 cells: 0 solved, 1 cached");
        sandbox.ok("report --results .");
        assert_eq!(sandbox.files("holiday/pictures", "png").len(), 1);
        assert!(sandbox.bytes("holiday/pictures/beach.png") == photograph);
    }
}

#[test]
fn a_folder_from_a_release_is_brought_up_to_date_and_loses_nothing() {
    let sandbox = Sandbox::new();
    let record = std::fs::read(checkout("crates/runner/tests/released/0.1.0/results/study/record.json")).unwrap();
    sandbox.write("results/study/record.json", record);
    sandbox.write("results/study/table.md", "an older table");
    sandbox.write("results/scoreboard.md", "# Scoreboard\n\nan older one");
    sandbox.write("results/study/plots/unknown.pdf", "whose?");
    for _ in 0..2 {
        sandbox.ok("report").never_says(".new.").never_says(".edited.");
    }
    assert!(sandbox.text("results/study/table.md").contains("PSNR"));
    assert!(sandbox.text("results/scoreboard.md").contains("## Experiments"));
    assert_eq!(sandbox.text("results/study/plots/unknown.pdf"), "whose?");
}

#[test]
fn the_demo_does_not_replace_an_experiment_of_that_name() {
    let sandbox = Sandbox::with("demo.yaml", &STUDY.replace("name: study", "name: demo"));
    sandbox.ok("run demo.yaml");
    let record = sandbox.text("results/demo/record.json");
    sandbox.refuses("demo").says("--results");
    assert_eq!(sandbox.text("results/demo/record.json"), record);
}

#[test]
fn pruning_removes_only_entries_of_the_cache() {
    let sandbox = after_a_run();
    let theirs = ["results/cache/crystals/quartz.cell", "results/cache/crystals/a_b_c_d.cell", "results/cache/latest"];
    for name in theirs {
        sandbox.write(name, "mine");
        let file = std::fs::File::options().write(true).open(sandbox.path(name)).unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
    }
    sandbox.ok("run study.yaml");
    sandbox.ok("cache prune --all").says("removed: 1 entries");
    theirs.iter().for_each(|name| assert_eq!(sandbox.text(name), "mine"));
}
