//! Turns stored results into tables, plots and pages. Nothing here solves.

mod chart;
mod claims;
mod facts;
mod figures;
pub(crate) mod markup;
mod page;
pub(crate) mod panels;
mod scoreboard;
mod statistics;
mod sweeps;
mod tables;

use crate::error::{Error, Result};
use crate::metric::Metric;
use crate::record::Record;
use crate::{distinct, files};
use markup::{Table, latex, markdown};
use rayon::prelude::*;
use scoreboard::Scoreboard;
use std::path::{Path, PathBuf};

pub(crate) const PAGE: &str = "report.html";

/// What is shown of one experiment.
pub(crate) struct Section<'a> {
    record: &'a Record,
    tables: Vec<Table>,
    /// The title, file name and SVG of each chart.
    charts: Vec<(String, String, String)>,
    notes: Vec<String>,
}

impl<'a> Section<'a> {
    /// Writes an experiment's files into its folder.
    pub(crate) fn write(record: &'a Record, results: &Path) -> Result<Self> {
        let (folder, title) = (results.join(&record.presentation.name), &record.presentation.title);
        let mut tables = tables::score_tables(&facts::Facts::of(record));
        tables.extend(
            [tables::paired_differences(record), sweeps::best_settings(record), claims::table(record)]
                .into_iter()
                .flatten(),
        );
        let section = Self {
            record,
            charts: write_charts(record, &folder.join("plots"))?,
            notes: notes(record, &tables),
            tables,
        };
        let joined =
            |format: &dyn Fn(&Table) -> String| section.tables.iter().map(format).collect::<Vec<_>>().join("\n");
        let pictures =
            section.charts.iter().map(|(title, name, _)| format!("\n![{}](plots/{name}.svg)\n", markdown(title)));
        let notes: String = section.notes.iter().map(|note| format!("\n{}\n", markdown(note))).collect();
        files::write(&folder.join("cells.csv"), record.cells_csv())?;
        files::write(
            &folder.join("table.md"),
            format!("# {}\n\n{}{notes}{}", markdown(title), joined(&Table::markdown), pictures.collect::<String>()),
        )?;
        files::write(&folder.join("table.csv"), joined(&Table::csv))?;
        let comments: String = section.notes.iter().map(|note| format!("% {}\n", latex(note))).collect();
        // LaTeX can hold back only so many floats.
        let floats: Vec<_> = section.tables.iter().map(|table| table.latex(title)).collect();
        let floats = floats.chunks(8).map(<[String]>::concat).collect::<Vec<_>>().join("\\clearpage\n");
        files::write(
            &folder.join("table.tex"),
            format!("% Needs \\usepackage{{booktabs,graphicx}}.\n{comments}{floats}"),
        )?;
        Ok(section)
    }

    pub(crate) fn plain(&self) -> String {
        let tables: Vec<_> = self.tables.iter().map(Table::plain).collect();
        format!("== {} ==\n\n{}", self.record.presentation.title.replace(char::is_control, " "), tables.join("\n"))
    }
}

fn write_charts(record: &Record, folder: &Path) -> Result<Vec<(String, String, String)>> {
    let write = |chart: &chart::Chart| {
        let (svg, [vector, raster]) =
            (chart.svg()?, ["svg", "png"].map(|extension| folder.join(format!("{}.{extension}", chart.name))));
        // The PNG takes far longer than the SVG, which is written last and so vouches for it.
        if !raster.exists() || std::fs::read_to_string(&vector).ok().as_ref() != Some(&svg) {
            files::write(&raster, chart.png()?)?;
            files::write(&vector, &svg)?;
        }
        Ok(((chart.title.clone(), chart.name.clone(), svg), [vector, raster]))
    };
    let (charts, paths): (Vec<_>, Vec<_>) =
        figures::charts(record).par_iter().map(write).collect::<Result<Vec<_>>>()?.into_iter().unzip();
    remove_others(folder, &["svg", "png"], paths.as_flattened());
    Ok(charts)
}

