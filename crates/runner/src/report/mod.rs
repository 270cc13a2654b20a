//! Turns stored results into tables, plots and pages. Nothing here solves.

mod aggregates;
mod caveats;
mod chart;
mod claims;
pub(crate) mod figures;
mod folder;
mod frame;
mod kernels;
mod markup;
mod measures;
mod naming;
mod page;
pub(crate) mod pictures;
mod plots;
mod scoreboard;
mod section;
mod significance;
mod supplements;
mod sweeps;
mod tables;

pub(crate) use folder::ResultsFolder;
pub(crate) use markup::Table;
pub(crate) use section::Section;

use crate::error::{Error, Result};
use crate::model::{Presentation, Record};
use crate::store::{Cache, records};
use crate::support::files;
use crate::support::ledger::{self, Ledger, Output, Unlisted};
use itertools::Itertools;
use markup::markdown;
use rayon::prelude::*;
use scoreboard::Scoreboard;
use std::path::Path;

pub(crate) const PAGE: &str = "report.html";
/// The name of the experiment that `nlbench demo` runs.
pub(crate) const DEMO: &str = "demo";
/// Lists the experiments of the last run, beside the cache.
const LATEST: &str = "nlbench-latest";
const SCOREBOARD: &str = "scoreboard.md";
const SCOREBOARD_HEADING: &str = "# Scoreboard";
/// No experiment's name begins with a dot.
const SCOREBOARD_PLOTS: &str = ".scoreboard/plots";

/// Refuses to replace the results of a user's experiment that has the demo's name.
pub(crate) fn check_room_for_demo(results: &Path, demo: &Presentation) -> Result<()> {
    let folder = results.join(DEMO);
    match records::read(&folder) {
        Ok(Some(record)) if record.presentation.title != demo.title => Err(Error::file(
            &folder,
            "this holds the results of another experiment; give the demo another folder with --results",
        )),
        _ => Ok(()),
    }
}

/// Has the page open on these experiments. If that cannot be noted, it opens on the scoreboard.
pub(crate) fn note_latest(results: &Path, names: &[&str]) {
    files::write(&Cache::of_results(results).scratch(LATEST), names.join("\n")).ok();
}

/// Makes every experiment's tables and plots again from the records in a folder of results, and then `scoreboard.md`
/// and `report.html`. Returns the scoreboard's summary as plain text, after a line for each file that was in the way.
pub fn write_report(results: impl AsRef<Path>) -> Result<String> {
    let Report { summary, notices } = update_report(results.as_ref())?;
    Ok(notices.iter().map(|notice| format!("note: {notice}\n")).join("") + &summary)
}

pub(crate) struct Report {
    summary: String,
    pub(crate) notices: Vec<String>,
}

pub(crate) fn update_report(results: &Path) -> Result<Report> {
    let records = records::read_some(results)?;
    let sections: Vec<_> = records.par_iter().map(Section::of).collect();
    let write = |section: &Section| {
        section.write(&ResultsFolder::with_record(&results.join(&section.record.presentation.name)))
    };
    let mut notices = sections.par_iter().map(write).collect::<Result<Vec<_>>>()?.concat();
    // The demo's folder is not kept with the others, so the scoreboard must not depend on it.
    let kept = records.iter().filter(|record| record.presentation.name != DEMO || records.len() == 1).collect_vec();
    let board = Scoreboard::of(&kept);
    notices.extend(write_scoreboard(&board, &kept, results)?);
    let latest = std::fs::read_to_string(Cache::of_results(results).scratch(LATEST)).unwrap_or_default();
    page::write(&results.join(PAGE), &page::render(&board, &sections, &latest.lines().collect_vec(), results)?)?;
    Ok(Report { summary: board.summaries.iter().map(|table| table.plain() + "\n").collect(), notices })
}

fn write_scoreboard(board: &Scoreboard, records: &[&Record], results: &Path) -> Result<Vec<String>> {
    let is_inherited = !Ledger::is_in(results) && folder::begins_with(&results.join(SCOREBOARD), SCOREBOARD_HEADING);
    let unlisted = if is_inherited { Unlisted::Inherited } else { Unlisted::Foreign };
    let plots = results.join(SCOREBOARD_PLOTS);
    let mut notices = ledger::update(&plots, section::chart_files(&board.charts, &plots)?, unlisted)?;
    notices.extend(ledger::update(
        results,
        vec![Output::new(SCOREBOARD, scoreboard_markdown(board, records))],
        unlisted,
    )?);
    Ok(notices)
}

fn scoreboard_markdown(board: &Scoreboard, records: &[&Record]) -> String {
    let link = |record: &&Record| {
        let partial = if record.is_whole() { "" } else { " (partial)" };
        format!(
            "- [{}]({}/table.md){partial}\n",
            markdown(&record.presentation.title),
            files::in_address(&record.presentation.name)
        )
    };
    let folded = |table: &Table| {
        format!("<details><summary>{}</summary>\n\n{}\n</details>\n", markup::html(&table.caption), table.markdown())
    };
    let charts = section::charts_in_markdown(&board.charts, SCOREBOARD_PLOTS);
    let sentences = board.sentences.iter().map(|sentence| markdown(sentence) + "\n");
    let body =
        board.summaries.iter().map(Table::markdown).chain(sentences).chain(board.details.iter().map(folded)).join("\n");
    format!("{SCOREBOARD_HEADING}\n{charts}\n{body}\n## Experiments\n\n{}", records.iter().map(link).join(""))
}
