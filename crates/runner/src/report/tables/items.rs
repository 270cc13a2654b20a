//! The numbers that go into a table, each with its place along every dimension.

use crate::model::{Metric, Protocol, Quote, Series, Setting};
use crate::report::aggregates::{Aggregate, Aggregates, Comparison, Outcome, published_protocol};
use crate::report::markup::Entry;
use crate::report::naming::{self, Style};
use itertools::Itertools;
use std::collections::{HashMap, HashSet};

/// Whose number it is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Author<'a> {
    Ours(&'a Series),
    Quoted(&'a str),
    OursMinusQuoted(&'a Series),
}

pub(super) struct Item<'a> {
    pub(super) dataset: &'a str,
    pub(super) protocol: Option<Protocol>,
    pub(super) setting: &'a Setting,
    /// Nothing, for the mean over a set.
    pub(super) image: Option<&'a str>,
    pub(super) author: Author<'a>,
    pub(super) metric: Metric,
    pub(super) entry: Entry,
    pub(super) number: Option<f64>,
    /// Of one of our scores.
    pub(super) aggregate: Option<&'a Aggregate<'a>>,
}

impl<'a> Item<'a> {
    fn of_aggregate(aggregate: &'a Aggregate) -> Self {
        let (subject, subset) =
            (&aggregate.subject, aggregate.subset.map(|subset| format!(" {subset}")).unwrap_or_default());
        let entry = match aggregate.outcome {
            Outcome::Score(summary) => Entry {
                remark: naming::interval(summary, subject.metric) + &subset,
                ..naming::score(summary.mean, subject.metric).into()
            },
            Outcome::Undefined => "undefined".into(),
            Outcome::Failed => "failed".into(),
        };
        Self {
            dataset: &subject.dataset,
            protocol: subject.protocol,
            setting: &subject.setting,
            image: aggregate.image.as_deref(),
            author: Author::Ours(&subject.series),
            metric: subject.metric,
            entry,
            number: aggregate.mean(),
            aggregate: Some(aggregate),
        }
    }

    fn of_quote(quote: &'a Quote, protocol: Option<Protocol>) -> Self {
        let Quote { dataset, setting, method, metric, value, .. } = quote;
        Self {
            dataset,
            protocol,
            setting,
            image: quote.image(),
            author: Author::Quoted(method),
            metric: *metric,
            entry: value.into(),
            number: Some(quote.number()),
            aggregate: None,
        }
    }

    fn of_difference(Comparison { aggregate, apart, .. }: Comparison<'a>) -> Self {
        let entry = naming::signed(apart, aggregate.subject.metric).into();
        Self {
            author: Author::OursMinusQuoted(&aggregate.subject.series),
            entry,
            number: None,
            aggregate: None,
            ..Self::of_aggregate(aggregate)
        }
    }
}

/// The published numbers for the datasets and settings that were run. They come first among the items, so that images
/// and settings take the paper's order.
fn quotes<'a>(aggregates: &'a Aggregates) -> Vec<Item<'a>> {
    let subjects = aggregates.aggregates.iter().rev().map(|aggregate| &aggregate.subject);
    let by_setting: HashMap<_, _> =
        subjects.clone().map(|subject| ((&subject.dataset, &subject.setting), subject.protocol)).collect();
    let by_dataset: HashMap<_, _> = subjects.map(|subject| (&subject.dataset, subject.protocol)).collect();
    let item = |quote: &'a Quote| {
        let protocol = if quote.setting.is_overall() {
            by_dataset.get(&quote.dataset)
        } else {
            by_setting.get(&(&quote.dataset, &quote.setting))
        };
        Some(Item::of_quote(quote, published_protocol(aggregates.record, &quote.dataset, *protocol?)))
    };
    aggregates
        .quotes
        .iter()
        .copied()
        .filter(|quote| aggregates.metrics.contains(&quote.metric))
        .filter_map(item)
        .collect()
}

pub(super) fn scores<'a>(aggregates: &'a Aggregates, style: Style, averages_only: bool) -> Vec<Item<'a>> {
    let (published, has_many_images) = (&aggregates.quotes, aggregates.record.sets.iter().any(|set| set.chosen > 1));
    let shows_means = averages_only
        || published.iter().any(|quote| quote.image().is_none())
        || (has_many_images && published.is_empty());
    let ours = aggregates
        .aggregates
        .iter()
        .filter(|aggregate| aggregate.image.is_some() || shows_means)
        .map(Item::of_aggregate);
    let (mut quoted, comparisons) = (quotes(aggregates), aggregates.comparisons());
    quoted.retain(|item| !averages_only || item.image.is_none());
    if style == Style::Journal {
        // A method that we have run in full is not ranked against its own printed scores, which have a table to themselves.
        let place = |item: &Item<'a>| (item.dataset, item.setting, item.image, item.author, item.metric);
        let matched: HashSet<_> =
            comparisons.iter().map(|comparison| place(&Item::of_quote(comparison.quote, None))).collect();
        let incomplete: HashSet<_> = quoted
            .iter()
            .filter(|item| !matched.contains(&place(item)))
            .map(|item| (item.dataset, item.author))
            .collect();
        quoted.retain(|item| incomplete.contains(&(item.dataset, item.author)));
    }
    let differences = comparisons.into_iter().filter(|_| style == Style::Typed).map(Item::of_difference);
    quoted.into_iter().chain(ours).chain(differences).filter(|item| !averages_only || item.image.is_none()).collect()
}

/// Each of our numbers that has a published twin, the twin, and their difference.
pub(super) fn agreement<'a>(aggregates: &'a Aggregates, averages_only: bool) -> Vec<Item<'a>> {
    let comparisons = aggregates
        .comparisons()
        .into_iter()
        .filter(|comparison| !averages_only || comparison.aggregate.image.is_none());
    let in_papers_order = comparisons.sorted_by_key(|comparison| std::ptr::from_ref(comparison.quote));
    let items = in_papers_order.flat_map(|comparison @ Comparison { aggregate, quote, .. }| {
        [
            Item::of_aggregate(aggregate),
            Item { metric: aggregate.subject.metric, ..Item::of_quote(quote, aggregate.subject.protocol) },
            Item::of_difference(comparison),
        ]
    });
    items.collect()
}
