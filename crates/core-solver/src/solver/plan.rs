//! A method with its parameters resolved, ready to solve.

use crate::Notice;
use crate::base::image::is_sane;
use crate::engine::Work;
use crate::operators::Recording;
use crate::solver::loops::{Feedback, FeedbackGains, Stopping, admm};
use crate::solver::run::Run;
use crate::{
    Conditions, Engine, Error, Geometry, GroupFilter, Image, Iterate, Parameter, Problem, QuantisationTable, Stop, Task,
};

/// What stands for the name of a method that another crate wrote.
const OWN_METHOD: &str = "your method";
/// The share of a group's singular vectors that such a method is assumed to compute.
const USUAL_RANK: f64 = 0.2;

/// What a method's file returns: how to solve, and roughly how long it takes.
pub(crate) struct Recipe {
    pub(crate) work: Work,
    takes_start: bool,
    solve: Box<dyn Fn(&mut Run) -> Image + Send + Sync>,
}

impl Recipe {
    pub(crate) fn new(work: Work, solve: impl Fn(&mut Run) -> Image + Send + Sync + 'static) -> Self {
        Self { work, takes_start: true, solve: Box::new(solve) }
    }

    /// For a baseline that is just its task's usual start.
    pub(crate) fn usual_start() -> Self {
        Self::new(Work::aside(0.05), |run| run.start()).without_start()
    }

    /// For a method that does not iterate from a starting image.
    pub(crate) fn without_start(self) -> Self {
        Self { takes_start: false, ..self }
    }
}

/// A method with its parameters resolved for some [`Conditions`].
pub struct Plan {
    pub(crate) method: &'static str,
    pub(crate) task: Task,
    /// The one that deblocking was planned for.
    pub(crate) table: Option<QuantisationTable>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) inner_parameters: Vec<Parameter>,
    pub(crate) notices: Vec<Notice>,
    /// The texts of `notices`, which [`Plan::notices`] lends.
    pub(crate) notice_texts: Vec<String>,
    pub(crate) recipe: Recipe,
}

/// The result of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// Neither rounded nor clipped.
    pub image: Image,
    /// How many outer iterations were computed.
    pub iterations: usize,
    /// Why there were no more.
    pub stop: Stop,
}

/// The optional inputs of [`Plan::solve_with`].
#[derive(Default)]
pub struct Options<'a> {
    pub(crate) start: Option<&'a Image>,
    pub(crate) observer: Option<&'a mut (dyn FnMut(&Iterate) + Send)>,
    pub(crate) recording: Option<&'a Recording>,
}

impl<'a> Options<'a> {
    /// Starts an iterative method from this image in place of its own start.
    pub fn start(self, start: &'a Image) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Shows each iterate to `observer`, which has no way to steer the run.
    pub fn observer(self, observer: &'a mut (dyn FnMut(&Iterate) + Send)) -> Self {
        Self { observer: Some(observer), ..self }
    }
}

impl Plan {
    /// A plan that runs any group filter as the prior of the split Bregman (ADMM) iteration that GSR uses.
    /// `mu` weighs the filter's output against the data.
    pub fn admm(
        task: Task,
        geometry: Geometry,
        filter: impl GroupFilter + Send + 'static,
        mu: f64,
        iterations: usize,
    ) -> Result<Self, Error> {
        Error::unless_within("mu", mu, 1e-9..=1e6)?;
        let recipe = Recipe::new(geometry.svd_pass(USUAL_RANK).times(iterations), move |run| {
            let engine = run.engine;
            admm(
                run,
                &mut [(1.0, &mut |image, _| engine.filter(image, geometry, &filter))],
                mu,
                Stopping::after(iterations),
            )
        });
        Ok(Self::of_own_method(task, recipe))
    }

