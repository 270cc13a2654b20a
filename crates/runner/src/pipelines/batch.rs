//! Where the results of a folder of images go.

use crate::error::{Error, Result};
use crate::support::files;
use nlbench_formats::internal::Format;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub(super) struct Job {
    pub(super) input: PathBuf,
    pub(super) output: PathBuf,
}

/// Each image keeps its name, except that a JPEG becomes a PNG, which loses nothing more.
pub(super) fn jobs(input: &Path, output: &Path) -> Result<Vec<Job>> {
    if output.is_file() {
        return Err(Error::file(output, "the input is a folder, so the output must be one"));
    }
    let earlier_results =
        output.canonicalize().ok().filter(|output| input.canonicalize().is_ok_and(|input| output.starts_with(input)));
    let mut paths = files::find_images(input)?;
    paths.retain(|path| {
        !earlier_results.as_ref().is_some_and(|folder| path.canonicalize().is_ok_and(|path| path.starts_with(folder)))
    });
    if paths.is_empty() {
        return Err(files::no_images(input));
    }
    let target = |path: &Path| output.join(path.strip_prefix(input).unwrap_or(path));
    let is_jpeg = |path: &Path| matches!(Format::of_name(path), Ok(Format::Jpeg));
    let folded = |path: &Path| path.to_string_lossy().to_lowercase();
    let mut taken: HashSet<_> = paths.iter().filter(|path| !is_jpeg(path)).map(|path| folded(&target(path))).collect();
    let sources: HashSet<_> = paths.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let job = |path: &PathBuf| {
        let longer_names =
            std::iter::successors(Some(target(path)), |name| Some(name.with_added_extension("png"))).skip(1);
        let mut names = std::iter::once(target(path).with_extension("png")).chain(longer_names);
        let name = is_jpeg(path)
            .then(|| names.find(|name| taken.insert(folded(name))))
            .flatten()
            .unwrap_or_else(|| target(path));
        if name.canonicalize().is_ok_and(|name| sources.contains(&name)) {
            return Err(Error::file(
                &name,
                "this is an input, which is never overwritten; choose another output folder",
            ));
        }
        Ok(Job { input: path.clone(), output: name })
    };
    paths.iter().map(job).collect()
}
