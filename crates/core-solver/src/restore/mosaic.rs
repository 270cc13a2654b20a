//! Denoises a raw frame from behind a Bayer filter.
//!
//! Its noise is estimated, made white and taken back plane by plane, since the pattern would pass for noise. The filter
//! gets the planes interleaved again: patches match those of the same phase, and their groups learn how the colours go
//! together. That gains a decibel or more over filtering each plane alone.

use super::Job;
use super::estimation::Page;
use crate::noise::{self, Part};
use crate::scene::{WorkingScale, mosaic_planes};
use crate::{Error, Image, Noise, NoiseModel, NoticeKind, Task};
use ndarray::Axis;

/// A plane that seems to have almost no noise must not outweigh the others without bound.
const MOST_GAIN: f64 = 10.0;

impl Job<'_> {
    /// Returns the estimate that the four planes share.
    pub(super) fn denoise_mosaic(&self, image: &mut Image) -> Result<NoiseModel, Error> {
        let text = "it is a Bayer mosaic, so the noise is that of its four planes; `restore demosaic` makes a colour image of it";
        self.notice(NoticeKind::Assumption, text);
        let mut planes = Page::planes_of_mosaic(image, self.known_pixels());
        for plane in &mut planes {
            noise::remove_banding(&mut plane.image).inspect(|&banding| self.tell_of_banding(banding));
        }
        let shared = self.restorer.model_of_planes(&planes)?;
        let Some(sigma) = shared.parts.first().map(Part::whitened_sigma) else { return Ok(shared) };
        let gain_for = |part: &Part| (sigma / part.whitened_sigma()).min(MOST_GAIN);
        let restorer = self.restorer.for_planes().noise(Noise::Like(shared.clone()));
        let mut models = Vec::new();
        for (Page { image: plane, known }, place) in planes.iter_mut().zip(mosaic_planes()) {
            let own = self.model_of_page(&restorer, plane, known.as_ref(), Task::Denoise)?;
            let model = if own.parts.is_empty() { shared.clone() } else { own };
            model.working_scale.apply_to(plane);
            let whitened = model.parts[0].whitened(plane) * gain_for(&model.parts[0]);
            image.index_axis_mut(Axis(0), 0).slice_mut(place).assign(&whitened.index_axis(Axis(0), 0));
            models.push(model);
        }

        let parts = vec![Part::white(vec![0], sigma)];
        let white = NoiseModel { working_scale: WorkingScale::AS_IT_IS, parts, ..shared.clone() };
        self.denoise(image, &white)?;

        for ((plane, model), place) in planes.iter().zip(models).zip(mosaic_planes()) {
            let (part, mut target) = (&model.parts[0], image.index_axis_mut(Axis(0), 0).slice_move(place));
            let mut denoised = part.unwhitened((&target / gain_for(part)).insert_axis(Axis(0)), &plane.image);
            model.working_scale.undo(&mut denoised);
            target.assign(&denoised.index_axis(Axis(0), 0));
        }
        Ok(shared)
    }
}
