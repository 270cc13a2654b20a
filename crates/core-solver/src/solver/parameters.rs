//! A method's parameters. A method declares one by reading it, so its name, default, range and use stand in one place.

use crate::engine::Geometry;
use crate::{Error, Notice, NoticeKind, Value};
use std::ops::RangeInclusive;

/// A parameter as a [`Plan`](crate::Plan) resolved it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// The key in `--set` and in experiment files.
    pub name: &'static str,
    /// The override, or else the default.
    pub value: Value,
    /// What it does, in a few words.
    pub about: &'static str,
}

pub(crate) struct Parameters<'a> {
    overrides: &'a [(String, Value)],
    pub(crate) resolved: Vec<Parameter>,
    /// Those of `resolved` that differ from their defaults.
    changed: Vec<(String, Value)>,
    /// Those of the plans inside this one, where `resolved` does not imply them. Their defaults are others, so an override
    /// may change them and nothing else.
    pub(crate) inner: Vec<Parameter>,
    pub(crate) notices: Vec<Notice>,
    /// The first bad override. Reading goes on with the default, so that methods need no error handling.
    pub(crate) error: Option<Error>,
}

impl<'a> Parameters<'a> {
    pub(crate) fn new(overrides: &'a [(String, Value)]) -> Self {
        Self {
            overrides,
            resolved: Vec::new(),
            changed: Vec::new(),
            inner: Vec::new(),
            notices: Vec::new(),
            error: None,
        }
    }

    /// Reads a plan inside this one, with the same overrides. A number for `own_alone` is left out, but a multiple of the
    /// default holds under any conditions. A step that is longer than the inner patch is shortened, with a notice.
    pub(crate) fn read_inner<T>(&mut self, own_alone: &str, read: impl Fn(&mut Parameters) -> T) -> T {
        let applies =
            |(name, value): &&(String, Value)| !name.eq_ignore_ascii_case(own_alone) || matches!(value, Value::Word(_));
        let mut overrides: Vec<_> = self.overrides.iter().filter(applies).cloned().collect();
        let mut trial = Parameters::new(&overrides);
        read(&mut trial);
        if let (Some(Error::OutOfRange { name, value, .. }), None) = (trial.error, &self.error)
            && name == "step"
            && let Some(patch) = trial.resolved.into_iter().find(|parameter| parameter.name == "patch")
        {
            let text = format!("`step` is {value}, but on the smaller copies it is cut to the side of their patches");
            let notice = Notice::new(NoticeKind::AdjustedOverride, text);
            self.notices.extend((!self.notices.contains(&notice)).then_some(notice));
            overrides.push((name, patch.value));
        }
        let changed: Vec<_> = self.changed.iter().filter(applies).cloned().collect();
        let (mut implied, mut inner) = (Parameters::new(&changed), Parameters::new(&overrides));
        read(&mut implied);
        let plan = read(&mut inner);
        if inner.resolved != implied.resolved {
            self.inner.extend(inner.resolved);
        }
        self.error = self.error.take().or(inner.error);
        plan
    }

    fn read(
        &mut self,
        default: Parameter,
        accept: impl Fn(&Value) -> Option<Value>,
        expected: impl Fn() -> String,
    ) -> Value {
        let given = self.overrides.iter().rev().find(|(name, _)| name.eq_ignore_ascii_case(default.name));
        let accepted = given.and_then(|(_, value)| {
            accept(value).or_else(|| {
                let error =
                    Error::OutOfRange { name: default.name.into(), value: value.to_string(), expected: expected() };
                self.error.get_or_insert(error);
                None
            })
        });
        let differing = accepted.clone().filter(|value| *value != default.value);
        self.changed.extend(differing.map(|value| (default.name.into(), value)));
        let value = accepted.unwrap_or(default.value);
        self.resolved.push(Parameter { value: value.clone(), ..default });
        value
    }

