//! Restores the pages of a file, a pipe or a numbered folder as clips or volumes.
//!
//! The pages are read and written in their order. Each goes to the track of its channel, and waits until that gives it back.

use super::{FileRestorer, Job, PROGRESS_INTERVAL};
use crate::error::{Error, InFile, Result};
use crate::event::Event;
use crate::pipelines::batch::{self, FrameFile};
use crate::pipelines::missing::MissingPixels;
use crate::support::{groups_by, lock};
use indexmap::IndexMap;
use nlbench_core::{ClipRestorer, Damage, Frames, Image, NoiseModel, Restored, Task, check_memory};
use nlbench_formats::internal::{Succession, VideoStream, is_standard_stream, is_video_name, mask_of_page};
use nlbench_formats::{ImageFile, ImageWriter, Picture};
use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};

/// About this share of the pages that a track holds comes back when it has a whole window.
const IN_HAND: f64 = 0.7;
/// A track's noise is told again once its level has changed by this factor.
const NOTABLE_CHANGE: f64 = 1.5;

/// A file with a mask for each page.
#[derive(Clone)]
pub(super) struct MaskPages {
    pub(super) path: PathBuf,
    pub(super) is_inverted: bool,
}

enum Input {
    File { file: ImageFile, places: Vec<Place> },
    Pipe(VideoStream),
}

/// Where a page stands among those that are restored together.
#[derive(Clone, Copy, Default)]
struct Place {
    track: usize,
    channel: usize,
    is_last: bool,
}

/// A hyperstack with both depth and time has a video for each slice, or else a volume for each moment.
fn places_in(file: &ImageFile, frames: Frames) -> Vec<Place> {
    let mut tracks = Vec::new();
    for channel in groups_by(0..file.pages(), |page| file.channel_of(page)) {
        let volumes = groups_by(channel.iter().copied(), |page| file.moment_of(page));
        if volumes.len() == channel.len() {
            tracks.push(channel);
        } else if frames == Frames::Video && volumes.len() > 1 {
            let slices = volumes.iter().map(Vec::len).max().unwrap_or(0);
            tracks.extend(
                (0..slices).map(|slice| volumes.iter().filter_map(|pages| pages.get(slice).copied()).collect()),
            );
        } else {
            tracks.extend(volumes);
        }
    }
    let mut places = vec![Place::default(); file.pages()];
    for (track, pages) in tracks.iter().enumerate() {
        for page in pages {
            places[*page] = Place { track, channel: file.channel_of(*page), is_last: pages.last() == Some(page) };
        }
    }
    places
}

/// The tracks that are open at once, each with a window of pages.
fn memory_for(file: &ImageFile, places: &[Place]) -> Result<u64> {
    let tracks = groups_by(0..places.len(), |page| places[page].track);
    let at_once = tracks.iter().filter(|pages| Some(&pages[0]) <= tracks[0].last()).count();
    Ok(at_once as u64 * ClipRestorer::memory_for(file.page(0)?.image.dim(), tracks[0].len()))
}

/// One component of the pages of a track.
struct Track {
    restorer: ClipRestorer,
    /// The pages that it has taken and not given back.
    pages: VecDeque<usize>,
    /// Goes before what is said of it.
    label: String,
}

/// A page whose components are being restored.
struct Waiting {
    page: Picture,
    missing: Option<MissingPixels>,
    components: Vec<Option<Image>>,
}

/// How far the work has come, in pages.
#[derive(Default)]
struct Progress {
    /// A page of several components counts in part.
    done: f64,
    in_hand: f64,
}

/// The work on the clips of one input.
struct Flow<'a, 'b> {
    job: &'a mut Job<'b>,
    frames: Frames,
    is_video: bool,
    has_channels: bool,
    pages: Option<usize>,
    output: &'a Path,
    /// Where each page goes, if each has a file of its own.
    frame_files: &'a [FrameFile],
    writer: Option<ImageWriter>,
    /// By the page's track and the component's number.
    tracks: IndexMap<(usize, usize), Track>,
    /// The level of noise that was last told, by the tracks' label.
    told_sigmas: HashMap<String, f64>,
    /// What has been done with the tracks that have ended, and with how many.
    summaries: IndexMap<String, usize>,
    waiting: VecDeque<Waiting>,
    written: usize,
    progress: &'a Mutex<Progress>,
}

