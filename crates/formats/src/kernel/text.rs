//! Rows of numbers, as spreadsheets, pandas, NumPy and MATLAB write them and as people type them. Whatever could be read
//! in two ways is refused.

use ndarray::Array2;

pub(super) struct Table {
    pub(super) taps: Array2<f64>,
    pub(super) notice: Option<String>,
}

/// A line's number, and what is wrong there.
type Complaint = (u64, String);

struct Row {
    line: u64,
    cells: Vec<String>,
}

struct Line<'a> {
    number: u64,
    text: &'a str,
}

/// A line of numbers in a text file.
pub struct NumberRow {
    /// Counted from 1.
    pub line: u64,
    /// From left to right.
    pub numbers: Vec<f64>,
}

/// What a table holds, which decides how a single line is read and how a blank cell is mended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Kernel,
    Lists,
}

/// The rows, which may differ in length, and a notice.
pub(super) fn parse_rows(text: &str, purpose: Purpose) -> Result<(Vec<NumberRow>, Option<String>), Complaint> {
    let text = text.replace('−', "-").replace(['\u{a0}', '\u{202f}'], " ");
    let lines: Vec<_> = (text.lines().zip(1..))
        .map(|(line, number)| Line { number, text: without_comment(line).trim_matches(' ') })
        .filter(|line| !line.text.trim().is_empty() && !line.text.trim_start_matches('"').starts_with("sep="))
        .collect();
    let has_brackets = lines.iter().any(|line| line.text.contains('['));
    let mut rows = if has_brackets { bracketed(&lines) } else { delimited(&lines, purpose)? };
    remove_blank_margins(&mut rows);
    let notice = remove_pandas_labels(&mut rows);
    let complaint = |cell: &str| match (cell, purpose) {
        ("", Purpose::Kernel) => "a cell is blank; write 0 where the kernel has no weight".into(),
        ("", Purpose::Lists) => "a cell is blank; write a number there".into(),
        (word, Purpose::Kernel) => format!("`{word:.40}` is not a number; a kernel is rows of numbers"),
        (word, Purpose::Lists) => format!("`{word:.40}` is not a number; write numbers, such as 12 9.5 4"),
    };
    let numbers_of = |Row { line, cells }: Row| {
        let numbers = cells.iter().map(|cell| cell.parse().map_err(|_| (line, complaint(cell))));
        Ok(NumberRow { line, numbers: numbers.collect::<Result<_, _>>()? })
    };
    Ok((rows.into_iter().map(numbers_of).collect::<Result<_, Complaint>>()?, notice))
}

pub(super) fn parse(text: &str) -> Result<Table, Complaint> {
    let (rows, notice) = parse_rows(text, Purpose::Kernel)?;
    let width = rows.first().map_or(0, |row| row.numbers.len());
    if let Some(odd) = rows.iter().find(|row| row.numbers.len() != width) {
        return Err((odd.line, format!("this row has {} numbers, and the first {width}", odd.numbers.len())));
    }
    Ok(Table { taps: Array2::from_shape_fn((rows.len(), width), |(row, column)| rows[row].numbers[column]), notice })
}

