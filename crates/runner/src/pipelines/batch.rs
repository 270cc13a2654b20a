//! Where the results of a folder of images go.

use crate::error::{Error, InFile, Result};
use crate::support::files::{self, Listing};
use itertools::Itertools;
use nlbench_formats::internal::{Series, is_dicom, is_image_file, is_jpeg_name};
use nlbench_formats::{ImageFile, is_image_name};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub(super) struct Job {
    pub(super) input: PathBuf,
    pub(super) output: PathBuf,
    /// The DICOM files that `input` stands for. Their output is the folder under which each keeps its name.
    pub(super) series: Option<Series>,
}

/// Each image keeps its name, except that a JPEG becomes a PNG, which loses nothing more.
/// An entry that cannot be read takes the place of a job. A DICOM series is one job, and if it is all that the folder
/// holds, the output may be one file.
pub(super) fn jobs(input: &Path, output: &Path) -> Result<Vec<Result<Job>>> {
    let earlier_results =
        output.canonicalize().ok().filter(|output| input.canonicalize().is_ok_and(|input| output.starts_with(input)));
    let Listing { files: mut paths, failures } = Listing::of(input, &is_image_file)?;
    paths.retain(|path| {
        !earlier_results.as_ref().is_some_and(|folder| path.canonicalize().is_ok_and(|path| path.starts_with(folder)))
    });
    // Beside images, a MATLAB file that is none holds their labels or the like.
    if !paths.iter().all(|path| files::is_matlab_name(path)) {
        paths.retain(|path| !files::is_matlab_name(path) || ImageFile::open(path).is_ok());
    }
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
        Ok(Job { input: path.clone(), output: name, series: None })
    };
    let mut jobs: Vec<_> = paths.iter().map(job).collect::<Result<_>>()?;
    let slices = jobs.extract_if(.., |job| is_dicom(&job.input)).map(|job| job.input).collect_vec();
    let (series, unreadable) = Series::group(input, &slices);
    let is_one_file = jobs.is_empty() && series.len() == 1 && is_image_name(output) && !output.is_dir();
    if is_one_file {
        slices.iter().try_for_each(|slice| files::check_distinct(slice, output))?;
    } else if output.is_file() {
        return Err(Error::file(output, "the input is a folder, so the output must be one"));
    } else if !series.is_empty() {
        std::fs::create_dir_all(output).in_file(output)?;
    }
    let failures = failures.into_iter().chain(unreadable.into_iter().map(Error::from)).collect_vec();
    // A volume that lacks a slice would have the others in wrong places.
    if is_one_file && !failures.is_empty() {
        return Ok(failures.into_iter().map(Err).collect());
    }
    jobs.extend(series.into_iter().map(|series| Job {
        input: series.name().into(),
        output: output.into(),
        series: Some(series),
    }));
    Ok(failures.into_iter().map(Err).chain(jobs.into_iter().map(Ok)).collect())
}
