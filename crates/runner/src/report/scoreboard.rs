//! How far the stored results agree with the papers.

use super::claims::{self, Verdict};
use super::facts::{Facts, Subject};
use super::markup::Table;
use super::tables::format_difference;
use crate::data::manifest::{self, Identity};
use crate::experiment::methods::DEGRADED;
use crate::metric::Metric;
use crate::record::{Quote, Record};
use crate::{distinct, grouped};
use std::collections::{BTreeSet, HashMap};

const CLOSE: f64 = 0.02;
const NEAR: f64 = 0.1;
const INDEX_CLOSE: f64 = 0.002;

/// A published cell of a method that the experiment runs, and our score minus it.
struct Cell<'a> {
    record: &'a Record,
    quote: &'a Quote,
    apart: Option<f64>,
    /// Names a score that is only set beside the method's, such as that of a fitted preset or an oracle stop.
    variant: Option<String>,
}

#[derive(Default)]
pub(super) struct Scoreboard {
    pub(super) sentences: Vec<String>,
    pub(super) tables: Vec<Table>,
}

impl Scoreboard {
    pub(super) fn of(records: &[&Record]) -> Self {
        let (mut cells, mut missing, mut doubtful, mut likely) =
            (Vec::new(), BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for &record in records {
            let facts = Facts::of(record);
            let apart: HashMap<_, _> = (facts.comparisons().into_iter())
                .map(|(fact, quote, apart)| ((std::ptr::from_ref(quote), variant(&fact.subject)), apart))
                .collect();
            let variants = distinct((facts.facts.iter().filter(|fact| fact.subject.comparable)).filter_map(|fact| {
                Some((&fact.subject.method, fact.subject.metric.printed(), variant(&fact.subject)?))
            }));
            let methods =
                distinct(record.cells.iter().map(|cell| &cell.label.method).chain(&record.presentation.paper));
            for quote in record
                .presentation
                .quotes
                .iter()
                .filter(|quote| methods.contains(&&quote.method) && quote.metric != Metric::Seconds)
            {
                let known_set = manifest::sets().contains(&quote.dataset.as_str());
                let identity = quote
                    .image()
                    .filter(|_| known_set)
                    .map(|image| manifest::find(&quote.dataset, image).map(|entry| entry.identity));
                let name = format!("{}/{}", quote.dataset, quote.image);
                match identity {
                    Some(None) => drop(missing.insert(name)),
                    Some(Some(Identity::Guess)) => drop(doubtful.insert(name)),
                    _ => {
                        likely.extend((identity == Some(Some(Identity::Likely))).then_some(name));
                        let beside = variants
                            .iter()
                            .filter(|(method, metric, _)| (*method, *metric) == (&quote.method, quote.metric));
                        for variant in std::iter::once(None).chain(beside.map(|(.., name)| Some(name.clone()))) {
                            let apart = apart.get(&(std::ptr::from_ref(quote), variant.clone())).copied();
                            cells.push(Cell { record, quote, apart, variant });
                        }
                    }
                }
            }
        }
        let mut board = Self::default();
        if !cells.is_empty() {
            board.tables.extend([by_paper(&cells), by_table(&cells)]);
            board
                .sentences
                .push("A cell is compared with the number as printed. A mean over a subset is never compared.".into());
        }
        let apart = [
            ("Not to be had, and left out", missing),
            ("Guesses at the paper's image, and left out", doubtful),
            ("Counted, though no printed figure confirms the file", likely),
        ];
        for (what, names) in apart.into_iter().filter(|list| !list.1.is_empty()) {
            board.sentences.push(format!("{what}: {}.", names.into_iter().collect::<Vec<_>>().join(", ")));
        }
        board.add_claims(records);
        let spent: f64 = records.iter().flat_map(|record| &record.cells).map(|cell| cell.seconds).sum();
        let (pending, seconds) =
            records.iter().fold((0, 0.0), |sums, record| (sums.0 + record.pending.0, sums.1 + record.pending.1));
        let time = crate::execute::duration;
        board.sentences.push(format!(
            "The stored cells took {} of processor time, counting a cell in each experiment that has it.",
            time(spent)
        ));
        board.sentences.extend((pending > 0).then(|| {
            format!(
                "{pending} more cells, counted likewise, are not computed and would take an estimated {}.",
                time(seconds)
            )
        }));
        board
    }

    fn add_claims(&mut self, records: &[&Record]) {
        let judged = records.iter().flat_map(|record| {
            record.presentation.claims.iter().map(move |claim| (record, claims::judge(claim, record)))
        });
        let (verdicts, rows): (Vec<_>, Vec<_>) = judged
            .map(|(record, (verdict, row))| (verdict, [vec![record.presentation.name.clone()], row].concat()))
            .unzip();
        if !rows.is_empty() {
            let [held, failed, untested] = [Verdict::Held, Verdict::Failed, Verdict::Untested]
                .map(|kind| verdicts.iter().filter(|&&verdict| verdict == kind).count());
            let caption = format!("Claims: {held} held, {failed} did not, {untested} not computed");
            self.tables.push(Table::new(caption, &[&["experiment"], &claims::HEADER[..]].concat(), rows, 5));
        }
    }
}

fn variant(subject: &Subject) -> Option<String> {
    if subject.metric == Metric::PsnrOracle {
        return Some(format!("{}, oracle stop", subject.series()));
    }
    (!subject.params.is_empty() && subject.method != DEGRADED).then(|| subject.series())
}

/// Published, computed, and within each tolerance.
fn counts(cells: &[&Cell], index: bool, tolerances: &[f64]) -> Vec<String> {
    let cells: Vec<_> = cells.iter().filter(|cell| cell.quote.metric.is_index() == index).collect();
    let within =
        |tolerance: &f64| cells.iter().filter(|cell| cell.apart.is_some_and(|apart| apart.abs() <= *tolerance)).count();
    let computed = format!("{} of {}", cells.iter().filter(|cell| cell.apart.is_some()).count(), cells.len());
    std::iter::once(computed)
        .chain(tolerances.iter().map(|tolerance| within(tolerance).to_string()))
        .map(|text| if cells.is_empty() { "–".into() } else { text })
        .collect()
}

fn by_paper(cells: &[Cell]) -> Table {
    let own = cells
        .iter()
        .filter(|cell| cell.variant.is_none() && cell.record.presentation.paper.as_ref() == Some(&cell.quote.method));
    // A caption often repeats a table's cell.
    let once = grouped(own, |cell| {
        (&cell.quote.method, &cell.quote.dataset, &cell.quote.setting, &cell.quote.image, cell.quote.metric)
    });
    let once = once.into_iter().filter_map(|twins| twins.into_iter().max_by_key(|cell| cell.apart.is_some()));
    let rows = grouped(once, |cell| &cell.quote.method).into_iter().map(|cells| {
        [
            vec![cells[0].quote.method.clone()],
            counts(&cells, false, &[CLOSE, NEAR]),
            counts(&cells, true, &[INDEX_CLOSE]),
        ]
        .concat()
    });
    let header =
        ["paper", "dB cells computed", "within 0.02", "within 0.1", "SSIM and FSIM cells computed", "within 0.002"];
    Table::new("The papers' own methods", &header, rows.collect(), 1)
}

fn by_table(cells: &[Cell]) -> Table {
    let row = |cells: Vec<&Cell>| {
        let (presentation, method) = (&cells[0].record.presentation, &cells[0].quote.method);
        let misses = cells.iter().filter_map(|cell| Some((cell.quote, cell.apart?)));
        let in_tolerances =
            |(quote, apart): &(&Quote, f64)| apart.abs() / if quote.metric.is_index() { INDEX_CLOSE } else { NEAR };
        let has_decibels = misses.clone().any(|(quote, _)| !quote.metric.is_index());
        let worst = misses
            .clone()
            .filter(|(quote, _)| quote.metric.is_index() != has_decibels)
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let worst = worst.map_or("–".into(), |(quote, apart)| {
            format!("{} ({}, {})", format_difference(apart, quote.metric), quote.image, quote.setting)
        });
        let cause = if cells[0].variant.is_some() {
            "A variant, which the paper's count above leaves out."
        } else if misses.clone().any(|miss| in_tolerances(&miss) > 1.0) {
            presentation.causes.get(method).map_or("open", String::as_str)
        } else {
            ""
        };
        [
            vec![presentation.name.clone(), cells[0].variant.as_ref().unwrap_or(method).clone()],
            counts(&cells, false, &[CLOSE, NEAR]),
            counts(&cells, true, &[INDEX_CLOSE]),
            vec![worst, cause.into()],
        ]
        .concat()
    };
    let rows =
        grouped(cells, |cell| (&cell.record.presentation.name, &cell.quote.method, &cell.variant)).into_iter().map(row);
    let header = [
        "experiment",
        "method",
        "dB cells",
        "within 0.02",
        "within 0.1",
        "index cells",
        "within 0.002",
        "worst miss",
        "cause",
    ];
    Table::new("Each table and method", &header, rows.collect(), header.len())
}
