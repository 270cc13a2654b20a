//! Hashes the code that a score depends on, so that a stored result can be tied to what made it.
//!
//! It serves the build scripts of the other nlbench crates, and is no part of their stable interface.

mod lock;
mod tokens;

use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};

/// Why a build script cannot go on.
pub type Error = Box<dyn std::error::Error>;

/// A hash of source files and of the versions of libraries.
#[derive(Default)]
pub struct Fingerprint(Sha256);

impl Fingerprint {
    /// Adds a Rust file, or all those under a folder with any `.bin` files that they include.
    /// Comments, formatting and unit tests do not count.
    pub fn source(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.source_except(path, &[] as &[&Path])
    }

    /// The same, leaving out these files and folders.
    pub fn source_except(mut self, path: impl AsRef<Path>, left_out: &[impl AsRef<Path>]) -> Result<Self, Error> {
        println!("cargo::rerun-if-changed={}", path.as_ref().display());
        let counts = |entry: &walkdir::DirEntry| {
            entry.file_name() != "tests.rs" && !left_out.iter().any(|other| entry.path() == other.as_ref())
        };
        for entry in walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(counts) {
            let path = entry?.into_path();
            if path.extension().is_some_and(|extension| extension == "rs") {
                self.0.update(tokens::canonical(&std::fs::read_to_string(&path)?));
            } else if path.extension().is_some_and(|extension| extension == "bin") {
                self.0.update(std::fs::read(&path)?);
            }
        }
        Ok(self)
    }

    /// Adds the locked versions of these libraries, and of all that they depend on.
    pub fn libraries(mut self, names: &[&str]) -> Result<Self, Error> {
        let Some(path) = lock_file() else {
            println!("cargo::warning=no Cargo.lock was found, so cached scores will not notice a change of library");
            return Ok(self);
        };
        println!("cargo::rerun-if-changed={}", path.display());
        lock::versions(&std::fs::read_to_string(path)?, names).iter().for_each(|version| self.0.update(version));
        Ok(self)
    }

    /// Adds the fingerprint that another crate's build script passed on in this variable.
    pub fn upstream(mut self, variable: &str) -> Result<Self, Error> {
        self.0.update(std::env::var(variable)?);
        Ok(self)
    }

    /// Sixteen hexadecimal digits.
    pub fn finish(self) -> String {
        format!("{:.16x}", self.0.finalize())
    }
}

/// That of the project that is being built, above its target folder; or else the one that the crate came with.
fn lock_file() -> Option<PathBuf> {
    let starts: Vec<PathBuf> =
        ["OUT_DIR", "CARGO_MANIFEST_DIR"].iter().filter_map(std::env::var_os).map(PathBuf::from).collect();
    let own_entry = format!("name = \"{}\"", std::env::var("CARGO_PKG_NAME").ok()?);
    let lists_this_crate = |path: &PathBuf| std::fs::read_to_string(path).is_ok_and(|text| text.contains(&own_entry));
    starts.iter().flat_map(|start| start.ancestors()).map(|folder| folder.join("Cargo.lock")).find(lists_this_crate)
}
