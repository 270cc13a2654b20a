//! Whether a blur acted on an image's values, or on the light that they encode as sRGB. A part of one channel is restored
//! quickly in both ways. The wrong way explains that part less well, or rings more.

use super::blur::BlurOptions;
use super::light::{Levels, Tone};
use super::{Damage, Job, Restorer};
use crate::base::image::extremes;
use crate::blind::{Candidate, Scene};
use crate::noise::Part;
use crate::signal::single_fourier::Plane;
use crate::signal::smoothing::dilated;
use crate::{Boundary, Encoding, Error, Image, Kernel, Noise, NoiseModel};
use ndarray::Axis;

const PASSES: usize = 6;
/// Pixels so near to the edge of the part, or to a saturated pixel, are not judged.
const RIM: usize = 16;
const SPILL: usize = 6;

/// The noise is taken to be at least this, on the working scale.
const LEAST_SIGMA: f64 = 4.0;
/// No camera writes a smaller grey file than this many pixels.
const SMALLEST_GREY_PHOTOGRAPH: usize = 512 * 512;

/// sRGB is chosen unless its implausibility is more than so many times that of linear values. An estimated kernel makes
/// the trial less sure, and someone who knows the kernel is more likely to have linear data.
struct Odds {
    of_colour: f64,
    of_grey: f64,
}

const WITH_ESTIMATED_KERNEL: Odds = Odds { of_colour: 1.15, of_grey: 0.97 };
const WITH_GIVEN_KERNEL: Odds = Odds { of_colour: 0.95, of_grey: 0.9 };
const ODDS_OF_JPEG: f64 = 1.15;

pub(super) struct Trial {
    /// Green, in the image's own units.
    channel: Scene,
    saturation: Option<f64>,
    sigma: f64,
    is_jpeg: bool,
    is_colour: bool,
}

impl Job<'_> {
    /// Nothing, if the user has named the encoding, or if the image is no photograph.
    pub(super) fn encoding_trial(
        &self,
        image: &Image,
        model: &NoiseModel,
        part: &Part,
        levels: &Levels,
    ) -> Option<Trial> {
        let BlurOptions { encoding, is_jpeg, .. } = self.restorer.blur;
        let (plane, is_colour) =
            (image.index_axis(Axis(0), part.channels[part.channels.len() / 2]), part.channels.len() == 3);
        let may_be_photograph =
            (is_jpeg || is_colour || plane.len() >= SMALLEST_GREY_PHOTOGRAPH) && levels.may_be_srgb();
        (may_be_photograph && encoding.is_none()).then(|| Trial {
            channel: Scene {
                brightness: Plane::from_shape_fn(plane.dim(), |at| plane[at] as f32),
                flaws: None,
                sigma: 0.0,
            },
            saturation: levels.saturation,
            sigma: part.sigma_for_deblurring().max(LEAST_SIGMA) / model.working_scale.gain,
            is_jpeg,
            is_colour,
        })
    }
}

impl Trial {
    /// The two candidates share their window.
    pub(super) fn with_estimates(&self, of_light: &Candidate, of_values: &Candidate) -> Result<Encoding, Error> {
        let part = of_light.window_of(&self.channel);
        self.winner(&part, &of_light.kernel()?, &of_values.kernel()?, WITH_ESTIMATED_KERNEL)
    }

    pub(super) fn with_kernel(&self, kernel: &Kernel) -> Result<Encoding, Error> {
        let side = kernel.taps().nrows().max(kernel.taps().ncols());
        let part = self.channel.best_part((4 * side).max(256), side);
        if part.nrows().min(part.ncols()) < (4 * RIM).max(2 * side) {
            return Ok(if self.is_jpeg { Encoding::Srgb } else { Encoding::Linear });
        }
        self.winner(&part, kernel, kernel, WITH_GIVEN_KERNEL)
    }

    fn winner(&self, part: &Plane, of_light: &Kernel, of_values: &Kernel, odds: Odds) -> Result<Encoding, Error> {
        let odds = match (self.is_jpeg, self.is_colour) {
            (true, _) => ODDS_OF_JPEG,
            (false, true) => odds.of_colour,
            (false, false) => odds.of_grey,
        };
        let of_srgb = self.implausibility(part, of_light, Encoding::Srgb)?;
        let of_linear = self.implausibility(part, of_values, Encoding::Linear)?;
        Ok(if of_srgb < odds * of_linear { Encoding::Srgb } else { Encoding::Linear })
    }

    /// The squared misfit, times the sum of the roots of the gradient's length.
    fn implausibility(&self, part: &Plane, kernel: &Kernel, encoding: Encoding) -> Result<f64, Error> {
        let blurred = part.mapv(f64::from).insert_axis(Axis(0));
        let boundary = Boundary::Unknown;
        let restorer =
            Restorer::default().set("effort", "fast").set("iterations", PASSES).noise(Noise::Sigma(self.sigma));
        let damage = Damage::Blur { kernel: kernel.clone(), boundary };
        let sharp = restorer.encoding(encoding).insist(true).restore(blurred.clone(), &damage)?.image;
        let again = match encoding {
            Encoding::Linear => kernel.blur(&sharp, boundary)?,
            Encoding::Srgb => {
                let tone = Tone::of_srgb(*extremes(&blurred).end());
                let light = kernel.blur(&sharp.mapv(|value| tone.light(value)), boundary)?;
                light.mapv_into(|light| tone.undo(light.max(0.0).sqrt()))
            }
        };
        let is_spilt = dilated(part.mapv(|value| self.saturation.is_some_and(|from| f64::from(value) >= from)), SPILL);
        let (mut misfit, mut roughness) = (0.0, 0.0);
        for row in RIM..part.nrows().saturating_sub(RIM) {
            for column in (RIM..part.ncols().saturating_sub(RIM)).filter(|&column| !is_spilt[(row, column)]) {
                misfit += (again[(0, row, column)] - blurred[(0, row, column)]).powi(2);
                let down = sharp[(0, row + 1, column)] - sharp[(0, row - 1, column)];
                roughness += down.hypot(sharp[(0, row, column + 1)] - sharp[(0, row, column - 1)]).sqrt();
            }
        }
        Ok(misfit * roughness)
    }
}
