//! Restores the frames of a clip together, as they arrive.
//!
//! Frames are taken in windows that overlap a little and are blended there, so memory does not grow with the clip's
//! length. Each window has its own estimates of the noise, and its own choice of what to group.

mod account;
mod holes;
mod noise;
mod runs;

use super::{Damage, Job, Restored, Restorer, check_memory, check_samples};
use crate::methods::Patches;
use crate::{Conditions, Error, Image, Noise, NoiseModel, Notice, NoticeKind, Shape, Task};
use account::Account;
use runs::Layout;

/// A window has at most so many frames, and fewer of those that would pass so many samples together.
const LONGEST_WINDOW: usize = 24;
const SHORTEST_WINDOW: usize = 6;
const WINDOW_SAMPLES: usize = 64_000_000;
/// Windows share this fraction of their frames. As many again are awaited, so that the last window is never a stub.
const OVERLAP: usize = 6;
/// A sample as it came and as it goes, and four times in single precision.
const BYTES_A_SAMPLE: u64 = 32;

const HOLES_WITH_NOISE: &str = "holes are filled across frames only without noise, and with one mask for all channels; inpaint first, and then denoise";

/// What the pages of a stack are to one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Frames {
    /// Nothing: each is restored alone.
    Apart,
    /// Whatever they show. Pages that are unrelated, or that share their noise, are kept apart.
    Auto,
    /// Moments of a scene that may move.
    Video,
    /// Slices of a volume.
    Volume,
}

impl Frames {
    /// Every choice.
    pub const ALL: &[Self] = &[Self::Apart, Self::Auto, Self::Video, Self::Volume];

    /// The word for it in commands and experiment files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Apart => "apart",
            Self::Auto => "auto",
            Self::Video => "video",
            Self::Volume => "volume",
        }
    }
}

impl std::str::FromStr for Frames {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|frames| frames.name().eq_ignore_ascii_case(word.trim())).ok_or_else(|| {
            Error::OutOfRange {
                name: "frames".into(),
                value: word.into(),
                expected: "apart, auto, video or volume".into(),
            }
        })
    }
}

struct Frame {
    image: Image,
    damage: Damage,
    missing: Option<crate::scene::Missing>,
}

/// What has become of the frames of a window.
#[derive(Default)]
struct Window {
    images: Vec<Image>,
    noises: Vec<Option<NoiseModel>>,
    layout: Layout,
}

/// Takes the frames of one clip or volume in their order, and gives them back restored, some frames later.
///
/// ```
/// use nlbench_core::{Damage, Frames, Image, Random, Restorer};
///
/// let scene = Image::from_shape_fn((1, 40, 40), |(_, row, column)| (row * column % 200) as f64);
/// let mut clip = Restorer::default().set("effort", "fast").clip(Frames::Video);
/// let mut restored = Vec::new();
/// for seed in 0..5 {
///     let noisy = &scene + Random::new(seed).normal_field(scene.dim()) * 20.0;
///     restored.extend(clip.push(noisy, &Damage::Noise)?);
/// }
/// restored.extend(clip.finish()?);
/// assert!((&restored[2].image - scene).std(0.0) < 10.0);
/// # Ok::<(), nlbench_core::Error>(())
/// ```
pub struct ClipRestorer {
    restorer: Restorer,
    frames: Frames,
    /// The only patches that [`Frames::Auto`] may choose.
    patches: Option<Patches>,
    waiting: Vec<Frame>,
    /// What the last window made of the first waiting frames.
    overlap: Vec<Image>,
    account: Account,
}

impl Restorer {
    /// Begins a clip or a volume, whose frames have noise or holes.
    pub fn clip(&self, frames: Frames) -> ClipRestorer {
        let patches = match frames {
            Frames::Video => Some(Patches::Flat),
            Frames::Volume => Some(Patches::Cubes),
            Frames::Apart | Frames::Auto => None,
        };
        let account = Account::default();
        ClipRestorer { restorer: self.clone(), frames, patches, waiting: Vec::new(), overlap: Vec::new(), account }
    }

