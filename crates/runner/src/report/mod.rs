//! Turns stored results into tables, plots and pages. Nothing here solves.

mod aggregates;
mod chart;
mod claims;
mod figures;
mod frame;
mod markup;
mod measures;
mod naming;
mod page;
pub(crate) mod pictures;
mod scoreboard;
mod section;
mod sweeps;
mod tables;

pub(crate) use markup::Table;
pub(crate) use section::Section;

use crate::error::Result;
use crate::model::Record;
use crate::store::{Cache, records};
use crate::support::files;
use itertools::Itertools;
use markup::markdown;
use rayon::prelude::*;
use scoreboard::Scoreboard;
use std::path::{Path, PathBuf};

pub(crate) const PAGE: &str = "report.html";
/// The name of the experiment that `nlbench demo` runs.
pub(crate) const DEMO: &str = "demo";
/// Lists the experiments of the last run, beside the cache.
const LATEST: &str = "latest";

/// Removes the pictures of earlier runs from a folder that is ours alone. One that cannot be removed does no harm.
fn remove_others(folder: &Path, extensions: &[&str], current: &[PathBuf]) {
    for path in files::find(folder, extensions).unwrap_or_default().iter().filter(|path| !current.contains(path)) {
        std::fs::remove_file(path).ok();
    }
}

/// Has the page open on these experiments. If that cannot be noted, it opens on the scoreboard.
pub(crate) fn note_latest(results: &Path, names: &[&str]) {
    files::write(&Cache::of_results(results).scratch(LATEST), names.join("\n")).ok();
}

/// Makes every experiment's tables and plots again from the records in a folder of results, and then `scoreboard.md`
/// and `report.html`. Returns the scoreboard's summary as plain text.
pub fn write_report(results: impl AsRef<Path>) -> Result<String> {
    let (results, records) = (results.as_ref(), records::read_some(results.as_ref())?);
    let sections: Vec<_> = records.par_iter().map(Section::of).collect();
    sections.par_iter().try_for_each(|section| section.write(&results.join(&section.record.presentation.name)))?;
    // The demo's folder is not kept with the others, so the scoreboard must not depend on it.
    let kept = records.iter().filter(|record| record.presentation.name != DEMO || records.len() == 1).collect_vec();
    let board = frame::on_one_thread(|| Scoreboard::of(&kept));
    files::write(&results.join("scoreboard.md"), scoreboard_markdown(&board, &kept, results)?)?;
    let latest = std::fs::read_to_string(Cache::of_results(results).scratch(LATEST)).unwrap_or_default();
    files::write(&results.join(PAGE), page::render(&board, &sections, &latest.lines().collect_vec(), results)?)?;
    Ok(board.summaries.iter().map(|table| table.plain() + "\n").collect())
}

fn scoreboard_markdown(board: &Scoreboard, records: &[&Record], results: &Path) -> Result<String> {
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
    // No experiment's name begins with a dot.
    let charts =
        section::write_charts(&board.charts, &results.join(".scoreboard"))?.replace("](plots/", "](.scoreboard/plots/");
    let sentences = board.sentences.iter().map(|sentence| markdown(sentence) + "\n");
    let body =
        board.summaries.iter().map(Table::markdown).chain(sentences).chain(board.details.iter().map(folded)).join("\n");
    Ok(format!("# Scoreboard\n{charts}\n{body}\n## Experiments\n\n{}", records.iter().map(link).join("")))
}
