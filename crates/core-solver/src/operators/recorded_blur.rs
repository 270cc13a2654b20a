//! The data step of deblurring what a real sensor recorded: some samples are saturated or missing, light cannot be
//! negative, and its noise may grow with it.
//!
//! The solver's values are either proportional to light, or are its square root r, in which a photon's noise is even.
//! With weights w, the step on the data is then one of these, of which the second is Richardson and Lucy's:
//!
//! ```text
//! x ← x − Kᵀw(Kx − y)
//! r ← r √(1 − Kᵀw(1 − y / Kr²))
//! ```
//!
//! Each is followed by the pull towards the target and by the floor, and is accelerated by Nesterov's momentum. w is 0
//! outside the frame, at a missing sample, and at a saturated one that the estimate saturates too.

use super::DataTerm;
use crate::base::image::{plane_shape, to_opponent, to_rgb};
use crate::signal::single_fourier::{HalfSpectrum, Plane, SingleFourier};
use crate::signal::smoothing::dilated;
use crate::{Control, Image, Kernel};
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, Zip, s};
use rayon::prelude::*;

/// Nesterov's method gains a factor of e in about 1/√μ steps. It is given so many times that, within these bounds.
/// More steps in the first passes would let the unknown margin swing, and ring into the image.
const PATIENCE: f64 = 4.0;
const STEPS: std::ops::RangeInclusive<usize> = 8..=36;
/// Within this reach of a saturated sample that spills, the others have this weight.
const SPILL: usize = 3;
const SPILT_WEIGHT: f32 = 0.02;

/// How a blurred image was recorded. Levels are on the scale of the solver's values.
#[derive(Clone)]
pub(crate) struct Recording {
    /// If the values are the square root of light, the value of no light.
    pub(crate) root_of_light: Option<f64>,
    /// The scene is nowhere darker.
    pub(crate) floor: f64,
    /// A sample from here on is saturated.
    pub(crate) ceiling: f64,
    /// Compression has spread the error of a saturated sample to its neighbours, in all channels.
    pub(crate) spills: bool,
    pub(crate) known: Option<Array2<bool>>,
}

pub(crate) struct RecordedBlurTerm {
    channels: Vec<Channel>,
    /// The solver's channels are opponent colours, and a sensor's are not.
    is_opponent: bool,
    control: Control,
}

/// Values here are counted from that of no light, if they are its square root.
struct Channel {
    fourier: SingleFourier,
    transfer: HalfSpectrum,
    /// Kᵀ over the squared norm of K.
    back: HalfSpectrum,
    origin: f64,
    is_root: bool,
    floor: f32,
    /// y and its ceiling, as light.
    observed: Plane,
    ceiling: f32,
    weights: Plane,
    last_target: Option<Plane>,
}

impl RecordedBlurTerm {
    pub(crate) fn new(
        blurred: &Image,
        kernel: &Kernel,
        recording: &Recording,
        (top, left): (usize, usize),
        extent: (usize, usize),
        control: &Control,
    ) -> Self {
        let (rows, columns) = plane_shape(blurred);
        let frame = s![top..top + rows, left..left + columns];
        let (origin, is_root) = (recording.root_of_light.unwrap_or(0.0), recording.root_of_light.is_some());
        let light = |value: f64| if is_root { (value - origin).powi(2) } else { value } as f32;
        let is_saturated = |value: f64| value >= recording.ceiling;
        let spilt = (recording.spills && recording.ceiling.is_finite())
            .then(|| dilated(blurred.fold_axis(Axis(0), false, |&any, &value| any || is_saturated(value)), SPILL));
        let channel = |plane: ArrayView2<f64>| {
            let mut fourier = SingleFourier::new(extent);
            let transfer = fourier.transfer(kernel.taps().mapv(|tap| tap as f32).view());
            let squared_norm = transfer.fold(0.0, |largest: f32, gain| largest.max(gain.norm_sqr()));
            let (mut observed, mut weights) = (fourier.new_plane(), fourier.new_plane());
            observed.slice_mut(frame).assign(&plane.mapv(light));
            weights.slice_mut(frame).fill(1.0);
            if let Some(spilt) = &spilt {
                Zip::from(weights.slice_mut(frame)).and(spilt).and(plane).for_each(|weight, &is_spilt, &value| {
                    *weight = if is_spilt && !is_saturated(value) { SPILT_WEIGHT } else { 1.0 };
                });
            }
            if let Some(known) = &recording.known {
                weights.slice_mut(frame).zip_mut_with(known, |weight, &known| *weight *= f32::from(known));
            }
            Channel {
                back: transfer.mapv(|gain| gain.conj() / squared_norm),
                fourier,
                transfer,
                origin,
                is_root,
                floor: (recording.floor - origin) as f32,
                observed,
                ceiling: light(recording.ceiling),
                weights,
                last_target: None,
            }
        };
        let channels: Vec<_> = blurred.outer_iter().map(channel).collect();
        Self { is_opponent: channels.len() == 3, channels, control: control.clone() }
    }

