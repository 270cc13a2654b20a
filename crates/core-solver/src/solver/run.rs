//! One solve, as a method sees it.
//!
//! Methods work in a space of the run's choosing: opponent colours, on a plane that may be larger than the image (whole
//! blocks for compressive sensing, a margin for a blur whose boundary is unknown). The run converts both ways.

use crate::base::image::{map_planes, mirror_pad, plane_shape, to_opponent, to_rgb};
use crate::linear::{Failure, LinearTerm};
use crate::operators::{BlurTerm, DataTerm, MaskTerm, RecordedBlurTerm, Recording, SensingTerm, trusted_pixels};
use crate::starts::{self, Outside};
use crate::{Boundary, Engine, Image, Problem, Sensing};
use ndarray::{Array3, Axis, s};
use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::Arc;

/// What an observer is shown after each outer iteration.
#[non_exhaustive]
pub struct Iterate<'a> {
    /// Counts from 1; iterate 0 is the start.
    pub index: usize,
    /// The current estimate.
    pub estimate: &'a Image,
    /// What the nonlocal filter was given in this iteration, where the method has one such image.
    pub filter_input: Option<&'a Image>,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It did all its iterations.
    Iterations,
    /// Its blind stopping rule held.
    Converged,
}

type Observer<'a> = &'a mut (dyn FnMut(&Iterate) + Send);

pub(crate) struct Run<'a> {
    pub(crate) engine: &'a Engine,
    pub(crate) problem: &'a Problem,
    /// Shared, so that a filter may hold it while the loop reports to the run.
    observed: Arc<Cow<'a, Image>>,
    known: OnceCell<Array3<bool>>,
    given_start: Option<Cow<'a, Image>>,
    observer: Option<Observer<'a>>,
    opponent: bool,
    /// Where the image lies in the working plane, and that plane's size.
    corner: (usize, usize),
    extent: (usize, usize),
    pub(crate) outside: Outside,
    /// Of a blurred image, if not all its samples count alike.
    pub(crate) recording: Option<&'a Recording>,
    pub(crate) iterations: usize,
    pub(crate) stop: Stop,
    pub(crate) failure: Failure,
}

