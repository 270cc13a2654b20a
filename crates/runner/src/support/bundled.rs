//! The files that are built into the program, so that it needs no checkout.

pub(crate) struct File {
    /// With `/` between folders.
    pub(crate) name: &'static str,
    pub(crate) bytes: &'static [u8],
}

pub(crate) const EXPERIMENTS: &[File] = include!(concat!(env!("OUT_DIR"), "/experiments.rs"));
pub(crate) const SAMPLES: &[File] = include!(concat!(env!("OUT_DIR"), "/samples.rs"));
pub(crate) const MANIFEST: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/manifest.csv"));

/// The text of a file among the experiments.
pub(crate) fn text(name: &std::path::Path) -> Option<String> {
    let name = name.strip_prefix(".").unwrap_or(name);
    let file = EXPERIMENTS.iter().find(|file| std::path::Path::new(file.name) == name)?;
    Some(String::from_utf8_lossy(file.bytes).replace('\r', ""))
}
