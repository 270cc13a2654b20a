//! How far the stored results agree with the papers.

use super::aggregates::{Aggregates, Subject};
use super::chart::{Axis, Body, Chart, Line};
use super::claims;
use super::markup::Table;
use super::naming::{self, Naming, acronym, capitalised};
use crate::data::manifest::{self, Identity};
use crate::model::{DEGRADED, Metric, Quote, Record, Series};
use crate::support::{duration, files, groups_by};
use itertools::Itertools;
use nlbench_core::Method;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// In decibels, and for SSIM and FSIM.
const CLOSE: f64 = 0.02;
const NEAR: f64 = 0.1;
const INDEX_CLOSE: f64 = 0.002;

/// How one of our scores came about. The three are never counted together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Footing {
    Defaults,
    /// The authors stop by looking at the clean image, which no user can.
    AuthorsProtocol,
    Inferred,
}

impl Footing {
    fn of(subject: &Subject) -> Self {
        if subject.metric == Metric::PsnrOracle {
            Self::AuthorsProtocol
        } else if !subject.series.params.is_empty() && subject.series.method != DEGRADED {
            Self::Inferred
        } else {
            Self::Defaults
        }
    }

    fn title(self) -> &'static str {
        match self {
            Self::Defaults => "our defaults",
            Self::AuthorsProtocol => "the authors' oracle stop",
            Self::Inferred => "settings inferred from the printed numbers",
        }
    }
}

/// A published number of a method that the experiment runs, and our score minus it.
struct Cell<'a> {
    record: &'a Record,
    quote: &'a Quote,
    apart: Option<f64>,
    footing: Footing,
    /// Of inferred settings.
    variant: Option<Series>,
}

impl Cell<'_> {
    fn is_of_its_paper(&self) -> bool {
        self.record.presentation.paper.as_ref() == Some(&self.quote.method)
    }

    /// In a table of one of the papers whose methods are built in.
    fn is_of_a_rival(&self) -> bool {
        let is_in_a_paper = self.record.presentation.paper.as_ref().is_some_and(|paper| Method::named(paper).is_ok());
        is_in_a_paper && !self.is_of_its_paper() && self.quote.method != DEGRADED
    }
}

/// Why the numbers of an image are left out, or counted with a reservation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Doubt {
    Missing,
    Guess,
    Likely,
}

impl Doubt {
    fn about(quote: &Quote) -> Option<Self> {
        let image = quote.image().filter(|_| manifest::sets().contains(&quote.dataset.as_str()))?;
        match manifest::find(&quote.dataset, image).map(|file| file.identity) {
            None => Some(Self::Missing),
            Some(Identity::Guess) => Some(Self::Guess),
            Some(Identity::Likely) => Some(Self::Likely),
            Some(Identity::Verified) => None,
        }
    }

    fn explanation(self) -> &'static str {
        match self {
            Self::Missing => "These images are not to be had, and are left out",
            Self::Guess => "These are guesses at the paper's image, and are left out",
            Self::Likely => "These are counted, though no printed figure confirms the file",
        }
    }
}

#[derive(Default)]
pub(super) struct Scoreboard {
    pub(super) charts: Vec<Chart>,
    pub(super) summaries: Vec<Table>,
    pub(super) details: Vec<Table>,
    pub(super) sentences: Vec<String>,
}

impl Scoreboard {
    pub(super) fn of(records: &[&Record]) -> Self {
        let mut doubts = BTreeMap::<Doubt, BTreeSet<String>>::new();
        let (cells, mut board) =
            (records.iter().flat_map(|record| cells_of(record, &mut doubts)).collect_vec(), Self::default());
        if !cells.is_empty() {
            let own = once_each(cells.iter().filter(|cell| cell.is_of_its_paper()));
            board.charts = groups_by(own.iter().copied(), |cell| &cell.quote.method)
                .iter()
                .filter_map(|cells| chart(cells))
                .collect();
            board.summaries = groups_by(own, |cell| cell.footing)
                .iter()
                .sorted_by_key(|cells| cells[0].footing)
                .map(|cells| by_paper(cells))
                .collect();
            board.summaries.extend(by_rival(&once_each(cells.iter().filter(|cell| cell.is_of_a_rival()))));
            board.details.push(by_table(&cells));
            board
                .sentences
                .push("A cell is compared with the number as printed. A mean over a subset is never compared.".into());
        }
        board.sentences.extend(
            doubts.iter().map(|(doubt, images)| format!("{}: {}.", doubt.explanation(), images.iter().join(", "))),
        );
        board.details.extend(claims_table(records));
        let (users, ours): (Vec<_>, Vec<_>) = records
            .iter()
            .flat_map(|record| &record.cells)
            .filter(|cell| !cell.elsewhere)
            .partition(|cell| cell.is_of_user());
        let spent = [(ours, "processor time"), (users, "elapsed time in your own methods")]
            .iter()
            .filter(|(cells, _)| !cells.is_empty())
            .map(|(cells, clock)| {
                format!("{} of {clock}", duration(cells.iter().map(|cell| cell.computed.seconds).sum()))
            })
            .join(" and ");
        if !spent.is_empty() {
            board
                .sentences
                .push(format!("The stored cells took {spent}, counting a cell in each experiment that has it."));
        }
        let (pending, seconds): (usize, f64) = (
            records.iter().map(|record| record.pending.cells).sum(),
            records.iter().map(|record| record.pending.seconds).sum(),
        );
        board.sentences.extend((pending > 0).then(|| {
            format!(
                "{pending} more cells, counted likewise, are not computed and would take an estimated {}.",
                duration(seconds)
            )
        }));
        board
    }
}

