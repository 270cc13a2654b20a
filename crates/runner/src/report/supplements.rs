//! The tables that have files of their own: those that the experiment names, and those of significance.

use super::aggregates::Aggregates;
use super::markup::Table;
use super::naming::{Naming, Style};
use super::significance::Significance;
use super::tables;
use crate::model::{Layout, NamedTable, Subgrid};
use itertools::Itertools;

pub(super) struct Supplement {
    /// The name of its files, without their extensions.
    pub(super) stem: String,
    /// What its LaTeX label adds to the experiment's.
    pub(super) label: String,
    /// Its captions begin with a title of their own, and so need not with the experiment's.
    pub(super) has_title: bool,
    pub(super) journal: Vec<Table>,
    pub(super) typed: Vec<Table>,
    pub(super) csv: String,
}

pub(super) fn all(aggregates: &Aggregates) -> Vec<Supplement> {
    let presentation = &aggregates.record.presentation;
    let mut supplements = Vec::from_iter(
        presentation.layout.as_ref().and_then(|layout| significance(aggregates, layout, "significance")),
    );
    for table in &presentation.tables {
        supplements.push(scores(aggregates, table));
        supplements.extend(significance(aggregates, &table.layout, &format!("significance-{}", table.name)));
    }
    supplements
}

fn scores(aggregates: &Aggregates, NamedTable { name, title, layout }: &NamedTable) -> Supplement {
    let shown = aggregates.shown_by(layout);
    let titled = |style, title: Option<&String>| {
        let mut tables = tables::scores(&shown, layout, Naming { style, record: aggregates.record });
        for (table, title) in tables.iter_mut().zip(title.into_iter().cycle()) {
            table.caption = format!("{}. {}", title.trim_end_matches('.'), table.caption);
        }
        tables
    };
    let typed = titled(Style::Typed, Some(name));
    Supplement {
        stem: format!("table-{name}"),
        label: name.clone(),
        has_title: title.is_some(),
        journal: titled(Style::Journal, title.as_ref()),
        csv: typed.iter().map(Table::csv).join("\n"),
        typed,
    }
}

fn significance(aggregates: &Aggregates, layout: &Layout, name: &str) -> Option<Supplement> {
    let against = layout.against.as_ref()?;
    // The table itself need not show the method that the others are tested against.
    let only = Subgrid { methods: Some(vec![against.clone()]), ..layout.only.clone() };
    let others = aggregates.shown_by(&Layout { only, ..layout.clone() });
    let significance = Significance::of(&aggregates.shown_by(layout), against, &others);
    let [journal, typed] = [Style::Journal, Style::Typed].map(|style| Naming { style, record: aggregates.record });
    Some(Supplement {
        stem: name.into(),
        label: name.into(),
        has_title: true,
        journal: significance.tables(journal),
        typed: significance.tables(typed),
        csv: significance.csv(typed),
    })
}
