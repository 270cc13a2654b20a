//! What a solver is given: an observation and how it was made.

use crate::base::image::{is_sane, plane_shape};
use crate::{Boundary, CheckedOperator, Error, Image, Kernel, QuantisationTable, Sensing, Task};
use ndarray::{Array2, Axis};

/// Over the operator's norm. One measurement may sum a whole image.
const LARGEST_MEASUREMENT: f64 = 1e4 * crate::LARGEST_SAMPLE;

/// An observation and its operator. `sigma` is the standard deviation of the Gaussian noise, on the 0..255 scale.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants are the tasks")]
pub enum Problem {
    Denoise {
        noisy: Image,
        sigma: f64,
    },
    Deblur {
        blurred: Image,
        kernel: Kernel,
        sigma: f64,
        boundary: Boundary,
    },
    Inpaint {
        /// Values at missing pixels are ignored.
        damaged: Image,
        known: Array2<bool>,
    },
    Deblock {
        /// One component of a JPEG file, at its own resolution.
        decoded: Image,
        table: QuantisationTable,
        /// The file's quantised DCT coefficients, each block where its pixels are, padded to whole blocks.
        levels: Option<Array2<i16>>,
    },
    MixedNoise {
        noisy: Image,
        sigma: f64,
    },
    Cs {
        /// As made by [`Sensing::measure`].
        measurements: Image,
        sensing: Sensing,
        /// Rows and columns of the image.
        shape: (usize, usize),
    },
    Linear {
        measurements: Image,
        operator: CheckedOperator,
        /// In the units of the measurements.
        sigma: f64,
    },
}

/// The facts about a problem from which a method chooses its parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants are the tasks")]
pub enum Conditions {
    Denoise {
        sigma: f64,
    },
    Deblur {
        kernel: Kernel,
        sigma: f64,
    },
    Inpaint {
        /// The fraction of pixels that are known.
        kept: f64,
        /// Whether pixels are missing at random, not in strokes or holes.
        scattered: bool,
    },
    Deblock {
        table: QuantisationTable,
    },
    MixedNoise {
        sigma: f64,
    },
    Cs {
        ratio: f64,
    },
    #[non_exhaustive]
    Linear {
        task: Task,
        /// Over the operator's norm.
        sigma: f64,
        /// Measurements for each sample of the image.
        sampling: f64,
        /// The operator's largest gain.
        norm: f64,
    },
    /// Denoising, of noise that varied with brightness and has been made even.
    #[doc(hidden)]
    Stabilised {
        sigma: f64,
    },
    /// Denoising, of noise that was correlated and has been made nearly white.
    #[doc(hidden)]
    Whitened {
        sigma: f64,
    },
}

impl Conditions {
    /// The task that these conditions belong to.
    pub fn task(&self) -> Task {
        match self {
            Self::Denoise { .. } | Self::Stabilised { .. } | Self::Whitened { .. } => Task::Denoise,
            Self::Deblur { .. } => Task::Deblur,
            Self::Inpaint { .. } => Task::Inpaint,
            Self::Deblock { .. } => Task::Deblock,
            Self::MixedNoise { .. } => Task::MixedNoise,
            Self::Cs { .. } => Task::Cs,
            Self::Linear { task, .. } => *task,
        }
    }

    /// A typical case of a task, by which to show defaults or check overrides before any image is read.
    pub fn typical(task: Task) -> Self {
        match task {
            Task::Denoise => Self::Denoise { sigma: 25.0 },
            Task::Deblur => {
                let kernel = Kernel::named("uniform9").expect("it is one of the papers' kernels");
                Self::Deblur { kernel, sigma: std::f64::consts::SQRT_2 }
            }
            Task::Inpaint => Self::Inpaint { kept: 0.2, scattered: true },
            Task::Deblock => Self::Deblock { table: QuantisationTable::of_quality(10) },
            Task::MixedNoise => Self::MixedNoise { sigma: 10.0 },
            Task::Cs => Self::Cs { ratio: 0.2 },
            Task::Linear(_) => Self::Linear { task, sigma: 0.0, sampling: 0.25, norm: 0.5 },
        }
    }

    /// The conditions of inpainting with this mask.
    pub fn of_mask(known: &Array2<bool>) -> Self {
        let missing = known.iter().filter(|&&known| !known).count() as f64;
        let kept = 1.0 - missing / known.len().max(1) as f64;
        // At random, a missing pixel's neighbour is known as often as any pixel is.
        let edges = known.windows((1, 2)).into_iter().filter(|pair| !pair[(0, 0)] && pair[(0, 1)]).count() as f64;
        Self::Inpaint { kept, scattered: edges > 0.8 * kept * missing }
    }

    /// The conditions of inverting this operator, with noise of this deviation in its measurements.
    pub fn of_operator(operator: &CheckedOperator, sigma: f64) -> Self {
        let norm = operator.norm();
        Self::Linear { task: operator.task(), sigma: sigma / norm, sampling: operator.description.sampling, norm }
    }

    /// The Gaussian noise level; zero for the tasks that have none.
    pub(crate) fn sigma(&self) -> f64 {
        match *self {
            Self::Denoise { sigma }
            | Self::Stabilised { sigma }
            | Self::Whitened { sigma }
            | Self::Deblur { sigma, .. }
            | Self::MixedNoise { sigma }
            | Self::Linear { sigma, .. } => sigma,
            Self::Inpaint { .. } | Self::Deblock { .. } | Self::Cs { .. } => 0.0,
        }
    }