impl FileRestorer {
    /// Says what the numbered files of a folder would gain as a clip. A file that cannot be read is reported in its turn.
    pub(super) fn advise_on_folder(&self, folder: &Path, jobs: &[Result<batch::Job>]) {
        let image = |path: &Path| Some(Picture::open(path).ok()?.image);
        if self.damage.task() == Task::Denoise
            && let Some([first, second]) = batch::first_neighbours(jobs)
            && let Some((first, second)) = image(first).zip(image(second))
        {
            let advice = self.restorer.advice_on_neighbours(&first, &second);
            self.listener.notices_about(folder, &Vec::from_iter(advice.map(|advice| advice.text)));
        }
    }
}

impl Job<'_> {
    /// What is to be made of a file's pages. Formats that are video or volumes by nature are grouped where that can be done.
    fn frames_of(&self, succession: Succession) -> Frames {
        let is_possible = self.owner.restorer.check_frames(Frames::Auto, self.owner.damage.task()).is_ok();
        let usual = if is_possible && succession != Succession::Unknown { Frames::Auto } else { Frames::Apart };
        self.owner.frames.unwrap_or(usual)
    }

    /// Restores a file if its pages do not simply go one by one, and otherwise gives it back.
    pub(super) fn try_as_clips(
        &mut self,
        file: ImageFile,
        frame_files: &[FrameFile],
        output: &Path,
    ) -> Result<Outcome> {
        let is_asked = self.owner.frames.is_some_and(|frames| frames != Frames::Apart);
        let file = if is_asked { file.with_frames_first() } else { file };
        if is_asked && file.pages() == 1 {
            self.notice([
                "it is one image, with no neighbours in its file or by its number, and is restored alone".into()
            ]);
        }
        let (task, is_video) = (self.owner.damage.task(), file.succession() == Succession::Video);
        let succession = if frame_files.is_empty() { file.succession() } else { Succession::Slices };
        let mut frames = if file.pages() > 1 { self.frames_of(succession) } else { Frames::Apart };
        // Frames that are written into one file have no files of their own.
        let frame_files = if frame_files.iter().all(|frame| frame.output == output) { &[] } else { frame_files };
        let places = places_in(&file, frames);
        if frames != Frames::Apart
            && let Err(cause) = check_memory(memory_for(&file, &places)?)
        {
            if self.owner.frames.is_some() {
                return Err(Error::file(self.input, format_args!("{cause}, or give --frames apart")));
            }
            self.notice(["there is no memory for several of its pages at once, so each is restored alone".into()]);
            frames = Frames::Apart;
        } else if frames == Frames::Apart && task == Task::Denoise {
            self.advise(&file, &places)?;
        }
        let has_components = is_video && task == Task::Denoise;
        if frames == Frames::Apart && !has_components && self.owner.masks.is_none() && frame_files.is_empty() {
            return Ok(Outcome::PageByPage(file));
        }
        let file = if has_components { file.keeping_chroma_apart() } else { file };
        self.restore_clips(Input::File { file, places }, frames, frame_files, output).map(Outcome::Written)
    }

    /// Restores video from standard input as it arrives, if that is what there is and the output can take it so.
    pub(super) fn try_as_stream(&mut self, output: &Path) -> Result<Option<Vec<String>>> {
        if !is_standard_stream(self.input) || !is_video_name(output) || self.owner.damage.task() != Task::Denoise {
            return Ok(None);
        }
        let Some(stream) = VideoStream::open(self.input, self.owner.peak)? else { return Ok(None) };
        self.restore_clips(Input::Pipe(stream), self.frames_of(Succession::Video), &[], output).map(Some)
    }

    /// Looks at two neighbours in the middle of the first track.
    fn advise(&mut self, file: &ImageFile, places: &[Place]) -> Result<()> {
        let track: Vec<_> = (0..places.len()).filter(|&page| places[page].track == 0).collect();
        if let [first, second, ..] = track[track.len().saturating_sub(1) / 2..] {
            let advice = self.owner.restorer.advice_on_neighbours(&file.page(first)?.image, &file.page(second)?.image);
            self.notice(advice.map(|advice| advice.text));
        }
        Ok(())
    }

    /// Returns the notices of the writer.
    fn restore_clips(
        &mut self,
        input: Input,
        frames: Frames,
        frame_files: &[FrameFile],
        output: &Path,
    ) -> Result<Vec<String>> {
        let (owner, progress) = (self.owner, &Mutex::<Progress>::default());
        let (pages, is_video, has_channels) = match &input {
            Input::File { file, places } => (
                Some(places.len()),
                file.succession() == Succession::Video,
                places.iter().any(|place| place.channel > 0),
            ),
            Input::Pipe(_) => (None, true, false),
        };
        let flow = Flow {
            job: self,
            frames,
            is_video,
            has_channels,
            pages,
            output,
            frame_files,
            writer: None,
            tracks: IndexMap::new(),
            told_sigmas: HashMap::new(),
            summaries: IndexMap::new(),
            waiting: VecDeque::new(),
            written: 0,
            progress,
        };
        let (running, ended) = channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let mut done = 0.0f64;
                while ended.recv_timeout(PROGRESS_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    let Progress { done: finished, in_hand } = *lock(progress);
                    done = done.max(finished + in_hand * owner.control().progress());
                    let summary =
                        pages.map_or(format!("frame {done:.0}"), |pages| format!("frame {done:.0} of {pages}"));
                    let share = pages.map_or(0.0, |pages| (done / pages as f64).min(1.0));
                    owner.listener.tell(Event::Progress { share, summary: &summary, item: None });
                }
            });
            let _running = running;
            flow.run(input)
        })
    }
}

