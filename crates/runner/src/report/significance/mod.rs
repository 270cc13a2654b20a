//! Whether a method's lead over another holds across the images. The unit is the image, averaged over its seeds.

mod statistics;

use super::aggregates::{Aggregate, Aggregates, Subject};
use super::caveats;
use super::frame::{Summary, summarise};
use super::markup::{Emphasis, Entry, Table};
use super::naming::{self, Naming};
use crate::model::{Metric, Row, Series, difference};
use crate::support::{groups_by, sheet};
use itertools::Itertools;
use std::collections::HashMap;

const LEVEL: f64 = 0.05;
const COLUMNS: [&str; 13] = [
    "metric", "dataset", "setting", "method", "against", "images", "lead", "low", "high", "wins", "losses", "p",
    "p_holm",
];

/// One method against the other, on the images where both have a score.
struct Test<'a> {
    subject: Subject,
    /// Of the method's scores minus the other's.
    lead: Summary,
    wins: usize,
    losses: usize,
    p: f64,
    p_holm: f64,
    cells: Vec<&'a Row>,
}

pub(super) struct Significance<'a> {
    against: &'a Series,
    tests: Vec<Test<'a>>,
    /// They share no scored image with the other method.
    untested: Vec<Subject>,
}

/// An image's two scores, over the seeds that both have.
fn lead_on_image(own: &Aggregate, other: &Aggregate) -> Option<f64> {
    own.mean().and(other.mean())?;
    let pairs = own.by_seed.iter().filter_map(|(seed, &score)| Some(difference(score, *other.by_seed.get(seed)?)));
    let leads = pairs.collect_vec();
    Some(leads.iter().sum::<f64>() / leads.len() as f64).filter(|lead| !lead.is_nan())
}

impl<'a> Significance<'a> {
    /// `shown` are the table's own numbers, and `others` those of the method that they are tested against.
    pub(super) fn of(shown: &Aggregates<'a>, against: &'a Series, others: &Aggregates<'a>) -> Self {
        let place = |Aggregate { subject, image, .. }: &Aggregate| {
            (subject.dataset.clone(), subject.protocol, subject.setting.clone(), subject.metric, image.clone())
        };
        let others: HashMap<_, _> = others.aggregates.iter().map(|other| (place(other), other)).collect();
        let is_tested = |aggregate: &&Aggregate| {
            let metric = aggregate.subject.metric;
            aggregate.image.is_some() && !aggregate.is_of(against) && metric.ranks() && metric != Metric::Seconds
        };
        let test = |images: &[&Aggregate<'a>]| {
            let pairs = images.iter().filter_map(|&own| Some([own, *others.get(&place(own))?])).collect_vec();
            let leads = pairs.iter().filter_map(|[own, other]| lead_on_image(own, other)).collect_vec();
            let subject = images[0].subject.clone();
            let merits = || leads.iter().map(|&lead| subject.metric.merit(lead));
            Some(Test {
                lead: summarise(leads.iter().map(|&lead| ((), lead))).first()?.1,
                wins: merits().filter(|&merit| merit > 0.0).count(),
                losses: merits().filter(|&merit| merit < 0.0).count(),
                p: statistics::wilcoxon(&leads),
                p_holm: 1.0,
                cells: pairs.iter().flatten().flat_map(|aggregate| &aggregate.cells).copied().collect(),
                subject,
            })
        };
        let by_method = groups_by(shown.aggregates.iter().filter(is_tested), |aggregate| &aggregate.subject);
        let mut families = indexmap::IndexMap::<_, Vec<Test>>::new();
        let mut untested = Vec::new();
        for images in by_method {
            let Some(test) = test(&images) else {
                untested.push(images[0].subject.clone());
                continue;
            };
            let Subject { dataset, protocol, setting, metric, .. } = test.subject.clone();
            families.entry((metric, dataset, protocol, setting)).or_default().push(test);
        }
        families.sort_by_cached_key(|(metric, ..), _| shown.metrics.iter().position(|other| other == metric));
        for family in families.values_mut() {
            let corrected = statistics::holm(&family.iter().map(|test| test.p).collect_vec());
            family.iter_mut().zip(corrected).for_each(|(test, p_holm)| test.p_holm = p_holm);
        }
        Self { against, tests: families.into_values().flatten().collect(), untested }
    }

