//! A YAML document as a tree that remembers its lines, and keeps every scalar as it was typed.

use crate::error::{Error, Result, unknown};
use crate::support::files;
use crate::support::names::Named;
use crate::user_method::Literal;
use nlbench_core::Value;
use serde::de::{self, Deserialize};
use serde_saphyr::Spanned;
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

const MOST_BYTES: u64 = 1 << 20;
/// Counted with aliases expanded.
const MOST_NODES: usize = 100_000;

/// A line of a file, for a complaint that can only be made later.
#[derive(Clone)]
pub(crate) struct Place {
    file: Arc<Path>,
    line: u64,
}

impl Place {
    pub(crate) fn fault(&self, cause: impl Display) -> Error {
        Error::Line { path: self.file.to_path_buf(), line: self.line, cause: cause.to_string() }
    }
}

pub(super) struct Node {
    pub(super) place: Place,
    pub(super) shape: Shape,
}

pub(super) enum Shape {
    Empty,
    /// As it was typed, and the number that YAML takes it for, such as 16 for `0x10`.
    Scalar {
        typed: String,
        number: Option<f64>,
        flag: Option<bool>,
    },
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

pub(super) fn read(path: &Path) -> Result<Node> {
    parse(&files::read_text(path, MOST_BYTES)?, path)
}

pub(super) fn parse(text: &str, path: &Path) -> Result<Node> {
    // Text copied from a web page is spaced and indented with no-break spaces.
    let text = &text.replace('\u{a0}', " ");
    let options = serde_saphyr::options! {
        leading_zero_numbers_as_strings: true,
        strict_booleans: true,
        with_snippet: false,
        budget: serde_saphyr::budget! { enforce_alias_anchor_ratio: false, max_aliases: MOST_NODES, max_nodes: MOST_NODES, max_depth: 16, max_total_scalar_bytes: 8 << 20 },
    };
    let raw: Spanned<Raw> = serde_saphyr::from_str_with_options(text, options).map_err(|error| {
        let cause = match error.budget_breach() {
            Some(_) => format!("with its aliases expanded, the file is past the limit of {MOST_NODES} values, 8 MiB or 16 levels; split it"),
            None => error.render_with_formatter(&serde_saphyr::UserMessageFormatter),
        };
        Error::Line { path: path.into(), line: error.location().map_or(1, |at| at.line().max(1)), cause }
    })?;
    Ok(Node::new(raw, text, &path.into()))
}

impl Node {
    fn new(raw: Spanned<Raw>, text: &str, file: &Arc<Path>) -> Self {
        let child = |raw| Self::new(raw, text, file);
        // `1.10`, `20240105_120000` and `True` may each be an image's name or a command's argument.
        let span = raw.defined.span();
        let typed = span
            .byte_offset()
            .zip(span.byte_len())
            .and_then(|(at, length)| text.get(at as usize..(at + length) as usize));
        let typed = typed.filter(|typed| {
            !typed.is_empty() && typed.chars().all(|letter| letter.is_ascii_alphanumeric() || "+-._".contains(letter))
        });
        let shape = match raw.value {
            Raw::Empty => Shape::Empty,
            Raw::Text(typed) => Shape::Scalar { typed, number: None, flag: None },
            Raw::Flag(flag) => Shape::Scalar {
                typed: typed.map_or_else(|| flag.to_string(), String::from),
                number: None,
                flag: Some(flag),
            },
            Raw::Number(number) => Shape::Scalar {
                typed: typed.map_or_else(|| number.to_string(), String::from),
                number: Some(number),
                flag: None,
            },
            Raw::List(items) => Shape::List(items.into_iter().map(child).collect()),
            Raw::Map(pairs) => Shape::Map(pairs.into_iter().map(|(key, value)| (child(key), child(value))).collect()),
        };
        Self { place: Place { file: Arc::clone(file), line: raw.referenced.line().max(1) }, shape }
    }