    /// Checks that this method does this task across frames.
    pub fn check_frames(&self, frames: Frames, task: Task) -> Result<(), Error> {
        let cause = if frames == Frames::Apart {
            return Ok(());
        } else if task != Task::Inpaint && task.name() == Task::Inpaint.name() {
            return Err(Error::Unfit(HOLES_WITH_NOISE.into()));
        } else if !matches!(task, Task::Denoise | Task::Inpaint) {
            format!("only denoise and inpaint work across frames, and {task} does not")
        } else if !self.method.adapts().to_frames {
            format!("only `auto` works across frames, and `{}` does not", self.method.name())
        } else {
            return Ok(());
        };
        Err(Error::Unfit(format!("{cause}; leave frames out, or make it apart")))
    }

    /// Says what grouping would gain, if these two neighbouring pages evidently have that to gain.
    pub fn advice_on_neighbours(&self, first: &Image, second: &Image) -> Option<Notice> {
        const TEXT: &str = "neighbouring pages show the same scene, but each is restored alone; \
            `--frames auto` restores them together, which usually gains 2 to 4 dB";
        (self.method.adapts().to_frames && runs::are_evidently_related(first, second))
            .then(|| Notice::new(NoticeKind::Assumption, TEXT))
    }
}

fn window_length((channels, rows, columns): Shape) -> usize {
    (WINDOW_SAMPLES / (channels * rows * columns).max(1)).clamp(SHORTEST_WINDOW, LONGEST_WINDOW)
}

impl ClipRestorer {
    /// Tells [`Frames::Auto`] that the frames are moments in time, so that it need not choose.
    pub fn known_to_be_video(self) -> Self {
        Self { patches: self.patches.or(Some(Patches::Flat)), ..self }
    }

    /// The bytes that a clip of so many frames of this shape takes at once.
    pub fn memory_for(shape: Shape, frames: usize) -> u64 {
        let window = window_length(shape);
        BYTES_A_SAMPLE * (frames.min(window + window / OVERLAP) * shape.0 * shape.1 * shape.2) as u64
    }

    /// How many frames it has taken and not yet given back.
    pub fn pending(&self) -> usize {
        self.waiting.len()
    }

    /// What has been done with the frames so far, as a clause.
    pub fn summary(&self) -> String {
        self.account.summary()
    }

    /// Takes the next frame, and returns those that are now done. A frame of another shape begins a new clip.
    pub fn push(&mut self, mut image: Image, damage: &Damage) -> Result<Vec<Restored>, Error> {
        self.restorer.check_frames(self.frames, damage.task())?;
        self.restorer.check(damage.task())?;
        let missing =
            if damage.has_noise() { self.restorer.set_aside_missing(&mut image, damage.task()) } else { None };
        match check_samples(&mut image, damage) {
            // A frame that is lost whole is filled from its neighbours.
            Err(Error::EmptyMask) if self.frames != Frames::Apart => image.fill(0.0),
            checked => checked?,
        }
        let is_like = |frame: &Frame| frame.image.dim() == image.dim() && frame.damage.task() == damage.task();
        let mut done = if self.waiting.last().is_none_or(is_like) {
            Vec::new()
        } else {
            let length = self.waiting.len();
            let done = self.restore_window(length, 0)?;
            self.account.add_change_of_shape();
            done
        };
        let window = window_length(image.dim());
        if self.waiting.len() == window + window / OVERLAP {
            done = self.restore_window(window, window / OVERLAP)?;
        }
        check_memory((size_of::<f64>() * image.len()) as u64)?;
        self.waiting.push(Frame { image, damage: damage.clone(), missing });
        Ok(done)
    }

