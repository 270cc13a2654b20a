//! The numbers that tables and the scoreboard show: scores over seeds, means over images, and their published twins.

use super::statistics::{Summary, summarise};
use crate::distinct;
use crate::metric::{Metric, difference};
use crate::record::{AVERAGE, Quote, Record, Row, pairs, series};
use std::collections::{BTreeSet, HashMap, HashSet};

/// What a number is about, but for the image.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Subject {
    pub(super) dataset: String,
    pub(super) setting: String,
    pub(super) method: String,
    pub(super) params: String,
    /// Whether the method's published scores apply.
    pub(super) comparable: bool,
    pub(super) metric: Metric,
}

impl Subject {
    pub(super) fn series(&self) -> String {
        series(&self.method, &self.params)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Finding {
    Score(Summary),
    Undefined,
    Failed,
}

pub(super) struct Fact {
    pub(super) subject: Subject,
    /// Nothing, for the mean over a set.
    pub(super) image: Option<String>,
    pub(super) finding: Finding,
    /// For a mean that leaves images out, how many it has and should have.
    pub(super) subset: Option<(usize, usize)>,
}

impl Fact {
    pub(super) fn mean(&self) -> Option<f64> {
        if let Finding::Score(summary) = self.finding { Some(summary.mean) } else { None }
    }
}

impl Quote {
    pub(super) fn image(&self) -> Option<&str> {
        (self.image != AVERAGE).then_some(&self.image)
    }

    pub(super) fn number(&self) -> f64 {
        self.value.parse().unwrap_or_default()
    }
}

pub(super) struct Facts<'a> {
    pub(super) record: &'a Record,
    pub(super) facts: Vec<Fact>,
}

impl<'a> Facts<'a> {
    pub(super) fn of(record: &'a Record) -> Self {
        // A paper that studies a parameter lists it in the setting, and so do we then.
        let promoted: HashSet<&str> =
            record.presentation.quotes.iter().flat_map(|quote| pairs(&quote.setting)).map(|pair| pair.0).collect();
        let subject = |cell: &Row, metric| {
            let is_promoted = |pair: &&str| pair.split_once('=').is_some_and(|(key, _)| promoted.contains(key));
            let (moved, kept): (Vec<_>, Vec<_>) = cell.label.params.split(';').partition(is_promoted);
            let (setting, params) = ([&[cell.label.setting.as_str()], &moved[..]].concat().join(";"), kept.join(";"));
            Subject {
                dataset: cell.label.dataset.clone(),
                setting,
                method: cell.label.method.clone(),
                comparable: cell.compare || params.is_empty(),
                params,
                metric,
            }
        };
        let metrics =
            |cell: &'a Row| record.presentation.metrics.iter().filter(|metric| cell.scores.contains_key(metric));
        let scores: Vec<_> = record
            .cells
            .iter()
            .flat_map(|cell| metrics(cell).map(move |&metric| (subject(cell, metric), cell)))
            .collect();
        // A mean over fewer seeds than its neighbours' would mislead, so one bad seed spoils the image's entry.
        let spoilt = scores.iter().filter(|(subject, cell)| cell.score(subject.metric).is_none());
        let spoilt: HashMap<_, _> = spoilt
            .map(|(subject, cell)| {
                (
                    (subject, &cell.label.image),
                    if cell.failure.is_some() { Finding::Failed } else { Finding::Undefined },
                )
            })
            .collect();
        let sound = || {
            scores
                .iter()
                .filter(|(subject, cell)| !spoilt.contains_key(&(subject, &cell.label.image)))
                .filter_map(|(subject, cell)| Some((subject, cell, cell.score(subject.metric)?)))
        };
        let by_image: HashMap<_, _> =
            summarise(sound().map(|(subject, cell, score)| ((subject, &cell.label.image), score)))
                .into_iter()
                .collect();
        let mut facts = Vec::new();
        for key in distinct(scores.iter().map(|(subject, cell)| (subject, &cell.label.image))) {
            let finding = by_image.get(&key).map_or_else(|| spoilt[&key], |&summary| Finding::Score(summary));
            facts.push(Fact { subject: key.0.clone(), image: Some(key.1.clone()), finding, subset: None });
        }
        let by_seed = summarise(sound().map(|(subject, cell, score)| ((subject, cell.label.seed), score)));
        let counts: HashMap<_, _> = by_seed.iter().map(|((subject, _), summary)| (*subject, summary.count)).collect();
        let means: HashMap<_, _> =
            summarise(by_seed.iter().map(|((subject, _), summary)| (*subject, summary.mean))).into_iter().collect();
        let due: HashMap<_, _> = record.sets.iter().map(|set| (&set.dataset, images_due(record, set))).collect();
        for subject in distinct(scores.iter().map(|(subject, _)| subject)) {
            let failed = || spoilt.iter().any(|(key, finding)| key.0 == subject && *finding == Finding::Failed);
            let finding = means.get(subject).map_or_else(
                || if failed() { Finding::Failed } else { Finding::Undefined },
                |&summary| Finding::Score(summary),
            );
            let subset =
                counts.get(subject).copied().zip(due.get(&subject.dataset).copied()).filter(|(count, due)| count < due);
            facts.push(Fact { subject: subject.clone(), image: None, finding, subset });
        }
        let overall = over_settings(record, &facts);
        facts.extend(overall);
        Self { record, facts }
    }

