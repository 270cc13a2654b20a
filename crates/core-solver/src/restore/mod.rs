//! One call that restores an array: any task, any number of channels, any units, with the noise known or estimated.

mod bars;
mod blur;
mod clip;
mod encoding_trial;
mod estimation;
mod jpeg;
mod light;
mod linear;
mod memory;
mod mosaic;
mod noisy;
mod tiles;
mod unknown_blur;

pub use clip::{ClipRestorer, Frames};
pub use light::Encoding;
pub use memory::check_memory;
pub use unknown_blur::KernelEstimate;

use crate::scene::{Missing, WorkingScale, channel_groups};
use crate::{
    Acquisition, Backend, Boundary, Conditions, Control, Engine, Error, Image, Kernel, Method, Noise, NoiseModel,
    Notice, NoticeKind, Plan, Problem, Region, Sensing, Task, Value,
};
use ndarray::{Array2, Axis};
use std::sync::{Mutex, PoisonError};

/// How many arrays of the image's size a method works with, at most.
const WORKING_COPIES: usize = 9;
const WORKING_COPIES_IN_DEBLURRING: usize = 14;

/// Differences and squares of values below this stay finite.
const LARGEST_VALUE: f64 = 1e100;
/// On the working scale. Noise that is several times the image's range leaves nothing of it, however much more there is.
const MOST_SIGMA: f64 = 1000.0;

/// What has happened to an image.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Damage {
    /// Noise of any kind.
    Noise,
    /// A known blur, and noise.
    Blur {
        /// What the scene was convolved with.
        kernel: Kernel,
        /// [`Boundary::Unknown`] for any photograph.
        boundary: Boundary,
    },
    /// A blur whose kernel is to be estimated, and noise.
    UnknownBlur,
    /// Missing pixels, whose values are ignored.
    Holes {
        /// True where a pixel is known.
        known: Array2<bool>,
    },
    /// JPEG compression, of an image that has since been decoded. With the file itself, [`Restorer::deblock`] does better.
    Jpeg {
        /// From 1 to 100. Without it, the table is estimated. The grid always is.
        quality: Option<u8>,
    },
    /// Salt and pepper, and white noise.
    Impulses,
    /// The array is no image, but the result of [`Sensing::measure`].
    Measurements {
        /// The matrix that took them.
        sensing: Sensing,
        /// The image's rows and columns.
        shape: (usize, usize),
    },
    /// The array holds linear measurements, with white noise. The image may have another shape.
    Linear(Acquisition),
}

impl Damage {
    /// The task that undoes it.
    pub fn task(&self) -> Task {
        match self {
            Self::Noise => Task::Denoise,
            Self::Blur { .. } | Self::UnknownBlur => Task::Deblur,
            Self::Holes { .. } => Task::Inpaint,
            Self::Jpeg { .. } => Task::Deblock,
            Self::Impulses => Task::MixedNoise,
            Self::Measurements { .. } => Task::Cs,
            Self::Linear(acquisition) => acquisition.task(),
        }
    }

    /// Whether the array is an image with noise, which [`Restorer::estimate_noise`] can estimate.
    pub fn has_noise(&self) -> bool {
        matches!(self, Self::Noise | Self::Blur { .. } | Self::UnknownBlur | Self::Impulses)
    }
}

/// A restored image.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Restored {
    /// In the input's units, neither rounded nor clipped.
    pub image: Image,
    /// What was removed, in the tasks that have noise. Of linear measurements, only a noise that was estimated.
    pub noise: Option<NoiseModel>,
    /// The kernel that was undone, if it was estimated, or is not quite the one that was given. It is a single tap if the
    /// image was left as it is.
    pub kernel: Option<Kernel>,
    /// What the user should know.
    pub notices: Vec<String>,
    /// The same, each with its kind.
    pub typed_notices: Vec<Notice>,
}

/// A method and its settings, ready to restore any number of images. The default is `auto` with nothing known.
///
/// ```
/// use nlbench_core::{Damage, Image, Random, Restorer};
///
/// let clean = Image::from_shape_fn((3, 48, 48), |(_, row, _)| if row < 24 { 0.2 } else { 0.7 });
/// let noisy = &clean + Random::new(0).normal_field(clean.dim()) * 0.1;
/// let restored = Restorer::default().restore(noisy, &Damage::Noise)?;
/// assert!((restored.image - clean).std(0.0) < 0.02);
/// # Ok::<(), nlbench_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Restorer {
    method: &'static Method,
    overrides: Vec<(String, Value)>,
    noise: Noise,
    flat_region: Option<Region>,
    strength: f64,
    blur: blur::BlurOptions,
    chroma_strength: Option<f64>,
    backend: Backend,
    control: Control,
}

impl Default for Restorer {
    fn default() -> Self {
        Self::new(Method::DEFAULT)
    }
}

impl Restorer {
    /// With the method's defaults.
    pub fn new(method: &'static Method) -> Self {
        Self {
            method,
            overrides: Vec::new(),
            noise: Noise::Auto,
            flat_region: None,
            strength: 1.0,
            blur: Default::default(),
            chroma_strength: None,
            backend: Backend::default(),
            control: Control::default(),
        }
    }

