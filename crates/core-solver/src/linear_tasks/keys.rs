//! An operator's keys. It declares one by reading it, and so gets a key in experiment files, a flag, a keyword in
//! Python, a placeholder for commands and a label in tables.

use crate::{Error, KeyValue, Task, Value};
use std::ops::RangeInclusive;

/// What a key takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyKind {
    /// A number or a word.
    Value,
    /// True or false. As a flag it takes no value.
    Switch,
    /// A name, or a file that is read as a kernel.
    Kernel,
    /// A name, or a file that is read as a mask.
    Mask,
}

/// A key of a linear task.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Key {
    /// Also that of its flag.
    pub name: &'static str,
    /// What it takes.
    pub kind: KeyKind,
    /// What stands for its value in the help, such as `N`.
    pub placeholder: &'static str,
    /// What it means, in a few words.
    pub about: &'static str,
    /// How tables show it, with `{}` for the value.
    pub label: Option<&'static str>,
}

impl Key {
    pub(crate) const fn new(name: &'static str, placeholder: &'static str, about: &'static str) -> Self {
        Self { name, kind: KeyKind::Value, placeholder, about, label: None }
    }

    pub(crate) const fn labelled(self, label: &'static str) -> Self {
        Self { label: Some(label), ..self }
    }
}

/// Reads the arguments that a user gave. A task must read all its keys, whatever they hold.
pub(crate) struct Keys<'a> {
    task: Task,
    given: &'a [(String, KeyValue)],
    pub(super) declared: Vec<Key>,
    /// The first bad argument. Reading goes on without it, so that tasks need no error handling.
    pub(super) error: Option<Error>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(task: Task, given: &'a [(String, KeyValue)]) -> Self {
        Self { task, given, declared: Vec::new(), error: None }
    }

    /// The key's argument as `parse` understands it; nothing, if it is not given or is not as `expected`.
    pub(crate) fn argument<T>(
        &mut self,
        key: Key,
        expected: &str,
        parse: impl Fn(&KeyValue) -> Option<T>,
    ) -> Option<T> {
        self.declared.push(key);
        let (_, argument) = self.given.iter().rev().find(|(name, _)| name.eq_ignore_ascii_case(key.name))?;
        let parsed = parse(argument);
        if parsed.is_none() {
            let value = match argument {
                KeyValue::Value(value) => value.to_string(),
                KeyValue::Array(_) => "an array that will not do".into(),
            };
            self.error.get_or_insert(Error::OutOfRange { name: key.name.into(), value, expected: expected.into() });
        }
        parsed
    }

    /// The same for a key that takes no array. `parse` is given lower case.
    pub(crate) fn text<T>(&mut self, key: Key, expected: &str, parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        self.argument(key, expected, |argument| match argument {
            KeyValue::Value(value) => parse(&value.to_string().to_lowercase()),
            KeyValue::Array(_) => None,
        })
    }

    pub(crate) fn whole(&mut self, key: Key, range: RangeInclusive<usize>) -> Option<usize> {
        let expected = format!("a whole number from {} to {}", range.start(), range.end());
        self.text(key, &expected, |text| text.parse().ok().filter(|number| range.contains(number)))
    }

    pub(crate) fn choice<T: Copy>(&mut self, key: Key, choices: &[(&str, T)]) -> Option<T> {
        let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
        let find = |text: &str| choices.iter().find(|(name, _)| *name == text).map(|(_, choice)| *choice);
        self.text(key, &format!("one of {}", names.join(", ")), find)
    }

    pub(crate) fn switch(&mut self, name: &'static str, about: &'static str) -> bool {
        let key = Key { kind: KeyKind::Switch, ..Key::new(name, "", about) };
        self.choice(key, &[("true", true), ("false", false)]).unwrap_or(false)
    }

    /// What was just read, which the task cannot do without.
    pub(crate) fn required<T: Default>(&mut self, value: Option<T>) -> T {
        if let (None, Some(key)) = (&value, self.declared.last()) {
            self.error.get_or_insert(Error::MissingKey { task: self.task, key: key.name, about: key.about });
        }
        value.unwrap_or_default()
    }
}

impl KeyValue {
    pub(crate) fn number(number: usize) -> Self {
        Self::Value(Value::Number(number as f64))
    }

    pub(crate) fn word(word: impl Into<String>) -> Self {
        Self::Value(Value::Word(word.into()))
    }
}