fn cells_of<'a>(record: &'a Record, doubts: &mut BTreeMap<Doubt, BTreeSet<String>>) -> Vec<Cell<'a>> {
    let (aggregates, mut cells) = (Aggregates::of(record), Vec::new());
    let kind = |subject: &Subject| {
        (Footing::of(subject), (Footing::of(subject) == Footing::Inferred).then(|| subject.series.clone()))
    };
    let apart: HashMap<_, _> = aggregates
        .comparisons()
        .iter()
        .map(|twins| ((std::ptr::from_ref(twins.quote), kind(&twins.aggregate.subject)), twins.apart))
        .collect();
    let subjects = aggregates
        .aggregates
        .iter()
        .map(|aggregate| &aggregate.subject)
        .filter(|subject| subject.is_comparable && Footing::of(subject) != Footing::Defaults);
    let others = subjects.unique_by(|subject| (&subject.series, &subject.setting, subject.metric)).collect_vec();
    let methods = record
        .cells
        .iter()
        .map(|cell| &cell.label.series.method)
        .chain(&record.presentation.paper)
        .unique()
        .collect_vec();
    for quote in record
        .presentation
        .quotes
        .iter()
        .filter(|quote| methods.contains(&&quote.method) && quote.metric != Metric::Seconds)
    {
        let doubt = Doubt::about(quote);
        if let Some(doubt) = doubt {
            doubts.entry(doubt).or_default().insert(format!("{}/{}", quote.dataset, quote.image));
        }
        if matches!(doubt, Some(Doubt::Missing | Doubt::Guess)) {
            continue;
        }
        let beside = others.iter().filter(|subject| {
            (&subject.series.method, &subject.setting, subject.metric.printed())
                == (&quote.method, &quote.setting, quote.metric)
        });
        for (footing, variant) in std::iter::once((Footing::Defaults, None)).chain(beside.map(|subject| kind(subject)))
        {
            cells.push(Cell {
                record,
                quote,
                apart: apart.get(&(std::ptr::from_ref(quote), (footing, variant.clone()))).copied(),
                footing,
                variant,
            });
        }
    }
    cells
}

/// A caption often repeats the number of a table.
fn once_each<'a>(cells: impl Iterator<Item = &'a Cell<'a>>) -> Vec<&'a Cell<'a>> {
    let twins = groups_by(cells, |Cell { quote, footing, .. }| {
        (&quote.method, &quote.dataset, &quote.setting, &quote.image, quote.metric, footing)
    });
    twins.into_iter().filter_map(|twins| twins.into_iter().max_by_key(|cell| cell.apart.is_some())).collect()
}

fn chart(cells: &[&Cell]) -> Option<Chart> {
    let in_decibels = cells.iter().copied().filter(|cell| !cell.quote.metric.is_index() && cell.apart.is_some());
    let cloud = |cells: &Vec<&Cell>| {
        Line::new(
            capitalised(cells[0].footing.title()),
            cells.iter().filter_map(|cell| Some((cell.quote.number(), cell.apart?))),
        )
    };
    let clouds = groups_by(in_decibels, |cell| cell.footing)
        .iter()
        .sorted_by_key(|cells| cells[0].footing)
        .map(cloud)
        .collect_vec();
    let method = &cells[0].quote.method;
    (!clouds.is_empty()).then(|| Chart {
        name: format!("agreement-{}", files::slug(method)),
        title: format!("{}: ours minus printed, with a band of ±{NEAR} dB", acronym(method)),
        x: Axis::linear(&format!("Printed score of {} (dB)", acronym(method))),
        y: Axis::linear("Ours minus printed (dB)"),
        body: Body::Scatter { clouds, band: NEAR },
    })
}

const COUNTS: [&str; 5] =
    ["dB cells computed", "within 0.02", "within 0.1", "SSIM and FSIM cells computed", "within 0.002"];

