//! An experiment's numbers as tables: the scores, our agreement with the paper, and paired differences.

mod items;
mod layout;
mod ranking;

use super::aggregates::Aggregates;
use super::caveats;
use super::frame::summarise;
use super::markup::Table;
use super::naming::{self, Naming, Style};
use crate::model::{Layout, Metric, Record, difference};
use std::collections::HashMap;

/// In the journal's style these are ranked. As they are typed, they hold the published rows and the differences too.
pub(super) fn scores(aggregates: &Aggregates, asked: &Layout, naming: Naming) -> Vec<Table> {
    let layout = layout::completed(asked, aggregates, naming.style);
    let mut items = items::scores(aggregates, naming.style, layout.averages_only);
    if naming.style == Style::Journal {
        ranking::rank(&mut items);
    }
    layout::tables(&items, &layout, aggregates, naming)
}

pub(super) fn agreement(aggregates: &Aggregates, asked: &Layout) -> Vec<Table> {
    let layout = layout::completed(asked, aggregates, Style::Journal);
    let tables = layout::tables(
        &items::agreement(aggregates, layout.averages_only),
        &layout,
        aggregates,
        Naming::journal(aggregates.record),
    );
    tables
        .into_iter()
        .map(|table| Table { caption: format!("Agreement with the published numbers. {}", table.caption), ..table })
        .collect()
}

/// With several seeds: each method minus the first, on the same images and draws, and the interval over the seeds.
pub(super) fn paired_differences(record: &Record, naming: Naming) -> Option<Table> {
    let (metric, mut first_of, mut scores, mut differences) =
        (record.main_metric(), HashMap::new(), HashMap::new(), Vec::new());
    for (label, score) in record.cells.iter().filter_map(|cell| Some((&cell.label, cell.score(metric)?))) {
        let (first, draw) =
            (*first_of.entry(label.trial()).or_insert(&label.series), (label.trial(), &label.image, label.seed));
        if *first == label.series {
            scores.insert(draw, score);
        } else if let Some(&base) = scores.get(&draw) {
            differences.push((((label.trial(), &label.series), label.seed), difference(score, base)));
        }
    }
    let over_seeds = summarise(summarise(differences).into_iter().map(|((pair, _), by_seed)| (pair, by_seed.mean)));
    let rows = over_seeds.into_iter().filter(|(_, summary)| summary.count > 1).map(
        |((trial @ (dataset, protocol, setting), series), summary)| {
            let lead = naming::signed(summary.mean, metric) + &naming::interval(summary, metric);
            vec![
                naming.prepared_dataset(dataset, protocol),
                naming.setting(setting),
                naming.series(series),
                naming.series(first_of[&trial]),
                lead,
                summary.count.to_string(),
            ]
        },
    );
    let header =
        ["dataset", "setting", "method", "minus", "mean and 95% interval", "seeds"].map(|name| naming.heading(name));
    let table = Table::new(format!("Paired differences, {}", naming.metric(metric)), &header, rows.collect(), 4);
    let footnotes = || caveats::footnotes(record.cells.iter(), metric == Metric::Seconds, naming);
    (!table.rows.is_empty()).then(|| Table { footnotes: footnotes(), ..table })
}