/// What has become of a file that might hold clips.
pub(super) enum Outcome {
    /// With the notices of the writer.
    Written(Vec<String>),
    PageByPage(ImageFile),
}

impl Flow<'_, '_> {
    fn run(mut self, mut input: Input) -> Result<Vec<String>> {
        let masks = self.open_masks()?;
        for index in 0.. {
            let next = match &mut input {
                Input::File { file, places } => {
                    places.get(index).map(|&place| Ok::<_, Error>((file.page(index)?, place))).transpose()?
                }
                Input::Pipe(stream) => match stream.next_page() {
                    Ok(page) => page.map(|page| (page, Place::default())),
                    Err(fault) => {
                        // A pipe has had some of the frames already, so it gets all that were whole.
                        if is_standard_stream(self.output) {
                            self.finish_tracks(|_| true)?;
                            self.write_ready()?;
                        }
                        return Err(Error::file(self.job.input, fault));
                    }
                },
            };
            let Some((page, place)) = next else { break };
            let mask = masks.as_ref().map(|(file, is_inverted)| mask_of_page(file, index, *is_inverted)).transpose()?;
            self.take(index, page, place, mask.map(|known| Damage::Holes { known }))?;
            if place.is_last {
                self.finish_tracks(|track| track == place.track)?;
            }
            self.write_ready()?;
        }
        self.finish_tracks(|_| true)?;
        self.write_ready()?;
        for (summary, &count) in &self.summaries {
            self.job.status(if count == 1 {
                summary.clone()
            } else {
                format!("{summary}, in each of {count} sets of them")
            });
        }
        Ok(self.writer.map(ImageWriter::finish).transpose()?.unwrap_or_default())
    }

    fn open_masks(&self) -> Result<Option<(ImageFile, bool)>> {
        let Some(MaskPages { path, is_inverted }) = &self.job.owner.masks else { return Ok(None) };
        match (ImageFile::open(path)?, self.pages.unwrap_or_default()) {
            (masks, pages) if masks.pages() == pages => Ok(Some((masks, *is_inverted))),
            (masks, pages) => {
                let cause = format!(
                    "it has {} pages, and the input {pages}; give one mask, or one for each page",
                    masks.pages()
                );
                Err(Error::file(path, cause))
            }
        }
    }