    /// An override such as `x0.5` stands for that multiple of the default.
    fn number(
        &mut self,
        name: &'static str,
        number: f64,
        about: &'static str,
        range: RangeInclusive<f64>,
        whole: bool,
    ) -> f64 {
        let accept = |value: &Value| {
            let given = match value {
                Value::Number(given) => *given,
                Value::Word(word) => {
                    let multiple = number * word.strip_prefix(['x', 'X'])?.parse::<f64>().ok()?;
                    if whole { multiple.round() } else { multiple }
                }
            };
            (range.contains(&given) && (!whole || given.fract() == 0.0)).then_some(Value::Number(given))
        };
        let expected =
            || format!("a {}number from {} to {}", if whole { "whole " } else { "" }, range.start(), range.end());
        match self.read(Parameter { name, value: Value::Number(number), about }, accept, expected) {
            Value::Number(given) => given,
            Value::Word(_) => number,
        }
    }

    pub(crate) fn real(
        &mut self,
        name: &'static str,
        default: f64,
        range: RangeInclusive<f64>,
        about: &'static str,
    ) -> f64 {
        self.number(name, default, about, range, false)
    }

    pub(crate) fn positive(&mut self, name: &'static str, default: f64, about: &'static str) -> f64 {
        self.real(name, default, 1e-9..=1e6, about)
    }

    pub(crate) fn weight(&mut self, name: &'static str, default: f64, about: &'static str) -> f64 {
        self.real(name, default, 0.0..=1e6, about)
    }

    pub(crate) fn count(
        &mut self,
        name: &'static str,
        default: usize,
        range: RangeInclusive<usize>,
        about: &'static str,
    ) -> usize {
        self.number(name, default as f64, about, *range.start() as f64..=*range.end() as f64, true) as usize
    }

    /// The first choice is the default.
    pub(crate) fn choice<T: Copy>(&mut self, name: &'static str, choices: &[(&str, T)], about: &'static str) -> T {
        let find = |value: &Value| choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(&value.to_string()));
        let expected = || format!("one of {}", choices.iter().map(|choice| choice.0).collect::<Vec<_>>().join(", "));
        let default = Parameter { name, value: Value::Word(choices[0].0.into()), about };
        let value = self.read(default, |value| find(value).map(|choice| Value::Word(choice.0.into())), expected);
        find(&value).unwrap_or(&choices[0]).1
    }

    pub(crate) fn iterations(&mut self, default: usize) -> usize {
        self.count("iterations", default, 1..=100_000, "most outer iterations")
    }

    pub(crate) fn mu(&mut self, default: f64) -> f64 {
        self.positive("mu", default, "weight of the prior's estimate in the data step")
    }

    pub(crate) fn geometry(&mut self, default: Geometry) -> Geometry {
        let patch = self.count("patch", default.patch, 1..=Geometry::MAX_PATCH, "side of a patch");
        Geometry {
            patch,
            step: self.count("step", default.step.min(patch), 1..=patch, "distance between reference patches"),
            radius: self.count("radius", default.radius, 1..=Geometry::MAX_RADIUS, "reach of the search window"),
            group: self.count("group", default.group, 1..=Geometry::MAX_GROUP, "patches in a group"),
            ..default
        }
    }

    /// Tells the user that the authors never ran these conditions.
    pub(crate) fn borrowed_from(&mut self, experiment: impl std::fmt::Display) {
        let text = format!("the authors give no settings for this case; using those for {experiment}");
        self.notices.push(Notice::new(NoticeKind::BorrowedSettings, text));
    }

    /// The row of the authors' table whose `what` is nearest to `value`, with a notice unless it is that very one.
    pub(crate) fn nearest_row<T: Copy>(&mut self, what: &str, value: f64, rows: &[T], key: fn(&T) -> f64) -> T {
        let nearest = rows.iter().min_by(|a, b| (key(a) - value).abs().total_cmp(&(key(b) - value).abs()));
        let row = nearest.expect("tables of settings have rows");
        if (key(row) - value).abs() > SAME_SETTING {
            self.borrowed_from(format_args!("{what} {}", key(row)));
        }
        *row
    }
}

/// A share of pixels or measurements this near to the authors' is theirs, but for chance or rounding.
const SAME_SETTING: f64 = 0.01;

/// The first row of a table whose upper limit is not below `value`; otherwise the last.
pub(crate) fn row_up_to<T: Copy>(value: f64, rows: &[T], limit: fn(&T) -> f64) -> T {
    *rows.iter().find(|row| value <= limit(row)).unwrap_or(&rows[rows.len() - 1])
}
