//! What things are called in a table or a plot.

use super::caveats::Clock;
use super::frame::Summary;
use crate::data::manifest::{self, Identity};
use crate::model::{ANY_KEY, AVERAGE, DEGRADED, MEAN, Metric, Protocol, Record, Series, Setting, SettingLabel};
use crate::support::names::{Named, NoiseChoice};
use itertools::Itertools;
use nlbench_core::{Method, Task, Value};
use std::collections::HashMap;
use std::sync::LazyLock;

/// Marks a published number.
pub(super) const QUOTED: &str = "†";

/// The methods and sets that the field does not spell in capitals alone.
const SPELLINGS: &str = "ARCNN AST-NLS BPFA CoS CONCOLOR CSNet DicTV DnCNN DnCNN-3 DRUNet FoE IDD-BM3D ISTA-Net ISTA-Net+ L0-ABS LERaG LIChI \
    NL-Ridge NLR-CSNet RCoS ReconNet SwinIR Xformer Set11 Set12 Set3c Classic5 PolyU Levin";
const SET12: [&str; 12] = [
    "Cameraman",
    "House",
    "Peppers",
    "Starfish",
    "Monarch",
    "Airplane",
    "Parrot",
    "Lena",
    "Barbara",
    "Boat",
    "Man",
    "Couple",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// As files and flags spell things, for the terminal and for CSV.
    Typed,
    /// As a journal prints them.
    Journal,
}

#[derive(Clone, Copy)]
pub(super) struct Naming<'a> {
    pub(super) style: Style,
    pub(super) record: &'a Record,
}

