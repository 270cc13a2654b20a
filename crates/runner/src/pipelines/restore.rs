//! Restores files: page by page, and written back in their own form.

mod clips;
mod kernel;
mod measurements;
mod residual;

pub(super) use measurements::is_array_name;

use super::batch;
use super::damage::{FileDamage, mask_notices, missing_share};
use crate::error::{Error, InFile, Result};
use crate::event::{Event, Listener};
use crate::support::{files, groups_by, units};
use clips::{MaskPages, Outcome};
use nlbench_core::inspect::MeasurementKind;
use nlbench_core::{Control, Damage, Frames, Image, Noise, NoiseModel, Restored, Restorer, Task, check_memory};
use nlbench_formats::internal::{Series, check_output_name, is_standard_stream, is_video_name};
use nlbench_formats::{ImageFile, ImageWriter, Measurements, Picture};
use residual::Residual;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);
/// Less noise than this is far below the rounding of an eight-bit image.
const FAINT_SIGMA: f64 = 1.0;

/// Restores image files, stacks and folders.
///
/// Samples are brought to the 0..255 scale by their type or by [`peak`](Self::peak), and a level of noise that is given
/// is on that scale. The physical values of FITS, NIfTI, MRC and DICOM are taken as they are.
#[derive(Clone)]
pub struct FileRestorer {
    restorer: Restorer,
    damage: FileDamage,
    peak: Option<f64>,
    keeps_units: bool,
    /// Nothing, if each file's format is to decide.
    frames: Option<Frames>,
    masks: Option<MaskPages>,
    kernel_file: Option<PathBuf>,
    residual: Option<PathBuf>,
    listener: Listener,
}

impl FileRestorer {
    /// Checks all that does not depend on a file.
    pub fn new(restorer: Restorer, damage: impl Into<FileDamage>) -> Result<Self> {
        let damage = damage.into();
        restorer.check(damage.task())?;
        Ok(Self {
            restorer,
            damage,
            peak: None,
            keeps_units: false,
            frames: None,
            masks: None,
            kernel_file: None,
            residual: None,
            listener: Listener::default(),
        })
    }

    /// Names the value that is white in the files.
    pub fn peak(self, peak: f64) -> Self {
        Self { peak: Some(peak), ..self }
    }

    /// Whether an array that is written gets the input's own values, and not those on the 0..255 scale.
    pub fn keep_units(self, keeps_units: bool) -> Self {
        Self { keeps_units, ..self }
    }

    /// Says what the pages of a stack, or the numbered files of a folder, are to one another. Unless it is told, it
    /// takes Y4M, NIfTI, MRC and DICOM as [`Frames::Auto`] does, and all else apart.
    pub fn frames(self, frames: Frames) -> Result<Self> {
        self.restorer.check_frames(frames, self.damage.task())?;
        Ok(Self { frames: Some(frames), ..self })
    }

    /// Takes the holes of each page from that page of this file.
    pub(crate) fn mask_pages(self, path: &Path, is_inverted: bool) -> Self {
        Self { masks: Some(MaskPages { path: path.into(), is_inverted }), ..self }
    }

    /// Also writes what denoising removes: into this file, or for a folder of images into this folder. Floats get the
    /// differences as they are, and a format of whole numbers gets them around a middle grey.
    pub fn residual(self, path: impl Into<PathBuf>) -> Result<Self> {
        if self.damage.task() != Task::Denoise {
            return Err(Error::Usage(format!("{} has no residual; only denoise does", self.damage.task())));
        }
        Ok(Self { residual: Some(path.into()), ..self })
    }

    /// Tells `listen` of notices, of the noise that is found, and of progress.
    pub fn listen(self, listen: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self { listener: Listener::new(listen), ..self }
    }

