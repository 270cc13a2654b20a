//! Shards, a stand-in for Slurm, and a real Slurm, which `scripts/with-slurm` starts on loopback.

use crate::sandbox::{Ran, STUDY, Sandbox, folder_from};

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
#[ignore = "needs scripts/with-slurm"]
fn given_slurm_a_cluster_gives_the_local_scores_and_resubmits_only_what_was_lost() {
    // Not SLURM_CONF, which a user's real cluster may set.
    folder_from("NLBENCH_TEST_SLURM");
    // While the fuse is there, the first task to reach this method dies as if its node had. It is a folder, since
    // a file that a command names is part of its key, and removing it would give the tasks different keys.
    let method = "  - {name: risky, command: [sh, -c, 'rmdir fuse && kill -9 $PPID; cp \"$0\" \"$1\"', '{input}', '{output}']}\n";
    let study = STUDY.replace("  - bm3d\n", &format!("  - bm3d\n{method}"));
    let [local, cluster] = [(); 2].map(|()| Sandbox::with("a 100% study.yaml", &study));
    local.ok("run .");
    std::fs::create_dir(cluster.path("fuse")).unwrap();
    cluster.run("run . --executor slurm --shards 3").exits(1).says("with 3 of 3 tasks").says("was lost");
    cluster.ok("run . --executor slurm --shards 3").says("with 1 of 3 tasks").says("0 failed");
    assert_eq!(cluster.text("results/study/cells.csv"), local.text("results/study/cells.csv"));
    assert!(!cluster.ok("run . --executor slurm").says("12 cached").err.contains("submitted"));
}

#[test]
fn without_slurm_the_way_out_is_named() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    let mut command = sandbox.command("run study.yaml --executor slurm");
    Ran::of(command.env("PATH", sandbox.path("none"))).exits(2).says("drop --executor");
}

/// A stand-in for Slurm that runs the tasks at once. Their cells show only after the queue is empty, as over NFS.
fn with_a_slow_file_system() -> Sandbox {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.script(
        "sbatch",
        r#"echo "$@" >> submitted
case "$*" in *--test-only*) echo "Job 7 to start at noon" >&2; exit;; esac
while case "$1" in --*) true;; *) false;; esac; do shift; done
for task in 1 2; do SLURM_ARRAY_TASK_ID=$task sh "$@" > results/cache/slurm/7_$task.log 2>&1; done
mkdir hidden; mv results/cache/[0-9a-f]* hidden
echo "7;far""#,
    );
    sandbox.script(
        "squeue",
        r#"echo "$SQUEUE_STATES$*" >> asked; echo "CLUSTER: far"
if test -e interrupt; then rm interrupt; kill -INT $PPID; exit; fi
if test -e queued; then rm queued; echo 7_1; exit; fi
(sleep 2; mv hidden/* results/cache) > /dev/null 2>&1 &"#,
    );
    sandbox
}

#[test]
fn the_wait_outlasts_a_slow_file_system_and_ignores_the_users_defaults() {
    let sandbox = with_a_slow_file_system();
    Ran::of(sandbox.with_scripts("run study.yaml --executor slurm --shards 2").env("SQUEUE_STATES", "PENDING"))
        .exits(0)
        .says("8 solved");
    assert!(sandbox.text("asked").starts_with("--noheader") && sandbox.text("asked").contains("--clusters=far"));
    assert!(sandbox.text("submitted").contains("--time=11 --mem=500M"));
}

#[test]
fn an_interrupted_run_finds_its_job_again() {
    let sandbox = with_a_slow_file_system();
    ["interrupt", "queued"].iter().for_each(|flag| sandbox.write(flag, ""));
    let mut interrupted = sandbox.with_scripts("run study.yaml --executor slurm --shards 2");
    #[cfg(unix)]
    #[allow(unsafe_code, reason = "a background job inherits an ignored SIGINT, and `signal` is safe after a fork")]
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(&mut interrupted, || {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        });
    }
    assert_eq!(Ran::of(&mut interrupted).code, None);
    Ran::of(&mut sandbox.with_scripts("run study.yaml --executor slurm --shards 2"))
        .exits(0)
        .says("still in the queue")
        .says("8 solved");
    assert_eq!(sandbox.text("submitted").lines().count(), 1);
}

#[test]
fn a_test_of_the_submission_writes_no_table_and_an_array_is_never_too_long() {
    let sandbox = with_a_slow_file_system();
    sandbox.write("study.yaml", STUDY.to_owned() + "seeds: {from: 0, to: 130, step: 1}\n");
    let line = "run study.yaml --executor slurm --shards 1040 --sbatch=--test-only --sbatch=--mem-per-cpu=1G";
    Ran::of(&mut sandbox.with_scripts(line)).exits(0).says("to start at noon");
    let submitted = sandbox.text("submitted");
    assert!(submitted.contains(",1000 ") && !submitted.contains("--mem=") && !sandbox.path("results/study").exists());
}

#[test]
#[ignore = "needs scripts/with-slurm"]
fn given_slurm_a_job_over_the_time_limit_is_cancelled() {
    folder_from("NLBENCH_TEST_SLURM");
    let sandbox = Sandbox::with("study.yaml", STUDY);
    let partition = "create PartitionName=short Nodes=localhost MaxTime=2";
    Ran::of(sandbox.program("scontrol").args(partition.split(' '))).exits(0);
    let line = "run study.yaml --executor slurm --shards 2 --sbatch=--partition=short";
    sandbox.refuses(&format!("{line} --sbatch=--time=5")).says("pending (PartitionTimeLimit)").says("cancelled");
    sandbox.ok(line).says("submitted again").says("8 solved");
    assert_eq!(Ran::of(sandbox.program("squeue").args(["--noheader", "--partition=short"])).exits(0).out, "");
}

#[test]
fn a_job_that_can_never_start_is_tried_without_our_limits_and_then_given_up() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.script("sbatch", r#"echo "$@" >> submitted; echo 7"#);
    sandbox.script("squeue", "echo '7_1|PENDING|all|PartitionTimeLimit'");
    sandbox.script("scancel", r#"echo "$@" >> cancelled"#);
    let ran = Ran::of(&mut sandbox.with_scripts("run study.yaml --executor slurm"));
    ran.exits(2).says("pending (PartitionTimeLimit)").says("change what --sbatch asks for");
    let has_time: Vec<_> = sandbox.text("submitted").lines().map(|line| line.contains("--time")).collect();
    assert_eq!((has_time, sandbox.text("cancelled")), (vec![true, false], "7\n7\n".into()));
}
