//! Tables for the page.

use super::{Emphasis, Entry, Span, Table, one_line};
use itertools::Itertools;

/// A longer text may be broken into lines.
const LONGEST_NAME: usize = 40;

impl Table {
    pub(crate) fn html(&self) -> String {
        let columns = (0..self.headings.len()).collect_vec();
        let heading = |Span { text, first, width }: Span| match width {
            1 if first < self.text_columns => format!("<th class=\"text\">{}</th>", escape(text)),
            1 => format!("<th>{}</th>", escape(text)),
            _ => format!("<th class=\"group\" colspan=\"{width}\">{}</th>", escape(text)),
        };
        let head: String = (0..self.levels())
            .map(|level| format!("<tr>{}</tr>\n", self.spans(&columns, level).into_iter().map(heading).join("")))
            .collect();
        let entry = |row: usize, column: usize| {
            let Entry { text, emphasis, remark } = &self.rows[row][column];
            let class = match column < self.text_columns {
                true if text.chars().count() > LONGEST_NAME => " class=\"text prose\"",
                true => " class=\"text\"",
                false => "",
            };
            let text = match emphasis {
                _ if self.is_repeated(row, column) => String::new(),
                Emphasis::None => escape(text),
                Emphasis::Best => format!("<b>{}</b>", escape(text)),
                Emphasis::Second => format!("<u>{}</u>", escape(text)),
            };
            format!("<td{class}>{text}{}</td>", escape(remark))
        };
        let row = |row: usize| {
            let class = if self.begins_group(row) { " class=\"group\"" } else { "" };
            format!("<tr{class}>{}</tr>\n", columns.iter().map(|&column| entry(row, column)).join(""))
        };
        let footnotes = if self.footnotes.is_empty() {
            String::new()
        } else {
            format!("<p class=\"note\">{}</p>", escape(&self.footnotes.join(" ")))
        };
        let (caption, body) = (escape(&self.caption), (0..self.rows.len()).map(row).join(""));
        format!(
            "<figure><figcaption>{caption}</figcaption><div class=\"scroll\"><table>\n<thead>{head}</thead><tbody>\n{body}</tbody></table></div>{footnotes}</figure>\n"
        )
    }
}

pub(crate) fn escape(text: &str) -> String {
    one_line(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}