/// Removes the pictures of earlier runs from a folder that is ours alone. One that cannot be removed does no harm.
fn remove_others(folder: &Path, extensions: &[&str], current: &[PathBuf]) {
    for path in files::find(folder, extensions).unwrap_or_default().iter().filter(|path| !current.contains(path)) {
        std::fs::remove_file(path).ok();
    }
}

fn notes(record: &Record, tables: &[Table]) -> Vec<String> {
    let mut notes = Vec::from_iter(record.presentation.note.clone());
    let shown = |mark: &str| {
        tables
            .iter()
            .flat_map(|table| table.rows.iter().chain([&table.header]))
            .flatten()
            .any(|text| text.contains(mark))
    };
    let legend = [
        ("(quoted)", "Whatever is marked quoted is a published number, not ours."),
        (" (?)", "An image marked (?) is only a guess at the one that the paper used."),
        (" ± ", "± is the 95% interval of the mean over the seeds."),
    ];
    notes.extend(legend.into_iter().filter(|(mark, _)| shown(mark)).map(|(_, meaning)| meaning.into()));
    if !record.is_whole() {
        notes.push(
            "These results are partial. A mean marked (n of N) covers n of the N images, and is compared with nothing."
                .into(),
        );
    }
    let failures =
        record.cells.iter().filter_map(|cell| Some(format!("Failed: {}: {}", cell.label, cell.failure.as_ref()?)));
    notes.extend(failures.take(20));
    let origins = distinct(
        record
            .cells
            .iter()
            .filter(|cell| cell.failure.is_none())
            .map(|cell| (&cell.origin.version, &cell.origin.cpu, cell.origin.code.split('-').next())),
    );
    for (version, cpu, code) in &origins {
        notes.push(format!("Computed by nlbench {version}, engine {}, on {cpu}.", code.unwrap_or_default()));
    }
    let is_timed = record.cells.iter().any(|cell| cell.scores.contains_key(&Metric::Seconds));
    if is_timed && distinct(origins.iter().map(|(_, cpu, _)| cpu)).len() > 1 {
        notes.push("The times are from more than one kind of processor, and so compare only roughly.".into());
    }
    notes.push("Scores are of unrounded, unclipped results, with no border removed.".into());
    notes
}

/// Writes every experiment's files again, the scoreboard and the HTML page. Returns the scoreboard's summary.
pub(crate) fn write_all(results: &Path) -> Result<String> {
    let records = Record::read_all(results)?;
    if records.is_empty() {
        return Err(Error::file(results, "there are no results here; run an experiment first, or give --results"));
    }
    let sections: Vec<_> = records.iter().map(|record| Section::write(record, results)).collect::<Result<_>>()?;
    // The demo's folder is not kept with the others, so the index must not depend on it.
    let kept: Vec<_> = records
        .iter()
        .filter(|record| record.presentation.name != crate::commands::DEMO || records.len() == 1)
        .collect();
    let board = Scoreboard::of(&kept);
    let link = |record: &&Record| {
        let folder = percent_encoding::utf8_percent_encode(&record.presentation.name, crate::data::manifest::IN_PATHS);
        format!(
            "- [{}]({folder}/table.md){}\n",
            markdown(&record.presentation.title),
            if record.is_whole() { "" } else { " (partial)" }
        )
    };
    let parts = board
        .tables
        .iter()
        .map(Table::markdown)
        .chain(board.sentences.iter().map(|sentence| markdown(sentence) + "\n"));
    let index = format!(
        "# Scoreboard\n\n{}\n## Experiments\n\n{}",
        parts.collect::<Vec<_>>().join("\n"),
        kept.iter().map(link).collect::<String>()
    );
    files::write(&results.join("scoreboard.md"), index)?;
    files::write(&results.join(PAGE), page::render(&board, &sections, results))?;
    Ok(board.tables.first().map(Table::plain).unwrap_or_default())
}