    /// Overrides a parameter of the method, such as `effort`. The value is a number or a word.
    pub fn set(mut self, name: &str, value: impl ToString) -> Self {
        self.overrides.push((name.into(), Value::parse(&value.to_string())));
        self
    }

    /// Says what is known of the noise.
    pub fn noise(self, noise: Noise) -> Self {
        Self { noise, ..self }
    }

    /// Takes the noise to be so many times as strong as was estimated or given.
    pub fn strength(self, strength: f64) -> Self {
        Self { strength, ..self }
    }

    /// Chooses the eigensolver.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Reports progress to `control`, and obeys its cancellation.
    pub fn control(self, control: Control) -> Self {
        Self { control, ..self }
    }

    /// The control that it reports to.
    pub fn watched_by(&self) -> &Control {
        &self.control
    }

    /// The level of white noise that it was told of.
    pub fn given_sigma(&self) -> Option<f64> {
        if let Noise::Sigma(sigma) = self.noise { Some(sigma) } else { None }
    }

    /// Checks all that does not depend on the image.
    pub fn check(&self, task: Task) -> Result<(), Error> {
        Error::unless_within("strength", self.strength, 0.0..=100.0)?;
        Error::unless_within("chroma-strength", self.chroma_strength.unwrap_or_default(), 0.0..=100.0)?;
        if self.flat_region.is_some() && matches!(self.noise, Noise::Sigma(_) | Noise::Spectrum(_) | Noise::Gain { .. })
        {
            return Err(Error::Unfit(
                "a noise that is given is not measured in a region; leave one of the two out".into(),
            ));
        }
        match self.method.plan(&Conditions::typical(task), &self.overrides) {
            // The longest step is the patch's side, which may depend on the image.
            Err(Error::OutOfRange { name, .. }) if name == "step" => Ok(()),
            planned => planned.map(drop),
        }
    }

    /// Restores an image, indexed `[channel, row, column]`, on the threads of the current rayon pool. Three channels are
    /// taken for colour. The units may be any, and with nothing known of the noise `auto` does the same in all of them.
    /// Where the damage [has noise](Damage::has_noise), pixels that are not numbers are left out, and come back as they were.
    pub fn restore(&self, mut image: Image, damage: &Damage) -> Result<Restored, Error> {
        self.check(damage.task())?;
        if let Some([rows, columns]) = self.inside_bars(&image, damage) {
            let mut inside = image.slice_mut(ndarray::s![.., rows, columns]);
            let restored = self.restore(inside.to_owned(), damage)?;
            inside.assign(&restored.image);
            return Ok(Restored { image, ..restored });
        }
        let missing = if damage.has_noise() { self.set_aside_missing(&mut image, damage.task()) } else { None };
        // A page of a stack may lie wholly outside the field.
        let is_in_stack = matches!(self.noise, Noise::Like(_));
        if !is_in_stack && missing.as_ref().is_some_and(Missing::is_everything) {
            return Err(Error::Unfit(
                "every pixel is NaN or infinite in some channel; leave any empty channel out".into(),
            ));
        }
        check_samples(&mut image, damage)?;
        let job = Job { missing, ..Job::new(self) };
        let noise = match damage {
            Damage::Noise | Damage::Blur { .. } | Damage::UnknownBlur | Damage::Impulses => {
                Some(job.remove_noise(&mut image, damage)?)
            }
            Damage::Linear(acquisition) => job.invert(&mut image, acquisition)?,
            Damage::Holes { known } => job.fill_holes(&mut image, known).map(|()| None)?,
            Damage::Jpeg { quality } => job.deblock_decoded(&mut image, *quality).map(|()| None)?,
            Damage::Measurements { sensing, shape } => job.recover(&mut image, sensing, *shape).map(|()| None)?,
        };
        if let Some(missing) = &job.missing {
            missing.put_back(&mut image);
            job.tell_of_missing(missing);
        }
        Ok(job.finish(image, noise))
    }
}

/// Also sets the missing pixels to a known value, since theirs may be anything.
fn check_samples(image: &mut Image, damage: &Damage) -> Result<(), Error> {
    if image.is_empty() {
        return Err(Error::Empty("image"));
    }
    // Which of its measurements count is for the operator to say.
    if let Damage::Linear(_) = damage {
        return Ok(());
    }
    if let Damage::Holes { known } = damage {
        let expected = crate::base::image::plane_shape(image);
        if known.dim() != expected {
            return Err(Error::WrongShape { what: "mask", found: known.dim(), expected });
        }
        let (first_known, _) = known.indexed_iter().find(|(_, known)| **known).ok_or(Error::EmptyMask)?;
        for mut plane in image.outer_iter_mut() {
            let filler = plane[first_known];
            plane.zip_mut_with(known, |value, &known| *value = if known { *value } else { filler });
        }
    }
    if image.iter().all(|value| value.abs() < LARGEST_VALUE) { Ok(()) } else { Err(Error::NotFinite("image")) }
}

