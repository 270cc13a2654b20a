//! Tables for the terminal, Markdown and CSV.

use super::{Emphasis, Entry, Table, one_line};
use crate::support::sheet;
use itertools::Itertools;

/// A longer text is left to stick out of its column.
const WIDEST_COLUMN: usize = 60;

impl Table {
    fn padded(&self, mut lines: Vec<Vec<String>>) -> Vec<Vec<String>> {
        for column in 0..self.headings.len() {
            let width = lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0).min(WIDEST_COLUMN);
            for line in &mut lines {
                line[column] = if column < self.text_columns {
                    format!("{:<width$}", line[column])
                } else {
                    format!("{:>width$}", line[column])
                };
            }
        }
        lines
    }

    fn unadorned(&self) -> Vec<Vec<String>> {
        let rows =
            self.rows.iter().map(|row| row.iter().map(|entry| format!("{}{}", entry.text, entry.remark)).collect());
        std::iter::once(self.flat_headings()).chain(rows).collect()
    }

    pub(crate) fn plain(&self) -> String {
        let lines = self.unadorned().iter().map(|line| line.iter().map(|text| one_line(text)).collect()).collect();
        let lines: String =
            self.padded(lines).iter().map(|line| line.join("  ").trim_end().to_owned() + "\n").collect();
        let footnotes: String = self.footnotes.iter().map(|footnote| one_line(footnote) + "\n").collect();
        format!("{}\n{lines}{footnotes}", one_line(&self.caption))
    }

    /// Each row begins with the caption, so that several tables can share a file, and ends with any footnotes.
    pub(crate) fn csv(&self) -> String {
        let footnotes = self.footnotes.join(" ");
        let row = |(index, line): (usize, Vec<String>)| {
            let [first, last] = if index == 0 { ["table", "notes"] } else { [self.caption.as_str(), &footnotes] };
            let last = (!footnotes.is_empty()).then_some(last);
            std::iter::once(first).chain(line.iter().map(String::as_str)).chain(last).map(sheet::inert).collect()
        };
        sheet::document(self.unadorned().into_iter().enumerate().map(row))
    }

    /// Markdown cannot join cells, so a group is named over its first column. It has one line of headings, so the
    /// lower ones are rows in italics.
    fn markdown_headings(&self, level: usize) -> Vec<String> {
        let mut line = vec![String::new(); self.headings.len()];
        for span in self.spans(&(0..line.len()).collect_vec(), level).iter().filter(|span| !span.text.is_empty()) {
            let text = escape_markdown(span.text);
            line[span.first] = if level == 0 { text } else { format!("*{text}*") };
        }
        line
    }

    pub(crate) fn markdown(&self) -> String {
        let entry = |Entry { text, emphasis, remark }: &Entry| {
            let (text, remark) = (escape_markdown(text), escape_markdown(remark));
            match emphasis {
                Emphasis::None => text + &remark,
                Emphasis::Best => format!("**{text}**{remark}"),
                Emphasis::Second => format!("<ins>{text}</ins>{remark}"),
            }
        };
        let columns = 0..self.headings.len();
        let row = |row: usize| {
            columns
                .clone()
                .map(
                    |column| if self.is_repeated(row, column) { String::new() } else { entry(&self.rows[row][column]) },
                )
                .collect()
        };
        let headings = (0..self.levels()).map(|level| self.markdown_headings(level));
        let mut lines = self.padded(headings.chain((0..self.rows.len()).map(row)).collect());
        lines.insert(1, columns.map(|column| if column < self.text_columns { "---" } else { "--:" }.into()).collect());
        let footnotes = if self.footnotes.is_empty() {
            String::new()
        } else {
            format!("\n{}\n", escape_markdown(&self.footnotes.join(" ")))
        };
        format!(
            "**{}**\n\n{}\n{footnotes}",
            escape_markdown(&self.caption),
            lines.iter().map(|line| format!("| {} |", line.join(" | "))).join("\n")
        )
    }
}

pub(crate) fn escape_markdown(text: &str) -> String {
    let escape = |letter: char| match letter {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' => format!("\\{letter}"),
        _ => letter.to_string(),
    };
    one_line(text).chars().map(escape).collect()
}