    /// The same kind of denoising, at another level.
    pub(crate) fn denoising_at(&self, sigma: f64) -> Self {
        match self {
            Self::Stabilised { .. } => Self::Stabilised { sigma },
            Self::Whitened { .. } => Self::Whitened { sigma },
            Self::Denoise { .. }
            | Self::Deblur { .. }
            | Self::Inpaint { .. }
            | Self::Deblock { .. }
            | Self::MixedNoise { .. }
            | Self::Cs { .. }
            | Self::Linear { .. } => Self::Denoise { sigma },
        }
    }

    pub(crate) fn table(&self) -> Option<&QuantisationTable> {
        if let Self::Deblock { table } = self { Some(table) } else { None }
    }

    /// The noise level to give a denoiser, which for a JPEG image depends on its table.
    pub(crate) fn denoising_sigma(&self) -> f64 {
        if let Self::Deblock { table } = self { table.denoising_sigma() } else { self.sigma() }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        Error::unless_within("sigma", self.sigma(), 0.0..=1000.0)
    }
}

impl Problem {
    /// What methods choose their parameters from.
    pub fn conditions(&self) -> Conditions {
        match self {
            &Self::Denoise { sigma, .. } => Conditions::Denoise { sigma },
            Self::Deblur { kernel, sigma, .. } => Conditions::Deblur { kernel: kernel.clone(), sigma: *sigma },
            Self::Inpaint { known, .. } => Conditions::of_mask(known),
            Self::Deblock { table, .. } => Conditions::Deblock { table: table.clone() },
            &Self::MixedNoise { sigma, .. } => Conditions::MixedNoise { sigma },
            Self::Cs { sensing, .. } => Conditions::Cs { ratio: sensing.ratio() },
            Self::Linear { operator, sigma, .. } => Conditions::of_operator(operator, *sigma),
        }
    }

    /// The degraded image, or the measurements.
    pub fn observed(&self) -> &Image {
        match self {
            Self::Denoise { noisy: image, .. }
            | Self::Deblur { blurred: image, .. }
            | Self::Inpaint { damaged: image, .. }
            | Self::Deblock { decoded: image, .. }
            | Self::MixedNoise { noisy: image, .. }
            | Self::Cs { measurements: image, .. }
            | Self::Linear { measurements: image, .. } => image,
        }
    }

    /// The deviation of the Gaussian noise, in the tasks that have some.
    pub fn sigma(&self) -> Option<f64> {
        match *self {
            Self::Denoise { sigma, .. }
            | Self::Deblur { sigma, .. }
            | Self::MixedNoise { sigma, .. }
            | Self::Linear { sigma, .. } => Some(sigma),
            Self::Inpaint { .. } | Self::Deblock { .. } | Self::Cs { .. } => None,
        }
    }

    /// Whether there is nothing to undo.
    pub(crate) fn is_intact(&self) -> bool {
        match self {
            Self::Denoise { sigma, .. } => *sigma == 0.0,
            Self::Inpaint { known, .. } => known.iter().all(|&known| known),
            Self::Deblur { .. }
            | Self::Deblock { .. }
            | Self::MixedNoise { .. }
            | Self::Cs { .. }
            | Self::Linear { .. } => false,
        }
    }

    /// Channels, rows and columns of the image to be restored.
    pub fn shape(&self) -> (usize, usize, usize) {
        match self {
            Self::Cs { measurements, shape, .. } => (measurements.dim().0, shape.0, shape.1),
            Self::Linear { operator, .. } => operator.image_shape(),
            Self::Denoise { .. }
            | Self::Deblur { .. }
            | Self::Inpaint { .. }
            | Self::Deblock { .. }
            | Self::MixedNoise { .. } => self.observed().dim(),
        }
    }

    /// Checks that the parts fit together, as solving does first.
    pub fn validate(&self) -> Result<(), Error> {
        let (channels, rows, columns) = self.shape();
        let fits = |what, found, expected| {
            if found == expected { Ok(()) } else { Err(Error::WrongShape { what, found, expected }) }
        };
        if rows == 0 || columns == 0 {
            return Err(Error::Empty("image"));
        }
        if channels != 1 && channels != 3 && !matches!(self, Self::Linear { .. }) {
            return Err(Error::Channels { found: channels, expected: "one or three" });
        }
        match self {
            Self::Deblur { kernel, .. } => kernel.check_fits((rows, columns))?,
            Self::Inpaint { damaged, known } => {
                fits("mask", known.dim(), (rows, columns))?;
                if !known.iter().any(|&known| known) {
                    return Err(Error::EmptyMask);
                }
                let used = damaged.axis_iter(Axis(0)).flat_map(|plane| plane.into_iter().zip(known));
                let sane = is_sane(used.filter(|(_, known)| **known).map(|(sample, _)| sample));
                return if sane { Ok(()) } else { Err(Error::NotFinite("image")) };
            }
            Self::Deblock { .. } if channels != 1 => return Err(Error::Channels { found: channels, expected: "one" }),
            Self::Deblock { levels: Some(levels), .. } => {
                fits("array of coefficients", levels.dim(), (rows.next_multiple_of(8), columns.next_multiple_of(8)))?;
            }
            Self::Cs { measurements, sensing, shape } => {
                fits("array of measurements", plane_shape(measurements), sensing.measurement_shape(*shape))?;
            }
            Self::Linear { measurements, operator, .. } => {
                operator.check_measurements(measurements)?;
                if !measurements.iter().all(|value| (value / operator.norm()).abs() < LARGEST_MEASUREMENT) {
                    return Err(Error::NotFinite("array of measurements"));
                }
                return self.conditions().validate();
            }
            Self::Denoise { .. } | Self::Deblock { .. } | Self::MixedNoise { .. } => {}
        }
        if !is_sane(self.observed()) {
            return Err(Error::NotFinite("image"));
        }
        self.conditions().validate()
    }
}
