//! Whether a blur acted on an image's values, or on the light that they encode as sRGB. A part of one channel is restored
//! quickly in both ways, each with its own kernel. The wrong way explains that part less well, or rings more.

use super::light::Tone;
use super::{Damage, Restorer};
use crate::base::image::extremes;
use crate::blind::{Candidate, Scene};
use crate::signal::single_fourier::Plane;
use crate::signal::smoothing::dilated;
use crate::{Boundary, Encoding, Error, Noise};
use ndarray::{ArrayView2, Axis};

const PASSES: usize = 6;
/// Pixels so near to the edge of the part, or to a saturated pixel, are not judged.
const RIM: usize = 16;
const SPILL: usize = 6;

pub(super) struct Trial<'a> {
    pub(super) channel: ArrayView2<'a, f64>,
    pub(super) saturation: Option<f64>,
    pub(super) sigma: f64,
}

impl Trial<'_> {
    /// Above 1, linear values are the more plausible. The two candidates share their window.
    pub(super) fn odds_against_srgb(&self, of_light: &Candidate, of_values: &Candidate) -> Result<f64, Error> {
        let brightness = Plane::from_shape_fn(self.channel.dim(), |at| self.channel[at] as f32);
        let part = of_light.window_of(&Scene { brightness, flaws: None, sigma: 0.0 });
        Ok(self.implausibility(&part, of_light, Encoding::Srgb)?
            / self.implausibility(&part, of_values, Encoding::Linear)?)
    }

    /// The squared misfit, times the sum of the roots of the gradient's length.
    fn implausibility(&self, part: &Plane, candidate: &Candidate, encoding: Encoding) -> Result<f64, Error> {
        let blurred = part.mapv(f64::from).insert_axis(Axis(0));
        let (kernel, boundary) = (candidate.kernel()?, Boundary::Unknown);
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
        for row in RIM..part.nrows() - RIM {
            for column in (RIM..part.ncols() - RIM).filter(|&column| !is_spilt[(row, column)]) {
                misfit += (again[(0, row, column)] - blurred[(0, row, column)]).powi(2);
                let down = sharp[(0, row + 1, column)] - sharp[(0, row - 1, column)];
                roughness += down.hypot(sharp[(0, row, column + 1)] - sharp[(0, row, column - 1)]).sqrt();
            }
        }
        Ok(misfit * roughness)
    }
}
