//! The search for a kernel of unknown size.
//!
//! A *descent* alternates the two steps of a [`Level`] from a coarse copy of the scene to a finer one, as λ falls. There is
//! one for each of several sizes, and a larger size wins only if its kernel explains the scene better than the best
//! smaller one does. The winner is then refined at the scene's own scale. Last, it is fitted to a nonlocal restoration,
//! whose edges are as soft as the scene's, where a cartoon's are steps.

use super::edges::{Edges, gradient_spread};
use super::level::{Fitting, Level};
use super::scene::{Place, Scene};
use super::taps::Taps;
use crate::signal::single_fourier::Plane;
use crate::{Boundary, Engine, Error, Kernel, Method, Problem, Value};
use ndarray::Axis;
use rayon::prelude::*;
use std::f32::consts::SQRT_2;

/// The sides of the squares that are tried. Each must fit so many times into the scene.
const SIDES: [usize; 6] = [31, 47, 71, 107, 161, 241];
const SIDES_IN_SCENE: usize = 5;
/// A larger kernel wins if its cost is below this share of the smaller one's.
const WINNING_COST: f32 = 0.985;

/// A descent begins and ends at the scales where its square has about these sides, in a window of at most the third.
const COARSEST_SIDE: f32 = 5.0;
const FINEST_SIDE: f32 = 31.0;
const DESCENT_WINDOW: usize = 384;
const ROUNDS_ON_A_LEVEL: usize = 6;
const FIRST_LAMBDA: f32 = 0.016;
const LAST_LAMBDA: f32 = 3e-4;
const COMPARING_LAMBDA: f32 = 1e-3;
/// λ is at least so many times the noise's variance, or else the cartoon would keep the noise.
const LEAST_LAMBDA_IN_VARIANCES: f32 = 10.0;

/// A kernel is refined at the scale where its square has at most this side, in a window of ten times that side.
const LARGEST_REFINED_SIDE: f32 = 91.0;
const REFINING_WINDOWS: std::ops::RangeInclusive<usize> = 512..=720;
const REFINING_ROUNDS: usize = 4;
const REFINING_LAMBDA: f32 = 4e-4;
/// The nonlocal restoration is told of at least this much noise, which hides the rings of the kernel's errors.
const REFITTING_SIGMA: f32 = 4.0 / 255.0;
const REFITTING_PASSES: f64 = 7.0;

/// Noise up to this is not much more than rounding, and leaves no speckles in a kernel.
const HARMLESS_SIGMA: f32 = 0.7 / 255.0;
/// The pixels of the windows on which the ridges were fitted.
const USUAL_PIXELS: f32 = 255.0 * 255.0;

/// A kernel whose light lies within this root mean square of its centre is what any lens and sensor leave.
const RADIUS_OF_SHARP: f32 = 1.6;
/// Where the edges are ambiguous, the kernel must be larger than any that a sharp photograph gave, and cost less.
const RADIUS_OF_EVIDENT_SHAKE: f32 = 3.2;
const COST_OF_EVIDENT_SHAKE: f32 = 1.02;
/// The share of the gradient's spread that may be left after deblurring.
const MOST_SPREAD_LEFT: f32 = 0.96;
/// A spread and a cost that are each tolerable, but not together.
const WEAK_SPREAD: f32 = 0.9;
const WEAK_COST: f32 = 1.05;
/// Costs over that of no blur. Between the two, a second descent must agree this well.
const CONVINCING_COST: f32 = 0.98;
const HOPELESS_COST: f32 = 1.15;
const LEAST_AGREEMENT: f32 = 0.88;

/// Why an estimate should not be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// There is no blur to speak of.
    Sharp,
    /// Undoing it makes the edges no more distinct, or explains them worse than no blur does.
    NoSharper,
    /// The scene is of points, which no cartoon fits.
    PointSources,
    /// Its light reaches the rim of a square that was chosen to leave room around it.
    Scattered,
    /// No second descent finds the same kernel.
    Unrepeatable,
}

/// Where a descent has ended.
pub(crate) struct Candidate {
    taps: Taps,
    /// The side of its square, in the scene's pixels.
    side: usize,
    scale: f32,
    place: Place,
    /// With the other descent that is most like it.
    agreement: f32,
}

impl Candidate {
    /// Its kernel at the scale that it has reached.
    pub(crate) fn kernel(&self) -> Result<Kernel, Error> {
        self.taps.kernel()
    }

    /// Its window, of another plane of the same image.
    pub(crate) fn window_of(&self, scene: &Scene) -> Plane {
        scene.window(self.place, DESCENT_WINDOW, self.scale).brightness
    }
}

pub(crate) struct Estimate {
    pub(crate) kernel: Kernel,
    pub(crate) doubt: Option<Doubt>,
}

