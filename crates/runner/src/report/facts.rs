//! The numbers that tables and the scoreboard show: scores over seeds, means over images, and their published twins.

use super::frame::{self, Summary, summarise};
use crate::model::{Metric, Protocol, Quote, Record, Row, Series, SetSize, Setting, difference};
use itertools::Itertools;
use std::collections::{BTreeMap, HashMap, HashSet};

/// What a number is about, but for the image.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Subject {
    pub(super) dataset: String,
    pub(super) protocol: Option<Protocol>,
    pub(super) setting: Setting,
    pub(super) series: Series,
    /// Whether the method's published scores apply.
    pub(super) is_comparable: bool,
    pub(super) metric: Metric,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Score(Summary),
    Undefined,
    Failed,
}

/// A mean that leaves images out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Subset {
    pub(super) images: usize,
    pub(super) due: usize,
}

impl std::fmt::Display for Subset {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "({} of {})", self.images, self.due)
    }
}

pub(super) struct Fact {
    pub(super) subject: Subject,
    /// Nothing, for the mean over a set.
    pub(super) image: Option<String>,
    pub(super) outcome: Outcome,
    pub(super) subset: Option<Subset>,
    pub(super) by_seed: BTreeMap<u16, f64>,
}

impl Fact {
    pub(super) fn mean(&self) -> Option<f64> {
        if let Outcome::Score(summary) = self.outcome { Some(summary.mean) } else { None }
    }
}

/// One of our numbers beside the published one.
#[derive(Clone, Copy)]
pub(super) struct Comparison<'a> {
    pub(super) fact: &'a Fact,
    pub(super) quote: &'a Quote,
    /// Ours minus theirs.
    pub(super) apart: f64,
}

pub(super) struct Facts<'a> {
    pub(super) record: &'a Record,
    pub(super) facts: Vec<Fact>,
}

impl<'a> Facts<'a> {
    pub(super) fn of(record: &'a Record) -> Self {
        // A paper that studies a parameter lists it in the setting, and so do we then.
        let studied: HashSet<&str> = record.presentation.quotes.iter().flat_map(|quote| quote.setting.keys()).collect();
        let subject = |cell: &Row, metric| {
            let (label, Series { method, params }) = (&cell.label, &cell.label.series);
            let series = Series { method: method.clone(), params: params.filtered(|key| !studied.contains(key)) };
            let setting = label.setting.joined(&params.filtered(|key| studied.contains(key)));
            Subject {
                dataset: label.dataset.clone(),
                protocol: label.protocol,
                setting,
                is_comparable: cell.compare || series.params.is_empty(),
                series,
                metric,
            }
        };
        let scores = record.scores().map(|(cell, metric)| (subject(cell, metric), cell)).collect_vec();
        let mut facts = by_image(&scores);
        facts.extend(by_set(record, &facts));
        facts.extend(over_settings(record, &facts));
        Self { record, facts }
    }

    /// Each fact with its published twin. A mean over a subset has none.
    pub(super) fn comparisons(&self) -> Vec<Comparison<'_>> {
        let is_comparable = |fact: &&Fact| {
            fact.subject.is_comparable && fact.subset.is_none() && fact.subject.metric != Metric::Seconds
        };
        let pairs = frame::join(
            &self.facts.iter().filter(is_comparable).collect_vec(),
            &self.record.presentation.quotes.iter().collect_vec(),
            |Fact { subject, image, .. }| {
                (&subject.dataset, &subject.setting, image.as_deref(), &subject.series.method, subject.metric.printed())
            },
            |quote| (&quote.dataset, &quote.setting, quote.image(), &quote.method, quote.metric),
        );
        pairs
            .into_iter()
            .filter_map(|(fact, quote)| {
                Some(Comparison { fact, quote, apart: difference(fact.mean()?, quote.number()) })
            })
            .collect()
    }
}

