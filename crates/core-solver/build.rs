//! Fingerprints the source, so that stored results can be tied to the code that made them.
//!
//! Each file of `src/methods` gets its own hash, and all other solver code shares one. Tests and the registry, which
//! only lists the methods, count for neither.

use sha2::{Digest, Sha256};
use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src");
    let mut engine = Sha256::new();
    for entry in walkdir::WalkDir::new("src").sort_by_file_name() {
        let path = entry?.into_path();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        if path.extension().is_none_or(|extension| extension != "rs") || stem == "tests" {
            continue;
        }
        let source = std::fs::read_to_string(&path)?.replace('\r', "");
        if path.parent() != Some(Path::new("src/methods")) {
            engine.update(&source);
        } else if stem != "mod" {
            println!("cargo::rustc-env=FINGERPRINT_{stem}={:.16x}", Sha256::digest(&source));
        }
    }
    println!("cargo::rustc-env=ENGINE_FINGERPRINT={:.16x}", engine.finalize());
    Ok(())
}