    fn take(&mut self, index: usize, mut page: Picture, place: Place, own_mask: Option<Damage>) -> Result<()> {
        let owner = self.job.owner;
        let missing = owner.damage.set_aside_missing(&mut page);
        let damage = match own_mask {
            Some(damage) => damage,
            None => self.job.prepare(&mut page, self.pages.unwrap_or(usize::MAX))?,
        };
        self.job.notice(std::mem::take(&mut page.notices));
        if index == 0 && self.frame_files.is_empty() {
            self.writer = Some(ImageWriter::of_frames(self.output, &page, self.pages)?);
        }
        self.job.residual.iter_mut().try_for_each(|residual| residual.before(&page, self.pages))?;
        let components = page.take_components(damage.task() == Task::Denoise);
        let count = components.len();
        self.waiting.push_back(Waiting { page, missing, components: vec![None; count] });
        for (number, component) in components.into_iter().enumerate() {
            let track = self.tracks.entry((place.track, number)).or_insert_with(|| {
                let restorer = owner.restorer.clip(self.frames);
                let channel = self.has_channels.then(|| format!("channel {}", place.channel + 1));
                Track {
                    restorer: if self.is_video { restorer.known_to_be_video() } else { restorer },
                    pages: VecDeque::new(),
                    label: channel.or(component.name.map(String::from)).map(|name| name + ": ").unwrap_or_default(),
                }
            });
            lock(self.progress).in_hand = IN_HAND * track.pages.len() as f64 / count as f64;
            track.pages.push_back(index);
            let restored = track.restorer.push(component.image, &damage).in_file(self.job.input)?;
            self.receive((place.track, number), restored);
        }
        Ok(())
    }

    fn finish_tracks(&mut self, is_done: impl Fn(usize) -> bool) -> Result<()> {
        let keys: Vec<_> = self.tracks.keys().copied().filter(|&(track, _)| is_done(track)).collect();
        for &key in &keys {
            let track = &mut self.tracks[&key];
            lock(self.progress).in_hand = track.pages.len() as f64 / keys.len() as f64;
            let restored = track.restorer.finish().in_file(self.job.input)?;
            self.receive(key, restored);
            if let Some(track) = self.tracks.shift_remove(&key).filter(|_| self.frames != Frames::Apart) {
                *self.summaries.entry(track.label + &track.restorer.summary()).or_default() += 1;
            }
        }
        Ok(())
    }

    fn receive(&mut self, key: (usize, usize), restored: Vec<Restored>) {
        let track = &mut self.tracks[&key];
        let mut progress = lock(self.progress);
        progress.in_hand = 0.0;
        for Restored { image, noise, notices, .. } in restored {
            let is_news = |noise: &NoiseModel| {
                let is_like =
                    |told: f64| noise.sigma() <= NOTABLE_CHANGE * told && told <= NOTABLE_CHANGE * noise.sigma();
                noise.is_estimated() && !self.told_sigmas.get(&track.label).copied().is_some_and(is_like)
            };
            let Some(index) = track.pages.pop_front() else { break };
            if let Some(noise) = noise.filter(is_news) {
                let since = self
                    .told_sigmas
                    .insert(track.label.clone(), noise.sigma())
                    .map(|_| format!("from frame {}: ", index + 1));
                self.job.status(format_args!("{}{}{noise}", track.label, since.unwrap_or_default()));
            }
            self.job.notice(notices.into_iter().map(|notice| format!("{}{notice}", track.label)));
            let components = &mut self.waiting[index - self.written].components;
            components[key.1] = Some(image);
            progress.done += 1.0 / components.len() as f64;
        }
    }

    fn write_ready(&mut self) -> Result<()> {
        while let Some(Waiting { mut page, missing, components }) =
            self.waiting.pop_front_if(|waiting| waiting.components.iter().all(Option::is_some))
        {
            page.put_components(components.into_iter().flatten().collect());
            missing.iter().for_each(|missing| missing.put_back(&mut page.image));
            if let Some(writer) = &mut self.writer {
                writer.write(&page)?;
            } else {
                let (listener, output) = (&self.job.owner.listener, &self.frame_files[self.written].output);
                listener.notices_about(output, &page.save(output)?);
                listener.tell(Event::Written(output));
            }
            self.job.residual.iter_mut().try_for_each(|residual| residual.after(&page))?;
            self.written += 1;
        }
        Ok(())
    }
}
