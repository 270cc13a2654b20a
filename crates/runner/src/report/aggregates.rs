//! The numbers that tables and the scoreboard show: scores over seeds, means over images, and their published twins.

use super::frame::{self, Summary, summarise};
use crate::model::{
    Label, Layout, MeanOverSettings, Metric, Protocol, Quote, Record, Row, Series, SetSize, Setting, difference,
};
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

#[derive(Clone)]
pub(super) struct Aggregate<'a> {
    pub(super) subject: Subject,
    /// Nothing, for the mean over a set.
    pub(super) image: Option<String>,
    pub(super) outcome: Outcome,
    pub(super) subset: Option<Subset>,
    pub(super) by_seed: BTreeMap<u16, f64>,
    /// Those that it is made of.
    pub(super) cells: Vec<&'a Row>,
}

impl Aggregate<'_> {
    /// Whether it is of this method of the experiment, some of whose parameters may have moved into the setting.
    pub(super) fn is_of(&self, series: &Series) -> bool {
        self.cells.first().map_or(&self.subject.series, |cell| &cell.label.series) == series
    }

    pub(super) fn mean(&self) -> Option<f64> {
        if let Outcome::Score(summary) = self.outcome { Some(summary.mean) } else { None }
    }
}

/// One of our numbers beside the published one.
#[derive(Clone, Copy)]
pub(super) struct Comparison<'a> {
    pub(super) aggregate: &'a Aggregate<'a>,
    pub(super) quote: &'a Quote,
    /// Ours minus theirs.
    pub(super) apart: f64,
}

pub(super) struct Aggregates<'a> {
    pub(super) record: &'a Record,
    pub(super) aggregates: Vec<Aggregate<'a>>,
    /// These two are the record's, or the part of them that a table shows.
    pub(super) metrics: Vec<Metric>,
    pub(super) quotes: Vec<&'a Quote>,
}

impl<'a> Aggregates<'a> {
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
                is_comparable: (cell.compare || series.params.is_empty()) && follows_published_protocol(record, label),
                series,
                metric,
            }
        };
        let scores = record.scores().map(|(cell, metric)| (subject(cell, metric), cell)).collect_vec();
        let mut aggregates = by_image(&scores);
        aggregates.extend(by_set(record, &aggregates));
        aggregates.extend(over_settings(record, &aggregates));
        Self {
            record,
            aggregates,
            metrics: record.presentation.metrics.clone(),
            quotes: record.presentation.quotes.iter().collect(),
        }
    }

    /// Those that a table shows, with the means over settings that it asks for.
    pub(super) fn shown_by(&self, Layout { only, means, .. }: &Layout) -> Self {
        let metrics = only.metrics.as_ref().unwrap_or(&self.metrics).clone();
        let has_dataset = |dataset: &String| only.datasets.as_ref().is_none_or(|datasets| datasets.contains(dataset));
        let place = |aggregate: &Aggregate| match &only.methods {
            Some(methods) => methods.iter().position(|series| aggregate.is_of(series)),
            None => Some(0),
        };
        let is_chosen = |aggregate: &&Aggregate| {
            place(aggregate).is_some()
                && has_dataset(&aggregate.subject.dataset)
                && metrics.contains(&aggregate.subject.metric)
        };
        let chosen = self.aggregates.iter().filter(is_chosen).collect_vec();
        let has_setting = |aggregate: &&&Aggregate| {
            let setting = aggregate.cells.first().map_or(&aggregate.subject.setting, |cell| &cell.label.setting);
            only.settings.as_ref().is_none_or(|settings| settings.contains(setting))
        };
        let mut aggregates = chosen.iter().filter(has_setting).map(|&aggregate| aggregate.clone()).collect_vec();
        aggregates.extend(means.iter().flat_map(|mean| averaged(mean, &chosen)));
        aggregates.sort_by_cached_key(place);
        let is_quoted = |quote: &&Quote| {
            let has_method = |methods: &Vec<Series>| methods.iter().any(|series| series.method == quote.method);
            only.methods.as_ref().is_none_or(has_method) && !(quote.setting.is_overall() && only.settings.is_some())
        };
        Self {
            record: self.record,
            aggregates,
            metrics,
            quotes: self.quotes.iter().copied().filter(is_quoted).collect(),
        }
    }

    /// Each aggregate with its published twin. A mean over a subset has none, and nor has a score under another protocol.
    pub(super) fn comparisons(&self) -> Vec<Comparison<'_>> {
        let is_comparable = |aggregate: &&Aggregate| {
            aggregate.subject.is_comparable && aggregate.subset.is_none() && aggregate.subject.metric != Metric::Seconds
        };
        let pairs = frame::join(
            &self.aggregates.iter().filter(is_comparable).collect_vec(),
            &self.quotes,
            |Aggregate { subject, image, .. }| {
                (&subject.dataset, &subject.setting, image.as_deref(), &subject.series.method, subject.metric.printed())
            },
            |quote| (&quote.dataset, &quote.setting, quote.image(), &quote.method, quote.metric),
        );
        pairs
            .into_iter()
            .filter_map(|(aggregate, quote)| {
                Some(Comparison { aggregate, quote, apart: difference(aggregate.mean()?, quote.number()) })
            })
            .collect()
    }
}