/// In the order of [`COUNTS`].
fn counts(cells: &[&Cell]) -> Vec<String> {
    let of_kind = |is_index: bool, tolerances: &[f64]| {
        let cells = cells.iter().filter(|cell| cell.quote.metric.is_index() == is_index).collect_vec();
        let within = |tolerance: f64| {
            cells.iter().filter(|cell| cell.apart.is_some_and(|apart| apart.abs() <= tolerance)).count()
        };
        let counts = std::iter::once(format!("{} of {}", within(f64::INFINITY), cells.len()))
            .chain(tolerances.iter().map(|&tolerance| within(tolerance).to_string()));
        counts.map(|count| if cells.is_empty() { "–".into() } else { count }).collect_vec()
    };
    [of_kind(false, &[CLOSE, NEAR]), of_kind(true, &[INDEX_CLOSE])].concat()
}

fn by_paper(cells: &[&Cell]) -> Table {
    let rows = groups_by(cells.iter().copied(), |cell| &cell.quote.method)
        .into_iter()
        .map(|cells| [vec![acronym(&cells[0].quote.method)], counts(&cells)].concat());
    let reservation = if cells[0].footing == Footing::Inferred { ", which are no evidence of agreement" } else { "" };
    Table::new(
        format!("The papers' own methods, with {}{reservation}", cells[0].footing.title()),
        &[&["paper"], &COUNTS[..]].concat(),
        rows.collect(),
        1,
    )
}

fn by_rival(cells: &[&Cell]) -> Option<Table> {
    let row = |cells: &Vec<&Cell>| {
        [vec![acronym(&cells[0].quote.method), cells[0].footing.title().into()], counts(cells)].concat()
    };
    let rivals = groups_by(cells.iter().copied(), |cell| (&cell.quote.method, cell.footing));
    let rows = rivals.iter().sorted_by_key(|cells| (&cells[0].quote.method, cells[0].footing)).map(row).collect_vec();
    let header = [&["rival", "with"], &COUNTS[..]].concat();
    (!rows.is_empty()).then(|| Table::new("The rivals that we compute in the papers' tables", &header, rows, 2))
}

fn by_table(cells: &[Cell]) -> Table {
    let row = |cells: Vec<&Cell>| {
        let Cell { record, quote: Quote { method, .. }, footing, variant, .. } = cells[0];
        let (naming, misses) =
            (Naming::journal(record), cells.iter().filter_map(|cell| Some((cell.quote, cell.apart?))));
        let worst = misses.clone().max_by(|(a, first), (b, second)| {
            b.metric.is_index().cmp(&a.metric.is_index()).then(first.abs().total_cmp(&second.abs()))
        });
        let worst = worst.map_or("–".into(), |(quote, apart)| {
            format!(
                "{} ({}; {})",
                naming::signed(apart, quote.metric),
                naming.image(&quote.dataset, quote.image()),
                naming.setting(&quote.setting)
            )
        });
        let has_a_miss =
            misses.clone().any(|(quote, apart)| apart.abs() > if quote.metric.is_index() { INDEX_CLOSE } else { NEAR });
        let cause = match footing {
            Footing::Defaults if has_a_miss => {
                record.presentation.causes.get(method).map_or("open".into(), String::clone)
            }
            Footing::Defaults => String::new(),
            _ => format!("With {}; counted apart.", footing.title()),
        };
        [
            vec![
                record.presentation.name.clone(),
                variant.as_ref().map_or_else(|| acronym(method), |series| naming.series(series)),
            ],
            counts(&cells),
            vec![worst, cause],
        ]
        .concat()
    };
    let rows =
        groups_by(cells, |cell| (&cell.record.presentation.name, &cell.quote.method, cell.footing, &cell.variant))
            .into_iter()
            .map(row);
    let header = [&["experiment", "method"], &COUNTS[..], &["worst miss", "cause"]].concat();
    Table::new("Each table and method", &header, rows.collect(), header.len())
}

fn claims_table(records: &[&Record]) -> Option<Table> {
    let judged = records
        .iter()
        .flat_map(|record| {
            claims::judge_all(record).into_iter().map(|judgement| (&record.presentation.name, judgement))
        })
        .collect_vec();
    let verdicts = groups_by(judged.iter().map(|(_, judgement)| judgement.verdict), |verdict| verdict);
    let tally = verdicts
        .iter()
        .sorted_by_key(|alike| std::cmp::Reverse(alike.len()))
        .map(|alike| format!("{} {}", alike.len(), alike[0].explanation()))
        .join(", ");
    let rows = judged.into_iter().map(|(name, judgement)| [vec![name.clone()], judgement.row].concat()).collect_vec();
    (!rows.is_empty()).then(|| {
        Table::new(
            format!("Claims: {tally}"),
            &[&["experiment"], &claims::HEADER[..]].concat(),
            rows,
            1 + claims::HEADER.len(),
        )
    })
}
