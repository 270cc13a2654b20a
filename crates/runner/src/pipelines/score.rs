//! Scores files against their references.

use crate::data::images_by_name;
use crate::error::{Error, Result};
use crate::event::Listener;
use crate::model::{Metric, Plane};
use crate::support::units;
use indexmap::IndexMap;
use itertools::Itertools;
use nlbench_core::Image;
use nlbench_formats::ImageFile;
use nlbench_metrics::MetricError;
use rayon::prelude::*;
use std::path::{Path, PathBuf};

const METRICS: [Metric; 5] = [Metric::Psnr, Metric::Ssim, Metric::Fsim, Metric::Fsimc, Metric::PsnrB];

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
        let metrics = METRICS.into_iter().filter(|&metric| reference.dim().0 == 3 || metric != Metric::Fsimc);
        let mut values: IndexMap<_, _> =
            metrics.filter_map(|metric| Some((metric, metric.compare(reference, test)?))).collect();
        if let Some(degraded) = images.get(2) {
            values.insert(Metric::Isnr, nlbench_metrics::isnr(reference.view(), test.view(), degraded.view()));
            values.extend(images.get(3).map(|blurred| {
                (Metric::Bsnr, Ok(nlbench_metrics::bsnr(blurred.view(), (degraded - blurred).std(0.0))))
            }));
        }
        Ok(Scores {
            name: String::new(),
            plane: if plane == Plane::Rgb && reference.dim().0 == 1 { Plane::Grey } else { plane },
            values,
        })
    }
}
