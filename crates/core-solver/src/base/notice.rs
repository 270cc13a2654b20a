//! What a user should know of a result, in a form that programs can tell apart.

/// What a [`Notice`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoticeKind {
    /// The method's authors give no settings for this case, so it runs with those of another.
    BorrowedSettings,
    /// An override could not be used everywhere as it was given.
    AdjustedOverride,
    /// The estimate of the noise may be wrong.
    DoubtfulNoise,
    /// Something that was not given has been taken from the data, or assumed.
    Assumption,
    /// The input may not be as the user intends.
    SuspectInput,
    /// The image speaks against a blur's kernel, whether that was estimated or given.
    DoubtfulKernel,
}

impl NoticeKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::BorrowedSettings,
        Self::AdjustedOverride,
        Self::DoubtfulNoise,
        Self::Assumption,
        Self::SuspectInput,
        Self::DoubtfulKernel,
    ];

    /// The name that records hold.
    pub fn name(self) -> &'static str {
        match self {
            Self::BorrowedSettings => "borrowed-settings",
            Self::AdjustedOverride => "adjusted-override",
            Self::DoubtfulNoise => "doubtful-noise",
            Self::Assumption => "assumption",
            Self::SuspectInput => "suspect-input",
            Self::DoubtfulKernel => "doubtful-kernel",
        }
    }
}

/// Something that the user should know of a result. It prints as its text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Notice {
    /// What it is about.
    pub kind: NoticeKind,
    /// A clause in lower case, with the way out where there is one.
    pub text: String,
}

impl Notice {
    /// A notice of this kind.
    pub fn new(kind: NoticeKind, text: impl Into<String>) -> Self {
        Self { kind, text: text.into() }
    }

    /// The same, with the name of the method or file that it is about in front.
    pub fn about(&self, subject: impl std::fmt::Display) -> Self {
        Self::new(self.kind, format!("{subject}: {}", self.text))
    }
}

impl std::fmt::Display for Notice {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(&self.text)
    }
}