/// One restoration.
struct Job<'a> {
    restorer: &'a Restorer,
    engine: Engine,
    found_kernel: std::sync::OnceLock<Kernel>,
    /// They are filled for the time of the work.
    missing: Option<Missing>,
    notices: Mutex<Vec<Notice>>,
}

impl<'a> Job<'a> {
    fn new(restorer: &'a Restorer) -> Self {
        restorer.control.begin(f64::MAX);
        Self {
            restorer,
            engine: Engine::new(restorer.backend).with_control(restorer.control.clone()),
            found_kernel: Default::default(),
            missing: None,
            notices: Mutex::default(),
        }
    }

    fn finish(self, image: Image, noise: Option<NoiseModel>) -> Restored {
        self.restorer.control.finish();
        let typed_notices = self.notices.into_inner().unwrap_or_else(PoisonError::into_inner);
        Restored {
            image,
            noise,
            kernel: self.found_kernel.into_inner(),
            notices: typed_notices.iter().map(Notice::to_string).collect(),
            typed_notices,
        }
    }

    fn notice(&self, kind: NoticeKind, text: impl Into<String>) {
        self.add_notice(Notice::new(kind, text));
    }

    fn add_notice(&self, notice: Notice) {
        let mut notices = self.notices.lock().unwrap_or_else(PoisonError::into_inner);
        if !notices.contains(&notice) {
            notices.push(notice);
        }
    }

    fn plan(&self, conditions: &Conditions) -> Result<Plan, Error> {
        let Restorer { method, overrides, .. } = self.restorer;
        let plan = method.plan(conditions, overrides)?;
        plan.typed_notices().iter().for_each(|notice| self.add_notice(notice.about(method.name())));
        Ok(plan)
    }

    fn solve(&self, problem: &Problem) -> Result<Image, Error> {
        Ok(self.plan(&problem.conditions())?.solve(problem, &self.engine)?.image)
    }

    /// The samples that a solve will filter, counted once for each pass.
    fn workload(&self, conditions: &Conditions, samples: usize) -> Result<f64, Error> {
        Ok(self.plan(conditions)?.recipe.work.passes * samples as f64)
    }

    fn check_memory(&self, task: Task, samples: usize) -> Result<(), Error> {
        let copies = if task == Task::Deblur { WORKING_COPIES_IN_DEBLURRING } else { WORKING_COPIES };
        check_memory((copies * size_of::<f64>()) as u64 * samples as u64)
    }

    /// Solves one problem for each group of channels, on the working scale. Other channels are left as they are.
    fn solve_groups(
        &self,
        image: &mut Image,
        groups: &[Vec<usize>],
        working_scale: WorkingScale,
        problem: impl Fn(usize, Image) -> Problem,
    ) -> Result<(), Error> {
        let (pixels, mut workload) = (image.len() / image.dim().0, 0.0);
        for (index, channels) in groups.iter().enumerate() {
            let conditions = problem(index, Image::zeros((0, 0, 0))).conditions();
            self.check_memory(conditions.task(), channels.len() * pixels)?;
            workload += self.workload(&conditions, channels.len() * pixels)?;
        }
        self.restorer.control.begin(workload);
        for (index, channels) in groups.iter().enumerate() {
            let mut part = image.select(Axis(0), channels).as_standard_layout().into_owned();
            working_scale.apply_to(&mut part);
            let mut solved = self.solve(&problem(index, part))?;
            working_scale.undo(&mut solved);
            channels
                .iter()
                .zip(solved.outer_iter())
                .for_each(|(&channel, plane)| image.index_axis_mut(Axis(0), channel).assign(&plane));
        }
        Ok(())
    }

    fn fill_holes(&self, image: &mut Image, known: &Array2<bool>) -> Result<(), Error> {
        if known.iter().all(|&known| known) {
            return Ok(());
        }
        let measure = if self.restorer.method.adapts().to_range {
            WorkingScale::of_image
        } else {
            WorkingScale::of_image_off_scale
        };
        let (working_scale, groups) = (measure(image, Some(known)), channel_groups(image, Some(known), false));
        self.solve_groups(image, &groups, working_scale, |_, damaged| Problem::Inpaint {
            damaged,
            known: known.clone(),
        })
    }

    fn recover(&self, measurements: &mut Image, sensing: &Sensing, shape: (usize, usize)) -> Result<(), Error> {
        let (working_scale, channels) = (WorkingScale::of_measurements(measurements), measurements.dim().0);
        working_scale.apply_to(measurements);
        let problem = Problem::Cs { measurements: std::mem::take(measurements), sensing: sensing.clone(), shape };
        problem.validate()?;
        self.check_memory(Task::Cs, channels * shape.0 * shape.1)?;
        self.restorer.control.begin(self.workload(&problem.conditions(), channels * shape.0 * shape.1)?);
        *measurements = self.solve(&problem)?;
        working_scale.undo(measurements);
        Ok(())
    }
}
