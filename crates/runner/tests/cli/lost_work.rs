//! Output that cannot be written, and memory that is not granted.

use crate::sandbox::{BINARY, Ran, STUDY, Sandbox};

fn in_shell(sandbox: &Sandbox, script: &str) -> Ran {
    Ran::of(sandbox.program("sh").args(["-c", script, BINARY]))
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_behind_a_stream_is_an_error_and_a_closed_pipe_is_none() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.photograph("camera", (32, 32), "a.png");
    for line in ["score a.png a.png --csv", "methods tv", "--help", "run study.yaml --dry-run"] {
        in_shell(&sandbox, &format!("\"$0\" {line} > /dev/full")).exits(2).says("cannot write to standard output");
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Ran::of(sandbox.command(line).stdout(writer)).exits(0);
    }
    in_shell(&sandbox, "\"$0\" run study.yaml --shard 1/8 2> /dev/full").exits(2);
}

/// Nobody can make a file in `/proc`, though root can in a folder that is marked read-only.
#[test]
#[cfg(target_os = "linux")]
fn a_folder_is_tried_before_anything_is_solved() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.write("results/keep", "");
    for name in ["results/study", "results/cache", "out"] {
        std::os::unix::fs::symlink("/proc", sandbox.path(name)).unwrap();
    }
    sandbox.ok("check study.yaml --update");
    for line in ["run study.yaml", "run study.yaml --shard 1/2", "check study.yaml --junit out/a.xml"] {
        sandbox.refuses(line).says("cannot write into this folder").never_says("[1/");
    }
}

#[test]
fn scores_are_printed_though_the_folder_fails_later() {
    let spoiler = "[sh, -c, 'rm -r results/study; touch results/study; cp \"$0\" \"$1\"', '{input}', '{output}']";
    let study = STUDY.replace("  - bm3d", &format!("  - {{name: spoiler, workers: 1, command: {spoiler}}}"));
    let ran = Sandbox::with("study.yaml", &study).refuses("run study.yaml");
    assert!(ran.out.contains("PSNR") && ran.err.contains("error: results/study"), "{}{}", ran.out, ran.err);
}

#[test]
#[cfg(target_os = "linux")]
fn a_large_image_is_scored_or_refused_under_a_limit_on_memory() {
    let study =
        "{task: denoise, dataset: big, protocol: {plane: rgb}, degradation: {sigma: 5}, methods: [degraded, tv]}";
    let sandbox = Sandbox::with("study.yaml", study);
    let pixels = [9, 50, 200, 0, 255, 30].repeat(1500 * 1500 / 2);
    sandbox.write("big/a.ppm", [&b"P6 1500 1500 255\n"[..], &pixels].concat());
    // One arena and one thread keep the program's own share of the address space small.
    let limited = |megabytes: usize, line: &str| {
        in_shell(&sandbox, &format!("ulimit -v {megabytes}000; MALLOC_ARENA_MAX=1 exec \"$0\" {line} --threads 1"))
    };
    limited(450, "run study.yaml").exits(1).says("more memory").says("2 failed");
    let codes = [200, 250, 300, 450].map(|megabytes| limited(megabytes, "score big/a.ppm big/a.ppm").code);
    assert!(codes.iter().all(|code| matches!(code, Some(0 | 2))) && codes[3] == Some(0), "{codes:?}");
}