    pub(super) fn fault(&self, cause: impl Display) -> Error {
        self.place.fault(cause)
    }

    pub(super) fn text(&self) -> Result<&str> {
        match &self.shape {
            Shape::Scalar { typed, .. } => Ok(typed),
            Shape::Empty => Err(self.fault("a value is missing here")),
            _ => Err(self
                .fault("a single value belongs here, not a list or mapping; quote it if it holds braces or brackets")),
        }
    }

    pub(super) fn parse<T>(&self, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<T> {
        parse(self.text()?).map_err(|cause| self.fault(cause))
    }

    /// Where a number belongs, any of YAML's spellings of one will do.
    pub(super) fn value(&self) -> Result<Value> {
        match self.shape {
            Shape::Scalar { number: Some(number), .. } => Ok(Value::parse(&number.to_string())),
            _ => self.text().map(Value::parse),
        }
    }

    /// With the type that YAML gives it. A number in a rare spelling, such as `0x10` or `2024_01`, stays text.
    pub(super) fn literal(&self) -> Result<Literal> {
        Ok(match &self.shape {
            Shape::Empty => Literal::Null,
            Shape::Scalar { flag: Some(flag), .. } => Literal::Flag(*flag),
            Shape::Scalar { typed, number, .. } => match (number, typed.parse(), typed.parse()) {
                (Some(_), Ok(whole), _) => Literal::Whole(whole),
                (Some(_), _, Ok(real)) => Literal::Real(real),
                _ => Literal::Text(typed.clone()),
            },
            Shape::List(items) => Literal::List(items.iter().map(Self::literal).collect::<Result<_>>()?),
            Shape::Map(_) => return Err(self.fault("a value or a list belongs here, not a mapping")),
        })
    }

    pub(super) fn number(&self, range: std::ops::RangeInclusive<f64>) -> Result<f64> {
        match self.value()? {
            Value::Number(number) if range.contains(&number) => Ok(number),
            _ => Err(self.fault(format_args!(
                "`{}` must be a number from {} to {}",
                self.text()?,
                range.start(),
                range.end()
            ))),
        }
    }

    pub(super) fn count(&self, least: usize, most: usize) -> Result<usize> {
        let number = self.number(least as f64..=most as f64)?;
        if number.fract() == 0.0 {
            Ok(number as usize)
        } else {
            Err(self.fault(format_args!("`{number}` must be a whole number")))
        }
    }

    pub(super) fn flag(&self) -> Result<bool> {
        self.parse(|text| match text.to_lowercase().as_str() {
            "true" | "yes" | "on" => Ok(true),
            "false" | "no" | "off" => Ok(false),
            _ => Err(format!("`{text}` must be true or false")),
        })
    }

    /// A list's items; anything else is a list of one.
    pub(super) fn items(&self) -> Result<&[Self]> {
        match &self.shape {
            Shape::List(items) if items.is_empty() => {
                Err(self.fault("the list is empty; give at least one value, or remove the key"))
            }
            Shape::List(items) => Ok(items),
            _ => Ok(std::slice::from_ref(self)),
        }
    }

    pub(super) fn each<T>(&self, read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.items()?.iter().map(read).collect()
    }

    /// A mapping's entries, with keys in lower case and `_` read as `-`.
    pub(super) fn entries(&self) -> Result<Vec<Field<'_>>> {
        let pairs = match &self.shape {
            Shape::Map(pairs) => &pairs[..],
            Shape::Empty => &[],
            _ => return Err(self.fault("a mapping of `key: value` lines belongs here")),
        };
        let mut seen = std::collections::HashSet::new();
        let mut entries = Vec::new();
        for (key, value) in pairs {
            let name = key.text()?.trim().to_lowercase().replace('_', "-");
            if !seen.insert(name.clone()) {
                return Err(key.fault(format_args!("the key `{name}` is repeated; keep one")));
            }
            entries.push(Field { key: name, spelling: key.text()?.trim(), place: &key.place, value });
        }
        Ok(entries)
    }

