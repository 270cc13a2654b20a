//! What a method is given.

use crate::error::Result;
use nlbench_core::{Damage, Image, Jpeg, Problem, Restorer};

/// A degraded image, with what is known of the damage. It never holds the clean image.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Observation {
    /// The operator and the level of the noise are known, as in the papers.
    Known(Problem),
    /// The noise is not white, or is real, so a method has to find it.
    Blind {
        /// The degraded image.
        image: Image,
        /// What else is known.
        damage: Damage,
    },
    /// A colour JPEG file.
    ColourJpeg {
        /// Its components.
        file: Jpeg,
        /// As a decoder shows it.
        decoded: Image,
    },
}

impl Observation {
    /// The degraded image. Missing pixels have the value `holes`, and measurements are projected back.
    pub fn picture(&self, holes: f64) -> Result<Image> {
        Ok(match self {
            Self::Known(Problem::Cs { measurements, sensing, shape }) => sensing.back_project(measurements, *shape)?,
            Self::Known(Problem::Inpaint { damaged, known }) => {
                damaged + &known.mapv(|known| if known { 0.0 } else { holes })
            }
            Self::Known(problem) => problem.observed().clone(),
            Self::Blind { image, .. } | Self::ColourJpeg { decoded: image, .. } => image.clone(),
        })
    }

    /// The same, with the level of the noise forgotten.
    pub(crate) fn into_blind(self) -> Self {
        match self {
            Self::Known(Problem::Denoise { noisy, .. }) => Self::Blind { image: noisy, damage: Damage::Noise },
            Self::Known(Problem::MixedNoise { noisy, .. }) => Self::Blind { image: noisy, damage: Damage::Impulses },
            Self::Known(Problem::Deblur { blurred, kernel, boundary, .. }) => {
                Self::Blind { image: blurred, damage: Damage::Blur { kernel, boundary } }
            }
            other => other,
        }
    }

    /// As a user's method is given it: with our estimate of a noise that is not known, and a JPEG's table of luma.
    pub(crate) fn into_problem(self) -> Result<Problem> {
        Ok(match self {
            Self::Known(problem) => problem,
            Self::ColourJpeg { file, decoded } => {
                Problem::Deblock { decoded, table: file.components[0].table.clone(), levels: None }
            }
            Self::Blind { image, damage } => {
                let sigma = Restorer::default()
                    .estimate_noise(1, |_| Ok::<_, crate::Error>(image.clone()), damage.task())?
                    .sigma();
                match damage {
                    Damage::Blur { kernel, boundary } => Problem::Deblur { blurred: image, kernel, sigma, boundary },
                    Damage::Impulses => Problem::MixedNoise { noisy: image, sigma },
                    _ => Problem::Denoise { noisy: image, sigma },
                }
            }
        })
    }
}