    /// Restores every image under a folder into another, and returns how many failed. The listener hears why.
    pub fn restore_folder(&self, input: impl AsRef<Path>, output: impl AsRef<Path>) -> Result<usize> {
        files::check_distinct(input.as_ref(), output.as_ref())?;
        self.check_kernel_file(input.as_ref(), output.as_ref(), None)?;
        let numbered = match self.frames {
            None if !is_video_name(output.as_ref()) => batch::Numbered::Images,
            Some(Frames::Apart) => batch::Numbered::PagesOfOneFile,
            None | Some(_) => batch::Numbered::Clips,
        };
        let (jobs, mut failures) = (batch::jobs(input.as_ref(), output.as_ref(), numbered, &self.listener)?, 0);
        self.advise_on_folder(input.as_ref(), &jobs);
        let images_in = |job: &Result<batch::Job>| job.as_ref().map_or(1, |job| job.frames.len().max(1));
        let (count, mut begun) = (jobs.iter().map(images_in).sum::<usize>(), 0);
        for job in jobs {
            let (position, images) = (format!("{}/{count} ", begun + 1), images_in(&job));
            begun += images;
            let restore = |job: batch::Job| {
                let place = |folder| residual::place_in(folder, &job.output, output.as_ref());
                self.restore_named(&job, self.residual.as_deref().map(place).transpose()?, &position)
            };
            match job.and_then(restore) {
                Err(error) if self.control().is_cancelled() => return Err(error),
                Err(error) => self.listener.tell(Event::Failure(&format!("error: {error}"))),
                Ok(()) => continue,
            }
            failures += images;
        }
        if !is_standard_stream(output.as_ref()) {
            self.listener
                .tell(Event::Tables(&format!("{count} images: {} restored, {failures} failed", count - failures)));
        }
        Ok(failures)
    }

    /// Restores one file, with all its pages and bands, into the format that the output's extension names.
    pub fn restore_file(&self, input: impl AsRef<Path>, output: impl AsRef<Path>) -> Result<()> {
        self.restore_named(
            &batch::Job {
                input: input.as_ref().into(),
                output: output.as_ref().into(),
                series: None,
                frames: Vec::new(),
            },
            self.residual.clone(),
            "",
        )
    }

    fn control(&self) -> &Control {
        self.restorer.watched_by()
    }

    fn restore_named(
        &self,
        batch::Job { input, output, series, frames }: &batch::Job,
        residual: Option<PathBuf>,
        position: &str,
    ) -> Result<()> {
        files::check_distinct(input, output)?;
        check_output_name(output, input)?;
        self.listener
            .tell(Event::Begun { name: &format!("{position}{}", input.file_name().unwrap_or_default().display()) });
        let residual = residual.map(|path| Residual::new(path, input, output)).transpose()?;
        let mut job = Job { owner: self, input, residual, said: Vec::new() };
        let written = match &self.damage {
            &FileDamage::Measurements { shape, seed, ratio } => {
                job.recover(Measurements::open(input, shape, seed), ratio, output)
            }
            FileDamage::Pages(Damage::Linear(acquisition))
                if acquisition.measurement_kind() == MeasurementKind::Complex =>
            {
                job.restore_complex(acquisition, output)
            }
            FileDamage::Pages(_) | FileDamage::Transparency => job.restore_pages(series.as_ref(), frames, output),
        };
        self.listener.tell(Event::Ended);
        self.listener.notices_about(output, &written?);
        if !is_standard_stream(output) && frames.iter().all(|frame| frame.output == *output) {
            self.listener.tell(Event::Written(output));
        }
        job.residual.map_or(Ok(()), |residual| residual.finish(&self.listener))
    }
}

/// The work on one file.
struct Job<'a> {
    owner: &'a FileRestorer,
    input: &'a Path,
    residual: Option<Residual>,
    /// So that the pages of a stack do not each say the same.
    said: Vec<String>,
}

