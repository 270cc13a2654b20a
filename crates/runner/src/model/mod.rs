//! Typed settings, labels, scores and records. Nothing here reads or writes a file.

mod findings;
mod label;
mod metric;
mod presentation;
mod protocol;
mod record;
mod setting;

pub(crate) use findings::{Curve, Figure, Findings, ProbeKind};
pub(crate) use label::{DEGRADED, Label, Series};
pub use metric::Metric;
pub(crate) use metric::{StoredScore, difference};
pub(crate) use presentation::{
    AVERAGE, Basis, Claim, Dimension, DisplayName, Layout, Measure, Plot, Presentation, Quote,
};
pub use protocol::Plane;
pub(crate) use protocol::{Protocol, Size};
pub(crate) use record::{Computed, Origin, Pending, Record, Row, SetSize, TracePoint};
pub use setting::Setting;