#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    pub(crate) scene: &'a Scene,
    /// The side of a square that the user says holds the kernel.
    pub(crate) given_side: Option<usize>,
    pub(crate) engine: &'a Engine,
}

fn odd(side: f32) -> usize {
    side.round() as usize | 1
}

impl Search<'_> {
    /// The best of the descents.
    pub(crate) fn survey(&self) -> Candidate {
        let shorter = self.scene.shorter_side();
        let larger = SIDES[1..].iter().copied().filter(|side| SIDES_IN_SCENE * side <= shorter);
        let sides: Vec<usize> = match self.given_side {
            Some(side) => vec![side | 1],
            None => std::iter::once(SIDES[0].min((shorter / SIDES_IN_SCENE) | 1)).chain(larger).collect(),
        };
        let descents: Vec<_> = sides.into_par_iter().map(|side| self.descend(side, self.place_for(side))).collect();
        descents.into_iter().reduce(|smaller, larger| self.better_of(smaller, larger)).expect("there is a side")
    }

    /// A descent like one that was made in another plane of the same image.
    pub(crate) fn repeat(&self, other: &Candidate) -> Candidate {
        let own = self.descend(other.side, other.place);
        Candidate { agreement: own.taps.agreement(&other.taps), ..own }
    }

    fn place_for(&self, side: usize) -> Place {
        self.scene.best_place((DESCENT_WINDOW as f32 * (side as f32 / FINEST_SIDE).max(1.0)) as usize, side)
    }

    fn descend(&self, side: usize, place: Place) -> Candidate {
        let finest = (FINEST_SIDE / side as f32).min(1.0);
        let levels = 1 + (2.0 * (side as f32 * finest / COARSEST_SIDE).log2()).max(0.0) as usize;
        let lambda = |round: usize| {
            FIRST_LAMBDA * (LAST_LAMBDA / FIRST_LAMBDA).powf(round as f32 / (levels * ROUNDS_ON_A_LEVEL) as f32)
        };
        let mut taps = Taps::point(1);
        for index in 0..levels {
            let reduction = 0.5f32.powf((levels - 1 - index) as f32 / 2.0);
            let scale = finest * reduction;
            let level_side = odd(side as f32 * scale + 0.49);
            let window = self.scene.window(place, (DESCENT_WINDOW as f32 * reduction) as usize, scale);
            let start = taps.resized(if index == 0 { 1.0 } else { SQRT_2 }, level_side);
            let lambdas = (index * ROUNDS_ON_A_LEVEL..).take(ROUNDS_ON_A_LEVEL).map(lambda);
            taps = self.alternate(&mut Level::new(window, level_side), start, &Vec::from_iter(lambdas));
        }
        Candidate { taps, side, scale: finest, place, agreement: 0.0 }
    }

    fn alternate(&self, level: &mut Level, mut taps: Taps, lambdas: &[f32]) -> Taps {
        let fitting = Fitting { ridge: 0.7, smoothness: 0.6 * noise_energy(level), steps: 60, floor: 0.017 };
        for &lambda in lambdas.iter().take_while(|_| !self.engine.control.is_cancelled()) {
            let cartoon = level.cartoon(&taps, above_noise(lambda, level));
            taps = level.fit(&cartoon, &taps, fitting);
        }
        taps.resized(1.0, taps.side())
    }

    /// They are compared where the larger has ended, after the smaller has had two rounds to settle there.
    fn better_of(&self, smaller: Candidate, larger: Candidate) -> Candidate {
        let side = larger.taps.side();
        let mut level = Level::new(self.scene.window(larger.place, DESCENT_WINDOW, larger.scale), side);
        let shrunk = smaller.taps.resized(larger.scale / smaller.scale, side);
        let settled = self.alternate(&mut level, shrunk, &[LAST_LAMBDA; 2]);
        // In a much coarser copy, all small kernels look alike.
        let agreement = if larger.side < 2 * smaller.side { settled.agreement(&larger.taps) } else { 0.0 };
        let lambda = above_noise(COMPARING_LAMBDA, &level);
        if level.cost(&larger.taps, lambda) < WINNING_COST * level.cost(&settled, lambda) {
            Candidate { agreement, ..larger }
        } else {
            Candidate { agreement: agreement.max(smaller.agreement), ..smaller }
        }
    }

    /// Refines a candidate, and checks it.
    pub(crate) fn finish(&self, candidate: &Candidate, edges: Edges) -> Result<Estimate, Error> {
        let reach = (candidate.taps.reach(0.01) as f32 + 0.5) / candidate.scale;
        let largest = self.given_side.unwrap_or(self.scene.shorter_side() / 3) | 1;
        let side = odd(2.3 * reach + 4.5).min(largest);
        let window = (10 * side).clamp(*REFINING_WINDOWS.start(), *REFINING_WINDOWS.end());
        let finest = (LARGEST_REFINED_SIDE / side as f32).min(1.0);
        let place = self.scene.best_place((window as f32 / finest) as usize, side);
        let (mut taps, mut scale) = (candidate.taps.clone(), candidate.scale);
        let mut level = loop {
            let next = finest.min(1.55 * scale);
            let start = taps.resized(next / scale, odd(side as f32 * next));
            scale = next;
            let window = self.scene.window(place, (window as f32 * scale / finest) as usize, scale);
            let mut level = Level::new(window, start.side());
            taps = self.alternate(&mut level, start, &[REFINING_LAMBDA; REFINING_ROUNDS]);
            if scale == finest {
                break level;
            }
        };
        let sharp = self.restored(&level, &taps)?;
        let lambda = above_noise(COMPARING_LAMBDA, &level);
        let cost = level.cost(&taps, lambda) / level.cost(&Taps::point(1), lambda);
        let doubt = self.doubt(candidate, edges, &level, &taps, &sharp, cost);
        let ridge = 0.05 * (level.blurred().len() as f32 / USUAL_PIXELS).sqrt();
        let fitting = Fitting { ridge, smoothness: 4.0 * noise_energy(&level), steps: 100, floor: 0.012 };
        let taps = level.fit(&sharp, &taps, fitting);
        // On good evidence, many faint taps are a real trail that left a bright spot where the camera rested.
        let taps = if cost >= WEAK_COST && taps.is_hazy() { taps.without_haze() } else { taps };
        let kernel = taps.resized(1.0 / scale, side).kernel()?;
        if self.engine.control.is_cancelled() { Err(Error::Cancelled) } else { Ok(Estimate { kernel, doubt }) }
    }

    fn restored(&self, level: &Level, taps: &Taps) -> Result<Plane, Error> {
        let problem = Problem::Deblur {
            blurred: level.blurred().mapv(|value| 255.0 * f64::from(value)).insert_axis(Axis(0)),
            kernel: taps.kernel()?,
            sigma: f64::from(255.0 * REFITTING_SIGMA.max(1.15 * level.sigma()).min(1.0)),
            boundary: Boundary::Unknown,
        };
        let overrides =
            [("effort".into(), Value::parse("fast")), ("iterations".into(), Value::Number(REFITTING_PASSES))];
        let sharp = Method::DEFAULT.plan(&problem.conditions(), &overrides)?.solve(&problem, self.engine)?.image;
        Ok(Plane::from_shape_fn(level.blurred().dim(), |(row, column)| (sharp[(0, row, column)] / 255.0) as f32))
    }

    /// `cost` is that of the taps, over that of no blur.
    fn doubt(
        &self,
        candidate: &Candidate,
        edges: Edges,
        level: &Level,
        taps: &Taps,
        sharp: &Plane,
        cost: f32,
    ) -> Option<Doubt> {
        let spread_left = gradient_spread(sharp, taps.side() / 2) / gradient_spread(level.blurred(), taps.side() / 2);
        let is_repeated = || {
            let other = self
                .descend(odd(0.8 * candidate.side as f32).max(taps.side().min(candidate.side - 2)), candidate.place);
            other.taps.resized(candidate.scale / other.scale, candidate.taps.side()).agreement(&candidate.taps)
                >= LEAST_AGREEMENT
        };
        let is_blurred = match edges {
            Edges::Blurred => taps.radius() >= RADIUS_OF_SHARP,
            Edges::Ambiguous => taps.radius() >= RADIUS_OF_EVIDENT_SHAKE && cost < COST_OF_EVIDENT_SHAKE,
            Edges::Sharp => false,
        };
        if !is_blurred {
            Some(Doubt::Sharp)
        } else if !(cost < HOPELESS_COST
            && spread_left < MOST_SPREAD_LEFT
            && (cost < WEAK_COST || spread_left < WEAK_SPREAD))
        {
            Some(Doubt::NoSharper)
        } else if self.given_side.is_none() && taps.reach(0.02) == taps.side() / 2 {
            Some(Doubt::Scattered)
        } else if cost < CONVINCING_COST || candidate.agreement >= LEAST_AGREEMENT || is_repeated() {
            None
        } else {
            Some(Doubt::Unrepeatable)
        }
    }
}

fn above_noise(lambda: f32, level: &Level) -> f32 {
    lambda.max(LEAST_LAMBDA_IN_VARIANCES * level.sigma().powi(2))
}

/// The part of it that a kernel would fit with speckles.
fn noise_energy(level: &Level) -> f32 {
    level.blurred().len() as f32 * (level.sigma().powi(2) - HARMLESS_SIGMA.powi(2)).max(0.0)
}
