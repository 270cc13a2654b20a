//! Builds the experiments, the manifest and the sample photographs into the program, and fingerprints the runner's part
//! in making and scoring a result.

use nlbench_fingerprint::{Error, Fingerprint};
use std::path::{Path, PathBuf};

/// A package holds copies under `bundled/`. In a checkout those are links, which Windows may not have made.
fn locate(in_checkout: &str, bundled: &str) -> Result<PathBuf, Error> {
    let (here, copy) = (PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?), Path::new("bundled").join(bundled));
    let path =
        here.join(if Path::new("bundled/sample").is_dir() { copy } else { Path::new("../..").join(in_checkout) });
    println!("cargo::rerun-if-changed={}", path.display());
    Ok(path)
}

/// The expression of a slice with every file under a folder.
fn embed(folder: &Path) -> Result<String, Error> {
    let mut entries = String::new();
    for entry in walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name() {
        let path = entry?.into_path();
        if path.is_file() {
            let name = path.strip_prefix(folder)?.to_string_lossy().replace('\\', "/");
            entries += &format!("File {{ name: {name:?}, bytes: include_bytes!({path:?}) }},\n");
        }
    }
    Ok(format!("&[\n{entries}]\n"))
}

fn main() -> Result<(), Error> {
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out.join("experiments.rs"), embed(&locate("experiments", "experiments")?)?)?;
    std::fs::write(out.join("samples.rs"), embed(&locate("datasets/sample", "sample")?)?)?;
    std::fs::copy(locate("datasets/manifest.csv", "manifest.csv")?, out.join("manifest.csv")).map(drop)?;

    let of = |files: &[&str]| files.iter().try_fold(Fingerprint::default(), Fingerprint::source);
    let solving = of(&[
        "src/execute/solve.rs",
        "src/execute/solve_clip.rs",
        "src/model/strip.rs",
        "src/degradation/simulate.rs",
        "src/degradation/observation.rs",
        "src/execute/scored_view.rs",
        "src/execute/trace.rs",
    ])?;
    let solving = solving.upstream("DEP_NLBENCH_METRICS_COLOUR")?;
    let fingerprints = [
        ("SOLVING", solving),
        ("JPEG", of(&["src/degradation/jpeg.rs"])?.upstream("DEP_NLBENCH_FORMATS_FINGERPRINT")?),
        ("SCORING", of(&["src/execute/scoring.rs"])?),
        ("PROBING", of(&["src/execute/probe.rs"])?.libraries(&["statrs"])?),
        ("METRIC_COMMAND", of(&["src/user_method/metric.rs"])?),
        ("COMMAND", of(&["src/user_method"])?),
    ];
    for (name, fingerprint) in fingerprints {
        println!("cargo::rustc-env={name}_FINGERPRINT={}", fingerprint.finish());
    }
    Ok(())
}
