//! Lists the metrics, and fingerprints each by the code that it runs, so that stored scores are known to be current.

use nlbench_fingerprint::{Error, Fingerprint};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const SOURCE: &str = "src";
const SCORES: &str = "src/scores";
/// These hold only types, and no score depends on them.
const DECLARATIONS: [&str; 2] = ["definition", "error"];

/// The files that a file names as `crate::module` or `super::module`; nothing, if it names code in any other way.
fn used_files(code: &str) -> Option<Vec<PathBuf>> {
    let mut files = Vec::new();
    for (prefix, folder) in [("crate::", SOURCE), ("super::", SCORES)] {
        for rest in code.split(prefix).skip(1) {
            let module = rest.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next()?;
            if !DECLARATIONS.contains(&module) {
                files.push(Some(Path::new(folder).join(format!("{module}.rs"))).filter(|file| file.is_file())?);
            }
        }
    }
    Some(files)
}

fn of_whole_crate() -> Result<String, Error> {
    Ok(Fingerprint::default().source(SOURCE)?.libraries(&["ndarray", "rustfft"])?.finish())
}

/// Of a file and all that it uses. Where that is not clear, all of the crate counts.
fn of_file(first: PathBuf) -> Result<String, Error> {
    let mut files = BTreeSet::new();
    let mut libraries = BTreeSet::from(["ndarray"]);
    let mut waiting = vec![first];
    while let Some(file) = waiting.pop() {
        let text = std::fs::read_to_string(&file)?;
        let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
        let code: String = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        let Some(used) = used_files(&code) else { return of_whole_crate() };
        libraries.extend(code.contains("rustfft").then_some("rustfft"));
        files.insert(file);
        waiting.extend(used.into_iter().filter(|file| !files.contains(file)));
    }
    let sources = files.iter().try_fold(Fingerprint::default(), Fingerprint::source)?;
    Ok(sources.libraries(&Vec::from_iter(libraries))?.finish())
}

fn main() -> Result<(), Error> {
    let of_metric = |module: &str| of_file(Path::new(SCORES).join(format!("{module}.rs")));
    let mut registry = String::new();
    for line in std::fs::read_to_string(Path::new(SCORES).join("mod.rs"))?.lines() {
        let Some(module) = line.strip_prefix("pub(crate) mod ").and_then(|rest| rest.strip_suffix(';')) else {
            continue;
        };
        registry += &format!("Definition {{ fingerprint: {:?}, ..scores::{module}::METRIC }},\n", of_metric(module)?);
    }
    std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("registry.rs"), format!("&[\n{registry}]\n"))?;
    println!("cargo::rustc-env=METRICS_FINGERPRINT={}", of_whole_crate()?);
    // The solvers' start of compressive sensing stops by SSIM, and the runner's protocols reduce colour.
    println!("cargo::metadata=fingerprint={}", of_metric("ssim")?);
    println!("cargo::metadata=colour={}", of_file(Path::new(SOURCE).join("colour.rs"))?);
    Ok(())
}
