//! Where the results of a folder of images go.

use crate::error::{Error, InFile, Result};
use crate::event::Listener;
use crate::support::files::{self, Listing};
use indexmap::IndexMap;
use itertools::Itertools;
use nlbench_formats::internal::{Series, is_dicom, is_image_file, is_jpeg_name, is_standard_stream, numbering_of};
use nlbench_formats::{ImageFile, is_image_name};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub(super) struct Job {
    pub(super) input: PathBuf,
    pub(super) output: PathBuf,
    /// The DICOM files that `input` stands for. Their output is the folder under which each keeps its name.
    pub(super) series: Option<Series>,
    /// The numbered files that `input` stands for, in their order. `output` is then that of the first.
    pub(super) frames: Vec<FrameFile>,
}

pub(super) struct FrameFile {
    pub(super) input: PathBuf,
    pub(super) output: PathBuf,
}

/// What files are whose names differ only in a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Numbered {
    /// Nothing to one another.
    Images,
    /// The same, unless the output is one file.
    PagesOfOneFile,
    Clips,
}

/// Makes one job of each set of numbered files that have one page each. In a folder without any, such as a burst whose
/// names hold the time, the files of one format are a set.
fn join_frames(jobs: Vec<Job>) -> Vec<Job> {
    let is_frame = |job: &Job| ImageFile::open(&job.input).is_ok_and(|file| file.pages() == 1);
    let jobs = jobs.into_iter().map(|job| (is_frame(&job), job)).collect_vec();
    let numberings = jobs.iter().filter(|(is_frame, _)| *is_frame).filter_map(|(_, job)| numbering_of(&job.input));
    let with_numbers: HashSet<_> = numberings.duplicates().map(|name| name.with_file_name("")).collect();
    let mut sets = IndexMap::<PathBuf, Vec<Job>>::new();
    for (is_frame, job) in jobs {
        let name = match with_numbers.contains(&job.input.with_file_name("")) {
            true => numbering_of(&job.input),
            false => Some(job.input.with_file_name(format!("*.{}", files::extension(&job.input)))),
        };
        sets.entry(name.filter(|_| is_frame).unwrap_or_else(|| job.input.clone())).or_default().push(job);
    }
    let join = |(name, mut set): (PathBuf, Vec<Job>)| {
        if set.len() == 1 {
            return set.remove(0);
        }
        let frames = set.into_iter().map(|Job { input, output, .. }| FrameFile { input, output }).collect_vec();
        Job { input: name, output: frames[0].output.clone(), series: None, frames }
    };
    sets.into_iter().map(join).collect()
}

/// Each image keeps its name, except that a JPEG becomes a PNG, which loses nothing more.
/// An entry that cannot be read takes the place of a job. A DICOM series or a clip is one job, and if it is all that
/// the folder holds, the output may be one file.
pub(super) fn jobs(input: &Path, output: &Path, numbered: Numbered, listener: &Listener) -> Result<Vec<Result<Job>>> {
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
        Ok(Job { input: path.clone(), output: name, series: None, frames: Vec::new() })
    };
    let mut jobs: Vec<_> = paths.iter().map(job).collect::<Result<_>>()?;
    let slices = jobs.extract_if(.., |job| is_dicom(&job.input)).map(|job| job.input).collect_vec();
    let (series, unreadable) = Series::group(input, &slices);
    let names_a_file = is_standard_stream(output) || is_image_name(output) && !output.is_dir();
    if numbered == Numbered::Clips || (numbered == Numbered::PagesOfOneFile && names_a_file) {
        jobs = join_frames(jobs);
    } else if names_a_file && !jobs.is_empty() {
        let notice = "this becomes a folder; to write numbered files as one stack, give --frames";
        listener.notices_about(output, &[notice.into()]);
    }
    let may_be_one_file = jobs.is_empty() || numbered != Numbered::Images;
    let is_one_file = names_a_file && may_be_one_file && jobs.len() + series.len() == 1;
    if is_one_file {
        paths.iter().try_for_each(|path| files::check_distinct(path, output))?;
        for job in &mut jobs {
            job.output = output.into();
            job.frames.iter_mut().for_each(|frame| frame.output = output.into());
        }
    } else if names_a_file && numbered != Numbered::Images {
        let names = jobs.iter().take(2).map(|job| job.input.display()).join(" and ");
        let cause =
            format!("the folder holds more than one clip, such as {names}; move the others away, or name a folder");
        return Err(Error::file(output, cause));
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
        frames: Vec::new(),
    }));
    Ok(failures.into_iter().map(Err).chain(jobs.into_iter().map(Ok)).collect())
}

/// The first two files whose names differ only in a number.
pub(super) fn first_neighbours(jobs: &[Result<Job>]) -> Option<[&Path; 2]> {
    let inputs = jobs.iter().flatten().filter(|job| job.series.is_none()).map(|job| job.input.as_path());
    let are_numbered_alike =
        |(first, second): &(&Path, &Path)| numbering_of(first).is_some_and(|name| Some(name) == numbering_of(second));
    inputs.tuple_windows().find(are_numbered_alike).map(<[_; 2]>::from)
}
