//! The kinds of restoration.

/// A kind of restoration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Task {
    /// Gaussian noise.
    Denoise,
    /// A known blur, and Gaussian noise.
    Deblur,
    /// Missing pixels.
    Inpaint,
    /// JPEG compression.
    Deblock,
    /// Gaussian and salt-and-pepper noise.
    MixedNoise,
    /// Block compressive sensing.
    Cs,
    /// Measurements by a linear operator, and Gaussian noise. The built-in ones, such as `super-resolve`, are in
    /// [`Task::ALL`], and an operator of your own has [`Task::LINEAR`].
    Linear(&'static str),
}

impl Task {
    /// That of an [`Operator`](crate::Operator) of your own.
    pub const LINEAR: Self = Self::Linear("linear");

    /// Whether Gaussian noise is a part of it, whose level may be given or estimated.
    pub fn has_noise(self) -> bool {
        match self {
            Self::Denoise | Self::Deblur | Self::MixedNoise | Self::Linear(_) => true,
            Self::Inpaint | Self::Deblock | Self::Cs => false,
        }
    }

    /// Whether what does this task does `other` too: [`Task::LINEAR`] stands for every linear task.
    pub(crate) fn covers(self, other: Self) -> bool {
        self == other || (self == Self::LINEAR && matches!(other, Self::Linear(_)))
    }

    /// The name used in commands and experiment files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Denoise => "denoise",
            Self::Deblur => "deblur",
            Self::Inpaint => "inpaint",
            Self::Deblock => "deblock",
            Self::MixedNoise => "mixed-noise",
            Self::Cs => "cs",
            Self::Linear(name) => name,
        }
    }
}

impl std::fmt::Display for Task {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}
