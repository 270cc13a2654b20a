//! Scores files against their references.

use crate::data::images_by_name;
use crate::error::{Error, InFile, Result};
use crate::event::Listener;
use crate::model::{Metric, Plane};
use crate::support::units;
use indexmap::IndexMap;
use itertools::Itertools;
use ndarray::ArrayView3;
use nlbench_core::{Image, check_memory};
use nlbench_formats::ImageFile;
use nlbench_metrics::{Function, MetricError};
use rayon::prelude::*;
use std::path::{Path, PathBuf};

/// The images that a score may be taken from. All have one shape.
struct Images<'a> {
    reference: ArrayView3<'a, f64>,
    test: ArrayView3<'a, f64>,
    degraded: Option<ArrayView3<'a, f64>>,
    /// The reference blurred, but without noise.
    blurred: Option<ArrayView3<'a, f64>>,
}

impl Images<'_> {
    /// Nothing, if the metric needs more than these images.
    fn score(&self, metric: Metric) -> Result<Option<Result<f64, MetricError>>> {
        let Some(definition) = metric.definition() else { return Ok(None) };
        let (_, rows, columns) = self.reference.dim();
        check_memory((size_of::<f64>() * (definition.working_samples)(rows, columns)) as u64)?;
        Ok(match definition.function {
            Function::OfPair(function) => Some(function(self.reference, self.test)),
            Function::OfGain(function) => self.degraded.map(|degraded| function(self.reference, self.test, degraded)),
            Function::OfBlur(function) => {
                let Some((blurred, degraded)) = self.blurred.zip(self.degraded) else { return Ok(None) };
                check_memory((size_of::<f64>() * blurred.len()) as u64)?;
                Some(Ok(function(blurred, (&degraded - &blurred).std(0.0))))
            }
            Function::OfKnownKernel(_) | Function::OfTrace(_) | Function::Time => None,
        })
    }
}

/// A built-in metric of the reference, the test and perhaps the degraded image, or else of the blurred and the degraded
/// one. This is not part of the stable interface.
#[doc(hidden)]
pub fn score_arrays(metric: Metric, arrays: &[ArrayView3<f64>]) -> Result<f64> {
    let unfit = || Error::Usage(format!("{} is no score of these images", metric.name()));
    let images = match *arrays {
        [first, second] => Images { reference: first, test: second, blurred: Some(first), degraded: Some(second) },
        [reference, test, degraded] => Images { reference, test, degraded: Some(degraded), blurred: None },
        _ => return Err(unfit()),
    };
    images.score(metric)?.ok_or_else(unfit)?.map_err(|cause| Error::Usage(cause.to_string()))
}

/// Scripts count the columns of the CSV, so a new metric comes after those that have a variant of their own.
fn in_printed_order() -> impl Iterator<Item = Metric> {
    let place =
        |metric: &Metric| (matches!(metric, Metric::Other(_)), !matches!(metric.function(), Some(Function::OfPair(_))));
    Metric::built_in().iter().copied().sorted_by_key(place)
}

pub(crate) struct FileScorer<'a> {
    /// Files, or else folders.
    pub(crate) reference: &'a Path,
    pub(crate) test: &'a Path,
    pub(crate) degraded: Option<&'a Path>,
    pub(crate) blurred: Option<&'a Path>,
    pub(crate) plane: Option<Plane>,
    pub(crate) peak: Option<f64>,
    pub(crate) listener: &'a Listener,
}

/// The scores of one image, or their means over several.
pub(crate) struct Scores {
    pub(crate) name: String,
    pub(crate) plane: Plane,
    pub(crate) values: IndexMap<Metric, Result<f64, MetricError>>,
}

impl Scores {
    /// Of the metrics that all have. A mean is undefined if any of its scores is.
    pub(crate) fn mean(name: &str, all: &[Self]) -> Self {
        let mean = |metric: Metric| {
            let values = all.iter().map(|scores| scores.values.get(&metric).cloned()).collect::<Option<Vec<_>>>()?;
            Some((metric, values.into_iter().sum::<Result<f64, _>>().map(|sum| sum / all.len() as f64)))
        };
        Self {
            name: name.into(),
            plane: all[0].plane,
            values: all[0].values.keys().copied().filter_map(mean).collect(),
        }
    }
}