pub(super) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// `a, b and c`.
pub(super) fn enumerated(names: &[&str]) -> String {
    match names {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

/// The usual spelling of a built-in or a published name. One that has capitals already is kept.
pub(super) fn acronym(name: &str) -> String {
    let (word, rest) = name.split_at(name.find(' ').unwrap_or(name.len()));
    let spelt = SPELLINGS.split_whitespace().find(|spelling| spelling.eq_ignore_ascii_case(word));
    match word {
        DEGRADED => capitalised(name),
        _ if word.contains(char::is_uppercase) => name.into(),
        _ => {
            Method::named(word).ok().map(Method::title).or(spelt).map_or_else(|| word.to_uppercase(), String::from)
                + rest
        }
    }
}

impl<'a> Naming<'a> {
    pub(super) fn journal(record: &'a Record) -> Self {
        Self { style: Style::Journal, record }
    }

    /// Its title, with its unit.
    pub(super) fn metric(self, metric: Metric) -> &'static str {
        if metric == Metric::Seconds { Clock::of(&self.record.cells).title() } else { metric.title() }
    }

    pub(super) fn heading(self, text: &str) -> String {
        if self.style == Style::Journal { capitalised(text) } else { text.into() }
    }

    pub(super) fn series(self, series: &Series) -> String {
        if self.style == Style::Typed {
            return series.to_string();
        }
        // Parameters that a paper studies have moved into the setting.
        let is_it = |own: &Series| own.method == series.method && own.params.includes(&series.params);
        let names = || self.record.presentation.display_names.iter();
        let named = names().find(|name| name.series == *series).or_else(|| {
            names().find(|name| {
                !name.swept.is_empty()
                    && is_it(&name.series)
                    && name.series.params.filtered(|key| name.swept.get(key).is_none()) == series.params
            })
        });
        let is_built_in = series.method == DEGRADED || Method::named(&series.method).is_ok();
        let (name, params) = match named {
            Some(name) => (name.label.clone(), series.params.filtered(|key| name.swept.get(key).is_some())),
            None if is_built_in => (acronym(&series.method), series.params.clone()),
            None => (series.method.clone(), series.params.clone()),
        };
        if params.is_empty() { name } else { format!("{name} ({})", self.parameters(&params)) }
    }

    pub(super) fn parameters(self, parameters: &Setting) -> String {
        if self.style == Style::Typed {
            parameters.to_string()
        } else {
            parameters.iter().map(|(key, value)| parameter(key, value)).join(", ")
        }
    }

    /// Parameters of a method, where a built-in one's `x2` is spelt out.
    pub(super) fn choice(self, series: &Series, chosen: &Setting) -> String {
        let spelt = |value: &Value| match value
            .to_string()
            .strip_prefix(['x', 'X'])
            .and_then(|factor| factor.parse::<f64>().ok())
        {
            Some(1.0) => Value::Word("default".into()),
            Some(factor) => Value::Word(format!("{factor} × default")),
            None => value.clone(),
        };
        if self.style == Style::Typed || Method::named(&series.method).is_err() {
            return self.parameters(chosen);
        }
        self.parameters(&chosen.iter().map(|(key, value)| (key, spelt(value))).collect())
    }

    pub(super) fn quoted(self, method: &str) -> String {
        if self.style == Style::Journal { format!("{}{QUOTED}", acronym(method)) } else { format!("{method} (quoted)") }
    }

    pub(super) fn dataset(self, name: &str) -> String {
        let label = self.record.presentation.labels.datasets.get(name);
        match name {
            _ if self.style == Style::Typed => name.into(),
            _ if let Some(label) = label => label.clone(),
            crate::data::SAMPLE => "the sample photographs".into(),
            _ if !manifest::sets().contains(&name) => name.into(),
            _ => Method::all()
                .iter()
                .map(Method::name)
                .filter(|method| name.starts_with(method))
                .max_by_key(|method| method.len())
                .map_or_else(|| acronym(name), |method| format!("the {} paper's images", acronym(method))),
        }
    }

    pub(super) fn prepared_dataset(self, name: &str, protocol: Option<Protocol>) -> String {
        protocol.map_or_else(|| self.dataset(name), |protocol| format!("{} ({protocol})", self.dataset(name)))
    }

    /// Nothing stands for the mean over a set.
    pub(super) fn image(self, dataset: &str, image: Option<&str>) -> String {
        let Some(image) = image else { return self.heading(AVERAGE) };
        let in_set12 = image
            .parse::<usize>()
            .ok()
            .filter(|_| dataset == "set12")
            .and_then(|number| SET12.get(number.checked_sub(1)?));
        let label = self.record.presentation.labels.images.get(image).filter(|_| self.style == Style::Journal);
        let name = match in_set12 {
            _ if let Some(label) = label => label.clone(),
            _ if image == AVERAGE => format!("{AVERAGE} (image)"),
            Some(&name) if self.style == Style::Journal => name.into(),
            _ if crate::DataFolder::sets().contains(&dataset) => self.heading(image),
            _ => image.into(),
        };
        if manifest::find(dataset, image).is_some_and(|file| file.identity == Identity::Guess) {
            name + " (?)"
        } else {
            name
        }
    }

    /// At the head of a row or a column.
    pub(super) fn setting_as_heading(self, setting: &Setting) -> String {
        let name = self.setting(setting);
        if name.starts_with(MEAN) { self.heading(&name) } else { name }
    }

    pub(super) fn setting(self, setting: &Setting) -> String {
        if self.style == Style::Typed {
            return setting.to_string();
        }
        let labels = self.record.presentation.labels.settings.iter().filter(|label| setting.includes(&label.of));
        // Of labels that share a key, the one that covers most is taken.
        let mut taken: Vec<&SettingLabel> = Vec::new();
        for label in labels.sorted_by_key(|label| std::cmp::Reverse(label.of.keys().count())) {
            if taken.iter().all(|other| label.of.keys().all(|key| other.of.get(key).is_none())) {
                taken.push(label);
            }
        }
        let name = |(key, value)| match taken.iter().find(|label| label.of.get(key).is_some()) {
            Some(label) => (label.of.keys().next() == Some(key)).then(|| label.label.clone()),
            None => Some(condition(key, value)),
        };
        setting.iter().filter_map(name).filter(|name| !name.is_empty()).join(", ")
    }
}

fn parameter(key: &str, value: &Value) -> String {
    match key {
        "effort" | "preset" => value.to_string(),
        "tuned" if manifest::sets().contains(&value.to_string().as_str()) => {
            format!("tuned on {}", acronym(&value.to_string()))
        }
        "tuned" => format!("tuned on {value}"),
        "estimate-sigma" => "σ estimated".into(),
        "kernel" if value.to_string() == crate::support::names::ESTIMATE => "kernel estimated".into(),
        "noise" if NoiseChoice::parse(&value.to_string()) == Ok(NoiseChoice::Auto) => "noise estimated".into(),
        "noise" => format!("{value} noise"),
        "start" => format!("from {}", acronym(&value.to_string())),
        _ => format!("{} = {value}", symbol(key)),
    }
}

/// A key, as an axis or an equation shows it.
pub(super) fn symbol(key: &str) -> &str {
    match key {
        "sigma" => "σ",
        "lambda" => "λ",
        "mu" => "μ",
        "rho" => "ρ",
        "tau" => "τ",
        _ => key,
    }
}

/// How the operators would have their keys shown, with `{}` for the value.
static OPERATOR_LABELS: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
    Task::ALL.iter().flat_map(|task| task.operator_keys()).filter_map(|key| Some((key.name, key.label?))).collect()
});

