//! Problems `y = Ax + noise` with any linear operator A, of which a solver needs only A and its adjoint.

pub(crate) mod conjugate_gradients;

mod operator;

mod checked;

mod outliers;

mod smooth_start;

mod term;

pub(crate) use checked::Description;
pub use checked::{CheckedOperator, KeyValue};
pub use operator::Operator;
pub(crate) use outliers::evident_inliers;
pub(crate) use term::{Failure, LinearTerm};