    fn take_steps(&mut self, target: &Image, mu: f64, steps: usize, estimate: &mut Image) {
        let mut target = target.clone();
        if self.is_opponent {
            to_rgb(&mut target);
            to_rgb(estimate);
        }
        let planes: Vec<_> = self.channels.iter_mut().zip(target.outer_iter().zip(estimate.outer_iter_mut())).collect();
        planes.into_par_iter().for_each(|(channel, (target, estimate))| {
            channel.take_steps(target, mu as f32, steps, estimate, &self.control);
        });
        if self.is_opponent {
            to_opponent(estimate);
        }
    }
}

impl Channel {
    fn take_steps(
        &mut self,
        target: ArrayView2<f64>,
        mu: f32,
        steps: usize,
        mut estimate: ArrayViewMut2<f64>,
        control: &Control,
    ) {
        let own = |plane: ArrayView2<f64>| Plane::from_shape_fn(plane.dim(), |at| (plane[at] - self.origin) as f32);
        let (target, mut values) = (own(target), own(estimate.view()));
        // What the blur hides simply follows the target, and the steps would be slow to find that.
        if let Some(last) = self.last_target.replace(target.clone()) {
            values += &(&target - last);
        }
        let (floor, pull) = (self.floor, mu / (1.0 + mu));
        values.mapv_inplace(|value| value.max(floor));
        let most_momentum = (1.0 - pull.sqrt()) / (1.0 + pull.sqrt());
        let (mut ahead, mut gradient) = (values.clone(), values.clone());
        let mut spectrum = self.fourier.new_spectrum();
        for step in (0..steps).take_while(|_| !control.is_cancelled()) {
            self.gradient(&ahead, &mut gradient, &mut spectrum);
            if self.is_root {
                gradient.zip_mut_with(&ahead, |gradient, root| {
                    *gradient = root * (1.0 - (1.0 - *gradient).max(0.0).sqrt())
                });
            }
            let momentum = most_momentum.min((step + 1) as f32 / (step + 4) as f32);
            Zip::from(&mut values).and(&mut ahead).and(&gradient).and(&target).for_each(
                |value, ahead, gradient, target| {
                    let moved = *ahead - gradient;
                    let new = (moved + pull * (target - moved)).max(floor);
                    *ahead = (new + momentum * (new - *value)).max(floor);
                    *value = new;
                },
            );
        }
        estimate.zip_mut_with(&values, |to, &from| *to = f64::from(from) + self.origin);
    }

    /// Kᵀ of the weighted misfit, which is relative to the light if the values are its root.
    fn gradient(&mut self, values: &Plane, gradient: &mut Plane, spectrum: &mut HalfSpectrum) {
        let (is_root, ceiling, least_light) = (self.is_root, self.ceiling, self.floor * self.floor);
        gradient.zip_mut_with(values, |light, &value| *light = if is_root { value * value } else { value });
        self.fourier.filter(gradient, &self.transfer, spectrum);
        Zip::from(&mut *gradient).and(&self.observed).and(&self.weights).for_each(|blurred, &observed, weight| {
            let misfit = *blurred - observed;
            let misfit = if observed >= ceiling { misfit.min(0.0) } else { misfit };
            *blurred = weight * misfit / if is_root { blurred.max(least_light) } else { 1.0 };
        });
        self.fourier.filter(gradient, &self.back, spectrum);
    }
}

impl DataTerm for RecordedBlurTerm {
    fn proximal(&mut self, target: &Image, mu: f64, estimate: &mut Image) {
        let steps = ((PATIENCE / mu.sqrt()) as usize).clamp(*STEPS.start(), *STEPS.end());
        self.take_steps(target, mu, steps, estimate);
    }

    fn gradient_step(&mut self, estimate: &mut Image, step: f64) {
        let before = estimate.clone();
        self.channels.iter_mut().for_each(|channel| channel.last_target = None);
        self.take_steps(&before, 0.0, 1, estimate);
        estimate.zip_mut_with(&before, |after, before| *after = before + step * (*after - before));
    }
}
