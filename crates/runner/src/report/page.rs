//! The report as one HTML page that needs no other file.

use super::chart::Chart;
use super::markup::{Table, html};
use super::naming::{Naming, acronym};
use super::scoreboard::Scoreboard;
use super::{Section, figures, pictures};
use crate::error::{Error, Result};
use crate::model::Row;
use crate::support::{files, groups_by};
use base64::Engine;
use itertools::Itertools;
use nlbench_core::Method;
use std::path::Path;

/// After a run of more experiments than this, the scoreboard says more than the first of them would.
const MOST_OPENING: usize = 3;

const OPENING: &str = "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>nlbench report</title>";

/// The page is known by its opening. It is seldom kept with the results, and so has no place in their list of files.
pub(super) fn write(path: &Path, page: &str) -> Result<()> {
    if path.is_symlink() || (path.exists() && !super::folder::begins_with(path, OPENING)) {
        return Err(Error::file(
            path,
            "this is not a page that nlbench wrote, and is left as it is; move it away to get ours",
        ));
    }
    files::write(path, page)
}

fn data_url(kind: &str, bytes: impl AsRef<[u8]>) -> String {
    format!("data:image/{kind};base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}

fn paragraphs(texts: &[String]) -> String {
    texts.iter().map(|text| format!("<p class=\"note\">{}</p>\n", html(text))).collect()
}

fn gallery(charts: &[Chart]) -> Result<String> {
    let figure = |chart: &Chart| {
        let (title, source) = (html(&chart.title), data_url("svg+xml", chart.svg()?));
        Ok(format!(
            "<figure><img class=\"chart\" alt=\"{title}\" src=\"{source}\"><figcaption class=\"note\">{title}</figcaption></figure>\n"
        ))
    };
    Ok(format!("<div class=\"gallery\">{}</div>\n", charts.iter().map(figure).collect::<Result<String>>()?))
}

/// The paper that an experiment is named after, as `gsr-ncr-table2` is.
fn paper_of(section: &Section) -> Option<&'static str> {
    let is_its_paper =
        |method: &&str| section.record.presentation.name.strip_prefix(method).is_some_and(|rest| rest.starts_with('-'));
    Method::all().iter().map(Method::name).filter(is_its_paper).max_by_key(|method| method.len())
}

pub(super) fn render(board: &Scoreboard, sections: &[Section], latest: &[&str], results: &Path) -> Result<String> {
    let is_opening = |&index: &usize| {
        latest.len() <= MOST_OPENING && latest.contains(&sections[index].record.presentation.name.as_str())
    };
    let (opening, others): (Vec<_>, Vec<_>) = (0..sections.len()).partition(is_opening);
    let mut groups = groups_by(others, |index| paper_of(&sections[index]));
    groups.sort_by_key(|group| paper_of(&sections[group[0]]).is_none());

    let link =
        |&index: &usize| format!("<a href=\"#e{index}\">{}</a>\n", html(&sections[index].record.presentation.title));
    let menu = |group: &Vec<usize>| {
        let name = paper_of(&sections[group[0]]).map_or("Other experiments".into(), acronym);
        format!(
            "<details{}><summary>{name}</summary>\n{}</details>\n",
            if groups.len() == 1 { " open" } else { "" },
            group.iter().map(link).join("")
        )
    };
    let links = format!(
        "{}<a href=\"#scoreboard\">Scoreboard</a>\n{}",
        opening.iter().map(link).join(""),
        groups.iter().map(menu).join("")
    );
    let shown = |indices: &[usize]| {
        indices.iter().map(|&index| experiment(&sections[index], index, results)).collect::<Result<String>>()
    };
    Ok(format!(
        "{OPENING}<style>\n{}</style></head>\n<body><nav><h1>nlbench</h1>\n{links}</nav>\n\
         <main>{}{}{}</main><script>\n{}</script></body></html>\n",
        include_str!("page.css"),
        shown(&opening)?,
        scoreboard(board)?,
        shown(&groups.concat())?,
        include_str!("page.js"),
    ))
}

fn scoreboard(board: &Scoreboard) -> Result<String> {
    let folded =
        |table: &Table| format!("<details><summary>{}</summary>\n{}</details>\n", html(&table.caption), table.html());
    let (summaries, details) =
        (board.summaries.iter().map(Table::html).join(""), board.details.iter().map(folded).join(""));
    Ok(format!(
        "<section id=\"scoreboard\"><h2>Scoreboard</h2>\n{}{summaries}{details}{}</section>\n",
        gallery(&board.charts)?,
        paragraphs(&board.sentences)
    ))
}

fn experiment(section: &Section, index: usize, results: &Path) -> Result<String> {
    let presentation = &section.record.presentation;
    let stored = |kind: &str| pictures::stored(&results.join(&presentation.name).join(kind));
    let (sheets, naming) = (stored(pictures::SHEETS), Naming::journal(section.record));
    let slider = |cell: &Row| {
        let prefix = pictures::prefix(&cell.label);
        let path = sheets
            .iter()
            .find(|path| path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(&prefix)))?;
        let (label, metric) = (&cell.label, section.record.main_metric());
        let score = cell
            .score(metric)
            .map(|score| format!("; {} {}", naming.metric(metric), super::naming::score(score, metric)))
            .unwrap_or_default();
        let caption = format!(
            "{} on {}; {}{score}",
            naming.series(&label.series),
            naming.image(&label.dataset, Some(&label.image)),
            naming.setting(&label.setting)
        );
        Some(format!(
            "<figure class=\"compare\" data-strip=\"{}\"><img hidden alt=\"\" src=\"{}\"><canvas></canvas>\n\
             <label><select aria-label=\"left side\"><option value=\"1\">degraded</option><option value=\"0\">clean</option></select>\
             <input class=\"split\" type=\"range\" min=\"0\" max=\"100\" value=\"50\" aria-label=\"split\"> restored</label>\n\
             <label>zoom <input class=\"zoom\" type=\"range\" min=\"1\" max=\"8\" step=\"0.5\" value=\"1\"> drag to move</label>\n\
             <figcaption class=\"note\">{}</figcaption></figure>\n",
            pictures::STRIP_HEIGHT,
            data_url("png", std::fs::read(path).ok()?),
            html(&caption),
        ))
    };
    let sliders = section.record.cells.iter().filter(|_| !sheets.is_empty()).filter_map(slider).join("");
    let panel = |path| {
        Some(format!(
            "<img class=\"panel\" alt=\"The methods side by side\" src=\"{}\">\n",
            data_url("png", std::fs::read(path).ok()?)
        ))
    };
    // The figures that the user chose take the place of our own choice.
    let figures = Some(stored(figures::FOLDER)).filter(|figures| !figures.is_empty());
    let panels = figures.unwrap_or_else(|| stored(pictures::PANELS).into_iter().take(1).collect());
    let panels = panels.into_iter().chain(stored(super::kernels::FOLDER)).filter_map(panel).join("");
    Ok(format!(
        "<section id=\"e{index}\"><h2>{}</h2>\n<div class=\"gallery\">{sliders}</div>{panels}{}{}{}</section>\n",
        html(&presentation.title),
        section.html(),
        paragraphs(&section.notes),
        gallery(&section.charts)?,
    ))
}
