//! Scores as numbers, which may be infinite.

use serde::{Deserialize, Serialize};

/// A score in a stored file. JSON has no infinity, so that is the string `"inf"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StoredScore(pub(crate) f64);

impl Serialize for StoredScore {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() { serializer.serialize_f64(self.0) } else { serializer.collect_str(&self.0) }
    }
}

impl<'de> Deserialize<'de> for StoredScore {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Stored {
            Number(f64),
            Text(String),
        }
        match Stored::deserialize(deserializer)? {
            Stored::Number(number) => Ok(Self(number)),
            Stored::Text(text) => text.parse().map(Self).map_err(serde::de::Error::custom),
        }
    }
}

/// `a − b`, where equal infinities differ by nothing.
pub(crate) fn difference(a: f64, b: f64) -> f64 {
    if a == b { 0.0 } else { a - b }
}
