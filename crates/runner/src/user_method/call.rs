//! One call of a user's method.

use crate::model::Setting;
use crate::support::units;
use nlbench_core::{Control, Image, Problem};
use std::time::{Duration, Instant};

/// A parameter of a user's method, as the experiment spells it.
#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    /// With its capitals and underscores.
    pub name: String,
    /// With its type.
    pub value: Literal,
}

/// A value with the type that YAML gives it.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the variants are YAML's types")]
pub enum Literal {
    Null,
    Flag(bool),
    Whole(i128),
    Real(f64),
    Text(String),
    List(Vec<Literal>),
}

impl std::fmt::Display for Literal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Null => formatter.write_str("null"),
            Self::Flag(flag) => flag.fmt(formatter),
            Self::Whole(number) => number.fmt(formatter),
            Self::Real(number) => number.fmt(formatter),
            Self::Text(text) => formatter.write_str(text),
            Self::List(items) => write!(formatter, "[{}]", itertools::Itertools::format(items.iter(), ", ")),
        }
    }
}

impl Literal {
    /// Each text in it, any of which may name a file.
    pub(crate) fn texts(&self) -> Vec<&str> {
        match self {
            Self::Text(text) => vec![text],
            Self::List(items) => items.iter().flat_map(Self::texts).collect(),
            Self::Null | Self::Flag(_) | Self::Whole(_) | Self::Real(_) => Vec::new(),
        }
    }
}

/// Is shown each iterate with its number, counted from 1.
pub(super) type Observer<'a> = &'a mut dyn FnMut(usize, &Image);

/// What [`UserMethod::restore_cell`](super::UserMethod::restore_cell) is given. It never holds the clean image.
pub struct Call<'a> {
    /// The degraded image, with what is known of the damage.
    pub problem: &'a Problem,
    /// The parameters that the experiment gives.
    pub params: &'a Setting,
    /// Says whether the run has been cancelled.
    pub control: &'a Control,
    /// That of the degradation's random numbers.
    pub seed: u16,
    /// How many frames of a clip lie one below the other in the problem's image, and so in the result. An image has 1.
    pub frames: usize,
    /// The image's name in its dataset, if the method [uses it](super::UserMethod::uses_image_name).
    pub image_name: Option<&'a str>,
    /// The parameters with their spelling and types. This is not part of the stable interface.
    #[doc(hidden)]
    pub arguments: &'a [Argument],
    /// The name of the user's own operator, if the degradation has one. This is not part of the stable interface.
    #[doc(hidden)]
    pub operator_name: Option<String>,
    pub(super) observer: Option<Observer<'a>>,
    pub(super) iterations: usize,
    pub(super) time_observing: Duration,
    pub(super) measured_time: Option<Duration>,
}

impl<'a> Call<'a> {
    /// A call outside any experiment, whose iterates nobody watches. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn new(problem: &'a Problem, params: &'a Setting, control: &'a Control) -> Self {
        Self {
            problem,
            params,
            control,
            seed: 0,
            frames: 1,
            image_name: None,
            arguments: &[],
            operator_name: None,
            observer: None,
            iterations: 0,
            time_observing: Duration::ZERO,
            measured_time: None,
        }
    }

    /// Adds the next iterate to the cell's trace. The time that scoring it takes is not counted as the method's.
    pub fn show_iterate(&mut self, iterate: &Image) -> Result<(), String> {
        let began = Instant::now();
        self.iterations += 1;
        let iterate = fitted(iterate.clone(), self.problem, &format!("its iterate {}", self.iterations))?;
        if let Some(observer) = &mut self.observer {
            observer(self.iterations, &iterate);
        }
        self.time_observing += began.elapsed();
        Ok(())
    }

    /// States how long the method itself took, where the call also waited or moved data. This is not part of the
    /// stable interface.
    #[doc(hidden)]
    pub fn state_time(&mut self, time: Duration) {
        self.measured_time = Some(time);
    }
}

/// Checks an image that a user has made for this problem. One channel may stand for several equal ones.
pub(super) fn fitted(mut image: Image, problem: &Problem, subject: &str) -> Result<Image, String> {
    let shape @ (_, rows, columns) = problem.shape();
    if image.dim() == (1, rows, columns) && image.dim() != shape {
        image = Image::zeros(shape) + image;
    }
    if image.dim() != shape {
        let found = image.dim();
        return Err(format!(
            "{subject} has (channels, rows, columns) = {found:?}, not {shape:?}; save an array of the input's shape, \
             or in a linear task of the start's"
        ));
    }
    if !units::is_within_reach(&image) {
        return Err(format!(
            "{subject} holds NaN, infinity or values far beyond 255; return numbers on the input's scale"
        ));
    }
    Ok(image)
}
