//! What a method is given.

use crate::error::Result;
use crate::support::unlisted_variant;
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
    /// The degraded image, in the clean one's shape. Missing pixels have the value `holes`, compressive measurements are
    /// projected back, and linear ones give their operator's plain estimate.
    #[warn(clippy::wildcard_enum_match_arm)]
    pub fn picture(&self, holes: f64) -> Result<Image> {
        let problem = match self {
            Self::Known(problem) => problem,
            Self::Blind { image, .. } | Self::ColourJpeg { decoded: image, .. } => return Ok(image.clone()),
        };
        Ok(match problem {
            Problem::Cs { measurements, sensing, shape } => sensing.back_project(measurements, *shape)?,
            Problem::Linear { measurements, operator, .. } => operator.start(measurements)?,
            Problem::Inpaint { damaged, known } => damaged + &known.mapv(|known| if known { 0.0 } else { holes }),
            Problem::Denoise { .. } | Problem::Deblur { .. } | Problem::Deblock { .. } | Problem::MixedNoise { .. } => {
                problem.observed().clone()
            }
            unlisted => unlisted_variant(unlisted),
        })
    }

    /// The same, with the level of the noise forgotten.
    #[warn(clippy::wildcard_enum_match_arm)]
    pub(crate) fn into_blind(self) -> Self {
        let Self::Known(problem) = self else { return self };
        match problem {
            Problem::Denoise { noisy, .. } => Self::Blind { image: noisy, damage: Damage::Noise },
            Problem::MixedNoise { noisy, .. } => Self::Blind { image: noisy, damage: Damage::Impulses },
            Problem::Deblur { blurred, kernel, boundary, .. } => {
                Self::Blind { image: blurred, damage: Damage::Blur { kernel, boundary } }
            }
            Problem::Inpaint { .. } | Problem::Deblock { .. } | Problem::Cs { .. } | Problem::Linear { .. } => {
                Self::Known(problem)
            }
            unlisted => unlisted_variant(unlisted),
        }
    }

    /// As a user's method is given it: with our estimate of a noise that is not known, and a JPEG's table of luma.
    #[warn(clippy::wildcard_enum_match_arm)]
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
                    Damage::Noise => Problem::Denoise { noisy: image, sigma },
                    Damage::UnknownBlur
                    | Damage::Holes { .. }
                    | Damage::Jpeg { .. }
                    | Damage::Measurements { .. }
                    | Damage::Linear(_) => {
                        unreachable!("only an image with noise is observed blind, and a kernel is always known")
                    }
                    unlisted => unlisted_variant(unlisted),
                }
            }
        })
    }
}
