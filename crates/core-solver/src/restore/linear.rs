//! Restoring from linear measurements in any units, with their noise given or estimated.

use super::noisy::least_noise;
use super::{Job, Restorer, check_memory};
use crate::base::image::samples_in;
use crate::linear_tasks::definition::MeasurementKind;
use crate::scene::WorkingScale;
use crate::{
    Acquisition, CheckedOperator, Error, Estimator, Image, Noise, NoiseModel, NoticeKind, Options, Problem, Task,
};

/// How many arrays of the image's size, or of the measurements', a method and its data step work with, at most.
const WORKING_COPIES: usize = 16;
/// On the working scale. In a picture that was sampled coarsely, detail passes for up to about this much noise.
const DETAIL_TAKEN_FOR_NOISE: f64 = 2.5;

impl Job<'_> {
    /// Replaces the measurements by the image. Returns their noise, if that was estimated.
    pub(super) fn invert(
        &self,
        measurements: &mut Image,
        acquisition: &Acquisition,
    ) -> Result<Option<NoiseModel>, Error> {
        let mut notices = Vec::new();
        let operator = acquisition.model.for_measurements(measurements, &mut notices)?;
        notices.into_iter().for_each(|notice| self.add_notice(notice));
        if !measurements.iter().all(|value| value.abs() < super::LARGEST_VALUE) {
            return Err(Error::NotFinite("array of measurements"));
        }
        let samples = samples_in(operator.image_shape());
        check_memory((WORKING_COPIES * size_of::<f64>()) as u64 * samples.max(measurements.len()) as u64)?;
        let mut estimate = self.estimate_white_noise(measurements, acquisition, &operator)?;
        let own_estimate = estimate.as_ref().filter(|_| !matches!(self.restorer.noise, Noise::Like(_)));
        let bound = own_estimate
            .and_then(|model| acquisition.model.most_noise(measurements).filter(|&most| model.sigma() > most));
        if let Some(bound) = bound {
            estimate = None;
            let text = format!(
                "detail hides the noise, so it is taken to be sigma {bound:.2}, the most that the measurements' agreement \
                 allows; if you know it, give --sigma"
            );
            self.notice(NoticeKind::Assumption, text);
        }

        let start = operator.start(measurements)?;
        let is_level_free = self.restorer.method.adapts().to_range && self.restorer.given_sigma().is_none();
        // An offset would not pass through the operator as it is, so only the gain is taken.
        let gain =
            if is_level_free { WorkingScale::of_image } else { WorkingScale::of_image_off_scale }(&start, None).gain;
        let scaled = std::mem::take(measurements) * gain;
        let sigma = match (&estimate, self.restorer.given_sigma()) {
            (Some(model), _) => {
                let allowance = if operator.description.has_outliers { 0.0 } else { DETAIL_TAKEN_FOR_NOISE };
                let is_picture = acquisition.measurement_kind() == MeasurementKind::Picture;
                let rounding = if is_picture { least_noise(&scaled, WorkingScale::AS_IT_IS) } else { 0.0 };
                ((gain * model.sigma()).powi(2) - allowance.powi(2)).max(rounding.powi(2)).sqrt()
            }
            (None, given) => gain * given.or(bound).unwrap_or(0.0),
        };
        let sigma = (self.restorer.strength * sigma).min(super::MOST_SIGMA * operator.norm());
        let problem = Problem::Linear { measurements: scaled, operator, sigma };
        let plan = self.plan(&problem.conditions())?;
        self.restorer.control.begin(plan.recipe.work.passes * samples as f64);
        let start = start * gain;
        let options =
            if plan.check_takes_start().is_ok() { Options::default().start(&start) } else { Options::default() };
        *measurements = plan.solve_with(&problem, &self.engine, options)?.image / gain;
        Ok(estimate)
    }

    /// Nothing, if the level is given, or if the measurements are not of a kind that shows it.
    fn estimate_white_noise(
        &self,
        measurements: &Image,
        acquisition: &Acquisition,
        operator: &CheckedOperator,
    ) -> Result<Option<NoiseModel>, Error> {
        let estimator = match self.restorer.noise {
            Noise::Sigma(sigma) => {
                return Error::unless_within("sigma", sigma, 0.0..=super::LARGEST_VALUE).map(|()| None);
            }
            Noise::Like(ref model) => return Ok(Some(model.clone())),
            Noise::Auto => Estimator::default(),
            Noise::White(estimator) => estimator,
            Noise::Camera
            | Noise::Photon
            | Noise::Rician
            | Noise::Speckle
            | Noise::Spectrum(_)
            | Noise::Gain { .. } => {
                return Err(Error::OnlyWhiteNoise(operator.task()));
            }
        };
        let Some(sample) = acquisition.model.noise_sample(measurements) else {
            self.notice(
                NoticeKind::Assumption,
                "the measurements are taken to have no noise; if they have some, give --sigma",
            );
            return Ok(None);
        };
        let like_task = if operator.description.has_outliers { Task::MixedNoise } else { Task::Deblur };
        Restorer { noise: Noise::White(estimator), ..self.restorer.clone() }
            .model_of(&sample, None, like_task)
            .map(Some)
    }
}
