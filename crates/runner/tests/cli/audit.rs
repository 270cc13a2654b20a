//! `nlbench audit`.

use crate::sandbox::{STUDY, Sandbox};

#[test]
fn an_edited_score_fails_the_audit_though_the_cache_agrees_with_nothing_else() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.ok("run study.yaml");
    sandbox.ok("audit --minutes 1 --seed 3").says("recomputed 8 of the 8").says("0 moved");
    let (record, cells, score) = (
        sandbox.text("results/study/record.json"),
        sandbox.text("results/study/cells.csv"),
        sandbox.cells("study")[0]["value"].clone(),
    );
    sandbox.write("results/study/cells.csv", cells.replace(&score, "50"));
    sandbox.run("audit --minutes 1").exits(1).says("line 2 of cells.csv");
    sandbox.write("results/study/record.json", record.replacen("\"psnr\":", "\"psnr\":1", 1));
    sandbox.ok("report");
    sandbox.run("audit --minutes 1").exits(1).says("bm3d on sample/camera, sigma=15, seed 0, psnr moved by -100.0000");
}

#[test]
fn a_short_audit_is_spread_over_the_methods_and_never_reads_the_cache() {
    let method = "{name: mine, command: [sh, -c, 'echo >> calls; cp $0 $1', '{input}', '{output}']}";
    let sandbox = Sandbox::with(
        "study.yaml",
        &(STUDY.replace("- bm3d", &format!("- {method}")) + "seeds: {from: 0, to: 19, step: 1}\n"),
    );
    sandbox.ok("run study.yaml");
    sandbox.write("calls", "");
    let ran = sandbox.ok("audit --minutes 0.05 --threads 1").says("of the 160 stored");
    assert!((1..20).contains(&sandbox.text("calls").len()), "{}", ran.err);
    std::fs::rename(sandbox.path("study.yaml"), sandbox.path("moved.yaml")).unwrap();
    sandbox.refuses("audit").says("name their experiment files");
    sandbox.ok("audit moved.yaml --minutes 0.02");
}

#[test]
fn the_cells_of_a_deleted_experiment_are_counted_as_skipped() {
    let study = |seeds| {
        format!(
            "{{task: denoise, dataset: sample, first: 1, protocol: {{crop: 32x32}}, degradation: {{sigma: 5}}, methods: degraded, seeds: {seeds}}}"
        )
    };
    let sandbox = Sandbox::with("kept.yaml", &study("0"));
    sandbox.write("gone.yaml", study("[1, 2, 3]"));
    sandbox.ok("run .");
    std::fs::remove_file(sandbox.path("gone.yaml")).unwrap();
    sandbox.ok("audit").says("recomputed 1 of the 4 stored cells; 3 were skipped");
}
