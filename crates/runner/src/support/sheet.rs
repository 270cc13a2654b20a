//! CSV, as spreadsheets save it and as they may safely open it.

use crate::error::{Error, InFile, Result};
use std::path::Path;

pub(crate) const LARGEST: u64 = 256 << 20;
/// A title and notes may stand on so many lines above the header.
const MOST_LINES_ABOVE: usize = 20;

pub(crate) struct Line<T> {
    pub(crate) number: u64,
    pub(crate) row: T,
}

/// The rows under the first line that names the column `telltale`. Errors name `path`.
pub(crate) fn parse<T: serde::de::DeserializeOwned>(text: &str, telltale: &str, path: &Path) -> Result<Vec<Line<T>>> {
    const DELIMITERS: [char; 4] = ['|', '\t', ';', ','];
    let text = text.replace('\u{a0}', " ");
    let is_header = |line: &str| {
        line.split(DELIMITERS).any(|cell| cell.trim().trim_matches('"').trim().eq_ignore_ascii_case(telltale))
    };
    let above = text.lines().take(MOST_LINES_ABOVE).position(is_header).unwrap_or(0);
    let text = &text[text.split_inclusive('\n').take(above).map(str::len).sum::<usize>()..];
    let header = text.lines().next().unwrap_or_default();
    let delimiter = DELIMITERS.into_iter().max_by_key(|&delimiter| header.matches(delimiter).count()).unwrap_or(',');
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter as u8)
        .trim(csv::Trim::All)
        .flexible(true)
        .from_reader(text.as_bytes());
    let header: csv::StringRecord = reader.headers().in_file(path)?.iter().map(str::to_lowercase).collect();
    let number = |position: Option<&csv::Position>| above as u64 + position.map_or(1, csv::Position::line);
    let read = |record: csv::Result<csv::StringRecord>| {
        let mut record = record?;
        // A spreadsheet may leave out the empty cells that end a row.
        (record.len()..header.len()).for_each(|_| record.push_field(""));
        Ok(Line { number: number(record.position()), row: record.deserialize(Some(&header))? })
    };
    let records = reader.into_records().filter(|row| !row.as_ref().is_ok_and(|row| row.iter().all(str::is_empty)));
    records.map(read).collect::<csv::Result<_>>().map_err(|error| {
        let cause = match error.kind() {
            csv::ErrorKind::Deserialize { err, .. } => err.kind().to_string(),
            _ => error.to_string(),
        };
        let cause = format!("{cause}; a line must name the columns, and each line under it fill them");
        Error::Line { path: path.into(), line: number(error.position()), cause }
    })
}

/// A number, also with a decimal comma or a typographer's minus.
pub(crate) fn number(cell: &str) -> Option<f64> {
    cell.trim().replace(',', ".").replace('−', "-").parse().ok().filter(|number: &f64| !number.is_nan())
}

pub(crate) fn document(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.into_iter().try_for_each(|row| writer.write_record(row)).expect("the rows have one length, and go to memory");
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

fn is_formula(text: &str) -> bool {
    text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err()
}

/// Puts an apostrophe before anything but a number that a spreadsheet would take for a formula.
pub(crate) fn inert(text: &str) -> String {
    if is_formula(text) { format!("'{text}") } else { text.into() }
}

/// The way back.
pub(crate) fn as_typed(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell)
}