/// The protocol of the published scores on a dataset, which is `ours` if nothing speaks against that.
pub(super) fn published_protocol(record: &Record, dataset: &str, ours: Option<Protocol>) -> Option<Protocol> {
    let ours = ours?;
    let theirs = match record.presentation.published_protocols.get(dataset) {
        Some(&theirs) => theirs,
        // The records of earlier releases do not say, but what they quote of a public set is of its whole images.
        None if crate::data::manifest::sets().contains(&dataset) => Protocol { crop: None, ..ours },
        None => ours,
    };
    // A peak is only a way of reading the files.
    Some(Protocol { peak: ours.peak, ..theirs })
}

fn follows_published_protocol(record: &Record, label: &Label) -> bool {
    record.presentation.quotes.is_empty()
        || published_protocol(record, &label.dataset, label.protocol) == label.protocol
}

fn by_image<'a>(scores: &[(Subject, &'a Row)]) -> Vec<Aggregate<'a>> {
    let groups = crate::support::groups_by(scores, |(subject, cell)| (subject, &cell.label.image));
    let samples = groups.iter().enumerate().flat_map(|(group, seeds)| {
        seeds.iter().filter_map(move |(subject, cell)| Some((group, cell.score(subject.metric)?)))
    });
    let summaries: HashMap<_, _> = summarise(samples).into_iter().collect();
    let aggregate = |(group, seeds): (usize, &Vec<&(Subject, &'a Row)>)| {
        let (subject, first) = seeds[0];
        // A mean over fewer seeds than its neighbours' would mislead, so one bad seed spoils the image's entry.
        let outcome = match summaries.get(&group) {
            Some(&summary) if summary.count == seeds.len() => Outcome::Score(summary),
            _ if seeds.iter().any(|(_, cell)| cell.failure.is_some()) => Outcome::Failed,
            _ => Outcome::Undefined,
        };
        let by_seed =
            seeds.iter().filter_map(|(_, cell)| Some((cell.label.seed, cell.score(subject.metric)?))).collect();
        Aggregate {
            subject: subject.clone(),
            image: Some(first.label.image.clone()),
            outcome,
            subset: None,
            by_seed,
            cells: seeds.iter().map(|&&(_, cell)| cell).collect(),
        }
    };
    groups.iter().enumerate().map(aggregate).collect()
}

/// The mean over the images for each seed, and then over the seeds.
fn by_set<'a>(record: &Record, by_image: &[Aggregate<'a>]) -> Vec<Aggregate<'a>> {
    let sound = by_image.iter().filter(|aggregate| aggregate.mean().is_some());
    let by_seed = summarise(
        sound.flat_map(|aggregate| aggregate.by_seed.iter().map(|(&seed, &score)| ((&aggregate.subject, seed), score))),
    );
    let means: HashMap<_, _> =
        summarise(by_seed.iter().map(|&((subject, _), summary)| (subject, summary.mean))).into_iter().collect();
    let seeds = by_seed.into_iter().map(|((subject, seed), summary)| (subject, (seed, summary))).into_group_map();
    let due: HashMap<_, _> = record.sets.iter().map(|set| (&set.dataset, images_due(record, set))).collect();
    let aggregate = |images: Vec<&Aggregate<'a>>| {
        let (subject, has_failed) =
            (&images[0].subject, images.iter().any(|aggregate| aggregate.outcome == Outcome::Failed));
        let seeds = seeds.get(subject).map_or(&[][..], Vec::as_slice);
        let subset = seeds
            .iter()
            .map(|(_, summary)| summary.count)
            .min()
            .zip(due.get(&subject.dataset))
            .map(|(images, &due)| Subset { images, due });
        Aggregate {
            subject: subject.clone(),
            image: None,
            outcome: means
                .get(subject)
                .map_or(if has_failed { Outcome::Failed } else { Outcome::Undefined }, |&summary| {
                    Outcome::Score(summary)
                }),
            subset: subset.filter(|subset| subset.images < subset.due),
            by_seed: seeds.iter().map(|(seed, summary)| (*seed, summary.mean)).collect(),
            cells: images.iter().flat_map(|image| &image.cells).copied().collect(),
        }
    };
    crate::support::groups_by(by_image, |aggregate| &aggregate.subject).into_iter().map(aggregate).collect()
}

