//! Where the results of a folder of images go.

use crate::error::{Error, Result};
use crate::support::files::{self, Listing};
use nlbench_formats::internal::is_jpeg_name;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub(super) struct Job {
    pub(super) input: PathBuf,
    pub(super) output: PathBuf,
}

/// Each image keeps its name, except that a JPEG becomes a PNG, which loses nothing more.
/// An entry that cannot be read takes the place of a job.
pub(super) fn jobs(input: &Path, output: &Path) -> Result<Vec<Result<Job>>> {
    if output.is_file() {
        return Err(Error::file(output, "the input is a folder, so the output must be one"));
    }
    let earlier_results =
        output.canonicalize().ok().filter(|output| input.canonicalize().is_ok_and(|input| output.starts_with(input)));
    let Listing { files: mut paths, failures } = Listing::of(input, &nlbench_formats::is_image_name)?;
    paths.retain(|path| {
        !earlier_results.as_ref().is_some_and(|folder| path.canonicalize().is_ok_and(|path| path.starts_with(folder)))
    });
    if paths.is_empty() && failures.is_empty() {
        return Err(files::no_images(input));
    }
    let target = |path: &Path| output.join(path.strip_prefix(input).unwrap_or(path));
    let folded = |path: &Path| path.to_string_lossy().to_lowercase();
    let mut taken: HashSet<_> =
        paths.iter().filter(|path| !is_jpeg_name(path)).map(|path| folded(&target(path))).collect();
    let sources: HashSet<_> = paths.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let job = |path: &PathBuf| {
        let longer_names =
            std::iter::successors(Some(target(path)), |name| Some(name.with_added_extension("png"))).skip(1);
        let mut names = std::iter::once(target(path).with_extension("png")).chain(longer_names);
        let name = is_jpeg_name(path)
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
    let jobs: Vec<_> = paths.iter().map(job).collect::<Result<_>>()?;
    Ok(failures.into_iter().map(Err).chain(jobs.into_iter().map(Ok)).collect())
}