    /// With all the digits that there are.
    pub(super) fn csv(&self, naming: Naming) -> String {
        let prepared = self.tests.iter().map(|test| (&test.subject.dataset, test.subject.protocol)).unique();
        let protocols = prepared.counts_by(|(dataset, _)| dataset);
        let row = |Test { subject, lead, wins, losses, p, p_holm, .. }: &Test| {
            let dataset =
                naming.prepared_dataset(&subject.dataset, subject.protocol.filter(|_| protocols[&subject.dataset] > 1));
            let names = [
                subject.metric.name().into(),
                dataset,
                subject.setting.to_string(),
                subject.series.to_string(),
                self.against.to_string(),
            ];
            let bound = |sign: f64| {
                lead.interval.map(|interval| format!("{:?}", lead.mean + sign * interval)).unwrap_or_default()
            };
            let numbers = [
                lead.count.to_string(),
                format!("{:?}", lead.mean),
                bound(-1.0),
                bound(1.0),
                wins.to_string(),
                losses.to_string(),
                format!("{p:?}"),
                format!("{p_holm:?}"),
            ];
            names.iter().map(|name| sheet::inert(name)).chain(numbers).collect()
        };
        sheet::document(std::iter::once(COLUMNS.map(String::from).into()).chain(self.tests.iter().map(row)))
    }

    /// One for each metric and dataset.
    pub(super) fn tables(&self, naming: Naming) -> Vec<Table> {
        let sheets =
            groups_by(&self.tests, |Test { subject, .. }| (subject.metric, &subject.dataset, subject.protocol));
        sheets.iter().map(|tests| self.table(tests, naming)).collect()
    }

    fn table(&self, tests: &[&Test], naming: Naming) -> Table {
        let Subject { dataset, protocol, setting, metric, .. } = &tests[0].subject;
        let due = naming.record.sets.iter().find(|set| set.dataset == *dataset).map_or(0, |set| set.chosen);
        let row = |Test { subject, lead, wins, losses, p, p_holm, .. }: &Test| {
            let [low, high] = [-1.0, 1.0]
                .map(|sign| lead.interval.map(|interval| naming::signed(lead.mean + sign * interval, *metric)));
            let emphasis = if *p_holm < LEVEL { Emphasis::Best } else { Emphasis::None };
            vec![
                naming.setting_as_heading(&subject.setting).into(),
                naming.series(&subject.series).into(),
                if lead.count < due { format!("{} of {due}", lead.count) } else { lead.count.to_string() }.into(),
                naming::signed(lead.mean, *metric).into(),
                low.zip(high).map_or("–".into(), |(low, high)| format!("[{low}, {high}]")).into(),
                wins.to_string().into(),
                losses.to_string().into(),
                probability(*p).into(),
                Entry { emphasis, ..probability(*p_holm).into() },
            ]
        };
        let has_one_setting = tests.iter().all(|test| test.subject.setting == *setting);
        let skipped = usize::from(has_one_setting);
        let words =
            ["setting", "method", "images", "lead", "95% interval", "wins", "losses"].map(|word| naming.heading(word));
        let headings =
            words.into_iter().chain(["p".into(), "p (Holm)".into()]).skip(skipped).map(|heading| vec![heading]);
        let scope = naming.prepared_dataset(dataset, *protocol)
            + &if has_one_setting { format!("; {}", naming.setting(setting)) } else { String::new() };
        let untested = self
            .untested
            .iter()
            .filter(|other| (&other.dataset, other.protocol, other.metric) == (dataset, *protocol, *metric));
        let untested = untested
            .map(|other| format!("{} with {}", naming.series(&other.series), naming.setting(&other.setting)))
            .join("; ");
        let mut footnotes = footnotes(tests, naming);
        footnotes
            .extend((!untested.is_empty()).then(|| format!("Not tested, since no image has both scores: {untested}.")));
        Table {
            caption: format!("Lead over {} in {} on {scope}", naming.series(self.against), naming.metric(*metric)),
            headings: headings.collect(),
            rows: tests.iter().map(|test| row(test).split_off(skipped)).collect(),
            text_columns: 2 - skipped,
            grouping_columns: 1 - skipped,
            footnotes,
        }
    }
}

fn probability(p: f64) -> String {
    if p < 0.0001 { "< 0.0001".into() } else { format!("{p:.4}") }
}

fn footnotes(tests: &[&Test], naming: Naming) -> Vec<String> {
    let mut footnotes = vec![
        "The lead is the mean difference over the images, with Student's interval. p is that of Wilcoxon's two-sided signed-rank test, \
         and Holm's correction covers the methods of one setting."
            .to_owned(),
    ];
    if tests[0].subject.metric.merit(1.0) < 0.0 {
        footnotes.push("Lower is better, so a negative lead is a gain.".into());
    }
    if naming.style == naming::Style::Journal && tests.iter().any(|test| test.p_holm < LEVEL) {
        footnotes.push(format!("Bold is significant at {}%.", 100.0 * LEVEL));
    }
    let images = tests.iter().map(|test| test.lead.count).max().unwrap_or(0);
    let least = 2f64.powi(1 - images as i32);
    if least > LEVEL {
        footnotes.push(format!("With so few images, p cannot be below {least}."));
    }
    let cells = tests.iter().flat_map(|test| &test.cells).copied();
    footnotes.extend(caveats::footnotes(cells, false, naming));
    footnotes
}