/// For each image and for each set, wherever all the settings have been run.
fn averaged<'a>(mean: &MeanOverSettings, aggregates: &[&Aggregate<'a>]) -> Vec<Aggregate<'a>> {
    let is_part = |aggregate: &&Aggregate| {
        aggregate.subject.dataset == mean.dataset
            && aggregate.cells.first().is_some_and(|cell| mean.settings.contains(&cell.label.setting))
    };
    let subject = |Aggregate { subject, cells, .. }: &Aggregate| {
        let studied = subject.setting.filtered(|key| cells[0].label.setting.get(key).is_none());
        Subject { setting: mean.shown_as.joined(&studied), is_comparable: false, ..subject.clone() }
    };
    let groups =
        crate::support::groups_by(aggregates.iter().copied().filter(is_part), |part| (subject(part), &part.image));
    let groups = groups.into_iter().filter(|parts| parts.len() == mean.settings.len()).collect_vec();
    let samples = groups.iter().enumerate().flat_map(|(group, parts)| {
        parts.iter().flat_map(move |part| part.by_seed.iter().map(move |(&seed, &score)| ((group, seed), score)))
    });
    let mut by_seed = summarise(samples);
    by_seed.retain(|(_, summary)| summary.count == mean.settings.len());
    let summaries: HashMap<_, _> =
        summarise(by_seed.iter().map(|&((group, _), summary)| (group, summary.mean))).into_iter().collect();
    let mut by_seed =
        by_seed.into_iter().map(|((group, seed), summary)| (group, (seed, summary.mean))).into_group_map();
    let aggregate = |(group, parts): (usize, &Vec<&Aggregate<'a>>)| {
        let unsound = parts.iter().find(|part| part.mean().is_none()).map(|part| part.outcome);
        Aggregate {
            subject: subject(parts[0]),
            image: parts[0].image.clone(),
            outcome: unsound.or(summaries.get(&group).copied().map(Outcome::Score)).unwrap_or(Outcome::Undefined),
            subset: parts.iter().filter_map(|part| part.subset).min_by_key(|subset| subset.images),
            by_seed: by_seed.remove(&group).into_iter().flatten().collect(),
            cells: parts.iter().flat_map(|part| &part.cells).copied().collect(),
        }
    };
    groups.iter().enumerate().map(aggregate).collect()
}

/// How many images a mean should cover: those asked for, or beside published means, all that the paper had.
fn images_due(record: &Record, set: &SetSize) -> usize {
    let quotes = || record.presentation.quotes.iter().filter(|quote| quote.dataset == set.dataset);
    let printed = quotes().filter_map(Quote::image).unique().count();
    if quotes().any(|quote| quote.image().is_none()) { set.whole.max(printed) } else { set.chosen }
}

/// Our side of published rows such as `sigma=all`, wherever we have whole means for every setting of that table.
fn over_settings<'a>(record: &Record, aggregates: &[Aggregate<'a>]) -> Vec<Aggregate<'a>> {
    let (quotes, mut overall) = (&record.presentation.quotes, Vec::new());
    for quote in quotes.iter().filter(|quote| quote.setting.is_overall()) {
        let covered =
            quotes.iter().filter(|other| other.dataset == quote.dataset && quote.setting.covers(&other.setting));
        let settings: HashSet<_> = covered.map(|other| &other.setting).collect();
        let parts = aggregates.iter().filter(|Aggregate { subject, image, subset, .. }| {
            let is_its_own = (&subject.dataset, &subject.series.method, subject.metric)
                == (&quote.dataset, &quote.method, quote.metric);
            is_its_own && image.is_none() && subset.is_none() && settings.contains(&subject.setting)
        });
        let means = summarise(parts.filter_map(|aggregate| {
            Some((Subject { setting: quote.setting.clone(), ..aggregate.subject.clone() }, aggregate.mean()?))
        }));
        overall.extend(means.into_iter().filter(|(_, summary)| summary.count == settings.len()).map(
            |(subject, summary)| Aggregate {
                subject,
                image: None,
                outcome: Outcome::Score(Summary { interval: None, ..summary }),
                subset: None,
                by_seed: BTreeMap::new(),
                cells: Vec::new(),
            },
        ));
    }
    overall
}
