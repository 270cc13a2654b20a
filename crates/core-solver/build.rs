//! Lists the methods and the linear tasks, and fingerprints the code by parts, so that a stored result is tied to the
//! code that made it and to no other.
//!
//! Whatever is not named here belongs to the engine, which every method runs.

use nlbench_fingerprint::{Error, Fingerprint};
use std::path::{Path, PathBuf};

const METHODS: &str = "src/methods";
const LINEAR_TASKS: &str = "src/linear_tasks";
const NUMERICAL_LIBRARIES: &[&str] = &["delaunator", "faer", "ndarray", "realfft", "rustdct", "rustfft"];

/// These compute nothing.
const WITHOUT_EFFECT: &[&str] = &[
    "src/lib.rs",
    "src/base/allocator.rs",
    "src/base/error.rs",
    "src/base/notice.rs",
    "src/methods/mod.rs",
    "src/linear_tasks/mod.rs",
];

/// Code that only some cells run. `src/fingerprints.rs` says which.
struct Part {
    name: &'static str,
    sources: &'static [&'static str],
}

const SENSING: Part = Part {
    name: "SENSING",
    sources: &[
        "src/operators/sensing.rs",
        "src/starts/bcs_spl.rs",
        "src/starts/dual_tree.rs",
        "src/starts/multihypothesis.rs",
    ],
};
const LINEAR: Part = Part { name: "LINEAR", sources: &["src/linear", LINEAR_TASKS] };
const NOISE: Part = Part { name: "NOISE", sources: &["src/noise", "src/scene"] };
const RESTORER: Part = Part {
    name: "RESTORER",
    sources: &[
        "src/restore",
        "src/scene",
        "src/jpeg",
        "src/frames",
        "src/blind",
        "src/operators/recorded_blur.rs",
        "src/signal/single_fourier.rs",
        "src/engine/clip",
    ],
};
const INSPECTION: Part = Part { name: "INSPECTION", sources: &["src/inspect.rs"] };
const PARTS: [Part; 5] = [SENSING, LINEAR, NOISE, RESTORER, INSPECTION];

/// A private module of a registry's folder.
struct Entry {
    module: String,
    source: PathBuf,
}

fn entries(folder: &str) -> Result<Vec<Entry>, Error> {
    let text = std::fs::read_to_string(Path::new(folder).join("mod.rs"))?;
    let entry = |module: &str| {
        let path = Path::new(folder).join(module);
        Entry { module: module.into(), source: if path.is_dir() { path } else { path.with_extension("rs") } }
    };
    Ok(text.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).map(entry).collect())
}

/// Writes the expression of a slice, with an item for each entry and the fingerprint of its own code.
fn write_registry(file: &str, entries: &[Entry], item: impl Fn(&str, String) -> String) -> Result<(), Error> {
    let mut items = String::new();
    for Entry { module, source } in entries {
        items += &(item(module, Fingerprint::default().source(source)?.finish()) + ",\n");
    }
    Ok(std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join(file), format!("&[\n{items}]\n"))?)
}

fn main() -> Result<(), Error> {
    let (methods, linear_tasks) = (entries(METHODS)?, entries(LINEAR_TASKS)?);
    let registered = methods.iter().chain(&linear_tasks).map(|entry| entry.source.as_path());
    let in_no_part: Vec<&Path> = registered.chain(WITHOUT_EFFECT.iter().map(Path::new)).collect();

    for Part { name, sources } in PARTS {
        let mut part =
            sources.iter().try_fold(Fingerprint::default(), |part, source| part.source_except(source, &in_no_part))?;
        if name == SENSING.name {
            // The start of compressive sensing stops by SSIM.
            part = part.upstream("DEP_NLBENCH_METRICS_FINGERPRINT")?;
        }
        println!("cargo::rustc-env={name}_FINGERPRINT={}", part.finish());
    }
    let in_parts = PARTS.iter().flat_map(|part| part.sources).map(Path::new);
    let outside_engine: Vec<&Path> = in_parts.chain(in_no_part).collect();
    let engine = Fingerprint::default().source_except("src", &outside_engine)?.libraries(NUMERICAL_LIBRARIES)?.finish();

    write_registry("methods.rs", &methods, |module, own| {
        format!("crate::Method {{ definition: {module}::METHOD, fingerprint: \"{engine}-{own}\" }}")
    })?;
    write_registry("linear_tasks.rs", &linear_tasks, |module, own| {
        format!("definition::Registered {{ definition: {module}::TASK, fingerprint: \"{own}\" }}")
    })
}