    /// Ends the clip, and returns the frames that are left. The last of them has the notices of what was kept apart.
    pub fn finish(&mut self) -> Result<Vec<Restored>, Error> {
        if self.waiting.is_empty() {
            return Ok(Vec::new());
        }
        let mut done = self.restore_window(self.waiting.len(), 0)?;
        if let Some(last) = done.last_mut() {
            for notice in self.account.notices(self.frames) {
                last.notices.push(notice.to_string());
                last.typed_notices.push(notice);
            }
        }
        Ok(done)
    }

    /// Restores the first `length` waiting frames, of which the last `shared` stay for the next window.
    fn restore_window(&mut self, length: usize, shared: usize) -> Result<Vec<Restored>, Error> {
        if self.frames == Frames::Apart {
            return self.restore_apart(length);
        }
        crate::base::allocator::release_free_memory();
        let (job, frames) = (Job::new(&self.restorer), &self.waiting[..length]);
        check_memory((BYTES_A_SAMPLE - size_of::<f64>() as u64) * (length * frames[0].image.len()) as u64)?;
        let choice = runs::Choice { may_split: self.frames == Frames::Auto, patches: self.patches };
        let Window { mut images, noises, layout } = match frames[0].damage.task() == Task::Denoise {
            true => job.denoise_frames(frames, choice)?,
            false => job.fill_frames(frames, choice)?,
        };
        let blended = self.overlap.len();
        for (index, (own, earlier)) in images.iter_mut().zip(&self.overlap).enumerate() {
            let share = (blended - index) as f64 / (blended + 1) as f64;
            own.zip_mut_with(earlier, |own, earlier| *own += share * (earlier - *own));
        }
        self.overlap = images.split_off(length - shared);
        for (Frame { missing, .. }, image) in self.waiting.drain(..length - shared).zip(&mut images) {
            missing.inspect(|missing| missing.put_back(image)).inspect(|missing| job.tell_of_missing(missing));
        }
        self.account.add(&layout, length - shared);
        let whole = job.finish(Image::default((0, 0, 0)), None);
        Ok(images.into_iter().zip(noises).map(|(image, noise)| Restored { image, noise, ..whole.clone() }).collect())
    }

    /// The frames still share an estimate of their noise, so that they do not flicker.
    fn restore_apart(&mut self, length: usize) -> Result<Vec<Restored>, Error> {
        let mut restorer = self.restorer.clone();
        for Frame { image, missing, .. } in &mut self.waiting[..length] {
            missing.take().inspect(|missing| missing.put_back(image));
        }
        if let [Frame { damage, .. }, _, ..] = &self.waiting[..length]
            && damage.has_noise()
        {
            let page = |index: usize| Ok::<_, Error>(self.waiting[index].image.clone());
            restorer = restorer.noise(Noise::Like(self.restorer.estimate_noise(length, page, damage.task())?));
        }
        self.waiting.drain(..length).map(|Frame { image, damage, .. }| restorer.restore(image, &damage)).collect()
    }
}

impl Job<'_> {
    /// Reads the plan for several frames, which has the names of the plan for one but defaults of its own.
    fn clip_plan<T>(
        &self,
        task: Task,
        read: impl Fn(&mut crate::solver::parameters::Parameters) -> T,
    ) -> Result<T, Error> {
        let Restorer { overrides, method, .. } = self.restorer;
        let mut parameters = crate::solver::parameters::Parameters::new(overrides);
        let plan = read(&mut parameters);
        let usual = method.plan(&Conditions::typical(task), &[])?;
        let is_read = |name: &str| name != "rematch" && parameters.resolved.iter().any(|own| own.name == name);
        for name in usual.parameters().iter().map(|parameter| parameter.name).filter(|name| !is_read(name)) {
            if overrides.iter().any(|(given, _)| given.eq_ignore_ascii_case(name)) {
                self.notice(NoticeKind::AdjustedOverride, format!("`{name}` has no effect across frames"));
            }
        }
        parameters.error.map_or(Ok(plan), Err)
    }

    fn unless_cancelled(&self) -> Result<(), Error> {
        if self.restorer.control.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
