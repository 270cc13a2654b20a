//! Lays an experiment's numbers out as tables: ours, the published ones, and the differences.

use super::facts::{Fact, Facts, Finding};
use super::markup::Table;
use super::statistics::{Summary, summarise};
use crate::data::manifest::{self, Identity};
use crate::distinct;
use crate::metric::{Metric, difference};
use crate::record::{AVERAGE, Dimension, Layout, Record, pairs};
use std::collections::{BTreeMap, HashMap};

/// With more images than this, a table shows only their means, unless the file lays it out.
const MOST_IMAGES: usize = 13;

/// A number as text, with its label along each [`Dimension`].
struct Item {
    labels: [String; 5],
    metric: Metric,
    text: String,
}

/// The place of a label in its order, for each of some dimensions.
type Ranks = Vec<usize>;
/// Texts by row, column and metric.
type Sheet<'a> = BTreeMap<Ranks, BTreeMap<Ranks, BTreeMap<Option<usize>, &'a String>>>;

pub(super) fn format_score(summary: Summary, metric: Metric, signed: bool) -> String {
    let digits = metric.digits();
    // Rounded first, so that nothing is shown as -0.00.
    let mean = (summary.mean * 10f64.powi(digits as i32)).round() / 10f64.powi(digits as i32) + 0.0;
    let mean = if signed { format!("{mean:+.digits$}") } else { format!("{mean:.digits$}") };
    summary.interval.map_or_else(|| mean.clone(), |interval| format!("{mean} ± {interval:.digits$}"))
}

pub(super) fn format_difference(difference: f64, metric: Metric) -> String {
    format_score(Summary { count: 1, mean: difference, interval: None }, metric, true)
}

fn image_label(dataset: &str, image: Option<&str>) -> String {
    match image {
        None => AVERAGE.into(),
        Some(AVERAGE) => format!("{AVERAGE} (image)"),
        Some(image) if manifest::find(dataset, image).is_some_and(|entry| entry.identity == Identity::Guess) => {
            format!("{image} (?)")
        }
        Some(image) => image.into(),
    }
}

fn items(facts: &Facts, averages_only: bool) -> Vec<Item> {
    let item = |dataset: &str, setting: &str, image: Option<&str>, series: String, metric: Metric, text: String| {
        let labels = [dataset.into(), setting.into(), image_label(dataset, image), series, metric.title().into()];
        (!averages_only || image.is_none()).then_some(Item { labels, metric, text })
    };
    let of_fact = |Fact { subject, image, .. }: &Fact, series, text| {
        item(&subject.dataset, &subject.setting, image.as_deref(), series, subject.metric, text)
    };
    let (presentation, ran) = (
        &facts.record.presentation,
        distinct(facts.facts.iter().map(|fact| (&fact.subject.dataset, &fact.subject.setting))),
    );
    let is_shown = |dataset, setting: &String| {
        ran.contains(&(dataset, setting))
            || (pairs(setting).any(|pair| pair.1 == "all") && ran.iter().any(|run| run.0 == dataset))
    };
    // Quotes come first, so that images and settings take the paper's order.
    let quotes = presentation
        .quotes
        .iter()
        .filter(|quote| presentation.metrics.contains(&quote.metric) && is_shown(&quote.dataset, &quote.setting));
    let mut items: Vec<_> = quotes
        .filter_map(|quote| {
            item(
                &quote.dataset,
                &quote.setting,
                quote.image(),
                format!("{} (quoted)", quote.method),
                quote.metric,
                quote.value.clone(),
            )
        })
        .collect();
    let (many_images, quoted_mean) = (
        facts.record.sets.iter().any(|set| set.chosen > 1),
        presentation.quotes.iter().any(|quote| quote.image().is_none()),
    );
    let shows_means = averages_only || quoted_mean || (many_images && presentation.quotes.is_empty());
    for fact in facts.facts.iter().filter(|fact| fact.image.is_some() || shows_means) {
        let text = match (fact.finding, fact.subset) {
            (Finding::Score(summary), None) => format_score(summary, fact.subject.metric, false),
            (Finding::Score(summary), Some((count, due))) => {
                format!("{} ({count} of {due})", format_score(summary, fact.subject.metric, false))
            }
            (Finding::Undefined, _) => "undefined".into(),
            (Finding::Failed, _) => "failed".into(),
        };
        items.extend(of_fact(fact, fact.subject.series(), text));
    }
    for (fact, _, apart) in facts.comparisons() {
        items.extend(of_fact(
            fact,
            format!("{} − quoted", fact.subject.series()),
            format_difference(apart, fact.subject.metric),
        ));
    }
    items
}

/// The methods that are only quoted, then each of ours with its quoted row and the differences.
fn series_order(facts: &Facts) -> Vec<String> {
    let ours = distinct(facts.facts.iter().map(|fact| (&fact.subject.method, fact.subject.series())));
    let quoted = facts
        .record
        .presentation
        .quotes
        .iter()
        .map(|quote| &quote.method)
        .filter(|method| !ours.iter().any(|own| own.0 == *method));
    let mut order: Vec<_> = distinct(quoted).into_iter().map(|method| format!("{method} (quoted)")).collect();
    for method in distinct(ours.iter().map(|own| own.0)) {
        let variants = || ours.iter().filter(|own| own.0 == method).map(|own| own.1.clone());
        order.extend(
            variants()
                .chain([format!("{method} (quoted)")])
                .chain(variants().map(|series| format!("{series} − quoted"))),
        );
    }
    order
}