fn by_image(scores: &[(Subject, &Row)]) -> Vec<Fact> {
    let groups = crate::support::groups_by(scores, |(subject, cell)| (subject, &cell.label.image));
    let samples = groups.iter().enumerate().flat_map(|(group, seeds)| {
        seeds.iter().filter_map(move |(subject, cell)| Some((group, cell.score(subject.metric)?)))
    });
    let summaries: HashMap<_, _> = summarise(samples).into_iter().collect();
    let fact = |(group, seeds): (usize, &Vec<&(Subject, &Row)>)| {
        let (subject, first) = seeds[0];
        // A mean over fewer seeds than its neighbours' would mislead, so one bad seed spoils the image's entry.
        let outcome = match summaries.get(&group) {
            Some(&summary) if summary.count == seeds.len() => Outcome::Score(summary),
            _ if seeds.iter().any(|(_, cell)| cell.failure.is_some()) => Outcome::Failed,
            _ => Outcome::Undefined,
        };
        let by_seed =
            seeds.iter().filter_map(|(_, cell)| Some((cell.label.seed, cell.score(subject.metric)?))).collect();
        Fact { subject: subject.clone(), image: Some(first.label.image.clone()), outcome, subset: None, by_seed }
    };
    groups.iter().enumerate().map(fact).collect()
}

/// The mean over the images for each seed, and then over the seeds.
fn by_set(record: &Record, by_image: &[Fact]) -> Vec<Fact> {
    let sound = by_image.iter().filter(|fact| fact.mean().is_some());
    let by_seed =
        summarise(sound.flat_map(|fact| fact.by_seed.iter().map(|(&seed, &score)| ((&fact.subject, seed), score))));
    let means: HashMap<_, _> =
        summarise(by_seed.iter().map(|&((subject, _), summary)| (subject, summary.mean))).into_iter().collect();
    let seeds = by_seed.into_iter().map(|((subject, seed), summary)| (subject, (seed, summary))).into_group_map();
    let due: HashMap<_, _> = record.sets.iter().map(|set| (&set.dataset, images_due(record, set))).collect();
    let fact = |images: Vec<&Fact>| {
        let (subject, has_failed) = (&images[0].subject, images.iter().any(|fact| fact.outcome == Outcome::Failed));
        let seeds = seeds.get(subject).map_or(&[][..], Vec::as_slice);
        let subset = seeds
            .iter()
            .map(|(_, summary)| summary.count)
            .min()
            .zip(due.get(&subject.dataset))
            .map(|(images, &due)| Subset { images, due });
        Fact {
            subject: subject.clone(),
            image: None,
            outcome: means
                .get(subject)
                .map_or(if has_failed { Outcome::Failed } else { Outcome::Undefined }, |&summary| {
                    Outcome::Score(summary)
                }),
            subset: subset.filter(|subset| subset.images < subset.due),
            by_seed: seeds.iter().map(|(seed, summary)| (*seed, summary.mean)).collect(),
        }
    };
    crate::support::groups_by(by_image, |fact| &fact.subject).into_iter().map(fact).collect()
}

/// How many images a mean should cover: those asked for, or beside published means, all that the paper had.
fn images_due(record: &Record, set: &SetSize) -> usize {
    let quotes = || record.presentation.quotes.iter().filter(|quote| quote.dataset == set.dataset);
    let printed = quotes().filter_map(Quote::image).unique().count();
    if quotes().any(|quote| quote.image().is_none()) { set.whole.max(printed) } else { set.chosen }
}

/// Our side of published rows such as `sigma=all`, wherever we have whole means for every setting of that table.
fn over_settings(record: &Record, facts: &[Fact]) -> Vec<Fact> {
    let (quotes, mut overall) = (&record.presentation.quotes, Vec::new());
    for quote in quotes.iter().filter(|quote| quote.setting.is_overall()) {
        let covered =
            quotes.iter().filter(|other| other.dataset == quote.dataset && quote.setting.covers(&other.setting));
        let settings: HashSet<_> = covered.map(|other| &other.setting).collect();
        let parts = facts.iter().filter(|Fact { subject, image, subset, .. }| {
            let is_its_own = (&subject.dataset, &subject.series.method, subject.metric)
                == (&quote.dataset, &quote.method, quote.metric);
            is_its_own && image.is_none() && subset.is_none() && settings.contains(&subject.setting)
        });
        let means = summarise(parts.filter_map(|fact| {
            Some((Subject { setting: quote.setting.clone(), ..fact.subject.clone() }, fact.mean()?))
        }));
        overall.extend(means.into_iter().filter(|(_, summary)| summary.count == settings.len()).map(
            |(subject, summary)| Fact {
                subject,
                image: None,
                outcome: Outcome::Score(Summary { interval: None, ..summary }),
                subset: None,
                by_seed: BTreeMap::new(),
            },
        ));
    }
    overall
}
