//! Keys with their values: a degradation, or a method's overrides.

use indexmap::IndexMap;
use nlbench_core::Value;
use serde::{Deserialize, Serialize};

/// The value of a published mean over all values of a key, as in `sigma=all`.
const ALL: &str = "all";

/// Keys with their values, in order. It prints as `key=value;key=value`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Setting(IndexMap<String, Value>);

/// The numbers of a setting are finite.
impl Eq for Setting {}

impl std::hash::Hash for Setting {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.canonical().hash(state);
    }
}

impl<K: Into<String>> FromIterator<(K, Value)> for Setting {
    fn from_iter<I: IntoIterator<Item = (K, Value)>>(pairs: I) -> Self {
        Self(pairs.into_iter().map(|(key, value)| (key.into(), value)).collect())
    }
}

impl Setting {
    /// The value of a key.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.0.get(key)
    }

    /// Each key with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> + Clone {
        self.0.iter().map(|(key, value)| (key.as_str(), value))
    }

    /// Whether it has no keys.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        if let Some(&Value::Number(number)) = self.get(key) { Some(number) } else { None }
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub(crate) fn filtered(&self, keeps: impl Fn(&str) -> bool) -> Self {
        self.iter().filter(|(key, _)| keeps(key)).map(|(key, value)| (key, value.clone())).collect()
    }

    pub(crate) fn joined(&self, other: &Self) -> Self {
        self.iter().chain(other.iter()).map(|(key, value)| (key, value.clone())).collect()
    }

    /// As the solver crate takes overrides.
    pub(crate) fn overrides(&self) -> Vec<(String, Value)> {
        self.0.clone().into_iter().collect()
    }

    /// The same text for equal settings, whatever the order of their keys.
    pub(crate) fn canonical(&self) -> String {
        let mut sorted = self.clone();
        sorted.0.sort_keys();
        sorted.to_string()
    }

    /// Whether it has every key of `part`, with the same value.
    pub(crate) fn includes(&self, part: &Self) -> bool {
        part.iter().all(|(key, value)| self.get(key) == Some(value))
    }

    /// Whether this is a published mean over several settings.
    pub(crate) fn is_overall(&self) -> bool {
        self.0.values().any(is_all)
    }

    /// Whether `other` is one of the settings that this mean is over.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        let agrees = |(key, own): (&str, &Value)| other.get(key).is_some_and(|value| is_all(own) || value == own);
        !other.is_overall() && self.0.len() == other.0.len() && self.iter().all(agrees)
    }

    /// Reads the printed form, as users type it in published tables, baselines and claims.
    pub(crate) fn from_text(text: &str) -> Self {
        let mut pairs: Vec<(&str, String)> = Vec::new();
        for part in text.split(';') {
            match (part.split_once('='), pairs.last_mut()) {
                (Some((key, value)), _) => pairs.push((key, value.into())),
                // A word may itself hold a semicolon.
                (None, Some((_, value))) => *value = format!("{value};{part}"),
                (None, None) => {}
            }
        }
        pairs
            .into_iter()
            .map(|(key, value)| (key.trim().to_lowercase().replace('_', "-"), Value::parse(&value)))
            .collect()
    }

    /// For matching what a user has typed: words in lower case, and a decimal comma read as a point.
    pub(crate) fn folded(&self) -> Self {
        let fold = |value: &Value| match Value::parse(&value.to_string().replace(',', ".")) {
            number @ Value::Number(_) => number,
            _ => Value::Word(value.to_string().to_lowercase()),
        };
        self.iter().map(|(key, value)| (key, fold(value))).collect()
    }
}

fn is_all(value: &Value) -> bool {
    matches!(value, Value::Word(word) if word == ALL)
}

impl std::fmt::Display for Setting {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(&self.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(";"))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum StoredValue {
    Whole(i32),
    Number(f64),
    Word(String),
}

impl Serialize for Setting {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = |value: &Value| match *value {
            Value::Number(number) if f64::from(number as i32) == number => StoredValue::Whole(number as i32),
            Value::Number(number) => StoredValue::Number(number),
            _ => StoredValue::Word(value.to_string()),
        };
        serializer.collect_map(self.iter().map(|(key, value)| (key, stored(value))))
    }
}

impl<'de> Deserialize<'de> for Setting {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;
        impl<'de> serde::de::Visitor<'de> for Visitor {
            type Value = Setting;

            fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.write_str("keys with their values")
            }

            /// Version 1 of the record holds the printed form.
            fn visit_str<E>(self, text: &str) -> Result<Setting, E> {
                Ok(Setting::from_text(text))
            }

            fn visit_map<A: serde::de::MapAccess<'de>>(self, mut access: A) -> Result<Setting, A::Error> {
                let value = |stored| match stored {
                    StoredValue::Whole(number) => Value::Number(f64::from(number)),
                    StoredValue::Number(number) => Value::Number(number),
                    StoredValue::Word(word) => Value::Word(word),
                };
                std::iter::from_fn(|| access.next_entry::<String, _>().transpose())
                    .map(|entry| entry.map(|(key, stored)| (key, value(stored))))
                    .collect()
            }
        }
        deserializer.deserialize_any(Visitor)
    }
}