fn condition(key: &str, value: &Value) -> String {
    let percent = |share: f64| Value::parse(&format!("{:.4}", 100.0 * share));
    match (key, value) {
        (_, Value::Word(word)) if word == "all" => format!("any {}", symbol(key)),
        ("kernel" | "mask" | "scenario" | ANY_KEY, Value::Word(word)) if word == MEAN => format!("mean over {key}s"),
        (_, Value::Word(word)) if word == MEAN => format!("mean over {}", symbol(key)),
        ("sigma", Value::Number(_)) if value.to_string() == "1.4142" => "σ = √2".into(),
        ("keep", &Value::Number(share)) => format!("{}% kept", percent(share)),
        ("impulse", &Value::Number(share)) => format!("{}% impulses", percent(share)),
        ("kernel", _) => blur(&value.to_string()),
        ("bsnr", _) => format!("BSNR = {value} dB"),
        ("source", _) => "real captures".into(),
        ("boundary", _) => format!("{value} boundary"),
        ("scenario" | "mask" | "quality" | "ratio" | "gain" | "correlation", _) => format!("{key} {value}"),
        _ if let Some(label) = OPERATOR_LABELS.get(key) => label.replace("{}", &value.to_string()),
        _ => parameter(key, value),
    }
}

fn blur(kernel: &str) -> String {
    let (family, size) = kernel.split_at(kernel.find(|letter: char| letter.is_ascii_digit()).unwrap_or(kernel.len()));
    let is_number = |text: &str| text.parse::<f64>().is_ok();
    match (family, size.split_once('-').filter(|(length, second)| is_number(length) && is_number(second))) {
        ("uniform" | "rational" | "binomial", _) if is_number(size) => format!("{size}×{size} {family} blur"),
        ("gaussian", _) if is_number(size) => format!("Gaussian blur of width {size}"),
        ("disc", _) if is_number(size) => format!("disc blur of radius {size}"),
        ("motion", Some((length, angle))) => format!("{length}-pixel motion at {angle}°"),
        ("shake", Some((length, seed))) => format!("{length}-pixel shake no. {seed}"),
        ("bicubic", _) if size.is_empty() => family.into(),
        ("levin", _) if is_number(size) => format!("Levin's kernel {size}"),
        _ => format!("kernel {kernel}"),
    }
}

/// To the digits that are printed, so that nothing is shown as -0.00.
pub(super) fn rounded(score: f64, metric: Metric) -> f64 {
    let scale = 10f64.powi(metric.digits() as i32);
    (score * scale).round() / scale + 0.0
}

pub(super) fn interval(summary: Summary, metric: Metric) -> String {
    summary.interval.map(|interval| format!(" ± {interval:.*}", metric.digits())).unwrap_or_default()
}

pub(super) fn score(score: f64, metric: Metric) -> String {
    format!("{:.*}", metric.digits(), rounded(score, metric))
}

pub(super) fn signed(difference: f64, metric: Metric) -> String {
    format!("{:+.*}", metric.digits(), rounded(difference, metric))
}