impl FileScorer<'_> {
    /// One for each pair of files. Those of a stack are the means over its pages.
    pub(crate) fn score(&self) -> Result<Vec<Scores>> {
        let paths =
            [Some(self.reference), Some(self.test), self.degraded, self.blurred].into_iter().flatten().collect_vec();
        if let Some(odd) = paths
            .iter()
            .find(|path| path.is_dir() != self.reference.is_dir())
            .filter(|_| paths.iter().all(|path| path.exists()))
        {
            return Err(Error::file(odd, "a file cannot be scored against a folder; give only files, or only folders"));
        }
        if !self.reference.is_dir() {
            return Ok(vec![self.score_files(&self.test.display().to_string(), &paths)?]);
        }
        let folders: Vec<IndexMap<String, PathBuf>> =
            paths.iter().map(|folder| images_by_name(folder)).try_collect()?;
        let (names, lonely): (Vec<_>, Vec<_>) = folders
            .iter()
            .flat_map(IndexMap::keys)
            .unique()
            .partition(|name| folders.iter().all(|images| images.contains_key(*name)));
        if names.is_empty() {
            return Err(Error::file(
                self.test,
                format_args!(
                    "no image here has the name of one in {}; give both files of a pair one name",
                    self.reference.display()
                ),
            ));
        }
        if !lonely.is_empty() {
            let listed = lonely.iter().take(10).join(", ") + if lonely.len() > 10 { ", …" } else { "" };
            self.listener.notice(format_args!(
                "{} images are not in every folder, and are left out of the mean: {listed}",
                lonely.len()
            ));
        }
        let scores: Vec<_> = names
            .par_iter()
            .map(|name| self.score_files(name, &folders.iter().map(|images| images[*name].as_path()).collect_vec()))
            .collect();
        scores.into_iter().collect()
    }

    /// `paths` are the reference, the test, and then the degraded and the blurred image if there are any.
    fn score_files(&self, name: &str, paths: &[&Path]) -> Result<Scores> {
        let files: Vec<_> =
            paths.iter().map(|path| ImageFile::open(path).map(|file| file.with_peak(self.peak))).try_collect()?;
        if let Some(odd) = files.iter().find(|file| file.pages() != files[0].pages()) {
            return Err(Error::file(
                odd.path(),
                format_args!(
                    "it has {} pages, and the reference {}; give stacks of one length",
                    odd.pages(),
                    files[0].pages()
                ),
            ));
        }
        let pages: Vec<_> = (0..files[0].pages()).map(|page| self.score_page(&files, page)).try_collect()?;
        Ok(Scores::mean(name, &pages))
    }

    fn read(&self, file: &ImageFile, page: usize) -> Result<Image> {
        let picture = file.page(page)?;
        if !units::is_within_reach(&picture.image) {
            return Err(Error::file(
                file.path(),
                "it holds NaN, infinity, or values far beyond 255; remove them, or name white with --peak",
            ));
        }
        let mismatch = units::scale_mismatch(&picture.image).filter(|_| self.peak.is_none());
        let notices = picture
            .notices
            .into_iter()
            .chain(mismatch.map(|mismatch| format!("{mismatch}, on which scores are taken; name white with --peak")));
        self.listener.notices_about(file.path(), &notices.filter(|_| page == 0).collect_vec());
        let (_, rows, columns) = picture.image.dim();
        // For its three channels, or for the one plane that is made of them.
        let planes = if picture.form.is_grey_as_colour() { 3 } else { 1 };
        check_memory((size_of::<f64>() * planes * rows * columns) as u64).in_file(file.path())?;
        Ok(if picture.form.is_grey_as_colour() {
            Image::zeros((3, rows, columns)) + picture.image
        } else {
            picture.image
        })
    }

    fn score_page(&self, files: &[ImageFile], page: usize) -> Result<Scores> {
        let images: Vec<_> = files.iter().map(|file| self.read(file, page)).try_collect()?;
        let plane = self.plane.unwrap_or(if images[..2].iter().all(|image| image.dim().0 > 1) {
            Plane::Rgb
        } else {
            Plane::Grey
        });
        let images = images.into_iter().map(|image| plane.of(image)).collect_vec();
        let (reference, test, size) = (&images[0], &images[1], |image: &Image| {
            format!("{}x{} with {} channels", image.dim().2, image.dim().1, image.dim().0)
        });
        for (image, file) in images.iter().zip(files) {
            if image.dim() != reference.dim() {
                let way_out = "give images of one size, and --plane grey if only one is in colour";
                return Err(Error::file(
                    file.path(),
                    format_args!("it is {}, and the reference {}; {way_out}", size(image), size(reference)),
                ));
            }
            if let Some(ratio) = units::evident_ratio(reference, image).filter(|_| page == 0) {
                self.listener.notices_about(
                    file.path(),
                    &[format!("its values are about {ratio:.0e} times the reference's; save both on one scale")],
                );
            }
        }
        let view = |index: usize| images.get(index).map(|image| image.view());
        let images = Images { reference: reference.view(), test: test.view(), degraded: view(2), blurred: view(3) };
        let applies =
            |metric: &Metric| reference.dim().0 == 3 || metric.definition().is_some_and(|own| !own.needs_colour);
        let mut values = IndexMap::new();
        for metric in in_printed_order().filter(applies) {
            values.extend(images.score(metric).in_file(files[1].path())?.map(|score| (metric, score)));
        }
        Ok(Scores {
            name: String::new(),
            plane: if plane == Plane::Rgb && reference.dim().0 == 1 { Plane::Grey } else { plane },
            values,
        })
    }
}