fn default_layout(record: &Record) -> Layout {
    use Dimension::{Dataset, Image, Method, Metric, Setting};
    let averages_only =
        distinct(record.cells.iter().map(|cell| (&cell.label.dataset, &cell.label.image))).len() > MOST_IMAGES;
    let (rows, columns) =
        if averages_only { (vec![Method], vec![Setting]) } else { (vec![Setting, Method], vec![Image]) };
    Layout { rows, columns, split: vec![Dataset, Metric], averages_only }
}

pub(super) fn score_tables(facts: &Facts) -> Vec<Table> {
    let Layout { rows, columns, mut split, averages_only } =
        facts.record.presentation.layout.clone().unwrap_or_else(|| default_layout(facts.record));
    let (items, metrics) = (items(facts, averages_only), &facts.record.presentation.metrics);
    let is_placed =
        |dimension: &Dimension, split: &[Dimension]| [&rows[..], &columns, split].concat().contains(dimension);
    let unplaced: Vec<_> = Dimension::ALL
        .iter()
        .filter(|dimension| **dimension != Dimension::Metric && !is_placed(dimension, &split))
        .collect();
    split.extend(unplaced);
    let orders: Vec<Vec<String>> = (Dimension::ALL.iter())
        .map(|&dimension| match dimension {
            Dimension::Method => series_order(facts),
            Dimension::Metric => metrics.iter().map(|metric| metric.title().into()).collect(),
            _ => {
                let mut labels = distinct(items.iter().map(|item| item.labels[dimension as usize].clone()));
                labels.sort_by_key(|label| label == AVERAGE || label.contains("=all"));
                labels
            }
        })
        .collect();
    let ranks: Vec<HashMap<&String, usize>> = orders.iter().map(|order| order.iter().zip(0..).collect()).collect();
    let key = |item: &Item, dimensions: &[Dimension]| -> Ranks {
        dimensions.iter().map(|&at| ranks[at as usize][&item.labels[at as usize]]).collect()
    };
    let labels = |key: &[usize], dimensions: &[Dimension]| -> Vec<String> {
        dimensions.iter().zip(key).map(|(&at, &rank)| orders[at as usize][rank].clone()).collect()
    };
    let mut sheets = BTreeMap::<Ranks, Sheet>::new();
    for item in &items {
        let entry = sheets
            .entry(key(item, &split))
            .or_default()
            .entry(key(item, &rows))
            .or_default()
            .entry(key(item, &columns))
            .or_default();
        entry.insert(metrics.iter().position(|&metric| metric == item.metric), &item.text);
    }
    // Metrics that have no place of their own share each entry.
    let shared = (!is_placed(&Dimension::Metric, &split))
        .then(|| metrics.iter().map(|metric| metric.title()).collect::<Vec<_>>().join(" / "));
    let table = |(sheet, lines): (Ranks, Sheet)| {
        let across: std::collections::BTreeSet<_> = lines.values().flat_map(BTreeMap::keys).collect();
        let entry = |texts: &BTreeMap<Option<usize>, &String>| match shared {
            Some(_) => (0..metrics.len())
                .map(|at| texts.get(&Some(at)).map_or("–", |text| text.as_str()))
                .collect::<Vec<_>>()
                .join(" / "),
            None => texts.values().map(|text| text.as_str()).collect(),
        };
        let line = |(row, entries): (&Vec<usize>, &BTreeMap<_, _>)| {
            labels(row, &rows)
                .into_iter()
                .chain(across.iter().map(|&column| entries.get(column).map_or("–".into(), entry)))
                .collect()
        };
        Table {
            caption: labels(&sheet, &split).into_iter().chain(shared.clone()).collect::<Vec<_>>().join(", "),
            header: rows
                .iter()
                .map(|row| row.name().into())
                .chain(across.iter().map(|column| labels(column, &columns).join(", ")))
                .collect(),
            rows: lines.iter().map(line).collect(),
            text_columns: rows.len(),
        }
    };
    sheets.into_iter().map(table).collect()
}

/// With several seeds: each method minus the first, on the same images and draws, and the interval over the seeds.
pub(super) fn paired_differences(record: &Record) -> Option<Table> {
    let (metric, mut first_of) = (record.main_metric(), HashMap::new());
    let mut scores = HashMap::new();
    let mut differences = Vec::new();
    for cell in record.cells.iter().filter(|cell| cell.score(metric).is_some()) {
        let (label, score) = (&cell.label, cell.score(metric)?);
        let first = first_of.entry((&label.dataset, &label.setting)).or_insert_with(|| label.series()).clone();
        let draw = (&label.dataset, &label.setting, &label.image, label.seed);
        if first == label.series() {
            scores.insert(draw, score);
        } else if let Some(&base) = scores.get(&draw) {
            differences
                .push((((&label.dataset, &label.setting, label.series(), first), label.seed), difference(score, base)));
        }
    }
    let over_seeds = summarise(summarise(differences).into_iter().map(|((pair, _), by_seed)| (pair, by_seed.mean)));
    let row = |((dataset, setting, series, first), summary): ((&String, &String, String, String), Summary)| {
        vec![
            dataset.clone(),
            setting.clone(),
            series,
            first,
            format_score(summary, metric, true),
            summary.count.to_string(),
        ]
    };
    let rows: Vec<_> = over_seeds.into_iter().filter(|(_, summary)| summary.count > 1).map(row).collect();
    let header = ["dataset", "setting", "method", "minus", "mean and 95% interval", "seeds"];
    (!rows.is_empty()).then(|| Table::new(format!("Paired differences, {}", metric.title()), &header, rows, 4))
}