/// A spreadsheet's error values also begin with `#`, and must not silently take their row with them.
fn without_comment(line: &str) -> &str {
    let is_error = |rest: &str| {
        rest.starts_with("##")
            || ["DIV/0", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"].iter().any(|error| rest.starts_with(error))
    };
    line.split_once('#').filter(|(_, rest)| !is_error(rest)).map_or(line, |(numbers, _)| numbers)
}

/// Nothing between two commas is a blank cell.
fn words(text: &str) -> Vec<String> {
    let parts = text.trim().trim_start_matches(',').trim_end_matches(',').split(',');
    let words_of = |part: &str| match part.trim() {
        "" => vec![String::new()],
        part => part.split_whitespace().map(String::from).collect(),
    };
    parts.flat_map(words_of).collect()
}

/// MATLAB's `[1 2; 3 4]`, or Python's `[[1, 2], [3, 4]]`. What stands before and after the brackets does not count,
/// such as `k =` or `/ 16`.
fn bracketed(lines: &[Line]) -> Vec<Row> {
    let (mut rows, mut pending, mut depth) = (Vec::new(), String::new(), 0usize);
    for line in lines {
        for letter in line.text.chars().chain(['\n']) {
            // NumPy wraps a long row inside its own brackets.
            let ends_row = letter == ']' || letter == ';' || (letter == '\n' && depth == 1);
            if ends_row {
                rows.push(Row { line: line.number, cells: words(&std::mem::take(&mut pending)) });
            }
            match letter {
                '[' => depth += 1,
                ']' => depth = depth.saturating_sub(1),
                _ if depth > 0 && !ends_row => pending.push(letter),
                _ => {}
            }
        }
    }
    rows.extend(lines.last().map(|line| Row { line: line.number, cells: words(&pending) }));
    rows
}

fn delimited(lines: &[Line], purpose: Purpose) -> Result<Vec<Row>, Complaint> {
    let any = |test: &dyn Fn(&str) -> bool| lines.iter().any(|line| test(line.text));
    let each = |split: &dyn Fn(&str) -> Vec<String>| {
        lines.iter().map(|line| Row { line: line.number, cells: split(line.text) }).collect::<Vec<_>>()
    };
    let has_inner = |mark: char| any(&|text| text.trim_end_matches(mark).contains(mark));
    let (has_points, has_commas) = (any(&|text| text.contains('.')), has_inner(','));
    if let [line] = lines
        && has_inner(';')
        && purpose == Purpose::Kernel
    {
        let parts: Vec<_> = line.text.split(';').map(str::trim).collect();
        if parts.iter().any(|part| part.contains(' ') || (has_points && part.contains(','))) {
            return Ok(parts.into_iter().map(|part| Row { line: line.number, cells: words(part) }).collect());
        }
        if has_commas && !parts.iter().any(|part| part.starts_with("0,")) {
            return Err((line.number, "the commas could part numbers or mark decimals; put MATLAB's brackets around rows, or use decimal points".into()));
        }
    }
    if let Some(delimiter) = [';', '\t'].into_iter().find(|&mark| has_inner(mark)) {
        return Ok(each(&|text| split_cells(text, delimiter)));
    }
    let each_trimmed = |split: &dyn Fn(&str) -> Vec<String>| each(&|text| split(text.trim_end_matches(';')));
    let has_spaces_between_numbers = any(&|text| text.split(',').any(|cell| cell.trim().contains(' ')));
    if !has_commas || (has_spaces_between_numbers && has_points) {
        return Ok(each_trimmed(&|text| words(&text.replace('"', ""))));
    }
    if has_spaces_between_numbers {
        return Ok(each_trimmed(&|text| {
            text.split_whitespace().map(|word| word.trim_matches('"').replace(',', ".")).collect()
        }));
    }
    let rows = each_trimmed(&|text| split_cells(text, ','));
    let looks_like_decimals =
        |cell: &String| cell.len() > 1 && cell.starts_with('0') && cell.bytes().all(|byte| byte.is_ascii_digit());
    match rows.iter().find(|row| row.cells.iter().skip(1).any(looks_like_decimals)) {
        Some(row) => {
            Err((row.line, "the commas seem to mark decimals as well as to part numbers; use decimal points".into()))
        }
        None => Ok(rows),
    }
}

/// A comma inside a cell is a decimal mark.
fn split_cells(text: &str, delimiter: char) -> Vec<String> {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter as u8).from_reader(text.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|cell| cell.trim().trim_matches('"').replace(',', ".")).collect()
}

/// A sheet may have empty rows, and empty columns to either side.
fn remove_blank_margins(rows: &mut Vec<Row>) {
    rows.retain(|row| row.cells.iter().any(|cell| !cell.is_empty()));
    let first = rows.iter().filter_map(|row| row.cells.iter().position(|cell| !cell.is_empty())).min().unwrap_or(0);
    let last = rows.iter().filter_map(|row| row.cells.iter().rposition(|cell| !cell.is_empty())).max().unwrap_or(0);
    for row in rows {
        row.cells.truncate(last + 1);
        row.cells.drain(..first);
    }
}

/// pandas numbers the columns from 0 in a first row, and unless told not to, the rows in a first column.
fn remove_pandas_labels(rows: &mut Vec<Row>) -> Option<String> {
    let counts_up =
        |cells: &mut dyn Iterator<Item = &String>| cells.zip(0..).all(|(cell, number)| *cell == number.to_string());
    let [header, body @ ..] = &rows[..] else { return None };
    if body.is_empty() || header.cells.len() < 2 {
        return None;
    }
    let has_index = header.cells[0].is_empty() && counts_up(&mut body.iter().map(|row| &row.cells[0]));
    if !counts_up(&mut header.cells.iter().skip(has_index.into())) {
        return None;
    }
    let has_fractions = body.iter().flat_map(|row| &row.cells).any(|cell| cell.contains('.'));
    if !has_index && !has_fractions && body.len() != header.cells.len() {
        return Some(
            "the first row counts 0, 1, 2 as a header of pandas does, but is read as taps; remove it if it is one"
                .into(),
        );
    }
    rows.remove(0);
    rows.iter_mut().for_each(|row| drop(row.cells.drain(..usize::from(has_index))));
    Some("the first row numbers the columns, and is taken for a header of pandas".into())
}
