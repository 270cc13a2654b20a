//! Typed settings, labels, scores and records. Nothing here reads or writes a file.

mod findings;
mod label;
mod metric;
mod notice;
mod presentation;
mod protocol;
mod record;
mod score;
mod setting;
mod strip;
mod tuning;

pub(crate) use findings::{Curve, Figure, Findings, ProbeKind};
pub(crate) use label::{DEGRADED, Label, Series};
pub(crate) use metric::{Description, USUAL_TOLERANCE};
pub use metric::{Metric, OtherMetric};
pub(crate) use notice::CellNotice;
pub(crate) use presentation::{
    ANY_KEY, AVERAGE, Basis, Claim, Dimension, DisplayName, Labels, Layout, MEAN, MeanOverSettings, Measure,
    NamedTable, Plot, Presentation, Quote, SettingLabel, Subgrid,
};
pub use protocol::Plane;
pub(crate) use protocol::{Protocol, Size};
pub(crate) use record::{Computed, Origin, Pending, Record, Row, SetSize, TracePoint};
pub(crate) use score::{StoredScore, difference};
pub use setting::Setting;
pub(crate) use strip::Strip;
pub(crate) use tuning::{Candidate, Tuning};
