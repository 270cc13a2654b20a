//! Why a score does not exist.

/// Why a score does not exist.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MetricError {
    /// The two arrays differ in shape.
    #[error("the images differ in shape: {0:?} and {1:?}")]
    ShapeMismatch(Vec<usize>, Vec<usize>),
    /// A side is shorter than the metric's window.
    #[error("this metric needs at least {0} pixels a side")]
    TooSmall(usize),
    /// A colour metric got something other than three channels.
    #[error("this metric needs three colour channels")]
    NotColour,
    /// FSIM weights pixels by their structure, and neither image has any.
    #[error("FSIM is undefined for images without structure")]
    Featureless,
}
