//! Lists the methods, and fingerprints the code so that stored results can be tied to what made them.
//!
//! Each module of `src/methods` gets a hash of its own. All other solver code, with its libraries, shares one.

use nlbench_fingerprint::{Error, Fingerprint};
use std::path::Path;

const METHODS: &str = "src/methods";
const NUMERICAL_LIBRARIES: &[&str] = &["delaunator", "faer", "ndarray", "realfft", "rustdct", "rustfft"];

fn main() -> Result<(), Error> {
    let engine = Fingerprint::default().source_except("src", &[METHODS])?.libraries(NUMERICAL_LIBRARIES)?;
    // The start of compressive sensing stops by SSIM, so the metrics count too.
    let engine = engine.upstream("DEP_NLBENCH_METRICS_FINGERPRINT")?.finish();
    let mut registry = String::new();
    for line in std::fs::read_to_string(Path::new(METHODS).join("mod.rs"))?.lines() {
        let Some(module) = line.strip_prefix("mod ").and_then(|rest| rest.strip_suffix(';')) else { continue };
        let folder = Path::new(METHODS).join(module);
        let own = Fingerprint::default().source(if folder.is_dir() { folder } else { folder.with_extension("rs") })?;
        registry +=
            &format!("crate::Method {{ definition: {module}::METHOD, fingerprint: \"{engine}-{}\" }},\n", own.finish());
    }
    std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("registry.rs"), format!("&[\n{registry}]\n"))?;
    Ok(())
}
