//! A table as plain text, Markdown, LaTeX, HTML or CSV. Whatever its text holds, it stays text.

mod html;
mod latex;
mod text;

pub(crate) use html::escape as html;
pub(crate) use latex::{escape as latex, label as latex_label};
pub(crate) use text::escape_markdown as markdown;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Emphasis {
    #[default]
    None,
    Best,
    Second,
}

#[derive(Clone, Default)]
pub(crate) struct Entry {
    pub(crate) text: String,
    pub(crate) emphasis: Emphasis,
    /// Follows the text, and is not emphasised.
    pub(crate) remark: String,
}

impl<T: Into<String>> From<T> for Entry {
    fn from(text: T) -> Self {
        Self { text: text.into(), ..Self::default() }
    }
}

#[derive(Default)]
pub(crate) struct Table {
    pub(crate) caption: String,
    /// For each column, its heading at every level, outermost first. Equal neighbours are printed as one.
    pub(crate) headings: Vec<Vec<String>>,
    pub(crate) rows: Vec<Vec<Entry>>,
    /// The columns after these hold numbers.
    pub(crate) text_columns: usize,
    /// In so many first columns, a text is printed only where it changes.
    pub(crate) grouping_columns: usize,
    pub(crate) footnotes: Vec<String>,
}

/// A heading over some neighbouring columns.
struct Span<'a> {
    text: &'a str,
    first: usize,
    width: usize,
}

impl Table {
    pub(crate) fn new(
        caption: impl Into<String>,
        header: &[impl AsRef<str>],
        rows: Vec<Vec<String>>,
        text_columns: usize,
    ) -> Self {
        Self {
            caption: caption.into(),
            headings: header.iter().map(|name| vec![name.as_ref().into()]).collect(),
            rows: rows.into_iter().map(|row| row.into_iter().map(Entry::from).collect()).collect(),
            text_columns,
            ..Self::default()
        }
    }

    fn levels(&self) -> usize {
        self.headings.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// For a format with one line of headings.
    fn flat_headings(&self) -> Vec<String> {
        self.headings.iter().map(|levels| levels.join(", ")).collect()
    }

    /// The headings of these columns at one level. A column with fewer levels than others has its heading at the bottom.
    fn spans(&self, columns: &[usize], level: usize) -> Vec<Span<'_>> {
        let from_bottom = self.levels() - 1 - level;
        let path = |column: usize| &self.headings[column][..self.headings[column].len().saturating_sub(from_bottom)];
        let mut first = 0;
        let groups = columns.chunk_by(|&a, &b| from_bottom > 0 && !path(a).is_empty() && path(a) == path(b));
        let span = |group: &[usize]| {
            first += group.len();
            Span {
                text: path(group[0]).last().map_or("", String::as_str),
                first: first - group.len(),
                width: group.len(),
            }
        };
        groups.map(span).collect()
    }

    /// Whether an entry only repeats the name of its group.
    fn is_repeated(&self, row: usize, column: usize) -> bool {
        column < self.grouping_columns
            && row > 0
            && (0..=column).all(|column| self.rows[row][column].text == self.rows[row - 1][column].text)
    }

    fn begins_group(&self, row: usize) -> bool {
        self.grouping_columns > 0 && row > 0 && !self.is_repeated(row, self.grouping_columns - 1)
    }
}

fn one_line(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ")
}
