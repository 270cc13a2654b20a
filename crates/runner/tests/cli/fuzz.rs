//! Our parsers, on files that are damaged at random. None may panic. `NLBENCH_FUZZ_ROUNDS` asks for a longer run.

use crate::sandbox::Sandbox;
use nlbench::{Experiment, ImageFile, Results, Runner, Selection};
use nlbench_core::Random;
use nlbench_formats::internal::CAUGHT_PANIC;

const TOKENS: [&str; 28] = [
    "",
    ",",
    ";",
    "\n",
    "\"",
    "'",
    "[",
    "]",
    "{",
    "}",
    ":",
    "=",
    "-",
    "0",
    "1e999",
    "-1",
    "99999999999999999999",
    "nan",
    "inf",
    "null",
    "\u{ffff}",
    "é",
    "*a",
    "&a ",
    "<<: ",
    "\t",
    "all",
    "average",
];
const STUDY: &str = "\
name: study
task: denoise
dataset: own
degradation: {sigma: [5, 10]}
seeds: {from: 0, to: 1, step: 1}
methods: [degraded, {name: tv, label: Mine, params: {iterations: [1, 2]}}]
metrics: [psnr]
plots: none
table: {rows: [setting, method], columns: image}
published: {file: theirs.csv, tables: t1}
claims: [{says: It helps, measure: lead, of: tv (iterations=1), over: degraded, at-least: 1}]
";
const PUBLISHED: &str = "paper,table,setting,dataset,image,method,metric,value\np,t1,sigma=5,own,a,tv,psnr,30.1\np,t1,sigma=all,own,average,rival,psnr,\"29,5\"\n";

fn damaged(original: &[u8], random: &mut Random) -> Vec<u8> {
    let (mut bytes, mut below) = (original.to_vec(), |limit: usize| (random.uniform() * limit as f64) as usize);
    for _ in 0..=below(3) {
        let start = below(bytes.len() + 1);
        let end = bytes.len().min(start + below(6));
        let replacement = match below(4) {
            0 => (start..end).map(|_| below(256) as u8).collect(),
            1 => bytes[below(start + 1)..start].iter().copied().take(40).collect(),
            _ => TOKENS[below(TOKENS.len())].as_bytes().to_vec(),
        };
        bytes.splice(start..end, replacement);
    }
    bytes
}

/// Damages one file of a folder again and again. `read` says whether it was accepted, as the whole file must be.
fn fuzz(sandbox: &Sandbox, file: &str, usual_rounds: usize, read: impl Fn() -> bool) {
    let rounds = std::env::var("NLBENCH_FUZZ_ROUNDS").map_or(usual_rounds, |rounds| rounds.parse().unwrap());
    let (original, mut random, mut accepted) = (sandbox.bytes(file), Random::independent(7), 0);
    for _ in 0..rounds {
        let bytes = damaged(&original, &mut random);
        sandbox.write(file, &bytes);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(&read));
        accepted += usize::from(outcome.unwrap_or_else(|_| panic!("{file} was:\n{}", String::from_utf8_lossy(&bytes))));
    }
    sandbox.write(file, original);
    assert!(read() && accepted < rounds, "{file}: {accepted} of {rounds}");
}

fn with_a_study() -> Sandbox {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.write("theirs.csv", PUBLISHED);
    sandbox.photograph("camera", (12, 12), "own/a.png");
    sandbox.ok("run study.yaml");
    sandbox
}

#[test]
fn kernels_and_images() {
    let sandbox = Sandbox::with("kernel.txt", "# blur\n[[0.1, 2e-1, 3],\n [4, 5, 6]]\n");
    fuzz(&sandbox, "kernel.txt", 2000, || nlbench::read_kernel(sandbox.path("kernel.txt"), true).is_ok());
    sandbox.photograph("coffee", (5, 4), "photo.png");
    for name in ["photo.tif", "photo.npy", "photo.mat"] {
        sandbox.ok(&format!("restore denoise photo.png --sigma 0 -o {name}"));
        fuzz(&sandbox, name, 2000, || {
            let page = ImageFile::open(sandbox.path(name)).and_then(|file| file.page(0));
            page.inspect_err(|error| assert!(!error.to_string().contains(CAUGHT_PANIC))).is_ok()
        });
    }
}

#[test]
fn experiments_and_published_tables() {
    let sandbox = with_a_study();
    // A damaged file must not be able to name a public set and fetch it.
    let runner = Runner::new(sandbox.path("results"))
        .data(nlbench::DataFolder::new(Some(sandbox.path("data")), Some(sandbox.path("mirror").display().to_string())));
    let mut selection = Selection::default();
    selection.cached_only = true;
    for file in ["study.yaml", "theirs.csv"] {
        fuzz(&sandbox, file, 150, || {
            Experiment::open(&[sandbox.path("study.yaml")])
                .and_then(|experiments| runner.run(&experiments, &selection))
                .is_ok()
        });
    }
}

#[test]
fn baselines_records_and_cache_entries() {
    let sandbox = with_a_study();
    sandbox.ok("check study.yaml --update");
    let (experiments, runner) =
        (Experiment::open(&[sandbox.path("study.yaml")]).unwrap(), Runner::new(sandbox.path("results")));
    fuzz(&sandbox, "study.baseline.csv", 150, || {
        runner.check(&experiments, 0.01).is_ok_and(|comparison| !comparison.to_junit().is_empty())
    });
    fuzz(&sandbox, "results/study/record.json", 300, || {
        Results::open_all(sandbox.path("results")).is_ok_and(|results| !results[0].to_latex().is_empty())
    });
    let (entry, cells) =
        (sandbox.files("results/cache", "cell")[0].display().to_string(), sandbox.text("results/study/cells.csv"));
    fuzz(&sandbox, &entry, 100, || {
        let solved = runner.run(&experiments, &Selection::default()).unwrap().tally.solved;
        assert_eq!(sandbox.text("results/study/cells.csv"), cells);
        solved == 0
    });
}
