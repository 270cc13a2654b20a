//! What a probe finds when it compares a run's iterates with the clean image.

use crate::support::names::Named;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::VariantArray, strum::IntoStaticStr)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum ProbeKind {
    /// The clean image minus the filter's input.
    Residual,
    /// The singular values of the group in the middle of the image.
    Spectrum,
    /// The singular values of the groups of the filter's input, minus those of the same patches of the clean image.
    RankResidual,
    /// The same for the groups of the estimate.
    EstimateRankResidual,
    /// The coefficients of the filter's input in its groups' principal components, minus those of the clean image.
    ComponentResidual,
}

impl Named for ProbeKind {
    const WHAT: &str = "probe";
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Findings {
    pub(crate) statistics: BTreeMap<String, f64>,
    pub(crate) figures: Vec<Figure>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Figure {
    pub(crate) kind: ProbeKind,
    pub(crate) iteration: usize,
    pub(crate) curves: Vec<Curve>,
}

/// A curve is stored as a pair.
type StoredCurve = (String, Vec<(f32, f32)>);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "StoredCurve", into = "StoredCurve")]
pub(crate) struct Curve {
    pub(crate) name: String,
    pub(crate) points: Vec<(f32, f32)>,
}

impl Curve {
    /// Leaves out the points that are not finite.
    pub(crate) fn new(name: &str, points: impl IntoIterator<Item = (f32, f32)>) -> Self {
        Self { name: name.into(), points: points.into_iter().filter(|(x, y)| (x + y).is_finite()).collect() }
    }
}

impl From<StoredCurve> for Curve {
    fn from((name, points): StoredCurve) -> Self {
        Self { name, points }
    }
}

impl From<Curve> for StoredCurve {
    fn from(curve: Curve) -> Self {
        (curve.name, curve.points)
    }
}