    /// A mapping that may have only these keys.
    pub(super) fn fields(&self, allowed: &[&str]) -> Result<Fields<'_>> {
        let entries = self.entries()?;
        match entries.iter().find(|entry| !allowed.contains(&entry.key.as_str())) {
            Some(entry) => Err(entry.place.fault(unknown("key", &entry.key, allowed))),
            None => Ok(Fields { place: &self.place, entries }),
        }
    }
}

pub(super) struct Fields<'a> {
    place: &'a Place,
    entries: Vec<Field<'a>>,
}

#[derive(Clone)]
pub(super) struct Field<'a> {
    pub(super) key: String,
    /// The key as it was typed.
    pub(super) spelling: &'a str,
    pub(super) place: &'a Place,
    pub(super) value: &'a Node,
}

impl<'a> Fields<'a> {
    /// As if a plain value were a mapping with this one key.
    pub(super) fn only(key: &'a str, value: &'a Node) -> Self {
        Self {
            place: &value.place,
            entries: vec![Field { key: key.into(), spelling: key, place: &value.place, value }],
        }
    }

    pub(super) fn get(&self, key: &str) -> Option<&'a Node> {
        self.entries.iter().find(|entry| entry.key == key).map(|entry| entry.value)
    }

    pub(super) fn require(&self, key: &str) -> Result<&'a Node> {
        self.get(key).ok_or_else(|| self.place.fault(format_args!("the key `{key}` is missing; add it")))
    }

    pub(super) fn read<T>(&self, key: &str, read: impl FnOnce(&'a Node) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub(super) fn text(&self, key: &str) -> Result<Option<String>> {
        self.read(key, |node| node.text().map(String::from))
    }

    pub(super) fn names<T: Named>(&self, key: &str) -> Result<Option<Vec<T>>> {
        self.read(key, |node| node.each(|item| item.parse(T::parse)))
    }

    /// These fields, and for any other key those of `outer`.
    pub(super) fn within(mut self, outer: &Self) -> Self {
        self.entries.extend(outer.entries.iter().cloned());
        self
    }
}

enum Raw {
    Empty,
    Text(String),
    Flag(bool),
    Number(f64),
    List(Vec<Spanned<Raw>>),
    Map(Vec<(Spanned<Raw>, Spanned<Raw>)>),
}

impl<'de> Deserialize<'de> for Raw {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(RawVisitor)
    }
}

struct RawVisitor;

impl<'de> de::Visitor<'de> for RawVisitor {
    type Value = Raw;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a value, a list or a mapping")
    }
    fn visit_unit<E>(self) -> Result<Raw, E> {
        Ok(Raw::Empty)
    }
    fn visit_none<E>(self) -> Result<Raw, E> {
        Ok(Raw::Empty)
    }
    fn visit_bool<E>(self, value: bool) -> Result<Raw, E> {
        Ok(Raw::Flag(value))
    }
    fn visit_i64<E>(self, value: i64) -> Result<Raw, E> {
        Ok(Raw::Number(value as f64))
    }
    fn visit_u64<E>(self, value: u64) -> Result<Raw, E> {
        Ok(Raw::Number(value as f64))
    }
    fn visit_f64<E>(self, value: f64) -> Result<Raw, E> {
        Ok(Raw::Number(value))
    }
    fn visit_str<E>(self, value: &str) -> Result<Raw, E> {
        Ok(Raw::Text(value.into()))
    }
    fn visit_seq<A: de::SeqAccess<'de>>(self, mut access: A) -> Result<Raw, A::Error> {
        std::iter::from_fn(|| access.next_element().transpose()).collect::<Result<_, _>>().map(Raw::List)
    }
    fn visit_map<A: de::MapAccess<'de>>(self, mut access: A) -> Result<Raw, A::Error> {
        std::iter::from_fn(|| access.next_entry().transpose()).collect::<Result<_, _>>().map(Raw::Map)
    }
}