impl<'a> Run<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        engine: &'a Engine,
        given_start: Option<&'a Image>,
        observer: Option<Observer<'a>>,
    ) -> Self {
        // Impulses strike the channels separately, and mixing would spread them.
        let opponent = problem.shape().0 == 3 && !matches!(problem, Problem::MixedNoise { .. });
        Self { given_start: given_start.map(Cow::Borrowed), observer, ..Self::unobserved(problem, engine, opponent) }
    }

    /// A run inside another, whose image is in opponent colours already.
    pub(crate) fn in_working_space(problem: &'a Problem, engine: &'a Engine) -> Self {
        Self::unobserved(problem, engine, false)
    }

    fn unobserved(problem: &'a Problem, engine: &'a Engine, opponent: bool) -> Self {
        let (_, rows, columns) = problem.shape();
        let mut observed = Cow::Borrowed(problem.observed());
        // An operator need not treat the channels alike, so its data step changes the colours itself.
        if opponent && !matches!(problem, Problem::Linear { .. }) {
            to_opponent(observed.to_mut());
        }
        let (corner, extent) = match problem {
            Problem::Cs { .. } => ((0, 0), Sensing::whole_blocks((rows, columns))),
            Problem::Deblur { kernel, boundary: Boundary::Unknown, .. } => kernel.surround((rows, columns)),
            Problem::Denoise { .. }
            | Problem::Deblur { .. }
            | Problem::Inpaint { .. }
            | Problem::Deblock { .. }
            | Problem::MixedNoise { .. }
            | Problem::Linear { .. } => ((0, 0), (rows, columns)),
        };
        let (observed, known, outside) = (Arc::new(observed), OnceCell::new(), Outside::MidGrey);
        Self {
            engine,
            problem,
            observed,
            known,
            given_start: None,
            observer: None,
            opponent,
            corner,
            extent,
            outside,
            recording: None,
            iterations: 0,
            stop: Stop::Iterations,
            failure: Failure::default(),
        }
    }

    pub(crate) fn observed(&self) -> Arc<Cow<'a, Image>> {
        Arc::clone(&self.observed)
    }

    fn known(&self) -> &Array3<bool> {
        self.known.get_or_init(|| match self.problem {
            Problem::Inpaint { known, .. } => {
                Array3::from_shape_fn(self.observed.dim(), |(_, row, column)| known[(row, column)])
            }
            Problem::MixedNoise { noisy, .. } => trusted_pixels(noisy),
            Problem::Denoise { .. }
            | Problem::Deblur { .. }
            | Problem::Deblock { .. }
            | Problem::Cs { .. }
            | Problem::Linear { .. } => Array3::from_elem(self.observed.dim(), true),
        })
    }

    pub(crate) fn data_term(&self) -> Box<dyn DataTerm + 'a> {
        match self.problem {
            Problem::Deblur { blurred, kernel, .. } => match self.recording {
                Some(recording) => {
                    let control = &self.engine.control;
                    Box::new(RecordedBlurTerm::new(blurred, kernel, recording, self.corner, self.extent, control))
                }
                None => Box::new(BlurTerm::new(&self.observed, kernel, self.corner, self.extent)),
            },
            Problem::Cs { sensing, .. } => Box::new(SensingTerm::new(&self.observed, sensing)),
            Problem::Linear { measurements, operator, sigma } => Box::new(LinearTerm::new(
                operator,
                measurements,
                *sigma,
                self.opponent,
                &self.engine.control,
                self.failure.clone(),
            )),
            Problem::Denoise { .. }
            | Problem::Inpaint { .. }
            | Problem::Deblock { .. }
            | Problem::MixedNoise { .. } => Box::new(MaskTerm::new(&self.observed, self.known().clone())),
        }
    }

    /// Replaces the task's usual start, unless the caller gave one.
    pub(crate) fn default_start(&mut self, start: Option<Image>) {
        self.given_start = self.given_start.take().or(start.map(Cow::Owned));
    }

    /// The starting image, which is also reported as iterate 0.
    pub(crate) fn start(&mut self) -> Image {
        let start = match (self.given_start.take(), self.problem) {
            (Some(given), _) => self.in_own_colours(mirror_pad(&given, self.corner, self.extent)),
            (None, Problem::Linear { measurements, operator, .. }) => {
                self.in_own_colours(operator.start(measurements).unwrap_or_else(|error| {
                    self.failure.get_or_init(|| error);
                    Image::zeros(operator.image_shape())
                }))
            }
            (None, Problem::Cs { sensing, .. }) => {
                starts::mh_bcs(&self.observed, sensing, self.extent, starts::MH_ROUNDS, &self.engine.control)
            }
            (None, Problem::Inpaint { .. } | Problem::MixedNoise { .. }) => {
                map_planes(&self.observed, |channel, plane| {
                    let grey = if self.opponent { [128.0 * 3f64.sqrt(), 0.0, 0.0][channel] } else { 128.0 };
                    starts::interpolate(plane, self.known().index_axis(Axis(0), channel), self.outside, grey)
                })
            }
            (None, Problem::Denoise { .. } | Problem::Deblur { .. } | Problem::Deblock { .. }) => {
                mirror_pad(&self.observed, self.corner, self.extent)
            }
        };
        self.report(0, &start, None);
        start
    }

    pub(crate) fn in_own_colours(&self, mut image: Image) -> Image {
        if self.opponent {
            to_opponent(&mut image);
        }
        image
    }

    pub(crate) fn corner(&self) -> (usize, usize) {
        self.corner
    }

    pub(crate) fn extent(&self) -> (usize, usize) {
        self.extent
    }

    pub(crate) fn report(&mut self, index: usize, estimate: &Image, filter_input: Option<&Image>) {
        self.iterations = index;
        let Some(observer) = self.observer.take() else { return };
        let (_, rows, columns) = self.problem.shape();
        let as_it_is = !self.opponent && self.extent == (rows, columns);
        let shown = |image| if as_it_is { Cow::Borrowed(image) } else { Cow::Owned(self.present(Image::clone(image))) };
        observer(&Iterate { index, estimate: &shown(estimate), filter_input: filter_input.map(shown).as_deref() });
        self.observer = Some(observer);
    }

    /// Brings an image back from the working space.
    pub(crate) fn present(&self, mut image: Image) -> Image {
        let ((_, rows, columns), (top, left)) = (self.problem.shape(), self.corner);
        if plane_shape(&image) != (rows, columns) {
            image = image.slice(s![.., top..top + rows, left..left + columns]).to_owned();
        }
        if self.opponent {
            to_rgb(&mut image);
        }
        image
    }
}
