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
}

impl Task {
    /// Every task.
    pub const ALL: &[Self] = &[Self::Denoise, Self::Deblur, Self::Inpaint, Self::Deblock, Self::MixedNoise, Self::Cs];

    /// The name used in commands and experiment files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Denoise => "denoise",
            Self::Deblur => "deblur",
            Self::Inpaint => "inpaint",
            Self::Deblock => "deblock",
            Self::MixedNoise => "mixed-noise",
            Self::Cs => "cs",
        }
    }
}

impl std::fmt::Display for Task {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}
