//! Shards, and a real Slurm, which `scripts/with-slurm` starts on loopback.

use crate::sandbox::{STUDY, Sandbox, folder_from};

#[test]
fn shards_cover_the_grid_once_and_evenly() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    for shard in ["1/2", "2/2"] {
        sandbox.ok(&format!("run study.yaml --shard {shard}")).says("4 cells: 4 solved");
    }
    sandbox.ok("run study.yaml").says("0 solved, 8 cached");
    sandbox.refuses("run study.yaml --shard 3/2").says("I/N");
}

#[test]
fn slurm_gives_the_local_scores_and_resubmits_only_what_was_lost() {
    // Not SLURM_CONF, which a user's real cluster may set.
    if folder_from("NLBENCH_TEST_SLURM").is_none() {
        return;
    }
    // While the fuse is there, the first task to reach this method dies as if its node had.
    let method =
        "  - {name: risky, command: [sh, -c, 'rm fuse && kill -9 $PPID; cp \"$0\" \"$1\"', '{input}', '{output}']}\n";
    let study = STUDY.replace("  - bm3d\n", &format!("  - bm3d\n{method}"));
    let [local, cluster] = [(); 2].map(|()| Sandbox::with("a 100% study.yaml", &study));
    local.ok("run .");
    cluster.write("fuse", "");
    cluster.run("run . --executor slurm --shards 3").exits(1).says("with 3 of 3 tasks").says("was lost");
    cluster.ok("run . --executor slurm --shards 3").says("with 1 of 3 tasks").says("0 failed");
    assert_eq!(cluster.text("results/study/cells.csv"), local.text("results/study/cells.csv"));
    assert!(!cluster.ok("run . --executor slurm").says("12 cached").err.contains("submitted"));
}

#[test]
fn without_slurm_the_way_out_is_named() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    let mut command = sandbox.command("run study.yaml --executor slurm");
    crate::sandbox::Ran::of(command.env("PATH", sandbox.path("none"))).exits(2).says("drop --executor");
}