    /// A plan that denoises by iterative regularisation, as RRC and WNNM do. Before each pass a little of the noisy
    /// image is fed back, and `filter_at` makes the pass's filter from the noise level that is judged to be left.
    pub fn feedback<F: GroupFilter>(
        geometry: Geometry,
        filter_at: impl Fn(f64) -> F + Send + Sync + 'static,
        gains: FeedbackGains,
        iterations: usize,
    ) -> Result<Self, Error> {
        let FeedbackGains { gain, rho } = gains;
        Error::unless_within("gain", gain, 0.0..=1.0)?;
        Error::unless_within("rho", rho, 0.0..=1e6)?;
        let recipe = Recipe::new(geometry.svd_pass(USUAL_RANK).times(iterations), move |run| {
            let (engine, sigma, stopping) = (run.engine, run.problem.conditions().sigma(), Stopping::after(iterations));
            let feedback = Feedback { sigma, gain, rho, stopping, returns_previous: false };
            feedback.run(run, |round| engine.filter(round.input, geometry, &filter_at(round.level())))
        });
        Ok(Self::of_own_method(Task::Denoise, recipe))
    }

    fn of_own_method(task: Task, recipe: Recipe) -> Self {
        Self {
            method: OWN_METHOD,
            task,
            table: None,
            parameters: Vec::new(),
            inner_parameters: Vec::new(),
            notices: Vec::new(),
            notice_texts: Vec::new(),
            recipe,
        }
    }

    /// Checks that [`Options::start`] means something to this method.
    pub fn check_takes_start(&self) -> Result<(), Error> {
        if self.recipe.takes_start { Ok(()) } else { Err(Error::NoStart { method: self.method }) }
    }

    /// Every parameter, with the value that will be used.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// What the user should know, such as that the authors never ran these conditions.
    pub fn notices(&self) -> &[String] {
        &self.notice_texts
    }

    /// The same, each with its kind.
    pub fn typed_notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The parameters of the plans inside this one, where its own do not imply them. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn inner_parameters(&self) -> &[Parameter] {
        &self.inner_parameters
    }

    /// A rough estimate of the processor seconds that an image of this many samples takes on a recent x86-64 core.
    pub fn estimated_seconds(&self, samples: usize) -> f64 {
        self.recipe.work.microseconds_per_sample * 1e-6 * samples as f64
    }

    /// Restores the image, on the threads of the current rayon pool.
    pub fn solve(&self, problem: &Problem, engine: &Engine) -> Result<Solution, Error> {
        self.solve_with(problem, engine, Options::default())
    }

    /// The same, with a start or an observer.
    pub fn solve_with(&self, problem: &Problem, engine: &Engine, options: Options) -> Result<Solution, Error> {
        problem.validate()?;
        self.check_planned_for(&problem.conditions())?;
        let (channels, rows, columns) = problem.shape();
        if options.start.is_some() {
            self.check_takes_start()?;
        }
        match options.start.map(|start| (start.dim(), start)) {
            Some(((found, ..), _)) if found != channels => {
                return Err(Error::Channels { found, expected: "as many in the start" });
            }
            Some(((_, height, width), _)) if (height, width) != (rows, columns) => {
                return Err(Error::WrongShape { what: "start", found: (height, width), expected: (rows, columns) });
            }
            Some((_, start)) if !is_sane(start) => return Err(Error::NotFinite("start")),
            _ => {}
        }
        if problem.is_intact() {
            return Ok(Solution { image: problem.observed().clone(), iterations: 0, stop: Stop::Converged });
        }
        let mut run = Run::new(problem, engine, options.start, options.observer.map(|observer| observer as _));
        run.recording = options.recording;
        let image = (self.recipe.solve)(&mut run);
        if engine.control.is_cancelled() {
            return Err(Error::Cancelled);
        }
        if let Some(error) = run.failure.get() {
            return Err(error.clone());
        }
        if !is_sane(&image) {
            return Err(Error::Diverged);
        }
        Ok(Solution { image: run.present(image), iterations: run.iterations, stop: run.stop })
    }

    fn check_planned_for(&self, conditions: &Conditions) -> Result<(), Error> {
        if !self.task.covers(conditions.task()) {
            return Err(Error::WrongTask { planned: self.task, given: conditions.task() });
        }
        if self.table.is_some() && self.table.as_ref() != conditions.table() { Err(Error::WrongTable) } else { Ok(()) }
    }
}
