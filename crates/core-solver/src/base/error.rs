//! Why a request cannot be carried out.

use crate::Task;

/// A request that cannot be carried out. Each message says what to supply instead.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages document the variants")]
pub enum Error {
    #[error("there is no method `{name}`; the methods are {}", .known.join(", "))]
    UnknownMethod { name: String, known: Vec<&'static str> },
    #[error("`{method}` does not do {task}; the methods that do are {}", .able.join(", "))]
    UnsupportedTask { method: &'static str, task: Task, able: Vec<&'static str> },
    #[error("`{method}` has no parameter `{name}` for this task; it has: {}", .known.join(", "))]
    UnknownParameter { method: &'static str, name: String, known: Vec<&'static str> },
    #[error("`{name}` is {value}, but must be {expected}")]
    OutOfRange { name: String, value: String, expected: String },
    #[error(
        "there is no kernel `{0}`; use uniform9, gaussian1.6, motion20-45, disc4, shake15-1 (or other numbers), rational15 or binomial5; to find it from the image, restore with `estimate`"
    )]
    UnknownKernel(String),
    #[error("the kernel sums to zero, so it is no blur; give one whose taps have a positive sum")]
    KernelSumsToZero,
    #[error("the kernel ({}x{}) is larger than the image ({}x{}); crop the kernel", .kernel.1, .kernel.0, .image.1, .image.0)]
    KernelTooLarge { kernel: (usize, usize), image: (usize, usize) },
    #[error("the {what} is {}x{}, but must be {}x{} to fit the image", .found.1, .found.0, .expected.1, .expected.0)]
    WrongShape { what: &'static str, found: (usize, usize), expected: (usize, usize) },
    #[error("the {0} has no samples")]
    Empty(&'static str),
    #[error("the image has {found} channels, but this task takes {expected}")]
    Channels { found: usize, expected: &'static str },
    #[error("the mask marks no pixel as known; paint the known pixels white and the missing ones black")]
    EmptyMask,
    #[error("the {0} holds NaN, infinity or a value far too large; replace them, or fill them as holes by inpainting")]
    NotFinite(&'static str),
    #[error("the plan is for {planned}, but the problem is {given}; plan again from the problem's conditions")]
    WrongTask { planned: Task, given: Task },
    #[error("the iteration diverged; move the parameters back towards their defaults")]
    Diverged,
    #[error("the plan is for another quantisation table; plan again from the problem's conditions")]
    WrongTable,
    #[error("`{method}` takes no starting image, since it does not iterate from one; leave the start out")]
    NoStart { method: &'static str },
    #[error("no JPEG grid or table shows in the image; give the original file, or the quality that it was saved at")]
    NoJpegTraces,
    #[error(
        "this needs about {megabytes} MB more memory, which the system does not grant; allow more, or cut the image into parts"
    )]
    OutOfMemory { megabytes: u64 },
    #[error("{task} needs `{key}`: {about}")]
    MissingKey { task: Task, key: &'static str, about: &'static str },
    #[error("{task} takes no `{name}`; it takes {}", .known.join(", "))]
    UnknownKey { task: Task, name: String, known: Vec<&'static str> },
    #[error("the task {0} has no built-in operator; give one of your own, from Python or Rust")]
    NoOperator(Task),
    #[error("the operator cannot be used: {0}")]
    Operator(String),
    #[error("the {what} has (channels, rows, columns) = {found:?}, but the operator's is {expected:?}")]
    OperatorShape { what: &'static str, found: (usize, usize, usize), expected: (usize, usize, usize) },
    #[error(
        "the adjoint is not the transpose of the forward map: for a random x, ⟨Ax, y⟩ is {by_forward:.5e} and ⟨x, Aᵀy⟩ is {by_adjoint:.5e}; check its factor and its edges, and that both maps are linear"
    )]
    WrongAdjoint { by_forward: f64, by_adjoint: f64 },
    #[error("{0}")]
    Unfit(String),
    #[error("{0} takes only white noise; give its level, or leave the kind of noise out")]
    OnlyWhiteNoise(Task),
    #[error("the result would be {columns}x{rows} pixels, and the limit is 64 megapixels; restore a part at a time")]
    TooLarge { rows: usize, columns: usize },
    #[error("the restoration was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn unless_within(name: &str, value: f64, range: std::ops::RangeInclusive<f64>) -> Result<(), Self> {
        if range.contains(&value) {
            return Ok(());
        }
        let expected = match *range.end() {
            ..1e9 => format!("a number from {} to {}", range.start(), range.end()),
            _ => format!("a finite number, {} or more", range.start()),
        };
        Err(Self::OutOfRange { name: name.into(), value: value.to_string(), expected })
    }
}