    /// Each fact with its published twin. A mean over a subset has none.
    pub(super) fn comparisons(&self) -> Vec<(&Fact, &'a Quote, f64)> {
        let mut quotes = HashMap::<_, Vec<_>>::new();
        for quote in &self.record.presentation.quotes {
            quotes
                .entry((&quote.dataset, &quote.setting, quote.image(), &quote.method, quote.metric))
                .or_default()
                .push(quote);
        }
        let mut found = Vec::new();
        for fact in self
            .facts
            .iter()
            .filter(|fact| fact.subject.comparable && fact.subset.is_none() && fact.subject.metric != Metric::Seconds)
        {
            let Subject { dataset, setting, method, metric, .. } = &fact.subject;
            let twins =
                quotes.get(&(dataset, setting, fact.image.as_deref(), method, metric.printed())).into_iter().flatten();
            found.extend(twins.filter_map(|&quote| Some((fact, quote, difference(fact.mean()?, quote.number())))));
        }
        found
    }
}

/// How many images a mean should cover: those asked for, or beside published means, all that the paper had.
fn images_due(record: &Record, set: &crate::record::SetSize) -> usize {
    let quotes = || record.presentation.quotes.iter().filter(|quote| quote.dataset == set.dataset);
    let printed: BTreeSet<_> = quotes().filter_map(Quote::image).collect();
    if quotes().any(|quote| quote.image().is_none()) { set.whole.max(printed.len()) } else { set.chosen }
}

/// Our side of published rows such as `sigma=all`, wherever we have whole means for every setting of that table.
fn over_settings(record: &Record, facts: &[Fact]) -> Vec<Fact> {
    let (quotes, mut overall) = (&record.presentation.quotes, Vec::new());
    for quote in quotes.iter().filter(|quote| pairs(&quote.setting).any(|pair| pair.1 == "all")) {
        let covers = |setting: &str| {
            let fits = |((key, value), (own_key, own)): ((&str, &str), (&str, &str))| {
                key == own_key && value != "all" && (own == "all" || own == value)
            };
            pairs(setting).count() == pairs(&quote.setting).count()
                && pairs(setting).zip(pairs(&quote.setting)).all(fits)
        };
        let settings: BTreeSet<_> = quotes
            .iter()
            .filter(|other| other.dataset == quote.dataset && covers(&other.setting))
            .map(|other| &other.setting)
            .collect();
        let parts = facts.iter().filter(|Fact { subject, image, subset, .. }| {
            image.is_none()
                && subset.is_none()
                && settings.contains(&subject.setting)
                && (&subject.dataset, &subject.method, subject.metric) == (&quote.dataset, &quote.method, quote.metric)
        });
        for (subject, summary) in summarise(parts.filter_map(|fact| {
            Some((Subject { setting: quote.setting.clone(), ..fact.subject.clone() }, fact.mean()?))
        })) {
            if summary.count == settings.len() {
                overall.push(Fact {
                    subject,
                    image: None,
                    finding: Finding::Score(Summary { interval: None, ..summary }),
                    subset: None,
                });
            }
        }
    }
    overall
}
