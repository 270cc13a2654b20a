//! All that is shown of one experiment, and its files.

use super::aggregates::{Aggregates, published_protocol};
use super::chart::{Chart, notice_of_missing_letters};
use super::folder::ResultsFolder;
use super::markup::{Table, latex, latex_label, markdown};
use super::naming::{Naming, Style};
use super::supplements::{self, Supplement};
use super::{claims, plots, sweeps, tables};
use crate::error::Result;
use crate::model::{Layout, Metric, Record};

use crate::support::ledger::{Ledger, Output};
use itertools::Itertools;
use rayon::prelude::*;
use std::path::Path;

const PLOTS: &str = "plots";
const MOST_FAILURES_SHOWN: usize = 20;
/// LaTeX can hold back only so many floats.
const MOST_FLOATS: usize = 12;

pub(crate) struct Section<'a> {
    pub(super) record: &'a Record,
    /// As a journal prints them.
    pub(super) scores: Vec<Table>,
    pub(super) agreement: Vec<Table>,
    pub(super) claims: Option<Table>,
    /// All of those, as things are typed.
    typed: Vec<Table>,
    supplements: Vec<Supplement>,
    pub(super) charts: Vec<Chart>,
    pub(super) notes: Vec<String>,
}

impl<'a> Section<'a> {
    pub(crate) fn of(record: &'a Record) -> Self {
        let (aggregates, judgements) = (Aggregates::of(record), claims::judge_all(record));
        let [journal, typed] = [Style::Journal, Style::Typed].map(|style| Naming { style, record });
        let layout = record.presentation.layout.clone().unwrap_or_default();
        let plots = plots::of(record);
        let shown = aggregates.shown_by(&layout);
        let scores = |naming| {
            tables::scores(&shown, &layout, naming)
                .into_iter()
                .chain(tables::paired_differences(record, naming))
                .chain(sweeps::best_settings(record, naming))
        };
        Self {
            record,
            scores: scores(journal).collect(),
            agreement: tables::agreement(&aggregates, &Layout { means: Vec::new(), ..layout.clone() }),
            supplements: supplements::all(&aggregates),
            claims: claims::table(&judgements, journal),
            typed: scores(typed).chain(claims::table(&judgements, typed)).collect(),
            charts: plots.charts,
            notes: notes(record).into_iter().chain(plots.omission).collect(),
        }
    }

    fn tables(&self) -> impl Iterator<Item = &Table> {
        let supplements = self.supplements.iter().flat_map(|supplement| &supplement.journal);
        self.scores.iter().chain(supplements).chain(&self.agreement).chain(&self.claims)
    }

    pub(crate) fn plain(&self) -> String {
        format!(
            "== {} ==\n\n{}",
            self.record.presentation.title.replace(char::is_control, " "),
            self.typed
                .iter()
                .chain(self.supplements.iter().flat_map(|supplement| &supplement.typed))
                .map(Table::plain)
                .join("\n")
        )
    }

    pub(crate) fn markdown(&self) -> String {
        let tables = self.tables().map(Table::markdown);
        format!(
            "# {}\n\n{}",
            markdown(&self.record.presentation.title),
            tables.chain(self.notes.iter().map(|note| markdown(note) + "\n")).join("\n")
        )
    }

    pub(crate) fn html(&self) -> String {
        self.tables().map(Table::html).collect()
    }

    pub(crate) fn latex(&self) -> String {
        self.floats(&self.scores, "", true)
            + &self.supplements.iter().map(|supplement| self.floats_of(supplement)).join("")
    }

    fn floats_of(&self, supplement: &Supplement) -> String {
        self.floats(&supplement.journal, &format!("-{}", supplement.label), !supplement.has_title)
    }

    fn floats(&self, tables: &[Table], kind: &str, needs_title: bool) -> String {
        let presentation = &self.record.presentation;
        let label = |index: usize| {
            format!(
                "{}{kind}{}",
                latex_label(&presentation.name),
                if index == 0 { String::new() } else { format!("-{}", index + 1) }
            )
        };
        let floats = tables
            .iter()
            .enumerate()
            .flat_map(|(index, table)| table.latex(needs_title.then_some(&presentation.title), &label(index)))
            .collect_vec();
        let comments: String = self.notes.iter().map(|note| format!("% {}\n", latex(note))).collect();
        format!(
            "% Needs \\usepackage{{booktabs,graphicx}}.\n{comments}{}",
            floats.chunks(MOST_FLOATS).map(<[String]>::concat).join("\\clearpage\n")
        )
    }

