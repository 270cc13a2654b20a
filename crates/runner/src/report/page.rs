//! The report as one HTML page that needs no other file.

use super::markup::{Table, html};
use super::scoreboard::Scoreboard;
use super::{Section, panels};
use base64::Engine;
use std::path::Path;

fn data_url(kind: &str, bytes: impl AsRef<[u8]>) -> String {
    format!("data:image/{kind};base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}

fn paragraphs(texts: &[String]) -> String {
    texts.iter().map(|text| format!("<p class=\"note\">{}</p>\n", html(text))).collect()
}

pub(super) fn render(board: &Scoreboard, sections: &[Section], results: &Path) -> String {
    let title = |section: &Section| html(&section.record.presentation.title);
    let links: String = sections
        .iter()
        .enumerate()
        .map(|(index, section)| format!("<a href=\"#e{index}\">{}</a>\n", title(section)))
        .collect();
    let mut body = format!(
        "<section id=\"scoreboard\"><h2>Scoreboard</h2>\n{}{}</section>\n",
        board.tables.iter().map(Table::html).collect::<String>(),
        paragraphs(&board.sentences)
    );
    for (index, section) in sections.iter().enumerate() {
        let chart = |(title, _, svg): &(String, String, String)| {
            format!("<img class=\"chart\" alt=\"{}\" src=\"{}\">\n", html(title), data_url("svg+xml", svg))
        };
        body += &format!(
            "<section id=\"e{index}\"><h2>{}</h2>\n{}{}<div class=\"gallery\">{}</div><div class=\"gallery\">{}</div></section>\n",
            title(section),
            section.tables.iter().map(Table::html).collect::<String>(),
            paragraphs(&section.notes),
            section.charts.iter().map(chart).collect::<String>(),
            sliders(section, results),
        );
    }
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>nlbench report</title><style>\n{}</style></head>\n<body><nav><h1>nlbench</h1><a href=\"#scoreboard\">Scoreboard</a>\n{links}</nav>\n\
         <main>{body}</main><script>\n{}</script></body></html>\n",
        include_str!("page.css"),
        include_str!("page.js"),
    )
}

/// For the panels that a run left on this machine.
fn sliders(section: &Section, results: &Path) -> String {
    let paths = crate::files::find(&results.join(&section.record.presentation.name).join(panels::FOLDER), &["png"])
        .unwrap_or_default();
    let slider = |cell: &crate::record::Row| {
        let prefix = panels::prefix(&cell.label);
        let path = paths
            .iter()
            .find(|path| path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(&prefix)))?;
        Some(format!(
            "<figure class=\"compare\" data-strip=\"{}\"><img hidden alt=\"\" src=\"{}\"><canvas></canvas>\n\
             <label><select><option value=\"1\">degraded</option><option value=\"0\">clean</option></select>\
             <input class=\"split\" type=\"range\" min=\"0\" max=\"100\" value=\"50\" aria-label=\"split\"> restored</label>\n\
             <label>zoom <input class=\"zoom\" type=\"range\" min=\"1\" max=\"8\" step=\"0.5\" value=\"1\"> drag to move</label>\n<figcaption>{}</figcaption></figure>\n",
            panels::STRIP_HEIGHT,
            data_url("png", std::fs::read(path).ok()?),
            html(&cell.label.to_string()),
        ))
    };
    section.record.cells.iter().filter(|_| !paths.is_empty()).filter_map(slider).collect()
}