impl Job<'_> {
    fn say(&mut self, event: fn(&str) -> Event<'_>, texts: impl IntoIterator<Item = String>) {
        for text in texts {
            if !self.said.contains(&text) {
                self.owner.listener.tell(event(&format!("{}: {text}", self.input.display())));
                self.said.push(text);
            }
        }
    }

    fn notice(&mut self, notices: impl IntoIterator<Item = String>) {
        self.say(|text| Event::Notice(text), notices);
    }

    fn status(&mut self, status: impl ToString) {
        self.say(|text| Event::Status(text), [status.to_string()]);
    }

    /// Tells of the progress of `work` while it goes on.
    fn watched<T>(&self, page: usize, pages: usize, work: impl FnOnce() -> T) -> T {
        let ((running, ended), owner) = (channel::<()>(), self.owner);
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while ended.recv_timeout(PROGRESS_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    let share = (page as f64 + owner.control().progress()) / pages as f64;
                    let summary = if pages > 1 {
                        format!("page {} of {pages}", page + 1)
                    } else {
                        format!("{:.0}%", 100.0 * share)
                    };
                    owner.listener.tell(Event::Progress { share, summary: &summary, item: None });
                }
            });
            let _running = running;
            work()
        })
    }

    /// Returns the notices of the writer.
    fn restore_pages(
        &mut self,
        series: Option<&Series>,
        frames: &[batch::FrameFile],
        output: &Path,
    ) -> Result<Vec<String>> {
        let owner = self.owner;
        if let Some(notices) = self.try_as_stream(output)? {
            return Ok(notices);
        }
        let file = match (series, frames) {
            (Some(series), _) => ImageFile::of_series(series),
            (None, []) => ImageFile::open(self.input)?,
            (None, _) => ImageFile::of_frames(frames.iter().map(|frame| frame.input.clone()).collect(), self.input),
        };
        if let Some(files) = series.map(Series::files).filter(|&files| files > 1) {
            self.status(format_args!("the first of a series of {files} files, which are restored together"));
        }
        let file = file.with_peak(owner.peak).keeping_units(owner.keeps_units);
        if file.is_jpeg() && matches!(owner.damage, FileDamage::Pages(Damage::Jpeg { quality: None })) {
            // What the output cannot hold is refused before the work.
            ImageWriter::create(output, &file.page(0)?, 1)?;
            let page = self.watched(0, 1, || deblock_file(&owner.restorer, &file, None))?;
            self.notice(page.notices.clone());
            return Ok(page.save(output)?);
        }
        let file = match self.try_as_clips(file, frames, output)? {
            Outcome::Written(notices) => return Ok(notices),
            Outcome::PageByPage(file) => file,
        };
        owner.check_kernel_file(self.input, output, Some(file.pages()))?;
        let (mut writer, mut noises) = (None, None);
        for index in 0..file.pages() {
            let mut page = file.page(index)?;
            let missing = owner.damage.set_aside_missing(&mut page);
            let damage = self.prepare(&mut page, file.pages())?;
            self.residual.iter_mut().try_for_each(|residual| residual.before(&page, Some(file.pages())))?;
            let hidden = kernel::Hidden::set_aside(&mut page, &damage);
            let observed = self.take_observed(&mut page, &damage)?;
            let writer = if let Some(writer) = &mut writer {
                writer
            } else {
                writer.insert(ImageWriter::create(output, &page, file.pages())?)
            };
            let noises = if let Some(noises) = &noises { noises } else { noises.insert(self.noises_of_stack(&file)?) };
            let like = noises.get(&file.channel_of(index)).filter(|like| like.channels == observed.dim().0);
            let restorer = like.map_or_else(
                || owner.restorer.clone(),
                |like| owner.restorer.clone().noise(Noise::Like(like.model.clone())),
            );
            let restorer = restorer.of_jpeg(file.is_jpeg());
            let Restored { image, noise, notices, kernel, .. } =
                self.watched(index, file.pages(), || restorer.restore(observed, &damage)).in_file(self.input)?;
            if let Some(noise) = noise.filter(NoiseModel::is_estimated) {
                self.status(if noises.len() > 1 {
                    format!("channel {}: {noise}", file.channel_of(index) + 1)
                } else {
                    noise.to_string()
                });
            }
            self.notice(notices);
            kernel.iter().try_for_each(|kernel| owner.write_kernel(kernel))?;
            page.image = image;
            hidden.into_iter().for_each(|hidden| hidden.put_back(&mut page.image));
            missing.iter().for_each(|missing| missing.put_back(&mut page.image));
            writer.write(&page)?;
            self.residual.iter_mut().try_for_each(|residual| residual.after(&page))?;
        }
        Ok(writer.map(ImageWriter::finish).transpose()?.unwrap_or_default())
    }

    /// Leaves the page blank, in the shape that it will be restored to. Memory that is never written costs nothing.
    fn take_observed(&mut self, page: &mut Picture, damage: &Damage) -> Result<Image> {
        let observed = std::mem::take(&mut page.image);
        page.image = Image::zeros(observed.dim());
        if let Damage::Linear(acquisition) = damage {
            let shape = acquisition.image_shape(&observed).in_file(self.input)?;
            check_memory(size_of::<f64>() as u64 * (shape.0 * shape.1 * shape.2) as u64).in_file(self.input)?;
            let shows_same_scene = acquisition.measurement_kind() == MeasurementKind::Picture;
            self.notice(page.replace_grid(Image::zeros(shape), shows_same_scene));
        }
        Ok(observed)
    }

    /// One estimate for each channel of a stack, so that its pages do not flicker. A single page needs none.
    fn noises_of_stack(&self, file: &ImageFile) -> Result<HashMap<usize, StackNoise>> {
        let task = self.owner.damage.task();
        if file.pages() == 1 || !matches!(&self.owner.damage, FileDamage::Pages(damage) if damage.has_noise()) {
            return Ok(HashMap::new());
        }
        let estimate = |pages: Vec<usize>| {
            let channel = file.channel_of(pages[0]);
            let channels = file.page(pages[0])?.image.dim().0;
            let sample = |at: usize| Ok(file.page(pages[at])?.image);
            let model = self.owner.restorer.estimate_noise(pages.len(), sample, task).map_err(|error| {
                if let Error::Solver(cause) = error { Error::file(self.input, cause) } else { error }
            })?;
            Ok((channel, StackNoise { channels, model }))
        };
        groups_by(0..file.pages(), |page| file.channel_of(page)).into_iter().map(estimate).collect()
    }

    /// Says what the user should know of a page, and makes its holes opaque.
    fn prepare(&mut self, page: &mut Picture, pages: usize) -> Result<Damage> {
        let (owner, damage) = (self.owner, self.owner.damage.of_page(page));
        self.notice(std::mem::take(&mut page.notices));
        // An instrument's noise is given in its own units.
        let sigma = owner.restorer.given_sigma().filter(|_| !page.form.is_physical());
        // Sums along rays and the like are far above white by their nature.
        let is_picture = !matches!(&damage, Damage::Linear(of) if of.measurement_kind() != MeasurementKind::Picture);
        let depends_on_scale = is_picture && sigma.is_some_and(|sigma| sigma > 0.0) || damage.task() == Task::Deblock;
        match (units::scale_mismatch(&page.image).filter(|_| depends_on_scale && owner.peak.is_none()), sigma) {
            (Some(mismatch), _) => {
                self.notice([format!("{mismatch}, on which noise and JPEG are measured; name white with --peak")])
            }
            (None, Some(sigma))
                if sigma > 0.0
                    && sigma < FAINT_SIGMA
                    && !matches!(damage.task(), Task::Deblur | Task::Linear(_))
                    && page.form.white() <= 255.0 =>
            {
                self.notice([format!(
                    "--sigma is on the 0..255 scale, where {sigma} is next to nothing; on 0..1 it would be --sigma {}",
                    (2550.0 * sigma).round() / 10.0
                )]);
            }
            _ => {}
        }
        let Damage::Holes { known } = &damage else { return Ok(damage) };
        if matches!(owner.damage, FileDamage::Transparency) && pages == 1 && missing_share(known) == 0.0 {
            return Err(Error::file(
                self.input,
                "it has no transparent pixels, so inpaint needs --mask FILE, white where pixels are known",
            ));
        }
        if known.shape() == &page.image.shape()[1..] {
            self.status(format_args!("filling {:.1}% of the pixels", 100.0 * missing_share(known)));
            self.notice(mask_notices(known).into_iter().filter(|_| matches!(owner.damage, FileDamage::Pages(_))));
            let opaque = page.opaque();
            page.alpha.iter_mut().for_each(|alpha| {
                alpha.zip_mut_with(known, |alpha, &known| *alpha = if known { *alpha } else { opaque })
            });
        }
        Ok(damage)
    }
}

struct StackNoise {
    /// The bands of the pages that it was estimated on.
    channels: usize,
    model: NoiseModel,
}

/// Restores a JPEG file from its own components and tables. Any other file, or one whose `quality` is given, is restored
/// from its pixels. The picture's notices include the restorer's.
pub fn deblock_file(restorer: &Restorer, file: &ImageFile, quality: Option<u8>) -> Result<Picture> {
    if quality.is_some() || !file.is_jpeg() {
        let mut picture = file.only_page()?;
        let restored =
            restorer.restore(std::mem::take(&mut picture.image), &Damage::Jpeg { quality }).in_file(file.path())?;
        picture.notices.extend(restored.notices);
        picture.image = restored.image;
        return Ok(picture);
    }
    let mut notices = Vec::new();
    let mut picture = file.page_from_components(|jpeg| {
        let restored = restorer.deblock(&jpeg).in_file(file.path())?;
        notices = restored.notices;
        Ok::<_, Error>(restored.image)
    })?;
    picture.notices.extend(notices);
    Ok(picture)
}