    /// Returns a notice for each file that was in the way.
    pub(crate) fn write(&self, folder: &ResultsFolder) -> Result<Vec<String>> {
        let plots = folder.subfolder(PLOTS);
        let mut notices = plots.update(chart_files(&self.charts, plots.path())?)?;
        notices.extend(notice_of_missing_letters(self.charts.iter().flat_map(Chart::names)));
        let mut outputs = Vec::from(crate::store::scores::outputs(self.record));
        outputs.extend([
            Output::new("table.md", self.markdown() + &charts_in_markdown(&self.charts, PLOTS)),
            Output::new("table.csv", self.typed.iter().map(Table::csv).join("\n")),
            Output::new("table.tex", self.floats(&self.scores, "", true)),
        ]);
        for supplement @ Supplement { stem, journal, csv, .. } in &self.supplements {
            outputs.extend([
                Output::new(format!("{stem}.md"), journal.iter().map(Table::markdown).join("\n")),
                Output::new(format!("{stem}.csv"), csv.as_str()),
                Output::new(format!("{stem}.tex"), self.floats_of(supplement)),
            ]);
        }
        if !self.agreement.is_empty() {
            outputs.push(Output::new("agreement.tex", self.floats(&self.agreement, "-agreement", true)));
        }
        notices.extend(folder.update(outputs)?);
        Ok(notices)
    }
}

/// Each chart in three formats, for this folder.
pub(super) fn chart_files(charts: &[Chart], folder: &Path) -> Result<Vec<Output>> {
    let ledger = Ledger::read(folder);
    let draw = |chart: &Chart| {
        let names = ["png", "pdf", "svg"].map(|extension| format!("{}.{extension}", chart.name));
        let [png_name, pdf_name, svg_name] = &names;
        let svg = chart.svg()?;
        // The others take far longer than the SVG, which is written last and so vouches for them.
        let are_there = names.iter().all(|name| ledger.lists(name) && folder.join(name).exists());
        if are_there && ledger.records(svg_name, svg.as_bytes()) {
            return Ok(names.map(Output::unchanged));
        }
        Ok([Output::new(png_name, chart.png()?), Output::new(pdf_name, chart.pdf()?), Output::new(svg_name, svg)])
    };
    Ok(charts.par_iter().map(draw).collect::<Result<Vec<_>>>()?.into_flattened())
}

pub(super) fn charts_in_markdown(charts: &[Chart], folder: &str) -> String {
    let shown = |chart: &Chart| {
        format!("\n![{title}]({folder}/{}.svg)\n\n*{title}*\n", chart.name, title = markdown(&chart.title))
    };
    charts.iter().map(shown).collect()
}

fn other_protocols(record: &Record) -> impl Iterator<Item = String> {
    let naming = Naming::journal(record);
    let prepared = record.cells.iter().map(|cell| (&cell.label.dataset, cell.label.protocol)).unique();
    let quoted =
        prepared.filter(|&(dataset, _)| record.presentation.quotes.iter().any(|quote| quote.dataset == *dataset));
    quoted.filter_map(move |(dataset, ours)| {
        let theirs = published_protocol(record, dataset, ours);
        (theirs != ours).then(|| {
            format!(
                "The published scores are on {}, so ours on {} are neither ranked against them nor compared with them.",
                naming.prepared_dataset(dataset, theirs),
                naming.prepared_dataset(dataset, ours)
            )
        })
    })
}

fn notes(record: &Record) -> Vec<String> {
    let mut notes = Vec::from_iter(record.presentation.note.clone());
    if !record.is_whole() {
        notes.push("These results are partial.".into());
    }
    notes.extend(other_protocols(record));
    let failures =
        record.cells.iter().filter_map(|cell| Some(format!("Failed: {}: {}", cell.label, cell.failure.as_ref()?)));
    notes.extend(failures.take(MOST_FAILURES_SHOWN));
    let origins = record
        .solved_cells()
        .map(|cell| &cell.computed.origin)
        .unique_by(|origin| (&origin.version, &origin.cpu, origin.engine()))
        .collect_vec();
    notes.extend(origins.iter().map(|origin| {
        format!("Computed by nlbench {}, engine {}, on {}.", origin.version, origin.engine(), origin.cpu)
    }));
    let timed = record
        .solved_cells()
        .filter(|cell| cell.computed.scores.contains_key(&Metric::Seconds))
        .map(|cell| &cell.computed.origin);
    if !timed.map(|origin| (&origin.cpu, origin.engine())).all_equal() {
        notes.push("The times are from more than one kind of processor or build, and so compare only roughly.".into());
    }
    if record.cells.iter().all(|cell| cell.label.protocol.is_none_or(|protocol| protocol.scoring().is_empty())) {
        notes.push("Scores are of unrounded, unclipped results, with no border removed.".into());
    }
    notes
}
